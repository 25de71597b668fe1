from __future__ import annotations

import sys
from typing import TYPE_CHECKING, Annotated

import typer

from ._common import counted, refuse

if TYPE_CHECKING:
    from stallverk.documents import Problems
    from stallverk.executor.site import Site
    from stallverk.field import IoMap
    from stallverk.station import Station


def command(
    station: Annotated[
        str, typer.Argument(metavar="STATION", help="A station file, or the name of a bundled station.")
    ] = "",
    io: Annotated[
        str | None, typer.Option(metavar="MAP", help="Also check this I/O map: a file or a bundled name.")
    ] = None,
    site: Annotated[
        str, typer.Option(metavar="FILE", help="Check a site file, and its station and map.")
    ] = "",
) -> None:
    """Report every error and warning in a station, and in its I/O map."""
    from stallverk.field.loading import load_wired

    at = None
    if site:
        from pathlib import Path

        from stallverk.executor.site import load_site

        at = load_site(Path(site))
        station, io = station or at.station, io or at.io
    if not station:
        refuse("give a STATION, or --site FILE")
    loaded, io_map, warnings = load_wired(station, io, to_drive=False)
    if at and io_map:
        warnings = [*warnings, *_modbus_warnings(at, loaded, io_map)]
    for warning in warnings:
        print(warning, file=sys.stderr)
    network = loaded.network
    parts = [(len(network.relays), "relay"), (len(network.inputs), "input"), (len(network.outputs), "output")]
    if io_map:
        parts.append((len(io_map.devices), "device"))
    print(f"{loaded.name}: ok, {', '.join(counted(*part) for part in parts)}")


def _modbus_warnings(at: Site, station: Station, io_map: IoMap) -> Problems:
    from stallverk.documents import BadValue, Problems
    from stallverk.panel.modbus.settings import ModbusSettings

    settings = ModbusSettings(at.modbus, at.modbus_registers, tuple(at.modbus_allow), at.modbus_commands)
    try:
        settings.check(at.open_lab)
    except BadValue as error:
        refuse(f"{at.place.source.name}: {error}")
    settings.with_list(station, io_map, problems := Problems())
    return problems
