"""Latching relays, switches and the counts of emergency commands, kept on disk.

Each scan that changes one of them makes a new version of the state. A thread writes the newest:
to a new file, which is synced and then renamed over the old, so that the file is whole after a
power cut at any moment. The scan never waits for it; outputs do, see `outputs`.
"""

from __future__ import annotations

import hashlib
import json
import os
import shutil
import threading
import time
from collections import deque
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from types import MappingProxyType
from typing import Any, NamedTuple

from stallverk.circuits import Network
from stallverk.documents import BadValue, format_duration
from stallverk.engine import Engine
from stallverk.field.faults import listed
from stallverk.field.wire_terminals import WireTerminals
from stallverk.signalling.migrations import FIRST_VERSION
from stallverk.station.latches import Carried, Latches, Mark, Saved
from stallverk.station.provenance import NO_PROVENANCE, Provenance
from stallverk.system.units import SECOND

from . import wiring_file
from .folder import keep_aside, name_aside
from .reports import Reports

FILE = "state.json"
FORMAT = 1
SLOW = SECOND

_NEW_FILE = f"{FILE}.new"
_SECONDS_BETWEEN_TRIES = 0.2
_SECONDS_TO_DRAIN = 2.0


class LoadedState(NamedTuple):
    """The latching relays and switches that were up or, if that is not known, why not."""

    #: Those of the network that it was loaded for.
    latches: Latches
    up: frozenset[str] | None
    cause: str = ""
    #: The wired switches whose positions were known.
    positions: Mapping[str, bool] = MappingProxyType({})
    #: What became of the state, if other logic had saved it.
    carried: Carried | None = None
    #: What edits have dropped or put in doubt since the last reload, each with its alarm's text.
    alarms: Mapping[str, str] = MappingProxyType({})
    #: How often each emergency button has been pressed.
    emergency_counts: Mapping[str, int] = MappingProxyType({})


class Storage(NamedTuple):
    """A state folder that has been taken, and what was found in it."""

    folder: Path
    #: Writes go through this, so that a folder which is made anew under the name is left to its new owner.
    descriptor: int
    station: str
    found: LoadedState
    journal_size: int
    provenance: Provenance = NO_PROVENANCE


def _checksum(state: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(state, sort_keys=True).encode()).hexdigest()


def _read(path: Path, station: str, network: Network, latches: Latches) -> LoadedState:
    try:
        state = json.loads(path.read_bytes())
        checksum = state.pop("sha256", None)
        if isinstance(state["format"], int) and state["format"] > FORMAT:
            cause = f"the saved state has format {state['format']}, and this release reads format {FORMAT}"
        elif checksum != _checksum(state):
            cause = "the saved state is damaged"
        elif state["station"] != station:
            cause = f"the saved state is that of another station, {state['station']}"
            cause += f" (with {listed(state['up'])})" * bool(state["up"])
        else:
            return _for_network(state, network, latches)
    except OSError as error:
        cause = f"the saved state cannot be read ({str(error.strerror).lower()})"
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
        cause = "the saved state is damaged"
    return LoadedState(latches, None, cause)


def _for_network(state: dict[str, Any], network: Network, latches: Latches) -> LoadedState:
    positions, alarms = dict(state.get("wired", {})), dict(state.get("alarms", {}))
    # A switch that was wired keeps its position, also if it is now on the panel.
    up = frozenset(state["up"]).union(name for name, is_on in positions.items() if is_on)
    positions = {name: is_on for name, is_on in positions.items() if name in network.switches}
    counts = {name: int(count) for name, count in state.get("emergency", {}).items()}
    if state["logic"] == network.fingerprint:
        return LoadedState(latches, up, positions=positions, alarms=alarms, emergency_counts=counts)
    marks = {name: Mark(*mark) for name, mark in state["relays"].items()} if "relays" in state else None
    saved = Saved(up, marks, state.get("source", ""), state.get("standard", FIRST_VERSION))
    carried = latches.carry(saved)
    return LoadedState(latches, frozenset(carried.up), "", positions, carried, alarms, counts)


def read_state(
    folder: Path, station: str, network: Network, provenance: Provenance = NO_PROVENANCE
) -> LoadedState:
    """Load the saved state. An unusable file is renamed and kept; raises `BadValue` if that fails."""
    path, latches = folder / FILE, Latches(network, provenance)
    if not os.path.lexists(path):
        return LoadedState(latches, None, f"there is no saved state in {folder}")
    if (found := _read(path, station, network, latches)).up is not None:
        # A kill during a sync leaves a newer state that is whole, and that a panel may have shown.
        if (newer := _read(folder / _NEW_FILE, station, network, latches)).up is not None:
            found, path = newer, folder / _NEW_FILE
        if found.carried and found.carried.needs_start_up_lock:
            with suppress(OSError):  # a full disk has an alarm of its own
                shutil.copyfile(path, name_aside(folder / FILE))
        return found
    try:
        return LoadedState(latches, None, f"{found.cause}; it is kept as {keep_aside(path)}")
    except OSError as error:
        raise BadValue(f"{found.cause}, and {path} cannot be renamed: {error.strerror}") from None


class _Version(NamedTuple):
    number: int
    head: dict[str, object]
    latches: Latches
    terminals: WireTerminals
    up: set[str]
    positions: dict[str, bool]
    emergency_counts: Mapping[str, int]


