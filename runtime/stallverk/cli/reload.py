from __future__ import annotations

import sys
from typing import Annotated

import typer

from ._common import FAILED, refuse, user_name


def command(
    state: Annotated[str, typer.Option(metavar="DIR", help="The state folder of the running station.")] = "",
    site: Annotated[str, typer.Option(metavar="FILE", help="Take that folder from a site file.")] = "",
) -> None:
    """Make a running station read its station file and I/O map again.

    Exit status: 0 it has changed over, 1 it refuses for now, 2 the files have errors.
    """
    import asyncio
    from pathlib import Path

    from stallverk.documents import printable
    from stallverk.executor.console import ask_to_reload
    from stallverk.executor.controls import Refused
    from stallverk.executor.site import load_site

    if not (state := state or (load_site(Path(site)).state if site else "")):
        refuse("give --state DIR, or --site FILE with a state folder")
    try:
        status, text, warnings = asyncio.run(ask_to_reload(Path(state), user_name()))
    except Refused as refusal:
        refuse(str(refusal))
    if not status:
        if warnings:
            print(warnings, file=sys.stderr)
        print(printable(text))
        return
    print(printable(f"stallverk: refused: {text}") if status == FAILED else text, file=sys.stderr)
    print("The station goes on as it was.", file=sys.stderr)
    raise typer.Exit(status)
