from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from ._common import StationArgument, counted, refuse


def command(
    station: StationArgument,
    output: Annotated[
        Path,
        typer.Option("--output", "-o", metavar="DIR", help="A new or empty folder, or an earlier plan's."),
    ],
    outages: Annotated[
        bool,
        typer.Option("--outages", help="Also test silent devices, restarts, dips and losses of shunt."),
    ] = False,
) -> None:
    """Write a layout's acceptance tests as scenarios, with a sheet to sign."""
    from stallverk.documents import BadValue
    from stallverk.station import load
    from stallverk.testplan import make_plan
    from stallverk.testplan.folder import SHEET, check_folder, write_plan

    loaded = load(station)
    try:
        check_folder(output)
        plan = make_plan(loaded, outages=outages)
        write_plan(loaded, plan, output)
    except BadValue as error:
        refuse(str(error))
    for line in plan.untested:
        print(f"not tested: {line}")
    print(f"{output}: {counted(len(plan.files), 'scenario')}, for {counted(len(loaded.routes), 'route')}")
    print(f"{output / SHEET}: the sheet to sign")
