"""I/O lists: a map's wires in a spreadsheet, to be read or written.

The rows are put into the map's own tree, each cell with its place. So a wire from a list is read,
checked and reported exactly as one that is written in the map.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from stallverk.circuits import Network
from stallverk.documents import (
    DocumentError,
    Node,
    Place,
    Problems,
    Table,
    Text,
    beside,
    format_duration,
    suggest,
)
from stallverk.documents.sheets import Converted, Sheet, read_sheets

from .skeleton import meaning
from .wiring import Device, IoMap

WRITTEN = (
    "device",
    "address",
    "direction",
    "name",
    "invert",
    "safe",
    "debounce",
    "discrepancy",
    "description",
    "meaning",
)

# Each column, and the other headings that it is known by: English, Swedish and Danish.
_HEADINGS = {
    "name": ("signal", "tag", "symbol", "namn", "navn"),
    "address": ("at", "addr", "adress", "adresse", "nodeid"),
    "device": ("enhet", "enhed"),
    "direction": ("i/o", "io", "in/out", "riktning", "retning"),
    "invert": ("inverted", "inverterad", "inverteret"),
    "safe": (),
    "debounce": (),
    "complement": (),
    "discrepancy": (),
    "meaning": (),
    "description": ("note", "comment", "beskrivning", "beskrivelse", "kommentar"),
}
_COLUMN_OF = {heading: column for column, others in _HEADINGS.items() for heading in (column, *others)}
_INPUT = ("input", "in", "i", "di", "button", "switch", "ingång", "indgang")
_OUTPUT = ("output", "out", "o", "q", "do", "dq", "ut", "utgång", "udgang")
_COMPLEMENT = "complement"
_TRUTH = dict.fromkeys(("1", "x", "ja", "sant", "sand"), "true") | dict.fromkeys(
    ("0", "nej", "falskt", "falsk"), "false"
)


def wiring_list(network: Network, io_map: IoMap) -> Iterator[list[str]]:
    """A row of `WRITTEN` for each terminal, in the order of the addresses."""
    for device in io_map.devices:
        for row in sorted(_terminals(network, device), key=lambda row: _naturally(str(row["address"]))):
            row |= {"device": device.name, "meaning": meaning(network, str(row.get("name", "")))}
            yield ["yes" if row.get(column) is True else str(row.get(column) or "") for column in WRITTEN]


def _terminals(network: Network, device: Device[Any]) -> Iterator[dict[str, object]]:
    # A blank would read back as the device's debounce, so where there is any, 0 is written out.
    debounces = any(wire.debounce for wire in device.inputs)
    for wire in device.inputs:
        kinds = {"button": network.buttons, "switch": network.switches}
        yield {
            "address": wire.address,
            "direction": next((kind for kind, names in kinds.items() if wire.name in names), "input"),
            "name": wire.name,
            "invert": wire.invert,
            "debounce": debounces and format_duration(wire.debounce),
            "discrepancy": wire.complement and format_duration(wire.discrepancy),
            "description": wire.description,
        }
        if wire.complement:
            yield {"address": wire.complement.address, "direction": _COMPLEMENT, "name": wire.name}
    for wire in device.outputs:
        options = {"invert": wire.invert, "safe": wire.safe, "description": wire.description}
        yield {"address": wire.address, "direction": "output", "name": wire.name, **options}
    if beat := device.heartbeat:
        note = f"changes every {format_duration(beat.every)}"
        yield {"address": beat.wire.address, "direction": "heartbeat", "description": note}


def _naturally(text: str) -> list[str]:
    """A sort key by which coil 9 comes before coil 10."""
    parts = text.replace(".", " ").replace("=", " ").split()
    return [part.rjust(12) if part.isdecimal() else part for part in parts]


def add_lists(
    mentions: Iterable[Text], folder: Path, devices: Table, network: Network | None, problems: Problems
) -> bool:
    """Put the wires of these files into a map's `devices`. Returns whether every file could be read."""
    reader, is_whole = _ListReader(devices, network, problems), True
    for mention in mentions:
        if path := beside(folder, mention):
            is_whole &= reader.add(path, mention)
        else:
            is_whole = False
            nearby = [found.name for pattern in ("*.csv", "*.xlsx") for found in folder.glob(pattern)]
            problems.error(mention.place, f"no file '{mention}'", suggest(mention, nearby))
    reader.add_complements()
    return is_whole


def _column(heading: str) -> str:
    return _COLUMN_OF.get(heading.casefold().rstrip(":"), "")


def _is_header(row: Sequence[str]) -> bool:
    return {"name", "address"} <= set(map(_column, row))


def _table(place: Place) -> Table:
    table = Table()
    table.place = place
    return table


