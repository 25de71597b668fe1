from __future__ import annotations

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ._common import FAILED, UNDECIDED, StationArgument, refuse
from ._proving import TimeoutOption, check_timeout, print_coverage, run_with_progress

if TYPE_CHECKING:
    from stallverk.proof import ProofReport, PropertyResult

_VERDICTS = ("proved", "violated", "undecided")


def command(
    station: StationArgument,
    timeout: TimeoutOption = 120,
    only: Annotated[
        list[str] | None,
        typer.Option(
            metavar="TEXT",
            help="Only properties of this kind (invariant, layout, trains, route), or with this in their "
            "names. May be repeated.",
        ),
    ] = None,
    save: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR",
            help="Where to save counterexamples. The default is among the station's scenarios, or "
            "./counterexamples for a bundled station.",
        ),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
) -> None:
    """Prove a station's invariants and its safety on its track, or show the steps that break them."""
    import json
    import time
    from dataclasses import asdict

    from stallverk.proof import Proof
    from stallverk.proof.saving import save_scenarios
    from stallverk.simulation import scenario_folder
    from stallverk.station import load

    started = time.monotonic()
    check_timeout(timeout)
    loaded = load(station)
    proof = Proof(loaded, only or ())
    if not proof.report.results:
        for warning in proof.report.warnings:
            print(warning, file=sys.stderr)
        lack = "no property that --only selects" if only else "no invariants and no layout"
        if loaded.plan and not only:
            lack = "no invariants, and every property of its plan is waived or cannot be bound"
        refuse(f"there is nothing to prove: {loaded.name} has {lack}")

    def show(result: PropertyResult) -> None:
        if result.verdict == "proved" and not as_json:
            _print(result, None)

    report = proof.report
    run_with_progress(proof.run(timeout - (time.monotonic() - started), show), lambda: _tally(report))

    folder = scenario_folder(loaded) if Path(station).is_file() else Path("counterexamples", loaded.path.stem)
    saved = save_scenarios(report, save or folder)
    seconds = round(time.monotonic() - started, 1)
    for warning in report.warnings:
        print(warning, file=sys.stderr)
    if as_json:
        entries = [_entry(result, saved.get(result.property)) for result in report.results.values()]
        head = {"format": 1, "station": loaded.name, "verdict": report.verdict, "seconds": seconds}
        print(
            json.dumps(
                {**head, "warnings": report.warnings, **asdict(report.coverage), "properties": entries},
                indent=2,
            )
        )
    else:
        for result in (*report.having("undecided"), *report.having("violated")):
            _print(result, saved.get(result.property))
        print_coverage(report.coverage)
        print(f"{loaded.name}: {_tally(report)} in {seconds} s")
    raise typer.Exit({"proved": 0, "violated": FAILED, "undecided": UNDECIDED}[report.verdict])


def _tally(report: ProofReport) -> str:
    verdicts = [result.verdict for result in report.results.values()]
    return ", ".join(f"{verdicts.count(verdict)} {verdict}" for verdict in _VERDICTS if verdict in verdicts)


def _print(result: PropertyResult, scenario: Path | None) -> None:
    lines = [result.reason] if result.reason else []
    lines += [
        f"{number}. {step}"
        for number, step in enumerate(result.counterexample.steps if result.counterexample else (), 1)
    ]
    lines += [f"saved as {scenario}"] if scenario else []
    print(f"{result.verdict:10} {result.property.name}", *lines, sep="\n" + " " * 13, flush=True)


def _entry(result: PropertyResult, scenario: Path | None) -> dict[str, Any]:
    return {
        "name": result.property.name,
        "kind": result.property.kind,
        "verdict": result.verdict,
        "reason": result.reason,
        "steps": result.counterexample.steps if result.counterexample else [],
        "scenario": str(scenario) if scenario else None,
    }
