"""The parts of a driver that decide what is trusted, one guard at a time."""

import time

import pytest

from stallverk.field.freshness import Freshness

MS = 10**6


@pytest.fixture
def freshness():
    """It is trusted for 100 ms from `start`."""
    freshness = Freshness(100 * MS)
    freshness.succeeded(start := time.monotonic_ns())
    freshness.start = start
    return freshness


def test_trust_ends_when_a_watchdog_may_have_expired(freshness):
    start = freshness.start
    freshness.watchdog_fed("unfed", start + 30 * MS, start)
    assert [freshness.at(start + ms * MS) for ms in (30, 31)] == [True, False]
    assert [freshness.has_lapsed_since(start, start + ms * MS) for ms in (30, 31)] == [False, True]
    freshness.watchdog_fed("unfed", start + 70 * MS, start + 40 * MS)
    assert (freshness.lapses, freshness.lapse_cause, freshness.at(start + 40 * MS)) == (1, "unfed", False)
    assert [freshness.has_lapsed_since(start + ms * MS, start + 50 * MS) for ms in (29, 31)] == [True, False]


def test_a_device_that_is_always_late_has_one_lapse(freshness):
    for late in (200, 400, 600):
        freshness.succeeded(freshness.start + late * MS)
    assert freshness.lapses == 1
