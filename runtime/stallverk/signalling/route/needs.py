"""What a route needs of the track in order to be granted, as terms in series."""

from __future__ import annotations

from collections.abc import Sequence

from stallverk.circuits import Expr, all_of, any_of, negate
from stallverk.layout import Leg, Route, TrackEnd, points_of, sections_of

from ..contacts import each, unless
from ..context import WiringContext
from ..section.contacts import unoccupied
from ..signal.berths import berth_available
from .overlaps import swinging_routes


class RouteNeeds:
    """An emergency request bridges the terms for clear track and for signals that answer, and no others."""

    def __init__(self, context: WiringContext, route: Route) -> None:
        self._context = context
        self._layout = context.layout
        self._route = route
        self._signal = route.start.name
        self._is_train = route.kind == "train"
        self._urgent = f"{route.name}.urgent"

    def of_path(self) -> list[Expr]:
        context, route, urgent = self._context, self._route, self._urgent
        flank_points = {protection.name: protection.state for protection in route.protections("point")}
        zone = list(dict.fromkeys(protection.name for protection in route.protections("section")))
        signals = dict.fromkeys(protection.name for protection in route.protections("signal"))
        dwarfs = [dwarf.name for dwarf in route.dwarfs_passed(self._layout)]
        entries = [TrackEnd(leg.piece.name, leg.entry) for leg in route.path]
        opposed = [negate(contact) for s in route.sections for contact in context.inbound(s, entries)]
        return [
            *unless(
                urgent, unoccupied(route.sections) if self._is_train else map(context.known, route.sections)
            ),
            *unless(self._is_train and negate(urgent), opposed),
            *self._track_free(route.path),
            *(self._point_free(name, position) for name, position in flank_points.items()),
            *unless(urgent, each(zone, "clear")),
            *(negate(f"{protection.name}.routed") for protection in route.guarded),
            *map(negate, each(route.sections, "guarded")),
            *(negate(context.area(section, "given")) for section in zone),
            *(any_of([f"{signal}.protects", all_of([urgent, self._is_idle(signal)])]) for signal in signals),
            *map(negate, each([self._signal, *dwarfs], "held_at_stop")),
            *(any_of([f"{dwarf}.ready", all_of([urgent, negate(f"{dwarf}.barred")])]) for dwarf in dwarfs),
            *unless(urgent, [berth_available(context, route)]),
        ]

    def of_overlap(self) -> list[Expr]:
        """It is laid anew if it is vacant. Otherwise it is held already, or follows an onward route."""
        if not (overlap := self._route.overlap):
            return []
        prefix, way = self._context.overlaps[overlap][0], overlap.ways[0]
        in_use = negate(f"{prefix}.vacant")
        return [
            *unless(any_of([in_use, self._urgent]), unoccupied(sections_of(way))),
            *unless(in_use, self._track_free(way)),
            *unless(self._urgent, [f"{prefix}.ready"]),
        ]

    def swinging(self) -> Expr:
        """A point that it takes over from an overlap is still moving for that overlap."""
        points = [
            leg.piece for leg in self._route.path if leg.position and self._takes_over(leg.piece.section)
        ]
        return any_of(all_of([f"{p.name}.moving", f"{self._signal}.{p.section}.covers"]) for p in points)

    def _is_idle(self, signal: str) -> Expr:
        beyond = self._layout.section_beyond(self._layout.signals[signal].at)
        return all_of([negate(f"{signal}.in_route"), negate(self._context.area(beyond, "given"))])

    def _track_free(self, path: Sequence[Leg]) -> list[Expr]:
        terms: list[Expr] = []
        for section in sections_of(path):
            terms += [negate(f"{section}.routed"), self._no_other_overlap(section)]
            terms.append(negate(self._context.area(section, "given")))
        return [*terms, *(self._point_free(name, position) for name, position in points_of(path).items())]

    def _takes_over(self, section: str) -> bool:
        """Whether an overlap that ends at our signal can lie here. Such an overlap gives way to us."""
        return self._is_train and self._signal in self._context.ways_over[section]

    def _no_other_overlap(self, section: str) -> Expr:
        ours = f"{self._signal}.{section}.covers" if self._takes_over(section) else False
        return any_of([negate(f"{section}.overlapped"), ours])

    def _point_free(self, name: str, position: str) -> Expr:
        sections = dict.fromkeys(self._layout.pieces[mate].section for mate in self._layout.pieces[name].unit)
        swing: Expr = False
        if any(map(self._takes_over, sections)):
            too_near = bool(swinging_routes(self._context, self._signal)) and f"{self._signal}.too_near"
            swing = all_of([f"{name}.movable", negate(too_near), *map(self._no_other_overlap, sections)])
        return any_of([swing, f"{name}.may_{position}"])
