"""Poll one Modbus device, through its bus.

Three tasks share the device: rounds of reads, rounds of writes, and changes of outputs, which wait for
neither round. Work does not queue up: a slow device is asked less often, and gets the latest image.
"""

from __future__ import annotations

import asyncio
import time
from collections.abc import Awaitable, Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace

from stallverk.system.units import MILLISECOND

from ..driver import Driver
from ..faults import DeviceFault, Unconfirmed
from ..freshness import LONG_AGO, Freshness
from .blocks import BadAnswer, ReadBlock, WriteBlock, plan_reads, plan_writes
from .bus import GATEWAY_EXCEPTIONS, Bus
from .device import ModbusDevice
from .schedule import Requester
from .watchdog import WatchdogClient

# What devices answer when a read includes an address that they do not have.
_REFUSALS_OF_A_GAP = (2, 3)

Values = dict[str, bool | None]


def make_drivers(devices: Sequence[ModbusDevice], gives_way: bool = False) -> list[ModbusDriver]:
    """A driver for each device. Those on one bus share its master."""
    sharing: dict[object, list[ModbusDevice]] = {}
    for device in devices:
        sharing.setdefault(device if device.own_connection else (device.bus, device.is_rtu), []).append(
            device
        )
    buses = [(Bus(together, gives_way), together) for together in sharing.values()]
    return [ModbusDriver(device, bus) for bus, together in buses for device in together]


class _Rounds:
    """Work that is done again whenever it has been asked for, but not more often than `interval`."""

    def __init__(self, interval: int = 0) -> None:
        # A millisecond of slack keeps an interval of two scans from becoming three.
        self._interval = interval and interval - MILLISECOND
        self._began = LONG_AGO
        self._is_due = asyncio.Event()

    def ask(self) -> None:
        if not self._interval or time.monotonic_ns() - self._began >= self._interval:
            self._is_due.set()

    def begin_anew(self) -> None:
        """The round that is under way will not count, so the next need not wait for the interval."""
        self._began = LONG_AGO

    async def repeat(self, work: Callable[[], Awaitable[None]], freshness: Freshness | None) -> None:
        while True:
            await self._is_due.wait()
            self._is_due.clear()
            self._began = time.monotonic_ns()
            try:
                await work()
            except Unconfirmed:
                pass
            except DeviceFault as fault:
                if freshness:
                    freshness.failed(str(fault))
            else:
                if freshness:
                    freshness.succeeded(time.monotonic_ns())


