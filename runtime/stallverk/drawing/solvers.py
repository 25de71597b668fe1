"""Two small solvers: facts that are equal or opposite, and positions that keep their distances."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Hashable, Iterable
from typing import NamedTuple

_MOST_PASSES = 30


class Parities:
    """Union-find over yes-or-no facts. The fact `None` is always no."""

    def __init__(self, other: Parities | None = None) -> None:
        self._parents: dict[Hashable, tuple[Hashable, bool]] = dict(other._parents) if other else {}

    def find(self, fact: Hashable) -> tuple[Hashable, bool]:
        """The fact that stands for this one's class, and whether the two differ."""
        root, differs = fact, False
        while root in self._parents:
            root, step = self._parents[root]
            differs ^= step
        if root != fact:
            self._parents[fact] = root, differs
        return root, differs

    def tie(self, one: Hashable, other: Hashable, differ: bool) -> bool:
        """Record that two facts are equal, or differ.

        Returns false, and changes nothing, if that contradicts what is known.
        """
        (first, a), (second, b) = self.find(one), self.find(other)
        if first == second:
            return (a != b) == differ
        if first is None:
            first, second = second, first
        self._parents[first] = second, a ^ b ^ differ
        return True


class Gap(NamedTuple):
    """A constraint on two positions.

    `after` is at least `least` beyond `before`, and is pulled towards it with the force `pull`.
    """

    before: int
    after: int
    least: float
    pull: float = 0


def spread(count: int, gaps: Iterable[Gap]) -> list[float] | None:
    """Positions that keep every gap and give way to the pulls; None if the gaps contradict each other."""
    ahead: list[dict[int, float]] = [{} for _ in range(count)]
    behind: list[dict[int, float]] = [{} for _ in range(count)]
    force = [0.0] * count
    for before, after, least, pull in gaps:
        ahead[before][after] = behind[after][before] = max(least, ahead[before].get(after, least))
        force[before] += pull
        force[after] -= pull
    positions = _earliest(ahead)
    if positions is not None:
        for _ in range(_MOST_PASSES):
            if not _shift(positions, force, ahead, 1) | _shift(positions, force, behind, -1):
                break
    return positions


def _earliest(ahead: list[dict[int, float]]) -> list[float] | None:
    count = len(ahead)
    positions, steps = [0.0] * count, [0] * count
    queue, queued = deque(range(count)), set(range(count))
    while queue:
        before = queue.popleft()
        queued.remove(before)
        for after, least in ahead[before].items():
            if positions[before] + least > positions[after] + 1e-6:
                positions[after], steps[after] = positions[before] + least, steps[before] + 1
                if steps[after] > count:
                    return None
                if after not in queued:
                    queued.add(after)
                    queue.append(after)
    return positions


def _shift(positions: list[float], force: list[float], ahead: list[dict[int, float]], way: int) -> bool:
    """Move each position that is pulled this way, with all that it pushes, until they meet another."""
    moved = False
    for start in sorted(range(len(positions)), key=lambda index: -way * positions[index]):
        if force[start] * way <= 0:
            continue
        group, stack = {start}, [start]
        room: defaultdict[int, float] = defaultdict(lambda: float("inf"))
        while stack:
            here = stack.pop()
            for there, least in ahead[here].items():
                if there not in group:
                    slack = (positions[there] - positions[here]) * way - least
                    if slack < 1e-6:
                        group.add(there)
                        stack.append(there)
                    else:
                        room[there] = min(room[there], slack)
        free = [slack for there, slack in room.items() if there not in group]
        if free and sum(force[member] for member in group) * way > 1e-6:
            step = min(free) * way
            for member in group:
                positions[member] += step
            moved = True
    return moved
