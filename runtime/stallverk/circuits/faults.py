"""Single faults of relay circuits, and networks that have them.

A fault changes only what the circuits get. An input or button that is stuck keeps its true value under its
own name, so that invariants, scenarios and proofs go on judging by what is really so.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from .expressions import And, Expr, Not, Or, all_of, any_of, negate, substitute
from .network import COLD, Network, Relay, valid

FAULT_KINDS = ("stuck up", "stuck down", "welded", "open", "stuck on", "stuck off")

_FEED_NAMES = {"plain": ("",), "latching": ("pick", "drop"), "three-position": ("plus", "minus")}


@dataclass(frozen=True, slots=True)
class Fault:
    """A relay that is stuck up or down, a contact that is welded or open, or an input that is stuck."""

    #: The relay, input, button or switch, or the one that the contact belongs to.
    contact: str
    kind: str
    #: Of a contact: the relay in whose circuit it is, which feed that is, and its place among its like there.
    relay: str = ""
    feed: str = ""
    is_back: bool = False
    number: int = 1

    @property
    def name(self) -> str:
        """Such as `HA`, `not uA in HA`, `K15 in Spa pick`, or `K15 in uA (2)` for a second one."""
        if not self.relay:
            return str(self.contact)
        where = " ".join(filter(None, [self.relay, self.feed, f"({self.number})" * (self.number > 1)]))
        return f"{'not ' * self.is_back}{self.contact} in {where}"

    def __str__(self) -> str:
        return f"{self.name} {self.kind}"

    @property
    def switch(self) -> str:
        """The terminal that brings it about, in a network that can have it."""
        return f"the fault '{self}'"

    def renamed(self, named: Callable[[str], str]) -> Fault:
        contact = self.contact if self.contact == COLD else named(self.contact)
        return replace(self, contact=contact, relay=self.relay and named(self.relay))


@dataclass(frozen=True, eq=False)
class FaultyNetwork(Network):
    """A network with further terminals, which switch faults on."""

    fault_switches: tuple[str, ...] = ()

    @cached_property
    def terminals(self) -> tuple[str, ...]:
        return (*super().terminals, *self.fault_switches)


def faults_of(network: Network) -> Iterator[Fault]:
    """First those of inputs and controls, and then each relay's own and those of its circuit."""
    for name in (*network.inputs, *network.buttons, *network.switches):
        yield from (Fault(name, "stuck on"), Fault(name, "stuck off"))
    for relay in network.relays:
        if relay.kind == "three-position":
            yield Fault(relay.name, "stuck down")
        for contact in relay.contacts:
            yield from (Fault(contact, "stuck up"), Fault(contact, "stuck down"))
        found: list[Fault] = []

        def note(welded: Fault, found: list[Fault] = found) -> Expr:
            found += [welded, replace(welded, kind="open")]
            return welded.contact

        _rewired(relay, note)
        yield from found


def _rewired(relay: Relay, contact: Callable[[Fault], Expr]) -> tuple[Expr, ...]:
    """The feeds, with each contact replaced. A contact is known by the fault that welds it."""
    seen: Counter[tuple[str, str, bool]] = Counter()

    def rewire(expr: Expr, feed: str, is_back: bool) -> Expr:
        if isinstance(expr, str):
            seen[expr, feed, is_back] += 1
            return contact(Fault(expr, "welded", relay.name, feed, is_back, seen[expr, feed, is_back]))
        if isinstance(expr, Not):
            return negate(rewire(expr.term, feed, not is_back))
        if isinstance(expr, And | Or):
            terms = [rewire(term, feed, is_back) for term in expr.terms]
            return all_of(terms) if isinstance(expr, And) else any_of(terms)
        return expr

    names = _FEED_NAMES[relay.kind]
    return tuple(rewire(feed, name, False) for feed, name in zip(relay.feeds, names, strict=True))


def _forced(value: Expr, up: Expr, down: Expr) -> Expr:
    return any_of([all_of([value, negate(down)]), up])


