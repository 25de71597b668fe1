"""What share of a station's unsafe single faults its generated test plan catches.

python benchmarks/testplan_faults.py STATION [--sample N] [--verdicts FILE]
"""

from __future__ import annotations

import argparse
import asyncio
import json
import random
import time
from dataclasses import replace
from pathlib import Path

import stallverk
from stallverk.circuits.faults import Fault
from stallverk.documents import Source
from stallverk.proof.faults import FaultAnalysis, FaultResult
from stallverk.simulation import Scenario, ScenarioFailed, Simulation, load_scenarios, run_in_virtual_time
from stallverk.station import Station
from stallverk.station.faults import single_faults, with_fault_switches
from stallverk.testplan import make_plan


def verdicts_of(station: Station, faults: list[Fault], timeout: float) -> dict[str, str]:
    """For each fault: safe, undecided, or the property that it breaks."""
    analysis = FaultAnalysis(station)
    analysis.report.results = {fault: FaultResult(fault, unproved=1) for fault in faults}
    report = asyncio.run(analysis.run(timeout, latent=False))
    return {str(fault): result.broken or result.verdict for fault, result in report.results.items()}


def catches(station: Station, fault: Fault, scenario: Scenario) -> bool:
    def faulty(station: Station, **options: bool) -> Simulation:
        simulation = Simulation(station, **options)
        simulation[fault.switch] = True
        return simulation

    try:
        run_in_virtual_time(station, scenario, faulty)
    except ScenarioFailed:
        return True
    return False


def element_of(fault: Fault, station: Station) -> str:
    name = fault.relay or fault.contact
    routes = [route.name for route in station.routes if name.startswith(f"{route.name}.")]
    return max(routes, key=len, default=name.partition(".")[0])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("station")
    parser.add_argument("--sample", type=int, help="Analyse only so many faults, drawn with a fixed seed.")
    parser.add_argument("--timeout", type=float, default=1800, help="Seconds for the analysis.")
    parser.add_argument("--verdicts", type=Path, help="Keep the analysis in this file, and use it again.")
    parser.add_argument("--most", type=int, help="Try each fault with only the likeliest so many scenarios.")
    options = parser.parse_args()

    station = stallverk.load(options.station)
    faults = single_faults(station)
    total = len(faults)
    faults = random.Random(1).sample(faults, options.sample) if options.sample else faults
    if options.verdicts and options.verdicts.exists():
        verdicts = json.loads(options.verdicts.read_text())
    else:
        verdicts = verdicts_of(station, faults, options.timeout)
        if options.verdicts:
            options.verdicts.write_text(json.dumps(verdicts, indent=0))
    verdicts = {str(fault): verdicts.get(str(fault), "undecided") for fault in faults}
    undecided = [fault for fault in faults if verdicts[str(fault)] == "undecided"]
    unsafe = [fault for fault in faults if verdicts[str(fault)] not in ("safe", "undecided")]
    print(f"{len(faults)} of {total} faults: {len(unsafe)} unsafe, {len(undecided)} undecided", flush=True)

    began = time.process_time()
    plain = set(make_plan(station).files.values())
    texts = make_plan(station, outages=True).files
    scenarios = load_scenarios(station, [Source(name, text) for name, text in texts.items()])
    # The station's invariants are no part of the plan, and would catch faults for it.
    bare = replace(station, network=replace(station.network, invariants=()))
    switched, missed = with_fault_switches(bare, unsafe + undecided), unsafe + undecided
    for title, is_plain in (("the plan", True), ("with --outages", False)):
        chosen = [s for s in scenarios if (s.place.source.text in plain) == is_plain]
        missed = [
            fault
            for fault in missed
            if not any(catches(switched, fault, s) for s in likeliest(fault, station, chosen)[: options.most])
        ]
        for kind, tried in (("unsafe", unsafe), ("undecided", undecided)):
            print(f"{title}: {len(set(tried) - set(missed))} of {len(tried)} {kind} caught", flush=True)
        for fault in missed:
            print(f"  missed: {fault}: {verdicts[str(fault)]}", flush=True)
    print(f"{time.process_time() - began:.0f} s of CPU after the analysis")


def likeliest(fault: Fault, station: Station, scenarios: list[Scenario]) -> list[Scenario]:
    """First those about the fault's element, and then those that name it and its contact's element."""
    element, other = element_of(fault, station), fault.contact.rpartition(".")[0]

    def distance(scenario: Scenario) -> tuple[bool, ...]:
        text = scenario.place.source.text
        return f" {element} " not in scenario.name, f"{element}." not in text, f"{other}." not in text

    return sorted(scenarios, key=distance)


if __name__ == "__main__":
    main()
