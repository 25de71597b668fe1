from __future__ import annotations

from typing import Annotated

import typer

from ._common import FAILED, StationArgument, counted, refuse

_MOST_NAMED = 8


def command(
    station: StationArgument,
    state: Annotated[str, typer.Option(metavar="DIR", help="The state folder, or a journal's file.")],
    run: Annotated[int | None, typer.Option(metavar="N", min=1, max=1 << 62, help="Only this run.")] = None,
) -> None:
    """Rerun a journal through a station's logic, and report the first relay that differs."""
    from stallverk.executor.journal import Journal, JournalError
    from stallverk.executor.journal.export import stamp
    from stallverk.executor.journal.replay import replay
    from stallverk.station import load

    loaded = load(station)
    try:
        with Journal(state) as journal:
            outcome = replay(journal, loaded.network, run, loaded.provenance)
    except JournalError as error:
        refuse(str(error))
    if not outcome.scans:
        refuse(f"the journal holds no scans{f' of run {run}' if run else ''}")
    if not outcome.compared:
        refuse(f"the journal has none of the relays of {loaded.name}")
    if outcome.is_edited:
        print("The journal was written by other logic than this.")
    if outcome.is_upgraded:
        print("The journal was written with other standard groups; only the documented relays are compared.")
    if outcome.by_own_logic:
        runs = ", ".join(map(str, sorted(outcome.by_own_logic)))
        print(f"A reload changed the logic. Replayed through the logic that it had then: run {runs}.")
    if names := sorted(outcome.unmatched):
        more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
        print(f"Not in both, and so not compared: {', '.join(names[:_MOST_NAMED])}{more}")
    if outcome.gaps:
        print(
            f"The journal has {counted(outcome.gaps, 'gap')}; the replay goes on from the state after each."
        )
    if found := outcome.difference:
        was, now = ("up", "down") if found.recorded else ("down", "up")
        print(f"first difference: run {found.run}, scan {found.scan}, {stamp(found.time)}")
        print(f"  {found.contact} was {was}, and is {now} in the replay")
        for reason in found.because[:_MOST_NAMED]:
            print(f"    {reason}")
        raise typer.Exit(FAILED)
    parts = [(len(outcome.runs), "run"), (outcome.scans, "scan"), (outcome.changes, "relay change")]
    print(f"{loaded.name}: no difference in {', '.join(counted(*part) for part in parts)}")
