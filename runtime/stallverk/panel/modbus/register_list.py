"""The register list: a CSV file that gives each tag its address.

An HMI knows only addresses, and one that moved would show an element's state on another. So the list is a
file of the user's, and an update only adds rows. The row of a removed element stays, and keeps its address
from being given out again.
"""

from __future__ import annotations

import io
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from stallverk.documents import DocumentError, Place, Problems, Source, Text, suggest
from stallverk.documents.csv_text import write_csv
from stallverk.documents.files import write_whole
from stallverk.documents.sheets import read_sheets
from stallverk.station import Station

from .catalogue import Register, is_command, station_registers

COLUMNS = ("address", "reference", "tag", "access", "values", "description")

_LAST_ADDRESS = 0xFFFF
# Commands lie apart from states, so that an HMI can write them as one block.
_FIRST_COMMAND = 5000
_MOST_NAMED = 3


class RegisterList(NamedTuple):
    """A list as it was read: the lines above its header, the header, and by tag the address and the row."""

    title: Sequence[str]
    header: Sequence[str]
    addresses: Mapping[Text, int]
    rows: Mapping[str, Sequence[str]]


def _names(header: Iterable[str]) -> list[str]:
    return [cell.casefold() for cell in header]


def read_list(path: Path) -> RegisterList:
    """Raises `DocumentError`."""
    whole, problems = Place(Source(str(path))), Problems()
    if not path.exists():
        raise DocumentError.at(whole, "there is no such file", "make it with 'stallverk export registers'")
    sheets = read_sheets(path, lambda row: {"address", "tag"} <= set(_names(row)))
    if not sheets:
        raise DocumentError.at(whole, "this is not a register list: it lacks the columns 'address' and 'tag'")
    header, rows = sheets[0]
    names, source = _names(header), header[0].place.source
    if source.name != str(path):  # a workbook's place names its sheet
        raise DocumentError.at(whole, "a register list cannot be a workbook", "save it as CSV")
    for name in (name for name in COLUMNS if names.count(name) > 1):
        raise DocumentError.at(header[0].place, f"there are two columns '{name}'")
    addresses: dict[Text, int] = {}
    owners: dict[int, str] = {}
    kept: dict[str, Sequence[str]] = {}
    for row in rows:
        cells = row + [Text.at("", row[-1].place)] * (len(header) - len(row))
        number, tag = cells[names.index("address")], cells[names.index("tag")]
        if not re.fullmatch("[0-9]{1,6}", number) or (address := int(number)) > _LAST_ADDRESS:
            problems.error(number.place, f"expected an address from 0 to 65535, but found '{number}'")
        elif not tag:
            problems.error(tag.place, f"address {address} has no tag")
        elif address in owners:
            problems.error(number.place, f"address {address} is already that of {owners[address]}")
        elif tag in addresses:
            problems.error(tag.place, f"{tag} already has address {addresses[tag]}")
        else:
            addresses[tag], owners[address], kept[tag] = address, tag, cells
    problems.raise_errors()
    return RegisterList(source.lines[: header[0].place.line - 1], header, addresses, kept)


def compare_list(listed: RegisterList, path: Path, station: Station, problems: Problems) -> None:
    """Warn of what an update would change."""
    registers, whole = station_registers(station), Place(Source(str(path)))
    hint = "bring the list up to date with 'stallverk export registers'"
    if missing := [tag for tag, one in registers.items() if not one.is_extra and tag not in listed.rows]:
        problems.warn(whole, f"there is no address for {_some(missing)}", hint)
    access = _names(listed.header).index("access") if "access" in _names(listed.header) else None
    if gone := [
        tag
        for tag in listed.addresses
        if tag not in registers and (access is None or listed.rows[tag][access].casefold() != "removed")
    ]:
        message = f"0 is served for {_some(gone)}, which the station does not have"
        problems.warn(gone[0].place, message, suggest(gone[0], missing) if len(gone) == 1 else hint)


def _some(tags: Sequence[str]) -> str:
    rest = f" and {len(tags) - _MOST_NAMED} more" if tags[_MOST_NAMED:] else ""
    return ", ".join(tags[:_MOST_NAMED]) + rest


class ListUpdate(NamedTuple):
    """How many rows a list has, how many of them are new, and how many the station no longer has."""

    rows: int
    added: int
    removed: int


def update_list(path: Path, station: Station, with_extras: bool = False) -> ListUpdate:
    """Write a list, or add to the one that is there. The user's own columns stay. Raises `DocumentError`."""
    is_new = not path.is_file() or not path.stat().st_size
    listed = RegisterList((), COLUMNS, {}, {}) if is_new else read_list(path)
    registers = station_registers(station)
    wanted = [tag for tag, register in registers.items() if with_extras or not register.is_extra]
    addresses = _with_addresses({str(tag): at for tag, at in listed.addresses.items()}, wanted)
    if max(addresses.values()) > _LAST_ADDRESS:
        raise DocumentError.at(Place(Source(str(path))), "the addresses have run out: Modbus ends at 65535")
    # A row may be longer than the header, and a new column must not take its last cells.
    width = max(map(len, [listed.header, *listed.rows.values()]))
    header = [*_padded(listed.header, width), *(c for c in COLUMNS if c not in _names(listed.header))]
    rows, names = [header], _names(header)
    for tag, address in sorted(addresses.items(), key=lambda item: item[1]):
        rows.append(row := _padded(listed.rows.get(tag, ()), len(header)))
        for column, cell in _cells(tag, address, registers.get(tag)).items():
            row[names.index(column)] = cell
    text = io.StringIO()
    text.writelines(f"{line}\n" for line in listed.title if not line.startswith("sep="))
    write_csv(text, rows)
    write_whole(path, text.getvalue().encode())
    return ListUpdate(len(addresses), len(addresses) - len(listed.rows), len(addresses.keys() - registers))


def _padded(row: Sequence[str], width: int) -> list[str]:
    return [*row, *[""] * (width - len(row))]


def _with_addresses(before: Mapping[str, int], tags: Sequence[str]) -> dict[str, int]:
    """A new tag comes after the last of its sort. A gap is not filled, since it may be a deleted row."""
    addresses = dict(before)
    for sort, first in ((False, 0), (True, _FIRST_COMMAND)):
        taken = set(addresses.values())
        address = max((at + 1 for tag, at in before.items() if is_command(tag) == sort), default=first)
        for tag in (tag for tag in tags if is_command(tag) == sort and tag not in before):
            while address in taken:
                address += 1
            addresses[tag], address = address, address + 1
    return addresses


def _cells(tag: str, address: int, register: Register | None) -> dict[str, str]:
    reference = address + (40001 if address < 9999 else 400001)
    cells = {"address": str(address), "reference": str(reference), "tag": tag, "access": "removed"}
    if register:
        cells["access"] = "command" if is_command(tag) else "read"
        cells["values"] = "; ".join(f"{number}={word}" for number, word in enumerate(register.words))
        cells["description"] = register.description
    return cells
