"""The field of `stallverk field`: simulated and real devices, worked by steps, watched and traced."""

from __future__ import annotations

import asyncio
import time
from collections import deque
from collections.abc import AsyncIterator, Callable, Collection, Iterable, Mapping
from contextlib import AsyncExitStack, asynccontextmanager
from functools import partial

import structlog

from stallverk.documents import BadValue
from stallverk.field import serve_field
from stallverk.field.listening import listening_to
from stallverk.field.mirrored import fault_of
from stallverk.field.terminals import Terminals
from stallverk.simulation import SimulatedField
from stallverk.simulation.steps import Step
from stallverk.station import Station
from stallverk.system.units import MILLISECOND, SECOND

from .field_steps import FieldSteps, step_in_words
from .field_wiring import FieldWiring
from .hands import HandRequests
from .safety_watch import SafetyWatch
from .trace import Kind, Trace

_TICK = 0.01
# While this process is held up the interlocking cannot be answered, so trains and reaction times wait.
_LONGEST_TICK = 100 * MILLISECOND

log = structlog.get_logger()


class WorkedField:
    """It is also the `FieldModel` behind the simulated devices."""

    def __init__(
        self, station: Station, wiring: FieldWiring, reaction: int, ignored: Collection[str] = ()
    ) -> None:
        self.station, self.wiring, self.reaction = station, wiring, reaction
        self.model = SimulatedField(station)
        self.trace = Trace()
        self.hands = HandRequests(partial(self.note, "hand"))
        #: The time of the latest look at the wires, from the start.
        self.now = 0
        #: By device: why it is not being worked or cannot be read.
        self.silent = {
            device.name: "the field is starting" for device in (*wiring.served.devices, *wiring.listened)
        }
        self.breaches: deque[str] = deque(maxlen=100)
        self._silences: dict[str, Callable[[], str]] | None = None
        self._served: list[Terminals] = []
        self._real: dict[str, bool] = {}
        self._steps = FieldSteps(station, wiring, self.model, self.hands, self.read)
        self.watch = SafetyWatch(station, wiring.unseen, reaction, self.read, self.model.truth, ignored)
        #: The wires as the trace has them. An unseen control is as a scenario has said that it is.
        self.values = {name: self.read(name) for name in wiring.simulated | wiring.real}
        self.values |= dict.fromkeys(
            wiring.unseen & {*station.network.buttons, *station.network.switches}, False
        )
        self._began = time.monotonic_ns()
        self._running_time = self._accidents = 0
        self._is_look_due = self._has_begun = False
        self._unjudged: set[str] = set()

    @property
    def is_in_doubt(self) -> bool:
        """Whether a breach or a silence may be about to show."""
        return self.watch.is_in_doubt or any(each.is_overdue(self.reaction) for each in self._served)

    def read(self, name: str) -> bool:
        return self._real[name] if name in self._real else self.model.read(name)

    def write(self, name: str, value: bool) -> None:
        self.model.write(name, value)
        self._look_soon()

    def carry_out(self, step: Step, who: str = "") -> None:
        """Raises `BadValue`. A press lasts for the reaction time, unless it says `for` how long."""
        self.look()
        self._steps.carry_out(step)
        if who or not step.set or any(name in self.station.network.inputs for name in step.set):
            self.note("step", f"{step_in_words(step)}{who and f', by {who}'}")
        if pressed := [str(button) for button in step.press if button in self.wiring.simulated]:
            seconds = (step.for_ or self.reaction) / SECOND
            asyncio.get_running_loop().call_later(seconds, self.let_go, pressed)
        self.look()

    def let_go(self, buttons: Iterable[str]) -> None:
        for button in buttons:
            self.model.force(button, False)

    def take_controls(self, controls: Mapping[str, bool]) -> None:
        """Learn how unseen buttons and switches have been set on the interlocking's own panel."""
        if not controls.keys() <= self.wiring.unseen & self.values.keys():
            raise BadValue("only buttons and switches that are not wired are set on a panel")
        for name, value in controls.items():
            self.model.force(name, bool(value))
        self.look()

    def note(self, kind: Kind, text: str) -> None:
        self.trace.add(self.now, kind, text)
        if kind in ("accident", "breach"):
            log.error("accident" if kind == "accident" else "property broken", text=text)
        elif kind == "hand":
            log.info("hand", text=text)

    def look(self) -> None:
        """Let time pass, and take in what has changed."""
        self._is_look_due = False
        before, self.now = self.now, time.monotonic_ns() - self._began
        self._running_time += min(self.now - before, _LONGEST_TICK)
        self.model.advance(self._running_time)
        changed = sorted(self.model.changed)
        self.model.changed.clear()
        for name in changed:
            if name in self.values and self.values[name] != (value := self.read(name)):
                self.values[name] = value
                self.trace.add(self.now, "wire", f"{name} {'on' if value else 'off'}", name, value)
        self._judge(changed)
        for accident in self.model.accidents[self._accidents :]:
            self._accidents += 1
            self.note("accident", accident)
        self.hands.review(self.read)
        self._steps.follow_trains()
        self._review_contact()

    def _judge(self, changed: list[str]) -> None:
        """Outputs mean nothing until the interlocking has come to every device."""
        self._has_begun |= not self.silent
        self._unjudged.update(changed)
        if self._has_begun:
            for breach in self.watch.scan(self._running_time, self._unjudged):
                self.breaches.append(str(breach))
                self.note("breach", str(breach))
            self._unjudged.clear()

    def _review_contact(self) -> None:
        if self._silences is None:
            return
        silent = {name: cause for name, silence in self._silences.items() if (cause := silence())}
        for name in sorted(silent.keys() ^ self.silent.keys()):
            self.note("contact", f"{name}: {silent.get(name, 'in contact')}")
        self.silent = silent

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        """Raises `DocumentError` if a device cannot be served."""

        async def keep_time() -> None:
            while True:
                self.look()
                await asyncio.sleep(_TICK)

        silences: dict[str, Callable[[], str]] = {}
        async with AsyncExitStack() as stack:
            self._served = await stack.enter_async_context(serve_field(self.wiring.served, self))
            for terminals in self._served:
                if terminals.device.inputs or terminals.device.written:
                    silences[terminals.device.name] = partial(getattr, terminals, "silence")
            for driver in await stack.enter_async_context(listening_to(self.wiring.listened, self.take_real)):
                silences[driver.device.name] = partial(fault_of, driver)
            self._silences = silences
            self.look()
            stack.callback((task := asyncio.create_task(keep_time())).cancel)
            task.add_done_callback(lambda ended: ended.cancelled() or ended.result())  # logs a fault
            yield

    def take_real(self, name: str, value: bool) -> None:
        """Take a reading of a real device."""
        if name in self.station.network.relay_of:
            self.model.write(name, value)
        elif self._real.get(name) != value:
            self._real[name] = value
            self.model.follow(name, value)
            self.model.changed.add(name)
        self._look_soon()

    def _look_soon(self) -> None:
        """After the rest of the request, so that outputs which are written together are judged together."""
        if not self._is_look_due:
            self._is_look_due = True
            asyncio.get_running_loop().call_soon(self.look)