class _ListReader:
    """Puts the rows of lists into a map. Without a network, a row needs a direction to be checked."""

    def __init__(self, devices: Table, network: Network | None, problems: Problems) -> None:
        self._devices = devices
        self._network = network
        self._problems = problems
        self._own: dict[int, Table] = {}
        self._complements: list[tuple[Table, Text, Text]] = []

    def add(self, path: Path, mention: Text) -> bool:
        try:
            sheets = read_sheets(path, _is_header)
        except DocumentError as error:
            self._problems.add(*error.problems)
            return False
        if not sheets:
            hint = "it needs a row with the headings 'name' and 'address'"
            self._problems.error(mention.place, f"there is no I/O list in {mention}", hint)
        for sheet in sheets:
            columns = self._columns(sheet)
            for row in sheet.rows:
                self._row(
                    {column: row[at] for column, at in columns.items() if at < len(row) and row[at]}, row
                )
        return bool(sheets)

    def add_complements(self) -> None:
        """Add the second channels. That comes last, since their rows may stand above those of the first."""
        for device, name, address in self._complements:
            inputs = device.find("inputs")
            wire = inputs.get(name) if isinstance(inputs, Table) else None
            if not isinstance(wire, Table):
                self._problems.error(
                    name.place, f"the list has no input '{name}' on this device to complement"
                )
            elif _COMPLEMENT in wire:
                self._problems.error(name.place, f"'{name}' has a complement already")
            else:
                wire[Text.at(_COMPLEMENT, address.place)] = address

    def _columns(self, sheet: Sheet) -> dict[str, int]:
        columns: dict[str, int] = {}
        # A column under its own name comes before one under another: 'name' before 'signal'.
        for at, heading in sorted(
            enumerate(sheet.header), key=lambda entry: entry[1].casefold() not in _HEADINGS
        ):
            column = _column(heading)
            if column in columns and sheet.header[columns[column]].casefold() == heading.casefold():
                self._problems.error(heading.place, f"two columns have the heading '{heading}'")
            elif column and column not in columns:
                columns[column] = at
            elif heading:
                self._problems.warn(
                    heading.place, f"the column '{heading}' is not read", suggest(heading, _HEADINGS)
                )
        columns.pop("meaning", None)  # it comes from the station
        return columns

    def _row(self, cells: dict[str, Text], row: list[Text]) -> None:
        name, address = cells.pop("name", None), cells.pop("address", None)
        if name is None:
            return  # a spare terminal, or a remark; the map reports any wire that this leaves out
        if address is None and sum(map(bool, row)) == 1 and not self._side(name, None):
            self._problems.warn(name.place, f"'{name}' has no address, and is taken for a heading")
            return
        if address is None:
            self._problems.error(name.place, f"'{name}' has no address", "fill in the column 'address'")
            return
        for cell in (name, address, cells.get("complement")):
            if isinstance(cell, Converted):
                message = f"the spreadsheet has made '{cell}' a number or a date, and may have changed it"
                self._problems.error(cell.place, message, "format the column as text, and type it again")
        device = self._device(cells.pop("device", None), name)
        direction = cells.pop("direction", None)
        if direction and direction.casefold() == _COMPLEMENT:
            if device is not None:
                self._complements.append((device, name, address))
            return
        side = self._side(name, direction) or ("inputs" if self._network else "")
        if device is None or not side:
            return
        wire = _table(name.place)
        wire[Text.at("at", address.place)] = address
        for column, cell in cells.items():
            value = _TRUTH.get(cell.casefold(), cell) if column in ("invert", "safe") else cell
            # In a list every row has the column 'safe', and people fill it in for inputs too.
            if not (column == "safe" and side == "inputs" and value.casefold() in ("false", "no")):
                wire[Text.at(column, cell.place)] = Text.at(value, cell.place)
        self._put(device, side, name, wire)

    def _device(self, given: Text | None, name: Text) -> Table | None:
        found: Node | None = None
        if given is not None:
            if (found := self._devices.get(given)) is None:
                self._problems.unknown(given.place, "device", given, self._devices)
        elif len(self._devices) == 1:
            (found,) = self._devices.values()
        else:
            self._problems.error(name.place, f"no device is given for {name}", "fill in a column 'device'")
        return found if isinstance(found, Table) else None

    def _side(self, name: str, direction: Text | None) -> str:
        if direction is not None:
            if direction.casefold() in _INPUT + _OUTPUT:
                return "inputs" if direction.casefold() in _INPUT else "outputs"
            self._problems.error(direction.place, f"unknown direction '{direction}'", "write input or output")
        if self._network is None or self._network.element(name) is None:
            return ""
        return "outputs" if name in self._network.relay_of else "inputs"

    def _put(self, device: Table, side: str, name: Text, wire: Table) -> None:
        written = device.find(side)
        if isinstance(written, Table) and name in written:
            first = next(key for key in written if key == name)
            self._problems.error(name.place, f"'{name}' is wired twice", f"it is already at {first.place}")
            return
        if isinstance(written, Table) or not written:
            # A copy, since an anchor may have given the same table to another device.
            if id(written) not in self._own:
                copy = _table(name.place if written is None else written.place)
                copy.update(written if isinstance(written, Table) else {})
                written = device[Text.at(side, name.place)] = self._own[id(copy)] = copy
            self._own[id(written)][name] = wire
