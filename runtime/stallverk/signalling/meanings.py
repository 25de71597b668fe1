"""What latching relays stand for on the railway. A saved one is only good while that stays the same."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import NamedTuple

from stallverk.layout import Leg, Piece


class Meaning(NamedTuple):
    """The facts behind one latching relay, or behind all that have a prefix. The longest `name` counts."""

    name: str
    #: Plain values whose `repr` is the same in every process.
    facts: object = None
    #: If they are locks: what to call them together. Locks whose facts have changed are dropped.
    locks: str = ""
    #: The elements that they lock, block or give away.
    holds: tuple[str, ...] = ()
    #: Locks that are released one by one, in that order.
    in_order: tuple[str, ...] = ()
    is_block: bool = False

    def renamed(self, named: Callable[[str], str]) -> Meaning:
        return self._replace(
            name=named(self.name),
            locks=self.locks and f"{named('').rstrip('.')}: {self.locks}",
            holds=tuple(map(named, self.holds)),
            in_order=tuple(map(named, self.in_order)),
        )


def facts_of_piece(piece: Piece) -> tuple[object, ...]:
    return piece.name, piece.kind, piece.section, piece.unit, piece.by_hand


def facts_of_way(legs: Iterable[Leg]) -> list[object]:
    return [(facts_of_piece(leg.piece), leg.entry, leg.exit) for leg in legs]


def elements_on(legs: Iterable[Leg]) -> tuple[str, ...]:
    return tuple(name for leg in legs for name in (leg.piece.section, *leg.piece.unit))
