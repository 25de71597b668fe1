"""What the executor and the panel say to each other over their socket.

A frame is a length and a body. The first, to the panel, is the pickled `Setup`. Every other is
JSON: a message's kind and its fields. The panel faces the network, so the executor unpickles nothing
and checks what it gets. A new kind of message is a new tuple here, named in one of the two unions.
Both ends are always the same release, so none of this is a public format.
"""

from __future__ import annotations

import asyncio
import json
from collections.abc import Mapping
from typing import Any, NamedTuple, get_args, get_type_hints

from stallverk.station import Station

from .reports import Alarm, Report

HEAD = 4
#: How often each end shows that it is alive, in seconds.
LIFE_SIGN = 0.1
#: How many commands may await their results.
MOST_IN_FLIGHT = 64

_LONGEST_TO_EXECUTOR = 16_384


class Setup(NamedTuple):
    """The station as it was loaded, whatever has happened to its file since."""

    station: Station
    #: The device of each wired input, button and switch.
    wired: Mapping[str, str]
    #: The `PanelSettings`, which the executor only passes on.
    panel: Any
    #: Whether the station was started with `--allow-force`.
    may_force: bool = False


class Snapshot(NamedTuple):
    """Every contact, as two hex digits each. `time` is the wall clock's, in seconds."""

    time: float
    values: str


class Changes(NamedTuple):
    """The contacts that one scan moved, by number."""

    time: float
    up: list[int]
    down: list[int]


class Status(NamedTuple):
    """The executor's life sign. `stale` names the devices whose inputs are not fresh."""

    time: float
    state: str
    scans: int
    overruns: int
    violated: list[str]
    stale: list[str]


class Percentiles(NamedTuple):
    time: float
    figures: dict[str, float]


class DeviceState(NamedTuple):
    """A device's health. `fresh` is about inputs, `acknowledging` about outputs, and `cause` about both."""

    name: str
    endpoint: str
    fresh: bool
    acknowledging: bool
    cause: str


class Devices(NamedTuple):
    time: float
    states: list[DeviceState]


class Forced(NamedTuple):
    """Every forced input."""

    time: float
    values: dict[str, bool]


class EmergencyCounts(NamedTuple):
    """How often each emergency button has been pressed, if ever."""

    time: float
    counts: dict[str, int]


class AlarmChange(NamedTuple):
    time: float
    alarm: Alarm
    is_active: bool


class Timers(NamedTuple):
    """The timers that have started, each with its end on the monotonic clock, and those that have stopped."""

    time: float
    started: list[tuple[int, int]]
    stopped: list[int]


class Backlog(NamedTuple):
    """What a snapshot's contacts do not say. It replaces all that was known of it."""

    alarms: list[Alarm]
    reports: list[Report]
    timers: list[tuple[int, int]]


class Result(NamedTuple):
    """The answer to a command. `refusal` is empty if it was carried out."""

    ticket: int
    refusal: str


class Ready(NamedTuple):
    """The panel wants a snapshot, and all changes after it."""


class Alive(NamedTuple):
    """The panel's life sign."""


class Command(NamedTuple):
    """Work a button or switch. `given` is on the monotonic clock, which both processes share."""

    ticket: int
    name: str
    value: bool
    who: str
    given: int


class Force(NamedTuple):
    """Force an input to `value` or, if not `is_forced`, give it back to its device. See `Command`."""

    ticket: int
    name: str
    is_forced: bool
    value: bool
    who: str
    given: int


class Settle(NamedTuple):
    """Asks for a result once the commands before it have had their effect."""

    ticket: int


class Reload(NamedTuple):
    """From the command line only."""

    who: str


class Reloaded(NamedTuple):
    """What came of a `Reload`, with the command's exit status."""

    status: int
    text: str
    warnings: str = ""


ToPanel = (
    Snapshot
    | Changes
    | Status
    | Percentiles
    | Report
    | Result
    | Devices
    | Forced
    | EmergencyCounts
    | AlarmChange
    | Timers
    | Backlog
    | Reloaded
)
ToExecutor = Ready | Alive | Command | Force | Settle | Reload

_TO_PANEL = {kind.__name__: kind for kind in get_args(ToPanel)}
_TO_EXECUTOR = {kind.__name__: (kind, list(get_type_hints(kind).values())) for kind in get_args(ToExecutor)}


class BadMessage(Exception):
    """The panel sent something that is not a message."""


def frame(body: bytes) -> bytes:
    return len(body).to_bytes(HEAD) + body


def encode(message: ToPanel | ToExecutor) -> bytes:
    return frame(json.dumps([type(message).__name__, *message]).encode())


async def read_frame(reader: asyncio.StreamReader, longest: int = 1 << 32) -> bytes:
    """Raises `EOFError` or `ConnectionError` when the other end is gone."""
    length = int.from_bytes(await reader.readexactly(HEAD))
    if length > longest:
        raise BadMessage(f"a frame of {length} bytes")
    return await reader.readexactly(length)


async def from_executor(reader: asyncio.StreamReader) -> ToPanel:
    kind, *fields = json.loads(await read_frame(reader))
    message: ToPanel = _TO_PANEL[kind](*fields)
    return message


async def from_panel(reader: asyncio.StreamReader) -> ToExecutor:
    body = await read_frame(reader, _LONGEST_TO_EXECUTOR)
    fields: list[Any]
    try:
        name, *fields = json.loads(body)
        kind, types = _TO_EXECUTOR[name]
    except (ValueError, TypeError, KeyError, RecursionError):
        raise BadMessage(f"not a message: {body[:40]!r}") from None
    if list(map(type, fields)) != types:
        raise BadMessage(f"wrong fields in {name}")
    message: ToExecutor = kind(*fields)
    return message
