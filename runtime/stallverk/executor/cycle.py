"""The cycle.

Scans begin on a fixed grid of the monotonic clock; one that cannot is skipped, never made up for.
Outputs are sent as the scan ends, and inputs asked for half a period before the next. So a change
at a device is back at a device within one and a half periods, plus the time on the wire.
"""

from __future__ import annotations

import asyncio
import time
from collections.abc import Callable, Iterator, Set
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any, Literal

import structlog

from stallverk.circuits import COLD, Network
from stallverk.engine import Engine
from stallverk.explain import Notices
from stallverk.field import IoMap, Wire
from stallverk.field.protocols import make_drivers
from stallverk.system.clock import sleep_until
from stallverk.system.units import MILLISECOND, SECOND

from .controls import Controls, Refused
from .forces import Forces
from .image import ProcessImage
from .inputs import Input
from .journal.recorder import Recorder
from .outputs import Outputs
from .reports import Reports
from .retained import StateWriter, Storage
from .timing import Statistics
from .wired_controls import WiredControls

State = Literal["starting", "running", "tripped"]

_LONGEST_STARTING_PERIOD = 10 * MILLISECOND
_BETWEEN_OVERRUN_WARNINGS = 60 * SECOND
_OVERRUN_ALARM_LASTS = 10 * SECOND
_OLDEST_COMMAND = 3 * SECOND

log = structlog.get_logger()


def _restored(network: Network, wired: Set[str], up: Set[str] | None, is_warm: bool) -> Engine:
    if up is None:
        return Engine(network, {} if is_warm else None)
    engine = Engine(network, {rung.contact: rung.contact in up for rung in network.rungs if rung.retained})
    for name in network.switches:
        engine.set(network.numbers[name], name in up and name not in wired)
    return engine


def _refuse_if_old(given: int, now: int) -> None:
    """Whoever gave it has been told that it failed, and the station may have moved on."""
    if now - given > _OLDEST_COMMAND:
        raise Refused("the command waited too long for the scan")


