"""Carry latching relays and switches over from one logic to another, by name.

Each saved relay has a mark: what it stood for on the railway, and its circuit. A relay is *set* while it
is not in its initial state. One that is set and whose mark has changed calls for the start-up lock.
"""

from __future__ import annotations

from collections.abc import Container, Iterable, Mapping, Set
from dataclasses import dataclass, field
from typing import NamedTuple

from stallverk.circuits import Network, Relay, contacts_of, render
from stallverk.signalling import Meaning
from stallverk.signalling.migrations import FIRST_VERSION, added_since, is_later, migrated

from .provenance import Provenance, digest_of

_NO_MEANING = Meaning("")


class Mark(NamedTuple):
    """What is saved of a latching relay besides its state. `label` is what people are told it is."""

    label: str
    initial: bool
    facts: str
    circuit: str


class Saved(NamedTuple):
    """The state of some logic. The first release saved only `up`."""

    up: Set[str]
    #: Of every relay that is up, and of those that are down and are hand-written or start up.
    marks: Mapping[str, Mark] | None = None
    source: str = ""
    standard: str = FIRST_VERSION


@dataclass
class Carried:
    """The state for the new logic, and what people are told of it."""

    up: set[str] = field(default_factory=set)
    kept: set[str] = field(default_factory=set)
    #: What is kept, but may not mean what it did; and what is lost. Each has its cause.
    doubted: dict[str, str] = field(default_factory=dict)
    dropped: dict[str, str] = field(default_factory=dict)

    @property
    def needs_start_up_lock(self) -> bool:
        return bool(self.doubted or self.dropped)


