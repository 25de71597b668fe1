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
