"""Deliver a neighbour's relays while their age is known, and mark them invalid when it is not.

The two machines share no clock. Each serves the time of its latest scan as a life sign, and echoes the
other's. Values that come with an echo were worked out after that life sign was given, so they are no
older than it, by our own clock. A neighbour that is frozen, or cannot hear us, echoes nothing new.
"""

from __future__ import annotations

import asyncio
import secrets
import time
from collections.abc import Sequence
from contextlib import suppress

from stallverk.documents import format_duration
from stallverk.system.units import SECOND

from ..driver import Driver
from ..faults import DeviceFault
from ..modbus.device import ModbusTcpDevice
from .carrier import Carrier
from .device import LinkDevice
from .frame import BadFrame, Frame, digest, unpack
from .modbus import ModbusCarrier
from .opcua import OpcUaCarrier

_LONGEST_LAST_WRITE = 0.5


class LinkDriver(Driver):
    device: LinkDevice

    def __init__(self, device: LinkDevice) -> None:
        super().__init__(device)
        # An echo shows that the neighbour hears us, so one fault makes both directions stale.
        self.writing = self.reading
        sent, taken = (sorted({wire.address for wire in side}) for side in (device.outputs, device.inputs))
        self._sent = {wire.name: 1 << sent.index(wire.address) for wire in device.outputs}
        self._taken = {wire.name: 1 << taken.index(wire.address) for wire in device.inputs}
        self._wanted_wires = digest(taken)
        self._began = time.monotonic_ns()
        self._values = 0
        self._frame = Frame(device.identity, device.peer, digest(sent), secrets.randbits(63) + 1)
        self._heard: Frame | None = None
        self._heard_at = 0
        self._echoed = 0
        self._carrier: Carrier
        if isinstance(device.server, ModbusTcpDevice):
            self._carrier = ModbusCarrier(device.listen, device.server, self._frame)
        else:
            self._carrier = OpcUaCarrier(device.listen, device.server, self._frame)
            self.reading.failed("the link's OPC UA server is starting")
        self._work_pending = asyncio.Event()

    def set_output(self, name: str, value: bool) -> None:
        self._values = self._values | self._sent[name] if value else self._values & ~self._sent[name]

    def poll(self) -> None:
        self._work_pending.set()

    def flush(self, sampled: int) -> None:
        self._frame = self._frame._replace(sign=sampled - self._began, values=self._values)
        if self._heard and self._heard_at <= sampled:
            self._frame = self._frame._replace(echoed_run=self._heard.run, echoed_sign=self._heard.sign)
        self._carrier.offer(self._frame)

    async def run(self) -> None:
        while True:
            await self._work_pending.wait()
            self._work_pending.clear()
            try:
                self._take(unpack(await self._carrier.fetch()))
            except BadFrame as fault:
                self.reading.lapse(str(fault))
            except DeviceFault as fault:
                self.reading.failed(str(fault))
                await self._carrier.pause()

    async def write_image(self) -> None:
        """Offer the last values. A neighbour that does not fetch them lets the ones before grow too old."""
        self._frame = self._frame._replace(values=self._values)
        self._carrier.offer(self._frame)
        if self.reading.at(time.monotonic_ns()):
            with suppress(TimeoutError, DeviceFault):
                async with asyncio.timeout(min(self.device.stale_after / SECOND, _LONGEST_LAST_WRITE)):
                    await self._carrier.wait_until_read()

    async def close(self) -> None:
        await self._carrier.close()

    def _take(self, frame: Frame) -> None:
        device, now = self.device, time.monotonic_ns()
        if frame.sender != device.peer:
            raise BadFrame(f"the neighbour is {frame.sender!r}, not {device.peer!r}")
        if frame.receiver != device.identity:
            raise BadFrame(f"{device.peer} is linked to {frame.receiver!r}, not to {device.identity!r}")
        if frame.wires != self._wanted_wires:
            raise BadFrame(f"the outputs of {device.peer} do not have the labels of our inputs")
        before, self._heard, self._heard_at = self._heard, frame, now
        if before and before.run != frame.run:
            raise BadFrame(f"{device.peer} has restarted")
        is_echo = (
            frame.echoed_run == self._frame.run and self._echoed <= frame.echoed_sign <= self._frame.sign
        )
        if before and frame.sign < before.sign:
            raise BadFrame(f"the life sign of {device.peer} has gone backwards")
        if is_echo:
            self.deliver({name: bool(frame.values & bit) for name, bit in self._taken.items()})
        if is_echo and frame.echoed_sign > self._echoed:
            self._echoed = frame.echoed_sign
            self.reading.succeeded(self._began + self._echoed)
            late = f"the echo from {device.peer} takes too long for {format_duration(device.stale_after)}"
            self.reading.failed(late)  # the cause, should it go stale though echoes keep coming
        elif before and frame.sign == before.sign:
            self.reading.failed(f"the life sign of {device.peer} stands still")
        else:
            self.reading.failed(f"{device.peer} does not echo our life sign")


def make_drivers(devices: Sequence[LinkDevice], _gives_way: bool) -> list[LinkDriver]:
    return list(map(LinkDriver, devices))
