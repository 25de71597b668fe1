"""Find room for symbols and names, clear of the tracks and of each other."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import chain, combinations

from .shapes import Box, Polyline, Spot, intersection

_CELL = 100
_BRIDGE = 15
_TRACK_CLEARANCE = 5


class LabelPlacer:
    """Knows which parts of the page are taken by tracks, symbols and names."""

    def __init__(self, lines: Iterable[Polyline]) -> None:
        self._stretches: defaultdict[tuple[int, int], list[tuple[Spot, Spot]]] = defaultdict(list)
        self._boxes: defaultdict[tuple[int, int], list[Box]] = defaultdict(list)
        self._spots: list[Spot] = []
        for line in lines:
            self._spots += line.spots
            for stretch in line.stretches:
                for cell in _cells(Box.holding(stretch)):
                    self._stretches[cell].append(stretch)

    @property
    def extent(self) -> Box:
        return Box.holding(self._spots)

    def flyovers(self) -> list[Polyline]:
        """Where two tracks cross with no crossing: for each, a short line along the one that slants."""
        found = {}
        for stretches in self._stretches.values():
            for pair in combinations(stretches, 2):
                under, over = sorted(pair, key=lambda stretch: abs(stretch[0].y - stretch[1].y))
                if (share := intersection(over, under)) is not None:
                    reach = _BRIDGE / math.dist(*over)
                    found[pair] = Polyline(over[0].towards(over[1], share + way * reach) for way in (-1, 1))
        return list(found.values())

    def take(self, box: Box) -> Box:
        self._spots += box.corners
        for cell in _cells(box):
            self._boxes[cell].append(box)
        return box

    def clashes(self, box: Box, on_track: bool = False) -> int:
        """How much is in a box's way.

        A box that is `on_track` may cover a level track that runs through its middle.
        """
        wide = box.grown(_TRACK_CLEARANCE)
        cells = list(_cells(wide))
        boxes = {other for cell in cells for other in self._boxes[cell] if other.overlaps(box)}
        stretches = {
            (start, stop)
            for cell in cells
            for start, stop in self._stretches[cell]
            if wide.is_cut_by(start, stop)
            and not (on_track and abs(start.y - box.middle.y) + abs(stop.y - box.middle.y) < 1)
        }
        return 2 * len(boxes) + len(stretches)

    def place(self, candidates: list[Box]) -> Box:
        """Take the first candidate that is free, or else the nearest free place, or else the least bad."""
        tried: list[tuple[int, int, Box]] = []
        for box in chain(candidates, _around(candidates[0])):
            if not (count := self.clashes(box)):
                return self.take(box)
            tried.append((count, len(tried), box))
        return self.take(min(tried)[2])


def _cells(box: Box) -> Iterator[tuple[int, int]]:
    for column in range(int(box.left // _CELL), int(box.right // _CELL) + 1):
        for row in range(int(box.top // _CELL), int(box.bottom // _CELL) + 1):
            yield column, row


_STEPS = sorted(
    ((x, y) for x in range(-96, 97, 8) for y in range(-66, 67, 6)), key=lambda s: s[0] ** 2 + 2 * s[1] ** 2
)


def _around(box: Box) -> Iterator[Box]:
    for x, y in _STEPS:
        yield Box(box.left + x, box.top + y, box.right + x, box.bottom + y)
