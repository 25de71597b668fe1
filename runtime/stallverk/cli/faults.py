from __future__ import annotations

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ._common import FAILED, UNDECIDED, StationArgument, counted, refuse
from ._proving import TimeoutOption, check_timeout, print_coverage, run_with_progress

if TYPE_CHECKING:
    from stallverk.proof.faults import FaultReport, FaultResult

_WIDEST_NAME = 44


def command(
    station: StationArgument,
    timeout: TimeoutOption = 600,
    only: Annotated[
        list[str] | None,
        typer.Option(
            metavar="TEXT",
            help="Only faults with this in their names, such as HA, 'in HA', or 'stuck up'. May be repeated.",
        ),
    ] = None,
    save: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR",
            help="Where to save the scenarios of unsafe faults. The default is ./faults/<name>.",
        ),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
) -> None:
    """Try each single fault of a relay, a contact, an input or a button, and say which are unsafe."""
    import json
    import time
    from dataclasses import asdict

    from stallverk.proof.faults import FaultAnalysis
    from stallverk.station import load

    started = time.monotonic()
    check_timeout(timeout)
    loaded = load(station)
    analysis = FaultAnalysis(loaded, only or ())
    if not analysis.has_properties:
        for warning in analysis.report.warnings:
            print(warning, file=sys.stderr)
        refuse(f"there is nothing that a fault could break: {loaded.name} has no invariants and no layout")
    if not analysis.report.results:
        refuse(f"{loaded.name} has no fault{' that --only selects' if only else ''}")
    report = analysis.report
    run_with_progress(analysis.run(timeout - (time.monotonic() - started)), lambda: _tally(report))

    folder = save or Path("faults", loaded.path.stem)
    saved = _save(report, folder)
    seconds = round(time.monotonic() - started, 1)
    for warning in report.warnings:
        print(warning, file=sys.stderr)
    if as_json:
        entries = [_entry(result, saved.get(str(fault))) for fault, result in report.results.items()]
        head = {"format": 1, "station": loaded.name, "verdict": report.verdict, "seconds": seconds}
        tail = {"warnings": report.warnings, **asdict(report.coverage), "faults": entries}
        print(json.dumps(head | tail, indent=2))
    else:
        _print_table(report)
        if saved:
            print(f"saved {counted(len(saved), 'scenario')} in {folder}")
        print(f"{loaded.name}: {_tally(report)} in {seconds} s")
    raise typer.Exit({"safe": 0, "unsafe": FAILED, "undecided": UNDECIDED}[report.verdict])


def _save(report: FaultReport, folder: Path) -> dict[str, Path]:
    """A scenario that cannot be saved gives a warning: the verdict stands without it."""
    from stallverk.proof.saving import save_scenario

    saved = {}
    try:
        for fault, result in report.results.items():
            if result.counterexample:
                # A station of a line has scenarios that only it can run.
                place = folder / Path(result.station).stem
                saved[str(fault)] = save_scenario(result.counterexample.scenario, str(fault), place)
    except OSError as error:
        reason = f"cannot save scenarios here: {error.strerror}; choose a folder with --save"
        report.warnings.append(f"{folder}: warning: {reason}")
    return saved


def _tally(report: FaultReport) -> str:
    safe, unsafe, undecided = (report.having(verdict) for verdict in ("safe", "unsafe", "undecided"))
    latent, unknown = (sum(result.latent is value for result in safe) for value in (True, None))
    hidden = f"{latent} latent" + f", {unknown} perhaps latent" * bool(unknown)
    return f"{len(safe)} safe ({hidden}), {len(unsafe)} unsafe, {len(undecided)} undecided"


def _print_table(report: FaultReport) -> None:

    width = min(max(len(fault.name) for fault in report.results), _WIDEST_NAME)
    remarks = {True: "latent: nothing would reveal it", None: "perhaps latent", False: ""}
    for result in (*report.having("safe"), *report.having("undecided"), *report.having("unsafe")):
        remark = f"breaks: {result.broken}" if result.broken else result.reason or remarks[result.latent]
        print(f"{result.verdict:10} {result.fault.name:{width}}  {result.fault.kind:10}  {remark}".rstrip())
    print_coverage(report.coverage)


def _entry(result: FaultResult, scenario: Path | None) -> dict[str, Any]:
    return {
        "name": result.fault.name,
        "fault": result.fault.kind,
        "verdict": result.verdict,
        "latent": result.latent,
        "property": result.broken or None,
        "reason": result.reason,
        "steps": result.counterexample.steps if result.counterexample else [],
        "scenario": str(scenario) if scenario else None,
        "scenario_station": result.station or None,
    }
