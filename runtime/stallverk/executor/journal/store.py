"""Write the journal's file, and keep it within its size. Everything here blocks."""

from __future__ import annotations

import hashlib
import json
import sqlite3
import zlib
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from stallverk.circuits import Network

from .circuits import pack_network
from .schema import FORMAT, LOGICS, TABLES, pack_names

#: One write, and what lies between two checkpoints, is at most about one such part of the allowed size.
PARTS = 20

_PAGE = 4096
_SHARED_MEMORY = 32 << 10
# Shares of the allowed size. The log's is what it may hold as a transaction begins.
_SHARE_OF_TABLES = 0.7
_SHARE_OF_LOG = 0.125
# A transaction logs each page of `changes_by_name` that it touches. That is a few for each name, and at
# worst the whole index, which is at most this share of the tables.
_PAGES_OF_A_NAME = 3
_SHARE_OF_INDEX = 0.55


class Scan(NamedTuple):
    scan: int
    time: float
    clock: int
    previous: int
    changed: list[int]
    values: bytes


class EventRow(NamedTuple):
    scan: int
    time: float
    kind: str
    name: str
    value: bool | None
    who: str
    text: str


class Logic(NamedTuple):
    """What a run scans. `standard` is the version of its standard groups."""

    station: str
    network: Network
    standard: str


class Checkpoint(NamedTuple):
    """The state after `scan`. Scan 0 is the state at a start. Another `logic` object begins a new run."""

    scan: int
    time: float
    clock: int
    after_gap: bool
    values: bytes
    timers: list[tuple[int, int]]
    logic: Logic


Step = Scan | EventRow | Checkpoint


class Unusable(Exception):
    """The file is not a journal that this release can add to."""


