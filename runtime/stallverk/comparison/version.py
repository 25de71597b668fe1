"""One version of a station or a line, as the comparison needs it."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from pathlib import Path

from stallverk import signalling
from stallverk.circuits import Claim, Element
from stallverk.circuits.library import collect_groups
from stallverk.circuits.syntax import Group
from stallverk.documents import DocumentError, Problems
from stallverk.field.wire_places import station_tree
from stallverk.layout import Route, derive_routes
from stallverk.station import Line, Station
from stallverk.station.loader import STATION_FILE

_STANDARD_FOLDER = str(Path(signalling.__file__).parent)


def is_built_in(thing: Element | Claim) -> bool:
    """Whether it is declared in a standard group."""
    return thing.place.source.name.startswith(_STANDARD_FOLDER)


def prefixes(name: str) -> Iterator[str]:
    """For A.red.lamp: A.red, and then A."""
    while name := name.rpartition(".")[0]:
        yield name


class StationPart:
    """A station and its file as written. In a line, its names have a `prefix`, such as 'West.'."""

    def __init__(self, prefix: str, station: Station) -> None:
        self.prefix, self.station = prefix, station
        problems = Problems()
        file = STATION_FILE.read(station_tree(station), problems)
        if file is None:
            raise DocumentError(problems)
        self.file = file
        self.groups: dict[str, Group] = dict(collect_groups(file, station.path, problems).items())

    @property
    def is_generated(self) -> bool:
        return bool(self.file.layout or self.file.block_post)

    def is_written(self, relay: str) -> bool:
        """Whether a relay is under the file's `relays`, itself or as part of a group."""
        written = self.file.relays
        return relay in written or (
            any(name in written for name in prefixes(relay))
            and not (self.is_generated and self._has_standard_name(relay))
        )

    def _has_standard_name(self, relay: str) -> bool:
        found = self.station.network.relay_of.get(relay)
        return found is not None and is_built_in(found) and any(p in self.owners for p in prefixes(relay))

    @cached_property
    def routes(self) -> tuple[Route, ...]:
        """The layout's routes, or those that a plan would have if it were a layout."""
        if self.station.plan and not self.station.layout:
            with suppress(DocumentError):
                return derive_routes(self.station.plan, Problems())
        return self.station.routes

    @cached_property
    def owners(self) -> set[str]:
        """The names of the elements and routes, which their relays have as prefixes."""
        if not (plan := self.station.plan):
            return set()
        tables = (
            plan.sections,
            plan.points,
            plan.signals,
            plan.level_crossings,
            plan.areas,
            plan.line_blocks,
        )
        return {*(name for table in tables for name in table), *(route.name for route in self.station.routes)}


def parts_of(station: Station) -> list[StationPart]:
    if isinstance(station, Line):
        return [StationPart(member.named(""), member.station) for member in station.members]
    return [StationPart("", station)]
