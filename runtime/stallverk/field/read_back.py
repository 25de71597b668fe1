"""Compare outputs with what the device says they are."""

from __future__ import annotations

import time
from collections.abc import Set
from typing import Any

from .faults import Unconfirmed, listed
from .freshness import Freshness
from .wiring import Device


class ReadBack:
    """Outputs as they were written, against what the device says they are. Each gets time to follow."""

    def __init__(self, device: Device[Any]) -> None:
        self._limit = device.stale_after
        self._wanted: dict[str, bool] = {}
        self._seen: dict[str, bool | None] = {}
        self._differing: dict[str, int] = {}
        self._verified = 0
        #: Why the device gets no life signs, while it does not: an output that its watchdog could drop
        #: will not go safe. One that will not come on stops nothing, as it may be waiting for those signs.
        self.stuck = ""
        self.rewire(device, set())

    def rewire(self, device: Device[Any], kept: Set[str]) -> None:
        """Watch these outputs. What is known of those in `kept` still holds."""
        self._wanted = {w.name: self._wanted[w.name] if w.name in kept else w.safe for w in device.outputs}
        self._seen = {name: value for name, value in self._seen.items() if name in kept}
        self._differing = {name: since for name, since in self._differing.items() if name in kept}
        self._safe_at_zero = {wire.name: wire.safe for wire in device.outputs if wire.safe == wire.invert}

    def want(self, name: str, value: bool) -> None:
        if self._wanted.get(name, value) != value:
            self._wanted[name] = value
            self._compare(name, time.monotonic_ns())

    def verify(self, values: dict[str, bool | None], writing: Freshness) -> None:
        """Take what has changed in a whole reading. A fault makes `writing` stale: raises `Unconfirmed`."""
        now = time.monotonic_ns()
        if now - self._verified > self._limit:  # it has been out of reach, and had no chance to follow
            self._differing = dict.fromkeys(self._differing, now)
        self._verified = now
        self._seen |= values
        for name in values:
            self._compare(name, now)
        words, seen = {True: "on", False: "off", None: "unknown"}, self._seen.get
        faults = {
            name: f"{name} is written {words[self._wanted[name]]}, but reads back {words[seen(name)]}"
            for name, since in self._differing.items()
            if now - since > self._limit
        }
        self.stuck = listed(
            [f for name, f in faults.items() if self._safe_at_zero.get(name) == self._wanted[name]]
        )
        if fault := listed(faults.values()):
            writing.lapse(fault)
            raise Unconfirmed

    def _compare(self, name: str, now: int) -> None:
        if self._seen.get(name) == self._wanted[name]:
            self._differing.pop(name, None)
        else:
            self._differing.setdefault(name, now)
