"""Wire a route's request: what it needs in order to be granted, and whose turn it is."""

from __future__ import annotations

import math

from stallverk.circuits import Expr, all_of, any_of, negate
from stallverk.layout import Route, points_of, sections_of
from stallverk.layout.rear import approach_sections
from stallverk.system.units import SECOND

from ..contacts import each, unless
from ..context import WiringContext
from ..section.contacts import unoccupied
from ..selection.paths import is_leg
from ..stages import Stage
from .needs import RouteNeeds


def wire_request(context: WiringContext, route: Route) -> None:
    name, signal, needs = route.name, route.start.name, RouteNeeds(context, route)
    groups = context.instances.at(name, f"route {name}", route.start.place)
    groups.add(Stage.REQUEST, "route-emergency-request", signal=signal)
    self_setting = route.start.kind == "block" and context.automatic(route)
    if rivals := context.rivals(route):
        groups.add(
            Stage.REQUEST,
            "route-give-way",
            signal=signal,
            claimed=any_of(_claims(context, rival) for rival in rivals),
            coming=_coming(context, route),
            used=negate(all_of(each(route.sections, "clear"))),
            turn=context.rules.release_delay + SECOND,
        )
        self_setting = f"{name}.sets_itself"
    order = route.is_normal and context.order([name], route.kind)
    path: dict[str, Expr] = {}
    if is_leg(context, route):
        order = all_of([order, negate(f"execute.{route.kind}.several")])
        path = {"path_calls": f"{name}.called_for", "path_stores": f"{name}.linked"}
    empty = unless(f"{name}.urgent", unoccupied(route.sections)) if route.kind == "train" else []
    lying = [f"{point}.lies_{position}" for point, position in route.points.items()]
    groups.add(
        Stage.REQUEST,
        "route-request",
        signal=signal,
        available=all_of(dict.fromkeys([*needs.of_path(), *needs.of_overlap()])),
        settled=all_of([*empty, *map(negate, each(route.points, "trailed")), *lying]),
        steady=all_of(each(_watched_sections(context, route), "steady")),
        swinging=needs.swinging(),
        automatic=context.automatic(route),
        self_setting=self_setting,
        order=order,
        **path,
    )


def _coming(context: WiringContext, route: Route) -> Expr:
    layout = context.layout
    sections = approach_sections(layout, route.start) or [layout.section_behind(route.start.at)]
    return negate(all_of(each((s for s in sections if s not in route.sections), "vacated")))


def _claims(context: WiringContext, rival: Route) -> Expr:
    waits = [f"{rival.start.name}.working", negate(f"{rival.name}.busy"), _coming(context, rival)]
    return any_of([f"{rival.name}.stored", rival.start.kind == "block" and all_of(waits)])


def _watched_sections(context: WiringContext, route: Route) -> list[str]:
    """Its path, flanks and overlap, and the sections of every point that it may throw."""
    pieces = context.layout.pieces
    legs = [*route.path, *(leg for way in (route.overlap.ways if route.overlap else ()) for leg in way)]
    points = [*points_of(legs), *(protection.name for protection in route.protections("point"))]
    sections = [*sections_of(legs), *(protection.name for protection in route.protections("section"))]
    return list(
        dict.fromkeys([*sections, *(pieces[m].section for name in points for m in pieces[name].unit)])
    )


def wire_queues(context: WiringContext) -> None:
    length = math.isqrt(len(context.routes)) + 1
    earlier_queue: Expr = False
    for number, start in enumerate(range(0, len(context.routes), length), 1):
        queue, routes = f"station.queue{number}", context.routes[start : start + length]
        asks = any_of(f"{route.name}.eligible" for route in routes)
        context.instances.at(queue, "", context.layout.place).add(
            Stage.GRANT, "route-queue", asks=asks, earlier=earlier_queue
        )
        earlier_queue = f"{queue}.turn_taken"
        earlier: Expr = False
        for route in routes:
            groups = context.instances.at(route.name, f"route {route.name}", route.start.place)
            groups.add(Stage.GRANT, "route-grant", queue=queue, earlier=earlier)
            earlier = f"{route.name}.turn_taken"
