"""The cycle.

Scans begin on a fixed grid of the monotonic clock; one that cannot is skipped, never made up for.
Outputs are sent as the scan ends, and inputs asked for half a period before the next. So a change
at a device is back at a device within one and a half periods, plus the time on the wire.
"""

from __future__ import annotations

import asyncio
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Literal

import structlog

from stallverk.circuits import COLD, Network
from stallverk.explain import Notices
from stallverk.field import IoMap
from stallverk.field.protocols import make_drivers
from stallverk.field.rewiring import DevicePlan, has_other_wires
from stallverk.field.wire_terminals import abandoned_outputs, wire_terminals
from stallverk.station.latches import Latches
from stallverk.system.clock import sleep_until
from stallverk.system.units import MILLISECOND, SECOND

from .controls import Refused
from .emergency_counter import EmergencyCounter, EmergencyPress
from .image import ProcessImage
from .interlocking import Interlocking
from .journal.recorder import Recorder
from .reports import EMERGENCY_COMMAND, Reports
from .retained import StateWriter, Storage
from .running_drivers import RunningDrivers
from .starting import restored_engine, tell_of_start, with_wiring_checked
from .timing import Statistics
from .wired_controls import ControlEffects
from .wiring_file import SavedWiring, read_wiring

State = Literal["starting", "running", "tripped"]

_LONGEST_STARTING_PERIOD = 10 * MILLISECOND
_BETWEEN_OVERRUN_WARNINGS = 60 * SECOND
_OVERRUN_ALARM_LASTS = 10 * SECOND
_OLDEST_COMMAND = 3 * SECOND