class Store:
    def __init__(self, path: Path, most_bytes: int) -> None:
        self._path, self._most_bytes = path, most_bytes
        self._logic: Logic | None = None
        self._run: int | None = None
        self._names: dict[int, int] = {}
        self._db = sqlite3.connect(path, isolation_level=None)
        try:
            self._prepare()
        except BaseException:
            self._db.close()
            raise

    def _prepare(self) -> None:
        version = self._one("PRAGMA user_version")
        if version != FORMAT and (version or self._one("SELECT count(*) FROM sqlite_master")):
            raise Unusable(f"it has format {version}, and this release writes format {FORMAT}")
        log_pages = min(1000, self._most_bytes // 16 // _PAGE)
        self._db.executescript(
            f"""PRAGMA page_size = {_PAGE}; PRAGMA auto_vacuum = INCREMENTAL; PRAGMA journal_mode = WAL;
            PRAGMA synchronous = NORMAL; PRAGMA temp_store = MEMORY;
            PRAGMA wal_autocheckpoint = {log_pages}; PRAGMA journal_size_limit = {log_pages * _PAGE};"""
        )
        if not version:
            self._db.executescript(TABLES)
        self._db.execute(LOGICS)

    def close(self) -> None:
        self._db.close()

    def write(self, steps: Iterable[Step]) -> None:
        """All of them or none."""
        self._make_room()
        run, logic = self._run, self._logic
        try:
            self._db.execute("BEGIN IMMEDIATE")
            self._insert(steps)
            self._db.execute("COMMIT")
        except sqlite3.Error:
            self._run, self._logic = run, logic
            self._names.clear()
            self._db.rollback()
            raise

    def _one(self, query: str, *parameters: object) -> int:
        row = self._db.execute(query, parameters).fetchone()
        return int(row[0] or 0) if row else 0

    def _begin_run(self, logic: Logic) -> None:
        network, contacts = logic.network, pack_names(logic.network.contacts)
        digest = hashlib.sha256(contacts).hexdigest()
        self._db.execute("INSERT OR IGNORE INTO networks VALUES (NULL, ?, ?)", (digest, contacts))
        self._db.execute(
            "INSERT INTO runs SELECT NULL, ?, ?, ?, id FROM networks WHERE digest = ?",
            (logic.station, network.fingerprint, network.scan, digest),
        )
        self._db.execute(
            "INSERT OR IGNORE INTO logics VALUES (?, ?, NULL)", (network.fingerprint, logic.standard)
        )
        if self._logic and self._logic.network.fingerprint != network.fingerprint:
            for each in (self._logic.network, network):
                row = (pack_network(each), each.fingerprint)
                self._db.execute("UPDATE logics SET circuits = ? WHERE digest = ?", row)
        self._run, self._logic = self._one("SELECT max(id) FROM runs"), logic
        self._names.clear()

    def _insert(self, steps: Iterable[Step]) -> None:
        heads: list[tuple[object, ...]] = []
        changes: list[tuple[int, int, int, int]] = []
        for number, step in enumerate(steps, self._one("SELECT max(id) FROM steps") + 1):
            clock = previous = None
            if isinstance(step, Scan):
                clock, previous = step.clock, step.previous
                changes += [
                    (number, place, self._names.get(contact) or self._name(contact), step.values[place])
                    for place, contact in enumerate(step.changed)
                ]
            elif isinstance(step, EventRow):
                name, who, text = (_storable(part) for part in (step.name, step.who, step.text))
                row = (number, step.kind, name, step.value, who, text)
                self._db.execute("INSERT INTO events VALUES (?, ?, ?, ?, ?, ?)", row)
            else:
                if step.logic is not self._logic:
                    self._begin_run(step.logic)
                clock = step.clock
                state = (number, step.after_gap, zlib.compress(step.values), json.dumps(step.timers))
                self._db.execute("INSERT INTO checkpoints VALUES (?, ?, ?, ?)", state)
            heads.append((number, self._run, step.scan, step.time, clock, previous))
        self._db.executemany("INSERT INTO steps VALUES (?, ?, ?, ?, ?, ?)", heads)
        self._db.executemany("INSERT INTO changes VALUES (?, ?, ?, ?)", changes)

    def _name(self, contact: int) -> int:
        assert self._logic
        network = self._logic.network
        name = str(network.contacts[contact])
        kinds = (("relay", network.relay_of), ("button", network.buttons), ("switch", network.switches))
        kind = next((kind for kind, names in kinds if name in names), "input")
        self._db.execute(
            "INSERT INTO names VALUES (NULL, ?1, ?2) ON CONFLICT (name) DO UPDATE SET kind = ?2", (name, kind)
        )
        self._names[contact] = self._one("SELECT id FROM names WHERE name = ?", name)
        return self._names[contact]

    def _most_pages(self) -> float:
        """What the tables may hold, so that the next transaction fits both in them and in the log."""
        room = (self._most_bytes * (1 - _SHARE_OF_LOG - 2 / PARTS) - _SHARED_MEMORY) / _PAGE
        touched = _PAGES_OF_A_NAME * self._one("SELECT max(id) FROM names")
        beside_the_log = max(room - touched, room / (1 + _SHARE_OF_INDEX))
        return min(beside_the_log, self._most_bytes * _SHARE_OF_TABLES / _PAGE)

    def _make_room(self) -> None:
        most_pages = self._most_pages()
        while self._one("PRAGMA page_count") - self._one("PRAGMA freelist_count") > most_pages:
            if not (first := self._one("SELECT step FROM checkpoints ORDER BY step LIMIT 1 OFFSET 1")):
                break
            self._shorten_log()
            try:
                self._db.executescript(
                    f"""BEGIN IMMEDIATE;
                    DELETE FROM changes WHERE step < {first}; DELETE FROM events WHERE step < {first};
                    DELETE FROM checkpoints WHERE step < {first}; DELETE FROM steps WHERE id < {first};
                    DELETE FROM runs WHERE id < (SELECT run FROM steps WHERE id = {first});
                    DELETE FROM networks WHERE id NOT IN (SELECT network FROM runs);
                    DELETE FROM logics WHERE digest NOT IN (SELECT logic FROM runs);
                    PRAGMA incremental_vacuum; COMMIT; PRAGMA wal_checkpoint(PASSIVE);"""
                )
            finally:
                self._db.rollback()
        self._shorten_log()

    def _shorten_log(self) -> None:
        log = self._path.with_name(f"{self._path.name}-wal")
        if log.exists() and log.stat().st_size > self._most_bytes * _SHARE_OF_LOG:
            self._db.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchall()
            if log.stat().st_size:
                raise sqlite3.OperationalError("another program holds a transaction open")


def _storable(text: str) -> str:
    """A client's name may hold half a surrogate pair, which SQLite cannot take."""
    return text.encode(errors="backslashreplace").decode()
