"""The stations of a line, and which of their line blocks face each other."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from stallverk.documents import DocumentError, Problems, Text, bundled, format_duration, suggest
from stallverk.layout import Layout, LineBlock
from stallverk.signalling.line_block.contacts import LineBlockContacts
from stallverk.signalling.line_block.wiring import POST

from ..model import Station
from .syntax import LineSpec

MOST_STATIONS = 200
_FAMILY = {"1": "1", "2a": "2a", "2b": "2a", "2c": "2c"}


@dataclass(frozen=True, eq=False)
class Member:
    """A station as part of a line, in which all its names have `name` as their prefix."""

    name: Text
    station: Station

    @property
    def plan(self) -> Layout:
        assert self.station.plan
        return self.station.plan

    def named(self, name: str) -> str:
        return f"{self.name}.{name}"


@dataclass(frozen=True, eq=False)
class Side:
    """One station's end of a block."""

    member: Member
    block: LineBlock

    @property
    def name(self) -> str:
        return self.member.named(self.block.name)

    @property
    def contacts(self) -> LineBlockContacts:
        return LineBlockContacts(self.name)


Facing = Mapping[Side, Side]


def read_members(
    spec: LineSpec, folder: Path, read: Callable[[Path], Station], problems: Problems
) -> tuple[list[Member], Facing]:
    """The stations, and for each joined side the one that it faces. Raises `DocumentError`."""
    members = _stations(spec, folder, read, problems)
    problems.raise_errors()
    sides = {m.named(b.name): Side(m, b) for m in members for b in m.plan.line_blocks.values()}
    facing: dict[Side, Side] = {}
    for pair in spec.joins.items():
        for name in pair:
            if name not in sides:
                problems.unknown(name.place, "line block", name, sides)
            elif sides[name] in facing or pair[0] == pair[1]:
                problems.error(name.place, f"the line block {name} is joined twice")
                break
        else:
            if pair[0] in sides and pair[1] in sides:
                one, other = sides[pair[0]], sides[pair[1]]
                facing[one], facing[other] = other, one
    for one, other in stretches(facing):
        if _FAMILY[one.block.type] != _FAMILY[other.block.type]:
            message = f"{one.name} (type {one.block.type}) cannot face {other.name} (type {other.block.type})"
            problems.error(other.member.name.place, message, "only 2a and 2b can be mixed")
    for name in spec.receiving:
        if name not in sides:
            problems.unknown(name.place, "line block", name, sides)
        elif sides[name].block.type in ("1", POST):
            problems.error(name.place, f"{name} has no direction relay", "only an end of type 2 has one")
    problems.raise_errors()
    return members, facing


def stretches(facing: Facing) -> Iterator[tuple[Side, Side]]:
    """The two station ends of each stretch, whatever posts lie between them."""
    beyond = {
        side: other
        for side in facing
        for other in facing
        if side.block.type == POST and other.member is side.member and other is not side
    }
    seen: set[Side] = set()
    for side, far in facing.items():
        if side.block.type == POST or side in seen:
            continue
        while far in beyond:
            far = facing[beyond[far]]
        if far.block.type != POST:
            seen.add(far)
            yield side, far


def _stations(
    spec: LineSpec, folder: Path, read: Callable[[Path], Station], problems: Problems
) -> list[Member]:
    if not 2 <= len(spec.stations) <= MOST_STATIONS:
        problems.error(spec.place_of("stations"), f"a line has from 2 to {MOST_STATIONS} stations")
        return []
    loaded: dict[Path, Station | None] = {}
    members: list[Member] = []
    for name, file in spec.stations.items():
        if "." in name or name == "runtime":
            problems.error(
                name.place, f"'{name}' cannot be a station's prefix", "use a name with no full stop"
            )
        if (path := _locate(file, folder, problems)) is None:
            continue
        if path not in loaded:
            try:
                loaded[path] = read(path)
            except DocumentError as error:
                loaded[path] = None
                problems.add(*error.problems)
        if (station := loaded[path]) is None:
            continue
        if not (station.plan and station.plan.line_blocks):
            problems.error(file.place, f"{station.name} has no line block", "give its layout 'line_blocks'")
        elif members and station.network.scan != (scan := members[0].station.network.scan):
            hint = f"{members[0].name} has {format_duration(scan)}, and a line is scanned as one network"
            problems.error(file.place, f"{name} has another scan period", hint)
        else:
            members.append(Member(name, station))
    return members


def _locate(file: Text, folder: Path, problems: Problems) -> Path | None:
    if os.path.isfile(folder / file):
        return folder / file
    parts = {f"lines/{path.stem}": path for path in sorted(bundled("stations/lines").glob("*.yaml"))}
    if file in parts:
        return parts[file]
    nearby = [path.name for path in folder.glob("*.yaml")]
    problems.error(file.place, f"no station file '{file}'", suggest(file, [*parts, *nearby]))
    return None
