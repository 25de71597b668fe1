"""The drivers' tasks: their start, their replacement in a reload, and their last, safe write."""

from __future__ import annotations

import asyncio
from collections.abc import Iterable, Sequence

import structlog

from stallverk.field.driver import Driver

from .image import ProcessImage

log = structlog.get_logger()


class RunningDrivers:
    def __init__(self, image: ProcessImage) -> None:
        self._image = image
        self._tasks: dict[Driver, asyncio.Task[None]] = {}
        #: Those that a reload has ended, and that have yet to write their outputs safe.
        self._ending: list[Driver] = []

    def start(self, group: asyncio.TaskGroup) -> None:
        self._group = group
        self._start(self._image.drivers)

    def replace(self, ended: Sequence[Driver]) -> None:
        """End these, and only then start those that wait in the image: a bus has one master."""
        self._ending = list(ended)
        for driver in ended:
            driver.set_safe()
            self._tasks[driver].cancel()
        if ended or self._image.waiting:
            self._group.create_task(self._hand_over())

    @property
    def is_handing_over(self) -> bool:
        return bool(self._ending or self._image.waiting)

    async def shut_down(self) -> None:
        """Write every output safe, once the tasks have ended."""
        if all([await _shut_down(self._ending), await _shut_down(self._image.drivers)]):
            log.info("outputs safe")

    def _start(self, drivers: Iterable[Driver]) -> None:
        for driver in drivers:
            driver.begin()
            self._tasks[driver] = self._group.create_task(driver.run(), name=driver.device.name)

    async def _hand_over(self) -> None:
        if self._ending:
            await asyncio.wait([self._tasks.pop(driver) for driver in self._ending])
            await _shut_down(self._ending)
        self._start(self._image.waiting)
        self._ending, self._image.waiting = [], set()


async def _shut_down(drivers: Sequence[Driver]) -> bool:
    results = await asyncio.gather(*(driver.shut_down() for driver in drivers), return_exceptions=True)
    for driver, result in zip(drivers, results, strict=True):
        if result is not True:
            cause = repr(result) if result else driver.writing.cause
            log.error("outputs not confirmed safe", device=driver.device.name, cause=cause)
    return all(result is True for result in results)
