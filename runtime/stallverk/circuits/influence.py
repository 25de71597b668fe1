"""Which way one contact can move another, by the structure of the circuits alone.

A front contact moves its relay the same way, and a back contact the other. That errs towards too much:
a way that the values of other contacts always block counts as well.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from .expressions import And, Expr, Not, Or
from .network import Network

#: A contact, and the value that it moves to.
Move = tuple[str, bool]


class Influence:
    """Which picks and drops in a network can lead to which others."""

    def __init__(self, network: Network) -> None:
        self._read: dict[str, list[tuple[str, bool]]] = {}
        self._readers: dict[str, list[tuple[str, bool]]] = {}
        for rung in network.rungs:
            for contact, is_front in set(_contacts(rung.feed, True)):
                self._read.setdefault(rung.contact, []).append((contact, is_front))
                self._readers.setdefault(contact, []).append((rung.contact, is_front))

    def causes(self, moves: Iterable[Move]) -> set[Move]:
        """The moves that can lead to any of these."""
        return _reach(self._read, moves)

    def effects(self, moves: Iterable[Move]) -> set[Move]:
        """The moves that any of these can lead to."""
        return _reach(self._readers, moves)


def _contacts(expr: Expr, is_front: bool) -> Iterator[tuple[str, bool]]:
    if isinstance(expr, str):
        yield expr, is_front
    elif isinstance(expr, Not):
        yield from _contacts(expr.term, not is_front)
    elif isinstance(expr, And | Or):
        for term in expr.terms:
            yield from _contacts(term, is_front)


def _reach(neighbours: dict[str, list[tuple[str, bool]]], moves: Iterable[Move]) -> set[Move]:
    reached = set(moves)
    open_moves = list(reached)
    while open_moves:
        contact, value = open_moves.pop()
        for other, is_front in neighbours.get(contact, ()):
            if (move := (other, value == is_front)) not in reached:
                reached.add(move)
                open_moves.append(move)
    return reached
