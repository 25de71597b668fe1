"""Which of a station's wires are simulated, which are real, and which cannot be seen."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import replace
from typing import Any

from stallverk.circuits import Network
from stallverk.documents import BadValue, suggest
from stallverk.field import Device, IoMap
from stallverk.field.listening import as_read_only
from stallverk.field.protocols import PROTOCOLS


class FieldWiring:
    """A map, with some devices `real` and read, and some `off` and left alone. Raises `BadValue`."""

    def __init__(
        self, network: Network, io_map: IoMap, real: Collection[str] = (), off: Collection[str] = ()
    ) -> None:
        names = [device.name for device in io_map.devices]
        for name in (*real, *off):
            if name not in names:
                raise BadValue(f"the map has no device '{name}'", suggest(name, names))
            if name in real and name in off:
                raise BadValue(f"{name} is given both as --real and as --off")
        served = [
            device
            for device in io_map.devices
            if device.name not in (*real, *off) and not PROTOCOLS[device.protocol].joins_stations
        ]
        self.devices = io_map.devices
        self.served = replace(io_map, devices=tuple(served))
        self.listened = [as_read_only(device) for device in io_map.devices if device.name in real]
        for device in self.listened:
            if other := next((each for each in served if each.bus == device.bus), None):
                message = f"{other.name} cannot be simulated at the address of the real {device.name}"
                raise BadValue(message, "give it an address on this machine")
        self.simulated, self.real = _wires(served), _wires(self.listened)
        every = (*network.inputs, *network.outputs, *network.buttons, *network.switches)
        self.unseen = frozenset(every) - self.simulated - self.real

    def kind_of(self, device: Device[Any]) -> str:
        if device in self.served.devices:
            return "simulated"
        return "real" if any(each.name == device.name for each in self.listened) else "off"


def _wires(devices: Iterable[Device[Any]]) -> frozenset[str]:
    return frozenset(wire.name for device in devices for wire in (*device.inputs, *device.outputs))
