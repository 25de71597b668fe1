"""Where each wire of a map lies, in a form that can be stored and compared with another map's."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from .wiring import Device, Wire


class WireTerminal(NamedTuple):
    bus: str
    place_on_bus: str
    address: str
    is_output: bool
    invert: bool
    safe: bool

    @property
    def location(self) -> tuple[str, str, str, bool]:
        return self.bus, self.place_on_bus, self.address, self.is_output


WireTerminals = Mapping[str, WireTerminal]


def wire_terminals(devices: Iterable[Device[Any]]) -> WireTerminals:
    return {
        wire.name: WireTerminal(*device.hardware, str(wire.address), is_output, wire.invert, wire.safe)
        for device in devices
        for is_output, wires in ((False, device.inputs), (True, device.outputs))
        for wire in wires
    }


def moved_wires(old: WireTerminals, new: WireTerminals) -> set[str]:
    """Those that are gone, lie elsewhere, or are read or written the other way round."""
    return {name for name, at in old.items() if new.get(name) != at}


def exchanged_wires(old: WireTerminals, new: WireTerminals) -> dict[str, str]:
    """Each wire that has changed terminals with another, and that other."""
    moved = {name for name in old.keys() & new.keys() if old[name].location != new[name].location}
    by_move = {(old[name].location, new[name].location): name for name in moved}
    return {name: by_move[to, start] for (start, to), name in by_move.items() if (to, start) in by_move}


def abandoned_outputs(old: WireTerminals, new: WireTerminals) -> WireTerminals:
    """The outputs whose terminals no output has any more."""
    taken = {at.location for at in new.values()}
    return {name: at for name, at in old.items() if at.is_output and at.location not in taken}


def with_abandoned(device: Device[Any], abandoned: WireTerminals) -> Device[Any] | None:
    """The device with only outputs: its own and those abandoned on it. None if it can write none of those."""
    wires = [
        Wire(f"{name}#abandoned", address, device.place, at.invert, at.safe)
        for name, at in abandoned.items()
        if at[:2] == device.hardware and (address := device.written_address(at.address)) is not None
    ]
    taken = {terminal for wire in device.written for terminal in device.terminals(wire)}
    wires = [wire for wire in wires if taken.isdisjoint(device.terminals(wire))]
    return replace(device, inputs=(), outputs=(*device.outputs, *wires), heartbeat=None) if wires else None
