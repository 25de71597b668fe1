from __future__ import annotations

import sys
from typing import TYPE_CHECKING, Annotated

import typer

from ._common import StationArgument, refuse

if TYPE_CHECKING:
    from stallverk.panel.opcua.model import NodeModel

command = typer.Typer(help="Write a station's OPC UA nodes for an HMI's tools.", no_args_is_help=True)

_Map = Annotated[
    str | None, typer.Option(metavar="MAP", help="The I/O map, for the devices and the wired switches.")
]
_Output = Annotated[
    str, typer.Option("--output", "-o", metavar="FILE", help="The file to write, instead of standard output.")
]


@command.command()
def nodeset(station: StationArgument, io: _Map = None, output: _Output = "") -> None:
    """The types and nodes as a NodeSet2 XML file."""
    from stallverk.panel.opcua.export import node_set

    _write(node_set(_model(station, io)), output)


@command.command()
def tags(station: StationArgument, io: _Map = None, output: _Output = "") -> None:
    """The variables as CSV, one a row."""
    from io import StringIO

    from stallverk.documents.csv_text import write_csv
    from stallverk.panel.opcua.export import COLUMNS, tag_rows

    write_csv(text := StringIO(), [COLUMNS, *tag_rows(_model(station, io))])
    _write(text.getvalue(), output)


def _model(station: str, io: str | None) -> NodeModel:
    from stallverk.field.loading import load_wired
    from stallverk.panel.opcua.catalogue import station_model

    loaded, io_map, _ = load_wired(station, io)
    devices = io_map.devices if io_map else ()
    wired = {wire.name: device.name for device in devices for wire in device.inputs}
    return station_model(loaded, wired, {device.name: device.endpoint for device in devices})


def _write(text: str, output: str) -> None:
    if not output:
        sys.stdout.buffer.write(text.encode())
    elif output.lower().endswith((".yaml", ".yml")):
        refuse(f"{output} would not be YAML, and might replace a station or a map; choose another name")
    else:
        try:
            with open(output, "wb") as file:
                file.write(text.encode())
        except OSError as error:
            refuse(f"{output} cannot be written: {error.strerror}")
