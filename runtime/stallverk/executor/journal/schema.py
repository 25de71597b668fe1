"""The journal's tables. This is a stored format: SQLite's `user_version` holds its number.

Everything that happens is a step, and steps are numbered without holes in the order in which they
happened, whatever the wall clock did. A step is one of three things:

- a scan in which the engine had work to do, with its changes;
- an event, such as a command or an alarm;
- a checkpoint: every contact and running timer. Each run begins with one, so does the journal after
  it has lost entries, and the oldest steps are only ever deleted up to one.
"""

from __future__ import annotations

import json
import zlib
from collections.abc import Sequence

FILE = "journal.db"
FORMAT = 1

TABLES = f"""
BEGIN;
CREATE TABLE networks (id INTEGER PRIMARY KEY, digest TEXT UNIQUE, contacts BLOB);
CREATE TABLE runs (id INTEGER PRIMARY KEY, station TEXT, logic TEXT, period INTEGER, network INTEGER);
CREATE TABLE names (id INTEGER PRIMARY KEY, name TEXT UNIQUE, kind TEXT);
-- time: the wall clock, in seconds. clock: the engine's, in ns. previous: that of the scan before.
CREATE TABLE steps (
    id INTEGER PRIMARY KEY, run INTEGER, scan INTEGER, time REAL, clock INTEGER, previous INTEGER
);
CREATE INDEX steps_by_time ON steps (time);
CREATE TABLE changes (
    step INTEGER, place INTEGER, name INTEGER, value INTEGER, PRIMARY KEY (step, place)
) WITHOUT ROWID;
CREATE INDEX changes_by_name ON changes (name, step, value);
CREATE TABLE events (step INTEGER PRIMARY KEY, kind TEXT, name TEXT, value INTEGER, who TEXT, text TEXT);
CREATE TABLE checkpoints (step INTEGER PRIMARY KEY, after_gap INTEGER, contacts BLOB, timers TEXT);
PRAGMA user_version = {FORMAT};
COMMIT;
"""


#: A journal that the first release made lacks this table until a later one writes to it.
LOGICS = """
-- digest: as `logic` of runs. circuits: only of logic that a reload has left or taken up.
CREATE TABLE IF NOT EXISTS logics (digest TEXT PRIMARY KEY, standard TEXT, circuits BLOB)
"""


def pack_names(names: Sequence[str]) -> bytes:
    return zlib.compress(json.dumps(names).encode())


def unpack_names(packed: bytes) -> list[str]:
    names: list[str] = json.loads(zlib.decompress(packed))
    return names
