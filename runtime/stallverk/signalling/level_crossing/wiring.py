"""Wire the group of a level crossing."""

from __future__ import annotations

from stallverk.circuits import Expr, all_of, any_of, negate, valid
from stallverk.layout import LevelCrossing, opposite

from ..contacts import each
from ..context import WiringContext
from ..route.contacts import lock
from ..signal.berths import trains_behind_road
from ..stages import ElementGroups, Stage


def wire_level_crossing(context: WiringContext, road: LevelCrossing) -> None:
    layout = context.layout
    sections = list(dict.fromkeys(layout.pieces[track].section for track in road.tracks))
    # A point that is not known to lead away may lead here.
    called = [
        all_of(
            [
                negate(f"{a.section}.vacated"),
                *(negate(f"{p}.detected_{opposite(side)}") for p, side in a.points),
            ]
        )
        for a in road.approach
    ]
    protected = []
    for section in sections:
        for route in context.routes_over[section]:
            if not any(leg.piece.name in road.tracks for leg in route.path):
                continue
            before = [layout.section_behind(route.start.at), *route.sections[: route.sections.index(section)]]
            train_near = any_of(map(negate, each(before, "vacated")))
            # A route that stays set must not keep the road shut for ever.
            stays_set = context.automatic(route)
            lowers = {
                "route": any_of([negate(stays_set), train_near]),
                "automatic": train_near,
                "central": all_of([stays_set, train_near]),
            }[road.control]
            called.append(all_of([lock(route, section), lowers]))
            protected.append(all_of([lock(route, section), negate(stays_set)]))
    for route, starting in trains_behind_road(context, road.name):
        called.append(all_of([starting, road.control != "central" or context.automatic(route)]))
        protected.append(starting)
    groups = context.instances.at(road.name, f"level crossing {road.name}", road.place)
    groups.add(
        Stage.PERMIT,
        "level-crossing",
        called=any_of(called),
        protected=any_of(protected),
        vacated=all_of(each(sections, "vacated")),
        warning_time=road.warning_time,
        equipped=_wire_equipment(context, road, sections, groups),
    )


def _wire_equipment(
    context: WiringContext, road: LevelCrossing, sections: list[str], groups: ElementGroups
) -> Expr:
    """Returns what that equipment must show for the road to be shut."""
    name, timeout = road.name, context.rules.barrier_timeout
    shut: list[Expr] = []
    if road.up_proving:
        groups.add(Stage.STATE, "level-crossing-up", rise_time=timeout)
        shut.append(negate(f"{name}.up"))
    if road.obstacle:
        groups.add(Stage.STATE, "level-crossing-obstacle", clear=all_of(each(sections, "vacated")))
        shut.append(f"{name}.unobstructed")
    if road.lights:
        groups.add(Stage.PROTECT, "level-crossing-lights", raised=not road.up_proving or f"{name}.up")
        shut += [negate(f"{name}.dark"), valid(f"{name}.dark")]
    groups.add(
        Stage.STATE,
        "level-crossing-watch",
        fall_time=timeout,
        lift_time=timeout // 3,
        contradicted=road.up_proving and f"{name}.up_and_down",
    )
    return all_of(shut)
