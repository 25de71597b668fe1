"""The process image: what passes between the drivers and the engine around each scan."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from stallverk.documents import format_duration
from stallverk.field import Wire
from stallverk.field.driver import Driver
from stallverk.field.faults import listed
from stallverk.system.clock import time_suspended
from stallverk.system.units import MILLISECOND, SECOND

from .inputs import Input
from .messages import DeviceState
from .outputs import Outputs
from .reports import Reports

# A new cause must last before it is told, since one fault can show in several ways by turns.
_NEW_CAUSE_LASTS = 2 * SECOND
_MOST_CAUSES_TOLD = 8


class DeviceInputs:
    """One device's inputs, and the account of its health."""

    def __init__(self, driver: Driver, input_of: Callable[[Wire[Any]], Input], reports: Reports) -> None:
        self.driver = driver
        self._reports = reports
        self.inputs: list[Input] = []
        self._unsettled: list[Input] = []
        self.rewire(input_of)
        #: Whether it is new in a running station, and has neither answered nor gone stale.
        self.is_joining = False
        #: Whether the inputs and the outputs are fresh, as of the last scan.
        self.state: tuple[bool | None, bool | None] = (None, None)
        #: Why it is stale, while it is.
        self.cause = ""
        self._bad_quality: dict[str, str] = {}
        self._reported: tuple[bool | None, bool | None] | None = None
        self._review_at: int | None = None
        self._told: set[str] = set()
        #: The driver's present cause, and since when it has been that.
        self._latest = ("", 0)
        #: How many lapses of its inputs and of its outputs the scans know of.
        self._lapses = (0, 0)

    def rewire(self, input_of: Callable[[Wire[Any]], Input]) -> None:
        """Follow the device's present wires. Those that it had before go on as they were."""
        before = {each.wire: each for each in self.inputs}
        self.inputs = list(map(input_of, self.driver.device.inputs))
        self._unsettled = self.inputs
        for each in self.inputs:
            if each.wire in before:
                each.continue_from(before[each.wire])
        self._by_channel = {channel: each for each in self.inputs for channel in each.channels}

    def is_decided(self, now: int) -> bool:
        return not self.driver.is_starting and None not in self.freshness(now)

    def freshness(self, now: int) -> tuple[bool | None, bool | None]:
        driver, device = self.driver, self.driver.device
        return (
            driver.reading.at(now) if device.inputs else True,
            driver.writing.at(now) if device.written else True,
        )

    def _latched_freshness(self, now: int) -> tuple[bool | None, bool | None]:
        """The freshness for this scan, in which a lapse that began and ended since the last still counts."""
        driver, state = self.driver, self.freshness(now)
        before, self._lapses = self._lapses, (driver.reading.lapses, driver.writing.lapses)
        if before == self._lapses:
            return state
        has_wires = (driver.device.inputs, driver.device.written)
        reading, writing = (
            False
            if self.state[side] and has_wires[side] and before[side] != self._lapses[side]
            else state[side]
            for side in (0, 1)
        )
        return reading, writing

    def sample(self, now: int) -> None:
        due = self._unsettled
        if (state := self._latched_freshness(now)) != self.state:
            due = self.inputs if state[0] != self.state[0] else due
            self._change_state(state, now)
        elif self._review_at is not None and now >= self._review_at:
            self._review(now)
        if self.cause:
            self._follow_cause(now)
        if self.driver.arrived:
            arrived = self.driver.take_arrived()
            for channel, value in arrived.items():
                self._by_channel[channel].channels[channel] = value
            due = list(dict.fromkeys([*due, *map(self._by_channel.__getitem__, arrived)]))
            if self._bad_quality != self.driver.bad_quality:
                self._report_bad_quality()
        if due:
            read = self.driver.reading.last if state[0] else None
            self._unsettled = [each for each in due if each.review(now, read)]

    def _change_state(self, state: tuple[bool | None, bool | None], now: int) -> None:
        self.state = state
        device = self.driver.device
        self._review_at = None if all(state) else now + device.stale_after
        if all(state):
            if self.cause:
                self._reports.add("info", "device back", f"{device.name} is back", device=device.name)
                self._reports.clear_alarm("device", device.name)
            self.cause, self._told, self._latest = "", set(), ("", 0)
        elif not self.cause:
            self._reported = None
            self._report_loss(now)

    def _review(self, now: int) -> None:
        """Inputs and outputs lapse a moment apart, which is one fault. A later change is another."""
        if self._reported not in (None, self.state):
            self._report_loss(now)
        self._reported, self._review_at = self.state, None

    def _follow_cause(self, now: int) -> None:
        """Report a new cause that has lasted: a device that was down may come up and still be unfit."""
        if (cause := self._present_cause(now)) != self._latest[0]:
            self._latest = (cause, now)
        elif cause != self.cause and now - self._latest[1] >= _NEW_CAUSE_LASTS:
            self._report_loss(now, is_news=cause not in self._told and len(self._told) < _MOST_CAUSES_TOLD)

    def _present_cause(self, now: int) -> str:
        freshness = self.driver.writing if self.state[0] else self.driver.reading
        return freshness.lapse_cause if freshness.at(now) else freshness.cause

    def _report_loss(self, now: int, is_news: bool = True) -> None:
        device, self.cause = self.driver.device, self._present_cause(now)
        sentence = f"{device.name} is stale: {self.cause}"
        if is_news:
            self._told.add(self.cause)
            facts = {"device": device.name, "at": device.endpoint, "cause": self.cause}
            self._reports.add("error", "device stale", sentence, **facts)
        self._reports.raise_alarm("device", device.name, "error", sentence)

    def _report_bad_quality(self) -> None:
        name, self._bad_quality = self.driver.device.name, dict(self.driver.bad_quality)
        if self._bad_quality:
            cause = listed(self._bad_quality.values())
            sentence = f"{name} has inputs without a good value: {cause}"
            self._reports.add("error", "inputs not good", sentence, device=name, cause=cause)
            self._reports.raise_alarm("quality", name, "error", sentence)
        else:
            self._reports.add("info", "inputs good", f"every input of {name} is good again", device=name)
            self._reports.clear_alarm("quality", name)


