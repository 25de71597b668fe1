"""What is proved: a station's own rungs, and after them the rungs of an observer.

The observer is relay logic too, so the same engine that runs the station judges a counterexample.
It reads the station and never feeds it.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, get_args

from stallverk.circuits import Expr, Network, Rung, any_of, contacts_of, negate, substitute, valid

Kind = Literal["invariant", "layout", "trains", "route"]
KINDS = get_args(Kind)


def implies(condition: Expr, consequence: Expr) -> Expr:
    return any_of([negate(condition), consequence])


def feed_contact(timer: str) -> str:
    """A time relay's feed, as it was when the relay had its turn. By the end of the scan it may be gone."""
    return f"{timer}#fed"


@dataclass(frozen=True)
class Property:
    """One thing to prove.

    `contact` is up while it holds. `blames` names the outputs that can break it, if any do.
    """

    name: str
    kind: Kind
    contact: str
    blames: tuple[str, ...] = ()
    #: What a counterexample has come to, if the name does not make that plain.
    breach: str = ""
    #: Another name by which it can be selected.
    also_called: str = ""
    #: If an output that is off breaks it: the circuit itself, in the station's own contacts.
    expects: Expr = True
    #: The section that it is about, if it is about one.
    section: str = ""

    def is_selected_by(self, text: str) -> bool:
        return text == self.kind if text in KINDS else text in self.name or text in self.also_called


@dataclass(frozen=True, eq=False)
class ObservedNetwork(Network):
    """A network whose rungs are given. `choices` are the observer's own terminals."""

    given: tuple[Rung, ...] = ()
    choices: tuple[str, ...] = ()

    @cached_property
    def rungs(self) -> tuple[Rung, ...]:
        return self.given

    @cached_property
    def terminals(self) -> tuple[str, ...]:
        return (*super().terminals, *self.choices)


