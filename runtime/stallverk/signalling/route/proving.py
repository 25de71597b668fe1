"""Wire what a route's signals need in order to clear."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from stallverk.circuits import Expr, all_of, any_of, negate
from stallverk.layout import Layout, Leg, Route, Signal, points_of, sections_of

from ..contacts import each
from ..context import WiringContext
from ..point.contacts import detected_at_rest
from ..selection.paths import is_leg
from ..signal.berths import berth_proved, roads_secured
from ..signal.contacts import main_aspects
from ..stages import Stage
from .contacts import lock, step

_PROTECTING = {"point": "detected_{}", "signal": "protects", "section": "clear"}


def wire_proving(context: WiringContext, route: Route) -> None:
    layout, name, signal, is_train = context.layout, route.name, route.start.name, route.kind == "train"
    groups = context.instances.at(name, f"route {name}", route.start.place)
    dwarfs = route.dwarfs_passed(layout)
    clear = all_of(each(route.sections, "clear") if is_train else map(context.known, route.sections))
    points = all_of([detected_at_rest(route.points.items()), berth_proved(context, route)])
    legs = [*route.path, *(leg for way in (route.overlap.ways if route.overlap else ()) for leg in way)]
    needed_clear = dict.fromkeys([*sections_of(legs), *(p.name for p in route.protections("section"))])
    beyond: list[Expr] = each((dwarf.name for dwarf in dwarfs), "ready")
    if route.overlap:
        beyond.append(f"{context.overlaps[route.overlap][0]}.proved")
    if route.end_signal and route.end_signal.lamp_proving:
        beyond.append(negate(f"{route.to}.red_failed"))
    if is_leg(context, route):
        beyond.append(any_of([negate(f"{name}.going"), f"{name}.cleared"]))
    groups.add(
        Stage.PROVE,
        "route-prove",
        signal=signal,
        clear=clear,
        points=points,
        flanks=_flanks(route, route.sections),
        barriers=all_of([_barriers(layout, route.path), roads_secured(context, route)]),
        automatic=context.automatic(route),
        doubtful=any_of(each(needed_clear, "seems_clear")),
        beyond=all_of(beyond),
        swung=f"{route.to}.train_granted" if route.overlap else False,
        spent=negate(clear)
        if is_train
        else any_of([f"{step(route, route.sections[0])}.reached", f"{name}.came"]),
    )
    secure = [detected_at_rest(route.points.items()), _flanks(route, route.sections, ["point"])]
    groups.add(Stage.PROVE, "route-on-sight", secure=all_of([*secure, _barriers(layout, route.path)]))
    if is_train:
        groups.add(Stage.CLEARED, "route-cleared", showing=any_of(main_aspects(route.start)))
    else:
        groups.add(
            Stage.SHUNT_CLEARED, "route-cleared", showing=any_of([f"{signal}.shunt", f"{signal}.caution"])
        )
    for dwarf in dwarfs:
        _wire_dwarf(context, route, dwarf)


def _wire_dwarf(context: WiringContext, route: Route, dwarf: Signal) -> None:
    rest = route.path[[leg.far_end for leg in route.path].index(dwarf.at) + 1 :]
    sections = sections_of(rest)
    proved = [*(lock(route, section) for section in sections), *each(sections, "clear")]
    proved += [
        detected_at_rest(points_of(rest).items()),
        _flanks(route, sections),
        _barriers(context.layout, rest),
    ]
    groups = context.instances.at(f"{route.name}.{dwarf.name}", f"route {route.name}", route.start.place)
    groups.add(
        Stage.CLEARED,
        "route-dwarf",
        route=route.name,
        first=step(route, route.sections[0]),
        rest=all_of(proved),
    )


def _flanks(route: Route, sections: Sequence[str], kinds: Collection[str] = _PROTECTING) -> Expr:
    held = (p for p in route.flank if p.section in sections and p.kind in kinds)
    return all_of(dict.fromkeys(f"{p.name}.{_PROTECTING[p.kind].format(p.state)}" for p in held))


def _barriers(layout: Layout, path: Sequence[Leg]) -> Expr:
    return all_of(f"{road.name}.secured" for road in layout.roads_over(path))
