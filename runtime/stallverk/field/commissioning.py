"""Work with the devices of a map while no logic runs."""

from __future__ import annotations

import asyncio
import time
from collections.abc import AsyncIterator, Callable, Collection, Sequence
from contextlib import asynccontextmanager
from dataclasses import replace
from typing import Any

from stallverk.system.units import MILLISECOND, SECOND

from .claims import BusClaims
from .driver import Driver
from .faults import DeviceFault
from .protocols import make_drivers
from .readings import SECONDS_BETWEEN_LOOKS, share_readings
from .wiring import Device, IoMap, Wire

# No station starts and writes within this time.
_LONGEST_LOOK = 300 * MILLISECOND


class StationTookOver(DeviceFault):
    """A station runs the devices now, so a tool must not write to them any more."""


class Pace:
    """The short waits of a tool's loop, which also show whether its process has been suspended."""

    def __init__(self) -> None:
        self._woke = time.monotonic_ns()

    async def wait(self) -> bool:
        """Returns False if the process was suspended since the wait before."""
        await asyncio.sleep(SECONDS_BETWEEN_LOOKS)
        before, self._woke = self._woke, time.monotonic_ns()
        return self._woke - before < _LONGEST_LOOK

    @property
    def is_overdue(self) -> bool:
        return time.monotonic_ns() - self._woke >= _LONGEST_LOOK


def inputs_only(device: Device[Any], names: Collection[str]) -> Device[Any]:
    """The device with these of its inputs, and nothing to write."""
    inputs = tuple(wire for wire in device.inputs if wire.name in names)
    return replace(device, inputs=inputs, outputs=(), heartbeat=None, read_back=False)


@asynccontextmanager
async def running(devices: Sequence[Device[Any]]) -> AsyncIterator[list[Driver]]:
    """Drivers that give way to any other master that they hear. Their outputs are left safe."""
    drivers = make_drivers(devices, gives_way=True)
    tasks = [asyncio.create_task(driver.run()) for driver in drivers]
    is_ours = True
    try:
        yield drivers
    except StationTookOver:
        is_ours = False
        raise
    finally:
        for task in tasks:
            task.cancel()
        ends = await asyncio.gather(*tasks, return_exceptions=True)
        confirmed = await asyncio.gather(
            *(driver.shut_down() if is_ours else driver.close() for driver in drivers)
        )
        for end in ends:
            if isinstance(end, Exception):
                raise end
    for driver, is_confirmed in zip(drivers, confirmed, strict=True):
        if not is_confirmed:
            raise DeviceFault(
                f"the outputs of {driver.device.name} are not confirmed safe: {driver.writing.cause}"
            )


async def pulse(
    io_map: IoMap,
    claims: BusClaims,
    device: Device[Any],
    wire: Wire[Any],
    duration: int,
    began: Callable[[], None],
) -> None:
    """Take one output from its safe value for a while. The device's others are safe. Raises `DeviceFault`.

    The inputs on its bus are read meanwhile, for `io watch`.
    """
    others = [inputs_only(d, io_map.wired) for d in io_map.devices if d.bus == device.bus and d is not device]
    async with running([device, *others]) as drivers:
        driver, sharing = drivers[0], asyncio.create_task(share_readings(claims, drivers, "pulse"))
        pace = Pace()

        async def cycle() -> bool | None:
            now = time.monotonic_ns()
            if driver.heartbeat:
                driver.heartbeat.scanned(now)
            driver.flush(now)
            for each in drivers:
                each.poll()
            was_awake = await pace.wait()
            if claims.has_other_holder():
                cause = f"a station has started on {device.bus}, so the pulse has ended"
                raise (
                    DeviceFault(cause)
                    if was_awake and not pace.is_overdue
                    else StationTookOver(f"{cause}; the outputs are left to it")
                )
            return None if driver.is_starting else driver.writing.at(time.monotonic_ns())

        try:
            patience = time.monotonic_ns() + SECOND + 2 * device.stale_after
            while not await cycle():
                if driver.is_starting:
                    patience = time.monotonic_ns() + SECOND + 2 * device.stale_after
                elif time.monotonic_ns() > patience:
                    raise DeviceFault(f"{device.name} does not take its outputs: {driver.writing.cause}")
            driver.set_output(wire.name, not wire.safe)
            began()
            start = time.monotonic_ns()
            while time.monotonic_ns() < start + duration or driver.writing.last < start:
                if not await cycle():
                    raise DeviceFault(f"{device.name} stopped taking its outputs: {driver.writing.cause}")
        finally:
            sharing.cancel()
