"""The registry of protocols. A protocol's library is imported only if a map uses it."""

from __future__ import annotations

from collections.abc import AsyncIterator, Iterable, Sequence
from contextlib import AsyncExitStack, asynccontextmanager
from importlib import import_module
from typing import Any

from .driver import Driver
from .link.device import LINK
from .modbus.device import MODBUS_TCP
from .modbus.serial_line import MODBUS_RTU
from .modbus_server.device import MODBUS_SERVER
from .opcua.device import OPCUA
from .opcua_server.device import OPCUA_SERVER
from .terminals import Terminals
from .wiring import Device, FieldModel, IoMap

PROTOCOLS = {
    protocol.name: protocol for protocol in (MODBUS_TCP, MODBUS_RTU, MODBUS_SERVER, OPCUA, OPCUA_SERVER, LINK)
}


def import_drivers(devices: Iterable[Device[Any]]) -> None:
    """Load the libraries that `make_drivers` would, which takes longer than a scan may wait."""
    for name in {device.protocol for device in devices}:
        import_module(f"{PROTOCOLS[name].package}.driver")


def make_drivers(devices: Sequence[Device[Any]], gives_way: bool = False) -> list[Driver]:
    """A driver for each device, in order. They are made together, since some share a connection.

    With `gives_way`, a driver leaves a line for good when it hears another master there.
    """
    driver_of: dict[Device[Any], Driver] = {}
    for name, protocol in PROTOCOLS.items():
        if own := [device for device in devices if device.protocol == name]:
            drivers = import_module(f"{protocol.package}.driver").make_drivers(own, gives_way)
            driver_of |= {driver.device: driver for driver in drivers}
    return [driver_of[device] for device in devices]


@asynccontextmanager
async def serve_field(io_map: IoMap, model: FieldModel) -> AsyncIterator[list[Terminals]]:
    """Serve a model at a map's addresses, as if it were the devices. May raise `DocumentError`."""
    async with AsyncExitStack() as stack:
        served: list[Terminals] = []
        # Modbus comes last, since building an OPC UA server holds the loop for seconds.
        for name, protocol in reversed(PROTOCOLS.items()):
            own = [device for device in io_map.devices if device.protocol == name]
            if own and not protocol.joins_stations:
                served += await stack.enter_async_context(
                    import_module(f"{protocol.package}.simulated").serve(own, model)
                )
        yield served
