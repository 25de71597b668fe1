"""Read an I/O map, and hold it against the station that it wires."""

from __future__ import annotations

import os
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from stallverk.circuits import Network
from stallverk.documents import (
    DocumentError,
    Items,
    Node,
    Place,
    Problems,
    Source,
    Table,
    Text,
    find,
    parse_yaml,
    read_source,
)
from stallverk.documents.shapes import (
    TEXT,
    ListOf,
    MapOf,
    Record,
    RecordOf,
    Schema,
    choice,
    format_version,
    key,
)
from stallverk.station import Station
from stallverk.system.units import MILLISECOND

from .lists import add_lists
from .protocols import PROTOCOLS
from .wire_places import WirePlaces
from .wiring import Device, DeviceSpec, IoMap, Wire

_PROTOCOLS = {name: RecordOf(protocol.spec) for name, protocol in PROTOCOLS.items()}
_LISTS = ListOf(TEXT)
_UPDATE = "stallverk io skeleton STATION --update MAP"


class _DeviceShape:
    """A device's keys depend on its protocol."""

    def read(self, node: Node, problems: Problems) -> DeviceSpec | None:
        named = node.find("protocol") if isinstance(node, Table) else None
        # Without a protocol, the commonest one says what is missing and finds the other errors.
        protocol = "modbus-tcp" if named is None else choice(*_PROTOCOLS).read(named, problems)
        return _PROTOCOLS[protocol].read(node, problems) if protocol else None

    def schema(self) -> Schema:
        return {
            "anyOf": [
                {"allOf": [shape.schema(), {"properties": {"protocol": {"const": protocol}}}]}
                for protocol, shape in _PROTOCOLS.items()
            ]
        }


@dataclass(kw_only=True)
class MapFile(Record):
    format: int = key(format_version(1), "The version of the file format.", 1)
    description: str = key(TEXT, "What it is.", "")
    lists: list[Text] = key(_LISTS, "CSV or xlsx files with further wires of these devices.", factory=list)
    devices: dict[Text, DeviceSpec] = key(MapOf(_DeviceShape()), "The devices, by name.")


MAP_FILE = RecordOf(MapFile)


def load_map(io_map: str | os.PathLike[str], network: Network) -> IoMap:
    """Load a map from a path or a bundled name. Raises `DocumentError` with every error in it."""
    problems = Problems()
    loaded = read_map(find(io_map, "io_maps"), network, problems)
    problems.raise_errors()
    return loaded


def read_map(
    path: Path, network: Network | None, problems: Problems, station: Station | None = None
) -> IoMap:
    """As much of the map as can be made out. Without a network, its names are taken on trust.

    With the network's `station`, a wire that is left out is traced to its line in the station's file.
    """
    refuse_list(path)
    return parse_map(read_source(path), path, network, problems, station=station)


def refuse_list(path: Path) -> None:
    if path.suffix.lower() in (".csv", ".xlsx"):
        hint = f"name it in a map that says how its devices are reached: 'lists: [{path.name}]'"
        raise DocumentError.at(Place(Source(str(path))), "this is an I/O list, not a map", hint)


def parse_map(
    source: Source,
    path: Path,
    network: Network | None,
    problems: Problems,
    *,
    station: Station | None = None,
    check_names: bool = True,
) -> IoMap:
    """The map that a text would be if it were saved at `path`."""
    earlier = set(problems)
    tree = parse_yaml(source, problems)
    lists = _LISTS.read(tree.find("lists") or Items(), problems) if isinstance(tree, Table) else None
    is_whole = add_lists(lists or [], path.parent, _entries(tree, "devices"), network, problems)
    file = MAP_FILE.read(tree, problems)
    if file is None:
        raise DocumentError(problems)
    scan = network.scan if network else MILLISECOND
    devices = tuple(spec.device(name, scan, problems) for name, spec in file.devices.items())
    _check_collisions(devices, problems)
    if network and is_whole and check_names:
        _check_names(tree, network, WirePlaces(station) if station else None, problems)
    for protocol in PROTOCOLS.values():
        protocol.check(devices, network if is_whole else None, problems)
    warnings = tuple(p for p in problems if p.is_warning and p not in earlier)
    return IoMap(path, devices, warnings)


def _check_collisions(devices: Iterable[Device[Any]], problems: Problems) -> None:
    inputs: dict[Hashable, Wire[Any]] = {}
    outputs: dict[Hashable, Wire[Any]] = {}
    for device in devices:
        if not device.inputs and not device.written:
            problems.warn(device.place, f"nothing is wired to {device.name}", "it will not be contacted")
        for kind, wires, taken, report in (
            ("inputs", device.read, inputs, problems.warn),
            ("outputs", device.written, outputs, problems.error),
        ):
            for wire in wires:
                owners = [taken.setdefault((device.hardware, t), wire) for t in device.terminals(wire)]
                if other := next((owner for owner in owners if owner is not wire), None):
                    message = f"two {kind} on one address: {other.label} and {wire.label} at {wire.address}"
                    report(wire.place, message, f"{other.label} is {_where(other.place, wire.place)}")


def _where(place: Place, seen_from: Place) -> str:
    return f"on line {place.line}" if place.source is seen_from.source else f"at {place}"


def _entries(node: Node | None, name: str) -> Table:
    found = node.find(name) if isinstance(node, Table) else None
    return found if isinstance(found, Table) else Table()


def _check_names(tree: Node, network: Network, places: WirePlaces | None, problems: Problems) -> None:
    """Hold the map's names against the station's.

    Names come from the tree itself, so that an entry with another error does not count as left out.
    """
    readable = {**network.inputs, **network.buttons, **network.switches}
    heading = next((k.place for k in tree if k == "devices"), tree.place) if isinstance(tree, Table) else None
    for kind, known, required, other_side, hint in (
        ("input", readable, network.inputs, network.relay_of, "it is a relay, and belongs under 'outputs'"),
        ("output", network.relay_of, network.outputs, readable, "it is read, and belongs under 'inputs'"),
    ):
        seen: dict[str, Place] = {}
        for device in _entries(tree, "devices").values():
            for name in _entries(device, f"{kind}s"):
                if name in seen:
                    first = f"it is already {_where(seen[name], name.place)}"
                    problems.error(name.place, f"the {kind} '{name}' is wired twice", first)
                elif name in other_side and name not in known:
                    problems.error(name.place, f"'{name}' is not an {kind}", hint)
                elif name not in known and name not in required:
                    problems.unknown(name.place, kind, name, known)
                seen.setdefault(name, name.place)
        for lost, element in required.items():
            if lost not in seen:
                origin = f"it comes from {places.place_of(lost, element)}; " if places else ""
                advice = f"{origin}add it to a device's {kind}s, or run '{_UPDATE}'"
                problems.error(heading or tree.place, f"the map leaves out the {kind} '{lost}'", advice)
