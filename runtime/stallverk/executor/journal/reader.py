"""Read a journal. Times are the wall clock's, in seconds since 1970.

No transaction is held between two rows that are handed out, so a slow reader never holds up the
writer. Results are in the order in which things happened, even where the wall clock was set back.
"""

from __future__ import annotations

import heapq
import json
import math
import os
import sqlite3
import zlib
from collections.abc import Collection, Iterable, Iterator
from fnmatch import fnmatchcase
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple, Self

from stallverk.circuits import Network, is_hidden
from stallverk.signalling.migrations import FIRST_VERSION

from .circuits import unpack_network
from .schema import FILE, FORMAT, unpack_names

_STEPS_IN_A_QUERY = 10_000
_NAMED = "c.name IN (SELECT id FROM names WHERE name IN (SELECT value FROM json_each(?)))"


class JournalError(Exception):
    """There is no journal, or it cannot be read. The text names the file and the cause."""


class Change(NamedTuple):
    """A contact's change. `step` orders everything in a journal, and the changes of one scan share it."""

    step: int
    time: float
    scan: int
    name: str
    value: bool


class History(NamedTuple):
    #: Each contact's value at the start of the range; None if the journal does not reach back to it.
    initial: dict[str, bool | None]
    changes: list[Change]


class Entry(NamedTuple):
    """A change or an event. Runs are numbered from 1, and scans from 1 after each start."""

    step: int
    time: float
    run: int
    scan: int
    kind: str
    name: str
    value: bool | None
    who: str
    text: str


class Run(NamedTuple):
    number: int
    station: str
    logic: str
    period: int
    network: int


class State(NamedTuple):
    """A checkpoint: every contact after `scan`, and when each running timer ends on the engine's clock."""

    step: int
    time: float
    run: Run
    scan: int
    clock: int
    after_gap: bool
    numbers: dict[str, int]
    values: bytes
    timers: dict[int, int]

    def value(self, name: str) -> bool | None:
        return bool(self.values[self.numbers[name]]) if name in self.numbers else None


class Scanned(NamedTuple):
    """A scan in which the engine had work to do. `previous` is the engine's clock in the scan before."""

    step: int
    time: float
    scan: int
    clock: int
    previous: int
    changes: dict[str, bool]


