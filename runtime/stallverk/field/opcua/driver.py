"""Poll one OPC UA server, through a process of its own.

asyncua takes a second to load, encodes in pure Python, and gives the garbage collector long pauses.
So it runs in `worker`, which does nothing until it is asked: it holds no image that it could write
by itself, and each write carries the time after which it must not be sent. A node's value is a bit
of one number, in the order of the map.
"""

from __future__ import annotations

import asyncio
import time
from collections.abc import Awaitable, Callable, Sequence
from typing import Any

from stallverk.system.units import MILLISECOND

from ..driver import Driver, set_bits
from ..faults import DeviceFault, Unconfirmed, listed
from ..freshness import Freshness
from ..wiring import Wire
from .device import NodeAddress, OpcUaDevice
from .remote import Worker

_WORKER = "stallverk.field.opcua.worker"
# The first scan waits this long for a first session, after the worker has loaded.
_SECONDS_OF_GRACE = 2.0
_LONGEST_BETWEEN_REWRITES = 100 * MILLISECOND


class _NodesRefused(DeviceFault):
    """The session is sound, but some nodes are not."""


class _Readings:
    """Turns the worker's answers for a list of wires into what has changed."""

    def __init__(self, wires: Sequence[Wire[NodeAddress]]) -> None:
        self._wires = wires
        self._up: int | None = None
        self._faults: dict[int, str] = {}
        self.bad_quality: dict[str, str] = {}

    def take(self, answer: dict[str, Any]) -> dict[str, bool | None]:
        up, faults, wires = int(answer["up"], 16), dict(answer["faults"]), self._wires
        moved = set(range(len(wires)) if self._up is None else set_bits(up ^ self._up))
        if faults != self._faults:
            moved.update(index for index, _ in faults.items() ^ self._faults.items())
            self.bad_quality.clear()
            self.bad_quality |= {
                wires[index].name: _named(wires[index], cause) for index, cause in faults.items()
            }
        self._up, self._faults = up, faults
        return {wires[i].name: None if i in faults else bool(up >> i & 1) != wires[i].invert for i in moved}


def _named(wire: Wire[NodeAddress], cause: str) -> str:
    return f"{wire.label} at {wire.address}: {cause}"


