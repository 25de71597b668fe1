from __future__ import annotations

import os
import sys
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Annotated

import typer

from ._common import StationArgument, refuse

if TYPE_CHECKING:
    from stallverk.exchange.plc import PlcProgram
    from stallverk.panel.opcua.model import NodeModel
    from stallverk.station import Station

command = typer.Typer(
    help="Write a station's logic for a PLC, or its screen and OPC UA nodes for an HMI.", no_args_is_help=True
)

_Map = Annotated[
    str | None, typer.Option(metavar="MAP", help="The I/O map, for the devices and the wired switches.")
]
_Output = Annotated[
    str, typer.Option("--output", "-o", metavar="FILE", help="The file to write, instead of standard output.")
]
_SafeValues = Annotated[
    str | None,
    typer.Option(
        metavar="MAP", help="The I/O map, for the outputs' safe values. Without it, red lamps are lit."
    ),
]
_Names = Annotated[str, typer.Option(metavar="FILE", help="Also write each contact's identifier, as CSV.")]
_Located = Annotated[
    bool, typer.Option("--located", help="Give inputs and outputs addresses, from %IX0.0 and %QX0.0 on.")
]


@command.command()
def st(
    station: StationArgument,
    output: _Output = "",
    names: _Names = "",
    io: _SafeValues = None,
    located: _Located = False,
) -> None:
    """The logic as IEC 61131-3 Structured Text."""
    from stallverk.exchange.plc import structured_text

    _write_logic(structured_text, _program(station, io, located), output, names)


@command.command()
def plcopen(
    station: StationArgument,
    output: _Output = "",
    names: _Names = "",
    io: _SafeValues = None,
    located: _Located = False,
) -> None:
    """The logic as a ladder diagram in PLCopen XML."""
    from stallverk.exchange.plc import plcopen_xml

    _write_logic(plcopen_xml, _program(station, io, located), output, names)


@command.command()
def nodeset(station: StationArgument, io: _Map = None, output: _Output = "") -> None:
    """The types and nodes as a NodeSet2 XML file."""
    from stallverk.panel.opcua.export import node_set

    _write(node_set(_with_model(station, io)[1]), output)


@command.command()
def tags(station: StationArgument, io: _Map = None, output: _Output = "") -> None:
    """The variables as CSV, one a row."""
    from stallverk.panel.opcua.export import COLUMNS, tag_rows

    _write(_csv([COLUMNS, *tag_rows(_with_model(station, io)[1])]), output)


@command.command()
def fuxa(
    station: StationArgument,
    io: _Map = None,
    output: _Output = "",
    opcua: Annotated[
        str,
        typer.Option(
            metavar="opc.tcp://HOST:PORT", help="Where FUXA finds the station, if not here on 4840."
        ),
    ] = "",
) -> None:
    """A project for FUXA: the connection, tags, track picture, buttons and alarms."""
    from stallverk.documents import BadValue
    from stallverk.panel.endpoint import DEFAULT_URL, parse_endpoint
    from stallverk.panel.hmi.fuxa import FUXA_MARK, fuxa_project
    from stallverk.panel.hmi.screen import Screen

    try:
        endpoint = parse_endpoint(opcua or DEFAULT_URL)
    except BadValue as error:
        refuse(f"--opcua: {error}")
    if endpoint.is_wildcard:
        refuse(f"--opcua: FUXA cannot dial {endpoint.host}; give the station's own name or address")
    _check_target(output, FUXA_MARK)
    screen = Screen(*_with_model(station, io))
    _write(fuxa_project(screen, endpoint.url), output)
    _warn(screen.gaps)


@command.command()
def svg(
    station: StationArgument,
    io: _Map = None,
    output: _Output = "",
    bindings: Annotated[
        str, typer.Option(metavar="FILE", help="Also write each shape's tag and colours, as CSV.")
    ] = "",
) -> None:
    """The track picture and buttons as SVG with stable ids, for any HMI."""
    from stallverk.panel.hmi.screen import COLUMNS, SVG_MARK, Screen

    _check_apart(output, bindings, "the picture and the bindings")
    _check_target(output, SVG_MARK)
    _check_target(bindings, ",".join(COLUMNS))
    screen = Screen(*_with_model(station, io))
    _write(screen.as_file(), output)
    if bindings:
        _write(_csv([COLUMNS, *screen.rows()]), bindings)
    _warn(screen.gaps)


