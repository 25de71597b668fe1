"""The compiled network: the one thing that is scanned, proved, drawn and explained.

It has two views of the same logic. `relays` is what the user wrote, for people. `rungs` is what
is scanned: one feed for one contact, in order, with latches, polarity and invariants spelled out.
Every contact has a number: first those driven from outside, then one for each rung.
"""

from __future__ import annotations

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from stallverk.documents import Place

from .expressions import Expr, all_of, any_of, contacts_of, negate, render, substitute

COLD = "runtime.cold"


def valid(name: str) -> str:
    """The contact that is up while the device behind an input or output is answering."""
    return f"{name}.valid"


def is_hidden(contact: str) -> bool:
    """Whether the compiler made this contact for its own use. No user's name can hold a '#'."""
    return "#" in contact


@dataclass(frozen=True, slots=True, kw_only=True)
class Element:
    """Anything with a contact. `up` and `down` say what each state means, in railway words."""

    name: str
    place: Place
    description: str = ""
    up: str = ""
    down: str = ""
    #: Of a button: it overrides a protection.
    emergency: bool = False


@dataclass(frozen=True, slots=True, kw_only=True)
class Relay(Element):
    """A relay as written.

    `feeds` is (coil,) if plain, (pick, drop) if latching, and (plus, minus) if three-position.
    """

    kind: Literal["plain", "latching", "three-position"]
    feeds: tuple[Expr, ...]
    pick_delay: int = 0
    drop_delay: int = 0
    initial: bool = False
    carry_over: bool = True
    lamp: str = ""
    notice: str = ""
    because: Expr = True

    @property
    def contacts(self) -> tuple[str, ...]:
        return (f"{self.name}+", f"{self.name}-") if self.kind == "three-position" else (self.name,)

    @property
    def is_safe_up(self) -> bool:
        """Its safe value as an output, until an I/O map says otherwise: a red lamp is lit."""
        return self.lamp == "red"


@dataclass(frozen=True, slots=True)
class Claim:
    """An invariant or an assumption: something that is true after every scan."""

    name: str
    expr: Expr
    place: Place


@dataclass(frozen=True, slots=True)
class Rung:
    """One step of a scan.

    The contact follows the feed, once they have differed without a break for the delay.
    """

    contact: str
    feed: Expr
    pick_delay: int = 0
    drop_delay: int = 0
    initial: bool = False
    retained: bool = False


@dataclass(frozen=True, eq=False)
class Network:
    """A station's compiled logic. Durations are in nanoseconds. `outputs` names relay contacts."""

    scan: int
    inputs: Mapping[str, Element]
    buttons: Mapping[str, Element]
    switches: Mapping[str, Element]
    relays: tuple[Relay, ...]
    outputs: Mapping[str, Element]
    invariants: tuple[Claim, ...] = ()
    assumptions: tuple[Claim, ...] = ()

    @cached_property
    def terminals(self) -> tuple[str, ...]:
        """The contacts that are driven from outside."""
        validity = map(valid, [*self.inputs, *self.outputs])
        return (COLD, *self.inputs, *self.buttons, *self.switches, *validity)

    @cached_property
    def emergency_buttons(self) -> tuple[str, ...]:
        return tuple(name for name, button in self.buttons.items() if button.emergency)

    @cached_property
    def rungs(self) -> tuple[Rung, ...]:
        rungs = [rung for relay in self.relays for rung in _rungs_of(relay)]
        return (*rungs, *_claim_rungs(dict(zip(self.invariant_contacts, self.invariants, strict=True))))

    @cached_property
    def invariant_contacts(self) -> tuple[str, ...]:
        """For each invariant, the hidden contact that is up while it holds."""
        return tuple(f"invariant#{number}" for number in range(len(self.invariants)))

    @cached_property
    def contacts(self) -> tuple[str, ...]:
        """Every contact's name, by number."""
        return (*self.terminals, *(rung.contact for rung in self.rungs))

    @cached_property
    def numbers(self) -> Mapping[str, int]:
        return {name: number for number, name in enumerate(self.contacts)}

    @cached_property
    def relay_of(self) -> Mapping[str, Relay]:
        """The relay behind each relay contact."""
        return {contact: relay for relay in self.relays for contact in relay.contacts}

    def element(self, contact: str) -> Element | None:
        """What a contact belongs to; None for `.valid`, `runtime.cold` and hidden contacts."""
        tables = (self.relay_of, self.inputs, self.buttons, self.switches)
        return next((table[contact] for table in tables if contact in table), None)

    @cached_property
    def fingerprint(self) -> str:
        """A digest of the relay logic. Descriptions, invariants and the file's layout do not affect it."""
        digest = hashlib.sha256()
        for relay in self.relays:
            feeds = [render(feed) for feed in relay.feeds]
            facts = [str(relay.name), relay.kind, *feeds, relay.pick_delay, relay.drop_delay, relay.initial]
            digest.update(f"{';'.join(map(str, facts))}\n".encode())
        return digest.hexdigest()


def _rungs_of(relay: Relay) -> list[Rung]:
    if relay.kind == "plain":
        return [Rung(relay.name, relay.feeds[0], relay.pick_delay, relay.drop_delay, relay.initial)]
    first, second = relay.feeds
    if relay.kind == "latching":
        feed = all_of([any_of([first, relay.name]), negate(second)])
        return [Rung(relay.name, feed, initial=relay.initial, retained=True)]
    plus, minus = relay.contacts
    to_plus, to_minus = all_of([first, negate(second)]), all_of([second, negate(first)])
    if plus not in contacts_of(to_minus):
        return [Rung(plus, to_plus), Rung(minus, to_minus)]
    # The relay is evaluated once, so both sides must see the armature where it was.
    ahead = f"{relay.name}#minus"
    return [Rung(ahead, to_minus), Rung(plus, to_plus), Rung(minus, ahead)]


def _claim_rungs(claims: Mapping[str, Claim]) -> list[Rung]:
    """A rung for each claim, and after them the rungs that remember a term until the next scan."""
    memories: dict[Expr, str] = {}

    def remember(term: Expr) -> Expr:
        return memories.setdefault(term, f"previous#{len(memories)}")

    rungs = [
        Rung(contact, substitute(claim.expr, str, remember), initial=True)
        for contact, claim in claims.items()
    ]
    # An inner memory is made first, and must be overwritten last.
    return [*rungs, *(Rung(contact, term) for term, contact in reversed(memories.items()))]