class OpcUaDriver(Driver):
    device: OpcUaDevice
    can_rewire = True

    def __init__(self, device: OpcUaDevice) -> None:
        super().__init__(device)
        self.is_starting = True
        self._plan_nodes()
        self.set_safe()
        self._worker = Worker(_WORKER, device.url.text, device.timeout, *self._facts())
        #: Whether the worker still has the wires from before a rewiring.
        self._is_worker_behind = False
        self._is_refused = False
        self._work_pending = asyncio.Event()
        self._read_due = self._write_due = False
        self._next_beat = self._read_at = self._rewritten = 0

    def _plan_nodes(self) -> None:
        device = self.device
        self._inputs = _Readings(device.read)
        self.bad_quality = self._inputs.bad_quality
        self._outputs_read = _Readings(device.outputs)
        self._bits = {wire.name: (1 << index, wire) for index, wire in enumerate(device.outputs)}
        self._heartbeat_bit = 1 << len(device.outputs)
        self._every_output = self._heartbeat_bit - 1
        self._image = self._changed = 0

    def _facts(self) -> tuple[object, ...]:
        device = self.device
        nodes = [[wire.address for wire in wires] for wires in (device.read, device.written)]
        return device.stale_after, device.login, *nodes, len(device.outputs)

    def _replan(self) -> None:
        self._plan_nodes()
        self._worker.set_facts(*self._facts())
        self._is_worker_behind, self._read_at, self._rewritten = True, 0, 0

    def set_output(self, name: str, value: bool) -> None:
        bit, wire = self._bits[name]
        self._image = self._image | bit if value != wire.invert else self._image & ~bit
        self._changed |= bit
        if self._read_back:
            self._read_back.want(name, value)

    def poll(self) -> None:
        # A millisecond of slack keeps an interval of two scans from becoming three.
        if (
            self.device.inputs
            and (now := time.monotonic_ns()) - self._read_at >= self.device.interval - MILLISECOND
        ):
            self._read_at, self._read_due = now, True
            self._work_pending.set()

    def flush(self, sampled: int) -> None:
        super().flush(sampled)
        if self.device.written and (self._changed or self._is_beat_due() or self._is_rewrite_due()):
            self._write_due = True
            self._work_pending.set()

    async def run(self) -> None:
        if self.device.inputs or self.device.written:
            await self._start()
        self.is_starting = False
        while True:
            await self._work_pending.wait()
            self._work_pending.clear()
            if self._write_due:
                self._write_due = False
                await self._attempt(self._refresh, self.writing)
            if self._read_due:
                self._read_due = False
                await self._attempt(self._read, self.reading)

    async def write_image(self) -> None:
        await self._connect()
        await self._write(self._every_output, is_last=True)
        if self._stuck:
            raise DeviceFault(self._stuck)
        await self._beat(is_last=True)  # its fall is a beat too, so it follows an accepted image

    async def close(self) -> None:
        await self._worker.close()

    async def _start(self) -> None:
        """The server's time to answer runs from when there is a session to ask it in."""
        grace = None
        try:
            await self._worker.load()
            self._fail("no session has been opened yet")
            grace = asyncio.get_running_loop().call_later(
                _SECONDS_OF_GRACE, setattr, self, "is_starting", False
            )
            await self._connect()
        except DeviceFault as fault:
            self._fail(str(fault))
        else:
            self._fail("")
            if self.is_starting:
                self.begin()
        finally:
            if grace:
                grace.cancel()

    def _fail(self, cause: str) -> None:
        self.reading.failed(cause)
        self.writing.failed(cause)

    async def _attempt(self, exchange: Callable[[], Awaitable[None]], freshness: Freshness) -> None:
        was_connected = self._worker.is_connected
        try:
            await self._connect()
            await exchange()
        except Unconfirmed:
            pass
        except _NodesRefused as fault:
            freshness.failed(str(fault))
        except DeviceFault as fault:
            self._fail(str(fault))
            if not was_connected:
                await self._worker.pause()

    async def _read(self) -> None:
        self.deliver(self._inputs.take(await self._ask("read")))
        self.reading.succeeded(time.monotonic_ns())

    def _is_rewrite_due(self) -> bool:
        now, device = time.monotonic_ns(), self.device
        between = min(device.stale_after // 4, _LONGEST_BETWEEN_REWRITES)
        return now - self._rewritten >= (between if self.writing.at(now) else min(between, device.interval))

    def _is_beat_due(self) -> bool:
        if not self.heartbeat or self._is_refused or self._stuck:
            return False
        return self.heartbeat.is_pending and time.monotonic_ns() >= self._next_beat

    async def _refresh(self) -> None:
        """Write what has changed, and now and then everything. A heartbeat follows an accepted image."""
        if is_whole := self._is_rewrite_due():
            self._rewritten, self._is_refused = time.monotonic_ns(), False
            self._changed = self._every_output
        await self._write(self._changed)
        if self._is_beat_due() or (is_whole and not self._stuck):
            await self._beat()
        if is_whole:
            if self._read_back:
                self._read_back.verify(self._outputs_read.take(await self._ask("read back")), self.writing)
            self.writing.succeeded(time.monotonic_ns())

    async def _beat(self, is_last: bool = False) -> None:
        if heartbeat := self.heartbeat:
            level, bit = heartbeat.level, self._heartbeat_bit
            self._image = self._image | bit if level else self._image & ~bit
            heartbeat.sending(time.monotonic_ns())
            await self._write(bit, is_last)
            if heartbeat.is_pending and not is_last:
                # A PLC may acknowledge a write and take it in only with its next cycle.
                shown = await self._ask("read heartbeat")
                now = time.monotonic_ns()
                if shown["faults"] or bool(int(shown["up"], 16)) == level or heartbeat.has_waited_long(now):
                    heartbeat.delivered(level, now)
                else:
                    self._next_beat = now + self.device.interval

    async def _write(self, chosen: int, is_last: bool = False) -> None:
        if not chosen:
            return
        if not (is_last or self._is_image_current(time.monotonic_ns())):
            raise Unconfirmed
        self._changed &= ~chosen
        until = None if is_last else self._sampled + self.device.stale_after
        answer = await self._ask("write", f"{chosen:x}", f"{self._image:x}", until)
        if answer.get("late"):
            self._changed |= chosen & self._every_output
            raise Unconfirmed
        if answer["faults"]:
            self._is_refused = True
            raise _NodesRefused(
                listed([_named(self.device.written[i], cause) for i, cause in answer["faults"]])
            )

    async def _connect(self) -> None:
        if await self._worker.connect():
            self._rewritten = 0
        if self._is_worker_behind:
            self._is_worker_behind = False
            await self._worker.ask("rewire", *self._facts()[2:])

    async def _ask(self, *request: object) -> dict[str, Any]:
        """Wires go by their places in the lists, so nothing counts while the worker's differ from ours."""
        if not self._is_worker_behind:
            answer = await self._worker.ask(*request)
            if not self._is_worker_behind:
                return answer
        raise Unconfirmed


def make_drivers(devices: Sequence[OpcUaDevice], _gives_way: bool) -> list[OpcUaDriver]:
    return list(map(OpcUaDriver, devices))
