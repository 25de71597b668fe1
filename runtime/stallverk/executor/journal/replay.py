"""Scan a journal's inputs through a network again, and find the first relay that does something else.

The engine is deterministic, and the journal has its clock for every scan in which it had work. So
the logic that wrote a journal repeats it exactly. Edited logic may have work in the scans between,
whose times are spread evenly over the gap. Contacts are matched by name.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Set
from dataclasses import dataclass, field
from typing import NamedTuple

from stallverk.circuits import COLD, Network, is_hidden
from stallverk.engine import Engine
from stallverk.explain import reasons
from stallverk.signalling import documented_contacts
from stallverk.signalling.migrations import migrated
from stallverk.station.provenance import NO_PROVENANCE, Provenance
from stallverk.system.units import SECOND

from .reader import Journal, Run, Scanned, State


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
    #: Whether a run had other standard groups, so that only the documented relays were compared.
    is_upgraded: bool = False
    #: The runs before or after a reload, which went through the logic that the journal has for them.
    by_own_logic: set[int] = field(default_factory=set)
    #: Contacts that only the journal or only the network has.
    unmatched: set[str] = field(default_factory=set)
    compared: int = 0
    difference: Difference | None = None


def other_standard(journal: Journal, run: Run, network: Network, provenance: Provenance) -> str:
    """The version of the run's standard groups, if the network has others. Otherwise nothing."""
    version = journal.standard_of(run) if provenance.standard and run.logic != network.fingerprint else ""
    return "" if version == provenance.standard else version


def _resumed(network: Network, state: State, provenance: Provenance, version: str) -> Engine:
    """An engine in the state of a checkpoint. One without a clock is a start, with only latching relays."""
    numbers = dict(state.numbers)
    for old in state.numbers if version else ():
        numbers |= {new: state.numbers[old] for new in migrated(old, version) if new in provenance.generated}
    # Invariants are judged anew in the first scan, so that the engine knows which are violated.
    known = numbers.keys() - network.invariant_contacts
    kept = {r.contact: bool(state.values[numbers[r.contact]]) for r in network.rungs if r.contact in known}
    engine = Engine(network, None if not state.clock and state.value(COLD) else kept)
    for name in network.terminals:
        engine.set(network.numbers[name], bool(state.value(name)))
    if state.clock:
        for name, value in kept.items():
            engine.resume(network.numbers[name], value, state.timers.get(numbers[name]))
        engine.settle(rung for rung in network.rungs if rung.contact not in known)
    return engine


class Replay:
    """From one checkpoint on. Given the `version` of other groups, it compares only documented relays."""

    def __init__(
        self, network: Network, state: State, provenance: Provenance, version: str, outcome: Outcome
    ) -> None:
        self._network, self._outcome, self._run = network, outcome, state.run.number
        self.engine = _resumed(network, state, provenance, version)
        self._scan, self._clock = state.scan, state.clock
        self._terminals = set(network.terminals)
        inner = _inner_relays(network, provenance) if version else set()
        names = (name for name in network.relay_of if name in state.numbers and name not in inner)
        self._recorded = {name: bool(state.value(name)) for name in names}
        self._unchecked: Iterable[str] = self._recorded
        outcome.compared += len(self._recorded)
        unmatched = (state.numbers.keys() ^ network.numbers.keys()) - inner
        outcome.unmatched |= {name for name in unmatched if not is_hidden(name)}

    def follow(self, step: Scanned) -> Iterator[tuple[float, list[str]]]:
        """Scan up to this step. Each scan gives its time and changes. The first difference is noted."""
        self._outcome.scans += step.scan - self._scan
        while (idle := step.scan - 1 - self._scan) > 0:
            due = self.engine.next_due(self._clock + 1)
            if due is None or due > step.previous:
                break
            span = step.previous - self._clock
            ahead = -(-(due - self._clock) * idle // span)
            clock = self._clock + span * ahead // idle
            yield self._compare(self._scan + ahead, clock, step.time - (step.clock - clock) / SECOND, ())
        for name, value in step.changes.items():
            if name in self._terminals:
                self.engine.set(self._network.numbers[name], value)
            elif name in self._recorded:
                self._recorded[name] = value
                self._outcome.changes += 1
        yield self._compare(step.scan, step.clock, step.time, step.changes)

    def _compare(self, scan: int, clock: int, time: float, moved: Iterable[str]) -> tuple[float, list[str]]:
        engine, network, recorded, outcome = self.engine, self._network, self._recorded, self._outcome
        self._scan, self._clock = scan, clock
        changed = [network.contacts[contact] for contact in engine.scan(clock)]
        names, self._unchecked = [*changed, *moved, *self._unchecked], ()
        wrong = [name for name in names if name in recorded and recorded[name] != engine.is_up(name)]
        if wrong and not outcome.difference:
            first = min(wrong, key=network.numbers.__getitem__)
            outcome.difference = Difference(
                self._run, scan, time, first, recorded[first], self._explain(first)
            )
        return time, changed

    def _explain(self, contact: str) -> list[str]:
        network, number = self._network, self._network.numbers[contact]
        if number in self.engine.deadlines:
            return ["its timer is still running"]
        return reasons(network, network.rungs[number - len(network.terminals)].feed, self.engine.is_up)


def _inner_relays(network: Network, provenance: Provenance) -> Set[str]:
    """The contacts of standard relays that a release is free to change."""
    documented = documented_contacts()
    generated = (name for name, relay in network.relay_of.items() if relay.name in provenance.generated)
    return {name for name in generated if name.rpartition(".")[2] not in documented} - network.outputs.keys()


def replay(
    journal: Journal, network: Network, run: int | None = None, provenance: Provenance = NO_PROVENANCE
) -> Outcome:
    """Every run in the journal, or one.

    If `network` is the logic of some run, those that a reload has set apart go through their own.
    """
    outcome, going = Outcome(), None
    follows_reloads = run is None and any(each.logic == network.fingerprint for each in journal.runs())
    for state in journal.states():
        if run not in (None, state.run.number):
            continue
        if going is None or state.run.number not in outcome.runs or state.after_gap:
            is_other = state.run.logic != network.fingerprint
            if is_other and follows_reloads and (own := journal.network_of(state.run)):
                going = Replay(own, state, NO_PROVENANCE, "", outcome)
                outcome.by_own_logic.add(state.run.number)
            else:
                version = other_standard(journal, state.run, network, provenance)
                going = Replay(network, state, provenance, version, outcome)
                outcome.is_upgraded |= bool(version)
                outcome.is_edited |= is_other and not version
            outcome.runs.add(state.run.number)
            outcome.gaps += state.after_gap
        for step in journal.scans(state):
            for _ in going.follow(step):
                if outcome.difference:
                    return outcome
    return outcome
