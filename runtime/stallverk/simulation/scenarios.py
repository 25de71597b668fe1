"""Find and read a station's scenarios, and check their names before any is run."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from functools import cached_property
from pathlib import Path

from stallverk.circuits import COLD, is_hidden
from stallverk.documents import DocumentError, Problems, Source, Text, parse_yaml, read_source
from stallverk.signalling import LampContacts
from stallverk.station import Station
from stallverk.station.faults import single_faults, with_fault_switches

from .steps import SCENARIO_FILE, Scenario, Step, TrainSpec

_TAKES = {
    "within": {"expect", "expect_panel", "expect_notice", "expect_accident"},
    "for": {"press", "expect", "expect_panel", "never"},
}


def scenario_folder(station: Station) -> Path:
    """`scenarios/<name>` beside the station file, by the station's name or else the file's."""
    by_name, by_file = (
        station.path.parent / "scenarios" / name for name in (station.name, station.path.stem)
    )
    return by_name if by_name.name == station.name and by_name.is_dir() else by_file


def scenario_files(folder: Path) -> list[Path]:
    return sorted(path for pattern in ("*.yaml", "*.yml") for path in folder.glob(pattern))


def load_scenarios(station: Station, files: Iterable[Path | Source]) -> list[Scenario]:
    """Read and check scenarios. Raises `DocumentError` with the errors of all the files."""
    problems = Problems()
    checker = _ScenarioChecker(station, problems)
    scenarios = []
    for file in files:
        try:
            source = file if isinstance(file, Source) else read_source(file)
            scenario = SCENARIO_FILE.read(parse_yaml(source, problems), problems)
        except DocumentError as error:
            problems.add(*error.problems)
            continue
        if scenario:
            scenario.name = scenario.name or Path(source.name).stem
            checker.check(scenario)
            scenarios.append(scenario)
    problems.raise_errors()
    return scenarios


def with_stated_faults(station: Station, scenarios: Iterable[Scenario]) -> Station:
    """The station, made able to have the faults that these scenarios state."""
    stated = {each for scenario in scenarios for step in scenario.steps for each in step.fault.items()}
    faults = single_faults(station) if stated else ()
    return with_fault_switches(station, (fault for fault in faults if (fault.name, fault.kind) in stated))


def needs_field(step: Step) -> bool:
    return any(a.endswith(("_train", "_point", "_lamp", "_accident")) or a == "release" for a in step.actions)


class _ScenarioChecker:
    """Reports the steps that are malformed, or that name what the station lacks."""

    def __init__(self, station: Station, problems: Problems) -> None:
        self._station = station
        self._problems = problems
        network = station.network
        self._contacts = dict.fromkeys(name for name in network.contacts if not is_hidden(name))
        self._settable = dict.fromkeys(name for name in network.terminals if name != COLD)
        self._lamps = LampContacts.alight.owners(network.inputs)
        self._panel = {indication.path: indication for indication in station.indications}

    @cached_property
    def _faults(self) -> dict[str, list[str]]:
        kinds: dict[str, list[str]] = {}
        for fault in single_faults(self._station):
            kinds.setdefault(fault.name, []).append(fault.kind)
        return kinds

    def check(self, scenario: Scenario) -> None:
        if not scenario.steps:
            self._problems.error(scenario.place_of("steps"), "the scenario has no steps")
        for step in scenario.steps:
            self._shape(step, scenario)
            self._names(step)
            for train in filter(None, (step.run_train, step.place_train)):
                self._train(train)

    def _shape(self, step: Step, scenario: Scenario) -> None:
        if len(step.actions) != 1:
            found = " and ".join(step.actions) or "none"
            self._problems.error(
                step.place, f"a step has one action, and this has {found}", "start each with '- '"
            )
            return
        action = step.actions[0]
        for modifier, actions in _TAKES.items():
            if modifier in step.places and action not in actions:
                self._problems.error(step.places[modifier], f"'{action}' does not take '{modifier}'")
        if needs_field(step) and not scenario.field:
            self._problems.error(step.place, f"'{action}' needs the simulated field", "remove 'field: false'")
        if getattr(step, action) in ("", [], {}):
            self._problems.error(step.place, f"'{action}' is empty")

    def _names(self, step: Step) -> None:
        station, network = self._station, self._station.network
        self._known(step.press, "button", network.buttons)
        self._known(step.set, "input, button or switch", self._settable)
        self._known(step.release, "input", network.inputs)
        self._known(step.set_route, "route", station.route_names)
        self._known([*step.jam_point, *step.mend_point, *step.throw_point], "point", station.equipment.points)
        self._known([*step.fail_lamp, *step.mend_lamp], "proved lamp", self._lamps)
        for part, kind in step.fault.items():
            self._known([part], "relay, contact or input", self._faults)
            if kind not in (kinds := self._faults.get(part, [kind])):
                self._problems.error(part.place, f"'{part}' cannot be {kind}", f"write {' or '.join(kinds)}")
        self._known(step.expect_panel, "panel node", self._panel)
        for path, value in step.expect_panel.items():
            if indication := self._panel.get(path):
                values = [*(shown for _, shown in indication.cases), indication.otherwise]
                self._known([value], f"value of {path}", [str(shown).lower() for shown in values])
        for formula in filter(None, (step.expect, step.never)):
            for name in formula.contacts:
                if name not in self._contacts:
                    self._problems.unknown(formula.place_of(name), "contact", name, self._contacts)

    def _train(self, train: TrainSpec) -> None:
        plan = self._station.plan
        if plan is None:
            self._problems.error(train.place, "trains need a station with a layout or a plan")
        elif train.from_ and not train.at:
            self._known([train.from_], "line end", plan.line_ends)
        elif train.at and not train.from_:
            self._known([train.at], "end", plan.ends)
        else:
            self._problems.error(train.place, "a train needs either 'from' or 'at'")

    def _known(self, names: Iterable[Text], what: str, known: Collection[str]) -> None:
        for name in names:
            if name not in known:
                self._problems.unknown(name.place, what, name, known)
