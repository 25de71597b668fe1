"""Which processes on this machine are masters of which buses."""

from __future__ import annotations

import socket
from collections.abc import Collection, Iterable, Iterator
from contextlib import ExitStack, suppress
from typing import Any

from stallverk.system.sockets import claim, connect_to_mark

from .wiring import Device

# Stations may share a bus, each with units of its own.
_MOST_HOLDERS = 16


def places_on(devices: Iterable[Device[Any]]) -> dict[str, list[str]]:
    """For each name of these devices' buses, the marks that its holders can have."""
    names = {name: None for device in devices for name in device.bus_names}
    return {name: [f"bus {name} {number}" for number in range(_MOST_HOLDERS)] for name in names}


def connect_to_holders(
    marks: Iterable[str], but: Collection[str] = ()
) -> Iterator[tuple[str, socket.socket]]:
    """A connection to each process that has one of these marks. It never waits."""
    for mark in marks:
        if mark not in but and (connection := connect_to_mark(mark)):
            yield mark, connection


class BusClaims(ExitStack):
    """The marks of a process that is master of these devices: a station, or a pulse."""

    def __init__(self, devices: Collection[Device[Any]]) -> None:
        super().__init__()
        self._places = places_on(devices)
        #: For each name of a bus, the socket on which others find us.
        self.listeners: dict[str, socket.socket] = {}
        self._own: set[str] = set()
        for bus, marks in self._places.items():
            for name in marks:
                if mark := claim(name):
                    self.listeners[bus] = self.enter_context(mark)
                    self._own.add(name)
                    with suppress(OSError):
                        mark.listen()
                    break
        #: The devices that another process was writing to already.
        self.shared: list[Device[Any]] = []
        for device in {device.endpoint: device for device in devices if device.written}.values():
            if mark := claim(device.endpoint):
                self.enter_context(mark)
            else:
                self.shared.append(device)

    def has_other_holder(self) -> bool:
        for marks in self._places.values():
            for _, connection in connect_to_holders(marks, but=self._own):
                connection.close()
                return True
        return False