class Executor:
    def __init__(
        self,
        network: Network,
        io_map: IoMap,
        storage: Storage | None = None,
        is_warm: bool = False,
        may_force: bool = False,
    ) -> None:
        """With `is_warm`, a start without saved state is as if the initial state had been saved."""
        self.engine = _restored(network, io_map.wired, storage.found.up if storage else None, is_warm)
        self.engine.prepare_sweep()
        self.controls = Controls(self.engine, io_map.wired)
        self.reports = Reports()
        self.forces = Forces(self.engine, self.reports, may_force)
        self.statistics = Statistics()
        self.state: State = "starting"
        #: The invariants that have been false since the start.
        self.violated: list[str] = []
        #: Each is called after every scan with the contacts that changed, and must not wait.
        self.observers: list[Callable[[list[int]], None]] = []
        self.state_writer: StateWriter | None = None
        self._journal: Recorder | None = None
        self._period = network.scan
        self._notices = Notices(network)
        self._chatterers = 0
        self._next_overrun_warning = 0
        self._overran_at: int | None = None
        if storage:
            self._open(storage, io_map.wired)
        drivers = make_drivers(io_map.devices)
        self._outputs = Outputs(drivers, self.engine, self.state_writer)
        saved = None if self.engine.is_up(COLD) else storage.found.positions if storage else {}
        self._wired = WiredControls(network, io_map, self.controls, self._outputs, self.reports, saved)
        self.image = ProcessImage(drivers, self._input_of, self._outputs, self.reports)

    def _open(self, storage: Storage, wired: Set[str]) -> None:
        self.state_writer = StateWriter(storage, self.engine, wired, self.reports)
        self._journal = Recorder(
            storage.folder, storage.station, self.engine, self.reports, storage.journal_size
        )
        self._note("start", storage.station)
        if storage.found.up is not None:
            self.reports.add("info", "warm start", "the saved state is restored", up=len(storage.found.up))
        elif self.engine.is_up(COLD):
            cause = storage.found.cause
            self.reports.add("warning", "cold start", f"cold start: {cause}", cause=cause)

    def _input_of(self, wire: Wire[Any]) -> Input:
        if wire.name in self.engine.network.inputs:
            return Input(wire, partial(self.forces.deliver, wire.name), self.reports)
        return self._wired.input_of(wire)

    def command(self, name: str, value: bool, who: str, given: int) -> None:
        """Work a button or switch on behalf of `who`, who asked at the time `given`. May raise `Refused`."""
        now = time.monotonic_ns()
        with self._refusals("command", name, value, who):
            if self.state == "starting":
                raise Refused("scanning has not started")
            if value or name not in self.engine.network.buttons:  # a button may always be let go
                _refuse_if_old(given, now)
            if self.controls.command(name, value, now):
                log.info("command", name=name, value=value, by=who)
                self._note("command", name, value, who)

    def force(self, name: str, value: bool | None, who: str, given: int) -> None:
        """Force an input, or release it with None. May raise `Refused`."""
        with self._refusals("force", name, value, who):
            _refuse_if_old(given, time.monotonic_ns())
            if self.forces.force(name, value, who):
                self._note("force", name, value, who, "released" if value is None else "")

    @contextmanager
    def _refusals(self, kind: str, name: str, value: bool | None, who: str) -> Iterator[None]:
        try:
            yield
        except Refused as refusal:
            log.warning(f"{kind} refused", name=name, value=value, by=who, cause=str(refusal))
            self._note(kind, name, value, who, f"refused: {refusal}")
            raise

    def _note(self, kind: str, name: str, value: bool | None = None, who: str = "", text: str = "") -> None:
        if self._journal:
            self._journal.note(kind, name, value, who, text)

    def close(self) -> None:
        """Give the disk a moment for what is not written yet, after `run`."""
        if self.state_writer and not self.state_writer.close():
            self.reports.add(
                "error", "state not saved", "the last state was not saved", cause="the run ended"
            )
        if self._journal:
            self._journal.close()

    async def run(self) -> None:
        """Scan until cancelled, or until an internal error. Either way the outputs are written safe."""
        try:
            async with asyncio.TaskGroup() as tasks:
                for driver in self.image.drivers:
                    driver.begin()
                    tasks.create_task(driver.run(), name=driver.device.name)
                await self._start()
                await self._cycle()
        finally:
            # A request to stop may come while an internal error is already being dealt with.
            ending = asyncio.create_task(self._shut_down())
            while not ending.done():
                with suppress(asyncio.CancelledError):
                    await asyncio.shield(ending)

    async def _start(self) -> None:
        while not self.image.is_decided(now := time.monotonic_ns()):
            self.image.flush(now)
            self.image.poll()
            await sleep_until(now + min(self._period, _LONGEST_STARTING_PERIOD))
        self.state = "running"
        log.info("scanning", period_ms=self._period / MILLISECOND)

    async def _cycle(self) -> None:
        period, statistics, loop = self._period, self.statistics, asyncio.get_running_loop()
        due = time.monotonic_ns()
        while True:
            began = time.monotonic_ns()
            self._scan(began)
            ended = time.monotonic_ns()
            statistics.lateness.add(began - due)
            statistics.scan_time.add(ended - began)
            if skipped := max(0, ended - due) // period:
                self._overran(skipped, ended)
            elif self._overran_at is not None and ended - self._overran_at > _OVERRUN_ALARM_LASTS:
                self._overran_at = None
                self.reports.clear_alarm("overrun")
            due += (skipped + 1) * period
            loop.call_later((due - period // 2 - ended) / SECOND, self.image.poll)
            await sleep_until(due)

    def _scan(self, now: int) -> None:
        engine, image, journal = self.engine, self.image, self._journal
        self.statistics.scans += 1
        if journal:
            journal.begin_scan(self.statistics.scans, now)
        image.sample(now)
        self._outputs.before_scan()
        self.controls.before_scan(now)
        has_work = journal is not None and engine.next_due(now) == now
        changed = engine.scan(now)
        if journal and has_work:
            journal.changed(changed)
        if self.state_writer:
            self.state_writer.scanned(changed, now, self._wired.positions)
        if engine.violated:
            self._trip()
        self._outputs.drive(changed, now)
        image.flush(now)
        if self.statistics.scans == 1:
            self._wired.tell_of_unknown()
            self._report([*changed, *self._standing_alarms(changed)])
        elif changed:
            self._report(changed)
        if journal:
            journal.end_scan()
        for observer in self.observers:
            observer(changed)

    def _trip(self) -> None:
        if self.state != "tripped":
            self.state = "tripped"
            self._outputs.trip()
        for name in self.engine.violated:
            if name not in self.violated:
                self.violated.append(name)
                effect = "outputs are safe until restart"
                sentence = f"invariant violated: {name}; {effect}"
                self.reports.add("error", "invariant violated", sentence, invariant=name, effect=effect)
                self.reports.raise_alarm("invariant", name, "error", sentence)

    def _standing_alarms(self, changed: list[int]) -> set[int]:
        """The alarm relays that were up before the first scan, and so never picked."""
        network = self.engine.network
        alarms = {network.numbers[relay.name] for relay in network.relays if relay.notice == "alarm"}
        return {contact for contact in alarms if self.engine.values[contact]}.difference(changed)

    def _report(self, changed: list[int]) -> None:
        add = self.reports.add
        for notice in self._notices.after(changed, self.engine.is_up):
            facts = {"text": notice.text, "relay": notice.relay}
            if not notice.is_alarm:
                add("info", "notice", notice.text, **facts)
            elif notice.active:
                add("warning", "alarm", notice.text, **facts)
                self.reports.raise_alarm("relay", notice.relay, "warning", notice.text)
            else:
                add("info", "alarm cleared", f"cleared: {notice.text}", **facts)
                self.reports.clear_alarm("relay", notice.relay)
        for relay in self.engine.chattering[self._chatterers :]:
            add("warning", "relay chatters", f"{relay} chatters though its inputs are steady", relay=relay)
            self._chatterers += 1

    def _overran(self, skipped: int, now: int) -> None:
        self.statistics.overruns += skipped
        self._overran_at = now
        self.reports.raise_alarm("overrun", "", "warning", "scans have been skipped: the cycle is overrun")
        if now >= self._next_overrun_warning:
            self._next_overrun_warning = now + _BETWEEN_OVERRUN_WARNINGS
            log.warning("overrun", skipped=skipped, overruns=self.statistics.overruns)

    async def _shut_down(self) -> None:
        drivers = self.image.drivers
        results = await asyncio.gather(*(driver.shut_down() for driver in drivers), return_exceptions=True)
        for driver, result in zip(drivers, results, strict=True):
            if result is not True:
                cause = repr(result) if result else driver.writing.cause
                log.error("outputs not confirmed safe", device=driver.device.name, cause=cause)
        if all(result is True for result in results):
            log.info("outputs safe")
