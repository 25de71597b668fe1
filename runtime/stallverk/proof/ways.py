"""The ways that a movement can take from a signal, and what must be kept beside and beyond them.

This is a second reading of the track graph, on purpose. It shares no search with the control table,
and asks the table only which of the station's declared exceptions belongs to which way.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby, islice

from stallverk.layout import Layout, Leg, Route, Signal, TrackEnd

#: A signal with more ways than this is allowed only those that the control table has.
MOST_WAYS = 200

Legs = tuple[Leg, ...]


@dataclass(frozen=True, eq=False)
class Way:
    """A path that a movement can take.

    From `start` to the signal `last`, or to an end. `route` is the table's route over it, if any.
    """

    start: Signal
    shunting: bool
    legs: Legs
    last: Signal | None = None
    route: Route | None = None
    #: The track beyond `last` of which one must be kept. No two can be detected at once.
    overlaps: tuple[Legs, ...] = ()
    #: Likewise once the train has passed `start`, when an overlap can swing over the way's own points.
    overruns: tuple[Legs, ...] = ()
    #: Each point and position that the way needs, or that one of its overlaps may.
    needs: frozenset[tuple[str, str]] = frozenset()

    @cached_property
    def sections(self) -> tuple[str, ...]:
        return sections(self.legs)

    @cached_property
    def declared_points(self) -> dict[str, str]:
        return {str(name): side for name, side in self.route.exception.points.items()} if self.route else {}

    @cached_property
    def declared_clear(self) -> list[str]:
        return [str(name) for name in self.route.exception.clear] if self.route else []

    def has_flanks(self, layout: Layout) -> bool:
        declared = self.route.exception.flank if self.route else None
        return layout.rules.flank if declared is None else declared


def sections(legs: Legs) -> tuple[str, ...]:
    return tuple(section for section, _ in groupby(leg.piece.section for leg in legs))


def positions(legs: Legs) -> dict[str, str]:
    return {leg.piece.name: leg.position for leg in legs if leg.position}


def signals_passed(layout: Layout, legs: Legs) -> frozenset[str]:
    return frozenset(
        layout.signal_at[leg.far_end].name for leg in legs[:-1] if leg.far_end in layout.signal_at
    )


def find_ways(layout: Layout, routes: Sequence[Route]) -> list[Way]:
    named = {(route.start.name, route.kind == "shunt", route.path): route for route in routes}
    beginnings = {(name, shunting, path[:n]) for name, shunting, path in named for n in range(len(path) + 1)}
    walks: dict[tuple[str, bool], list[Legs]] = {}
    for signal in layout.signal_at.values():
        for shunting, governs in ((False, signal.governs_trains), (True, signal.governs_shunting)):
            found = list(islice(_walk(layout, signal, shunting), MOST_WAYS + 1)) if governs else []
            if len(found) > MOST_WAYS:
                found[1:] = [legs for legs in _walk(layout, signal, shunting, beginnings) if legs != found[0]]
            walks[signal.name, shunting] = found

    ways = []
    for (name, shunting), found in walks.items():
        for legs in found:
            is_allowed = shunting or _with_the_traffic(layout, layout.signals[name], legs)
            if legs and is_allowed and _ends(layout, legs[-1].far_end, shunting):
                last = _stopping(layout, legs[-1].far_end, shunting)
                way = Way(layout.signals[name], shunting, legs, last, named.get((name, shunting, legs)))
                onward = walks[last.name, False] if last and not shunting else []
                ways.append(_with_overlaps(layout, way, onward))
    return ways


def _with_the_traffic(layout: Layout, start: Signal, legs: Legs) -> bool:
    """Whether a train leaves all one-way track by the end that it should. An overrun need not."""
    exits = [start.at, *(leg.far_end for leg in legs)]
    return all(layout.pieces[end.piece].one_way in ("", end.side) for end in exits)


def _stopping(layout: Layout, end: TrackEnd, shunting: bool) -> Signal | None:
    signal = layout.signal_at.get(end)
    return signal if signal and (shunting or signal.governs_trains) else None


def _ends(layout: Layout, end: TrackEnd, shunting: bool) -> bool:
    return bool(_stopping(layout, end, shunting)) or not layout.ways_on(end)


def _walk(
    layout: Layout, signal: Signal, shunting: bool, within: set[tuple[str, bool, Legs]] | None = None
) -> Iterator[Legs]:
    """Plus before minus. A walk also ends, short of any signal, where it would meet its own track."""
    waiting: list[Legs] = [()]
    while waiting:
        legs = waiting.pop()
        end = legs[-1].far_end if legs else signal.at
        left = {layout.section_behind(signal.at), *sections(legs)[:-1]}
        taken = {leg.piece.name for leg in legs}
        lying = _with_pairs(layout, positions(legs))
        onward = [
            (*legs, leg)
            for leg in ([] if legs and _ends(layout, end, shunting) else layout.ways_on(end))
            if leg.piece.section not in left
            and leg.piece.name not in taken
            and lying.get(leg.piece.name, leg.position) == leg.position
        ]
        if not onward:
            yield legs
        waiting += [
            longer
            for longer in reversed(onward)
            if within is None or (signal.name, shunting, longer) in within
        ]


def _with_pairs(layout: Layout, points: dict[str, str]) -> dict[str, str]:
    return {mate: side for name, side in points.items() for mate in layout.pieces[name].unit}


def _with_overlaps(layout: Layout, way: Way, onward: list[Legs]) -> Way:
    declared = way.route.exception.overlap if way.route else None
    metres = way.last.overlap if declared is None and way.last else declared or 0
    own = {layout.section_behind(way.start.at), *way.sections}
    lying = _with_pairs(layout, positions(way.legs) | way.declared_points)
    needs = set(lying.items())
    overlaps: list[Legs] = []
    overruns: list[Legs] = []
    for legs in onward:
        kept: Legs = ()
        is_barred = False
        for section, group in groupby(legs, key=lambda leg: leg.piece.section):
            part = tuple(group)
            if section in own or sum(leg.piece.length or 0 for leg in kept) >= metres:
                break
            if is_barred := any(lying.get(name, side) != side for name, side in positions(part).items()):
                break
            kept += part
        needs.update(_with_pairs(layout, positions(kept)).items())
        overruns.append(kept)
        # The route's own points cut the normal way short. Any other way they rule out.
        if legs is onward[0] or not is_barred:
            overlaps.append(kept)
    return replace(way, overlaps=_shortest(overlaps), overruns=_shortest(overruns), needs=frozenset(needs))


def _shortest(choices: list[Legs]) -> tuple[Legs, ...]:
    """Without those that only lengthen another. If no track at all will do, there are none."""
    found = dict.fromkeys(choices)
    return tuple(legs for legs in found if legs and not any(legs[:n] in found for n in range(len(legs))))
