"""The parts of a driver that decide what is trusted, one guard at a time."""

import time

import pytest

import stallverk
from stallverk.field import load_map
from stallverk.field.freshness import Freshness
from stallverk.field.heartbeat import HeartbeatLevel
from stallverk.field.protocols import make_drivers
from stallverk.field.wiring import Heartbeat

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


def test_a_heartbeat_counts_only_its_present_level_and_lets_a_late_one_last(freshness):
    level, start = HeartbeatLevel(Heartbeat(None, 20 * MS, 100 * MS), freshness), freshness.start
    level.delivered(False, start)
    level.scanned(start)
    level.delivered(False, start + MS)
    assert (level.level, level.is_pending) == (True, True)
    level.delivered(True, start + 50 * MS)
    level.scanned(start + 51 * MS)
    assert level.level
    level.scanned(start + 60 * MS)
    assert not level.level


def test_a_reading_that_is_not_true_is_seen_by_a_scan_however_short():
    driver = make_drivers(load_map("passing-loop", stallverk.load("passing-loop").network).devices)[0]
    for value in (True, None, False, True):
        driver.deliver({"1.clear": value})
    assert [driver.take_arrived() for _ in range(3)] == [{"1.clear": None}, {"1.clear": True}, {}]


def test_an_acknowledgement_of_the_level_before_feeds_no_watchdog(freshness):
    level, start = HeartbeatLevel(Heartbeat(None, 20 * MS, 50 * MS), freshness), freshness.start
    level.delivered(False, start)
    level.scanned(start)
    for sent, acknowledged in ((0, False), (40, True)):
        level.sending(start + sent * MS)
        level.delivered(acknowledged, start + sent * MS)
    assert freshness.at(start + 51 * MS) is False
