"""Serve a PLC that is master.

Its inputs are as fresh as the one that it wrote longest ago, and its outputs as the one that it read
longest ago. While no recent scan stands behind the outputs, it reads their safe values.
"""

from __future__ import annotations

import asyncio
import time
from collections.abc import Iterable, Sequence

from stallverk.documents import format_duration
from stallverk.system.sockets import cannot_listen
from stallverk.system.units import MILLISECOND

from ..driver import RETRY_SECONDS, Driver
from ..faults import DeviceFault
from ..freshness import LONG_AGO, Freshness
from ..modbus.addresses import Address, Area
from ..modbus.listener import BUSY, ILLEGAL_ADDRESS, NO_SUCH_UNIT, Listener, Refusal
from ..modbus.requests import Request, parse_request
from ..wiring import Wire
from .device import MasterDevice

# After a hold-up, the connections that have queued are accepted and turned away within this time.
_DRAINING = 50 * MILLISECOND

Cell = tuple[Area, int]


def make_drivers(devices: Sequence[MasterDevice], _gives_way: bool) -> list[MasterDriver]:
    """A driver for each device. Those on one port share its server."""
    servers = {device.bus: _SharedListener(device) for device in devices}
    return [MasterDriver(device, servers[device.bus]) for device in devices]


class _SharedListener:
    def __init__(self, device: MasterDevice) -> None:
        self.listener = Listener(self._answer, device.masters, device.stale_after)
        self.drivers: dict[int | None, MasterDriver] = {}
        self.starting = asyncio.Lock()

    def _answer(self, unit: int, request: bytes) -> bytes:
        if (driver := self.drivers.get(unit) or self.drivers.get(None)) is None:
            raise Refusal(NO_SUCH_UNIT)
        return driver.answer(parse_request(request))


def _by_cell(wires: Iterable[Wire[Address]]) -> dict[Cell, list[Wire[Address]]]:
    cells: dict[Cell, list[Wire[Address]]] = {}
    for wire in wires:
        cells.setdefault(wire.address[:2], []).append(wire)
    return cells


class _Cells:
    """The coils and registers of one direction, and when the master last came to each."""

    def __init__(self, wires: Iterable[Wire[Address]], freshness: Freshness, verb: str, limit: int) -> None:
        self.wires = _by_cell(wires)
        self._freshness = freshness
        self._neglect = f"the master has not {verb} {{}} within {format_duration(limit)}"
        #: The longest ago comes first.
        self._visited = dict.fromkeys(self.wires, LONG_AGO)

    def rewire(self, wires: Iterable[Wire[Address]]) -> None:
        """A new cell counts as neglected for as long as any other."""
        before, oldest, self.wires = self._visited, self.oldest, _by_cell(wires)
        self._visited = {cell: oldest for cell in self.wires if cell not in before}
        self._visited |= {cell: when for cell, when in before.items() if cell in self.wires}

    def among(self, area: Area, numbers: range) -> list[Cell]:
        return [(area, number) for number in numbers if (area, number) in self.wires]

    def visit(self, cells: Iterable[Cell], now: int) -> None:
        visited, before = self._visited, self.oldest
        for cell in cells:
            del visited[cell]
            visited[cell] = now
        if self.oldest > before:
            self._freshness.succeeded(self.oldest)
        self.name_the_oldest()

    @property
    def oldest(self) -> int:
        return next(iter(self._visited.values()), LONG_AGO)

    def name_the_oldest(self) -> None:
        """Make the longest neglected wire the cause, should the device go stale."""
        if self._visited:
            wire = self.wires[next(iter(self._visited))][0]
            self._freshness.failed(self._neglect.format(f"{wire.label} at {wire.address}"))


