"""Carry out a scenario's steps on a rig, which is a station in virtual or in real time.

The runner never waits itself. It yields a `Pause`, and whoever drives it lets that time pass.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol

from stallverk.circuits import Expr, all_of, contacts_of, evaluate, negate, render
from stallverk.circuits.faults import Fault
from stallverk.documents import BadValue, Problem, format_duration
from stallverk.explain import reasons
from stallverk.signalling import RouteContacts
from stallverk.station import Station
from stallverk.system.units import MILLISECOND

from .actions import act_on_field
from .model import SimulatedField
from .scenarios import with_stated_faults
from .steps import Scenario, Step
from .virtual import Simulation


class Rig(Protocol):
    """What a scenario needs of a station, in virtual or in real time."""

    station: Station
    field: SimulatedField | None
    notices: deque[str]

    @property
    def now(self) -> int: ...

    @property
    def violations(self) -> Sequence[str]: ...

    def __getitem__(self, name: str) -> bool: ...

    def __setitem__(self, name: str, value: bool) -> None: ...

    def restart(self, *, warm: bool) -> None: ...


@dataclass(frozen=True)
class Pause:
    """Let this time pass, calling `until` after every scan that changes something. True ends the pause."""

    duration: int
    until: Callable[[], bool]


class ScenarioFailed(Exception):
    """The station did not do what the scenario says. The text names the step, the time and the relays."""

    def __init__(self, headline: str, circuit: Expr | None, rig: Rig) -> None:
        super().__init__(headline)
        self._headline = headline
        self._circuit = circuit
        self._states = [
            f"{name} {'up' if rig[name] else 'down'}" for name in dict.fromkeys(contacts_of(circuit or False))
        ]
        self._causes: list[str] = []

    def explain(self, rig: Rig) -> None:
        """Trace the circuit back. A rig that knows only the scenario's contacts reads the others first."""
        if self._circuit is not None and not rig.violations:
            self._causes = reasons(rig.station.network, self._circuit, rig.__getitem__)

    def __str__(self) -> str:
        parts = (("relays", ", ".join(self._states)), ("because", "; ".join(self._causes)))
        return "\n".join([self._headline, *(f"      {label}: {text}" for label, text in parts if text)])


def _panel_circuit(step: Step, station: Station) -> Expr:
    wanted = {str(path): value for path, value in step.expect_panel.items()}
    return (
        all_of(i.showing(wanted[i.path]) for i in station.indications if i.path in wanted) if wanted else True
    )


def contacts_read(scenario: Scenario, station: Station) -> set[str]:
    contacts: set[str] = set()
    for step in scenario.steps:
        contacts.update(name for formula in (step.expect, step.never) if formula for name in formula.contacts)
        contacts.update(contacts_of(_panel_circuit(step, station)))
        contacts.update(
            c for route in map(RouteContacts, step.set_route) for c in (route.intact, route.possible)
        )
    return contacts


