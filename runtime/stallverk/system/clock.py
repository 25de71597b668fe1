"""Wake on time, and notice that the machine has slept."""

from __future__ import annotations

import asyncio
import select
import selectors
import time

from .units import SECOND


class _PreciseSelector(selectors.DefaultSelector):
    """epoll rounds a timeout up to whole milliseconds, but `select` on epoll's own descriptor does not."""

    def select(self, timeout: float | None = None) -> list[tuple[selectors.SelectorKey, int]]:
        if timeout is not None and timeout > 0:
            if not select.select([self], [], [], timeout)[0]:
                return []
            timeout = 0
        return super().select(timeout)


def precise_loop() -> asyncio.AbstractEventLoop:
    return asyncio.SelectorEventLoop(_PreciseSelector())


def time_suspended() -> int:
    """How long the machine has slept since it started. The monotonic clock stands still meanwhile."""
    return time.clock_gettime_ns(getattr(time, "CLOCK_BOOTTIME", time.CLOCK_MONOTONIC)) - time.monotonic_ns()


async def sleep_until(deadline: int) -> None:
    """Other tasks get their turn even if the time has passed."""
    await asyncio.sleep((deadline - time.monotonic_ns()) / SECOND)


class ArrivalClock:
    """Says how long ago a request from the network may have come. Call `tick` several times a second.

    One that is read just after this process was held up may have lain in its socket all that time.
    """

    def __init__(self) -> None:
        self._ticked, self._slept = time.monotonic_ns(), time_suspended()
        self._held_from = self._backlog_until = 0

    def tick(self) -> None:
        now, slept = time.monotonic_ns(), time_suspended()
        before = self._ticked - (slept - self._slept)
        if now - before > SECOND:
            self._held_from = self._held_from if self._ticked < self._backlog_until else before
            self._backlog_until = now + SECOND
        self._ticked, self._slept = now, slept

    def earliest_arrival(self) -> int:
        """The time on the monotonic clock since which a request that is read now may have waited."""
        self.tick()
        return self._held_from if self._ticked < self._backlog_until else self._ticked
