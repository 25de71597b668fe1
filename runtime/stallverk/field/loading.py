"""A station and its I/O map, read together so that the errors of both come in one go."""

from __future__ import annotations

from stallverk.documents import DocumentError, Problem, Problems, find
from stallverk.station import Station, read_station

from .maps import read_map
from .wiring import IoMap


def load_wired(station: str, io: str | None) -> tuple[Station, IoMap | None, list[Problem]]:
    """The station, the map if one is named, and the warnings of both."""
    problems = Problems()
    loaded = io_map = None
    try:
        loaded = read_station(find(station, "stations"), problems)
    except DocumentError as error:
        problems.add(*error.problems)
    try:
        if io is not None:
            io_map = read_map(find(io, "io_maps"), loaded.network if loaded else None, problems, loaded)
    except DocumentError as error:
        problems.add(*error.problems)
    if loaded is None or problems.error_count:
        raise DocumentError(problems)
    return loaded, io_map, list(problems)
