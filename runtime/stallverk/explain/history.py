"""Remember why each relay last picked and dropped, since the cause may be gone before anyone asks.

A scan's changes are taken in the order in which they were made, so each relay's feed is judged on
just what the relay saw. Its cause is the contact whose move made the feed what it then was.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from stallverk.circuits import And, Expr, Network, Not, Or, all_of, evaluate, is_hidden, negate, valid

# A relay that chatters is its own cause, and its chain must not grow for ever.
_LONGEST_CHAIN = 100


class Move(NamedTuple):
    """A contact's pick or drop. `serial` orders all moves, and `depth` counts the causes behind this one."""

    contact: str
    up: bool
    time: float
    serial: int
    cause: Move | None
    depth: int

    def chain(self) -> Iterator[Move]:
        """This move, its cause, and so on back."""
        move: Move | None = self
        while move:
            yield move
            move = move.cause


def feeds_by_contact(network: Network) -> dict[str, Expr]:
    """What each relay contact follows, in terms of the contacts that a user knows."""
    feeds = {rung.contact: rung.feed for rung in network.rungs if not is_hidden(rung.contact)}
    for relay in network.relays:
        if relay.kind == "three-position":
            feeds[relay.contacts[1]] = all_of([relay.feeds[1], negate(relay.feeds[0])])
    return feeds


class ContactHistory:
    """The value of every contact, and its latest pick and drop with their causes."""

    def __init__(self, network: Network, values: Sequence[bool]) -> None:
        self.network = network
        self.feeds = feeds_by_contact(network)
        self.values = list(values)
        #: The latest pick (True) and drop (False) of each contact.
        self.moves: dict[tuple[str, bool], Move] = {}
        self._serial = 0

    def is_up(self, contact: str) -> bool:
        return self.values[self.network.numbers[contact]]

    def is_due(self, contact: str) -> bool:
        """Whether a relay's feed is ahead of the relay, as while its timer runs."""
        return evaluate(self.feeds[contact], self.is_up) != self.is_up(contact)

    def fed_since(self, contact: str) -> Move | None:
        """The move that made a relay's feed what it is."""
        return self._made_so(self.feeds[contact])

    def record(self, changed: Iterable[int], time: float) -> None:
        """Record the contacts that one scan moved, given by number."""
        network = self.network
        # An input falls with its `.valid` contact, so those come first.
        order = sorted(
            changed, key=lambda n: (n >= len(network.terminals), network.contacts[n] in network.inputs, n)
        )
        began = self._serial
        for number in order:
            contact, up = network.contacts[number], not self.values[number]
            cause = None
            if contact in self.feeds:
                cause = self.fed_since(contact) if self.is_due(contact) else None
            elif (guard := self.moves.get((valid(contact), up))) and guard.serial > began:
                cause = guard
            if cause and cause.depth >= _LONGEST_CHAIN:
                cause = None
            self._serial += 1
            self.values[number] = up
            self.moves[contact, up] = Move(
                contact, up, time, self._serial, cause, cause.depth + 1 if cause else 0
            )

    def skip_to(self, values: Sequence[bool]) -> None:
        """Take these values after scans that were not seen. What differs has moved for reasons unknown."""
        for number, (before, now) in enumerate(zip(self.values, values, strict=True)):
            if before != now:
                self.moves.pop((self.network.contacts[number], now), None)
        self.values[:] = values

    def _made_so(self, expr: Expr) -> Move | None:
        """The move that gave a circuit its value.

        A series closes with its last contact and opens with its first; branches do the opposite.
        """
        if isinstance(expr, str):
            return self.moves.get((expr, self.is_up(expr)))
        if isinstance(expr, Not):
            return self._made_so(expr.term)
        if not isinstance(expr, And | Or):
            return None
        value = evaluate(expr, self.is_up)
        moves = [self._made_so(term) for term in expr.terms if evaluate(term, self.is_up) == value]
        choose = max if isinstance(expr, And) == value else min
        return choose(moves, key=lambda move: move.serial if move else 0)
