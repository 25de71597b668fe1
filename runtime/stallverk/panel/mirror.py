"""The executor's state as the panel knows it, and the way to send it commands. No protocol is named here."""

from __future__ import annotations

import asyncio
import itertools
import time
from collections import deque
from collections.abc import Awaitable, Callable, Iterable
from enum import Enum

from stallverk.executor import messages
from stallverk.executor.reports import MOST_RECENT, Alarm, Report
from stallverk.system.clock import ArrivalClock
from stallverk.system.units import SECOND

# Counted in the panel's own life signs, so that a pause of this process is not blamed on the executor.
_SIGNS_OF_SILENCE = 7
_SECONDS_FOR_A_RESULT = 3.0
# A larger step of the wall clock against the monotonic one moves the deadlines.
_CLOCK_STEP = 0.5


class Topic(Enum):
    """What can change, besides contacts."""

    EVERYTHING = 0
    STATUS = 1
    PERCENTILES = 2
    REPORT = 3
    STALE_DEVICES = 4
    DEVICES = 5
    FORCES = 6
    ALARMS = 7
    DEADLINES = 8
    EMERGENCY_COUNTS = 9


#: Is told what has changed (contacts by number, and topics), and the wall clock's time of the change.
Listener = Callable[[Iterable[int | Topic], float], Awaitable[None]]


class NoExecutor(Exception):
    """The executor is not answering."""


def _clock_offset() -> float:
    return time.time() - time.monotonic()


