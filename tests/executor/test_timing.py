import asyncio
import time

import pytest

from stallverk.executor import cycle
from stallverk.executor.timing import Histogram
from stallverk.field import IoMap
from stallverk.system.clock import ArrivalClock
from support import EXAMPLE
from support.virtual_time import hold_up, in_virtual_time

MS = 10**6


def test_percentiles_err_only_a_little_and_upwards():
    histogram = Histogram()
    assert histogram.milliseconds(0.5) == 0
    for duration in range(1, 1001):
        histogram.add(duration * MS)
    assert 500 <= histogram.milliseconds(0.5) <= 516
    assert 990 <= histogram.milliseconds(0.99) <= histogram.milliseconds(1) == 1000


async def test_scans_keep_to_their_grid_and_missed_ones_are_counted_not_made_up(load, monkeypatch):
    clock, began = [0], []

    async def sleep_until(deadline):
        clock[0] = max(clock[0], deadline + MS)

    def scanned(_):
        began.append(clock[0] // MS)
        clock[0] += 25 * MS if len(began) == 3 else 2 * MS
        if len(began) == 6:
            raise asyncio.CancelledError

    monkeypatch.setattr(cycle, "sleep_until", sleep_until)
    monkeypatch.setattr(cycle.time, "monotonic_ns", lambda: clock[0])
    executor = cycle.Executor(load(EXAMPLE).network, IoMap(None, ()))
    executor.observers.append(scanned)
    with pytest.raises(asyncio.CancelledError):
        await executor.run()
    assert began == [0, 11, 21, 51, 61, 71]
    assert executor.statistics.overruns == 2
    assert executor.statistics.percentiles()["scan_time_max_ms"] == 25
    assert executor.statistics.percentiles()["lateness_p50_ms"] == 1


@in_virtual_time
async def test_what_is_read_just_after_a_hold_up_counts_as_having_come_before_it():
    clock, start = ArrivalClock(), time.monotonic_ns()
    ages = []
    for seconds in (0.5, 5, 0.5, 2, 0.9, 0.9):
        hold_up(seconds)
        ages.append(round((time.monotonic_ns() - max(clock.earliest_arrival(), start)) / 1e9, 1))
    assert ages == [0, 5, 5.5, 7.5, 8.4, 0]