def _warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(f"warning: {warning}", file=sys.stderr)


def _check_apart(one: str, other: str, contents: str) -> None:
    if one and other and os.path.realpath(one) == os.path.realpath(other):
        refuse(f"{one} is named for both {contents}; give each a file of its own")


@command.command()
def registers(
    station: StationArgument,
    output: Annotated[
        str, typer.Option("--output", "-o", metavar="FILE", help="The list to write, or to add to.")
    ],
    everything: Annotated[
        bool, typer.Option("--all", help="Also list every flag, input, switch and relay.")
    ] = False,
) -> None:
    """The Modbus panel's register list, as CSV. No address in an earlier list moves."""
    from pathlib import Path

    from stallverk.field.loading import load_wired
    from stallverk.panel.modbus.register_list import update_list

    _check_target(output, "")
    if output.lower().endswith((".xlsx", ".xls")) or not output:
        refuse(f"a register list is CSV, so '{output}' will not do; choose another name")
    done = update_list(Path(output), load_wired(station, None)[0], everything)
    print(
        f"{output}: {done.rows} registers, {done.added} of them new and {done.removed} removed",
        file=sys.stderr,
    )


def _program(station: str, io: str | None, located: bool) -> PlcProgram:
    from stallverk.exchange.plc import translate
    from stallverk.field.loading import load_wired

    loaded, io_map, _ = load_wired(station, io)
    devices = io_map.devices if io_map else ()
    return translate(loaded, {wire.name: wire.safe for device in devices for wire in device.outputs}, located)


def _write_logic(as_text: Callable[[PlcProgram], str], program: PlcProgram, output: str, names: str) -> None:
    from stallverk.exchange.plc import MARK

    _check_apart(output, names, "the logic and the names")
    _check_target(output, MARK)
    _check_target(names, "name,identifier")
    _write(as_text(program), output)
    if names:
        rows = [["name", "identifier"], *map(list, program.identifiers.items())]
        if program.addresses:
            rows = [[*rows[0], "address"], *([*row, program.addresses.get(row[0], "")] for row in rows[1:])]
        _write(_csv(rows), names)


def _check_target(path: str, mark: str) -> None:
    """Refuse, before anything is written, a file that has no folder or that is not an earlier export."""
    _refuse_yaml(path)
    if os.path.isdir(path):
        refuse(f"{path} is a folder; name a file")
    if not os.path.isdir(os.path.dirname(path) or "."):
        refuse(f"{path} cannot be written: its folder does not exist")
    if os.path.isfile(path):
        try:
            with open(path, "rb") as file:
                start = file.read(1000)
        except OSError as error:
            refuse(f"{path} cannot be read: {error.strerror}")
        if start and mark.encode() not in start:
            refuse(f"{path} exists already, and is not an earlier export; remove it, or name another file")


def _csv(rows: Iterable[Iterable[object]]) -> str:
    from io import StringIO

    from stallverk.documents.csv_text import write_csv

    write_csv(text := StringIO(), rows)
    return text.getvalue()


def _with_model(station: str, io: str | None) -> tuple[Station, NodeModel]:
    from stallverk.field.loading import load_wired
    from stallverk.panel.opcua.catalogue import station_model

    loaded, io_map, _ = load_wired(station, io)
    devices = io_map.devices if io_map else ()
    wired = {wire.name: device.name for device in devices for wire in device.inputs}
    return loaded, station_model(loaded, wired, {device.name: device.endpoint for device in devices})


def _refuse_yaml(path: str) -> None:
    if path.lower().endswith((".yaml", ".yml")):
        refuse(f"{path} would not be YAML, and might replace a station or a map; choose another name")


def _write(text: str, output: str) -> None:
    _refuse_yaml(output)
    if not output:
        sys.stdout.buffer.write(text.encode())
    else:
        try:
            with open(output, "wb") as file:
                file.write(text.encode())
        except OSError as error:
            refuse(f"{output} cannot be written: {error.strerror}")