class Journal:
    """Every method may raise `JournalError`. One thread at a time may use it."""

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        """`folder` is a state folder, or a journal's file."""
        self.path = Path(folder) if os.path.isfile(folder) else Path(folder, FILE)
        if not os.path.isfile(self.path) or not os.access(self.path, os.R_OK):
            raise JournalError(f"{self.path}: there is no journal here, or this user may not read it")
        # Without a log beside it nobody is writing. Another user cannot make one, or must not leave one.
        is_ours = self.path.stat().st_uid == os.geteuid() and os.access(self.path.parent, os.W_OK)
        is_at_rest = not is_ours and not os.path.exists(f"{self.path}-wal")
        uri = f"{self.path.resolve().as_uri()}?mode=ro{'&immutable=1' if is_at_rest else ''}"
        self._db = sqlite3.connect(uri, uri=True, check_same_thread=False)
        self._numbers: dict[int, dict[str, int]] = {}
        try:
            if (version := self._rows("PRAGMA user_version")[0][0]) != FORMAT:
                cause = f"it has format {version}, and this release reads format {FORMAT}"
                raise JournalError(f"{self.path}: {cause if version else 'it is not a journal, or is empty'}")
        except JournalError:
            self.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._db.close()

    def history(
        self, names: Collection[str], start: float = -math.inf, end: float = math.inf, most: int | None = None
    ) -> History:
        """The values at `start`, and the first `most` changes from `start` to `end`, both included."""
        initial, changes = self.follow(names, start, end)
        return History(initial, list(islice(changes, most)))

    def follow(
        self, names: Collection[str], start: float, end: float
    ) -> tuple[dict[str, bool | None], Iterator[Change]]:
        """The changes of `history`, read as they are used. A value that a restart has changed is one."""
        first, last = self._range(start, end)
        initial = self.values(names, first - 1)

        def changes() -> Iterator[Change]:
            known = dict(initial)
            for low, high in _windows(first, last):
                restored = (
                    Change(state.step, state.time, state.scan, name, value)
                    for state in self.states(low, high)
                    for name in names
                    if (value := state.value(name)) is not None
                )
                scanned = (
                    Change(entry.step, entry.time, entry.scan, entry.name, bool(entry.value))
                    for entry in self._changes(low, high, names)
                )
                for change in heapq.merge(restored, scanned, key=lambda change: change.step):
                    if known[change.name] != change.value and start <= change.time <= end:
                        known[change.name] = change.value
                        yield change

        return initial, changes()

    def values(self, names: Iterable[str], step: int) -> dict[str, bool | None]:
        """The contacts as they stood after this step."""
        since = self._rows("SELECT max(step) FROM checkpoints WHERE step <= ?", step)[0][0]
        state = None if since is None else next(self.states(since, since), None)
        values = {name: state.value(name) if state else None for name in names}
        query = """SELECT n.name, (
            SELECT value FROM changes WHERE name = n.id AND step BETWEEN ? AND ? ORDER BY step DESC LIMIT 1
        ) FROM names n WHERE n.name IN (SELECT value FROM json_each(?))"""
        for name, value in self._rows(query, since, step, json.dumps(list(values))):
            if value is not None:
                values[name] = bool(value)
        return values

    def last_change(self, name: str, value: bool | None = None, before: float = math.inf) -> Change | None:
        """The latest scan, up to the time `before`, that moved a contact, or moved it to `value`."""
        query = """SELECT c.step, s.time, s.scan, c.value FROM changes c JOIN steps s ON s.id = c.step
            WHERE c.name = (SELECT id FROM names WHERE name = ?1) AND c.value = coalesce(?2, c.value)
            AND s.time <= ?3 ORDER BY c.step DESC LIMIT 1"""
        for step, time, scan, found in self._rows(query, name, value, before):
            return Change(step, time, scan, name, bool(found))
        return None

    def entries(
        self, start: float = -math.inf, end: float = math.inf, patterns: Collection[str] = ()
    ) -> Iterator[Entry]:
        """Changes and events, of the names that match any of the shell patterns if there are any."""
        names = self.contacts(patterns) if patterns else None
        query = """SELECT e.step, s.time, s.run, s.scan, e.kind, e.name, e.value, e.who, e.text
            FROM events e JOIN steps s ON s.id = e.step WHERE e.step BETWEEN ? AND ? ORDER BY e.step"""
        for low, high in _windows(*self._range(start, end)):
            events = [e for e in map(_entry, self._rows(query, low, high)) if _matches(e.name, patterns)]
            for entry in heapq.merge(events, self._changes(low, high, names), key=lambda entry: entry.step):
                if start <= entry.time <= end:
                    yield entry

    def contacts(self, patterns: Collection[str] = ()) -> list[str]:
        """The contacts of all the logic that the journal has seen."""
        networks = self._rows("SELECT id FROM networks ORDER BY id DESC")
        names = dict.fromkeys(name for (network,) in networks for name in self._numbers_of(network))
        return [name for name in names if not is_hidden(name) and _matches(name, patterns)]

    def has_events(self, pattern: str) -> bool:
        return any(_matches(name, [pattern]) for (name,) in self._rows("SELECT DISTINCT name FROM events"))

    def states(self, first: int = 0, last: float = math.inf) -> Iterator[State]:
        """The checkpoints among these steps."""
        query = """SELECT k.step, s.time, s.scan, s.clock, k.after_gap, k.contacts, k.timers, r.*
            FROM checkpoints k JOIN steps s ON s.id = k.step JOIN runs r ON r.id = s.run
            WHERE k.step BETWEEN ? AND ? ORDER BY k.step LIMIT 1"""
        while rows := self._rows(query, first, last):
            step, time, scan, clock, after_gap, packed, timers, *facts = rows[0]
            run, first = Run(*facts), step + 1
            try:
                values, running = zlib.decompress(packed), dict(json.loads(timers))
            except (zlib.error, ValueError, TypeError):
                raise JournalError(f"{self.path}: the checkpoint at step {step} is damaged") from None
            numbers = self._numbers_of(run.network)
            yield State(step, time, run, scan, clock, bool(after_gap), numbers, values, running)

    def scans(self, state: State) -> Iterator[Scanned]:
        """The scans from a checkpoint up to the next one."""
        query = """SELECT coalesce((SELECT min(step) FROM checkpoints WHERE step > ?), max(id)) FROM steps"""
        heads = "SELECT id, time, scan, clock, previous FROM steps WHERE id BETWEEN ? AND ? ORDER BY id"
        for low, high in _windows(state.step, self._rows(query, state.step)[0][0]):
            changes: dict[int, dict[str, bool]] = {}
            for entry in self._changes(low, high, None):
                changes.setdefault(entry.step, {})[entry.name] = bool(entry.value)
            if len(rows := self._rows(heads, low, high)) <= high - low:
                raise JournalError(f"{self.path}: the oldest entries were deleted while they were being read")
            for step, time, scan, clock, previous in rows:
                if previous is not None:
                    yield Scanned(step, time, scan, clock, previous, changes.get(step, {}))

    def standard_of(self, run: Run) -> str:
        """The version of the standard groups in a run."""
        return next((str(standard) for standard, _ in self._logic_of(run)), FIRST_VERSION)

    def network_of(self, run: Run) -> Network | None:
        """A run's logic, if a reload has stored it."""
        try:
            return next((unpack_network(packed) for _, packed in self._logic_of(run) if packed), None)
        except (zlib.error, ValueError, TypeError, LookupError):
            raise JournalError(f"{self.path}: the circuits of run {run.number} are damaged") from None

    def runs(self) -> list[Run]:
        return [Run(*row) for row in self._rows("SELECT * FROM runs ORDER BY id")]

    def _logic_of(self, run: Run) -> list[Any]:
        if not self._rows("SELECT 1 FROM sqlite_master WHERE name = 'logics'"):
            return []
        return self._rows("SELECT standard, circuits FROM logics WHERE digest = ?", run.logic)

    def _numbers_of(self, network: int) -> dict[str, int]:
        if network not in self._numbers:
            try:
                names = unpack_names(self._rows("SELECT contacts FROM networks WHERE id = ?", network)[0][0])
            except (zlib.error, ValueError, TypeError, IndexError):
                raise JournalError(f"{self.path}: the list of contacts is damaged") from None
            self._numbers[network] = {name: number for number, name in enumerate(names)}
        return self._numbers[network]

    def _range(self, start: float, end: float) -> tuple[int, int]:
        """The first and last step in a time range. If it has none, the first is that after its start."""
        first, last = self._rows("SELECT min(id), max(id) FROM steps WHERE time BETWEEN ? AND ?", start, end)[
            0
        ]
        if first is None:
            query = "SELECT id FROM steps WHERE time < ? ORDER BY time DESC, id DESC LIMIT 1"
            last = next((row[0] for row in self._rows(query, start)), 0)
            first = last + 1
        return first, last

    def _changes(self, low: int, high: int, names: Collection[str] | None) -> Iterator[Entry]:
        query = f"""SELECT c.step, s.time, s.run, s.scan, n.kind, n.name, c.value, '', ''
            FROM changes c JOIN steps s ON s.id = c.step JOIN names n ON n.id = c.name
            WHERE c.step BETWEEN ? AND ? AND {"1" if names is None else _NAMED} ORDER BY c.step, c.place"""
        return map(
            _entry, self._rows(query, low, high, *([] if names is None else [json.dumps(list(names))]))
        )

    def _rows(self, query: str, *parameters: object) -> list[Any]:
        try:
            return self._db.execute(query, parameters).fetchall()
        except sqlite3.Error as error:
            raise JournalError(f"{self.path}: {error}") from None


def _entry(row: Any) -> Entry:
    step, time, run, scan, kind, name, value, who, text = row
    return Entry(step, time, run, scan, kind, name, None if value is None else bool(value), who, text)


def _matches(name: str, patterns: Collection[str]) -> bool:
    return not patterns or any(fnmatchcase(name, pattern) for pattern in patterns)


def _windows(first: int, last: int) -> Iterator[tuple[int, int]]:
    for low in range(first, last + 1, _STEPS_IN_A_QUERY):
        yield low, min(low + _STEPS_IN_A_QUERY - 1, last)
