"""The one master of a Modbus bus: one connection, and one request on the line at a time.

A bus is a host and port, or a serial port, with all the map's entries that name it. Requesters leave
an exchange and wait for its result. The bus has no task: `_advance` runs after every event, and does
what is due. `schedule` says whose turn it is, and `framing` which request an answer belongs to.
"""

from __future__ import annotations

import asyncio
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from stallverk.documents import format_duration
from stallverk.system.units import MILLISECOND, SECOND

from ..driver import RETRY_SECONDS
from ..faults import DeviceFault, Unconfirmed
from .device import ModbusDevice, ModbusTcpDevice
from .framing import RTU_OVERHEAD, Answer, Attempt, Framing, RtuFraming, TcpFraming, answer_length
from .schedule import Requester, Schedule
from .serial_line import ModbusRtuDevice
from .transport import TcpTransport, Transport

# What a gateway answers for a unit that it cannot reach.
GATEWAY_EXCEPTIONS = (10, 11)
# A gateway can wait this long for one unit, so only a longer silence means that the connection is dead.
_LONGEST_BLOCKAGE = 3 * SECOND
_ANOTHER_MASTER = "another master is using the line, so it is left alone"
# A lost request, a separator and the request again.
_MOST_TURNS_IN_A_ROW = 3
_LONGEST_OVERSLEEP = 300 * MILLISECOND
_NEVER = 1 << 62


@dataclass(slots=True, eq=False)
class _Exchange:
    requester: Requester
    build: Callable[[], bytes]
    result: asyncio.Future[bytes]
    is_repeat: bool
    #: Its request as it was last built, and each time that it or a separator has been sent.
    request: bytes = b""
    attempts: list[Attempt] = field(default_factory=list)
    timeout: int = 0
    deadline: int = _NEVER
    cause: str = ""


