"""Bring an I/O map up to date with its station, and move no wire.

Nothing is written here. The new text is read back and compared with the old map before it is returned.
"""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from stallverk.circuits import Network
from stallverk.documents import BadValue, DocumentError, Place, Problem, Problems, Source, read_bytes
from stallverk.documents.files import decode

from .allocation import AddressAllocator, Connection
from .map_edits import CannotEdit, GoneMark, add_entries, make_table, mark_for, mark_gone, read_marks, unmark
from .map_text import LINE_BREAK, MapText
from .maps import parse_map, refuse_list
from .skeleton import meaning
from .wiring import Device, IoMap, Wire

_PLAIN = re.compile(r"\w[\w .;=+-]*(?<! )")
# A skeleton offers one in a comment, and it must still be free when the user takes the offer.
_OFFERED_HEARTBEAT = re.compile(r"# *heartbeat: *([^\r\n#]+)")


class MapUpdate(NamedTuple):
    """A map's new bytes, and what was done to it. `warnings` are those that the old map did not have."""

    data: bytes
    added: list[Connection]
    restored: list[Connection]
    marked: list[Connection]
    warnings: list[Problem]


def update_map(path: Path, network: Network, destination: Path) -> MapUpdate:
    """The map at `path`, updated so that it can be saved at `destination`. Raises `DocumentError`."""
    refuse_list(path)
    data, problems = read_bytes(path), Problems()
    source = decode(data, str(path))
    old = parse_map(source, path, network, problems, check_names=False)
    gone = [(d, side, wire) for d, side, wire in _wires(old) if not _is_known(network, side, wire.name)]
    for device, side, wire in gone:
        if wire.place.source is not source:
            mark = f"{mark_for(side)}{wire.name}: {wire.address}"
            hint = f"delete the row, and keep its address with the line '{mark}' under {device.name}"
            problems.error(wire.place, f"the {side} '{wire.name}' is gone, and a list is never edited", hint)
    problems.raise_errors()
    try:
        file = MapText(data)
        file.edit([mark_gone(file, device.name, side, wire.name) for device, side, wire in gone])
        added, restored = _connect(file, old, network)
        marks = {(mark.device, mark.side, mark.name): mark for mark in read_marks(file)}
    except CannotEdit as error:
        line = len(LINE_BREAK.findall(file.text, 0, error.offset)) + 1
        place = Place(
            Source(str(path), LINE_BREAK.sub("\n", file.text)), line, len(file.before(error.offset)) + 1
        )
        raise DocumentError.at(place, error.message, error.hint) from None
    except yaml.YAMLError:
        raise _unsafe(path, "it would not be valid YAML") from None
    if lost := [wire.name for d, side, wire in gone if (d.name, side, wire.name) not in marks]:
        raise _unsafe(path, f"the address of {lost[0]} would be forgotten")
    marked = [Connection(device, side, wire.name, wire.address) for device, side, wire in gone]
    update = MapUpdate(file.to_bytes(), added, restored, marked, [])
    known = {warning.message for warning in old.warnings}
    new = _read_back(update, old, network, destination)
    return update._replace(warnings=[warning for warning in new.warnings if warning.message not in known])


def _wires(io_map: IoMap) -> Iterator[tuple[Device[Any], str, Wire[Any]]]:
    for device in io_map.devices:
        yield from ((device, "input", wire) for wire in device.inputs)
        yield from ((device, "output", wire) for wire in device.outputs)


def _is_known(network: Network, side: str, name: str) -> bool:
    tables = (network.inputs, network.buttons, network.switches) if side == "input" else (network.relay_of,)
    return any(name in table for table in tables)


