from __future__ import annotations

import sys
from collections.abc import Coroutine, Iterable, Sequence
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ._common import FAILED, StationArgument, refuse, user_name

if TYPE_CHECKING:
    from stallverk.circuits import Network
    from stallverk.field import IoMap

command = typer.Typer(
    help="Commission a rack: maps, wiring lists, live inputs, pulses and forces.", no_args_is_help=True
)

MapOption = Annotated[str, typer.Option(metavar="MAP", help="The I/O map: a file or a bundled name.")]
OutputOption = Annotated[str, typer.Option("--output", "-o", metavar="FILE", help="Write a new file.")]

_LONGEST_PULSE = 60_000_000_000
_ON_A_LINK = "is on a link, which works only between running stations; watch it on a panel"
_WORDS = {True: "on", False: "off", None: "stale"}


@command.command()
def skeleton(
    station: StationArgument,
    protocol: Annotated[
        str | None, typer.Option(metavar="NAME", help="The device's protocol. The default is modbus-tcp.")
    ] = None,
    update: Annotated[
        str | None,
        typer.Option(metavar="MAP", help="Add new wires to this map, and mark those that are gone."),
    ] = None,
    controls: Annotated[
        bool, typer.Option("--controls", help="Wire the buttons and switches too, as for testing a PLC.")
    ] = False,
    output: OutputOption = "",
) -> None:
    """Write an I/O map that wires every input and output of a station, to be edited."""
    from stallverk.field.skeleton import SKELETONS, skeleton
    from stallverk.station import load

    from ._output import output_to

    if update is not None:
        from ._update_map import update_and_report

        if protocol is not None:
            refuse("--protocol is for a new map; with --update, the map's devices have their own")
        if controls:
            refuse("--controls is for a new map")
        update_and_report(station, update, output)
        return
    protocol = "modbus-tcp" if protocol is None else protocol
    if protocol not in SKELETONS:
        refuse(f"unknown protocol '{protocol}'; choose from {', '.join(SKELETONS)}")
    text = skeleton(load(station).network, protocol, controls)
    with output_to(output) as out:
        out.write(text)


@command.command("list")
def list_wires(
    station: StationArgument,
    io: MapOption,
    csv: Annotated[bool, typer.Option("--csv", help="Write CSV instead of a table.")] = False,
    output: Annotated[
        str, typer.Option("--output", "-o", metavar="FILE", help="Write a new file: .csv, .xlsx or a table.")
    ] = "",
) -> None:
    """Print the wiring list: what belongs on each address of each device."""
    from pathlib import Path

    from stallverk.documents.csv_text import write_csv
    from stallverk.documents.sheets import sheet_bytes
    from stallverk.field.lists import WRITTEN, wiring_list

    from ._output import output_to

    rows, suffix = [WRITTEN, *wiring_list(*_load(station, io, False))], Path(output).suffix.lower()
    with output_to(output) as out:
        if suffix in (".csv", ".xlsx"):
            out.buffer.write(sheet_bytes(rows, suffix))
        elif csv:
            write_csv(out, rows)
        else:
            rows = list(zip(*(column for column in zip(*rows, strict=True) if any(column[1:])), strict=True))
            widths = _widths(rows)
            out.writelines(f"{_line(row, widths)}\n" for row in rows)


@command.command()
def watch(
    station: StationArgument,
    io: MapOption,
    names: Annotated[
        list[str] | None, typer.Argument(metavar="[NAME]...", help="Only these inputs. * and ? match.")
    ] = None,
    once: Annotated[
        bool, typer.Option("--once", help="End after the first reading; fail if any is stale.")
    ] = False,
) -> None:
    """Show the inputs by name, and then each change, until Ctrl-C. It reads through a running station."""
    from datetime import datetime
    from fnmatch import filter as matching

    from stallverk.documents import BadValue, suggest
    from stallverk.field.protocols import PROTOCOLS
    from stallverk.field.readings import Reading
    from stallverk.field.skeleton import meaning
    from stallverk.field.watching import WatchRefused, watch

    network, io_map = _load(station, io)
    linked = {
        w.name
        for device in io_map.devices
        if PROTOCOLS[device.protocol].joins_stations
        for w in device.inputs
    }
    chosen: set[str] = set()
    for pattern in names or ["*"]:
        if not (found := set(matching(io_map.wired, pattern))):
            refuse(
                str(BadValue(f"no wired input is named '{pattern}'", suggest(pattern, sorted(io_map.wired))))
            )
        if found <= linked:
            refuse(f"{min(found)} {_ON_A_LINK}")
        chosen |= found - linked
    wires = [
        (d, w) for d in io_map.devices for wire in d.inputs if wire.name in chosen for w in wire.channels
    ]
    widths = _widths(["", w.label, "stale", f"{d.name} {w.address}", ""] for d, w in wires)
    stale: list[Reading] = []

    def tell(readings: list[Reading]) -> bool:
        for device, wire, value, cause in readings:
            # A complement is shown as its terminal has it, which is the opposite of its input.
            shown = value if value is None or wire.name in chosen else not value
            text = cause or meaning(network, wire.name)
            row = [
                f"{datetime.now():%H:%M:%S.%f}"[:-3],
                wire.label,
                _WORDS[shown],
                f"{device.name} {wire.address}",
                text,
            ]
            print(_line(row, widths), flush=True)
        stale[:] = [reading for reading in readings if reading.value is None]
        return not once

    try:
        _run(watch(io_map, chosen, tell, lambda note: print(f"stallverk: {note}", file=sys.stderr)))
    except WatchRefused as refusal:
        refuse(str(refusal))
    if once and stale:
        raise typer.Exit(FAILED)