class ProcessImage:
    def __init__(
        self,
        drivers: Sequence[Driver],
        input_of: Callable[[Wire[Any]], Input],
        outputs: Outputs,
        reports: Reports,
    ) -> None:
        self.drivers = drivers
        self._outputs, self._reports = outputs, reports
        #: The drivers that wait for their bus, and are not running yet.
        self.waiting: set[Driver] = set()
        self._devices = [DeviceInputs(driver, input_of, reports) for driver in drivers]
        self._sampled: int | None = None
        self._suspended = time_suspended()

    def rewire(
        self, drivers: Sequence[Driver], input_of: Callable[[Wire[Any]], Input], outputs: Outputs
    ) -> None:
        before = {each.driver: each for each in self._devices}
        split = {each.wire.channels[1:] for each in self._split_inputs()}
        self.drivers, self._outputs, self._devices = drivers, outputs, []
        for driver in drivers:
            if each := before.get(driver):
                each.rewire(input_of)
            else:
                each = DeviceInputs(driver, input_of, self._reports)
                each.is_joining = True
                self.waiting.add(driver)
            self._devices.append(each)
        for new in (new for each in self._devices for new in each.inputs) if split else ():
            if new.wire.channels[1:] in split:
                new.split()

    def _split_inputs(self) -> list[Input]:
        return [each for device in self._devices for each in device.inputs if each.is_split]

    def is_split(self, name: str) -> bool:
        return any(each.wire.name == name for each in self._split_inputs())

    def is_decided(self, now: int) -> bool:
        """Whether every device has answered or gone stale."""
        return not self.waiting and all(each.is_decided(now) for each in self._devices)

    @property
    def stale(self) -> list[str]:
        """The devices whose inputs are not to be trusted."""
        return [each.driver.device.name for each in self._devices if not each.state[0]]

    @property
    def devices(self) -> list[DeviceState]:
        return [
            DeviceState(device.name, device.endpoint, bool(each.state[0]), bool(each.state[1]), each.cause)
            for each in self._devices
            for device in [each.driver.device]
        ]

    def poll(self) -> None:
        for driver in self.drivers:
            driver.poll()

    def sample(self, now: int) -> None:
        # The two clocks are not read at one instant, so the sleep is rounded, to a tenth of a second.
        slept = round(time_suspended() - self._suspended, -8)
        pause = 0 if self._sampled is None else now - self._sampled + slept
        self._sampled, self._suspended = now, self._suspended + slept
        for each in self._devices:
            driver, was_acknowledging = each.driver, each.state[1]
            if each.is_joining:
                if driver in self.waiting or not each.is_decided(now):
                    continue
                each.is_joining = False
            if pause > driver.device.stale_after:
                # Anything may have happened meanwhile, however quickly the device answers now.
                cause = f"the scan was held up for {format_duration(pause - pause % MILLISECOND)}"
                driver.reading.lapse(cause, now)
                driver.writing.lapse(cause, now)
                self._outputs.lapse(driver)
            each.sample(now)
            if each.state[1] != was_acknowledging:
                self._outputs.set_acknowledging(driver, bool(each.state[1]))
                if was_acknowledging:
                    self._outputs.lapse(driver)

    def flush(self, sampled: int) -> None:
        for driver in self.drivers:
            driver.flush(sampled)
