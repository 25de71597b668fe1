"""What a new I/O map means for the drivers that are running."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import fields, is_dataclass
from typing import Any, NamedTuple

from .driver import Driver
from .wiring import Device, Wire

_WIRES = ("inputs", "outputs")
_ONLY_FOR_PEOPLE = ("place", "places", "description")


class DevicePlan(NamedTuple):
    #: The drivers that go on, each with its device as the new map has it.
    kept: dict[Driver, Device[Any]]
    #: The drivers that end, and the devices that need a new one.
    ended: list[Driver]
    begun: list[Device[Any]]

    @property
    def kept_wires(self) -> set[Wire[Any]]:
        return {
            wire for driver, device in self.kept.items() for wire in _wires(driver.device) & _wires(device)
        }


def plan_devices(drivers: Sequence[Driver], devices: Sequence[Device[Any]]) -> DevicePlan:
    """A driver goes on if no more than wires have changed on its whole bus, which has one master."""
    by_name = {device.name: device for device in devices}
    kept = {
        driver: device
        for driver in drivers
        if (device := by_name.get(driver.device.name)) and _can_go_on(driver, device)
    }
    others = [*(d.device for d in drivers if d not in kept), *set(devices).difference(kept.values())]
    disturbed = {name for device in others for name in device.bus_names}
    kept = {driver: device for driver, device in kept.items() if disturbed.isdisjoint(device.bus_names)}
    going_on = set(kept.values())
    return DevicePlan(kept, [d for d in drivers if d not in kept], [d for d in devices if d not in going_on])


def has_other_wires(old: Device[Any], new: Device[Any]) -> bool:
    return _wires(old) != _wires(new)


def _wires(device: Device[Any]) -> set[Wire[Any]]:
    return {*device.inputs, *device.outputs}


def _can_go_on(driver: Driver, device: Device[Any]) -> bool:
    old = driver.device
    if _settings(old, but=_WIRES) != _settings(device, but=_WIRES):
        return False
    if not has_other_wires(old, device):
        return True
    has_same_sides = (bool(old.read), bool(old.written)) == (bool(device.read), bool(device.written))
    return driver.can_rewire and has_same_sides


def _settings(value: object, but: Sequence[str] = ()) -> object:
    if is_dataclass(value):
        names = (field.name for field in fields(value) if field.name not in (*_ONLY_FOR_PEOPLE, *but))
        return type(value), {name: _settings(getattr(value, name)) for name in names}
    return [_settings(part) for part in value] if isinstance(value, list | tuple) else value