class Latches:
    """The latching relays of one network, with their marks."""

    def __init__(self, network: Network, provenance: Provenance) -> None:
        self.provenance = provenance
        self._switches = network.switches
        self._relays = {str(relay.name): relay for relay in network.relays if relay.kind == "latching"}
        by_name = {meaning.name: meaning for meaning in provenance.meanings}
        self._meanings = {name: by_name.get(element_of(name, by_name), _NO_MEANING) for name in self._relays}
        facts = {meaning.name: digest_of([meaning.facts]) for meaning in (_NO_MEANING, *provenance.meanings)}
        # Nothing but its use says what a hand-written relay stands for, so its readers count as its circuit.
        circuits = {name: [relay] for name, relay in self._relays.items()}
        written = self._relays.keys() - provenance.generated
        for relay in network.relays if written else ():
            for name in written.intersection(c for feed in relay.feeds for c in contacts_of(feed)):
                circuits[name].append(relay)
        self.marks = {
            name: Mark(
                (meaning := self._meanings[name]).locks or name,
                relay.initial,
                facts[meaning.name],
                _digest_of_circuits(circuits[name]),
            )
            for name, relay in self._relays.items()
        }
        self._always_marked = written | {name for name, relay in self._relays.items() if relay.initial}

    def saved(self, up: Set[str]) -> Saved:
        marks = {name: self.marks[name] for name in self._always_marked.union(up) if name in self.marks}
        return Saved(up, marks, self.provenance.source, self.provenance.standard)

    def labels(self, up: Set[str]) -> list[str]:
        """What is set in this state, for people."""
        names = [name for name in {*up, *self._always_marked} if (name in up) != self._is_initially_up(name)]
        return sorted({self.marks[name].label if name in self.marks else name for name in names})

    def _is_initially_up(self, name: str) -> bool:
        return name in self.marks and self.marks[name].initial

    def held_by(self, up: Iterable[str]) -> dict[str, str]:
        """The elements that these relays lock, each with the label of its locks."""
        meanings = (self._meanings.get(name, _NO_MEANING) for name in up)
        return {element: meaning.locks for meaning in meanings if meaning.locks for element in meaning.holds}

    def owners(self, up: Iterable[str]) -> dict[str, str]:
        """The prefixes of the routes and elements that these relays keep in use, each with a label."""
        meanings = ((name, self._meanings.get(name, _NO_MEANING)) for name in sorted(up))
        return {meaning.name: meaning.locks or name for name, meaning in meanings if meaning.name}

    def exchanged_under(self, up: Iterable[str], exchanged: Mapping[str, str]) -> dict[str, str]:
        """What of this state may now guard other equipment, since these wires have changed places."""
        found: dict[str, str] = {}
        for name in sorted(up) if exchanged else ():
            meaning = self._meanings.get(name, _NO_MEANING)
            for wire, other in sorted(exchanged.items()):
                element = element_of(wire, meaning.holds)
                # Exchanging its own wires is just what a point is blocked for.
                if element and (meaning.locks or not element_of(other, [element])):
                    found.setdefault(meaning.locks or name, f"{wire} and {other} have exchanged their wires")
        return found

    def carry(self, saved: Saved) -> Carried:
        """What becomes of state that other logic has saved."""
        carried, before = Carried(), self._by_todays_names(saved)
        carried.up = {name for name, relay in self._relays.items() if relay.initial and name not in before}
        for name, (is_up, mark) in before.items():
            relay = self._relays.get(name)
            initial = mark.initial if mark else self._is_initially_up(name)
            if is_up and (relay or name in self._switches):
                carried.up.add(name)
            if is_up != initial or (relay and is_up != relay.initial):
                self._judge(name, mark, saved, carried)
        for name, relay in self._relays.items():
            if self.marks[name].label in carried.dropped or not relay.carry_over:
                (carried.up.add if relay.initial else carried.up.discard)(name)
        for meaning in self.provenance.meanings:
            held = [name in carried.up for name in meaning.in_order]
            if held != sorted(held):
                carried.doubted[meaning.locks] = "its sections have changed"
        for label in carried.dropped:
            carried.doubted.pop(label, None)
        carried.kept -= {*carried.dropped, *carried.doubted}
        return carried

    def _by_todays_names(self, saved: Saved) -> dict[str, tuple[bool, Mark | None]]:
        """Each relay that is known to have existed, and each switch that was on."""
        marks, version = saved.marks or {}, saved.standard or FIRST_VERSION
        before: dict[str, tuple[bool, Mark | None]] = {}
        if saved.marks is None:
            added = added_since(version)
            for name in self._relays:
                if name not in self.provenance.generated or name.rpartition(".")[2] not in added:
                    before[name] = (False, None)
        for old in sorted({*saved.up, *marks}, key=saved.up.__contains__):
            is_own = old in self._switches or (old in self._relays and old not in self.provenance.generated)
            for name in [old] if is_own or not self.provenance.standard else migrated(old, version):
                before[name] = (old in saved.up, marks.get(old))
        return before

    def _judge(self, name: str, mark: Mark | None, saved: Saved, carried: Carried) -> None:
        """Of a relay that was set, or a switch that was on."""
        relay, now = self._relays.get(name), self.marks.get(name)
        label = now.label if now else mark.label if mark else name
        if not relay or not now:
            if name in self._switches:
                carried.kept.add(label)
            else:
                has_others = any(other.label == label for other in self.marks.values())
                carried.dropped[label] = "it has changed" if has_others else "the station no longer has it"
            return
        meaning, provenance = self._meanings[name], self.provenance
        is_generated = name in provenance.generated
        is_upgrade = bool(provenance.standard) and saved.standard != provenance.standard
        carried.kept.add(label)
        if not relay.carry_over:
            carried.dropped[label] = "it has 'carry_over: false'"
        elif is_upgrade and saved.standard and is_later(saved.standard):
            carried.doubted[label] = "a later release saved it"
        elif not mark:
            # The first release did not say what it saved. Its own groups give other logic only after an edit.
            if not is_upgrade and not meaning.is_block and (meaning.name or not is_generated):
                carried.doubted[label] = "the release that saved it does not say what the edit has changed"
        elif saved.source and saved.source == provenance.source:
            pass  # the railway is the same, whatever a release makes of it
        elif mark.facts != now.facts:
            (carried.dropped if meaning.locks else carried.doubted)[label] = "it has changed"
        elif mark.circuit != now.circuit and not (is_upgrade and is_generated):
            carried.doubted[label] = "its circuit has changed"


def element_of(name: str, elements: Container[str]) -> str:
    """The longest of these that is the name or its prefix, or nothing."""
    while name and name not in elements:
        name = name.rpartition(".")[0]
    return name


def _digest_of_circuits(relays: Iterable[Relay]) -> str:
    return digest_of(sorted(f"{r.name} {list(map(render, r.feeds))} {r.initial}" for r in relays))
