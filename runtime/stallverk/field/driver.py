"""What the executor needs of a device, whatever its protocol.

The executor never waits for a driver. It leaves outputs and requests with it, and collects what has
come in; the driver's own task does the talking.
"""

from __future__ import annotations

import asyncio
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from typing import Any

from stallverk.system.units import SECOND

from .faults import DeviceFault
from .freshness import LONG_AGO, Freshness
from .heartbeat import HeartbeatLevel
from .read_back import ReadBack
from .wiring import Device

RETRY_SECONDS = 0.1


def set_bits(mask: int) -> Iterator[int]:
    while mask:
        bit = mask.bit_length() - 1
        yield bit
        mask ^= 1 << bit


class Driver(ABC):
    """One device's connection to the executor. Values are as the logic sees them, and outputs start safe."""

    #: Whether it can take other wires while it runs.
    can_rewire = False

    def __init__(self, device: Device[Any]) -> None:
        self.device = device
        self.reading = Freshness(device.stale_after)
        self.writing = Freshness(device.stale_after)
        #: The latest value of each input channel, or None for no good one.
        self.values: dict[str, bool | None] = {}
        #: Those that may have changed since the executor last took them.
        self.arrived: dict[str, bool | None] = {}
        self._dips: dict[str, bool | None] = {}
        #: For each input that has arrived as None, what is wrong with it.
        self.bad_quality: dict[str, str] = {}
        #: Whether the driver itself is not ready yet, so that the device has had no chance to answer.
        self.is_starting = False
        self.heartbeat = HeartbeatLevel(device.heartbeat, self.writing) if device.heartbeat else None
        self._read_back = ReadBack(device) if device.read_back else None
        #: When the latest scan sampled its inputs.
        self._sampled = LONG_AGO

    @property
    def _stuck(self) -> str:
        return self._read_back.stuck if self._read_back else ""

    def begin(self) -> None:
        self.reading.begin()
        self.writing.begin()

    def deliver(self, values: dict[str, bool | None]) -> None:
        """Take readings from the device. One that is not true is kept until a scan has seen it."""
        for name in values.keys() & self.arrived.keys():
            if not (unseen := self.arrived[name]) and unseen != values[name]:
                self._dips.setdefault(name, unseen)
        self.arrived |= values
        self.values |= values

    def take_arrived(self) -> dict[str, bool | None]:
        """The readings for this scan. What followed a dip is left for the next."""
        taken, self.arrived = self.arrived, {name: self.arrived[name] for name in self._dips}
        taken |= self._dips
        self._dips.clear()
        return taken

    def rewire(self, device: Device[Any], active: Mapping[str, bool]) -> None:
        """Go on with the same device and other wires. `active` has the outputs that are not safe."""
        gone = {wire.name for wire in set(self.device.read) - set(device.read)}
        for readings in (self.values, self.arrived, self._dips):
            for name in gone & readings.keys():
                del readings[name]
        if self._read_back:
            self._read_back.rewire(
                device, {wire.name for wire in set(self.device.outputs) & set(device.outputs)}
            )
        self.device = device
        self._replan()
        for wire in device.outputs:
            self.set_output(wire.name, active.get(wire.name, wire.safe))

    def _replan(self) -> None:
        """Follow a change of the device's wires. No request that was made for the old ones may count."""
        raise NotImplementedError

    def _is_image_current(self, now: int) -> bool:
        """Whether the outputs may be sent: a recent scan stands behind them, and it knew of every lapse."""
        is_recent = now - self._sampled <= self.device.stale_after
        return is_recent and not self.writing.has_lapsed_since(self._sampled, now)

    @abstractmethod
    def set_output(self, name: str, value: bool) -> None:
        """Change the image that the next writes carry."""

    @abstractmethod
    def poll(self) -> None:
        """Fetch the inputs, since a scan is coming."""

    def flush(self, sampled: int) -> None:
        """Write a complete scan's outputs, while they are current. Nothing else starts a write."""
        self._sampled = sampled

    @abstractmethod
    async def run(self) -> None:
        """Talk to the device, through every fault of its, until cancelled."""

    @abstractmethod
    async def write_image(self) -> None:
        """Write every output a last time, or raise `DeviceFault`. Only called while `run` is not running."""

    @abstractmethod
    async def close(self) -> None:
        """Give up the connection."""

    def set_safe(self) -> None:
        for wire in self.device.outputs:
            self.set_output(wire.name, wire.safe)
        if self.heartbeat:
            self.heartbeat.stop()

    async def shut_down(self) -> bool:
        """Write the outputs safe and close, in a few seconds at most. Whether the device acknowledged."""
        self.set_safe()
        try:
            async with asyncio.timeout(min(max(1, 2 * self.device.stale_after / SECOND), 5)):
                while self.device.written:
                    try:
                        await self.write_image()
                        break
                    except DeviceFault as fault:
                        self.writing.failed(str(fault))
                        await asyncio.sleep(RETRY_SECONDS)
        except TimeoutError:
            return False
        finally:
            await self.close()
        return True
