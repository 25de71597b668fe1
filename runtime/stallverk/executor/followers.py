"""What lies beside the scan and must follow a reload: the marks on the buses, and the panel."""

from __future__ import annotations

import asyncio
from collections.abc import Callable

import structlog

from stallverk.field import IoMap
from stallverk.field.claims import BusClaims
from stallverk.field.readings import share_readings
from stallverk.field.rewiring import DevicePlan
from stallverk.station.provenance import Provenance

from .cycle import Executor
from .rereading import Compiled, PanelOptions
from .supervisor import PanelSupervisor

log = structlog.get_logger()


class Buses:
    """The station's marks on its buses, through which `io watch` reads."""

    def __init__(self, io_map: IoMap) -> None:
        self._has_changed = asyncio.Event()
        self._claim(io_map)

    def _claim(self, io_map: IoMap) -> None:
        self._io_map, self.claims = io_map, BusClaims(io_map.devices)
        for device in self.claims.shared:
            cause = "another station or a pulse on this machine writes to it too"
            log.warning("device shared", device=device.name, at=device.endpoint, cause=cause)

    def follow(self, compiled: Compiled, plan: DevicePlan) -> None:
        if plan.begun or plan.ended:
            self._io_map = compiled.io_map
            self._has_changed.set()

    async def share_readings(self, executor: Executor) -> None:
        while True:
            async with asyncio.TaskGroup() as tasks:
                sharing = tasks.create_task(share_readings(self.claims, executor.image.drivers, "station"))
                await self._has_changed.wait()
                sharing.cancel()
            self._has_changed.clear()
            self.claims.close()
            self._claim(self._io_map)


def panel_follower(
    panel: PanelSupervisor, provenance: Provenance, io_map: IoMap, options: PanelOptions
) -> Callable[[Compiled, object], None]:
    """The panel is only started anew by a reload that changes what it shows."""

    def shown(provenance: Provenance, io_map: IoMap, options: PanelOptions | None) -> object:
        devices = [(d.name, d.endpoint, {wire.name for wire in d.inputs}) for d in io_map.devices]
        return provenance.source, provenance.standard, devices, options and options.files_read

    before = shown(provenance, io_map, options)

    def follow(compiled: Compiled, _plan: object) -> None:
        nonlocal before
        if (now := shown(compiled.provenance, compiled.io_map, compiled.panel)) != before:
            before = now
            panel.replace(compiled.panel_setup)

    return follow
