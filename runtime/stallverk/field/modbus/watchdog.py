"""Arm, feed and check a device's watchdog, as its profile says, and keep account of when it can expire."""

from __future__ import annotations

import asyncio
import time
from collections.abc import Awaitable, Callable, Iterable

from stallverk.documents import format_duration
from stallverk.system.units import SECOND

from ..driver import RETRY_SECONDS
from ..freshness import Freshness
from .blocks import BadAnswer, ReadBlock, WriteBlock
from .bus import Bus
from .profile import TIME, Watchdog, Write
from .schedule import Requester

_FEEDS_IN_A_TIME = 5


class WatchdogClient:
    def __init__(self, watchdog: Watchdog, bus: Bus, requester: Requester, writing: Freshness) -> None:
        self._watchdog, self._profile = watchdog, watchdog.profile
        self._bus, self._requester, self._writing = bus, requester, writing
        self._stale_after = requester.device.stale_after
        self._expired = (
            f"its watchdog may have expired: it was not fed within {format_duration(watchdog.time)}"
        )
        #: Until when the device gets no request at all, so that its watchdog can run out.
        self.silent_until = 0
        #: When a write was last acknowledged under the armed watchdog.
        self._guarded: int | None = None
        self._count = 1
        self._fed = self._expiry = self._checked = self._checked_on = self._next_arming = self._found_time = 0

    def allows_writes(self, now: int) -> bool:
        """Whether it is known to run. A new connection may be to a device that has rebooted."""
        return self._is_armed(now) and (not self._profile.check or self._checked_on == self._bus.connections)

    def _is_armed(self, now: int) -> bool:
        """Whether it is known to run. After a silence it may have expired, and not every device says so."""
        if not self._profile.arm:
            return True
        return self._guarded is not None and now <= min(self._guarded + self._stale_after, self._expiry)

    def write_accepted(self, sent: int) -> None:
        now = time.monotonic_ns()
        if self._is_armed(now):
            self._guarded = now
            if not self._profile.feed:
                self._count_feed(sent)

    async def keep_armed(self, write_safe: Callable[[], Awaitable[None]]) -> None:
        """Check it if that is due, and arm it if need be. Raises `DeviceFault`."""
        if not self._profile.arm:
            return
        is_due = self._is_due(self._checked) or self._checked_on != self._bus.connections
        if self._is_armed(time.monotonic_ns()) and is_due and (fault := await self._fault()):
            self._writing.lapse(fault)
            self._guarded = None
        if not self._is_armed(now := time.monotonic_ns()):
            if self._writing.at(now):  # arming drops the outputs, so the logic must learn of it
                self._writing.lapse(self._expired)
            await self.arm(write_safe)

    async def arm(self, write_safe: Callable[[], Awaitable[None]]) -> None:
        """Arm it, with the outputs safe: arming stops it for a moment, and may bring back an old image."""
        if not self._profile.arm:
            return
        self._guarded = None
        try:
            await self._arm(write_safe)
        except BadAnswer as refusal:
            self._writing.failed(str(refusal))
            await asyncio.sleep(min(RETRY_SECONDS, self._stale_after / 4 / SECOND))
            raise

    async def _arm(self, write_safe: Callable[[], Awaitable[None]]) -> None:
        # If arming has not helped, only an expiry can drop the outputs, and arming again would put it off.
        is_left_alone = time.monotonic_ns() < self._next_arming
        if not is_left_alone:
            await self._write(self._profile.prepare, "prepared")
        try:
            await write_safe()
        except BadAnswer:
            if is_left_alone:
                raise
        self._count, began = 1, time.monotonic_ns()
        is_locked = not await self._write(self._profile.arm, "armed")
        self._next_arming = time.monotonic_ns() + 2 * self._watchdog.time
        try:
            await write_safe()
        except BadAnswer:
            if self._watchdog.is_fed_by_any_request:
                self.silent_until = self._next_arming
            raise
        self._next_arming = 0
        if fault := await self._fault():
            if is_locked:
                self.silent_until = time.monotonic_ns() + self._watchdog.time + self._found_time
                fault += "; its settings are locked while it runs, so it is left to run out"
            raise BadAnswer(fault)
        self._writing.watchdog_stopped(self._expired)
        self._guarded = time.monotonic_ns()
        self._count_feed(began)

    async def disarm(self) -> None:
        await self._write(self._profile.disarm, "disarmed")

    async def feed(self) -> None:
        if self._profile.feed and self._is_due(self._fed):
            self._count, sent = self._count % 0xFFFE + 1, time.monotonic_ns()
            await self._write(self._profile.feed, "fed")
            self._count_feed(sent)

    def _count_feed(self, sent: int) -> None:
        self._fed = max(self._fed, sent)
        self._expiry = self._fed + self._watchdog.time
        self._writing.watchdog_fed(self._expired, self._expiry, time.monotonic_ns())

    async def _fault(self) -> str:
        """Why it is not running."""
        self._found_time = self._watchdog.time
        for check in self._profile.check:
            block = ReadBlock.of_word(check.read)
            try:
                found = block.decode(await self._ask(block.request))
            except BadAnswer as refusal:
                return f"its watchdog cannot be read: {refusal}"
            if check.value == TIME:
                self._found_time = found * self._profile.time_unit
            if found != (wanted := self._watchdog.number(check.value)):
                return f"its watchdog is not running: {check.read} is {found}, not {wanted}"
        self._checked, self._checked_on = time.monotonic_ns(), self._bus.connections
        return ""

    def _is_due(self, last: int) -> bool:
        return time.monotonic_ns() - last >= self._watchdog.time // _FEEDS_IN_A_TIME

    async def _write(self, steps: Iterable[Write], done: str) -> bool:
        """Returns whether the optional steps were accepted too."""
        is_whole = True
        for step in steps:
            block = WriteBlock.of_word(step.write, self._watchdog.number(step.value, self._count))
            try:
                block.confirm(block.request, await self._ask(block.request))
            except BadAnswer as refusal:
                if not step.optional:
                    raise BadAnswer(
                        f"its {self._watchdog.name} watchdog cannot be {done}: {refusal}"
                    ) from None
                is_whole = False
        return is_whole

    def _ask(self, request: bytes) -> Awaitable[bytes]:
        # Arming is a burst that must end within the watchdog's time, so it does not wait for its turns.
        return self._bus.exchange(self._requester, lambda: request, is_repeat=self._guarded is None)
