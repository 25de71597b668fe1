"""A run that goes wrong with a fault: in words, and as a scenario that fails only because of that fault."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import yaml

from stallverk.circuits import Expr, all_of, negate, render
from stallverk.circuits.faults import Fault

from ..counterexample import Counterexample, joined_moments, reported_contacts, scenario_entries, sentence_of
from ..model import ProofModel, Property
from ..replay import EngineReplay, ReplayStep
from ..translation import RunScan
from .models import BEGINS

# The pure Python one would take longer than the search for the run did.
_DUMPER = getattr(yaml, "CSafeDumper", yaml.SafeDumper)


def describe_fault(
    model: ProofModel, fault: Fault, broken: Property, moments: list[ReplayStep]
) -> Counterexample | None:
    """None if the healthy station does the same, so that no scenario could show the fault."""
    notable = set(reported_contacts(model, broken))
    moments = joined_moments(moments, notable)
    model.choices[BEGINS] = f"{fault.name} is {fault.kind}", ""
    steps = [sentence_of(model, moment, not number, notable) for number, moment in enumerate(moments)]
    blamed, expected = (-1, True) if broken.kind == "invariant" else _wrong_outputs(model, broken, moments)
    if broken.kind != "invariant" and blamed < 0:
        return None
    entries: list[dict[str, Any]] = []
    for number, (moment, step) in enumerate(zip(moments, steps, strict=True)):
        entries.append({"say": step})
        entries += [{"fault": {fault.name: fault.kind}}] * (BEGINS in moment.changes)
        entries += scenario_entries(model, moment)
        entries += [{"expect": render(expected)}] * (number == blamed)
    scenario = {
        "format": 1,
        "name": str(fault),
        "description": f"Written by stallverk faults. The fault breaks this: {broken.name}.",
        "start": "cold",
        "field": False,
        "steps": entries,
    }
    text = yaml.dump(scenario, Dumper=_DUMPER, allow_unicode=True, sort_keys=False, width=110)
    return Counterexample((*steps, *filter(None, [broken.breach])), text)


def _wrong_outputs(model: ProofModel, broken: Property, moments: Sequence[ReplayStep]) -> tuple[int, Expr]:
    """The last moment at which outputs differ from a healthy station's, and what they are there.

    Outputs that can break the property go before others.
    """
    station = replace(model.station, assumptions=())
    healthy = EngineReplay(ProofModel(station), None, math.inf, station.outputs)
    faulty = {output: healthy.engine.is_up(output) for output in station.outputs}
    found: list[tuple[bool, int, Expr]] = []
    for number, moment in enumerate(moments):
        true = moment.true.intersection(station.terminals)
        healthy.play([RunScan(true, moment.restart)])
        healthy.play([RunScan(true, skipped=moment.scans - 2)] * (moment.scans > 1))
        faulty.update({contact: up for contact, up in moment.moved.items() if contact in faulty})
        wrong = [output for output, up in faulty.items() if up != healthy.engine.is_up(output)]
        blamed = [output for output in wrong if output in broken.blames]
        if outputs := blamed or wrong:
            found.append((bool(blamed), number, all_of(negate(o) if faulty[o] else o for o in outputs)))
    if not found:
        return -1, True
    _, number, expected = max(found, key=lambda entry: entry[:2])
    return number, expected
