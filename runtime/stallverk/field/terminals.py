"""The outputs of a simulated device, and what makes them fall when their master is gone."""

from __future__ import annotations

import asyncio
import time
from collections.abc import Callable
from typing import Any

from stallverk.documents import format_duration
from stallverk.system.units import SECOND

from .wiring import COMPLEMENT, HEARTBEAT, Device, FieldModel, Wire

# Another make of interlocking need not keep to the map's `stale_after`.
_SHORTEST_SILENCE = 2 * SECOND


def input_level(model: FieldModel, wire: Wire[Any]) -> bool:
    """What the device has at an input's address."""
    return bool(model.read(wire.name.removesuffix(COMPLEMENT))) != wire.invert


class Countdown:
    """Calls `expire` when it has been fed, and then not for `time`."""

    def __init__(self, time: int, expire: Callable[[], None]) -> None:
        self._seconds, self._expire = time / SECOND, expire
        self._loop = asyncio.get_running_loop()
        self._due = 0.0
        self._timer: asyncio.TimerHandle | None = None

    def feed(self) -> None:
        self._due = self._loop.time() + self._seconds
        self._timer = self._timer or self._loop.call_at(self._due, self._review)

    def stop(self) -> None:
        if self._timer:
            self._timer.cancel()
        self._timer = None

    def _review(self) -> None:
        if self._loop.time() < self._due:
            self._timer = self._loop.call_at(self._due, self._review)
        else:
            self._timer = None
            self._expire()


class Terminals:
    """A simulated device's outputs, and its contact with the interlocking.

    With a heartbeat, the outputs are safe unless that keeps changing.
    """

    def __init__(self, device: Device[Any], model: FieldModel) -> None:
        self.device, self._model = device, model
        self._heard: int | None = None
        self._fault = ""
        self._written: dict[str, bool] = {}
        self._told: dict[str, bool] = {}
        self._beat = False
        self._is_cut_off = device.heartbeat is not None
        self._countdown = Countdown(device.heartbeat.timeout, self._cut_off) if device.heartbeat else None

    def write(self, wire: Wire[Any], level: bool) -> None:
        """Take the level that the device has at a wire's address."""
        if wire.name != HEARTBEAT:
            self._written[wire.name] = level != wire.invert
            self._tell(wire)
        elif level != self._beat and self._countdown:
            self._beat = level
            self._countdown.feed()
            if self._is_cut_off:
                self._cut_off(False)

    def note_contact(self, fault: str = "") -> None:
        """The interlocking has been heard from, unless there is a fault."""
        self._fault = fault
        if not fault:
            self._heard = time.monotonic_ns()

    def is_overdue(self, time_allowed: int) -> bool:
        """Whether its inputs have not been fetched for this long."""
        return bool(self.device.inputs) and time.monotonic_ns() - (self._heard or 0) > time_allowed

    @property
    def silence(self) -> str:
        """Why the interlocking is taken not to be working this device, if it is.

        A device that has only outputs may be written only when they change.
        """
        limit = max(self.device.stale_after, _SHORTEST_SILENCE)
        if self._heard is None:
            return self._fault or "the interlocking has not come to it yet"
        if time.monotonic_ns() - self._heard > limit and (self.device.inputs or self._fault):
            return self._fault or f"the interlocking has not come to it for {format_duration(limit)}"
        return "the interlocking's heartbeat stands still" if self._is_cut_off else ""

    def close(self) -> None:
        if self._countdown:
            self._countdown.stop()

    def _cut_off(self, is_cut_off: bool = True) -> None:
        self._is_cut_off = is_cut_off
        for wire in self.device.outputs:
            self._tell(wire)

    def _tell(self, wire: Wire[Any]) -> None:
        value = wire.safe if self._is_cut_off else self._written.get(wire.name, wire.safe)
        if self._told.get(wire.name) != value:
            self._told[wire.name] = value
            self._model.write(wire.name, value)
