"""Where a layout's line blocks are attached, and which of its track belongs to the line."""

from __future__ import annotations

from dataclasses import replace

from stallverk.documents import Place, Problems, Text
from stallverk.system.units import MILLISECOND, SECOND

from .graph import LINE, Layout, LineBlock, TrackEnd
from .syntax import LayoutSpec, LineBlockSpec
from .track import TrackReader


def read_line_blocks(
    spec: LayoutSpec, layout: Layout, track: TrackReader, problems: Problems
) -> dict[str, LineBlock]:
    blocks: dict[str, LineBlock] = {}
    for name, written in spec.line_blocks.items():
        check_link_age(written.link_age, written.place_of("link_age"), problems)
        if "turning_time" in written.places and written.type not in ("2a", "2b"):
            problems.error(written.places["turning_time"], f"type {written.type} has no turning_time")
        if not (at := track.end(written.at)):
            continue
        if layout.joins[at] != LINE:
            problems.error(written.at.place, f"a line block needs an end that is linked to line: {at} is not")
        elif other := next((block for block in blocks.values() if block.at == at), None):
            problems.error(written.at.place, f"the line blocks {other.name} and {name} are both at {at}")
        elif block := _block(name, written, at, layout, problems):
            blocks[block.name] = block
    if "through" in spec.places and _may_work_through(spec, layout, problems):
        for one, two in (spec.through, reversed(spec.through)):
            if one in blocks and two in blocks:
                blocks[one] = replace(blocks[one], through=str(two))
    return blocks


def check_link_age(age: int, place: Place, problems: Problems) -> None:
    if not MILLISECOND <= age <= 60 * SECOND:
        problems.error(place, "link_age must be from 1ms to 60s")


def _block(
    name: Text, spec: LineBlockSpec, at: TrackEnd, layout: Layout, problems: Problems
) -> LineBlock | None:
    """Walk in from the line, over plain track, to the entry signal."""
    sections: dict[str, None] = {}
    ways = layout.ways_in(at)
    while ways and ways[0].piece.kind == "track":
        leg = ways[0]
        sections[leg.piece.section] = None
        outward = layout.signal_at.get(TrackEnd(leg.piece.name, leg.entry))
        if outward and outward.governs_trains:
            message = f"the signal {outward.name} stands on the line of {name}, outside its entry signal"
            problems.error(outward.place, message, "a signal on the open line is a block post of its own")
            return None
        entry = layout.signal_at.get(leg.far_end)
        if entry and entry.governs_trains:
            times = spec.link_age, spec.turning_time
            return LineBlock(str(name), at, spec.type, entry.name, tuple(sections), *times, name.place)
        ways = layout.ways_on(leg.far_end)
    hint = "a main signal must face the trains that come in, with only plain track before it"
    problems.error(name.place, f"the line block {name} has no entry signal", hint)
    return None


def _may_work_through(spec: LayoutSpec, layout: Layout, problems: Problems) -> bool:
    place, before = spec.places["through"], problems.error_count
    for name in spec.through:
        if name not in spec.line_blocks:
            problems.unknown(name.place, "line block", name, spec.line_blocks)
    types = {spec.line_blocks[name].type for name in spec.through if name in spec.line_blocks}
    if len(spec.through) != 2 or len(set(spec.through)) != 2:
        problems.error(place, "'through' names two different line blocks")
    elif not (types <= {"2a", "2b"} or types <= {"2c"}):
        problems.error(place, "through working needs type 2c at both ends, or types 2a and 2b")
    if layout.rules.unattended:
        hint = "'through' gives the switch station.unattended, and a route that stays set would hold the line"
        problems.error(place, "a layout has 'through' or the rule 'unattended', not both", hint)
    return problems.error_count == before
