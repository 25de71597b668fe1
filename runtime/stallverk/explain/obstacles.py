"""The fewest contacts that keep a relay as it is, traced back to inputs, buttons and running timers.

A relay would change if a set of contacts in its circuit moved, and each of those relays needs a set
in its turn. The sets are improved in sweeps until none gets lighter. A set is only ever built from
finished ones, so no stick circuit explains itself.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

from stallverk.circuits import COLD, And, Expr, Network, Not, Or, contacts_of, evaluate

# What it weighs that a contact has to move. The ordinary way to a change must beat the odd ones: a timer
# runs out by itself, a button is easier than a movement outside, and no answer is "if a device failed".
_TIMER, _CONTROL, _RELAY, _INPUT, _LATCH, _UNLIKELY = 0.5, 8.0, 1.0, 12.0, 5.0, 1000.0
_MOST_CONTACTS = 5000
_MOST_SWEEPS = 12
_MOST_TRIES = 4


@dataclass(frozen=True, eq=False)
class Obstacle:
    """A contact that would have to move, and those that would have to for it to do so."""

    contact: str
    behind: tuple[Obstacle, ...] = ()


@dataclass(frozen=True)
class _ObstacleSet:
    """Contacts that would together move a relay, and how unlikely that is."""

    obstacles: tuple[Obstacle, ...]
    contacts: frozenset[str]
    weight: float


_IMPOSSIBLE = _ObstacleSet((), frozenset(), math.inf)


class Obstacles:
    """Finds what keeps each relay as it is. `timing` names the relays whose timers are running."""

    def __init__(
        self,
        network: Network,
        feeds: Mapping[str, Expr],
        is_up: Callable[[str], bool],
        timing: Mapping[str, float],
    ) -> None:
        self._network, self._feeds, self._is_up, self._timing = network, feeds, is_up, timing
        self._sets: dict[str, _ObstacleSet] = {}
        self._weights: dict[str, float] = {}
        self._needs: dict[str, Expr] = {}

    def of(self, contact: str) -> Obstacle:
        if contact not in self._weights:
            self._solve(contact)
        return self._traced(contact, {contact})

    def _traced(self, contact: str, seen: set[str]) -> Obstacle:
        """A contact's obstacles. One that nothing can move is traced as far as the circuits that hold it."""
        if way := self._sets.get(contact):
            return way.obstacles[0]
        behind = [
            other for other in dict.fromkeys(_any_set(self._needs.get(contact, False))) if other not in seen
        ]
        seen.update(behind)
        return Obstacle(contact, tuple(self._traced(other, seen) for other in behind if len(seen) < 50))

    def _solve(self, start: str) -> None:
        queue = [start]
        self._weights[start] = self._weight(start)
        for contact in queue:
            feed = self._feeds.get(contact)
            is_far = len(queue) > _MOST_CONTACTS
            if feed is None or is_far or evaluate(feed, self._is_up) != self._is_up(contact):
                self._weights[contact] += _UNLIKELY * (is_far and feed is not None)
                self._sets[contact] = _ObstacleSet(
                    (Obstacle(contact),), frozenset([contact]), self._weights[contact]
                )
                continue
            self._needs[contact] = self._need(feed)
            for other in contacts_of(self._needs[contact]):
                if other not in self._weights:
                    self._weights[other] = self._weight(other)
                    queue.append(other)
        relays = sorted(self._needs.keys() & queue, key=self._network.numbers.__getitem__)
        for _ in range(_MOST_SWEEPS):
            if not sum(map(self._improve, relays)):
                break

    def _weight(self, contact: str) -> float:
        network = self._network
        if contact in self._timing:
            return _TIMER
        if relay := network.relay_of.get(contact):
            return _LATCH if relay.kind == "latching" else _RELAY
        if control := network.buttons.get(contact) or network.switches.get(contact):
            return _UNLIKELY if control.emergency else _CONTROL
        if contact in network.inputs:
            return _INPUT
        return _UNLIKELY if contact == COLD or self._is_up(contact) else _INPUT

    def _need(self, expr: Expr) -> Expr:
        """The contacts whose moving would change a circuit: all terms of an And, or any of an Or."""
        if isinstance(expr, Not):
            return self._need(expr.term)
        if not isinstance(expr, And | Or):
            return expr if isinstance(expr, str) else False
        value = evaluate(expr, self._is_up)
        terms = tuple(self._need(term) for term in expr.terms if evaluate(term, self._is_up) == value)
        return And(terms) if isinstance(expr, And) != value else Or(terms)

    def _improve(self, contact: str) -> bool:
        way = self._working(contact)
        weight = way.weight + self._weights[contact]
        if weight >= self._sets.get(contact, _IMPOSSIBLE).weight:
            return False
        self._sets[contact] = _ObstacleSet(
            (Obstacle(contact, way.obstacles),), way.contacts | {contact}, weight
        )
        return True

    def _working(self, contact: str) -> _ObstacleSet:
        """The lightest set that moves the relay. One that also opens its circuit elsewhere comes last."""
        barred: set[str] = set()
        first = way = self._lightest(self._needs[contact], contact, barred)
        for _ in range(_MOST_TRIES):
            if way is _IMPOSSIBLE:
                break
            if self._works(contact, way):
                return way
            barred.update(obstacle.contact for obstacle in way.obstacles)
            way = self._lightest(self._needs[contact], contact, barred)
        return replace(first, weight=first.weight + _UNLIKELY) if first is not _IMPOSSIBLE else first

    def _works(self, contact: str, way: _ObstacleSet) -> bool:
        fed = evaluate(self._feeds[contact], lambda other: self._is_up(other) != (other in way.contacts))
        return fed != self._is_up(contact)

    def _lightest(self, need: Expr, own: str, barred: set[str]) -> _ObstacleSet:
        if isinstance(need, str):
            way = _IMPOSSIBLE if need in barred else self._sets.get(need, _IMPOSSIBLE)
            return _IMPOSSIBLE if own in way.contacts else way
        if not isinstance(need, And | Or):
            return _IMPOSSIBLE
        ways = [self._lightest(term, own, barred) for term in need.terms]
        if isinstance(need, Or) or len(ways) == 1:
            return min(ways, key=lambda way: way.weight)
        if any(way is _IMPOSSIBLE for way in ways):
            return _IMPOSSIBLE
        contacts = frozenset[str]().union(*(way.contacts for way in ways))
        obstacles = {obstacle.contact: obstacle for way in ways for obstacle in way.obstacles}
        return _ObstacleSet(
            tuple(obstacles.values()), contacts, sum(map(self._weights.__getitem__, contacts))
        )


def _any_set(need: Expr) -> list[str]:
    if not isinstance(need, And | Or):
        return [need] if isinstance(need, str) else []
    sets = [_any_set(term) for term in need.terms]
    return min(sets, key=len) if isinstance(need, Or) else [contact for one in sets for contact in one]
