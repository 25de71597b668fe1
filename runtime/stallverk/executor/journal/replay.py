"""Scan a journal's inputs through a network again, and find the first relay that does something else.

The engine is deterministic, and the journal has its clock for every scan in which it had work. So
the logic that wrote a journal repeats it exactly. Edited logic may have work in the scans between,
whose times are spread evenly over the gap. Contacts are matched by name.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from stallverk.circuits import COLD, Network, is_hidden
from stallverk.engine import Engine
from stallverk.explain import reasons
from stallverk.system.units import SECOND

from .reader import Journal, Scanned, State


class Difference(NamedTuple):
    run: int
    scan: int
    time: float
    contact: str
    recorded: bool
    #: What decides the relay's circuit in the replay.
    because: list[str]


@dataclass
class Outcome:
    runs: set[int] = field(default_factory=set)
    scans: int = 0
    changes: int = 0
    gaps: int = 0
    is_edited: bool = False
    #: Contacts that only the journal or only the network has.
    unmatched: set[str] = field(default_factory=set)
    compared: int = 0
    difference: Difference | None = None


class _Resumed(Engine):
    """An engine in the state of a checkpoint."""

    def __init__(self, network: Network, state: State) -> None:
        is_start = state.scan == 0
        # Invariants are judged anew in the first scan, so that the engine knows which are violated.
        known = state.numbers.keys() - network.invariant_contacts
        kept = {r.contact: bool(state.value(r.contact)) for r in network.rungs if r.contact in known}
        super().__init__(network, None if is_start and state.value(COLD) else kept)
        for name in network.terminals:
            self.set(network.numbers[name], bool(state.value(name)))
        if not is_start:
            for name, value in kept.items():
                self.resume(network.numbers[name], value, state.timers.get(state.numbers[name]))


class _Replay:
    def __init__(self, network: Network, state: State, outcome: Outcome) -> None:
        self._network, self._outcome, self._run = network, outcome, state.run.number
        self._engine = _Resumed(network, state)
        self._scan, self._clock = state.scan, state.clock
        self._terminals = set(network.terminals)
        self._recorded = {name: bool(state.value(name)) for name in network.relay_of if name in state.numbers}
        self._unchecked: Iterable[str] = self._recorded
        outcome.compared += len(self._recorded)
        outcome.unmatched |= {
            name for name in state.numbers.keys() ^ network.numbers.keys() if not is_hidden(name)
        }

    def follow(self, step: Scanned) -> Difference | None:
        self._outcome.scans += step.scan - self._scan
        while (idle := step.scan - 1 - self._scan) > 0:
            due = self._engine.next_due(self._clock + 1)
            if due is None or due > step.previous:
                break
            span = step.previous - self._clock
            ahead = -(-(due - self._clock) * idle // span)
            clock = self._clock + span * ahead // idle
            if found := self._compare(
                self._scan + ahead, clock, step.time - (step.clock - clock) / SECOND, ()
            ):
                return found
        for name, value in step.changes.items():
            if name in self._terminals:
                self._engine.set(self._network.numbers[name], value)
            elif name in self._recorded:
                self._recorded[name] = value
                self._outcome.changes += 1
        return self._compare(step.scan, step.clock, step.time, step.changes)

    def _compare(self, scan: int, clock: int, time: float, moved: Iterable[str]) -> Difference | None:
        engine, network, recorded = self._engine, self._network, self._recorded
        self._scan, self._clock = scan, clock
        names = [*map(network.contacts.__getitem__, engine.scan(clock)), *moved, *self._unchecked]
        self._unchecked = ()
        if wrong := [name for name in names if name in recorded and recorded[name] != engine.is_up(name)]:
            first = min(wrong, key=network.numbers.__getitem__)
            return Difference(self._run, scan, time, first, recorded[first], self._explain(first))
        return None

    def _explain(self, contact: str) -> list[str]:
        network, number = self._network, self._network.numbers[contact]
        if number in self._engine.deadlines:
            return ["its timer is still running"]
        return reasons(network, network.rungs[number - len(network.terminals)].feed, self._engine.is_up)


def replay(journal: Journal, network: Network, run: int | None = None) -> Outcome:
    """Every run in the journal, or one."""
    outcome, going = Outcome(), None
    for state in journal.states():
        if run not in (None, state.run.number):
            continue
        if going is None or state.run.number not in outcome.runs or state.after_gap:
            going = _Replay(network, state, outcome)
            outcome.runs.add(state.run.number)
            outcome.gaps += state.after_gap
            outcome.is_edited |= state.run.logic != network.fingerprint
        for step in journal.scans(state):
            if difference := going.follow(step):
                outcome.difference = difference
                return outcome
    return outcome
