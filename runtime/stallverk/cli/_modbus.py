"""The options of the Modbus panel, which `run` and `demo` share."""

from __future__ import annotations

from typing import Annotated

import typer

ModbusOption = Annotated[str, typer.Option(metavar="HOST:PORT", help="Serve the Modbus panel here.")]
RegistersOption = Annotated[
    str, typer.Option(metavar="FILE", help="Its register list, from 'stallverk export registers'.")
]
CommandsOption = Annotated[
    bool, typer.Option("--modbus-commands", help="Let it take commands. It is otherwise read-only.")
]
