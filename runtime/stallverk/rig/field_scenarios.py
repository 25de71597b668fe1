"""What a running field can do with a scenario, and what it cannot."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from stallverk.documents import BadValue, Problems
from stallverk.simulation import Scenario
from stallverk.simulation.runner import contacts_read
from stallverk.station import Station

_HINT = "add --opcua, or leave the scenario out"


def wires_of(station: Station) -> dict[str, list[str]]:
    """The names that a scenario and a field must agree on."""
    network = station.network
    return {kind: list(getattr(network, kind)) for kind in ("inputs", "outputs", "buttons", "switches")}


def check_same_wires(station: Station, description: Mapping[str, Any]) -> None:
    for kind, names in wires_of(station).items():
        if odd := set(names) ^ set(description[kind]):
            other = f"{description['name']}, whose {kind} differ: {', '.join(sorted(odd)[:5])}"
            raise BadValue(f"the field is that of {other}")


def check_scenarios(
    station: Station, scenarios: Iterable[Scenario], seen: Collection[str], has_panel: bool
) -> None:
    """Raises `DocumentError` with every step that cannot be done or judged. `seen` are the field's wires."""
    problems = Problems()
    restarting = "a restart would cut the line to the panel", "leave out --opcua, or the scenario"
    for scenario in scenarios:
        if not scenario.field:
            problems.error(scenario.place_of("field"), "a rig always has its field", "leave the scenario out")
        if scenario.start == "cold" and has_panel:
            problems.error(scenario.place_of("start"), *restarting)
        for step in scenario.steps:
            if step.fault:
                problems.error(
                    step.place, "a fault can be stated only in virtual time", "leave the scenario out"
                )
            if step.restart and has_panel:
                problems.error(step.place, *restarting)
            for name in (name for name in step.set if station.network.element(name) is None):
                problems.error(name.place, f"{name} cannot be set on a rig", "leave the scenario out")
            if has_panel or step.set_route:
                continue
            if step.expect_notice:
                problems.error(step.place, "a notice is on no wire", _HINT)
            if unseen := sorted(
                c for c in contacts_read(replace(scenario, steps=[step]), station) if c not in seen
            ):
                problems.error(step.place, f"the field cannot see {', '.join(unseen[:5])}", _HINT)
    problems.raise_errors()


def undoing_steps(before: Mapping[str, Any], after: Mapping[str, Any]) -> Iterator[Mapping[str, object]]:
    """The steps that take away the trains and faults which have come between two summaries of a field."""
    earlier = {train["name"] for train in before["trains"]}
    yield from ({"remove_train": train["name"]} for train in after["trains"] if train["name"] not in earlier)
    yield from ({"release": [name]} for name in after["forced"] if name not in before["forced"])
    yield from ({"mend_point": [name]} for name in after["jammed"] if name not in before["jammed"])
