"""A simulated PLC that is master. It is a Modbus driver with the wires the other way round."""

from __future__ import annotations

import asyncio
import ipaddress
import time
from collections.abc import AsyncIterator, Sequence
from contextlib import AsyncExitStack, asynccontextmanager
from dataclasses import replace

from stallverk.system.units import SECOND

from ..modbus.device import Limits, ModbusTcpDevice
from ..modbus.driver import ModbusDriver, make_drivers
from ..terminals import Terminals, input_level
from ..wiring import FieldModel
from .device import MasterDevice

_SECONDS_IN_A_CYCLE = 0.01


def _as_its_master_sees_it(device: MasterDevice) -> ModbusTcpDevice:
    listening = ipaddress.ip_address(device.host)
    loopback = "127.0.0.1" if listening.version == 4 else "::1"
    return ModbusTcpDevice(
        name=device.name,
        protocol="modbus-tcp",
        place=device.place,
        description="",
        stale_after=device.stale_after,
        inputs=tuple(replace(wire, invert=False) for wire in device.written),
        outputs=tuple(replace(wire, invert=False, complement=None) for wire in device.read),
        heartbeat=None,
        read_back=False,
        host=loopback if listening.is_unspecified else device.host,
        port=device.port,
        unit=1 if device.unit is None else device.unit,
        timeout=min(device.stale_after, SECOND),
        limits=Limits(),
    )


@asynccontextmanager
async def serve(devices: Sequence[MasterDevice], model: FieldModel) -> AsyncIterator[None]:
    async with AsyncExitStack() as stack:
        for device in devices:
            (driver,) = make_drivers([_as_its_master_sees_it(device)])
            terminals = Terminals(device, model)
            stack.callback(terminals.close)
            stack.push_async_callback(driver.close)
            for work in (driver.run(), _cycle(device, driver, terminals, model)):
                stack.callback(asyncio.create_task(work).cancel)
        yield


async def _cycle(device: MasterDevice, driver: ModbusDriver, terminals: Terminals, model: FieldModel) -> None:
    """Run the PLC's program. Without a heartbeat it keeps the outputs that it last read, as most do."""
    while True:
        for wire in device.read:
            driver.set_output(wire.name, input_level(model, wire))
        arrived = driver.take_arrived()
        for wire in (wire for wire in device.written if wire.name in arrived):
            terminals.write(wire, bool(arrived[wire.name]))
        driver.flush(time.monotonic_ns())
        driver.poll()
        await asyncio.sleep(_SECONDS_IN_A_CYCLE)
