"""Signals that are missing, face the wrong way, or cannot say what they should."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence

from stallverk.documents import Problem, Problems

from ..graph import BUFFER, LINE, Layout, Signal, TrackEnd
from ..hazard import Hazard, hindrance, listed
from ..paths import faces_wrong_way, paths_from
from ..rear import approach_sections, berths
from ..routes import Route


def check_signals(layout: Layout, routes: Sequence[Route]) -> Iterator[Problem]:
    used = {route.start.name for route in routes}
    used.update(dwarf.name for route in routes for dwarf in route.dwarfs_passed(layout))
    for signal in layout.signal_at.values():
        if signal.name not in used:
            yield from _without_route(layout, signal)
    yield from _entries(layout, routes)

    train_routes: defaultdict[str, list[Route]] = defaultdict(list)
    for route in routes:
        if route.kind == "train":
            train_routes[route.start.name].append(route)
    for name, own in train_routes.items():
        yield from _aspects(layout, layout.signals[name], own)
        yield from _berths(layout, layout.signals[name])
    if layout.rules.approach_locking:
        yield from _approach_locking(layout, [layout.signals[name] for name in train_routes])


def _without_route(layout: Layout, signal: Signal) -> Iterator[Problem]:
    joined, behind = layout.joins[signal.at], layout.ways_in(signal.at)[0]
    subject = f"the signal {signal.name} has no route"
    turned = ""
    if behind.far_end not in layout.signal_at:
        turned = f"if it faces the wrong way, write 'at: {layout.spelling(behind.far_end)}'; or else "
    if joined == LINE:
        message = f"{subject}: it faces the end of the layout"
        yield Hazard(signal.place, message, f"{turned}add a track beyond it")
    elif joined == BUFFER and turned:
        # With a signal at the other end too, it is the fixed stop signal of a dead end.
        yield hindrance(signal.place, f"{subject}: it faces a buffer", f"{turned}remove it")
    if not isinstance(joined, TrackEnd):
        return
    # Routes that are forbidden are meant to be, and the search warns of a loop itself.
    said = Problems()
    kinds = [False] * signal.governs_trains + [True] * signal.governs_shunting
    if any(paths_from(layout, signal, shunting, said) for shunting in kinds) or list(said):
        return
    if faces_wrong_way(layout, signal):
        message = f"{subject}: it faces against the one-way track {signal.at.piece}"
        yield hindrance(signal.place, message, f"{turned}give it 'kind: dwarf', for shunting")
    else:
        message = f"{subject}: every path from it runs against one-way track, or splits a pair of points"
        yield hindrance(signal.place, message, "check 'one_way' and 'pair' ahead of it, and its 'at'")


def _entries(layout: Layout, routes: Sequence[Route]) -> Iterator[Problem]:
    """Line ends from which a train runs into the station's routes before it meets a signal."""
    flanked = {line.name for route in routes for line in route.protections("line") if line.state == "open"}
    over: defaultdict[str, list[Route]] = defaultdict(list)
    for route in routes:
        for leg in route.path:
            over[leg.piece.name].append(route)
    for name, end in layout.line_ends.items():
        # An open flank, and a signal that faces the line, have warnings of their own.
        if name in flanked or end in layout.signal_at or not (reached := _runs_into(layout, end, over)):
            continue
        entry, what = reached
        before = layout.joins[entry]
        at = layout.spelling(before) if isinstance(before, TrackEnd) else ""
        cure = f"put a signal at {at}" if at else "put a track and a signal before it"
        if at and (backwards := layout.signal_at.get(entry)):
            cure += f", where {backwards.name} faces the other way"
        if layout.pieces[end.piece].kind == "track":
            direction = "a-b" if end.side == "b" else "b-a"
            cure += f"; or, if trains only leave here, give {end.piece} 'one_way: {direction}'"
        message = f"a train that comes in by {name} meets no signal before it runs into {what}"
        yield Hazard(layout.pieces[end.piece].place, message, cure)


def _runs_into(layout: Layout, end: TrackEnd, over: dict[str, list[Route]]) -> tuple[TrackEnd, str] | None:
    """Where a train from the line first endangers another, and what is there."""
    entry = end
    while True:
        leg = layout.ways_in(entry)[0]
        piece, joined = leg.piece, layout.joins[leg.far_end]
        if leg.is_wrong_way or piece.kind == "derailer":
            return None
        if piece.kind != "track":
            return entry, f"the slip {piece.slip}" if piece.slip else f"the {piece.kind} {piece.name}"
        # Routes out to this line share its track with arriving trains, up to the entry signal.
        if inner := next((r for r in over[piece.name] if r.kind == "train" and r.end != end), None):
            return entry, f"the route {inner.name}"
        if leg.far_end in layout.signal_at:
            return None
        if not isinstance(joined, TrackEnd):
            return None
        # Behind a signal for the other direction, a train may be waiting to leave.
        if (waits := layout.signal_at.get(joined)) and waits.governs_trains and not over[joined.piece]:
            return joined, f"the train that waits at {waits.name}"
        entry = joined


def _aspects(layout: Layout, signal: Signal, routes: list[Route]) -> Iterator[Problem]:
    if signal.greens > 1:
        return
    rules = layout.rules
    too_fast = [
        route.name
        for route in routes
        for leg in route.path
        if route.exception.greens is None and leg.piece.kind == "point" and leg.position == "minus"
        if (speed := leg.piece.speed or rules.speed) is None or speed > rules.reduced_speed
    ]
    if too_fast:
        yield Hazard(
            signal.place,
            f"the signal {signal.name} has one green, so it shows line speed "
            f"for the diverging {listed(too_fast)}",
            f"give it 'greens: 2'; if one green is right, give the route 'greens: 1', or its points "
            f"'speed: {rules.reduced_speed:g}'",
        )


def _berths(layout: Layout, signal: Signal) -> Iterator[Problem]:
    if len(found := berths(layout, signal)) > 1:
        tracks = listed(berth.far[-1] for berth in found)
        yield Hazard(
            signal.place,
            f"trains on {tracks} all start for {signal.name}, which cannot say which one it is for",
            "give each of those tracks a main signal of its own",
        )


def _approach_locking(layout: Layout, signals: list[Signal]) -> Iterator[Problem]:
    if blind := [signal.name for signal in signals if approach_sections(layout, signal) is None]:
        yield hindrance(
            layout.rules.place_of("approach_locking"),
            f"the sections before {listed(blind)} cannot tell that no train is near, "
            "so cancelling always takes its time",
            "give them detected track, with a 'length', for the whole sighting and braking distance",
        )
