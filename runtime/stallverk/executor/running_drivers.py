"""The drivers' tasks: their start, their replacement in a reload, and their last, safe write."""

from __future__ import annotations

import asyncio
from collections.abc import Coroutine, Iterable, Sequence

import structlog

from stallverk.field.driver import Driver
from stallverk.field.protocols import make_drivers
from stallverk.field.wire_terminals import WireTerminals, with_abandoned

from .image import ProcessImage
from .reports import Level, Reports

log = structlog.get_logger()


class RunningDrivers:
    def __init__(self, image: ProcessImage, reports: Reports, abandoned: WireTerminals) -> None:
        """`abandoned` are outputs that the run before may have left on, and that the map no longer has."""
        self._image, self._reports, self._abandoned = image, reports, abandoned
        self._tasks: dict[Driver, asyncio.Task[None]] = {}
        #: The last write of drivers that have ended. A stop waits for it, and does not cut it short.
        self._ending: asyncio.Task[bool] | None = None
        #: Whether the run has ended, and every device has acknowledged its safe outputs.
        self.have_ended_safe = False

    def start(self, group: asyncio.TaskGroup) -> None:
        self._group, drivers = group, self._image.drivers
        by_hardware = {driver.device.hardware: driver.device for driver in drivers if self._abandoned}
        devices = [found for each in by_hardware.values() if (found := with_abandoned(each, self._abandoned))]
        buses = {device.bus for device in devices}
        self._image.waiting = {driver for driver in drivers if driver.device.bus in buses}
        self._start(driver for driver in drivers if driver not in self._image.waiting)
        if self._abandoned:
            self._hand_over(self._clear_abandoned(make_drivers(devices)))

    def replace(self, ended: Sequence[Driver]) -> None:
        """End these, and only then start those that wait in the image: a bus has one master."""
        for driver in ended:
            driver.set_safe()
            self._tasks[driver].cancel()
        if ended or self._image.waiting:
            self._hand_over(self._end(ended))

    @property
    def is_handing_over(self) -> bool:
        return self._ending is not None

    async def shut_down(self) -> None:
        """Write every output safe, once the tasks have ended."""
        started = [driver for driver in self._image.drivers if driver not in self._image.waiting]
        if all(await asyncio.gather(_shut_down(started), *filter(None, [self._ending]))):
            self.have_ended_safe = not self._image.waiting
            log.info("outputs safe")

    def _start(self, drivers: Iterable[Driver]) -> None:
        for driver in drivers:
            driver.begin()
            self._tasks[driver] = self._group.create_task(driver.run(), name=driver.device.name)

    def _hand_over(self, last_write: Coroutine[None, None, bool]) -> None:
        async def start_afterwards(ending: asyncio.Task[bool]) -> None:
            await asyncio.shield(ending)
            self._start(self._image.waiting)
            self._ending, self._image.waiting = None, set()

        self._ending = asyncio.create_task(last_write)
        self._group.create_task(start_afterwards(self._ending))

    async def _end(self, drivers: Sequence[Driver]) -> bool:
        await asyncio.gather(*map(self._tasks.pop, drivers), return_exceptions=True)
        return await _shut_down(drivers)

    async def _clear_abandoned(self, drivers: Sequence[Driver]) -> bool:
        results = await asyncio.gather(*(_shut_down([driver]) for driver in drivers))
        is_safe = {driver.device.hardware: result for driver, result in zip(drivers, results, strict=True)}
        for name, at in self._abandoned.items():
            what = f"{at.address} at {at.bus}, where {name} was,"
            if is_safe.get(at[:2]):
                self._reports.add("info", "old output safe", f"{what} is written safe", output=name)
            else:
                # A device that has left the map has its watchdog, which nothing feeds any more.
                level: Level = "error" if at[:2] in is_safe else "warning"
                sentence = f"{what} may still be on, since the run before did not end in order"
                self._reports.add(level, "old output not safe", sentence, output=name, at=at.bus)
                self._reports.raise_alarm("edit", f"{name} wire", level, sentence)
        return all(results)


async def _shut_down(drivers: Sequence[Driver]) -> bool:
    results = await asyncio.gather(*(driver.shut_down() for driver in drivers), return_exceptions=True)
    for driver, result in zip(drivers, results, strict=True):
        if result is not True:
            cause = repr(result) if result else driver.writing.cause
            log.error("outputs not confirmed safe", device=driver.device.name, cause=cause)
    return all(result is True for result in results)
