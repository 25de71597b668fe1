"""Wire the group of a level crossing."""

from __future__ import annotations

from stallverk.circuits import all_of, any_of, negate
from stallverk.layout import LevelCrossing

from ..contacts import each
from ..context import WiringContext
from ..route.contacts import lock
from ..stages import Stage


def wire_level_crossing(context: WiringContext, road: LevelCrossing) -> None:
    layout = context.layout
    sections = list(dict.fromkeys(layout.pieces[track].section for track in road.tracks))
    called = list(map(negate, each((a.section for a in road.approach), "vacated")))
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
    context.instances.at(road.name, f"level crossing {road.name}", road.place).add(
        Stage.PERMIT,
        "level-crossing",
        called=any_of(called),
        protected=any_of(protected),
        vacated=all_of(each(sections, "vacated")),
    )
