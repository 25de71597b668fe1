"""Derive a layout's routes, and apply the station's exceptions to them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

from stallverk.documents import Problems

from .flank import BlindSpot, Protection, protect
from .graph import Layout, Signal, TrackEnd
from .hazard import Hazard
from .names import check_names
from .overlap import Overlap, default_way, shorten
from .paths import Path, departures, paths_from, points_of, sections_of, with_pairs
from .patterns import RouteExceptions
from .syntax import RouteSpec


@dataclass(frozen=True, eq=False)
class Route:
    """A path from a signal, with all that it needs.

    `to` is the end signal's name, or the end of the track. `kind` is train or shunt.
    """

    name: str
    kind: str
    start: Signal
    to: str
    end_signal: Signal | None
    path: Path
    is_normal: bool
    exception: RouteSpec
    greens: int = 1
    overlap: Overlap | None = None
    flank: tuple[Protection, ...] = ()
    #: The sections that must be clear for its flanks, and over which no other route may therefore be set.
    guarded: tuple[Protection, ...] = ()
    blind_spots: tuple[BlindSpot, ...] = ()

    @cached_property
    def sections(self) -> tuple[str, ...]:
        return sections_of(self.path)

    @cached_property
    def points(self) -> dict[str, str]:
        return points_of(self.path)

    @property
    def end(self) -> TrackEnd:
        return self.path[-1].far_end

    def leads_on_to(self, other: Route) -> bool:
        return self.kind == other.kind == "train" and self.end_signal is other.start

    def protections(self, kind: str) -> list[Protection]:
        return [protection for protection in self.flank if protection.kind == kind]

    def dwarfs_passed(self, layout: Layout) -> list[Signal]:
        return [layout.signal_at[leg.far_end] for leg in self.path[:-1] if leg.far_end in layout.signal_at]


def derive_routes(layout: Layout, problems: Problems) -> tuple[Route, ...]:
    exceptions = RouteExceptions(layout)
    derived = [
        route for signal in layout.signals.values() for route in _from(layout, signal, exceptions, problems)
    ]
    exceptions.check(dict.fromkeys(route.name for route in derived), problems)

    named: dict[str, Route] = {}
    onward: dict[str, list[Route]] = {}
    for route in [route for route in derived if not route.exception.forbid]:
        route = replace(route, name=str(route.exception.name or route.name), greens=_greens(route, problems))
        if named.setdefault(route.name, route) is not route:
            place = (route if route.exception.name else named[route.name]).exception.place_of("name")
            problems.error(
                place, f"two routes are named {route.name}", "give one another name under 'routes'"
            )
        elif route.kind == "train":
            onward.setdefault(route.start.name, []).append(route)
    for routes in onward.values():
        if (signal := routes[0].start).kind == "block" and len(routes) > 1:
            message = (
                f"the block signal {signal.name} has {len(routes)} routes, and cannot choose between them"
            )
            problems.error(signal.place, message, "make it a main signal, or forbid all routes but one")
    protected = [_protected(layout, route, onward.get(route.to, []), problems) for route in named.values()]
    check_names(layout, [(route.name, route.exception.place) for route in protected], problems)
    return _with_guards(protected)


def _with_guards(routes: list[Route]) -> tuple[Route, ...]:
    """The routes, each with the flank sections over which no other route may be set.

    A train on such a route would drop the signal in front of this one's, as at a diamond in the flank. The
    routes that one train takes before and after this one are let through.
    """
    leaving: defaultdict[str, set[str]] = defaultdict(set)
    arriving: defaultdict[str, set[str]] = defaultdict(set)
    for route in routes:
        leaving[route.start.name].update(route.sections)
        arriving[route.to].update(route.sections)

    def guarded(route: Route) -> tuple[Protection, ...]:
        chained = leaving[route.to] | arriving[route.start.name]
        return tuple(
            protection for protection in route.protections("section") if protection.name not in chained
        )

    return tuple(replace(route, guarded=guarded(route)) for route in routes)


def _from(layout: Layout, signal: Signal, exceptions: RouteExceptions, problems: Problems) -> Iterator[Route]:
    for kind, governs in (("train", signal.governs_trains), ("shunt", signal.governs_shunting)):
        for end, paths in paths_from(layout, signal, kind == "shunt", problems).items() if governs else ():
            last = layout.signal_at.get(end)
            last = last if last and (kind == "shunt" or last.governs_trains) else None
            to = last.name if last else layout.spelling(end)
            for path in paths:
                via = departures(path, paths)
                suffixes = [*(["shunt"] if kind == "shunt" else []), *(["via", *via] if via else [])]
                name = "-".join([signal.name, to, *suffixes])
                yield Route(name, kind, signal, to, last, path, not via, exceptions.of(name, kind, signal))


def _greens(route: Route, problems: Problems) -> int:
    wanted = route.exception.greens
    if wanted is None:
        return 2 if any(leg.piece.kind == "point" and leg.position == "minus" for leg in route.path) else 1
    if wanted > route.start.greens:
        message = f"the route {route.name} is to show {wanted} greens, but {route.start.name} has fewer"
        problems.error(route.exception.place_of("greens"), message, f"give the signal 'greens: {wanted}'")
    return wanted


def _protected(layout: Layout, route: Route, onward: list[Route], problems: Problems) -> Route:
    exception = route.exception
    demands = with_pairs(layout, route.points)
    extra: list[Protection] = []
    for name, position in exception.points.items():
        if name not in layout.points:
            problems.unknown(name.place, "point", name, layout.points)
        elif demands.get(name, position) != position:
            problems.error(name.place, f"the route {route.name} already needs {name} at {demands[name]}")
        else:
            demands.update(with_pairs(layout, {name: position}))
            extra.append(Protection("point", str(name), position, route.sections[-1]))
    for name in exception.clear:
        if name not in layout.sections:
            problems.unknown(name.place, "section", name, layout.sections)
        elif name not in route.sections:
            extra.append(Protection("section", str(name), "clear", route.sections[-1]))

    overlap = _overlap(layout, route, onward, demands, problems)
    flank: list[Protection] = []
    blind: list[BlindSpot] = []
    if layout.rules.flank if exception.flank is None else exception.flank:
        flank, blind = protect(layout, route.path, demands, overlap.ways if overlap else ())
    # The route's own train stands there, and comes no other way than by the route's own signal.
    own = ("section", layout.section_behind(route.start.at))
    flank = [*(p for p in flank if (p.kind, p.name) != own), *extra]
    blind = [spot for spot in blind if layout.pieces[spot.piece].section not in exception.clear]
    return replace(route, overlap=overlap, flank=tuple(flank), blind_spots=tuple(blind))


def _overlap(
    layout: Layout, route: Route, onward: list[Route], demands: dict[str, str], problems: Problems
) -> Overlap | None:
    signal = route.end_signal
    if signal is None or route.kind != "train":
        return None
    metres = signal.overlap if route.exception.overlap is None else route.exception.overlap
    if not metres:
        return None
    own = (layout.section_behind(route.start.at), *route.sections)
    whole = [default_way(layout, signal), *(other.path for other in onward)]
    cut = [shorten(way, metres, own, demands) for way in whole]
    if cut != [shorten(way, metres, (), {}) for way in whole]:
        message = f"the overlap of {route.name} is cut short where it meets the route's own track or points"
        problems.add(Hazard(signal.place, message, "set the overlap that you want under 'routes'"))
    if not any(cut):
        return None
    ways = tuple(dict.fromkeys(cut))
    swings = tuple((other.name, ways.index(way)) for other, way in zip(onward, cut[1:], strict=True))
    return Overlap(signal.name, ways, swings)
