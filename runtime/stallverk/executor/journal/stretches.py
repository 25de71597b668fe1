"""Pick out the stretches of a journal that "why?" needs."""

from __future__ import annotations

from collections.abc import Collection

from stallverk.explain import RecordedStretch
from stallverk.station import Station
from stallverk.system.units import SECOND

from .reader import Journal, JournalError, State


def read_stretches(
    journal: Journal, station: Station, contacts: Collection[str], when: float
) -> list[RecordedStretch]:
    """The recorded scans that explain `contacts` at the time `when`. Use them while the journal is open.

    A journal may be months long, so only two stretches are read: that which ends at `when`, and that in
    which one of `contacts` last moved. Each begins a checkpoint early, for causes that took time.
    """
    network = station.network
    states = [state for state in journal.states() if state.time <= when]
    if not states:
        raise JournalError(f"{journal.path}: the journal does not reach back to that time")
    if states[-1].run.logic != network.fingerprint:
        raise JournalError(f"{journal.path}: at that time the logic was not that of {station.path}")
    moves = [move.step for name in contacts if (move := journal.last_change(name, before=when))]
    moved = sum(state.step <= max(moves, default=0) for state in states)
    read = sorted({index for end in (moved, len(states)) for index in (end - 2, end - 1) if index >= 0})
    return [
        RecordedStretch(
            state.time,
            [bool(state.value(name)) for name in network.contacts],
            _timer_ends(state),
            ((scan.time, scan.changes) for scan in journal.scans(state)),
        )
        for state in map(states.__getitem__, read)
        if state.run.logic == network.fingerprint
    ]


def _timer_ends(state: State) -> dict[str, float]:
    return {
        name: state.time + (state.timers[number] - state.clock) / SECOND
        for name, number in state.numbers.items()
        if number in state.timers
    }
