"""The scan's side of the journal: it queues steps, and a thread writes them.

If the disk does not take them, they wait in memory up to a limit. Later ones are dropped, and the
journal goes on from a checkpoint that says so.
"""

from __future__ import annotations

import sqlite3
import threading
import time
from collections import deque

from stallverk.engine import Engine
from stallverk.system.units import SECOND

from ..folder import keep_aside
from ..reports import EMERGENCY_COMMAND, Alarm, Report, Reports
from ..retained import Storage
from .schema import FILE
from .store import PARTS, Checkpoint, EventRow, Logic, Scan, Step, Store, Unusable

DEFAULT_SIZE = 256 << 20
SMALLEST_SIZE = 1 << 20

_SECONDS_BETWEEN_WRITES = 0.1
_SECONDS_BETWEEN_TRIES = 1.0
_SECONDS_TO_DRAIN = 2.0
_SLOW = 5 * SECOND
# Amounts are reckoned in bytes of the file.
_BYTES_OF_A_STEP = 64
_BYTES_OF_A_CHANGE = 32
_MOST_WAITING = 8 << 20
# These reports only repeat an alarm, a force or an emergency command, which has an entry of its own.
_SAID_OTHERWISE = ("alarm", "alarm cleared", "forced", "force ended", EMERGENCY_COMMAND)


class Recorder:
    def __init__(self, storage: Storage, engine: Engine, reports: Reports) -> None:
        """The engine has not scanned yet."""
        self._path, self._most_bytes = storage.folder / FILE, storage.journal_size
        self._logic = Logic(storage.station, engine.network, storage.provenance.standard)
        self._engine, self._reports = engine, reports
        self._queue: deque[tuple[int, Step]] = deque()
        # Each counter is written by one thread only.
        self._queued = self._written = self._checkpointed = 0
        self._scan = self._clock = self._previous = self._last_queued = 0
        if storage.found.carried:  # a clock tells a replay to take every relay from the checkpoint
            self._clock = time.monotonic_ns()
        self._is_scanning = self._has_gap = False
        self._fault = self._reported = self._restart = ""
        self._writing_since: int | None = None
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._drain, name="journal", daemon=True)
        self._checkpoint()
        reports.listeners.append(self._reported_on)
        reports.alarm_listeners.append(self._alarm_changed)
        self._thread.start()

    def follow(self, engine: Engine, standard: str, who: str) -> None:
        """Between two scans, begin a new run with the engine of a reload."""
        if self._last_queued != self._scan:
            self.changed([])
        self._engine, self._logic = engine, Logic(self._logic.station, engine.network, standard)
        self._checkpoint()
        self.note("reload", self._logic.station, who=who)

    def begin_scan(self, number: int, now: int) -> None:
        self._scan, self._clock, self._previous = number, now, self._clock
        self._is_scanning = True

    def changed(self, changed: list[int]) -> None:
        """The engine had work to do in this scan. Even without a change, it may have started a timer."""
        values = bytes(map(self._engine.values.__getitem__, changed))
        step = Scan(self._scan, time.time(), self._clock, self._previous, changed, values)
        self._last_queued = self._scan
        self._put(step, _BYTES_OF_A_CHANGE * len(changed))

    def end_scan(self) -> None:
        if self._restart:
            cause, self._restart = self._restart, ""
            self._checkpoint()
            self._reports.add(
                "error", "journal begun anew", f"the journal is begun anew: {cause}", cause=cause
            )
        if self._has_gap:
            if self._queued == self._written:
                self._checkpoint()
                self.note("message", "", text="entries before this one were lost")
        elif self._queued - self._checkpointed > self._most_bytes // PARTS:
            self._checkpoint()
        since = self._writing_since
        is_slow = self._has_gap or (since is not None and self._clock - since > _SLOW)
        if (fault := self._fault or ("the disk is too slow" if is_slow else "")) != self._reported:
            self._reported = fault
            if fault:
                sentence = f"the journal cannot be written: {fault}"
                self._reports.add("error", "journal failing", sentence, cause=fault)
                self._reports.raise_alarm("journal", "", "error", sentence)
            else:
                self._reports.add("info", "journal back", "the journal is written again")
                self._reports.clear_alarm("journal")
        self._is_scanning = False

    def note(self, kind: str, name: str, value: bool | None = None, who: str = "", text: str = "") -> None:
        """What happens between two scans belongs to the later one."""
        step = EventRow(self._scan + (not self._is_scanning), time.time(), kind, name, value, who, text)
        self._put(step, 16 + len(name) + len(who) + len(text))

    def close(self) -> None:
        if self._last_queued != self._scan and not self._is_scanning:
            self.changed([])  # so that a replay knows how far the run went
        self.note("stop", "")
        self._closing.set()
        self._thread.join(_SECONDS_TO_DRAIN)

    def _reported_on(self, report: Report) -> None:
        if report.event not in _SAID_OTHERWISE:
            self.note("message", report.subject, text=report.text)

    def _alarm_changed(self, alarm: Alarm, is_active: bool) -> None:
        self.note("alarm", alarm.subject or alarm.kind, is_active, text=alarm.text)

    def _checkpoint(self) -> None:
        if self._last_queued != self._scan:
            self.changed([])
        engine, after_gap = self._engine, self._has_gap
        self._has_gap = False
        timers = list(engine.deadlines.items())
        self._put(
            Checkpoint(
                self._scan, time.time(), self._clock, after_gap, bytes(engine.values), timers, self._logic
            ),
            0,
        )
        self._checkpointed = self._queued

    def _put(self, step: Step, size: int) -> None:
        self._has_gap = self._has_gap or self._queued - self._written > _MOST_WAITING
        if not self._has_gap:
            self._queued += _BYTES_OF_A_STEP + size
            self._queue.append((self._queued, step))

    # The rest runs in the thread.

    def _drain(self) -> None:
        store: Store | None = None
        batch: list[tuple[int, Step]] = []
        is_begun = is_last = False
        while not is_last:
            is_last = self._closing.wait(_SECONDS_BETWEEN_TRIES if self._fault else _SECONDS_BETWEEN_WRITES)
            try:
                try:
                    while batch := batch or self._next_batch():
                        self._writing_since = time.monotonic_ns()
                        store = store or Store(self._path, self._most_bytes)
                        # A file must begin with a checkpoint, so a new one waits for the next.
                        steps = [step for _, step in batch]
                        while steps and not is_begun and not isinstance(steps[0], Checkpoint):
                            del steps[0]
                        store.write(steps)
                        is_begun = is_begun or bool(steps)
                        self._written, self._fault, batch = batch[-1][0], "", []
                except sqlite3.OperationalError:
                    raise
                except (sqlite3.DatabaseError, Unusable) as damage:
                    if store:
                        store.close()
                    store, is_begun = None, False
                    kept = keep_aside(self._path, "-wal", "-shm")
                    self._restart = f"{damage}; the old file is kept as {kept.name}"
            except (sqlite3.Error, OSError) as error:
                self._fault = str(getattr(error, "strerror", None) or error).lower()
            self._writing_since = None
        if store:
            store.close()

    def _next_batch(self) -> list[tuple[int, Step]]:
        batch: list[tuple[int, Step]] = []
        most = self._written + min(self._most_bytes // PARTS, 1 << 18)
        while self._queue and (not batch or self._queue[0][0] <= most):
            batch.append(self._queue.popleft())
        return batch
