"""A layout from what the user wrote: the track, then what stands beside it."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

from stallverk.documents import DocumentError, Problems, Text

from .detection import check_detection
from .graph import BUFFER, WAYS, Approach, Layout, LevelCrossing, ShuntingArea, Signal, TrackEnd
from .line_blocks import read_line_blocks
from .syntax import LayoutSpec, LevelCrossingSpec, Rules, SignalSpec
from .track import TrackReader

MOST_ELEMENTS = 10_000


def read_layout(spec: LayoutSpec, problems: Problems) -> Layout:
    """Build a layout. It is sound only if no error was reported."""
    kinds: list[Collection[Text]] = [
        spec.tracks,
        spec.points,
        spec.derailers,
        spec.crossings,
        spec.slips,
        spec.signals,
    ]
    if sum(map(len, kinds)) > MOST_ELEMENTS:
        message = f"there are more tracks, points and signals than the limit of {MOST_ELEMENTS:,}"
        raise DocumentError.at(spec.place, message)
    track = TrackReader(spec, problems)
    rules = spec.rules or Rules(place=spec.place, places={})
    signals: dict[str, Signal] = {}
    roads: dict[str, LevelCrossing] = {}
    areas: dict[str, ShuntingArea] = {}
    exceptions = {str(name): replace(route, place=name.place) for name, route in spec.routes.items()}
    layout = Layout(
        track.pieces, track.joins, signals, roads, areas, rules, exceptions, spec.place, track.ends
    )
    if not track.pieces:
        problems.error(spec.place, "the layout has no track")

    standing: dict[TrackEnd, Signal] = {}
    for name, signal_spec in spec.signals.items():
        if at := track.end(signal_spec.at):
            signal = signals[str(name)] = _signal(name, signal_spec, at, rules, problems)
            if signal.kind != "distant":
                _check_position(layout, signal, signal_spec.at, standing.setdefault(at, signal), problems)
    for signal in [signal for signal in signals.values() if signal.kind == "distant"]:
        signals[signal.name] = replace(signal, repeats=_repeated(layout, signal, problems))

    for name, road in spec.level_crossings.items():
        roads[str(name)] = _level_crossing(name, road, layout, problems)
    for name, area_spec in spec.areas.items():
        sections = _known(area_spec.sections, "section", layout.sections, problems)
        area = ShuntingArea(str(name), sections, name.place, area_spec.description)
        _check_area(layout, area, problems)
        areas[area.name] = area
    check_detection(layout, problems)
    return replace(layout, line_blocks=read_line_blocks(spec, layout, track, problems))


def _known(names: list[Text], what: str, known: Collection[str], problems: Problems) -> tuple[str, ...]:
    for name in names:
        if name not in known:
            problems.unknown(name.place, what, name, known)
    return tuple(dict.fromkeys(str(name) for name in names if name in known))


def _level_crossing(name: Text, spec: LevelCrossingSpec, layout: Layout, problems: Problems) -> LevelCrossing:
    plain = [piece.name for piece in layout.pieces.values() if piece.kind == "track"]
    if not spec.tracks:
        problems.error(name.place, f"the level crossing {name} crosses no track")
    if "warning_time" in spec.places and not spec.lights:
        problems.error(spec.places["warning_time"], "a warning time needs road lights", "add 'lights: true'")
    approach = []
    for each in spec.approach:
        points = _known(list(each.points), "point", layout.points, problems)
        lying = tuple((str(point), side) for point, side in each.points.items() if point in points)
        approach += [Approach(s, lying) for s in _known([each.section], "section", layout.sections, problems)]
    return LevelCrossing(
        str(name),
        _known(spec.tracks, "track", plain, problems),
        spec.control,
        tuple(dict.fromkeys(approach)),
        name.place,
        spec.description,
        spec.lights,
        spec.warning_time if spec.lights else 0,
        spec.up_proving,
        spec.obstacle,
    )


def _signal(name: Text, spec: SignalSpec, at: TrackEnd, rules: Rules, problems: Problems) -> Signal:
    signal = Signal(str(name), spec.kind, at, name.place, str(spec.description))
    if not signal.governs_trains:
        for stray in spec.places.keys() & {"greens", "lamp_proving", "announces", "overlap"}:
            problems.error(spec.places[stray], f"a {spec.kind} signal cannot have '{stray}'")
        return signal
    return replace(
        signal,
        greens=spec.greens,
        lamp_proving=rules.lamp_proving if spec.lamp_proving is None else spec.lamp_proving,
        announces=spec.announces,
        overlap=rules.overlap if spec.overlap is None else spec.overlap,
    )


def _check_position(
    layout: Layout, signal: Signal, at: Text, first_there: Signal, problems: Problems
) -> None:
    section = layout.section_behind(signal.at)
    if first_there is not signal:
        hint = "a main signal and a dwarf on one post are one signal of kind: combined"
        problems.error(at.place, f"the signals {first_there.name} and {signal.name} are both at {at}", hint)
    elif section == layout.section_beyond(signal.at):
        hint = "a signal stands where two sections meet, so that a train that passes it is seen"
        problems.error(at.place, f"the signal {signal.name} is inside the section {section}", hint)


def _repeated(layout: Layout, distant: Signal, problems: Problems) -> str:
    """The next main signal ahead, which must be reached over plain track."""
    end = distant.at
    for _ in layout.pieces:
        ways = layout.ways_on(end)
        if not ways or ways[0].piece.moves:
            break
        end = ways[0].far_end
        if (signal := layout.signal_at.get(end)) and signal.governs_trains:
            return signal.name
    message = f"no main signal follows the distant signal {distant.name} before the next point or end"
    problems.error(
        distant.place, message, "where there are points, give the main signal before 'announces: true'"
    )
    return ""


def _check_area(layout: Layout, area: ShuntingArea, problems: Problems) -> None:
    if not area.sections:
        problems.error(area.place, f"the area {area.name} has no sections")
    for other in layout.areas.values():
        if shared := [section for section in area.sections if section in other.sections]:
            problems.error(
                area.place, f"the areas {other.name} and {area.name} share the section {shared[0]}"
            )
    for piece in [piece for section in area.sections for piece in layout.sections[section]]:
        for mate in piece.unit:
            if layout.pieces[mate].section not in area.sections:
                problems.error(
                    area.place, f"{piece.name} is in the area {area.name}, but its pair {mate} is not"
                )
        for end in [TrackEnd(piece.name, side) for side in WAYS[piece.kind]]:
            leads_out = layout.joins[end] != BUFFER and layout.section_beyond(end) not in area.sections
            if leads_out and end not in layout.signal_at:
                hint = "every way out of an area needs a signal"
                problems.error(
                    area.place, f"nothing stops a movement from leaving {area.name} by {end}", hint
                )
