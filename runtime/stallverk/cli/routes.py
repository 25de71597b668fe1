from __future__ import annotations

import sys
from typing import Annotated

import typer

from ._common import StationArgument, refuse


def command(
    station: StationArgument,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print CSV.")] = False,
) -> None:
    """Print a layout's control table."""
    import json

    from stallverk.documents.csv_text import write_csv
    from stallverk.layout import control_table
    from stallverk.layout.printed_table import TitleBlock, as_text
    from stallverk.layout.table import COLUMNS, cells
    from stallverk.station import load

    if as_json and as_csv:
        refuse("choose one of --json and --csv")
    loaded = load(station)
    if loaded.layout is None:
        refuse(f"{loaded.name} has no layout, so it has no control table")
    rows = control_table(loaded.layout, loaded.routes, loaded.conditions)
    if as_json:
        print(json.dumps(rows, indent=2))
    elif as_csv:
        write_csv(sys.stdout, [COLUMNS, *map(cells, rows)])
    else:
        title = TitleBlock(
            loaded.name,
            loaded.network.fingerprint,
            loaded.layout,
            loaded.conditions,
            loaded.replaced_groups,
            [warning.message for warning in loaded.warnings],
        )
        print(as_text(rows, title))