class FaultInjector:
    """Puts faults into a network. Each is there while its circuit is closed: `True`, or a new terminal."""

    def __init__(self, network: Network, faults: Mapping[Fault, Expr]) -> None:
        self._network, self._faults = network, faults
        self._ups: defaultdict[str, list[Expr]] = defaultdict(list)
        self._downs: defaultdict[str, list[Expr]] = defaultdict(list)
        self._inputs = {fault.contact for fault in faults if fault.kind in ("stuck on", "stuck off")}
        self._place = {c: place for place, relay in enumerate(network.relays) for c in relay.contacts}
        for fault, present in faults.items():
            if not fault.relay:
                self._stick(fault, present)

    def _stick(self, fault: Fault, present: Expr) -> None:
        name, relay = fault.contact, self._network.relay_of.get(fault.contact)
        if fault.kind == "stuck on":  # it is still false while its device does not answer
            self._ups[name].append(all_of([present, valid(name) not in self._network.numbers or valid(name)]))
        elif fault.kind == "stuck up" and relay:
            for contact in relay.contacts:
                (self._ups if contact == name else self._downs)[contact].append(present)
        else:
            for contact in [name] if name in self._network.numbers else [f"{name}+", f"{name}-"]:
                self._downs[contact].append(present)

    def _stuck(self, contact: str, value: Expr) -> Expr:
        return _forced(value, any_of(self._ups.get(contact, ())), any_of(self._downs.get(contact, ())))

    def as_read(self, expr: Expr) -> Expr:
        """What a circuit or a panel gets."""
        return substitute(expr, lambda name: self._stuck(name, name))

    def as_judged(self, expr: Expr) -> Expr:
        """With relays as they stand, and inputs as they truly are."""
        return substitute(expr, lambda name: name if name in self._inputs else self._stuck(name, name))

    def network(self, keep_timers: bool = False) -> FaultyNetwork:
        """With `keep_timers`, only the contacts of a time relay stick, unless it is an output."""
        old = self._network
        return FaultyNetwork(
            *(old.scan, old.inputs, old.buttons, old.switches),
            tuple(new for relay in old.relays for new in self._relays(relay, keep_timers)),
            old.outputs,
            tuple(replace(claim, expr=self.as_judged(claim.expr)) for claim in old.invariants),
            old.assumptions,
            tuple(present for present in self._faults.values() if isinstance(present, str)),
        )

    def _contact(self, welded: Fault) -> Expr:
        name = welded.contact
        relay = self._network.relay_of.get(name)
        # A relay that has had its turn in this scan stands as its fault has it already.
        is_done = relay and not _is_timed(relay) and self._place[name] < self._place_of(welded.relay)
        value = name if is_done and name not in self._inputs else self._stuck(name, name)
        closes, opens = (self._faults.get(each, False) for each in (welded, replace(welded, kind="open")))
        return _forced(value, *((opens, closes) if welded.is_back else (closes, opens)))

    def _place_of(self, relay: str) -> int:
        return self._place[relay if relay in self._place else f"{relay}+"]

    def _relays(self, relay: Relay, keep_timers: bool) -> Iterable[Relay]:
        feeds, name = _rewired(relay, self._contact), relay.name
        if name in self._inputs or not any(c in self._ups or c in self._downs for c in relay.contacts):
            return [replace(relay, feeds=feeds)]
        if relay.kind == "latching":
            feeds = self._stuck(name, feeds[0]), negate(self._stuck(name, negate(feeds[1])))
        elif relay.kind == "three-position":
            sides = zip(relay.contacts, feeds, reversed(feeds), strict=True)
            feeds = tuple(self._stuck(side, all_of([fed, negate(other)])) for side, fed, other in sides)
        elif not _is_timed(relay):
            feeds = (self._stuck(name, feeds[0]),)
        elif not keep_timers or name in self._network.outputs:
            timer = replace(relay, name=f"{name}#timer", feeds=feeds, lamp="", notice="")
            return [timer, replace(relay, feeds=(self._stuck(name, timer.name),), pick_delay=0, drop_delay=0)]
        return [replace(relay, feeds=feeds)]


def _is_timed(relay: Relay) -> bool:
    return bool(relay.pick_delay or relay.drop_delay)