class ModbusDriver(Driver):
    device: ModbusDevice
    can_rewire = True

    def __init__(self, device: ModbusDevice, bus: Bus) -> None:
        super().__init__(device)
        self._bus = bus
        self._beats = plan_writes(device.written[len(device.outputs) :], device.limits, device.mask_write)
        #: The blocks whose latest change the device has not answered, and whether any of it is towards safe.
        self._changed: dict[WriteBlock, bool] = {}
        self._reader = Requester(device, 0, distrust=self.reading.lapse)
        self._writer = Requester(device, 0, distrust=self.writing.lapse)
        self._changer = Requester(device, 0, lambda: any(self._changed.values()))
        self._plan_blocks()
        for requester in (self._reader, self._writer, self._changer):
            bus.join(requester)
        self._watchdog = device.watchdog and WatchdogClient(device.watchdog, bus, self._writer, self.writing)
        self._read_rounds, self._write_rounds = _Rounds(device.interval), _Rounds(device.interval)
        self._change_rounds = _Rounds()
        self._is_ending = False
        self.is_starting = bus.has_start_delay and bool(device.read or device.written)

    def _plan_blocks(self) -> None:
        device, limits = self.device, self.device.limits
        self._reads = plan_reads(device.read, limits)
        self._writes = plan_writes(device.outputs, limits, device.mask_write)
        self._safe_writes = plan_writes(device.outputs, limits, device.mask_write)
        self._reads_back = plan_reads(device.read_back_wires, limits)
        self._outputs = {wire.name: (block, wire) for block in self._writes for wire in block.wires}
        self._seen: Values = {}
        self._reader.requests, self._changer.requests = len(self._reads), len(self._writes)
        self._writer.requests = len(self._writes) + len(self._beats) + len(self._reads_back)
        if device.watchdog:
            self._writer.requests += len(device.watchdog.profile.check) + len(device.watchdog.profile.feed)

    def _replan(self) -> None:
        self._plan_blocks()
        self._changed = dict.fromkeys(self._writes, True) if any(self._changed.values()) else {}
        self._read_rounds.begin_anew()
        self._write_rounds.begin_anew()

    def set_output(self, name: str, value: bool) -> None:
        block, wire = self._outputs[name]
        if block.set(wire, value):
            self._changed[block] = self._changed.get(block, False) or value == wire.safe
        if self._read_back:
            self._read_back.want(name, value)

    def poll(self) -> None:
        if self._reads and not self._is_silent():
            self._read_rounds.ask()

    def flush(self, sampled: int) -> None:
        super().flush(sampled)
        if self.device.written and not self._is_silent():
            if self._changed:
                self._change_rounds.ask()
            self._write_rounds.ask()

    def _is_silent(self) -> bool:
        if not self._watchdog or not self._watchdog.silent_until:
            return False
        if is_silent := time.monotonic_ns() < self._watchdog.silent_until:
            self.reading.failed(self.writing.cause)
        return is_silent

    async def run(self) -> None:
        if self.is_starting:
            with suppress(DeviceFault):  # the first round meets it again, and tells it
                await self._bus.wait_until_ready(self._reader)
                self.begin()  # the device's time to answer runs from when it can be asked
            self.is_starting = False
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self._change_rounds.repeat(self._write_changes, None))
            tasks.create_task(self._write_rounds.repeat(self._refresh, self.writing))
            tasks.create_task(self._read_rounds.repeat(self._read_inputs, self.reading))

    async def write_image(self) -> None:
        self._is_ending = True
        try:
            await self._write_all(self._writes, self._changer)
            if self._stuck:
                raise DeviceFault(self._stuck)
            await self._beat()  # its fall is a beat too, so it follows an accepted image
        except BadAnswer:
            if self._watchdog:
                await self._watchdog.arm(self._write_safe)  # an expired one refuses even the safe image
            raise
        if self._watchdog:
            with suppress(DeviceFault):  # left armed, it only expires
                await self._watchdog.disarm()

    async def close(self) -> None:
        await self._bus.leave(self._reader, self._writer, self._changer)

    async def _read_inputs(self) -> None:
        await self._read(self._reads, self._reader, self.deliver)

    async def _read(
        self, blocks: list[ReadBlock], requester: Requester, tell: Callable[[Values], None]
    ) -> None:
        position, device = 0, self.device
        while position < len(blocks):
            block = blocks[position]
            try:
                images = await self._read_block(block, requester)
                if self.device is not device:  # rewired meanwhile
                    raise Unconfirmed
                for image in images:
                    if changes := block.take(image):
                        tell(changes)
                position += 1
            except BadAnswer as fault:
                if not block.spans_gap or fault.exception not in _REFUSALS_OF_A_GAP:
                    raise
                parts = plan_reads(block.wires, replace(self.device.limits, gap=0))
                blocks[position : position + 1] = parts
                requester.requests += len(parts) - 1

    async def _read_block(self, block: ReadBlock, requester: Requester) -> list[int]:
        """An RTU answer does not say what it answers, so one that brings a change is asked for again.

        If the two differ, either an input has moved or there is an answer too many on the line.
        """
        images = [block.decode(await self._bus.exchange(requester, lambda: block.request))]
        if self.device.is_rtu and images[0] != block.image:
            images.append(block.decode(await self._bus.exchange(requester, lambda: block.request, True)))
            await self._bus.settle(requester, is_in_doubt=images[0] != images[1])
        return images

    async def _write_changes(self) -> None:
        await self._write_all(
            sorted(self._changed, key=self._changed.__getitem__, reverse=True), self._changer
        )

    async def _refresh(self) -> None:
        """Write every block. Life signs only follow a whole, accepted image."""
        if self._watchdog:
            await self._watchdog.keep_armed(self._write_safe)
        await self._write_all(self._writes, self._writer)
        if not self._stuck:
            await self._beat()
            if self._watchdog:
                await self._watchdog.feed()
        if self._read_back:
            await self._read(self._reads_back, self._writer, self._seen.update)
            seen, self._seen = self._seen, {}
            self._read_back.verify(seen, self.writing)

    async def _beat(self) -> None:
        if heartbeat := self.heartbeat:
            (block,), level = self._beats, heartbeat.level
            block.set(block.wires[0], level)
            heartbeat.sending(time.monotonic_ns())
            await self._write(block, self._writer, self.device)
            heartbeat.delivered(level, time.monotonic_ns())

    async def _write_safe(self) -> None:
        await self._write_all(self._safe_writes, self._writer, is_safe=True)

    async def _write_all(
        self, blocks: Iterable[WriteBlock], requester: Requester, is_safe: bool = False
    ) -> None:
        """Write these blocks. One that is refused does not hold back the rest."""
        refusals, device = [], self.device
        for block in blocks:
            try:
                await self._write(block, requester, device, is_safe)
            except BadAnswer as refusal:
                refusals.append(refusal)
        if refusals:
            raise refusals[0]

    async def _write(
        self, block: WriteBlock, requester: Requester, device: ModbusDevice, is_safe: bool = False
    ) -> None:
        """`device` is the one that the block was planned for. After a rewiring its image is an old one."""
        sent: list[tuple[int, bytes]] = []

        def build() -> bytes:
            now = time.monotonic_ns()
            if not (is_safe or self._is_ending or (self.device is device and self._may_write(now))):
                raise Unconfirmed
            sent.append((now, block.request))
            return block.request

        answer = await self._bus.exchange(requester, build, is_repeat=is_safe)
        (first, _), (_, request) = sent[0], sent[-1]
        is_lost = answer[0] & 0x80 and answer[-1] in GATEWAY_EXCEPTIONS
        if request == block.request and not is_lost:
            self._changed.pop(block, None)
        block.confirm(request, answer)
        if self._watchdog:
            self._watchdog.write_accepted(first)

    def _may_write(self, now: int) -> bool:
        return self._is_image_current(now) and (not self._watchdog or self._watchdog.allows_writes(now))
