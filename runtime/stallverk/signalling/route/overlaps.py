"""Wire the groups of overlaps."""

from __future__ import annotations

from stallverk.circuits import Expr, all_of, any_of, negate
from stallverk.layout import Overlap, Route, points_of, sections_of
from stallverk.layout.times import metres, overlap_time, swinging_distance

from ..contacts import each, unless
from ..context import WiringContext
from ..point.contacts import detected_at_rest
from ..section.contacts import unoccupied
from ..stages import Stage
from .contacts import first_lock, lock


def wire_overlap(context: WiringContext, overlap: Overlap) -> None:
    prefix, routes = context.overlaps[overlap]
    title, place = f"the overlap beyond {overlap.signal}", context.layout.signals[overlap.signal].place
    groups = context.instances.at(prefix, title, place)
    ways = range(len(overlap.ways))
    taken = [f"{prefix}.{number}.taken" for number in ways]
    onward = [[name for name, way in overlap.onward if way == number] for number in ways]
    onward_set = [any_of(each(names, "intact")) for names in onward]
    sections = [sections_of(way) for way in overlap.ways]
    names = [route.name for route in routes]

    groups.add(
        Stage.JUDGE,
        "overlap-judge",
        held_clear=all_of(t for n in ways for t in unless(negate(taken[n]), unoccupied(sections[n]))),
        onward_set=any_of(onward_set),
        onward_clear=all_of(
            term
            for n in ways
            for term in unless(any_of([negate(onward_set[n]), f"{prefix}.held"]), unoccupied(sections[n]))
        ),
    )
    groups.add(
        Stage.LAY, "overlap-request", requested=any_of(each(names, "granted")), onward_set=any_of(onward_set)
    )
    groups.add(Stage.OVERLAP, "overlap-need", by_routes=any_of(each(names, "overlap")))
    for number in ways:
        context.instances.at(f"{prefix}.{number}", title, place).add(
            Stage.OVERLAP,
            "overlap-way",
            overlap=prefix,
            is_default=number == 0,
            onward_set=onward_set[number],
            onward_granted=any_of(each(onward[number], "granted")),
            swung=f"{overlap.signal}.train_granted",
        )
    proved = [
        all_of([taken[n], *each(sections[n], "clear"), detected_at_rest(points_of(overlap.ways[n]).items())])
        for n in ways
    ]
    groups.add(Stage.PROVE_OVERLAP, "overlap-hold", any_way=any_of(taken), proved_way=any_of(proved))


def swinging_routes(context: WiringContext, signal: str) -> list[Route]:
    """The routes to a signal whose overlaps have points that an onward route might throw."""
    arriving = context.routes_to.get(signal, ())
    return [route for route in arriving if route.overlap and any(map(points_of, route.overlap.ways))]


def wire_swings(context: WiringContext) -> None:
    layout = context.layout
    for signal in layout.signal_at.values():
        if routes := swinging_routes(context, signal.name):
            context.instances.at(signal.name, f"signal {signal.name}", signal.place).add(
                Stage.JUDGE,
                "signal-swing",
                near=any_of(_is_near(context, route) for route in routes),
                section=layout.section_behind(signal.at),
                running_time=max(overlap_time(layout, route) for route in routes),
            )


def _is_near(context: WiringContext, route: Route) -> Expr:
    reach, path = swinging_distance(context.layout, route), route.path
    near = sections_of(leg for step, leg in enumerate(path) if metres(path[step + 1 :]) < reach)
    signs: list[Expr] = [negate(lock(route, route.sections[-1]))]
    signs += [all_of([lock(route, s), negate(all_of(unoccupied([s])))]) for s in near]
    if all(leg.piece.length for leg in path if leg.piece.kind == "track") and metres(path) < reach:
        behind = context.layout.section_behind(route.start.at)
        signs.append(all_of([first_lock(route), f"{route.name}.cleared", negate(f"{behind}.vacated")]))
    return all_of([f"{route.name}.overlap", any_of(signs)])