log = structlog.get_logger()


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
        found, terminals, before = None, wire_terminals(io_map.devices), SavedWiring({})
        if storage:
            before = read_wiring(storage.folder)
            found = with_wiring_checked(storage.found, before.terminals, terminals)
            storage = storage._replace(found=found)
        engine = restored_engine(network, io_map.wired, found, is_warm)
        engine.prepare_sweep()
        self.reports = Reports()
        self.statistics = Statistics()
        self.state: State = "starting"
        #: The invariants that have been false since the start.
        self.violated: list[str] = []
        #: Each is called after every scan with the contacts that changed, and must not wait.
        self.observers: list[Callable[[list[int]], None]] = []
        #: When the latest scan began.
        self.scanned_at = 0
        self.emergency_counter = EmergencyCounter(found.emergency_counts if found else {})
        self.state_writer: StateWriter | None = None
        self._journal: Recorder | None = None
        self._next_overrun_warning = 0
        self._overran_at: int | None = None
        if storage:
            self.state_writer = StateWriter(storage, engine, terminals, self.reports)
            self._journal = Recorder(storage, engine, self.reports)
            self._note("start", storage.station)
            tell_of_start(storage.found, engine, self.reports)
        is_cold = engine.is_up(COLD) and not (found and found.carried)
        positions = None if is_cold else found.positions if found else {}
        wiring = {driver: driver.device for driver in make_drivers(io_map.devices)}
        effects = ControlEffects(network, io_map)
        first = Interlocking(
            engine, wiring, effects, terminals, positions, self.state_writer, self.reports, may_force
        )
        self._take_up(first, Notices(network))
        self.image = ProcessImage(list(wiring), first.input_of, first.outputs, self.reports)
        abandoned = {} if before.ended_safe else abandoned_outputs(before.terminals, terminals)
        self._drivers = RunningDrivers(self.image, self.reports, abandoned)

    def _take_up(self, interlocking: Interlocking, notices: Notices) -> None:
        self.interlocking, self._notices, self._chatterers = interlocking, notices, 0
        self.engine, self.controls, self.forces = (
            interlocking.engine,
            interlocking.controls,
            interlocking.forces,
        )
        self._outputs, self._wired = interlocking.outputs, interlocking.wired_controls
        self._period = self.engine.network.scan
        self.emergency_counter.follow(interlocking)

    @property
    def is_at_rest(self) -> bool:
        """Whether the next scan has nothing to finish, and no device is on its way in or out."""
        has_work = self.engine.next_due(self.scanned_at) == self.scanned_at or not self.controls.is_idle
        return not has_work and self._outputs.is_at_rest and not self._drivers.is_handing_over

    def change_over(
        self, successor: Interlocking, latches: Latches, notices: Notices, plan: DevicePlan, who: str
    ) -> None:
        """Go on with other logic and wires from the next scan. The station must be at rest."""
        assert self.state_writer
        assert self._journal
        active, kept_wires = self._outputs.active(), {wire.name for wire in plan.kept_wires}
        for driver, device in plan.kept.items():
            if has_other_wires(driver.device, device):
                driver.rewire(device, active)
        self._take_up(successor, notices)
        self.image.rewire(list(successor.wiring), successor.input_of, successor.outputs)
        self._drivers.replace(plan.ended)
        self.state_writer.follow(self.engine, latches, successor.terminals, {})
        self._journal.follow(self.engine, latches.provenance.standard, who)
        kept_devices = {device.name for device in plan.kept.values()}
        standing = self._standing_alarms([])
        relays = {self.engine.network.contacts[contact] for contact in standing}
        is_still_so: dict[str, Callable[[str], bool]] = {
            "relay": relays.__contains__,
            "position": self._wired.lacks_positions,
            "edit": lambda _: False,
            **dict.fromkeys(("device", "quality"), kept_devices.__contains__),
            "channels": self.image.is_split,
            "button": kept_wires.__contains__,
        }
        for alarm in list(self.reports.alarms.values()):
            if alarm.kind in is_still_so and not is_still_so[alarm.kind](alarm.subject):
                self.reports.clear_alarm(alarm.kind, alarm.subject)
        told = {alarm.subject for alarm in self.reports.alarms.values() if alarm.kind == "relay"}
        self._report([self.engine.network.numbers[name] for name in sorted(relays - told)])
        self._wired.tell_of_unknown()

    def command(self, name: str, value: bool, who: str, given: int) -> None:
        """Work a button or switch on behalf of `who`, who asked at the time `given`. May raise `Refused`."""
        now = time.monotonic_ns()
        with self._refusals("command", name, value, who):
            if self.state == "starting":
                raise Refused("scanning has not started")
            if value or name not in self.engine.network.buttons:  # a button may always be let go
                _refuse_if_old(given, now)
            if self.controls.command(name, value, now, who):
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
        if self.state_writer and not self.state_writer.close(self._drivers.have_ended_safe):
            self.reports.add(
                "error", "state not saved", "the last state was not saved", cause="the run ended"
            )
        if self._journal:
            self._journal.close()

    async def run(self) -> None:
        """Scan until cancelled, or until an internal error. Either way the outputs are written safe."""
        try:
            async with asyncio.TaskGroup() as tasks:
                self._drivers.start(tasks)
                await self._start()
                await self._cycle()
        finally:
            # A request to stop may come while an internal error is already being dealt with.
            ending = asyncio.create_task(self._drivers.shut_down())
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
        statistics, loop = self.statistics, asyncio.get_running_loop()
        due = time.monotonic_ns()
        while True:
            began, period = time.monotonic_ns(), self._period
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
        self.scanned_at = now
        if journal:
            journal.begin_scan(self.statistics.scans, now)
        image.sample(now)
        self._outputs.before_scan()
        self.controls.before_scan(now)
        has_work = journal is not None and engine.next_due(now) == now
        changed = engine.scan(now)
        if journal and has_work:
            journal.changed(changed)
        presses = self.emergency_counter.scanned(changed)
        if self.state_writer:
            self.state_writer.scanned(changed, now, self._wired.positions, self.emergency_counter.counts)
        if engine.violated:
            self._trip()
        self._outputs.drive(changed, now)
        image.flush(now)
        for press in presses:
            self._tell_of_emergency(press)
        if self.statistics.scans == 1:
            self._wired.tell_of_unknown()
            self._report([*changed, *self._standing_alarms(changed)])
        elif changed:
            self._report(changed)
        if journal:
            journal.end_scan()
        for observer in self.observers:
            observer(changed)

    def _tell_of_emergency(self, press: EmergencyPress) -> None:
        self._note("emergency", press.button, None, press.who, press.text)
        facts = {"button": press.button, "by": press.who, "number": press.number, "count": press.of_button}
        self.reports.add("warning", EMERGENCY_COMMAND, press.sentence, **facts)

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
        return {contact for contact in self._notices.alarms if self.engine.values[contact]}.difference(
            changed
        )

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
