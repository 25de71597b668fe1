"""Read a real device's inputs and outputs as a second client, while an interlocking works it."""

from __future__ import annotations

import asyncio
from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import AsyncExitStack, asynccontextmanager
from dataclasses import replace
from typing import Any

from stallverk.documents import BadValue

from .driver import Driver
from .mirrored import end_task
from .modbus.device import ModbusTcpDevice
from .opcua.device import OpcUaDevice
from .protocols import make_drivers
from .wiring import Device, Wire

_SECONDS_BETWEEN_READS = 0.02


def as_read_only(device: Device[Any]) -> Device[Any]:
    """The device with all its wires as inputs. Raises `BadValue` if a second client would disturb it."""
    hint = "give it as --off, and confirm by hand what is done to it"
    if not isinstance(device, ModbusTcpDevice | OpcUaDevice) or getattr(device, "is_rtu", False):
        raise BadValue(f"{device.name} cannot be read by a second client", hint)
    if device.silence_to_expire and device.outputs and not device.heartbeat:
        raise BadValue(f"reading {device.name} would feed its watchdog, and it has no heartbeat", hint)
    if isinstance(device, ModbusTcpDevice):
        return _reading(replace(device, watchdog=None), replace(device, read_back=True).read_back_wires)
    return _reading(device, device.outputs)


def _reading(device: Device[Any], outputs: Sequence[Wire[Any]]) -> Device[Any]:
    inputs = [replace(wire, complement=None) for wire in device.inputs]
    return replace(device, inputs=(*inputs, *outputs), outputs=(), heartbeat=None, read_back=False)


@asynccontextmanager
async def listening_to(
    devices: Sequence[Device[Any]], tell: Callable[[str, bool], None]
) -> AsyncIterator[list[Driver]]:
    """Tell of each wire, and then of each change. The devices are those of `as_read_only`."""

    async def poll(driver: Driver) -> None:
        while True:
            for name, value in driver.take_arrived().items():
                if value is not None:
                    tell(name, value)
            driver.poll()
            await asyncio.sleep(_SECONDS_BETWEEN_READS)

    async with AsyncExitStack() as stack:
        drivers = make_drivers(devices)
        for driver in drivers:
            stack.push_async_callback(driver.close)
            for work in (driver.run(), poll(driver)):
                stack.push_async_callback(end_task, asyncio.create_task(work))
        yield drivers
