from __future__ import annotations

import sys
from typing import Annotated

import typer

from ._common import counted, refuse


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

    if site:
        from pathlib import Path

        from stallverk.executor.site import load_site

        at = load_site(Path(site))
        station, io = station or at.station, io or at.io
    if not station:
        refuse("give a STATION, or --site FILE")
    loaded, io_map, warnings = load_wired(station, io, to_drive=False)
    for warning in warnings:
        print(warning, file=sys.stderr)
    network = loaded.network
    parts = [(len(network.relays), "relay"), (len(network.inputs), "input"), (len(network.outputs), "output")]
    if io_map:
        parts.append((len(io_map.devices), "device"))
    print(f"{loaded.name}: ok, {', '.join(counted(*part) for part in parts)}")
