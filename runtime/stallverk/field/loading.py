"""A station and its I/O map, read together so that the errors of both come in one go."""

from __future__ import annotations

from stallverk.documents import DocumentError, Problem, Problems, find
from stallverk.station import Station, read_station

from .maps import read_map
from .protocols import PROTOCOLS
from .wiring import IoMap


def load_wired(
    station: str, io: str | None, to_drive: bool = True
) -> tuple[Station, IoMap | None, list[Problem]]:
    """The station, the map if one is named, and the warnings of both.

    With `to_drive`, Stallverk is to be the interlocking, and must have a driver for each device.
    """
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
    for device in io_map.devices if io_map and to_drive else ():
        if PROTOCOLS[device.protocol].is_for_field_only:
            message = f"{device.protocol} is for testing another interlocking with 'stallverk field'"
            problems.error(device.place, message, "for a device that is an OPC UA server, write 'opcua'")
    if loaded is None or problems.error_count:
        raise DocumentError(problems)
    return loaded, io_map, list(problems)
