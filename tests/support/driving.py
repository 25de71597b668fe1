"""A driver that is polled and flushed as the executor would."""

import asyncio
import time
from contextlib import asynccontextmanager

from stallverk.documents import Problems
from stallverk.field import read_map
from stallverk.field.protocols import make_drivers

from .running import eventually


def fresh(driver):
    now = time.monotonic_ns()
    return driver.reading.at(now), driver.writing.at(now)


async def beat_once(driver):
    """One scan turns the heartbeat on, once the device has taken it off."""
    await eventually(lambda: not driver.heartbeat.is_pending)
    driver.heartbeat.scanned(time.monotonic_ns())


@asynccontextmanager
async def drive(path, close=True):
    """The first device of a map. `driver.states` has its freshness at each scan, as it changed.

    Its heartbeat beats once `driver.is_scanning` is set.
    """
    problems = Problems()
    device = read_map(path, None, problems).devices[0]
    problems.raise_errors()
    (driver,) = make_drivers([device])
    driver.states, driver.is_held_up, driver.is_scanning = [None], False, False

    async def tick():
        while True:
            if not driver.is_held_up:
                driver.states += {fresh(driver)} - {driver.states[-1]}
                if driver.heartbeat and driver.is_scanning:
                    driver.heartbeat.scanned(time.monotonic_ns())
                driver.flush(time.monotonic_ns())
                driver.poll()
            await asyncio.sleep(0.005)

    tasks = [asyncio.create_task(driver.run()), asyncio.create_task(tick())]
    try:
        yield driver
    finally:
        for task in tasks:
            task.cancel()
        ends = await asyncio.gather(*tasks, return_exceptions=True)
        if close:
            await driver.close()
        assert not [end for end in ends if isinstance(end, Exception)]
