"""The level of a heartbeat, as it is at the device.

It changes only after the device has taken the level before, so a slow device sees every change. Toggled
on the scan's clock, it would stand still at a device whose round is a multiple of its period.
"""

from __future__ import annotations

from typing import Any

from stallverk.documents import format_duration

from .freshness import Freshness
from .wiring import Heartbeat


class HeartbeatLevel:
    """What a driver writes after an accepted image. It calls `sending` and `delivered` around each write."""

    def __init__(self, heartbeat: Heartbeat[Any], writing: Freshness) -> None:
        self._every, self._timeout, self._writing = heartbeat.every, heartbeat.timeout, writing
        self._frozen = f"its heartbeat may not have changed for {format_duration(heartbeat.timeout)}"
        self.level = False
        self._at_device: bool | None = None
        self._due = 0
        self._is_beating = False
        self._first_sent: int | None = None

    @property
    def is_pending(self) -> bool:
        """Whether the device has yet to acknowledge `level`."""
        return self._at_device != self.level

    def scanned(self, now: int) -> None:
        """A scan has driven the outputs. Nothing else makes it beat."""
        if now >= self._due and not self.is_pending:
            self._due = max(self._due if self._is_beating else now, now - self._every // 2) + self._every
            self.level, self._is_beating = not self.level, True

    def sending(self, now: int) -> None:
        """A write of `level` is about to go out. The device's time may run from the first of them."""
        if self._first_sent is None and self.is_pending:
            self._first_sent = now

    def delivered(self, level: bool, now: int) -> None:
        """The device has acknowledged a write of this level."""
        if level == self.level and self.is_pending:
            if self._is_beating and self._first_sent is not None:
                self._writing.watchdog_fed(self._frozen, self._first_sent + self._timeout, now)
            self._at_device, self._first_sent = level, None
            if self._is_beating:  # a level that came late must still last long enough to be seen
                self._due = max(self._due, now + self._every // 2)

    def has_waited_long(self, now: int) -> bool:
        """Whether waiting any longer to see `level` at the device could make two changes too far apart."""
        return self._first_sent is not None and now - self._first_sent > self._timeout * 2 // 5

    def stop(self) -> None:
        """Turn it off, as the outputs go safe for good."""
        self.level, self._at_device, self._first_sent, self._is_beating = False, None, None, False
        self._writing.watchdog_stopped(self._frozen)
