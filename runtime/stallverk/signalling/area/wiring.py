"""Wire the group of a free-shunting area."""

from __future__ import annotations

from stallverk.circuits import all_of, negate
from stallverk.layout import ShuntingArea

from ..contacts import each
from ..context import WiringContext
from ..stages import Stage


def wire_area(context: WiringContext, area: ShuntingArea) -> None:
    layout = context.layout
    points = [piece.name for section in area.sections for piece in layout.sections[section] if piece.moves]
    dwarfs = [s.name for s in layout.signal_at.values() if layout.section_beyond(s.at) in area.sections]
    uses = [
        *each(area.sections, "routed"),
        *each(area.sections, "overlapped"),
        *each(points, "held_plus"),
        *each(points, "held_minus"),
        *map(context.kept, points),
        *each(dwarfs, "held_at_stop"),
        *(contact for section in area.sections for contact in context.inbound(section)),
        *(context.held("section", section, "clear") for section in area.sections),
    ]
    context.instances.at(area.name, f"area {area.name}", area.place).add(
        Stage.AREA,
        "area",
        unlocked=all_of(map(negate, uses)),
        area_release=context.rules.area_release,
        order_free=context.order([area.name], "free"),
        order_cancel=context.order([area.name], "cancel"),
    )