@command.command()
def pulse(
    station: StationArgument,
    name: Annotated[str, typer.Argument(metavar="OUTPUT", help="The output's name.")],
    io: MapOption,
    duration: Annotated[
        str, typer.Option("--for", metavar="DURATION", help="How long, up to a minute.")
    ] = "1s",
) -> None:
    """Take one output from its safe value for a moment. No interlocking protects it."""
    from stallverk.documents import BadValue, format_duration, parse_duration, suggest
    from stallverk.field.claims import BusClaims
    from stallverk.field.commissioning import pulse
    from stallverk.field.protocols import PROTOCOLS

    _, io_map = _load(station, io)
    outputs = {wire.name: (device, wire) for device in io_map.devices for wire in device.outputs}
    try:
        if name not in outputs:
            raise BadValue(f"no wired output is named '{name}'", suggest(name, outputs))
        if not 0 < (length := parse_duration(duration)) <= _LONGEST_PULSE:
            raise BadValue("a pulse lasts for up to a minute")
    except BadValue as error:
        refuse(str(error))
    device, wire = outputs[name]
    if PROTOCOLS[device.protocol].joins_stations:
        refuse(f"{name} {_ON_A_LINK}")
    said = f"{name} is {_WORDS[not wire.safe]} for {format_duration(length)}, at {device.name} {wire.address}"
    with BusClaims([device]) as claims:
        if claims.shared or claims.has_other_holder():
            refuse(f"a station or another pulse on this machine is using {device.bus}; stop it first")
        _run(pulse(io_map, claims, device, wire, length, lambda: print(said, flush=True)))
    print(f"{name} is {_WORDS[wire.safe]} again")


@command.command()
def force(
    state: Annotated[str, typer.Option(metavar="DIR", help="The state folder of the running station.")],
    name: Annotated[str, typer.Argument(metavar="[INPUT]", help="Without it, the forces are listed.")] = "",
    value: Annotated[str, typer.Argument(metavar="[on|off|release]")] = "",
) -> None:
    """Force an input of a station that was started with --allow-force, or release it."""
    import asyncio
    import time
    from pathlib import Path

    from stallverk.executor.console import ask_console
    from stallverk.executor.controls import Refused
    from stallverk.executor.messages import Force

    if name and value not in ("on", "off", "release"):
        refuse(f"say on, off or release after {name}")
    who = user_name()
    request = Force(0, name, value != "release", value == "on", who, time.monotonic_ns()) if name else None
    try:
        forces = asyncio.run(ask_console(Path(state), request))
    except Refused as refusal:
        refuse(str(refusal))
    print(
        "\n".join(f"{name} is forced {_WORDS[held]}" for name, held in forces.items()) or "nothing is forced"
    )


def _load(station: str, io: str, to_drive: bool = True) -> tuple[Network, IoMap]:
    from stallverk.field.loading import load_wired

    loaded, io_map, _ = load_wired(station, io, to_drive)
    assert io_map is not None
    return loaded.network, io_map


def _widths(rows: Iterable[Sequence[str]]) -> list[int]:
    return [max(map(len, column)) for column in zip(*rows, strict=True)]


def _line(row: Sequence[str], widths: Sequence[int]) -> str:
    from stallverk.documents import printable

    return printable("  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())


def _run(work: Coroutine[Any, Any, None]) -> None:
    """Run it until it ends or a signal comes. A second signal does not cut its safe write short."""
    import asyncio
    import logging

    from stallverk.field.faults import DeviceFault
    from stallverk.system.signals import on_stop_signal

    async def until_signal() -> None:
        task = asyncio.create_task(work)
        on_stop_signal(task.cancel)
        await asyncio.wait([task])
        if not task.cancelled():
            task.result()

    logging.getLogger("pymodbus").setLevel(logging.CRITICAL)
    try:
        asyncio.run(until_signal())
    except DeviceFault as fault:
        print(f"stallverk: {fault}", file=sys.stderr)
        raise typer.Exit(FAILED) from None
