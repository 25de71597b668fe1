"""Run proofs, and the scenarios that they save."""

import asyncio

from stallverk.documents import Source
from stallverk.proof import Proof
from stallverk.simulation import ScenarioFailed, load_scenarios, run_in_virtual_time


def prove(station, *only, timeout=200, first=False):
    """With `first`, the proof ends at the first violation."""
    proof = Proof(station, only)

    async def run():
        task = asyncio.create_task(
            proof.run(timeout, lambda r: first and r.verdict == "violated" and task.cancel())
        )
        await asyncio.wait([task])
        return proof.report if task.cancelled() else task.result()

    return asyncio.run(run())


def verdicts(report):
    return {each.name: result.verdict for each, result in report.results.items()}


def unproved(report):
    return {name: verdict for name, verdict in verdicts(report).items() if verdict != "proved"}


def failure(station, result):
    """How a counterexample's scenario fails on this station; None if it passes."""
    (scenario,) = load_scenarios(station, [Source("counterexample.yaml", result.counterexample.scenario)])
    try:
        run_in_virtual_time(station, scenario)
    except ScenarioFailed as failed:
        return str(failed)
    return None
