"""The proof's `layout` properties and the station's invariants, as a network that reads only wires.

The rungs are the proof's own, cut off from the station's relays. A property that needs a relay, or a
wire that cannot be seen, is left out.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace

from stallverk.circuits import (
    COLD,
    Expr,
    Rung,
    all_of,
    any_of,
    contacts_of,
    is_hidden,
    negate,
    substitute,
    valid,
)
from stallverk.proof.facts import blades_at, holds_train
from stallverk.proof.model import ObservedNetwork, ProofModel, Property
from stallverk.proof.obligations import Obligations, obligations_of
from stallverk.signalling import PointContacts, SectionContacts
from stallverk.station import Station


@dataclass(frozen=True)
class WatchedProperty:
    """`breached` is up when it has been false for the reaction time, and `lapsed` whenever it is false.

    One that forbids an output to start has no `lapsed`. It is breached by a start that had been
    forbidden for the reaction time.
    """

    name: str
    breached: str
    lapsed: str
    #: The wires that it reads, and the outputs among them that can break it.
    wires: frozenset[str]
    blames: tuple[str, ...]


@dataclass
class Observers:
    """What can be watched of a station. Its terminals are wires, and facts of the simulation."""

    rungs: list[Rung] = field(default_factory=list)
    properties: list[WatchedProperty] = field(default_factory=list)
    #: The names of the plan's properties that were left out.
    unwatched: list[str] = field(default_factory=list)
    #: By terminal: the input whose true state it stands for, whatever the interlocking is told of it.
    facts: dict[str, str] = field(default_factory=dict)

    def network(self, scan: int) -> ObservedNetwork:
        read = {contact for rung in self.rungs for contact in contacts_of(rung.feed)}
        terminals = sorted(read.difference(rung.contact for rung in self.rungs))
        return ObservedNetwork(scan, {}, {}, {}, (), {}, given=tuple(self.rungs), choices=tuple(terminals))


def observers_of(station: Station, unseen: Collection[str], reaction: int) -> Observers:
    """`unseen` are the inputs, outputs, buttons and switches whose state is not known."""
    found = Observers()
    for part in obligations_of(station):
        for model in part.models:
            for member in part.members or ("",):
                _ModelCut(found, part, model, member, unseen, reaction).add()
    return found


class _ModelCut:
    """Adds the properties of one model, for one station of a line or for the whole."""

    def __init__(
        self,
        found: Observers,
        part: Obligations,
        model: ProofModel,
        member: str,
        unseen: Collection[str],
        reaction: int,
    ) -> None:
        self._found, self._part, self._model, self._unseen = found, part, model, unseen
        self._member, self._reaction = member, reaction
        self._prefix = f"{member}." if member else ""
        self._tag = f"{len(found.rungs)}/"
        network, plan = model.station, part.station.plan
        self._controls = {*network.buttons, *network.switches}
        self._wires = {*network.inputs, *network.outputs, *self._controls}
        self._constants = {COLD: False} | {valid(n): True for n in (*network.inputs, *network.outputs)}
        points = list(map(PointContacts, plan.points if plan else ()))
        self._on_site = {button for own in points for button in (own.local_plus, own.local_minus)}
        self._trains = {holds_train(s): SectionContacts(s).clear for s in (plan.sections if plan else ())}
        self._facts = self._trains | {
            blades_at(own.prefix, side): own.at(side) for own in points for side in ("plus", "minus")
        }

    def add(self) -> None:
        kept: dict[str, tuple[Property, frozenset[str]]] = {}
        needed: set[str] = set()
        for each in (p for p in self._model.properties if p.kind in ("layout", "invariant")):
            behind = self._behind(each.contact)
            if (wires := self._wires_of(each, behind)) is not None:
                kept[each.contact] = each, wires
                needed |= behind
            elif each.kind == "layout":
                self._found.unwatched.append(self._name(each))
        scanned: set[str] = set()
        for contact, rung in self._model.rungs.items() if kept else ():
            if contact in needed and is_hidden(contact):
                self._add(replace(rung, contact=self._tag + contact))
                scanned.add(contact)
                if contact in kept:
                    self._judge(*kept[contact], dict(self._starts(rung, scanned)))

    def _behind(self, contact: str) -> set[str]:
        """The observer's contacts that this one depends on, and the first others."""
        rungs, behind, waiting = self._model.rungs, {contact}, [contact]
        while waiting:
            if is_hidden(name := waiting.pop()) and name in rungs:
                waiting += (new := set(contacts_of(rungs[name].feed)) - behind)
                behind |= new
        return behind

    def _wires_of(self, each: Property, behind: set[str]) -> frozenset[str] | None:
        """None if the property cannot be judged from outside."""
        wires = set()
        for contact in behind - self._constants.keys():
            if is_hidden(contact) and contact in self._model.rungs:
                if each.kind == "invariant" and contact != each.contact:
                    return None  # it looks back by one scan, and nobody outside sees scans
                continue
            wire = self._facts.get(contact, contact)
            is_excused = each.kind == "layout" and contact in self._controls
            if (contact not in self._wires and contact not in self._facts) or (
                self._prefix + wire in self._unseen and not is_excused
            ):
                return None
            wires.add(self._prefix + wire)
        return frozenset(wires)

    def _starts(self, rung: Rung, scanned: set[str]) -> Iterator[tuple[str, str]]:
        """Each output of which the rung forbids a start, with the contact that remembers it."""
        for contact in contacts_of(rung.feed):
            memory = self._model.rungs.get(contact) if is_hidden(contact) and contact not in scanned else None
            if memory and not memory.retained and isinstance(memory.feed, str):
                yield memory.feed, contact

    def _judge(self, each: Property, wires: frozenset[str], starts: Mapping[str, str]) -> None:
        number = len(self._found.properties)
        breached, lapsed = f"breached {number}", f"lapsed {number}"
        if starts:
            feed, lapsed, forbidden = self._model.rungs[each.contact].feed, "", []
            for output, memory in starts.items():
                supposed = {output: True, memory: False}
                timer = f"forbidden {number} {output}"
                self._add(Rung(timer, negate(_supposing(feed, supposed)), self._reaction))
                forbidden.append(all_of([output, negate(memory), timer]))
            self._add(Rung(breached, any_of(forbidden)))
        else:
            self._add(Rung(lapsed, negate(each.contact)))
            self._add(Rung(breached, lapsed, self._reaction))
        relays = self._model.station.relay_of
        blames = tuple(self._prefix + output for output in each.blames if not relays[output].is_safe_up)
        self._found.properties.append(WatchedProperty(self._name(each), breached, lapsed, wires, blames))

    def _name(self, each: Property) -> str:
        if not self._member:
            return each.name
        return f"{self._member}: {each.name.removeprefix(', '.join(self._part.members) + ': ')}"

    def _add(self, rung: Rung) -> None:
        self._found.rungs.append(replace(rung, feed=substitute(rung.feed, self._translated), retained=False))

    def _translated(self, contact: str) -> Expr:
        if contact in self._facts:
            wire = self._prefix + self._facts[contact]
            self._found.facts[fact := f"truly {wire}"] = wire
            return negate(fact) if contact in self._trains else fact
        if contact in self._wires:
            # Someone may be pressing a button that cannot be seen, and so lift a restriction. Those on
            # site would lift a whole property, so they count only when a scenario presses them.
            is_supposed = self._prefix + contact in self._unseen and contact not in self._on_site
            return is_supposed or self._prefix + contact
        return self._constants.get(contact, self._tag + contact if contact in self._model.rungs else contact)


def _supposing(expr: Expr, values: Mapping[str, bool]) -> Expr:
    return substitute(expr, lambda contact: values.get(contact, contact))
