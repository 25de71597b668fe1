"""Wire the points and roads between a standing train and its starting signal.

A train route throws them for the one berth that has a vehicle. If several have, they must lie for one.
"""

from __future__ import annotations

from collections.abc import Iterator

from stallverk.circuits import Expr, all_of, any_of, negate
from stallverk.layout import Route, Signal, opposite, points_of
from stallverk.layout.paths import with_pairs
from stallverk.layout.rear import RoadBehind

from ..contacts import each
from ..context import WiringContext
from ..point.contacts import detected_at_rest
from ..route.contacts import first_lock, lock
from ..section.contacts import unoccupied
from ..stages import Stage


def wire_berths(context: WiringContext, signal: Signal) -> None:
    for prefix, berth in context.berths[signal.name].items():
        arriving = (
            lock(r, berth.far[0]) for r in context.routes_to[signal.name] if berth.far[0] in r.sections
        )
        title = f"the track behind {signal.name}, as far as section {berth.far[-1]},"
        context.instances.at(prefix, title, signal.place).add(
            Stage.COMMAND,
            "signal-berth",
            vehicle=negate(all_of(unoccupied(berth.far))),
            other=any_of([*each(berth.near, "dwelt"), *arriving]),
        )


def berth_available(context: WiringContext, route: Route) -> Expr:
    """No berth has the train, or the points lie for one that has, or can be thrown for it."""
    ways = []
    for prefix, berth in _berths(context, route):
        lying = all_of(t for p, side in berth.items() for t in (f"{p}.may_{side}", f"{p}.lies_{side}"))
        throwable = all_of(
            [_is_called(context, route, prefix), *(f"{p}.may_{side}" for p, side in berth.items())]
        )
        ways.append(all_of([f"{prefix}.meant", any_of([throwable, lying])]))
    return any_of([*ways, _no_train(context, route)])


def berth_proved(context: WiringContext, route: Route) -> Expr:
    ways = (
        all_of([f"{prefix}.meant", detected_at_rest(berth.items()), *map(negate, each(berth, "given"))])
        for prefix, berth in _berths(context, route)
    )
    return any_of([*ways, _no_train(context, route)])


def roads_secured(context: WiringContext, route: Route) -> Expr:
    found = context.roads_behind[route.start.name] if route.kind == "train" else []
    return all_of(any_of([negate(_has_train(behind)), f"{behind.road.name}.secured"]) for behind in found)


def trains_behind_road(context: WiringContext, road: str) -> Iterator[tuple[Route, Expr]]:
    """Each route whose train may have to cross the road to reach its signal, and the circuit for that."""
    for signal, found in context.roads_behind.items():
        if waiting := any_of(_has_train(behind) for behind in found if behind.road.name == road):
            for route in context.train_routes_from(signal):
                yield route, all_of([first_lock(route), waiting])


def _has_train(behind: RoadBehind) -> Expr:
    away = (f"{point}.detected_{opposite(side)}" for point, side in behind.points.items())
    return all_of([negate(all_of(unoccupied(behind.far))), *map(negate, away)])


def berth_calls(context: WiringContext, point: str, side: str) -> Iterator[Expr]:
    """The circuits that call for a throw of this point, for a train behind it."""
    for signal, prefix in context.berths_over[point]:
        if context.berths[signal][prefix].points[point] == side:
            for route in context.train_routes_from(signal):
                yield all_of([f"{route.name}.granted", f"{prefix}.meant", _is_called(context, route, prefix)])


def _berths(context: WiringContext, route: Route) -> list[tuple[str, dict[str, str]]]:
    found = context.berths[route.start.name] if route.kind == "train" else {}
    return [(prefix, berth.points) for prefix, berth in found.items()]


def _no_train(context: WiringContext, route: Route) -> Expr:
    return all_of(negate(f"{prefix}.meant") for prefix, _ in _berths(context, route))


def _is_called(context: WiringContext, route: Route, prefix: str) -> Expr:
    """Whether it may throw points for this berth: no other has a vehicle, and it needs none otherwise."""
    layout, berths = context.layout, dict(_berths(context, route))
    own = {p.name: p.state for p in route.protections("point")} | route.points
    own = with_pairs(layout, (points_of(route.overlap.ways[0]) if route.overlap else {}) | own)
    agrees = all(own.get(point, side) == side for point, side in berths[prefix].items())
    return all_of([agrees, *(negate(f"{other}.meant") for other in berths if other != prefix)])
