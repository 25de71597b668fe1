"""The inputs that a bus's master reads, passed on to `io watch` so that it need not touch the bus.

The master sends a line of JSON when something has changed, and as a life sign. It reads nothing from
its watchers, and drops one that does not keep up. Inputs go by address and level at the terminal, since
the watcher may have another map. Both ends are on one machine, and this is no public format.
"""

from __future__ import annotations

import asyncio
import json
import os
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import AsyncExitStack, suppress
from functools import partial
from typing import Any, NamedTuple

from stallverk.system.sockets import MOST_CLIENTS, is_trusted_peer

from .claims import BusClaims
from .driver import Driver
from .wiring import Device, Wire

SECONDS_BETWEEN_LOOKS = 0.01
SECONDS_BETWEEN_LIFE_SIGNS = 0.2

_MOST_UNSENT = 1 << 20


class Reading(NamedTuple):
    """One channel, after `invert` and before any debounce. Without a value, `cause` says why."""

    device: Device[Any]
    wire: Wire[Any]
    value: bool | None
    cause: str


def readings_of(driver: Driver, now: int) -> Iterator[Reading]:
    """A driver's readings. There are none until the device has answered or gone stale."""
    if driver.is_starting or (is_fresh := driver.reading.at(now)) is None:
        return
    cause = driver.reading.cause
    for wire in driver.device.read:
        if is_fresh:
            yield Reading(
                driver.device, wire, driver.values.get(wire.name), driver.bad_quality.get(wire.name, "")
            )
        else:
            yield Reading(driver.device, wire, None, cause)


def terminal_of(device: Device[Any], wire: Wire[Any]) -> str:
    return f"{device.place_on_bus} {wire.address}"


async def share_readings(claims: BusClaims, drivers: Sequence[Driver], holder: str) -> None:
    """Serve watchers until cancelled. `holder` is what this process is: a station or a pulse."""
    watchers: set[asyncio.StreamWriter] = set()

    async def serve(
        on_bus: list[Driver], _reader: asyncio.StreamReader, writer: asyncio.StreamWriter
    ) -> None:
        watchers.add(writer)
        try:
            if not is_trusted_peer(writer.get_extra_info("socket")):
                _send(
                    writer,
                    holder,
                    refusal=f"only root and the {holder}'s own user (uid {os.geteuid()}) may watch",
                )
            elif len(watchers) > MOST_CLIENTS * len(claims.listeners):
                _send(writer, holder, refusal=f"the {holder} has too many watchers")
            else:
                with suppress(asyncio.CancelledError):
                    await _keep_telling(writer, on_bus, holder)
        finally:
            watchers.discard(writer)
            writer.transport.abort()

    async with AsyncExitStack() as stack:
        for bus, listener in claims.listeners.items():
            on_bus = [driver for driver in drivers if bus in driver.device.bus_names and driver.device.inputs]
            with suppress(OSError):  # on a system without marks
                # A copy, so that the mark outlasts the server, until the outputs are safe.
                stack.callback(
                    (await asyncio.start_unix_server(partial(serve, on_bus), sock=listener.dup())).close
                )
        await asyncio.Future()


async def _keep_telling(writer: asyncio.StreamWriter, drivers: list[Driver], holder: str) -> None:
    told: dict[Driver, tuple[object, dict[str, bool | None]]] = {}
    due = 0.0
    while not writer.is_closing() and writer.transport.get_write_buffer_size() < _MOST_UNSENT:
        now, news, is_whole = time.monotonic_ns(), [], True
        for driver in drivers:
            is_fresh = None if driver.is_starting else driver.reading.at(now)
            is_whole &= is_fresh is not None
            state = (is_fresh, dict(driver.bad_quality) if is_fresh else driver.reading.cause)
            state_before, before = told.get(driver, (None, {}))
            if state != state_before or (is_fresh and driver.values != before):
                told[driver] = (state, dict(driver.values))
                news += [
                    reading
                    for reading in readings_of(driver, now)
                    if state != state_before or reading.value != before.get(reading.wire.name)
                ]
        if news or time.monotonic() > due:
            due = time.monotonic() + SECONDS_BETWEEN_LIFE_SIGNS
            _send(writer, holder, news, is_whole)
        await asyncio.sleep(SECONDS_BETWEEN_LOOKS)


def _send(
    writer: asyncio.StreamWriter,
    holder: str,
    readings: Iterable[Reading] = (),
    is_whole: bool = False,
    refusal: str = "",
) -> None:
    levels = {
        terminal_of(device, wire): cause if value is None else value != wire.invert
        for device, wire, value, cause in readings
    }
    message = {"holder": holder, "levels": levels, "is_whole": is_whole, "refusal": refusal}
    writer.write(json.dumps(message).encode() + b"\n")