class MasterDriver(Driver):
    device: MasterDevice
    can_rewire = True

    def __init__(self, device: MasterDevice, server: _SharedListener) -> None:
        super().__init__(device)
        self._server, server.drivers[device.unit] = server, self
        self._inputs = _Cells(device.read, self.reading, "written", device.stale_after)
        self._outputs = _Cells(device.written, self.writing, "read", device.stale_after)
        self._written: dict[Cell, int] = {}
        #: The cells that have not been written since a rewiring. A new wire has no value until then.
        self._undelivered: set[Cell] = set()
        self._image = {wire.name: wire.safe for wire in device.outputs}
        self._polled = self._takes_writes_from = LONG_AGO
        self._is_ending = self._beat = False
        self._was_read = asyncio.Event()

    def _replan(self) -> None:
        self._inputs.rewire(self.device.read)
        self._outputs.rewire(self.device.written)
        self._image = {}
        self._written = {cell: word for cell, word in self._written.items() if cell in self._inputs.wires}
        self._undelivered = set(self._written)

    def _values_in(self, cell: Cell) -> dict[str, bool | None]:
        word = self._written[cell]
        return {wire.name: bool(word & wire.address.mask) != wire.invert for wire in self._inputs.wires[cell]}

    def set_output(self, name: str, value: bool) -> None:
        self._image[name] = value

    def poll(self) -> None:
        """What the master sent while this process was held up has no known age, so it is thrown away."""
        now = time.monotonic_ns()
        if now - self._polled > self.device.stale_after and self._polled != LONG_AGO:
            self._server.listener.drop_clients()
            self._takes_writes_from = now + _DRAINING
        self._polled = now

    async def run(self) -> None:
        while self.device.read or self.device.written:
            try:
                async with self._server.starting:
                    await self._server.listener.listen(self.device.host, self.device.port)
            except OSError as error:
                for freshness in (self.reading, self.writing):
                    freshness.failed(cannot_listen(self.device.host, self.device.port, error))
                await asyncio.sleep(RETRY_SECONDS)
            else:
                self._inputs.name_the_oldest()
                self._outputs.name_the_oldest()
                break
        await asyncio.Future()

    async def write_image(self) -> None:
        self._is_ending, began = True, time.monotonic_ns()
        if not self._server.listener.clients and not self.writing.at(began):
            raise DeviceFault(self.writing.cause)
        while self._outputs.oldest < began:
            self._was_read.clear()
            await self._was_read.wait()

    async def close(self) -> None:
        self._server.drivers.pop(self.device.unit, None)
        if not self._server.drivers:
            self._server.listener.close()

    def answer(self, request: Request) -> bytes:
        """Raises `Refusal`, and has then changed nothing."""
        area, now = request.area, time.monotonic_ns()
        if request.written:
            if not self._inputs.among(area, request.written) or self._outputs.among(area, request.written):
                raise Refusal(ILLEGAL_ADDRESS)
            is_held_up = now - self._polled > self.device.stale_after or now < self._takes_writes_from
            if is_held_up and not self._is_ending:
                raise Refusal(BUSY)
            self._take(request, now)
        return request.answer(self._give(area, request.read, now) if request.read else ())

    def _take(self, request: Request, now: int) -> None:
        values: dict[str, bool | None] = {}
        cells = self._inputs.among(request.area, request.written)
        for cell in cells:
            before = self._written.get(cell)
            word = (before or 0) & request.kept | request.words[cell[1] - request.written.start]
            if word != before or cell in self._undelivered:
                self._undelivered.discard(cell)
                self._written[cell] = word
                values |= self._values_in(cell)
        if values:
            self.deliver(values)
        # A masked write that leaves an input alone says nothing of its age.
        wires = self._inputs.wires
        self._inputs.visit(
            [c for c in cells if not any(w.address.mask & request.kept for w in wires[c])], now
        )

    def _give(self, area: Area, numbers: range, now: int) -> list[int]:
        is_current = self._is_ending or self._is_image_current(now)
        words = [self._written.get((area, number), 0) for number in numbers]
        cells = self._outputs.among(area, numbers)
        if is_current and cells:
            self._outputs.visit(cells, now)
            self._was_read.set()
        for cell in cells:
            at = cell[1] - numbers.start
            for wire in self._outputs.wires[cell]:
                if wire.name not in self._image:
                    level = self._heartbeat_level(is_current, now)
                else:
                    level = (self._image[wire.name] if is_current else wire.safe) != wire.invert
                words[at] = wire.address.put(words[at], level)
        return words

    def _heartbeat_level(self, is_current: bool, now: int) -> bool:
        """The heartbeat to serve. It changes only for a master that has read every output of late."""
        assert self.heartbeat
        if is_current and now - self._outputs.oldest <= self.device.stale_after:
            self.heartbeat.sending(now)
            self.heartbeat.delivered(self.heartbeat.level, now)
            self._beat = self.heartbeat.level
        return self._beat
