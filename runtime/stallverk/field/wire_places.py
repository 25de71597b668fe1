"""Where in a user's own station file an input or output comes from.

An element's own place is that of its declaration, which for most lies in a file of relay groups.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from itertools import chain
from pathlib import Path

from stallverk.circuits import Element
from stallverk.documents import Place, Problems, Source, Table, parse_yaml, read_source
from stallverk.station import Line, Station


def station_tree(station: Station) -> Table:
    """A station's file as written. The text that was loaded is used again, since a pipe reads only once."""
    network = station.network
    elements = chain(network.inputs.values(), network.outputs.values(), network.relays)
    places = chain([station.plan.place] if station.plan else [], (element.place for element in elements))
    source = next((place.source for place in places if place.source.name == str(station.path)), None)
    tree = parse_yaml(source or read_source(station.path), Problems())
    return tree if isinstance(tree, Table) else Table()


class WirePlaces:
    """Finds the line of the signal, point, section or group instance that gives rise to a name."""

    def __init__(self, station: Station) -> None:
        self._station = station
        members = station.members if isinstance(station, Line) else ()
        self._members = {member.named(""): WirePlaces(member.station) for member in members}

    def place_of(self, name: str, element: Element) -> Place:
        for prefix in sorted(self._members, key=len, reverse=True):
            if name.startswith(prefix):
                return self._members[prefix].place_of(name.removeprefix(prefix), element)
        if element.place[1:] in self._declarations and element.place.source.name == str(self._station.path):
            return element.place
        # A section, a point and a signal may share a name. The folder of a standard group tells them apart.
        folder = Path(element.place.source.name).parent.name
        while name := name.rpartition(".")[0]:
            if found := self._owners.get(name):
                return found.get(folder) or next(iter(found.values()))
        return Place(Source(str(self._station.path)))

    @cached_property
    def _file(self) -> Table:
        return station_tree(self._station)

    @cached_property
    def _declarations(self) -> set[tuple[object, ...]]:
        """The places of the inputs and outputs that the station declares outside any group."""
        nodes = (self._file.find(side) or "" for side in ("inputs", "outputs"))
        entries = (entry for node in nodes for entry in ([node] if isinstance(node, str) else node))
        names = (name for entry in entries for name in (entry if isinstance(entry, Table) else [entry]))
        return {place[1:] for name in names if (place := getattr(name, "place", None))}

    @cached_property
    def _owners(self) -> dict[str, dict[str, Place]]:
        owners: dict[str, dict[str, Place]] = {}
        for name, kind, place in self._elements():
            owners.setdefault(name, {})[kind] = place
        return owners

    def _elements(self) -> Iterator[tuple[str, str, Place]]:
        if isinstance(relays := self._file.find("relays"), Table):
            groups = (name for name, spec in relays.items() if isinstance(spec, Table) and "group" in spec)
            yield from ((name, "group", name.place) for name in groups)
        if plan := self._station.plan:
            yield from ((name, "signal", signal.place) for name, signal in plan.signals.items())
            yield from ((name, "point", point.place) for name, point in plan.points.items())
            yield from ((name, "section", pieces[0].place) for name, pieces in plan.sections.items())
            yield from ((name, "line_block", block.place) for name, block in plan.line_blocks.items())
            yield from ((route.name, "route", route.start.place) for route in self._station.routes)
            yield from plan.beside_track()
            yield "station", "station", plan.rules.places.get("stop_switch", plan.place)
