"""What the commands share: exit codes and arguments."""

from __future__ import annotations

import getpass
import os
import sys
from typing import Annotated, NoReturn

import typer

FAILED = 1
BAD_INPUT = 2
UNDECIDED = 3

StationArgument = Annotated[
    str, typer.Argument(metavar="STATION", help="A station file, or the name of a bundled station.")
]


def refuse(message: str) -> NoReturn:
    """End the command because of how it was called."""
    print(f"stallverk: {message}", file=sys.stderr)
    raise typer.Exit(BAD_INPUT)


def user_name() -> str:
    """Who gives the command, for the journal."""
    try:
        return os.environ.get("SUDO_USER") or getpass.getuser()
    except (KeyError, OSError):
        return "unknown"


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"
