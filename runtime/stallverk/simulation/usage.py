"""The coverage of scenarios: which relays have moved, and which contacts have decided anything.

A contact decides in a scan if the relay would have been fed otherwise with that one contact the other way.
A rung is judged as it was scanned: with this scan's states of the relays before it, and the last scan's of
itself and of those after it. A delay is left out of account.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from operator import itemgetter
from typing import Any

from stallverk.circuits import And, Expr, Network, Not, Or, Relay, contacts_of
from stallverk.station import Station

from .virtual import Simulation

#: A contact's place among those of a relay's feeds, and whether it is closed.
_Decision = tuple[int, bool]


def _deciding(
    expr: Expr, states: Iterator[tuple[int, bool]], is_front: bool = True
) -> tuple[bool, list[_Decision]]:
    """Whether a circuit is closed, and the contacts each of which alone could change that."""
    if isinstance(expr, str):
        place, is_up = next(states)
        return is_up == is_front, [(place, is_up == is_front)]
    if isinstance(expr, Not):
        return _deciding(expr.term, states, not is_front)
    if not isinstance(expr, And | Or):
        return expr == is_front, []
    in_series = isinstance(expr, And) == is_front
    parts = [_deciding(term, states, is_front) for term in expr.terms]
    odd = [found for is_closed, found in parts if is_closed != in_series]
    if not odd:
        return in_series, [decision for _, found in parts for decision in found]
    return not in_series, odd[0] if len(odd) == 1 else []


def _written(expr: Expr, is_front: bool = True) -> Iterator[str]:
    if isinstance(expr, str):
        yield expr if is_front else f"not {expr}"
    elif isinstance(expr, Not):
        yield from _written(expr.term, not is_front)
    elif isinstance(expr, And | Or):
        yield from (name for term in expr.terms for name in _written(term, is_front))


class _CircuitUse:
    """The decisions in one relay's feeds."""

    def __init__(self, relay: Relay, network: Network) -> None:
        self.relay = relay
        self.number = network.numbers[relay.contacts[0]]
        self.read = [network.numbers[name] for feed in relay.feeds for name in contacts_of(feed)]
        self.decided: list[set[bool]] = [set() for _ in self.read]
        self._earlier = itemgetter(0, 0, *{n for n in self.read if n < self.number})
        self._later = itemgetter(self.number, self.number, *{n for n in self.read if n > self.number})
        self._seen: set[bytes] = set()

    def judge(self, before: Sequence[bool], after: Sequence[bool]) -> None:
        if (key := bytes(self._earlier(after) + self._later(before))) in self._seen:
            return
        self._seen.add(key)
        states = enumerate(after[n] if n < self.number else before[n] for n in self.read)
        feeds = [_deciding(feed, states) for feed in self.relay.feeds]
        if self.relay.kind == "latching":
            (picks, _), (drops, _), was_up = *feeds, before[self.number]
            matters = (not was_up and not drops, was_up or picks)
            feeds = [feed for feed, counts in zip(feeds, matters, strict=True) if counts]
        for place, is_closed in (decision for _, found in feeds for decision in found):
            self.decided[place].add(is_closed)


class RelayUsage:
    """Gathers coverage over any number of simulations of one network."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self._circuits = {relay.name: _CircuitUse(relay, network) for relay in network.relays}
        #: By contact: the circuits that see its change in the same scan, and in the next.
        self._at_once: defaultdict[int, list[_CircuitUse]] = defaultdict(list)
        self._next_scan: defaultdict[int, list[_CircuitUse]] = defaultdict(list)
        for use in self._circuits.values():
            for contact in {*use.read, use.number}:
                (self._at_once if contact < use.number else self._next_scan)[contact].append(use)
        self._states: dict[bool, set[int]] = {True: set(), False: set()}

    def simulate(self, station: Station, **options: Any) -> Simulation:
        """A simulation that adds to this coverage, unless its logic is another."""
        if station.network is not self.network:
            return Simulation(station, **options)
        return _CountedSimulation(station, self, **options)

    def every_circuit(self) -> set[_CircuitUse]:
        return set(self._circuits.values())

    def note_states(self, contacts: Iterable[int], values: Sequence[bool]) -> None:
        for contact in contacts:
            self._states[values[contact]].add(contact)

    def readers(self, contacts: Iterable[int], *, at_once: bool) -> set[_CircuitUse]:
        table = self._at_once if at_once else self._next_scan
        return set().union(*[table[contact] for contact in contacts])

    def has_moved(self, contact: str) -> bool:
        """Whether it has been both up and down after a scan. Picking as the power comes on is not enough."""
        return all(self.network.numbers[contact] in seen for seen in self._states.values())

    def decisions(self, relay: Relay) -> list[set[bool]]:
        """For each contact of its feeds, left to right: whether it was closed when it decided."""
        return self._circuits[relay.name].decided

    def still_relays(self) -> list[str]:
        return [relay.name for relay in self.network.relays if not any(map(self.has_moved, relay.contacts))]

    def contacts_where(self, is_wanted: Callable[[set[bool]], bool]) -> dict[str, list[str]]:
        """By relay: the contacts of its feeds, as written, whose `decisions` are wanted."""
        found = {}
        for relay in self.network.relays:
            names = (name for feed in relay.feeds for name in _written(feed))
            if wanted := [n for n, d in zip(names, self.decisions(relay), strict=True) if is_wanted(d)]:
                found[relay.name] = wanted
        return found

    def summary(self) -> list[str]:
        decided = [len(each) for use in self._circuits.values() for each in use.decided]
        relays = len(self.network.relays)
        return [
            f"relays: {_share(relays - len(self.still_relays()), relays)} have moved",
            f"contacts: {_share(len(decided) - decided.count(0), len(decided))} have decided, "
            f"and {_share(decided.count(2), len(decided))} both open and closed",
        ]


def _share(part: int, whole: int) -> str:
    return f"{part} of {whole} ({100 * part // whole if whole else 100}%)"


class _CountedSimulation(Simulation):
    def __init__(self, station: Station, usage: RelayUsage, **options: Any) -> None:
        self._usage = usage
        super().__init__(station, **options)

    def _start(self, retained: dict[str, bool] | None) -> None:
        super()._start(retained)
        self._before = list(self.engine.values)
        self._due = self._usage.every_circuit()
        self._scanned_at = self.now

    def _after_scan(self, changed: list[int]) -> None:
        usage, before, after = self._usage, self._before, self.engine.values
        if self.now > self._scanned_at + self._network.scan:
            for use in self._due:  # in the scans that were skipped, because nothing could move
                use.judge(before, before)
        for use in self._due | usage.readers(changed, at_once=True):
            use.judge(before, after)
        self._due, self._scanned_at = usage.readers(changed, at_once=False), self.now
        usage.note_states(range(len(after)) if self._is_new else changed, after)
        for contact in changed:
            before[contact] = after[contact]
        if self._is_new:
            before[:] = after
