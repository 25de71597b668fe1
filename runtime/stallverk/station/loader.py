"""A station file, read and compiled."""

from __future__ import annotations

import os
from dataclasses import dataclass
from pathlib import Path

from stallverk.circuits import FORMULA, Compiler, Formula, Network, Relay
from stallverk.circuits.library import collect_groups, read_circuits
from stallverk.circuits.syntax import Circuits, GroupFile
from stallverk.documents import DocumentError, Problems, Text, find
from stallverk.documents.memory import without_collection
from stallverk.documents.shapes import DURATION, TEXT, MapOf, RecordOf, key
from stallverk.layout import Layout, Route, check_layout, derive_routes, read_layout
from stallverk.layout.syntax import LayoutSpec
from stallverk.signalling import check_replacements, field_equipment, standard_groups, wire_interlocking
from stallverk.signalling.line_block.wiring import LineBlockWiring, post_equipment, wire_block_post
from stallverk.signalling.reserved_names import is_reserved
from stallverk.signalling.section.wiring import await_sweeps
from stallverk.system.units import MILLISECOND, SECOND

from .declarations import DECLARATIONS, Declaration, DeclarationSpec, read_declarations
from .equipment import FieldSpec, describe_equipment
from .hand_written import describe_conditions, written_relays
from .lines import LineSpec, join_stations, read_members
from .model import Station
from .post import PostSpec, post_plan
from .provenance import digest_of
from .stale_inputs import check_conditions

__all__ = ["STATION_FILE", "Station", "load", "read_station"]

_DEFAULT_SCAN = 10 * MILLISECOND
_LAYOUT = RecordOf(LayoutSpec)
_KEYS_OF_A_LINE = {"format", "name", "description", "line"}


@dataclass(kw_only=True)
class StationFile(Circuits, GroupFile):
    name: str = key(TEXT, "The station's name. The default is the file's.", "")
    scan: int = key(DURATION, "The scan period.", _DEFAULT_SCAN)
    conditions: dict[Text, Formula] = key(
        MapOf(FORMULA), "Further contacts in series with relays of the layout or of a group.", factory=dict
    )
    layout: LayoutSpec | None = key(_LAYOUT, "The tracks, from which the interlocking is generated.", None)
    plan: LayoutSpec | None = key(_LAYOUT, "The tracks of a station with hand-written circuits.", None)
    block_post: PostSpec | None = key(RecordOf(PostSpec), "Makes it a pair of block signals.", None)
    line: LineSpec | None = key(RecordOf(LineSpec), "Makes it a line of stations, joined.", None)
    operating_rules: dict[Text, DeclarationSpec] = key(
        DECLARATIONS, "What staff must do for the plan's properties to hold.", factory=dict
    )
    weaknesses: dict[Text, DeclarationSpec] = key(
        DECLARATIONS, "What the circuits are known not to protect against.", factory=dict
    )
    field: FieldSpec | None = key(RecordOf(FieldSpec), "The simulated field.", None)


STATION_FILE = RecordOf(StationFile)


def load(station: str | os.PathLike[str]) -> Station:
    """Load a station from a path or a bundled name. Raises `DocumentError` with every error in it."""
    problems = Problems()
    loaded = read_station(find(station, "stations"), problems)
    problems.raise_errors()
    return loaded