class Mirror:
    """A copy of the executor's state, kept up to date over its socket."""

    def __init__(
        self, setup: messages.Setup, reader: asyncio.StreamReader, writer: asyncio.StreamWriter
    ) -> None:
        self.station = setup.station
        self.network = setup.station.network
        self.wired = setup.wired
        self.values = [False] * len(self.network.contacts)
        self.status = messages.Status(0, "starting", 0, 0, [], [])
        self.percentiles: dict[str, float] = {}
        self.report = Report(0, 0, "info", "", "")
        #: The latest reports, oldest first.
        self.reports: deque[Report] = deque(maxlen=MOST_RECENT)
        #: The field devices, by name.
        self.devices: dict[str, messages.DeviceState] = {}
        #: The active alarms by key, oldest first.
        self.alarms: dict[str, Alarm] = {}
        #: The forced inputs by name, and whether the station lets any be forced.
        self.forces: dict[str, bool] = {}
        self.may_force = setup.may_force
        self.emergency_buttons = frozenset(self.network.emergency_buttons)
        #: How often each has been pressed, if ever. Some may be of earlier versions of the station.
        self.emergency_counts: dict[str, int] = {}
        #: For each relay whose timer is running, by contact, the wall clock's time at which it runs out.
        self.deadlines: dict[int, float] = {}
        self._clock_offset = _clock_offset()
        #: Whether the executor is answering. While it is not, nothing here is to be believed.
        self.is_live = False
        self.has_snapshot = asyncio.Event()
        self.listeners: list[Listener] = []
        self._reader, self._writer = reader, writer
        self._silence = 0
        self._arrivals = ArrivalClock()
        self._tickets = itertools.count()
        self._results: dict[int, asyncio.Future[str]] = {}
        self._in_flight = asyncio.Semaphore(messages.MOST_IN_FLIGHT)

    def is_up(self, contact: str) -> bool:
        return self.values[self.network.numbers[contact]]

    async def command(self, name: str, value: bool, who: str, *, is_confirmed: bool = False) -> str:
        """Work a button or switch. Returns why it was refused, or nothing. Commands keep their order.

        Every press passes here, so no way in can press an emergency button by oversight.
        """
        if value and name in self.emergency_buttons and not is_confirmed:
            return f"{name} is an emergency button, which is armed and then confirmed"
        given = self._arrivals.earliest_arrival()
        return await self._ask(lambda ticket: messages.Command(ticket, name, value, who, given))

    async def force(self, name: str, value: bool | None, who: str) -> str:
        """Force an input, or release it with None. Returns why it was refused, or nothing."""
        given = self._arrivals.earliest_arrival()
        return await self._ask(
            lambda ticket: messages.Force(ticket, name, value is not None, bool(value), who, given)
        )

    async def settled(self) -> None:
        """Wait until the commands given so far have been scanned, and the relays are at rest.

        By then their changes and reports are here. It waits for no timer, and for a dozen scans at most.
        """
        await self._ask(messages.Settle, scans=12)

    async def _ask(self, request: Callable[[int], messages.ToExecutor], scans: int = 1) -> str:
        async with self._in_flight:
            if not self.is_live:
                raise NoExecutor
            ticket = next(self._tickets)
            self._results[ticket] = asyncio.get_running_loop().create_future()
            self._writer.write(messages.encode(request(ticket)))
            try:
                async with asyncio.timeout(_SECONDS_FOR_A_RESULT + scans * self.network.scan / SECOND):
                    return await self._results[ticket]
            except TimeoutError:
                raise NoExecutor from None
            finally:
                del self._results[ticket]

    async def follow(self) -> None:
        """Apply the executor's messages.

        Raises `EOFError` or `ConnectionError`, in a group, when the executor is gone.
        """
        self._writer.write(messages.encode(messages.Ready()))
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self._exchange_life_signs())
            while True:
                message = await messages.from_executor(self._reader)
                self._silence = 0
                await self._take(message)
                if not self.is_live and self.has_snapshot.is_set():
                    self.is_live = True
                    await self._notify([Topic.EVERYTHING], time.time())

    async def _take(self, message: messages.ToPanel) -> None:
        if isinstance(message, messages.Changes):
            for contacts, value in ((message.up, True), (message.down, False)):
                for contact in contacts:
                    self.values[contact] = value
            await self._notify([*message.up, *message.down], message.time)
        elif isinstance(message, messages.Snapshot):
            self.values[:] = map(bool, bytes.fromhex(message.values))
            self.has_snapshot.set()
            await self._notify([Topic.EVERYTHING], message.time)
        elif isinstance(message, messages.Status):
            before, self.status = self.status, message
            topics = [Topic.STATUS, *([Topic.STALE_DEVICES] if before.stale != message.stale else [])]
            if abs(step := _clock_offset() - self._clock_offset) > _CLOCK_STEP:
                self._clock_offset += step
                self.deadlines = {contact: when + step for contact, when in self.deadlines.items()}
                topics.append(Topic.DEADLINES)
            await self._notify(topics if before.state == message.state else [Topic.EVERYTHING], message.time)
        elif isinstance(message, messages.Percentiles):
            self.percentiles = message.figures
            await self._notify([Topic.PERCENTILES], message.time)
        elif isinstance(message, Report):
            self.report = message
            self.reports.append(message)
            await self._notify([Topic.REPORT], message.time)
        elif isinstance(message, messages.Timers):
            for contact in message.stopped:
                self.deadlines.pop(contact, None)
            self.deadlines |= self._on_wall_clock(message.started)
            await self._notify([Topic.DEADLINES], message.time)
        elif isinstance(message, messages.AlarmChange):
            alarm = Alarm(*message.alarm)
            if message.is_active:
                self.alarms[alarm.key] = alarm
            else:
                self.alarms.pop(alarm.key, None)
            await self._notify([Topic.ALARMS], message.time)
        elif isinstance(message, messages.Devices):
            self.devices = {state[0]: messages.DeviceState(*state) for state in message.states}
            await self._notify([Topic.DEVICES], message.time)
        elif isinstance(message, messages.Forced):
            self.forces = message.values
            await self._notify([Topic.FORCES], message.time)
        elif isinstance(message, messages.EmergencyCounts):
            self.emergency_counts = message.counts
            await self._notify([Topic.EMERGENCY_COUNTS], message.time)
        elif isinstance(message, messages.Backlog):  # the snapshot that follows tells the listeners
            self.alarms = {alarm.key: alarm for alarm in itertools.starmap(Alarm, message.alarms)}
            self.reports.clear()
            self.reports.extend(itertools.starmap(Report, message.reports))
            self.report = self.reports[-1] if self.reports else self.report
            self.deadlines = self._on_wall_clock(message.timers)
        elif isinstance(message, messages.Result):
            result = self._results.get(message.ticket)
            if result and not result.done():
                result.set_result(message.refusal)

    def _on_wall_clock(self, timers: Iterable[tuple[int, int]]) -> dict[int, float]:
        return {contact: self._clock_offset + end / SECOND for contact, end in timers}

    async def _exchange_life_signs(self) -> None:
        while True:
            await asyncio.sleep(messages.LIFE_SIGN)
            self._silence += 1
            self._arrivals.tick()
            if self._silence < _SIGNS_OF_SILENCE:
                self._writer.write(messages.encode(messages.Alive()))
            elif self.is_live:
                self.is_live = False
                await self._notify([Topic.EVERYTHING], time.time())

    async def _notify(self, changes: list[int] | list[Topic], when: float) -> None:
        for listener in self.listeners:
            await listener(changes, when)
