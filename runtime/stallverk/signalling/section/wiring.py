"""Wire the groups of a section."""

from __future__ import annotations

from stallverk.circuits import any_of

from ..context import WiringContext
from ..route.contacts import lock
from ..stages import Stage


def wire_section(context: WiringContext, name: str) -> None:
    groups = context.instances.at(name, f"section {name}", context.layout.sections[name][0].place)
    groups.add(Stage.SENSE, "section", release_delay=context.rules.release_delay)
    for signal, ways in context.ways_over[name].items():
        covering = context.instances.at(
            f"{signal}.{name}", f"section {name}", context.layout.signals[signal].place
        )
        covering.add(Stage.HOLD, "overlap-section", any_way=any_of(ways))
    groups.add(
        Stage.HOLD,
        "section-hold",
        by_routes=any_of(lock(route, name) for route in context.routes_over[name]),
        by_flanks=context.held("guard", name, "clear"),
        by_overlaps=any_of(f"{signal}.{name}.covers" for signal in context.ways_over[name]),
    )