@without_collection()
def read_station(path: Path, problems: Problems, *, in_line: bool = False) -> Station:
    """As much of the station as can be made out. It must not be run if `problems` has errors."""
    file = STATION_FILE.read(read_circuits(path, problems), problems)
    if file is None:
        raise DocumentError(problems)
    name, description = str(file.name) or path.stem, str(file.description)
    if "line" in file.places:
        if in_line:
            raise DocumentError.at(file.places["line"], "a line cannot be a station of a line")
        return _line(file, name, path, problems)
    if not MILLISECOND <= file.scan <= 10 * SECOND:
        problems.error(file.place_of("scan"), "the scan period must be from 1ms to 10s")
        file.scan = _DEFAULT_SCAN
    if file.layout and file.plan:
        problems.error(file.place_of("plan"), "a station has a layout or a plan, not both")
    if file.block_post and (file.layout or file.plan):
        problems.error(file.place_of("block_post"), "a block post has its own track, and no layout or plan")
        file.block_post = None
    for stray in file.plan.places.keys() & {"line_blocks", "through"} if file.plan else ():
        assert file.plan
        problems.error(file.plan.places[stray], f"'{stray}' needs a layout: a plan generates no logic")

    own_groups = collect_groups(file, path, problems)
    groups = standard_groups() if file.layout or file.block_post else {}
    replaced = tuple(str(group) for group in own_groups if group in groups)
    groups.update(own_groups.items())
    compiler = Compiler(groups, file.scan, problems, is_reserved)
    layout, routes = _derive(file.layout, problems) if file.layout else (None, ())
    plan, equipped, line_blocks = layout, [], None
    if layout:
        line_blocks = LineBlockWiring(layout, routes, compiler, problems)
        line_blocks.before(file.scan)
        wire_interlocking(layout, routes, compiler)
        line_blocks.after()
        equipped = field_equipment(layout)
    elif file.block_post:
        plan = post_plan(file.block_post, problems)
        wire_block_post(plan, compiler, file.scan)
        equipped = post_equipment(plan)
    elif "layout" in file.places or "block_post" in file.places:
        compiler.ignore_unknown()
    compiler.write(file)
    compiler.restrict(file.conditions)
    network = line_blocks.finish(compiler.finish()) if line_blocks else compiler.finish()
    network = await_sweeps(layout, network) if layout else network

    plan = read_layout(file.plan, problems) if file.plan else plan
    equipment = describe_equipment(
        file.field or FieldSpec(place=file.place, places={}), network, plan, equipped, groups, problems
    )
    check_replacements(own_groups, compiler.wired, (network, equipment.network), layout, routes, problems)
    written: dict[str, Relay] = {}
    if file.conditions and (layout or file.block_post) and not problems.error_count:
        written = written_relays(file, network)
        problems.add(*check_conditions(file.conditions, written, network))
    conditions = tuple(describe_conditions(file.conditions, written)) if layout else ()
    declarations = _declarations(file, plan, network, problems)
    warnings = tuple(problem for problem in problems if problem.is_warning)
    source = digest_of(dict.fromkeys(each.place.source.text for each in [file, *own_groups.values()]))
    return Station(
        name,
        description,
        path,
        network,
        warnings,
        layout,
        plan,
        routes,
        equipment,
        source=source,
        conditions=conditions,
        replaced_groups=replaced,
        declarations=declarations,
    )


def _declarations(
    file: StationFile, plan: Layout | None, network: Network, problems: Problems
) -> tuple[Declaration, ...]:
    found: list[Declaration] = []
    for key_name, specs in (("operating_rules", file.operating_rules), ("weaknesses", file.weaknesses)):
        if plan:
            found += read_declarations(specs, key_name == "weaknesses", plan, network, problems)
        elif specs and not file.places.keys() & {"layout", "plan"}:
            hint = "for invariants alone, use 'assumptions'"
            problems.error(file.place_of(key_name), f"'{key_name}' needs a layout or a plan", hint)
    for declared in found if file.layout else ():
        if declared.stops:
            problems.error(declared.place, "'stops' is for a plan", "in a layout, put a signal there")
    return tuple(found)


def _line(file: StationFile, name: str, path: Path, problems: Problems) -> Station:
    for stray in file.places.keys() - _KEYS_OF_A_LINE:
        problems.error(file.places[stray], f"a line cannot have '{stray}'", "put it in one of its stations")
    if file.line is None:
        raise DocumentError(problems)

    def read(member: Path) -> Station:
        # Apart, so that one station's errors do not hide another's.
        own = Problems()
        station = read_station(member, own, in_line=True)
        own.raise_errors()
        problems.add(*own)
        return station

    members, facing = read_members(file.line, path.parent, read, problems)
    return join_stations(name, str(file.description), path, file.line, members, facing, problems)


def _derive(spec: LayoutSpec, problems: Problems) -> tuple[Layout | None, tuple[Route, ...]]:
    """A layout and its routes. A faulty track graph gets none, as their errors would only follow from it."""
    before = problems.error_count
    layout = read_layout(spec, problems)
    try:
        routes = derive_routes(layout, problems) if problems.error_count == before else ()
    except DocumentError as error:
        problems.add(*error.problems)
    if problems.error_count > before:
        return None, ()
    problems.add(*check_layout(layout, routes))
    return layout, routes