class Runner:
    """Runs one scenario.

    `reaction` is how long the rig may take to show the effect of a command: one scan in virtual time.
    """

    def __init__(
        self, scenario: Scenario, rig: Rig, reaction: int, say: Callable[[str], None] | None = None
    ) -> None:
        self._scenario = scenario
        self._rig = rig
        self._reaction = reaction
        self._say = say
        self._started = rig.now
        self._number = 0
        self._is_unscanned = True
        self._forbidden: list[tuple[int, Expr]] = []
        self._happened: Sequence[str] = rig.field.accidents if rig.field else ()
        self._accidents = len(self._happened)
        self._awaits_accident = False

    def run(self) -> Iterator[Pause]:
        if self._scenario.field:
            yield from self._settle()  # the story begins with the station running
        for step in self._scenario.steps:
            self._number += 1
            try:
                yield from self._step(step)
            except BadValue as error:
                raise self._failure(str(error)) from None
        yield from self._settle()

    def _step(self, step: Step) -> Iterator[Pause]:
        match step.actions[0]:
            case "say":
                if self._say:
                    self._say(step.say)
            case "wait":
                yield from self._pause(step.wait)
            case "press":
                yield from self._press(step.press, step.for_)
            case "set_route":
                for route in step.set_route:
                    yield from self._set_route(route)
            case "expect" | "expect_panel":
                yield from self._expect(step)
            case "never":
                assert step.never
                yield from self._never(step.never.expr, step.for_)
            case "expect_notice":
                yield from self._expect_notice(step)
            case "expect_accident":
                yield from self._expect_accident(step)
            case _:
                self._act(step)
                self._is_unscanned = True

    def _act(self, step: Step) -> None:
        for name, value in step.set.items():
            self._rig[name] = value
        for switch in (Fault(name, kind).switch for name, kind in step.fault.items()):
            if switch not in self._rig.station.network.numbers:
                raise BadValue("a fault can be stated only in virtual time")
            self._rig[switch] = True
        if step.restart:
            self._rig.restart(warm=step.restart == "warm")
        if self._rig.field:
            act_on_field(step, self._rig.field, self._rig.station)

    def _press(self, buttons: Sequence[str], duration: int | None) -> Iterator[Pause]:
        for value, time in ((True, duration or self._reaction), (False, self._reaction)):
            for button in buttons:
                self._rig[button] = value
            yield from self._pause(time)

    def _set_route(self, route: str) -> Iterator[Pause]:
        own = RouteContacts(route)
        yield from self._press([own.set], None)
        if not (yield from self._await(lambda: self._rig[own.intact], self._reaction)):
            raise self._failure(f"the route {route} did not lock", own.possible)

    def _expect(self, step: Step) -> Iterator[Pause]:
        expr = step.expect.expr if step.expect else _panel_circuit(step, self._rig.station)
        if not (yield from self._await(lambda: self._holds(expr), step.within)):
            wanted = step.expect.text if step.expect else self._panel_text(step)
            limit = f" within {format_duration(step.within)}" if step.within else ""
            raise self._failure(f"expected {wanted}{limit}", expr)
        if step.for_:
            yield from self._never(negate(expr), step.for_)

    def _panel_text(self, step: Step) -> str:
        now = {i.path: str(i.value(self._rig.__getitem__)).lower() for i in self._rig.station.indications}
        return ", ".join(
            f"{p} {value} (it is {now[p]})" for p, value in step.expect_panel.items() if now[p] != value
        )

    def _never(self, expr: Expr, duration: int | None) -> Iterator[Pause]:
        yield from self._settle()
        self._forbidden.append((self._number, expr))
        self._watch()
        if duration is not None:
            yield from self._pause(duration)
            self._forbidden.pop()

    def _expect_notice(self, step: Step) -> Iterator[Pause]:
        notices = self._rig.notices
        if not (yield from self._await(lambda: any(step.expect_notice in n for n in notices), step.within)):
            came = "; ".join(f"'{notice}'" for notice in list(notices)[-5:]) or "none"
            raise self._failure(f"expected the notice '{step.expect_notice}'. The latest: {came}")
        while step.expect_notice not in notices.popleft():
            pass

    def _expect_accident(self, step: Step) -> Iterator[Pause]:
        accidents = self._happened
        self._awaits_accident = True
        yield from self._await(lambda: len(accidents) > self._accidents, step.within)
        new = accidents[self._accidents :]
        if not any(step.expect_accident in accident for accident in new):
            raise self._failure(
                f"expected the accident '{step.expect_accident}', but found: {'; '.join(new) or 'none'}"
            )
        self._awaits_accident, self._accidents = False, len(accidents)

    def _await(self, condition: Callable[[], bool], limit: int | None) -> Generator[Pause, None, bool]:
        yield from self._settle()
        if not condition():
            yield from self._pause(limit or 0, condition)
        return condition()

    def _settle(self) -> Iterator[Pause]:
        if self._is_unscanned:
            yield from self._pause(self._reaction)

    def _pause(self, duration: int, condition: Callable[[], bool] = bool) -> Iterator[Pause]:
        def until() -> bool:
            self._watch()
            return condition()

        self._is_unscanned &= not duration
        yield Pause(duration, until)

    def _holds(self, expr: Expr) -> bool:
        return evaluate(expr, self._rig.__getitem__)

    def _watch(self) -> None:
        rig = self._rig
        if rig.violations:
            claims = {claim.name: claim for claim in rig.station.network.invariants}
            claim = claims.get(rig.violations[0])
            raise self._failure(
                f"the invariant '{rig.violations[0]}' is false", claim.expr if claim else None
            )
        if len(self._happened) > self._accidents and not self._awaits_accident:
            raise self._failure(f"accident: {self._happened[self._accidents]}")
        for number, expr in self._forbidden:
            if self._holds(expr):
                since = f" by step {number}" if number != self._number else ""
                raise self._failure(f"{render(expr)} is true, which is forbidden{since}", expr)

    def _failure(self, message: str, circuit: Expr | None = None) -> ScenarioFailed:
        place = self._scenario.steps[max(self._number - 1, 0)].place
        time = format_duration((self._rig.now - self._started) // MILLISECOND * MILLISECOND)
        return ScenarioFailed(
            str(Problem(place, f"step {self._number}, at {time}: {message}")), circuit, self._rig
        )


def run_in_virtual_time(
    station: Station, scenario: Scenario, simulate: Callable[..., Simulation] = Simulation
) -> float:
    """Run a scenario, and return the seconds that it covered. Raises `ScenarioFailed`."""
    station = with_stated_faults(station, [scenario])
    simulation = simulate(station, field=scenario.field, warm=scenario.start == "warm")
    simulation.keeps_notices = any(step.expect_notice for step in scenario.steps)
    try:
        for pause in Runner(scenario, simulation, station.network.scan).run():
            simulation.run(pause.duration, pause.until)
    except ScenarioFailed as failure:
        failure.explain(simulation)
        raise
    return simulation.time