class Bus:
    def __init__(self, devices: Sequence[ModbusDevice], gives_way: bool = False) -> None:
        """With `gives_way`, it leaves an RTU line for good when it hears another master there."""
        first = devices[0]
        self._transport: Transport
        self._framing: Framing
        self._pause = max(device.pause for device in devices)
        self._connect_delay = max(device.connect_delay for device in devices)
        if isinstance(first, ModbusRtuDevice):
            from .serial_port import SerialTransport

            self._transport, self._framing = (
                SerialTransport(first.line, gives_way),
                RtuFraming(first.line.echo),
            )
            self._pause = max(self._pause, first.line.gap)
        else:
            self._transport = TcpTransport([d for d in devices if isinstance(d, ModbusTcpDevice)], gives_way)
            self._framing = RtuFraming(first.echo) if first.is_rtu else TcpFraming()
        self._is_serial, self._is_rtu = isinstance(first, ModbusRtuDevice), first.is_rtu
        self._schedule = Schedule(self._pause, has_gateway=not self._is_serial)
        # An RTU line is listened to first, for an answer that is on its way to the master before us.
        limit = self._limit = min(device.stale_after for device in devices)
        self._listening = 0 if not first.is_rtu else limit if gives_way else limit // 5
        self._gives_way, self._has_given_way = gives_way, False
        #: Counts the connections that have been made.
        self.connections = 0
        self._is_open = False
        self._opening: asyncio.Task[None] | None = None
        self._breaks = 0
        self._waiting: list[_Exchange] = []
        #: The attempt that the line is kept free for, with its exchange, and until when.
        self._on_line: tuple[Attempt, _Exchange] | None = None
        self._line_until = self._patience = 0
        #: The time before which nothing is sent or opened.
        self._quiet_until = 0
        #: After an RTU answer that was not plainly the awaited one, the time by which any next one has come.
        self._settled_at = 0
        self._received_at = self._answered_at = self._deferred_at = 0
        self._unanswered = 0
        #: For each unit that another master has been heard with: until when its answers are refused, and why.
        self._distrusted: dict[int, tuple[int, str]] = {}
        self._timer: asyncio.TimerHandle | None = None
        self._timer_due = _NEVER

    @property
    def has_start_delay(self) -> bool:
        return bool(self._connect_delay or self._listening)

    def join(self, requester: Requester) -> Requester:
        self._schedule.join(requester)
        return requester

    async def leave(self, *requesters: Requester) -> None:
        """The last to leave closes the connection. On an RTU line it first sees its request out."""
        self._waiting = [each for each in self._waiting if each.requester not in requesters]
        for requester in requesters:
            self._schedule.leave(requester)
        if not self._schedule.units:
            try:
                while self._is_rtu and self._on_line and time.monotonic_ns() < self._line_until:
                    await asyncio.sleep(RETRY_SECONDS / 20)
            finally:
                self._disconnect("the connection was given up")

    def exchange(
        self, requester: Requester, build: Callable[[], bytes], is_repeat: bool = False
    ) -> asyncio.Future[bytes]:
        """The body of the answer, or `DeviceFault`.

        `build` gives the request, at the moment of each sending, so a write never carries an old image.
        It may raise `Unconfirmed` to send nothing.
        """
        result: asyncio.Future[bytes] = asyncio.get_running_loop().create_future()
        self._waiting.append(_Exchange(requester, build, result, is_repeat))
        self._advance()
        return result

    async def wait_until_ready(self, requester: Requester) -> None:
        """Wait until a request could be sent. Raises `DeviceFault`."""

        def nothing() -> bytes:
            raise Unconfirmed

        try:
            await self.exchange(requester, nothing, is_repeat=True)
        except Unconfirmed:
            return

    async def settle(self, requester: Requester, is_in_doubt: bool) -> None:
        """After an answer that was not plain, listen for one too many. Raises `DeviceFault` at that."""
        now = time.monotonic_ns()
        if is_in_doubt:
            self._settled_at = now + self._schedule.patience(requester.device)
        if self._settled_at > now:
            await self.wait_until_ready(requester)
            if cause := self._distrust_of(requester.device.unit, now):
                raise DeviceFault(cause)

    def _advance(self) -> None:
        now = time.monotonic_ns()
        try:
            if self._gives_way and now - self._timer_due > _LONGEST_OVERSLEEP:
                raise DeviceFault("this process was suspended")  # a station may have the line by now
            if self._timer is None:
                self._timer_due = _NEVER
            if self._on_line and now >= self._line_until:
                self._miss(now)
            self._expire(now)
            due = self._line_until if self._on_line else self._send_next(now)
        except DeviceFault as fault:
            return self._disconnect(str(fault))
        for exchange in self._waiting:
            due = min(due, exchange.deadline)
        # One timer serves many requests, since setting and cancelling one for each is dear.
        if due < _NEVER and (self._timer is None or due < self._timer_due):
            if self._timer:
                self._timer.cancel()
            self._timer_due = due
            self._timer = asyncio.get_running_loop().call_later((due - now) / SECOND, self._wake)
        return None

    def _wake(self) -> None:
        self._timer = None
        self._advance()

    def _miss(self, now: int) -> None:
        assert self._on_line
        (attempt, exchange), self._on_line = self._on_line, None
        self._unanswered += 1
        self._schedule.missed(attempt, now)
        exchange.cause = self._framing.silence_cause() or exchange.cause

    def _expire(self, now: int) -> None:
        for exchange in self._waiting[:]:
            if now >= exchange.deadline and not exchange.result.done():
                silence = f"no answer within {format_duration(exchange.requester.device.timeout)}"
                exchange.result.set_exception(DeviceFault(exchange.cause or silence))
                may_be_blocked = self._schedule.is_shared or self._is_serial
                if self._unanswered > 1 and (
                    not may_be_blocked or now - self._answered_at > _LONGEST_BLOCKAGE
                ):
                    raise DeviceFault(exchange.cause or silence)
            if exchange.result.done():
                self._waiting.remove(exchange)

    def _send_next(self, now: int) -> int:
        """Returns when there is next something to do."""
        schedule = self._schedule
        while self._waiting and not self._opening:
            if now < self._quiet_until:
                return self._quiet_until
            if now < (quiet := max(self._received_at + self._pause, self._settled_at)):
                # A line that is never quiet still gets a request now and then, since that may be a fall.
                self._deferred_at = self._deferred_at or now
                if now < self._deferred_at + self._limit:
                    return min(quiet, self._deferred_at + self._limit)
            if self._has_given_way:
                raise DeviceFault(_ANOTHER_MASTER)
            if not self._is_open:
                self._opening = asyncio.create_task(self._open())
                break
            if not (ready := [each for each in self._waiting if schedule.held_until(each.requester) <= now]):
                return min(schedule.held_until(each.requester) for each in self._waiting)
            exchange = ready[0]
            if len(ready) > 1:
                exchange = min(ready, key=lambda each: schedule.rank(each.requester, each.is_repeat))
            try:
                self._send(exchange, now)
            except Unconfirmed as refusal:
                exchange.result.set_exception(refusal)
                self._waiting.remove(exchange)
            else:
                return self._line_until
        return _NEVER

    def _send(self, exchange: _Exchange, now: int) -> None:
        device, schedule = exchange.requester.device, self._schedule
        request = exchange.request = exchange.build()
        on_wire = device.time_of(len(request) + answer_length(request) + 2 * RTU_OVERHEAD)
        exchange.timeout = device.timeout + on_wire
        attempt = Attempt(device.unit, request, now)
        # A unit that is not answering may still hear, so it gets the request itself: that may be a fall.
        if not schedule.units[device.unit].misses:
            attempt.request = self._framing.separator(attempt, now - exchange.timeout // 2) or request
        if not exchange.attempts:
            exchange.deadline, exchange.cause = now + exchange.timeout, ""
        schedule.take_turn(exchange.requester, exchange.is_repeat)
        exchange.attempts.append(attempt)
        self._deferred_at = 0
        exchange.is_repeat = len(exchange.attempts) < _MOST_TURNS_IN_A_ROW
        self._patience = schedule.patience(device) + on_wire
        self._on_line, self._line_until = (attempt, exchange), min(now + self._patience, exchange.deadline)
        self._transport.write(self._framing.encode(attempt))

    def _receive(self, data: bytes) -> None:
        now = self._received_at = time.monotonic_ns()
        try:
            answers = self._framing.decode(data)
        except DeviceFault as fault:
            return self._disconnect(str(fault))
        if self._gives_way and any(not answer.attempts for answer in answers):
            self._has_given_way = True
            return self._disconnect(_ANOTHER_MASTER)
        # All that came together is looked at first, so that no answer is taken beside one too many.
        for answer in answers:
            if self._is_rtu and answer.unit in self._schedule.units and not self._is_plain(answer, now):
                self._settled_at = now + self._schedule.settling_time(answer.unit)
            if not answer.attempts:
                self._distrust(answer, now)
        for answer in answers:
            if answer.attempts:
                self._take(answer, now)
        if self._on_line:  # its answer has begun, or another has had the line and it may be next
            wait = (
                min(2 * self._schedule.settling_time(self._on_line[0].unit), self._patience)
                if answers
                else self._patience
            )
            self._line_until = max(self._line_until, min(now + wait, self._on_line[1].deadline))
        if self._waiting:  # after the requester that was answered has had the chance to ask again
            asyncio.get_running_loop().call_soon(self._advance)
        return None

    def _is_plain(self, answer: Answer, now: int) -> bool:
        """Whether it can only be the answer that is awaited, and came no sooner than that can."""
        if self._on_line is None or answer.attempts != [self._on_line[0]]:
            return False
        return not self._schedule.is_hasty(answer.unit, now - self._on_line[0].sent)

    def _take(self, answer: Answer, now: int) -> None:
        oldest, latest = answer.attempts[0], answer.attempts[-1]
        took = now - max(latest.sent, self._answered_at)
        self._answered_at, self._unanswered, self._breaks = now, 0, 0
        if self._on_line and self._on_line[0] is latest:
            self._on_line = None
        if answer.body[0] & 0x80 and answer.body[-1] in GATEWAY_EXCEPTIONS:
            self._schedule.not_reached(latest, took, now)
        else:
            self._schedule.answered(latest, took, now)
        exchange = next((each for each in self._waiting if latest in each.attempts), None)
        if exchange is None or exchange.result.done():
            return
        if any(attempt.request != exchange.request for attempt in answer.attempts):
            return  # it is a separator's, or may be another request's; ours is sent again
        if now - oldest.sent > exchange.timeout:
            return  # it may have lain waiting while this process was held up
        self._waiting.remove(exchange)
        if cause := self._distrust_of(answer.unit, now):
            exchange.result.set_exception(DeviceFault(cause))
        else:
            exchange.result.set_result(answer.body)

    def _distrust(self, answer: Answer, now: int) -> None:
        """An RTU answer too many. Those around it may have been taken for the wrong requests."""
        unit = self._schedule.units.get(answer.unit)
        if unit and unit.requesters and (unit.slowest or unit.misses or self._on_line):
            cause = f"an answer ({answer.body[:8].hex(' ')}) was not asked for; is there another master?"
            self._distrusted[answer.unit] = (now + unit.requesters[0].device.stale_after, cause)
            for requester in unit.requesters:
                requester.distrust(cause)

    def _distrust_of(self, unit: int, now: int) -> str:
        until, cause = self._distrusted.get(unit, (0, ""))
        return cause if now < until else ""

    async def _open(self) -> None:
        self._framing.reconnected()
        try:
            await self._transport.open(self._receive, self._disconnect)
        except DeviceFault as fault:
            self._opening = None
            return self._disconnect(str(fault))
        self._opening, self._is_open, self._answered_at = None, True, time.monotonic_ns()
        self._quiet_until = self._answered_at + max(
            self._connect_delay, 0 if self.connections else self._listening
        )
        self.connections += 1
        self._schedule.reconnected()
        return self._advance()

    def _disconnect(self, cause: str) -> None:
        if self._opening:
            self._opening.cancel()
        if self._timer:
            self._timer.cancel()
        self._transport.close()
        self._is_open, self._opening, self._timer, self._on_line, self._unanswered = (
            False,
            None,
            None,
            None,
            0,
        )
        self._breaks, self._timer_due = self._breaks + 1, _NEVER
        # One broken connection is mended at once, and costs no staleness.
        self._quiet_until = time.monotonic_ns() + round(RETRY_SECONDS * SECOND) * (self._breaks > 1)
        waiting, self._waiting = self._waiting, []
        for exchange in waiting:
            if not exchange.result.done():
                exchange.result.set_exception(DeviceFault(cause))
