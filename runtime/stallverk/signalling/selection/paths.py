"""Wire selected paths of several routes, which are set whole or not at all."""

from __future__ import annotations

from collections.abc import Iterable

from stallverk.circuits import Expr, all_of, any_of, negate
from stallverk.layout import Route

from ..contacts import each
from ..context import WiringContext
from ..route.needs import RouteNeeds
from ..stages import Stage


def _alike(route: Route, others: Iterable[Route]) -> list[str]:
    return [other.name for other in others if other.is_normal and other.kind == route.kind]


def _onward(context: WiringContext, route: Route) -> list[str]:
    return _alike(route, context.routes_from[route.to])


def is_leg(context: WiringContext, route: Route) -> bool:
    """Whether a selected path can have this route and another."""
    neighbours = [*context.routes_from[route.to], *context.routes_to[route.start.name]]
    return context.rules.selection and route.is_normal and bool(_alike(route, neighbours))


def wire_paths(context: WiringContext) -> None:
    instances, place = context.instances, context.layout.place
    legs = [route for route in context.routes if is_leg(context, route)]
    if not legs:
        return
    for kind in dict.fromkeys(route.kind for route in legs):
        joined = (
            all_of([f"{route.name}.selected", any_of(each(_onward(context, route), "selected"))])
            for route in legs
            if route.kind == kind
        )
        instances.at(f"execute.{kind}", "", place).add(Stage.COMMAND, "select-several", joined=any_of(joined))
    execute = instances.at("execute", "", place)
    cancelled = any_of(all_of([f"{route.name}.linked", f"{route.start.name}.cancelled"]) for route in legs)
    execute.add(Stage.LEG, "select-path-store", cancelled=cancelled)
    for route in legs:
        _wire_leg(context, route)

    def all_that(relay: str, *needs: str) -> Expr:
        """Of the routes that have this relay up."""
        return all_of(
            any_of([f"{r.name}.{need}", negate(f"{r.name}.{relay}")]) for r in legs for need in needs
        )

    names = [route.name for route in legs]
    lost = (
        all_of([f"{r.name}.going", any_of([f"{r.name}.refused", f"{r.start.name}.cancelled"])]) for r in legs
    )
    execute.add(
        Stage.PATH,
        "select-paths",
        any_tried=any_of(each(names, "tried")),
        tried_in_reach=all_that("tried", "in_reach"),
        any_linked=any_of(each(names, "linked")),
        linked_in_reach=all_that("linked", "in_reach", "quiet"),
        any_going=any_of(each(names, "going")),
        all_locked=all_that("going", "sent", "intact"),
        any_lost=any_of(lost),
        contested=any_of(f"{route.name}.eligible" for route in context.routes),
    )


def _wire_leg(context: WiringContext, route: Route) -> None:
    name, onward = route.name, _onward(context, route)
    groups = context.instances.at(name, f"route {name}", route.start.place)
    groups.add(
        Stage.LEG,
        "select-leg",
        ordered=all_of([context.order([name], route.kind), f"execute.{route.kind}.several"]),
    )
    done = (
        any_of([negate(f"{other}.going"), all_of([f"{other}.sent", f"{other}.intact"])]) for other in onward
    )
    groups.add(Stage.LEG_TURN, "select-leg-turn", onward_done=all_of(done))
    but_for_overlap: Expr = False
    if route.overlap and route.overlap.ways[1:]:
        goes_on = any_of([*each(onward, "tried"), *each(onward, "linked")])
        free = [negate(f"{name}.busy"), f"{route.start.name}.ready", "station.accepting"]
        but_for_overlap = all_of([goes_on, *free, *RouteNeeds(context, route).of_path()])
    obtainable = any_of([f"{name}.possible", f"{name}.renewable", but_for_overlap])
    groups.add(Stage.GRANT, "select-leg-judge", obtainable=obtainable)
