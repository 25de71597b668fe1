"""Bring back a moment from a journal, with the causes of what had moved, so that it can be asked why."""

from __future__ import annotations

from collections.abc import Collection

from stallverk.engine.history import History
from stallverk.station import Station
from stallverk.system.units import SECOND

from .reader import Journal, JournalError, State


def recall(
    journal: Journal, station: Station, contacts: Collection[str], when: float
) -> tuple[History, dict[str, float]]:
    """The history up to `when`, and the seconds then left of each timer.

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

    history = History(network, [False] * len(network.contacts))
    ends: dict[str, float] = {}
    latest = when
    for state in (states[index] for index in read if states[index].run.logic == network.fingerprint):
        history.skip_to([bool(state.value(name)) for name in network.contacts])
        ends, latest = _timer_ends(state), state.time
        for scan in journal.scans(state):
            if scan.time > when:
                break
            history.record(
                [network.numbers[n] for n, up in scan.changes.items() if up != history.is_up(n)], scan.time
            )
            latest = scan.time

    now, timers = when if when < float("inf") else latest, {}
    for rung in network.rungs:
        if (delay := rung.drop_delay if history.is_up(rung.contact) else rung.pick_delay) and history.is_due(
            rung.contact
        ):
            since = history.fed_since(rung.contact)
            end = (
                since.time + delay / SECOND
                if since
                else ends.get(rung.contact, states[-1].time + delay / SECOND)
            )
            timers[rung.contact] = max(0.0, end - now)
    return history, timers


def _timer_ends(state: State) -> dict[str, float]:
    return {
        name: state.time + (state.timers[number] - state.clock) / SECOND
        for name, number in state.numbers.items()
        if number in state.timers
    }
