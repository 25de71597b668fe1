"""A simulated PLC that is master."""

from __future__ import annotations

import ipaddress
from collections.abc import Sequence
from contextlib import AbstractAsyncContextManager

from stallverk.system.units import SECOND

from ..mirrored import serve_as_client
from ..modbus.device import Limits, ModbusTcpDevice
from ..modbus.driver import make_drivers
from ..terminals import Terminals
from ..wiring import FieldModel, mirrored_wires
from .device import MasterDevice


def _as_its_master_sees_it(device: MasterDevice) -> ModbusTcpDevice:
    listening = ipaddress.ip_address(device.host)
    loopback = "127.0.0.1" if listening.version == 4 else "::1"
    return ModbusTcpDevice(
        **mirrored_wires(device, "modbus-tcp"),
        host=loopback if listening.is_unspecified else device.host,
        port=device.port,
        unit=1 if device.unit is None else device.unit,
        timeout=min(device.stale_after, SECOND),
        limits=Limits(),
    )


def serve(devices: Sequence[MasterDevice], model: FieldModel) -> AbstractAsyncContextManager[list[Terminals]]:
    return serve_as_client([(d, make_drivers([_as_its_master_sees_it(d)])[0]) for d in devices], model)
