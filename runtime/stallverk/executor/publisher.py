"""The executor's end of the socket to one panel process.

Changes are sent as they happen, while the panel keeps up. When it does not, nothing more is queued:
it gets a fresh snapshot once it has read what was waiting. So the executor neither waits nor grows.
"""

from __future__ import annotations

import asyncio
import time
from collections import deque
from collections.abc import Mapping

from . import messages
from .controls import Refused
from .cycle import Executor
from .outputs import MOST_SCANS_TO_SETTLE
from .reports import Alarm

_MOST_UNSENT = 256 * 1024
_SIGNS_BETWEEN_PERCENTILES = 10
# Silence is counted in our own life signs, so that a pause of this process is not blamed on the panel.
_SIGNS_TO_START = round(300 / messages.LIFE_SIGN)
_SIGNS_OF_SILENCE = round(10 / messages.LIFE_SIGN)


class Publisher:
    def __init__(
        self, executor: Executor, reader: asyncio.StreamReader, writer: asyncio.StreamWriter
    ) -> None:
        self._executor = executor
        self._reader = reader
        self._transport = writer.transport
        self.is_ready = False
        self._in_step = False
        self._is_ended = asyncio.Event()
        self._silence = 0
        self._results: list[messages.Result] = []
        #: Each result that waits for the disk, with the version of the state after its scan.
        self._unsaved: deque[tuple[int, messages.Result]] = deque()
        #: Each ticket that waits for the network to come to rest, with the last scan that it waits for.
        self._settling: list[tuple[int, int]] = []
        self._state = ""
        self._devices: list[messages.DeviceState] | None = None
        self._forced: dict[str, bool] | None = None
        self._timers: dict[int, int] = {}
        self._counts: Mapping[str, int] = {}

    async def serve(self) -> str:
        """Returns why the connection has ended."""
        executor = self._executor
        executor.observers.append(self._scanned)
        executor.reports.listeners.append(self._send)
        executor.reports.alarm_listeners.append(self._alarm_changed)
        tasks = [
            asyncio.create_task(job) for job in (self._listen(), self._show_life(), self._wait_for_end())
        ]
        try:
            done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
            return done.pop().result()
        finally:
            for task in tasks:
                task.cancel()
            executor.observers.remove(self._scanned)
            executor.reports.listeners.remove(self._send)
            executor.reports.alarm_listeners.remove(self._alarm_changed)
            executor.controls.release_all()

    def end(self) -> None:
        """Send nothing more, and let `serve` return."""
        self._is_ended.set()

    async def _wait_for_end(self) -> str:
        await self._is_ended.wait()
        return "the station has changed"

    async def _listen(self) -> str:
        while True:
            try:
                message = await messages.from_panel(self._reader)
            except (EOFError, ConnectionError):
                return "it ended"
            except messages.BadMessage as error:
                return f"it sent {error}"
            self._silence = 0
            if isinstance(message, messages.Command | messages.Force | messages.Settle):
                if len(self._results) + len(self._settling) + len(self._unsaved) >= messages.MOST_IN_FLIGHT:
                    await asyncio.sleep(messages.LIFE_SIGN)
                self._carry_out(message)
            elif isinstance(message, messages.Ready) and not self.is_ready:
                self.is_ready = True
                self._catch_up()
            await asyncio.sleep(0)  # a burst of messages must not hold the loop

    def _carry_out(self, command: messages.Command | messages.Force | messages.Settle) -> None:
        executor, refusal = self._executor, ""
        try:
            if isinstance(command, messages.Command):
                executor.command(command.name, command.value, command.who, command.given)
            elif isinstance(command, messages.Force):
                executor.force(
                    command.name, command.value if command.is_forced else None, command.who, command.given
                )
            elif executor.state != "starting":
                self._settling.append((command.ticket, executor.statistics.scans + MOST_SCANS_TO_SETTLE))
                return
        except Refused as error:
            refusal = str(error)
        self._results.append(messages.Result(command.ticket, refusal))

    async def _show_life(self) -> str:
        signs = 0
        while self._silence < (_SIGNS_OF_SILENCE if self.is_ready else _SIGNS_TO_START):
            await asyncio.sleep(messages.LIFE_SIGN)
            signs += 1
            self._silence += 1
            if self._in_step:
                self._send_status()
                if self._executor.state == "starting":
                    self._send_results()
                if signs % _SIGNS_BETWEEN_PERCENTILES == 0:
                    self._send_percentiles()
            elif self.is_ready and not self._transport.get_write_buffer_size():
                self._catch_up()
            else:
                self._results.clear()
                self._settling.clear()
        return "it stopped answering"

    def _scanned(self, changed: list[int]) -> None:
        if not self._in_step:
            return
        if changed:
            values = self._executor.engine.values
            up, down = [c for c in changed if values[c]], [c for c in changed if not values[c]]
            self._send(messages.Changes(time.time(), up, down))
        if self._timers != self._executor.engine.deadlines:
            self._send_timers()
        if self._counts is not self._executor.emergency_counter.counts:
            self._send_counts()
        if self._state != self._executor.state or self._forced != self._executor.forces.values:
            self._send_status()
        if self._settling:
            self._settle()
        # After the changes, so that a client that reads what it has just written sees the new state.
        self._send_results()

    def _settle(self) -> None:
        executor, now = self._executor, time.monotonic_ns()
        is_at_rest = executor.controls.is_idle and executor.engine.next_due(now) != now
        while self._settling and (is_at_rest or self._settling[0][1] <= executor.statistics.scans):
            self._results.append(messages.Result(self._settling.pop(0)[0], ""))

    def _alarm_changed(self, alarm: Alarm, is_active: bool) -> None:
        self._send(messages.AlarmChange(time.time(), alarm, is_active))

    def _send_timers(self) -> None:
        before, self._timers = self._timers, dict(self._executor.engine.deadlines)
        started, stopped = self._timers.items() - before.items(), before.keys() - self._timers.keys()
        self._send(messages.Timers(time.time(), list(started), list(stopped)))

    def _send_counts(self) -> None:
        self._counts = self._executor.emergency_counter.counts
        if self._counts:
            self._send(messages.EmergencyCounts(time.time(), dict(self._counts)))

    def _catch_up(self) -> None:
        self._in_step = True
        self._devices = self._forced = None
        self._timers = dict(self._executor.engine.deadlines)
        reports = self._executor.reports
        snapshot = messages.Snapshot(time.time(), bytes(self._executor.engine.values).hex())
        self._send(
            messages.Backlog(list(reports.alarms.values()), list(reports.recent), list(self._timers.items()))
        )
        self._send_percentiles()
        self._send_counts()
        self._send_status()
        self._send(snapshot)

    def _send_status(self) -> None:
        executor, counts = self._executor, self._executor.statistics
        self._state = executor.state
        if self._devices != (devices := executor.image.devices):
            self._devices = devices
            self._send(messages.Devices(time.time(), devices))
        if self._forced != executor.forces.values:
            self._forced = dict(executor.forces.values)
            self._send(messages.Forced(time.time(), self._forced))
        stale = executor.image.stale
        self._send(
            messages.Status(time.time(), self._state, counts.scans, counts.overruns, executor.violated, stale)
        )

    def _send_percentiles(self) -> None:
        self._send(messages.Percentiles(time.time(), self._executor.statistics.percentiles()))

    def _send_results(self) -> None:
        """A block or a switch is only confirmed once it would survive a power cut, unless the disk fails."""
        state_writer, unsaved = self._executor.state_writer, self._unsaved
        if self._results:
            unsaved.extend((state_writer.version if state_writer else 0, result) for result in self._results)
            self._results.clear()
        while unsaved and (
            not state_writer or state_writer.is_failing or unsaved[0][0] <= state_writer.saved
        ):
            self._send(unsaved.popleft()[1])

    def _send(self, message: messages.ToPanel) -> None:
        if self._transport.is_closing() or self._transport.get_write_buffer_size() > _MOST_UNSENT:
            self._in_step = False
        if self._in_step and not self._is_ended.is_set():
            self._transport.write(messages.encode(message))