@dataclass(eq=False)
class ProofModel:
    """A station, its observer, and what is to be proved of them.

    Properties are claimed of every run in which the assumptions hold after every scan.

    Lemmas are guesses that make the properties inductive. One is used only once it is proved.
    """

    station: Network
    #: Whether the retained state can be lost in mid-run. Without a memory of its own that outlives
    #: the station's, an observer sees nothing in that which it does not see at the first start.
    cold_restarts: bool = False
    #: Time relays on whose lengths safety is known to rest. They keep their order from the first search on.
    racing: frozenset[str] = frozenset()
    properties: list[Property] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)
    #: Those of them that the station has written.
    declared: list[str] = field(default_factory=list)
    lemmas: list[str] = field(default_factory=list)
    #: The terminals that are true in a station at rest. A counterexample keeps them so if it can.
    resting: set[str] = field(default_factory=set)
    #: The observer's own terminals, and what to say when each goes true and when it goes false.
    choices: dict[str, tuple[str, str]] = field(default_factory=dict)
    #: By input: what its device delivers while it answers, in terms of choices.
    delivered: dict[str, Expr] = field(default_factory=dict)
    #: The observer's contacts that no restart of the station touches.
    lasting: set[str] = field(default_factory=set)
    #: The names that the observer has been given a meaning for, and the station's contacts behind each.
    _defined: dict[str, Expr] = field(default_factory=dict)
    _behind: dict[str, list[str]] = field(default_factory=dict)
    _rungs: dict[str, Rung] = field(default_factory=dict)
    _shared: dict[Expr, str] = field(default_factory=dict)
    _timers: dict[tuple[Expr, int], str] = field(default_factory=dict)
    _memories: dict[tuple[Expr, bool], str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.resting.update(map(valid, [*self.station.inputs, *self.station.outputs]))
        self.declared += [self.watch_station(claim.expr) for claim in self.station.assumptions]
        self.assumptions += self.declared

    def define(self, name: str, meaning: Expr) -> None:
        """Give a name a meaning in the station's own contacts, whatever the station uses that name for."""
        self._defined[name] = meaning if isinstance(meaning, bool) else self.watch_station(meaning)
        self._behind[name] = list(contacts_of(meaning))

    def is_defined(self, name: str) -> bool:
        return name in self._defined

    def meant(self, expr: Expr) -> Expr:
        return substitute(expr, lambda name: self._defined.get(name, name)) if self._defined else expr

    def watch(self, feed: Expr, name: str = "") -> str:
        """Add a rung. One that is named may read itself, and outlives restarts."""
        return self.watch_station(self.meant(feed), name)

    def watch_station(self, feed: Expr, name: str = "") -> str:
        """Likewise, with the station's names as it has them. The other `station` methods are alike."""
        contact = name or f"observer#{len(self._rungs)}"
        if name:
            self.lasting.add(name)
        lowered = substitute(feed, str, lambda term: self._remember(term, False))
        self._rungs[contact] = Rung(contact, lowered, retained=bool(name))
        return contact

    def timer(self, feed: Expr, delay: int) -> str:
        if (feed, delay) not in self._timers:
            self._timers[feed, delay] = contact = self.watch(feed)
            self._rungs[contact] = replace(self._rungs[contact], pick_delay=delay)
        return self._timers[feed, delay]

    def shared(self, expr: Expr) -> Expr:
        """The same value, as one contact, however often it is asked for."""
        if not isinstance(expr, str | bool) and expr not in self._shared:
            self._shared[expr] = self.watch(expr)
        return self._shared.get(expr, expr)

    def before(self, term: Expr) -> str:
        """The term's value after the scan before. Unlike `previous(...)`, it outlives restarts."""
        return self.before_in_station(self.meant(term))

    def before_in_station(self, term: Expr) -> str:
        contact = self._remember(term, True)
        self.lasting.add(contact)
        return contact

    def _remember(self, term: Expr, lasting: bool) -> str:
        return self._memories.setdefault((term, lasting), f"memory#{len(self._memories)}")

    def claim(
        self,
        name: str,
        kind: Kind,
        expr: Expr,
        blames: Iterable[str] | None,
        breach: str = "",
        also_called: str = "",
    ) -> None:
        """Add a property. One that is true by its form alone says nothing, and is left out."""
        if blames is None:
            self.properties.append(Property(name, kind, self.watch(expr), expects=expr))
        elif self.meant(expr) is not True:
            behind = (contact for blamed in blames for contact in self._behind.get(blamed, [blamed]))
            outputs = tuple(dict.fromkeys(contact for contact in behind if contact in self.station.outputs))
            self.properties.append(Property(name, kind, self.watch(expr), outputs, breach, also_called))

    @contextmanager
    def about(self, section: str) -> Iterator[None]:
        """What is claimed meanwhile is about this section."""
        count = len(self.properties)
        yield
        self.properties[count:] = [replace(each, section=section) for each in self.properties[count:]]

    def assume(self, expr: Expr) -> None:
        self.assumptions.append(self.watch(expr))

    def assume_of_station(self, expr: Expr) -> None:
        self.assumptions.append(self.watch_station(expr))

    def suggest(self, lemma: Expr) -> None:
        """Add a lemma, unless it names a contact that does not exist, as with a user's own groups."""
        known = self.station.numbers
        if lemma is not True and all(
            c in known or c in self._rungs or c in self.choices for c in contacts_of(lemma)
        ):
            self.lemmas.append(self.watch(lemma))

    @cached_property
    def rungs(self) -> Mapping[str, Rung]:
        """The rungs of station and observer, in scan order. Add nothing once this has been read."""
        # An inner memory is made first, and must be overwritten last.
        memories = (Rung(c, term, retained=kept) for (term, kept), c in reversed(self._memories.items()))
        watched: list[Rung] = []
        for rung in self.station.rungs:
            watched += [Rung(feed_contact(rung.contact), rung.feed), rung] if rung.pick_delay else [rung]
        return {rung.contact: rung for rung in (*watched, *self._rungs.values(), *memories)}

    def sliced(self, contacts: Iterable[str]) -> ObservedNetwork:
        """The rungs on which these contacts and the assumptions depend."""
        rungs, station = self.rungs, self.station
        needed = {*contacts, *self.assumptions}
        waiting = list(needed)
        while waiting:
            if rung := rungs.get(waiting.pop()):
                found = set(contacts_of(rung.feed)) - needed
                needed |= found
                waiting += found
        kept = tuple(rung for contact, rung in rungs.items() if contact in needed)
        elements = station.inputs, station.buttons, station.switches
        return ObservedNetwork(
            station.scan, *elements, (), station.outputs, given=kept, choices=tuple(self.choices)
        )
