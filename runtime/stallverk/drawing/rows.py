"""Put every track on a row. Rows are counted in halves, from the top."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

from .skeleton import NodePort
from .solvers import Gap, Parities, spread
from .stacking import Stacking
from .sweep import Sweep


@dataclass(frozen=True)
class Rows:
    """The row of each node and edge.

    An edge in `slanting` is one diagonal from node to node, and has no row. Nor has a turn.
    """

    sweep: Sweep
    stacking: Stacking
    of_node: list[int]
    of_edge: list[int]
    slanting: frozenset[int]
    #: The edges on which a diagonal goes straight on through the next point, whose toe lies on the slant.
    ladders: frozenset[int]
    #: Lower is better: it grows with flyovers, turns, long diagonals and height.
    cost: float

    def climb(self, edge: int, port: NodePort) -> int:
        """From an edge's row to that of the node at one of its ends."""
        return 0 if self.sweep.kinds[port.node] == "turn" else self.of_node[port.node] - self.of_edge[edge]


def assign_rows(sweep: Sweep, stacking: Stacking, may_slant: bool = True) -> Rows | None:
    edges, bent = sweep.edges, sweep.skeleton.bent
    # Things that lie on one row share a number: edges first, then nodes.
    level = Parities()
    for number, edge in enumerate(edges):
        for port in (edge.left, edge.right):
            if port not in bent and sweep.kinds[port.node] != "turn":
                level.tie(len(edges) + port.node, number, False)
    numbers: dict[object, int] = {}
    row = [numbers.setdefault(level.find(n)[0], len(numbers)) for n in range(len(edges) + len(sweep.kinds))]
    node_row = row[len(edges) :]
    between_rows = set(node_row) - set(row[: len(edges)])

    is_above = {(n, e): e == upper for n, upper, lower in stacking.forks for e in (upper, lower)}
    top, bottom = row[: len(edges)], row[: len(edges)]
    slanting = set()
    for number, edge in enumerate(edges):
        left, right = edge.left.node, edge.right.node
        if (
            may_slant
            and edge.run.may_slant
            and {edge.left, edge.right} <= bent
            and is_above[left, number] != is_above[right, number]
            and number not in stacking.flying
        ):
            slanting.add(number)
            upper, lower = (right, left) if is_above[left, number] else (left, right)
            top[number], bottom[number] = node_row[upper], node_row[lower]

    def gap(upper: int, lower: int, pull: float = 0) -> Gap:
        return Gap(upper, lower, 1 if upper in between_rows or lower in between_rows else 2, pull)

    pulled = []
    for node, upper, lower in stacking.forks:
        if sweep.kinds[node] == "turn":
            pulled.append(gap(row[upper], row[lower], 0.5))
            continue
        for number, down in ((upper, False), (lower, True)):
            edge = edges[number]
            if (edge.left if edge.left.node == node else edge.right) in bent:
                ends = (node_row[node], bottom[number]) if down else (top[number], node_row[node])
                pulled.append(gap(*ends, 0.75 if number in slanting else 1))
    neighbours: set[tuple[int, int]] = set()
    for column in stacking.columns:
        neighbours.update(pairwise(column))
        neighbours.update(pairwise(edge for edge in column if edge not in slanting))
    found = spread(len(numbers), [*pulled, *(gap(top[upper], bottom[lower]) for upper, lower in neighbours)])
    if found is None:
        return None

    ladders = frozenset(_ladders(sweep, is_above))
    used = [found[row[edge]] for edge in range(len(edges)) if edge not in slanting]
    cost = sum((found[g.after] - found[g.before]) * g.pull for g in pulled) + max(used) - min(used)
    cost += 200 * stacking.flyovers + 6 * sweep.kinds.count("turn") - 2.5 * len(ladders)
    halves = [round(found[number] - min(used)) for number in row]
    return Rows(
        sweep, stacking, halves[len(edges) :], halves[: len(edges)], frozenset(slanting), ladders, cost
    )


def _ladders(sweep: Sweep, is_above: dict[tuple[int, int], bool]) -> Iterator[int]:
    bent = sweep.skeleton.bent
    rises = {
        port.node: is_above[port.node, number]
        for number, edge in enumerate(sweep.edges)
        for port in (edge.left, edge.right)
        if port in bent
    }
    for number, edge in enumerate(sweep.edges):
        if not edge.run.legs and not sweep.skeleton.has_signal(edge.run):
            for source, toe in ((edge.left, edge.right), (edge.right, edge.left)):
                if source in bent and toe.side == "toe" and is_above[source.node, number] == rises[toe.node]:
                    yield number
