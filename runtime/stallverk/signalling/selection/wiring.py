"""Wire entrance-exit selection."""

from __future__ import annotations

from collections import defaultdict

from stallverk.circuits import Expr, any_of
from stallverk.documents import Place
from stallverk.layout import Route

from ..contacts import each
from ..context import WiringContext
from ..stages import Stage
from .paths import wire_paths

_EXECUTE_BUTTONS = (
    "plus",
    "minus",
    "local",
    "central",
    "train",
    "shunt",
    "stop",
    "unblock",
    "free",
    "cancel",
)


def wire_selection(context: WiringContext) -> None:
    layout, instances = context.layout, context.instances
    routes = [route for route in context.routes if route.is_normal]
    signals = {signal.name: signal.place for signal in layout.signal_at.values()}
    elements: dict[str, Place] = {
        **signals,
        **{name: point.place for name, point in layout.points.items()},
        **{name: area.place for name, area in layout.areas.items()},
    }
    selectable = {route.to: route.start.place for route in routes} | elements
    for name, place in selectable.items():
        instances.at(name, name, place).add(Stage.SENSE, "select-button")
    execute = instances.at("execute", "", layout.place)
    timeout = context.rules.selection_timeout
    buttons = [f"execute.{button}" for button in _EXECUTE_BUTTONS]
    for button in buttons:
        instances.at(button, "", layout.place).add(Stage.SENSE, "execute-button", button=button)
    execute.add(
        Stage.SELECT,
        "execute",
        tapped=any_of(each(selectable, "tap")),
        executed=any_of(each(buttons, "pressed")),
        selection_timeout=timeout,
    )
    for name, place in elements.items():
        instances.at(name, name, place).add(Stage.SELECT, "select-first")
    for kind in ("train", "shunt"):
        _wire_search(context, kind, [route for route in routes if route.kind == kind])

    execute.add(Stage.SELECT, "select-moved", any_chosen=any_of(f"{route.name}.chosen" for route in routes))
    arriving: defaultdict[str, list[Expr]] = defaultdict(list)
    for route in routes:
        arriving[route.to].append(f"{route.name}.chosen")
    for name, place in signals.items():
        reached = any_of(arriving[name])
        instances.at(name, name, place).add(
            Stage.SELECT, "select-head", reached=reached, moved="execute.moved"
        )
    wire_paths(context)


def _wire_search(context: WiringContext, kind: str, routes: list[Route]) -> None:
    leaving: defaultdict[str, list[Route]] = defaultdict(list)
    for route in sorted(routes, key=lambda route: (list(route.points.values()).count("minus"), route.name)):
        leaving[route.start.name].append(route)
    order = _exits_first(leaving)

    def goes_on(route: Route) -> bool:
        """A route that closes a loop can end a selected path, but no search passes through it."""
        return order.get(route.to, len(order)) < order[route.start.name]

    def leads(route: Route) -> Expr:
        return f"{route.to}.{kind}.leads" if goes_on(route) else f"{route.to}.tap"

    for name in order:
        groups = context.instances.at(f"{name}.{kind}", name, context.layout.signals[name].place)
        groups.add(Stage.SELECT, "select-leads", tap=f"{name}.tap", onward=any_of(map(leads, leaving[name])))
    arriving: defaultdict[str, list[Expr]] = defaultdict(list)
    for name in reversed(order):
        place = context.layout.signals[name].place
        groups = context.instances.at(f"{name}.{kind}", name, place)
        groups.add(Stage.SELECT, "select-path", signal=name, arriving=any_of(arriving[name]))
        offered = f"{name}.{kind}.path"
        for route in leaving[name]:
            groups = context.instances.at(route.name, f"route {route.name}", place)
            groups.add(Stage.SELECT, "select-route", offered=offered, leads=leads(route))
            offered = f"{route.name}.passed_over"
            if goes_on(route):
                arriving[route.to].append(f"{route.name}.chosen")


def _exits_first(leaving: dict[str, list[Route]]) -> dict[str, int]:
    """Number the signals so that each comes after those that it leads to, as far as loops allow."""
    order: dict[str, int] = {}
    seen: set[str] = set()
    stack = [(name, False) for name in sorted(leaving, reverse=True)]
    while stack:
        name, finished = stack.pop()
        if finished:
            order[name] = len(order)
        elif name not in seen:
            seen.add(name)
            stack += [(name, True), *((route.to, False) for route in leaving[name] if route.to in leaving)]
    return order
