"""Make a layout's plan: its scenarios, and the list of what they leave untested."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass

from stallverk.documents import BadValue
from stallverk.layout import Route
from stallverk.station import Line, Station

from .catalogue import PlannedTest, element_tests, outage_tests, route_tests
from .conditions import StationConditions, condition_keeps_aspect, condition_refuses, condition_stops
from .framing import framed, touched
from .script import Untestable, scalar
from .table import RouteFacts
from .tester import Tester

_LONGEST_FILE_NAME = 80
_OF_A_CONDITION = "It is in a condition of this station."
_BREAKING = {
    condition_stops: "is stopped by",
    condition_refuses: "is refused by",
    condition_keeps_aspect: "gets no wrong aspect from",
}


@dataclass(frozen=True)
class AcceptancePlan:
    """`files` has the text of each scenario by its file's name, in the order in which to run them."""

    files: Mapping[str, str]
    untested: tuple[str, ...]


def make_plan(station: Station, *, outages: bool = False) -> AcceptancePlan:
    """Raises `BadValue` for a station that has no control table."""
    if isinstance(station, Line):
        files = ", ".join(dict.fromkeys(str(m.station.path) for m in station.members if m.station.layout))
        raise BadValue(f"{station.name} is a line; make a plan for each of its stations: {files}")
    if not station.layout:
        has = "a 'plan' of its track, which says nothing of routes" if station.plan else "no 'layout'"
        raise BadValue(
            f"{station.name} has no control table to test against: it has {has}. "
            "Write its scenarios by hand; 'stallverk test --coverage' shows what they miss"
        )
    writer = _PlanWriter(station, RouteFacts(station.layout, station.routes))
    writer.write(outages)
    if not writer.scenarios:
        raise BadValue(f"{station.name} has nothing that can be tested. {' '.join(writer.untested)}".strip())
    digits = len(str(len(writer.scenarios)))
    named = {f"{n:0{digits}}-{_slug(name)}.yaml": text for n, (name, text) in enumerate(writer.scenarios, 1)}
    return AcceptancePlan(named, (*writer.untested, *_beyond_the_plan(station, outages)))


def _slug(name: str) -> str:
    letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    return re.sub(r"[^A-Za-z0-9]+", "-", letters)[:_LONGEST_FILE_NAME].strip("-")


def _beyond_the_plan(station: Station, outages: bool) -> Iterator[str]:
    layout = station.layout
    assert layout
    is_through = any(block.through for block in layout.line_blocks.values())
    features = {
        "stored commands": True,
        "emergency_lock": bool(station.routes),
        "alarms and panel indications": True,
        "select and execute buttons": layout.rules.selection,
        "unattended working": layout.rules.unattended or is_through,
        "local control of barriers": bool(layout.level_crossings),
        "resets of axle counters": any(layout.detection(s) == "axle_counter" for s in layout.sections),
    }
    yield f"the plan has no tests of: {'; '.join(name for name, has in features.items() if has)}."
    if not outages:
        yield "what --outages adds: silent devices, restarts, dips, losses of shunt and emergency throws."


class _PlanWriter:
    def __init__(self, station: Station, facts: RouteFacts) -> None:
        self._station, self._facts = station, facts
        self._conditions = StationConditions(station)
        #: The name and text of each.
        self.scenarios: list[tuple[str, str]] = []
        self.untested: list[str] = []

    def write(self, outages: bool) -> None:
        facts, blank = self._facts, Tester(self._station, self._facts)
        for route in facts.routes:
            if facts.contradicts_itself(route):
                self.untested.append(
                    f"route {route.name}: it needs something both ways, and can never be set."
                )
                continue
            for test in route_tests(blank, route):
                self._add(test)
            self._add_conditions(route)
        for test in (*element_tests(facts), *(outage_tests(facts) if outages else ())):
            self._add(test)

    def _add(self, test: PlannedTest) -> None:
        try:
            text, left_out = self._met(test)
        except Untestable as reason:
            self.untested.append(f"{test.name}: {reason}.")
        else:
            self.scenarios.append((test.name, text))
            self.untested += [f"{test.name}, in part: {reason}." for reason in dict.fromkeys(left_out)]

    def _add_conditions(self, route: Route) -> None:
        conditions = self._conditions.on(self._facts.elements[route])
        for condition in conditions:
            if not self._conditions.terminals([condition]):
                reason = f"the condition on {condition.relay} reads no input or switch of the station's own"
                self.untested.append(f"route {route.name}: {reason}.")
        for name in self._conditions.terminals(conditions):
            tests = {
                write: PlannedTest(
                    f"route {route.name} {words} {name}", _OF_A_CONDITION, write, (route, name)
                )
                for write, words in _BREAKING.items()
            }
            before = len(self.scenarios)
            for test in (tests[condition_stops], tests[condition_refuses]):
                with suppress(Untestable):
                    self.scenarios.append((test.name, self._met(test, [name], is_trial=True)[0]))
            if len(self.scenarios) == before:
                self.untested.append(f"route {route.name}: {name} was not seen to stop it by itself.")
                if any(title == f"route {route.name} sets" for title, _ in self.scenarios):
                    test, setting = tests[condition_keeps_aspect], next(self._conditions.settings(conditions))
                    self.scenarios.append((test.name, self._written(test, setting)[0]))

    def _met(
        self, test: PlannedTest, reads: list[str] | None = None, is_trial: bool = False
    ) -> tuple[str, list[str]]:
        """The test's text and what it leaves out, with the conditions that bear on it met."""
        text, body = self._written(test, dict.fromkeys(reads or (), True))
        conditions = self._conditions.on(touched(body)) if self._station.conditions else []
        if not conditions:
            return text, body.left_out
        settings = list(self._conditions.settings(conditions))
        for setting in settings:
            text, body = self._written(test, setting)
            if self._conditions.passes(text, setting):
                return text, body.left_out
        if not is_trial and not self._conditions.excuse_failure(conditions):
            return self._written(test, settings[0])[0], body.left_out
        relays = ", ".join(condition.relay for condition in conditions)
        raise Untestable(f"no setting of inputs and switches was found that meets the conditions on {relays}")

    def _written(self, test: PlannedTest, setting: Mapping[str, bool]) -> tuple[str, Tester]:
        body = Tester(self._station, self._facts)
        if setting:
            body.hold(setting)
            body.wait(self._conditions.delay + body.glance)
        test.write(body, *test.arguments)
        steps = framed(body, Tester(self._station, self._facts))
        head = f"format: 1\nname: {scalar(test.name)}\ndescription: {scalar(test.description)}\nsteps:\n"
        return head + "".join(f"  - {step}\n" for step in steps), body
