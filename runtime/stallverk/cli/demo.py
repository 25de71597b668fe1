from __future__ import annotations

from typing import Annotated

import typer

from ._common import StationArgument
from ._modbus import CommandsOption, ModbusOption, RegistersOption


def command(
    station: StationArgument = "passing-loop",
    opcua: Annotated[
        str, typer.Option(metavar="opc.tcp://HOST:PORT", help="The default is port 4840, or a free one.")
    ] = "",
    web: Annotated[
        str, typer.Option(metavar="HOST:PORT", help="The default is port 8080, or a free one.")
    ] = "",
    tour: Annotated[bool, typer.Option(help="Begin by showing a train through the station.")] = True,
    once: Annotated[bool, typer.Option("--once", help="Stop when the tour is over.")] = False,
    modbus: ModbusOption = "",
    modbus_registers: RegistersOption = "",
    modbus_commands: CommandsOption = False,
) -> None:
    """Run a station against its simulated field, with its panels."""
    import asyncio

    from stallverk.panel.modbus.settings import ModbusSettings
    from stallverk.rig.demo import Demo, free_port
    from stallverk.rig.line_demo import LineDemo
    from stallverk.station import Line, load

    opcua = opcua or f"opc.tcp://127.0.0.1:{free_port(4840)}"
    web = web or f"127.0.0.1:{free_port(8080)}"
    loaded = load(station)
    if isinstance(loaded, Line) and loaded.separate:
        demo: Demo = LineDemo(loaded, opcua, web, tour=tour, once=once)
    else:
        demo = Demo(loaded, opcua, web, tour=tour, once=once)
    demo.modbus = ModbusSettings(modbus, modbus_registers, takes_commands=modbus_commands)
    raise typer.Exit(asyncio.run(demo.run()))
