"""A simulated device that is the client, with the interlocking as its server.

It is an ordinary driver with the wires the other way round: it writes the inputs, and reads the outputs.
"""

from __future__ import annotations

import asyncio
import time
from collections.abc import AsyncIterator, Sequence
from contextlib import AsyncExitStack, asynccontextmanager
from typing import Any

from .driver import Driver
from .terminals import Terminals, input_level
from .wiring import Device, FieldModel

_SECONDS_IN_A_CYCLE = 0.01


@asynccontextmanager
async def serve_as_client(
    devices: Sequence[tuple[Device[Any], Driver]], model: FieldModel
) -> AsyncIterator[list[Terminals]]:
    """Each device comes with the driver of its `mirrored_wires`."""
    async with AsyncExitStack() as stack:
        served = []
        for device, driver in devices:
            served.append(terminals := Terminals(device, model))
            stack.callback(terminals.close)
            stack.push_async_callback(driver.close)
            for work in (driver.run(), _cycle(device, driver, terminals, model)):
                stack.push_async_callback(end_task, asyncio.create_task(work))
        yield served


async def end_task(task: asyncio.Task[None]) -> None:
    task.cancel()
    await asyncio.wait([task])


def fault_of(driver: Driver) -> str:
    """Why not every wire of its device is being read or written just now, if that is so."""
    now, device = time.monotonic_ns(), driver.device
    for wires, freshness in ((device.inputs, driver.reading), (device.outputs, driver.writing)):
        if wires and not freshness.at(now):
            return freshness.cause
    return next(iter(driver.bad_quality.values()), "")


async def _cycle(device: Device[Any], driver: Driver, terminals: Terminals, model: FieldModel) -> None:
    """Run the PLC's program. Without a heartbeat it keeps the outputs that it last read, as most do."""
    heard = 0
    while True:
        for wire in device.read:
            driver.set_output(wire.name, input_level(model, wire))
        if arrived := driver.take_arrived():
            for wire in device.written:
                if (level := arrived.get(wire.name)) is not None:
                    terminals.write(wire, level)
        before, heard = heard, max(driver.reading.last, driver.writing.last)
        if (fault := fault_of(driver)) or heard > before:
            terminals.note_contact(fault)
        driver.flush(time.monotonic_ns())
        driver.poll()
        await asyncio.sleep(_SECONDS_IN_A_CYCLE)
