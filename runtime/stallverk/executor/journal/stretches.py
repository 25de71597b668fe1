"""Pick out the stretches of a journal that "why?" needs."""

from __future__ import annotations

from collections.abc import Collection

from stallverk.explain import RecordedStretch
from stallverk.station import Station
from stallverk.system.units import SECOND

from .reader import Journal, JournalError, State
from .replay import Outcome, Replay, other_standard


def read_stretches(
    journal: Journal, station: Station, contacts: Collection[str], when: float, outcome: Outcome
) -> list[RecordedStretch]:
    """The recorded scans that explain `contacts` at the time `when`. Use them while the journal is open.

    A journal may be months long, so only two stretches are read: that which ends at `when`, and that in
    which one of `contacts` last moved. Each begins a checkpoint early, for causes that took time.

    What other standard groups recorded is scanned again through the station's, and `outcome` tells of that.
    """
    network = station.network
    states = [state for state in journal.states() if state.time <= when]
    if not states:
        raise JournalError(f"{journal.path}: the journal does not reach back to that time")

    def is_readable(state: State) -> bool:
        return state.run.logic == network.fingerprint or bool(version_of(state))

    def version_of(state: State) -> str:
        return other_standard(journal, state.run, network, station.provenance)

    def stretch(state: State) -> RecordedStretch:
        if not (version := version_of(state)):
            values = [bool(state.value(name)) for name in network.contacts]
            scans = ((scan.time, scan.changes) for scan in journal.scans(state))
            return RecordedStretch(state.time, values, _timer_ends(state), scans)
        outcome.is_upgraded = True
        again = Replay(network, state, station.provenance, version, outcome)
        scanned = (scan for step in journal.scans(state) for scan in again.follow(step))
        changes = ((time, {name: again.engine.is_up(name) for name in names}) for time, names in scanned)
        return RecordedStretch(state.time, list(again.engine.values), _timer_ends(state), changes)

    if not is_readable(states[-1]):
        raise JournalError(f"{journal.path}: at that time the logic was not that of {station.path}")
    moves = [move.step for name in contacts if (move := journal.last_change(name, before=when))]
    moved = sum(state.step <= max(moves, default=0) for state in states)
    read = sorted({index for end in (moved, len(states)) for index in (end - 2, end - 1) if index >= 0})
    return [stretch(state) for state in map(states.__getitem__, read) if is_readable(state)]


def _timer_ends(state: State) -> dict[str, float]:
    return {
        name: state.time + (state.timers[number] - state.clock) / SECOND
        for name, number in state.numbers.items()
        if number in state.timers
    }
