"""A scenario's runner for a field in another process. What it does to the field is queued as messages."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from stallverk.documents import BadValue
from stallverk.signalling import RouteContacts
from stallverk.simulation import Pause, Runner, Scenario, ScenarioFailed, SimulatedField
from stallverk.simulation.steps import Step
from stallverk.station import Station
from stallverk.system.units import SECOND

from .field_client import FieldConnection, FieldMoment
from .field_steps import step_as_json
from .trace import TraceEntry

if TYPE_CHECKING:
    from .remote import RemoteRig

#: Asks only that what is queued be sent, and done.
SEND = Pause(0, bool)

_NAMES_IN_A_MESSAGE = 16
_LONGEST_DOUBT = 60 * SECOND


class FieldView:
    """A `Rig` that follows a field moment by moment. What is on no wire comes from the `panel`, if any."""

    field: SimulatedField | None = None

    def __init__(self, station: Station, connection: FieldConnection, panel: RemoteRig | None) -> None:
        self.station, self.panel, self.now = station, panel, connection.clock
        description, values = connection.description, connection.values
        self.notices = panel.notices if panel else deque[str]()
        self.wired = set(description["wired"])
        self.wires = {
            n: bool(values[f"contact/{n}/up"]) for n in (*description["simulated"], *description["real"])
        }
        self.accidents: list[str] = []
        self.breaches: list[str] = list(values["broken"])
        self.trace: deque[TraceEntry] = deque(maxlen=2000)
        self.is_in_doubt = False
        #: What is yet to be sent to the field.
        self.messages: deque[dict[str, Any]] = deque()

    @property
    def violations(self) -> Sequence[str]:
        return self.panel.violations if self.panel else ()

    def __getitem__(self, name: str) -> bool:
        return self.wires[name] if name in self.wires else bool(self.panel and self.panel[name])

    def __setitem__(self, name: str, value: bool) -> None:
        """Names that are set one after the other go together, so that buttons go down together."""
        if self.panel and name not in self.wired:
            self.panel[name] = value
            message: dict[str, Any] = {"do": "told", "controls": {}}
        else:
            message = {"do": "field", "step": {"set": {}}}
        last = self.messages[-1] if self.messages else {}
        if last.get("do") != message["do"] or not 0 < len(_values_in(last)) < _NAMES_IN_A_MESSAGE:
            self.messages.append(last := message)
        _values_in(last)[str(name)] = value

    def restart(self, *, warm: bool) -> None:
        self.do({"restart": "warm" if warm else "cold"})

    def do(self, step: Mapping[str, object]) -> None:
        self.messages.append({"do": "field", "step": step})

    def take(self, moment: FieldMoment) -> None:
        self.now, self.is_in_doubt = moment.time, moment.is_in_doubt
        self.trace += moment.entries
        for entry in moment.entries:
            if entry.wire in self.wires:
                self.wires[entry.wire] = entry.value
            elif entry.kind in ("accident", "breach"):
                (self.accidents if entry.kind == "accident" else self.breaches).append(entry.text)


def _values_in(message: dict[str, Any]) -> dict[str, bool]:
    values: dict[str, bool] = message["controls"] if "controls" in message else message["step"].get("set", {})
    return values


class FieldRunner(Runner):
    """It also fails on a broken property.

    Presses and reactions take no time in virtual time. So what they take here is taken off a `wait` that
    follows, which keeps a scenario in step with the interlocking's timers.
    """

    def __init__(
        self, scenario: Scenario, view: FieldView, reaction: int, say: Callable[[str], None]
    ) -> None:
        super().__init__(scenario, view, reaction, say)
        self._view, self._happened = view, view.accidents
        #: The time spent on presses and reactions since the latest action or awaited event.
        self._overhead = 0
        self._reaction_left = reaction

    def run(self) -> Iterator[Pause]:
        if self._scenario.start == "cold":
            self._view.restart(warm=False)
        yield from super().run()
        yield from self._pause(_LONGEST_DOUBT + self._reaction, lambda: not self._view.is_in_doubt)

    def failure(self, error: BadValue | OSError) -> ScenarioFailed:
        """What went wrong in a pause, at the step that made it."""
        return self._failure(str(error))

    def _step(self, step: Step) -> Iterator[Pause]:
        if step.actions[0] == "wait":
            spent = min(self._overhead, step.wait)
            self._overhead -= spent
            yield from self._pause(step.wait - spent)
        else:
            yield from super()._step(step)
            yield SEND

    def _settle(self) -> Iterator[Pause]:
        if left := self._reaction_left:
            yield from self._pause(left)
            self._overhead += left * bool(self._number)

    def _pause(self, duration: int, condition: Callable[[], bool] = bool) -> Iterator[Pause]:
        if condition is bool:
            self._reaction_left = max(self._reaction_left - duration, 0)
        elif duration:
            self._overhead = 0
        yield from super()._pause(duration, condition)

    def _act(self, step: Step) -> None:
        self._overhead, self._reaction_left = 0, self._reaction
        if step.set or step.restart:
            super()._act(step)
        else:
            self._view.do(step_as_json(step))

    def _press(self, buttons: Sequence[str], duration: int | None) -> Iterator[Pause]:
        view = self._view
        by_hand = (b not in view.wires and (b in view.wired or not view.panel) for b in buttons)
        if duration is None and len(buttons) == 1 and all(by_hand):
            view.do({"press": list(buttons)})
            yield from self._pause(self._reaction)
            self._overhead = self._reaction
        else:
            yield from super()._press(buttons, duration)
            self._overhead = self._reaction * (1 if duration else 2)

    def _set_route(self, route: str) -> Iterator[Pause]:
        """A lock is on no wire, so without a panel only the button is pressed."""
        if self._view.panel:
            yield from super()._set_route(route)
        else:
            yield from self._press([RouteContacts(route).set], None)

    def _watch(self) -> None:
        if self._view.breaches:
            raise self._failure(self._view.breaches[0])
        super()._watch()
