"""Decide which track lies above which, so that none crosses another except at a crossing.

A track that passes a junction is on the same side of all its legs. These are equations between
facts of the form "e is above f", so one choice settles many others, however far away. What is
still free is chosen while sweeping from left to right.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from .solvers import Parities
from .sweep import Sweep


@dataclass
class Stacking:
    """One top-to-bottom order of the edges, with the flyovers that it needs."""

    #: The edges from top to bottom, just after each node of the sweep.
    columns: list[list[int]] = field(default_factory=list)
    #: For each node and each of its two-edge sides: (node, upper edge, lower edge).
    forks: list[tuple[int, int, int]] = field(default_factory=list)
    #: The edges that have to pass over others, and how many such flyovers there are.
    flying: set[int] = field(default_factory=set)
    flyovers: int = 0
    #: The nodes at which there was a choice, and among how many.
    options: dict[int, int] = field(default_factory=dict)


def _fact(upper: int, lower: int) -> tuple[tuple[int, int], bool]:
    """The fact that compares two edges, and its value if they lie in this order."""
    return ((upper, lower), True) if upper < lower else ((lower, upper), False)


class Stacker:
    """Finds stackings for a sweep."""

    def __init__(self, sweep: Sweep) -> None:
        self._sweep = sweep
        self._known = Parities()
        live: set[int] = set()
        for node in sweep.nodes:
            arriving, leaving = sweep.arriving[node], sweep.leaving[node]
            live.difference_update(arriving)
            first, *others = *arriving, *leaving
            if len(others) == 3:
                self._equate(tuple(arriving), self._crossed(arriving, leaving))
            for passing in sorted(live):
                for other in others:
                    self._equate((passing, first), (passing, other))
            live.update(leaving)

    def _equate(self, one: tuple[int, ...], other: tuple[int, ...]) -> None:
        (first, a), (second, b) = _fact(*one), _fact(*other)
        self._known.tie(first, second, a != b)

    def _crossed(self, arriving: list[int], leaving: list[int]) -> tuple[int, ...]:
        """The order after a crossing: the way that came in on top leaves below."""
        edges = self._sweep.edges
        way = edges[arriving[0]].right.side[1]
        return tuple(sorted(leaving, key=lambda edge: edges[edge].left.side[1] == way))

    def stack(self, choices: Mapping[int, int]) -> Stacking:
        """Make a stacking. `choices` picks another than the likeliest option at some nodes."""
        sweep, bent = self._sweep, self._sweep.skeleton.bent
        known, result = Parities(self._known), Stacking()
        column: list[int] = []
        for node in sweep.nodes:
            arriving = sorted(sweep.arriving[node], key=column.index)
            leaving = sweep.leaving[node]
            places = list(range(len(column) + 1))
            if arriving:
                level, *slanting = sorted(arriving, key=lambda edge: sweep.edges[edge].right in bent)
                if slanting:
                    result.forks.append((node, arriving[0], arriving[1]))
                    if between := column.index(arriving[1]) - column.index(arriving[0]) - 1:
                        result.flyovers += between
                        result.flying.update(slanting)
                column = [edge for edge in column if edge not in slanting]
                places = [column.index(level)]
                column.remove(level)
            if len(arriving) == len(leaving) == 2:
                orders = [self._crossed(arriving, leaving)]
            else:
                orders = list(dict.fromkeys([tuple(leaving), tuple(reversed(leaving))]))
            options = self._options(known, column, places, orders)
            if len(options) > 1:
                result.options[node] = len(options)
            place, order = options[choices.get(node, 0) % len(options)]
            for fact, value in _facts(column, place, order):
                known.tie(fact, None, value)
            if len(order) == 2:
                result.forks.append((node, *order))
            column[place:place] = order
            result.columns.append(column)
            column = list(column)
        return result

    def _options(
        self, known: Parities, column: list[int], places: list[int], orders: list[tuple[int, ...]]
    ) -> list[tuple[int, tuple[int, ...]]]:
        """The ways to place a node.

        Those that contradict least of what is known. First, the one that puts a branch outermost.
        """
        options = [(place, order) for place in places for order in orders]
        if len(options) == 1:
            return options
        sweep = self._sweep

        def contradictions(place: int, order: tuple[int, ...]) -> int:
            assumed: dict[object, bool] = {None: False}
            count = 0
            for fact, value in _facts(column, place, order):
                root, differs = known.find(fact)
                count += assumed.setdefault(root, value != differs) != (value != differs)
            return count

        def inwardness(option: tuple[int, tuple[int, ...]]) -> int:
            place, order = option
            above, below = place, len(column) - place
            if len(order) == 1:
                return min(above, below)
            return above if sweep.edges[order[0]].left in sweep.skeleton.bent else below

        counts = [contradictions(*option) for option in options]
        fewest = min(counts)
        return sorted(
            (o for o, count in zip(options, counts, strict=True) if count == fewest), key=inwardness
        )


def _facts(column: list[int], place: int, order: tuple[int, ...]) -> list[tuple[tuple[int, int], bool]]:
    facts = [_fact(*order)] if len(order) == 2 else []
    for edge in order:
        facts += [_fact(upper, edge) for upper in column[:place]]
        facts += [_fact(edge, lower) for lower in column[place:]]
    return facts
