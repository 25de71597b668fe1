"""Which driver speaks to which device. A protocol's library is imported only if a map uses it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from .driver import Driver
from .link.device import LinkDevice
from .modbus.device import ModbusDevice
from .modbus_server.device import MasterDevice
from .opcua.device import OpcUaDevice
from .wiring import Device


def make_drivers(devices: Sequence[Device[Any]], gives_way: bool = False) -> list[Driver]:
    """A driver for each device, in order. They are made together, since some share a connection.

    With `gives_way`, a driver leaves a line for good when it hears another master there.
    """
    drivers: list[Driver] = []
    if units := [device for device in devices if isinstance(device, ModbusDevice)]:
        from .modbus import driver as modbus

        drivers += modbus.make_drivers(units, gives_way)
    if masters := [device for device in devices if isinstance(device, MasterDevice)]:
        from .modbus_server import driver as modbus_server

        drivers += modbus_server.make_drivers(masters)
    if servers := [device for device in devices if isinstance(device, OpcUaDevice)]:
        from .opcua.driver import OpcUaDriver

        drivers += map(OpcUaDriver, servers)
    if links := [device for device in devices if isinstance(device, LinkDevice)]:
        from .link.driver import LinkDriver

        drivers += map(LinkDriver, links)
    driver_of = {driver.device: driver for driver in drivers}
    return [driver_of[device] for device in devices]
