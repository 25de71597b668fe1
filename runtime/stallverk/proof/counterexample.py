"""A counterexample as steps for a person, and as a scenario that `stallverk test` fails on."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import yaml

from stallverk.circuits import Expr, all_of, contacts_of, negate, render
from stallverk.documents import format_duration

from .model import ProofModel, Property
from .replay import EngineReplay, ReplayStep


@dataclass(frozen=True)
class Counterexample:
    """A run that breaks a property: in words, and as the text of a scenario."""

    steps: tuple[str, ...]
    scenario: str


def reported_contacts(model: ProofModel, broken: Property) -> list[str]:
    """The contacts whose moves a counterexample mentions."""
    station = model.station
    own = dict(zip(station.invariant_contacts, station.invariants, strict=True)).get(broken.contact)
    named = [contact for contact in contacts_of(own.expr) if contact in station.relay_of] if own else []
    return [*station.outputs, *named]


def steps_of(model: ProofModel, broken: Property, replay: EngineReplay) -> tuple[str, ...]:
    notable = set(reported_contacts(model, broken))
    moments = enumerate(joined_moments(replay.moments, notable))
    return tuple(sentence_of(model, moment, not number, notable) for number, moment in moments)


def describe_counterexample(model: ProofModel, broken: Property, replay: EngineReplay) -> Counterexample:
    moments = joined_moments(replay.moments, set(reported_contacts(model, broken)))
    steps = steps_of(model, broken, replay)
    blamed, expected = _blame(moments, broken)
    entries: list[dict[str, Any]] = []
    for number, (moment, step) in enumerate(zip(moments, steps, strict=True)):
        entries += [{"say": step}, *scenario_entries(model, moment)]
        if number == blamed:
            entries.append({"expect": render(expected)})
    return Counterexample((*steps, *filter(None, [broken.breach])), _scenario(broken, entries))


def unreachable_scenario(
    model: ProofModel, broken: Property, moments: Iterable[ReplayStep], wanted: Expr
) -> Counterexample:
    """A scenario that tries to reach a state which is proved unreachable, and so fails."""
    entries = [entry for moment in moments for entry in scenario_entries(model, moment)]
    return Counterexample((), _scenario(broken, [*entries, {"expect": render(wanted)}]))


def _scenario(broken: Property, entries: list[dict[str, Any]]) -> str:
    scenario = {
        "format": 1,
        "name": f"counterexample: {broken.name}",
        "description": "Written by stallverk prove, with the inputs and commands of a run that goes wrong.",
        "start": "cold",
        "field": False,
        "steps": entries,
    }
    return yaml.safe_dump(scenario, allow_unicode=True, sort_keys=False, width=110)


def scenario_entries(model: ProofModel, moment: ReplayStep) -> Iterator[dict[str, Any]]:
    if moment.restart:
        yield {"restart": moment.restart}
    # A restart lets go of the controls.
    controls = [*model.station.buttons, *model.station.switches] if moment.restart else []
    given = {name: True for name in controls if name in moment.true} | moment.changes
    if changes := {str(name): up for name, up in given.items() if name in model.station.numbers}:
        yield {"set": changes}
    yield {"wait": format_duration(moment.scans * model.station.scan)}


def joined_moments(moments: list[ReplayStep], notable: set[str]) -> list[ReplayStep]:
    """The steps, with scans in which nothing is done or seen made part of the wait that follows."""
    joined: list[ReplayStep] = []
    for moment in moments:
        pair = [joined[-1], moment] if joined[1:] else []
        if pair and not any(m.restart or m.changes for m in pair) and notable.isdisjoint(pair[0].moved):
            joined[-1] = ReplayStep(moment.true, scans=pair[0].scans + moment.scans, moved=moment.moved)
        else:
            joined.append(moment)
    return joined


def _blame(moments: list[ReplayStep], broken: Property) -> tuple[int, Expr]:
    """The last moment at which outputs that led to the violation were up, and that they must not be."""
    state = dict.fromkeys(broken.blames, False)
    found: tuple[int, Expr] = -1 if broken.expects is True else len(moments) - 1, broken.expects
    for number, moment in enumerate(moments):
        state.update({contact: up for contact, up in moment.moved.items() if contact in state})
        if any(state.values()):
            found = number, negate(all_of(contact for contact, up in state.items() if up))
    return found


def sentence_of(model: ProofModel, moment: ReplayStep, is_first: bool, notable: set[str]) -> str:
    changes = moment.changes
    done = [f"{moment.restart} restart"] if moment.restart else []
    if is_first:
        inputs = [name for name in model.station.inputs if name in model.resting]
        done = ["cold start, with the field at rest"] if inputs else ["cold start"]
        changes = dict.fromkeys(inputs, False) | changes
        changes = {name: up for name, up in changes.items() if up != (name in model.resting)}
    done += filter(
        None, (_action(model, name, up) for name, up in changes.items() if name not in model.delivered)
    )
    seen = [
        f"{contact} {'picks' if up else 'drops'}"
        for contact, up in moment.moved.items()
        if contact in notable
    ]
    waited = f"wait {format_duration(moment.scans * model.station.scan)}"
    action = ", ".join(done) or waited
    return f"{action}: {', '.join(seen)}" if seen else action


def _action(model: ProofModel, name: str, up: bool) -> str:
    station = model.station
    if name in model.choices:
        return model.choices[name][not up]
    if name in station.buttons:
        return f"{'press' if up else 'release'} {name}"
    if name in station.switches:
        return f"turn {name} {'on' if up else 'off'}"
    if name in station.inputs:
        return f"{name} goes {'true' if up else 'false'}"
    return f"the device of {name.removesuffix('.valid')} {'answers again' if up else 'stops answering'}"