def _connect(file: MapText, old: IoMap, network: Network) -> tuple[list[Connection], list[Connection]]:
    """Wire what the map lacks. Returns the wires that are new, and those that are back."""
    devices, allocator = {device.name: device for device in old.devices}, AddressAllocator(old.devices)
    wired = {(side, wire.name) for _, side, wire in _wires(old)}
    marks = [(mark, _kept_by(mark, devices[mark.device], allocator)) for mark in read_marks(file)]
    restored: list[tuple[GoneMark, Connection]] = []
    for mark, kept in reversed(marks):
        is_back = _is_known(network, mark.side, mark.name) and (mark.side, mark.name) not in wired
        if is_back and all(map(allocator.is_free, kept)):
            wired.add((mark.side, mark.name))
            restored.insert(0, (mark, kept[0]))
            allocator.keep(kept[0])
    for connection in (connection for _, kept in marks for connection in kept):
        allocator.keep(connection)
    for offer in _OFFERED_HEARTBEAT.finditer(file.text):
        if device := devices.get(file.device_at(offer.start()) or ""):
            with suppress(BadValue):
                allocator.keep(Connection(device, "", "", allocator.parse(device, offer[1].strip())))
    # One at a time, since in braces each needs a comma after the one before.
    for number in reversed(range(len(restored))):
        file.edit([unmark(file, restored[number][0])])

    added = []
    for side, names in (("input", network.inputs), ("output", network.outputs)):
        for name in (name for name in names if (side, name) not in wired):
            if not (found := allocator.allocate(side, name)):
                place = Place(Source(str(old.path)))
                raise DocumentError.at(place, f"no device can take the {side} '{name}'", "add a field device")
            added.append(found)
    _write_entries(file, added, network)
    return added, [connection for _, connection in restored]


def _kept_by(mark: GoneMark, device: Device[Any], allocator: AddressAllocator) -> list[Connection]:
    try:
        return [Connection(device, mark.side, mark.name, allocator.parse(device, a)) for a in mark.addresses]
    except BadValue as error:
        message = f"the address of the gone {mark.side} '{mark.name}' cannot be read: {error.message}"
        raise CannotEdit(mark.start + len(mark.indent), message, "write it out, without an alias") from None


def _write_entries(file: MapText, added: Sequence[Connection], network: Network) -> None:
    def scalar(text: str) -> str:
        if text.encode(file.encoding, "replace").decode(file.encoding) != text:
            return json.dumps(text)
        return text if _PLAIN.fullmatch(text) else "'{}'".format(text.replace("'", "''"))

    tables: dict[tuple[str, str], list[tuple[str, str]]] = {}
    for device, side, name, address in added:
        wire = scalar(str(address))
        if side == "output" and network.relay_of[name].is_safe_up:
            wire = f"{{at: {wire}, safe: true}}"
        tables.setdefault((device.name, side), []).append((f"{scalar(name)}: {wire}", meaning(network, name)))
    for table, entries in tables.items():
        file.edit(make_table(file, *table))
        file.edit(add_entries(file, *table, entries))


def _read_back(update: MapUpdate, old: IoMap, network: Network, destination: Path) -> IoMap:
    """The new map, if it passes `check` and differs from the old one only as intended."""
    problems = Problems()
    try:
        new = parse_map(decode(update.data, str(destination)), destination, network, problems)
        problems.raise_errors()
    except DocumentError as error:
        reason = next(problem.message for problem in error.problems if not problem.is_warning)
        raise _unsafe(old.path, f"as {destination} it would have the error: {reason}") from None

    def settings(io_map: IoMap) -> dict[tuple[str, str, str], list[Wire[Any]]]:
        return {
            (device.name, side, wire.name): [
                replace(c, place=nowhere, complement=None) for c in wire.channels
            ]
            for device, side, wire in _wires(io_map)
        }

    nowhere = Place(Source(""))
    before, after = settings(old), settings(new)
    for device, side, name, _ in update.marked:
        del before[device.name, side, name]
    for device, side, name, address in (*update.added, *update.restored):
        if [channel.address for channel in after.pop((device.name, side, name), [])][:1] != [address]:
            raise _unsafe(old.path, f"{name} would not be at {device.name} {address}")
    if changed := [key[2] for key in before | after if before.get(key) != after.get(key)]:
        raise _unsafe(old.path, f"the wire of {changed[0]} would change")
    return new


def _unsafe(path: Path, reason: str) -> DocumentError:
    hint = "nothing was written. Anchors that wires share can cause this, and so can -o into another folder"
    return DocumentError.at(Place(Source(str(path))), f"the map cannot be updated safely: {reason}", hint)
