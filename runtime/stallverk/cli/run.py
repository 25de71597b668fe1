from __future__ import annotations

from typing import Annotated

import typer

from ._common import FAILED, refuse
from ._modbus import CommandsOption, ModbusOption, RegistersOption


def command(
    station: Annotated[
        str, typer.Argument(metavar="STATION", help="A station file, or the name of a bundled station.")
    ] = "",
    io: Annotated[str, typer.Option(metavar="MAP", help="The I/O map: a file or a bundled name.")] = "",
    site: Annotated[
        str, typer.Option(metavar="FILE", help="Take the station, the map and the options from a site file.")
    ] = "",
    state: Annotated[
        str, typer.Option(metavar="DIR", help="Keep the retained state and the journal in this folder.")
    ] = "",
    journal_size: Annotated[
        str, typer.Option(metavar="SIZE", help="The most that the journal takes. The default is 256MB.")
    ] = "",
    opcua: Annotated[
        str | None,
        typer.Option(
            metavar="opc.tcp://HOST:PORT",
            help="Where the OPC UA panel listens, or 'off'. The default is opc.tcp://127.0.0.1:4840.",
        ),
    ] = None,
    web: Annotated[str, typer.Option(metavar="HOST:PORT", help="Serve the browser panel here.")] = "",
    metrics: Annotated[str, typer.Option(metavar="HOST:PORT", help="Serve /health and /metrics here.")] = "",
    access: Annotated[str, typer.Option(metavar="DIR", help="The folder of accounts and certificates.")] = "",
    open_lab: Annotated[
        bool, typer.Option("--open-lab", help="Listen beyond loopback without accounts or encryption.")
    ] = False,
    allow_force: Annotated[
        bool, typer.Option("--allow-force", help="Let maintainers force inputs, for commissioning.")
    ] = False,
    priority: Annotated[
        int | None, typer.Option(min=0, max=99, metavar="N", help="Scan at this real-time priority.")
    ] = None,
    field_control: Annotated[str, typer.Option(hidden=True)] = "",
    warm: Annotated[bool, typer.Option("--warm", hidden=True)] = False,
    modbus: ModbusOption = "",
    modbus_registers: RegistersOption = "",
    modbus_allow: Annotated[
        list[str] | None,
        typer.Option(metavar="ADDRESS", help="Let only this IP address or network use it. May be repeated."),
    ] = None,
    modbus_commands: CommandsOption = False,
) -> None:
    """Run a station against its field devices, until SIGTERM or Ctrl-C."""
    from pathlib import Path

    import structlog

    from stallverk.documents import BadValue, Place, Problems, Source
    from stallverk.executor.folder import take_folder
    from stallverk.executor.logs import logging_to_stderr
    from stallverk.executor.rereading import Files
    from stallverk.executor.retained import Storage, read_state
    from stallverk.executor.service import Options, run
    from stallverk.executor.site import Site, load_site, parse_size
    from stallverk.field.loading import load_wired
    from stallverk.panel.modbus.settings import ModbusSettings
    from stallverk.panel.settings import PanelSettings

    if not site and not (station and io):
        refuse("give a STATION and --io MAP, or --site FILE")
    at = load_site(Path(site)) if site else Site(place=Place(Source("")), places={}, station=station, io=io)
    state = state or at.state
    loaded, io_map, warnings = load_wired(station or at.station, io or at.io)
    assert io_map is not None
    try:
        size = parse_size(journal_size) if journal_size else at.journal_size
        # Before the ports are tried, so that a second instance is told what it really collides with.
        descriptor = take_folder(Path(state)) if state else None
        panel = PanelSettings(
            opcua=at.opcua if opcua is None else opcua,
            web=web or at.web,
            metrics=metrics or at.metrics,
            access=access or at.access,
            open_lab=open_lab or at.open_lab,
            state=state,
            field_control=field_control,
            modbus=ModbusSettings(
                modbus or at.modbus,
                modbus_registers or at.modbus_registers,
                tuple(map(str, modbus_allow or at.modbus_allow)),
                modbus_commands or at.modbus_commands,
            ),
        ).checked()
        panel = panel.with_files(loaded, io_map, problems := Problems())
        storage = None
        if descriptor is not None:
            found = read_state(Path(state), loaded.name, loaded.network, loaded.provenance)
            storage = Storage(Path(state), descriptor, loaded.name, found, size, loaded.provenance)
    except BadValue as error:
        refuse(str(error))
    files = Files(station or at.station, io or at.io, panel if panel.is_wanted else None, allow_force)
    options = Options(storage, warm, at.priority if priority is None else priority)
    with logging_to_stderr():
        for warning in (*warnings, *problems):
            structlog.get_logger().warning("file warning", at=str(warning.place), text=warning.message)
        is_sound = run(loaded, io_map, files, options)
    if not is_sound:
        raise typer.Exit(FAILED)