class StateWriter:
    """Saves the retained state. `version` is that in the engine, and `saved` the newest on disk."""

    def __init__(self, storage: Storage, engine: Engine, terminals: WireTerminals, reports: Reports) -> None:
        self.version = self.saved = 0
        #: Whether the disk refuses the state, or has taken too long over it.
        self.is_failing = False
        self._folder, self._station, self._reports = storage.descriptor, storage.station, reports
        latches = storage.found.latches
        self.follow(engine, latches, terminals, storage.found.alarms)
        self._newest = _Version(0, self._head, latches, terminals, set(), {}, {})
        self._terminals_on_disk: WireTerminals | None = None
        self._has_ended_safe = False
        self._unsaved: deque[tuple[int, int]] = deque()
        self._fault = self._reported = ""
        self._took = 0
        self._is_closing = False
        self._wake = threading.Event()
        self._thread = threading.Thread(target=self._save_versions, name="state", daemon=True)
        self._thread.start()

    def follow(
        self, engine: Engine, latches: Latches, terminals: WireTerminals, alarms: Mapping[str, str]
    ) -> None:
        """Save the state of this engine, from its next scan on."""
        network, provenance = engine.network, latches.provenance
        self.latches, self._terminals, self._values = latches, terminals, engine.values
        self._head: dict[str, object] = {"format": FORMAT, "station": self._station}
        self._head |= {
            "logic": network.fingerprint,
            "source": provenance.source,
            "standard": provenance.standard,
        }
        if alarms:
            self._head["alarms"] = dict(alarms)
        kept = [*latches.marks, *(name for name in network.switches if name not in terminals)]
        self._names = {network.numbers[name]: str(name) for name in kept}
        #: The latching relays and the panel's switches that are up.
        self.up = {name for contact, name in self._names.items() if self._values[contact]}

    def scanned(
        self, changed: Iterable[int], now: int, positions: Mapping[str, bool], counts: Mapping[str, int]
    ) -> None:
        """Note a scan's changes. Nothing is saved before the first, which sets the start-up lock.

        `counts` are those of the emergency buttons, in a mapping that is replaced when they change.
        """
        is_first = not self.version or self._head is not self._newest.head
        moved = self._names if is_first else self._names.keys() & changed
        is_counted = counts is not self._newest.emergency_counts
        if moved or is_first or is_counted or positions != self._newest.positions:
            for contact in moved:
                (self.up.add if self._values[contact] else self.up.discard)(self._names[contact])
            self.version += 1
            self._newest = _Version(
                self.version, self._head, self.latches, self._terminals, set(self.up), dict(positions), counts
            )
            if self.is_failing and len(self._unsaved) > 1:
                self._unsaved.pop()
            self._unsaved.append((self.version, now))
            self._wake.set()
        if self._unsaved:
            self._review(now)

    def close(self, has_ended_safe: bool) -> bool:
        """Whether the last version is on disk."""
        self._has_ended_safe, self._is_closing = has_ended_safe, True
        self._wake.set()
        self._thread.join(_SECONDS_TO_DRAIN)
        return self.saved == self.version

    def _review(self, now: int) -> None:
        while self._unsaved and self._unsaved[0][0] <= self.saved:
            self._unsaved.popleft()
        fault = self._fault if self._unsaved else ""
        is_still_slow = self.is_failing and self._took > SLOW
        if not fault and self._unsaved and (is_still_slow or now - self._unsaved[0][1] > SLOW):
            fault = self._reported or f"the disk has taken more than {format_duration(SLOW)}"
        if fault != self._reported:
            self._reported, self.is_failing = fault, bool(fault)
            if fault:
                sentence = f"the state cannot be saved: {fault}; no output can leave its safe value"
                self._reports.add("error", "state not saved", sentence, cause=fault)
                self._reports.raise_alarm("disk", "", "error", sentence)
            else:
                self._reports.add("info", "state saved", "the state is saved again")
                self._reports.clear_alarm("disk")

    def _save_versions(self) -> None:
        while True:
            self._wake.wait()
            self._wake.clear()
            while (newest := self._newest).number > self.saved:
                try:
                    began = time.monotonic_ns()
                    self._write(newest)
                    self._took = time.monotonic_ns() - began
                    self._fault, self.saved = "", newest.number
                except OSError as error:
                    self._fault = str(error.strerror or error).lower()
                    time.sleep(_SECONDS_BETWEEN_TRIES)
            if self._is_closing:
                if self._has_ended_safe and self._terminals_on_disk:
                    with suppress(OSError):
                        self._replace(
                            wiring_file.FILE, wiring_file.SavedWiring(self._terminals_on_disk, True).text()
                        )
                return

    def _write(self, version: _Version) -> None:
        state = {**version.head, "saved": time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime())}
        state |= {"up": sorted(version.up), "relays": version.latches.saved(version.up).marks}
        if version.positions:
            state["wired"] = version.positions
        if version.emergency_counts:
            state["emergency"] = dict(version.emergency_counts)
        self._replace(FILE, json.dumps({**state, "sha256": _checksum(state)}, ensure_ascii=False))
        # After the state, which by then has all that a change of the wiring called for.
        if version.terminals and version.terminals is not self._terminals_on_disk:
            self._replace(wiring_file.FILE, wiring_file.SavedWiring(version.terminals).text())
            self._terminals_on_disk = version.terminals

    def _replace(self, name: str, text: str) -> None:
        descriptor = os.open(f"{name}.new", os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o666, dir_fd=self._folder)
        with open(descriptor, "wb") as file:
            file.write(text.encode(errors="backslashreplace") + b"\n")
            file.flush()
            os.fsync(descriptor)
        os.replace(f"{name}.new", name, src_dir_fd=self._folder, dst_dir_fd=self._folder)
        os.fsync(self._folder)
