"""Watch inputs without endangering a station.

A second master takes a station's RTU answers, its gateway's one connection or its PLC's sessions, and
feeds a watchdog that any request feeds. So while a station or a pulse on this machine holds a bus, its
inputs are read through that process. A bus that a station has held is never touched again: if the
station has died, its watchdogs need the silence.
"""

from __future__ import annotations

import asyncio
import json
import socket
import time
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from stallverk.documents import format_duration
from stallverk.system.units import SECOND

from .claims import connect_to_holders, places_on
from .commissioning import Pace, inputs_only, running
from .readings import SECONDS_BETWEEN_LIFE_SIGNS, SECONDS_BETWEEN_LOOKS, Reading, readings_of, terminal_of
from .wiring import Device, IoMap

_SECONDS_OF_SILENCE = 3 * SECONDS_BETWEEN_LIFE_SIGNS
_SECONDS_TO_START = 5.0
# A device's clock is not ours.
_WATCHDOG_MARGIN = 1.5


class WatchRefused(Exception):
    """The process that holds a bus does not let us watch. The text says why."""


async def watch(
    io_map: IoMap, names: Collection[str], tell: Callable[[list[Reading]], bool], note: Callable[[str], None]
) -> None:
    """Tell of every named input, and then of each change, while `tell` returns true. Nothing is written."""
    watched = [only for device in io_map.devices if (only := inputs_only(device, names)).inputs]
    latest: dict[str, Reading] = {}
    tasks = [
        asyncio.create_task(_BusWatch(io_map, [d for d in watched if d.bus == bus], latest, note).run())
        for bus in dict.fromkeys(device.bus for device in watched)
    ]
    order = [wire.name for device in watched for wire in device.read]
    told: dict[str, bool | None] = {}
    try:
        while not any(task.done() for task in tasks):
            await asyncio.sleep(SECONDS_BETWEEN_LOOKS)
            if len(latest) == len(order):
                news = [
                    latest[name] for name in order if name not in told or told[name] != latest[name].value
                ]
                told |= {reading.wire.name: reading.value for reading in news}
                if news and not tell(news):
                    return
    finally:
        for task in tasks:
            task.cancel()
        for end in await asyncio.gather(*tasks, return_exceptions=True):
            if isinstance(end, Exception):
                raise end


@dataclass
class _Holder:
    """Another process that is master of the bus. A level is True or False, or the reason for having none."""

    connection: socket.socket
    silent_from: float
    kind: str = "station"
    levels: dict[str, bool | str] = field(default_factory=dict)
    is_whole: bool = False
    received: bytes = b""

    def listen(self) -> bool:
        """Take what it has sent. Returns whether it is still there. Raises `WatchRefused`."""
        try:
            with suppress(BlockingIOError):
                while data := self.connection.recv(1 << 16):
                    *lines, self.received = (self.received + data).split(b"\n")
                    for message in map(json.loads, lines):
                        if message["refusal"]:
                            raise WatchRefused(
                                f"a {message['holder']} holds the bus, and {message['refusal']}"
                            )
                        self.kind, self.is_whole = message["holder"], message["is_whole"]
                        self.levels |= message["levels"]
                        self.silent_from = time.monotonic() + _SECONDS_OF_SILENCE
                return False
        except OSError:
            return False
        return True


class _BusWatch:
    def __init__(
        self,
        io_map: IoMap,
        devices: list[Device[Any]],
        latest: dict[str, Reading],
        note: Callable[[str], None],
    ) -> None:
        self._devices, self._latest, self._note = devices, latest, note
        self._marks = [mark for marks in places_on(devices).values() for mark in marks]
        self._holders: dict[str, _Holder] = {}
        hardware = {device.hardware for device in devices}
        self._guarded = [
            d for d in io_map.devices if d.hardware in hardware and d.outputs and d.silence_to_expire
        ]

    async def run(self) -> None:
        try:
            while True:
                if not self._is_held():
                    await self._read_directly()
                if await self._read_through_holders():
                    break
            while True:
                self._make_stale("the station has ended, and its bus is left alone until it is back")
                await asyncio.sleep(SECONDS_BETWEEN_LIFE_SIGNS)
                await self._read_through_holders()
        finally:
            for holder in self._holders.values():
                holder.connection.close()

    def _is_held(self) -> bool:
        for mark, connection in connect_to_holders(self._marks, but=self._holders):
            self._holders[mark] = _Holder(connection, time.monotonic() + _SECONDS_TO_START)
        return bool(self._holders)

    async def _read_directly(self) -> None:
        """Read the devices ourselves, until another process takes the bus."""
        for device in self._guarded:
            self._note(
                f"any request feeds the watchdog of {device.name}, so that is first left to expire "
                f"({format_duration(device.silence_to_expire)}). Never watch it beside a remote station."
            )
        silence = max((device.silence_to_expire for device in self._guarded), default=0)
        until = time.monotonic() + _WATCHDOG_MARGIN * silence / SECOND
        if self._guarded and self._devices[0].read[0].name in self._latest:
            self._make_stale("its watchdog is left to expire")
        pace = Pace()
        while time.monotonic() < until:
            if not await self._stays_free(pace):
                return
        async with running(self._devices) as drivers:
            pace = Pace()  # loading a driver takes a while
            while await self._stays_free(pace):
                now = time.monotonic_ns()
                for driver in drivers:
                    driver.poll()
                    self._latest |= {reading.wire.name: reading for reading in readings_of(driver, now)}

    async def _stays_free(self, pace: Pace) -> bool:
        """Wait a moment. False if the bus is taken, or may have been while this process was suspended."""
        return await pace.wait() and not self._is_held()

    async def _read_through_holders(self) -> bool:
        """Read through the bus's holders until none is left. Returns whether a station was among them."""
        was_station = False
        while self._is_held():
            for mark, holder in list(self._holders.items()):
                if not holder.listen():
                    was_station |= holder.kind == "station"
                    self._holders.pop(mark).connection.close()
            self._take_levels()
            await asyncio.sleep(SECONDS_BETWEEN_LOOKS)
        return was_station

    def _take_levels(self) -> None:
        levels: dict[str, bool | str] = {}
        lacking = ""
        for holder in self._holders.values():
            if time.monotonic() > holder.silent_from:
                lacking = f"the {holder.kind} that holds the bus does not answer"
            elif not holder.is_whole:
                return
            else:
                levels |= holder.levels
                lacking = lacking or f"the {holder.kind} that holds the bus does not read it"
        for device in self._devices if self._holders else ():
            for wire in device.read:
                level = levels.get(terminal_of(device, wire), lacking)
                value, cause = (None, level) if isinstance(level, str) else (level != wire.invert, "")
                self._latest[wire.name] = Reading(device, wire, value, cause)

    def _make_stale(self, cause: str) -> None:
        self._latest |= {w.name: Reading(d, w, None, cause) for d in self._devices for w in d.read}
