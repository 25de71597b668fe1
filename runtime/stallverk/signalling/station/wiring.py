"""Wire the groups that concern the whole station."""

from __future__ import annotations

from ..context import WiringContext
from ..stages import Stage


def wire_station(context: WiringContext) -> None:
    layout, rules = context.layout, context.rules
    station = context.instances.at("station", "", layout.place)
    station.add(
        Stage.SENSE,
        "station",
        startup_lock=rules.startup_lock,
        go="station.go" if rules.stop_switch else True,
    )
    if rules.stop_switch:
        station.add(Stage.SENSE, "stop-switch")
    if rules.unattended:
        station.add(Stage.SENSE, "unattended")
