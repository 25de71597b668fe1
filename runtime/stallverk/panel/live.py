"""The live model under every panel: values, their quality, and which of them have changed.

A panel adds the values that it shows, passes on each change of the mirror, and refreshes when it suits it.
A value is computed anew only if something that it depends on has changed. No protocol is named here.
"""

from __future__ import annotations

import time
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any, Generic, NamedTuple, TypeVar

from stallverk.circuits import valid

from .alarms import AlarmEntry, AlarmList
from .commands import CommandOutcome
from .mirror import Mirror, Topic

Key = TypeVar("Key")
IsUp = Callable[[str], bool]

#: What a value depends on if it follows the whole alarm list.
ANY_ALARM = "Alarms"


def one_alarm(key: str) -> str:
    """What a value depends on if it follows one alarm."""
    return f"{ANY_ALARM}/{key}"


def arming_of(button: str) -> str:
    """What a value depends on if it follows whether an emergency button is armed."""
    return f"Armed/{button}"


class Quality(Enum):
    GOOD = auto()
    #: One of its inputs is forced.
    FORCED = auto()
    #: It says what an output does, but the outputs are held safe after a trip.
    TRIPPED = auto()
    #: The executor has not begun to scan.
    STARTING = auto()
    #: The device of one of its inputs or wired switches is not answering.
    STALE = auto()


class ContactSource(NamedTuple):
    """A value that follows from contacts alone, so that the journal has its past."""

    contacts: tuple[str, ...]
    compute: Callable[[IsUp], object]
    #: Whether it says what an output does.
    is_driven: bool = False
    #: If it has a value that means unknown: that is then its good value when it is stale or tripped.
    unknown: object = None

    def read(self, inputs: Iterable[str], is_up: IsUp) -> object:
        """Its value, or `unknown` while one of `inputs`, the inputs among its contacts, is stale."""
        return self.compute(is_up) if all(is_up(valid(name)) for name in inputs) else self.unknown


class StateSource(NamedTuple):
    """Any other value. It depends on topics of the mirror, or on keys that `LiveModel.note` is given."""

    depends_on: Sequence[Hashable]
    compute: Callable[[LiveModel[Any]], object]


def numbered(source: ContactSource | StateSource, words: Sequence[str]) -> ContactSource | StateSource:
    """The same value as the number of its word."""

    def compute(state: Any) -> int:
        return words.index(source.compute(state))

    if isinstance(source, ContactSource) and source.unknown is not None:
        return source._replace(compute=compute, unknown=words.index(source.unknown))
    return source._replace(compute=compute)


class CommandResult(NamedTuple):
    """An element's latest command, and what came of it."""

    command: str = ""
    outcome: CommandOutcome = CommandOutcome()
    serial: int = 0


@dataclass(slots=True, eq=False)
class LiveValue(Generic[Key]):
    """A value and its quality as last computed, and the wall clock's time at which either changed."""

    key: Key
    source: ContactSource | StateSource
    since: float
    #: The inputs that it is read from, and the devices of the wired switches among its contacts.
    inputs: tuple[str, ...] = ()
    devices: tuple[str, ...] = ()
    value: object = None
    quality: Quality = Quality.STARTING


class LiveModel(Generic[Key]):
    """The values of one panel, under keys of its choice, and the state that they are computed from."""

    def __init__(self, mirror: Mirror, alarms: AlarmList) -> None:
        self.mirror = mirror
        self.alarms = alarms.entries
        #: By element.
        self.results: defaultdict[str, CommandResult] = defaultdict(CommandResult)
        #: By command, how many of it await their result.
        self.under_way: Counter[str] = Counter()
        #: The emergency buttons that wait for their confirmation.
        self.armed: set[str] = set()
        self.values: dict[Key, LiveValue[Key]] = {}
        self._dependants: dict[Hashable, list[LiveValue[Key]]] = {}
        self._due: dict[LiveValue[Key], None] = {}

    @property
    def unacknowledged(self) -> list[str]:
        return [key for key, entry in self.alarms.items() if not entry.is_acknowledged]

    def is_under_way(self, path: str) -> bool:
        return self.under_way[path] > 0

    def force_of(self, name: str) -> int:
        return 1 + self.mirror.forces[name] if name in self.mirror.forces else 0

    def add(self, key: Key, source: ContactSource | StateSource) -> None:
        live = self.values[key] = LiveValue(key, source, time.time())
        self._due[live] = None
        if isinstance(source, ContactSource):
            network, wired, contacts = self.mirror.network, self.mirror.wired, source.contacts
            live.inputs = tuple(c for c in contacts if c in network.inputs)
            live.devices = tuple(wired[c] for c in contacts if c in network.switches and c in wired)
            depends_on: list[Hashable] = [network.numbers[c] for c in (*contacts, *map(valid, live.inputs))]
            depends_on += [Topic.FORCES] * bool(live.inputs) + [Topic.STALE_DEVICES] * bool(live.devices)
        else:
            depends_on = list(source.depends_on)
        for change in depends_on:
            self._dependants.setdefault(change, []).append(live)

    def note(self, changes: Iterable[Hashable]) -> None:
        """Mark the values that these contacts, topics or keys can change. Nothing is computed yet."""
        for change in changes:
            due = self.values.values() if change is Topic.EVERYTHING else self._dependants.get(change, ())
            for live in due:
                self._due[live] = None

    def refresh(self, when: float) -> list[LiveValue[Key]]:
        """Compute the marked values, and return those whose value or quality has changed."""
        due, self._due, changed = self._due, {}, []
        for live in due:
            if (now := self._read(live)) != (live.value, live.quality):
                (live.value, live.quality), live.since = now, when
                changed.append(live)
        return changed

    async def changed(self, changes: Iterable[Hashable], when: float) -> None:
        """The listener of the mirror. A panel extends it to pass the changes on."""
        self.note(changes)

    async def alarm_changed(self, entry: AlarmEntry) -> None:
        """The listener of the alarm list."""
        await self.changed([ANY_ALARM, one_alarm(entry.alarm.key)], entry.changed)

    def _read(self, live: LiveValue[Key]) -> tuple[object, Quality]:
        if isinstance(source := live.source, StateSource):
            return source.compute(self), Quality.GOOD
        mirror = self.mirror
        value, status = source.read(live.inputs, mirror.is_up), mirror.status
        if status.state == "starting":
            return value if source.unknown is None else source.unknown, Quality.STARTING
        if value is None or any(device in status.stale for device in live.devices):
            doubt = Quality.STALE
        elif source.is_driven and status.state == "tripped":
            doubt = Quality.TRIPPED
        else:
            return value, Quality.FORCED if any(n in mirror.forces for n in live.inputs) else Quality.GOOD
        return (value, doubt) if source.unknown is None else (source.unknown, Quality.GOOD)
