"""Whether a device's inputs, or its outputs, can be trusted.

A driver only says when an exchange went well or why it failed. Whether that is good enough is decided
here, by the clock, so that a driver which hangs cannot keep its device alive.
"""

from __future__ import annotations

import time

from stallverk.documents import format_duration

LONG_AGO = -(1 << 62)


class Freshness:
    """The trust in one direction of a device. Times are on the monotonic clock.

    It lasts while good exchanges come no further apart than the limit, and no watchdog can have expired.
    After a lapse it takes two to be trusted again, so a device that is always too slow stays stale
    instead of flickering.
    """

    def __init__(self, limit: int) -> None:
        self._limit = limit
        self._cause = ""
        #: For each watchdog, by what is said if it expires: the earliest time at which it can.
        self._expiries: dict[str, int] = {}
        #: How many lapses there have been. One may be over before a scan has looked.
        self.lapses = 0
        #: Why the latest of them came.
        self.lapse_cause = ""
        self._lapsed_at = LONG_AGO
        self.begin()

    def begin(self) -> None:
        """The time for the first answer runs from now."""
        #: When the last good exchange ended.
        self.last = time.monotonic_ns()
        self._steady: bool | None = None

    def succeeded(self, now: int) -> None:
        is_timely = now - self.last <= self._limit
        if self._steady and not is_timely:
            self._count_lapse(self.cause, self.last + self._limit)
        self._steady, self.last, self._cause = is_timely, now, ""

    def failed(self, cause: str) -> None:
        self._cause = cause

    def lapse(self, cause: str, now: int | None = None) -> None:
        """Make it stale at once, however recent the last good exchange."""
        self._count_lapse(cause, time.monotonic_ns() if now is None else now)
        self.last, self._steady, self._cause = LONG_AGO, False, cause

    def watchdog_fed(self, cause: str, expiry: int, now: int) -> None:
        """Count a feed that is acknowledged `now`. `expiry` runs from when it was sent."""
        if (before := self._expiries.get(cause, now)) < now:
            self.lapse(cause, before)
        self._expiries[cause] = expiry

    def watchdog_stopped(self, cause: str) -> None:
        """The watchdog is meant to go unfed, or is about to be armed anew."""
        self._expiries.pop(cause, None)

    def at(self, now: int) -> bool | None:
        """Whether it is trusted. None until the device has either answered or gone stale."""
        if now - self.last > self._limit or (self._expiries and now > min(self._expiries.values())):
            return False
        return self._steady

    def has_lapsed_since(self, then: int, now: int) -> bool:
        """Whether a scan that sampled `then` is unaware of a lapse."""
        return self._lapsed_at > then or (self.at(then) is True and not self.at(now))

    @property
    def cause(self) -> str:
        now = time.monotonic_ns()
        if now - self.last <= self._limit:
            if expired := [cause for cause, expiry in self._expiries.items() if expiry < now]:
                return expired[0]
            if not self._cause and self._steady is False and self.lapse_cause:
                return self.lapse_cause
        return self._cause or f"no answer within {format_duration(self._limit)}"

    def _count_lapse(self, cause: str, began: int) -> None:
        self.lapses += 1
        self.lapse_cause, self._lapsed_at = cause, max(began, self._lapsed_at)
