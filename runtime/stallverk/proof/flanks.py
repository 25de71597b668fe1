"""Whether anything can run into the side of a way.

From each unused side of a piece there must be empty track up to a signal at stop, a buffer, a line
end, one-way track that leads away, a derailer, or a point that leads movements off. A point that could
lead them off must do so, unless the way, its overlap or another of its flanks needs that point the other
way. A point that would take a derailer off the rail for that purpose alone is no protection.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from stallverk.circuits import Expr, all_of, any_of
from stallverk.layout import WAYS, Layout, Leg, Signal, TrackEnd, opposite

from .model import ProofModel
from .ways import Way, positions


class FlankEvidence(NamedTuple):
    """What counts as a point lying in a position, a signal at stop, and an empty section."""

    lies: Callable[[str, str], Expr]
    stops: Callable[[Signal], Expr]
    empty: Callable[[str], Expr]


class Flanks:
    """The flank protection that one way needs."""

    def __init__(self, model: ProofModel, layout: Layout, way: Way, evidence: FlankEvidence) -> None:
        self._model = model
        self._layout = layout
        self._evidence = evidence
        self._pieces = {leg.piece.name for leg in way.legs}
        self._own = {layout.section_behind(way.start.at), *way.sections}
        self._sides = [end for leg in way.legs for end in _unused(leg)]
        self._needs = set(way.needs)
        lying = positions(way.legs) | way.declared_points
        self._at_minus = {m for name in lying if lying[name] == "minus" for m in layout.pieces[name].unit}
        # Each point that is passed by uncovers more, which can be needed both ways in their turn.
        while more := self._wanted() - self._needs:
            self._needs |= more

    def points(self) -> list[str]:
        """The points that must protect the way."""
        return [ways[0].piece.name for ways in self._reach(self._sides).values() if self._must_lead_off(ways)]

    def beside(self, leg: Leg) -> Expr:
        evidence = self._evidence
        reached = self._reach(_unused(leg))
        by_section: dict[str, list[list[Leg]]] = {}
        for ways in reached.values():
            by_section.setdefault(ways[0].piece.section, []).append(ways)
        found: dict[TrackEnd, Expr] = {}

        def protected(end: TrackEnd) -> Expr:
            if end not in reached:
                signal = self._guard(end)
                return evidence.stops(signal) if signal else True
            if end not in found:
                found[end] = True  # a loop lets nothing in
                ways = reached[end]
                piece, side = ways[0].piece, self._leading_off(ways)
                # That a point leads off from its other leg is no excuse for a vehicle on this one.
                excuses = [w for w in by_section[piece.section] if w is ways or w[0].piece is not piece]
                empty = any_of(
                    [piece.section in self._own, evidence.empty(piece.section), *map(self._kept_off, excuses)]
                )
                # A derailer does nothing about a vehicle that is on it, or past it.
                means = [all_of([evidence.lies(piece.name, side), empty]) if side else _leads_away(ways)]
                if not self._must_lead_off(ways) and not _leads_away(ways):
                    means.append(all_of([empty, *(protected(way.far_end) for way in ways)]))
                found[end] = self._model.shared(any_of(means))
            return found[end]

        return all_of(map(protected, _unused(leg)))

    def _kept_off(self, ways: list[Leg]) -> Expr:
        """Whether a vehicle in this piece's section can be one that the piece keeps from the way."""
        piece, side = ways[0].piece, self._leading_off(ways)
        if not side:
            return _leads_away(ways)
        behind = [way.piece.section for way in self._layout.ways_on(ways[0].far_end)]
        return (piece.kind == "point" or piece.section in behind) and self._evidence.lies(piece.name, side)

    def _leading_off(self, ways: list[Leg]) -> str:
        """The position in which a piece lets nothing out by the side that these ways enter; empty if none."""
        piece = ways[0].piece
        side = opposite(ways[0].position) if piece.moves and len(ways) == 1 else ""
        has_derailer = any(self._layout.pieces[mate].kind == "derailer" for mate in piece.unit)
        return "" if side == "minus" and has_derailer and piece.name not in self._at_minus else side

    def _wanted(self) -> set[tuple[str, str]]:
        found = [ways for ways in self._reach(self._sides).values() if self._leading_off(ways)]
        return {(mate, self._leading_off(ways)) for ways in found for mate in ways[0].piece.unit}

    def _must_lead_off(self, ways: list[Leg]) -> bool:
        return bool(self._leading_off(ways)) and (ways[0].piece.name, ways[0].position) not in self._needs

    def _beyond(self, end: TrackEnd) -> TrackEnd | None:
        joined = self._layout.joins[end]
        return joined if isinstance(joined, TrackEnd) and joined.piece not in self._pieces else None

    def _guard(self, end: TrackEnd) -> Signal | None:
        """The signal that faces a movement which comes towards `end`."""
        beyond = self._beyond(end)
        return self._layout.signal_at.get(beyond) if beyond else None

    def _reach(self, ends: list[TrackEnd]) -> dict[TrackEnd, list[Leg]]:
        """The ways on from each end that is met, and that no signal guards."""
        reached: dict[TrackEnd, list[Leg]] = {}
        waiting = list(ends)
        for end in waiting:
            if end not in reached and self._beyond(end) and not self._guard(end):
                ways = reached[end] = self._layout.ways_on(end)
                if not self._must_lead_off(ways) and not _leads_away(ways):
                    waiting += [way.far_end for way in ways]
        return reached


def _unused(leg: Leg) -> list[TrackEnd]:
    return [
        TrackEnd(leg.piece.name, side) for side in WAYS[leg.piece.kind] if side not in (leg.entry, leg.exit)
    ]


def _leads_away(ways: list[Leg]) -> bool:
    """Whether these ways enter one-way track in its direction, so that no train comes out of it."""
    return ways[0].piece.one_way == ways[0].exit
