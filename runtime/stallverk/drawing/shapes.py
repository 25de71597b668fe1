"""Spots, lines and boxes on the page. x grows to the right, and y downwards."""

from __future__ import annotations

import math
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple


class Spot(NamedTuple):
    x: float
    y: float

    def towards(self, other: Spot, share: float) -> Spot:
        return Spot(self.x + (other.x - self.x) * share, self.y + (other.y - self.y) * share)


def intersection(one: tuple[Spot, Spot], other: tuple[Spot, Spot]) -> float | None:
    """The share of the first stretch at which the two cross. Stretches that only touch do not."""
    (a, b), (c, d) = one, other
    if not (area := (b.x - a.x) * (d.y - c.y) - (b.y - a.y) * (d.x - c.x)):
        return None
    first = ((c.x - a.x) * (d.y - c.y) - (c.y - a.y) * (d.x - c.x)) / area
    second = ((c.x - a.x) * (b.y - a.y) - (c.y - a.y) * (b.x - a.x)) / area
    return first if min(first, second) > 1e-4 and max(first, second) < 1 - 1e-4 else None


class Box(NamedTuple):
    left: float
    top: float
    right: float
    bottom: float

    @classmethod
    def around(cls, middle: Spot, width: float, height: float) -> Box:
        return cls(middle.x - width / 2, middle.y - height / 2, middle.x + width / 2, middle.y + height / 2)

    @classmethod
    def holding(cls, spots: Iterable[Spot]) -> Box:
        xs, ys = zip(*spots, strict=True)
        return cls(min(xs), min(ys), max(xs), max(ys))

    @property
    def middle(self) -> Spot:
        return Spot((self.left + self.right) / 2, (self.top + self.bottom) / 2)

    @property
    def corners(self) -> tuple[Spot, Spot]:
        return Spot(self.left, self.top), Spot(self.right, self.bottom)

    def grown(self, margin: float) -> Box:
        return Box(self.left - margin, self.top - margin, self.right + margin, self.bottom + margin)

    def overlaps(self, other: Box) -> bool:
        return (
            self.left < other.right
            and other.left < self.right
            and self.top < other.bottom
            and other.top < self.bottom
        )

    def is_cut_by(self, start: Spot, stop: Spot) -> bool:
        first, last = 0.0, 1.0
        for low, high, begin, step in (
            (self.left, self.right, start.x, stop.x - start.x),
            (self.top, self.bottom, start.y, stop.y - start.y),
        ):
            if step:
                enter, leave = sorted(((low - begin) / step, (high - begin) / step))
                first, last = max(first, enter), min(last, leave)
            elif not low < begin < high:
                return False
        return first < last


def _lies_between(first: Spot, middle: Spot, last: Spot) -> bool:
    return math.dist(first, middle) + math.dist(middle, last) - math.dist(first, last) < 1e-6


class Polyline:
    """Straight stretches, end to end."""

    def __init__(self, spots: Iterable[Spot]) -> None:
        self.spots: list[Spot] = []
        for spot in spots:
            if self.spots and math.dist(spot, self.spots[-1]) < 0.01:
                continue
            if len(self.spots) > 1 and _lies_between(self.spots[-2], self.spots[-1], spot):
                self.spots.pop()
            self.spots.append(spot)
        self.stretches = list(pairwise(self.spots))
        self.length = sum(math.dist(*stretch) for stretch in self.stretches)

    def reversed(self) -> Polyline:
        return Polyline(self.spots[::-1])

    def at(self, distance: float) -> Spot:
        return self.part(0, distance).spots[-1]

    def part(self, start: float, stop: float) -> Polyline:
        spots, passed = [], 0.0
        for first, second in self.stretches:
            length = math.dist(first, second)
            if passed <= stop and start <= passed + length:
                shares = max(0.0, (start - passed) / length), min(1.0, (stop - passed) / length)
                spots += [first.towards(second, share) for share in shares]
            passed += length
        return Polyline(spots or self.spots[-1:])

    @property
    def slant(self) -> float:
        """The length before its first level stretch."""
        length = 0.0
        for first, second in self.stretches:
            if abs(first.y - second.y) < 0.01:
                break
            length += math.dist(first, second)
        return length

    @property
    def main_stretch(self) -> tuple[Spot, Spot]:
        """The longest level stretch, if there is one of any use, or else the longest."""
        stretches = self.stretches or [(self.spots[0], self.spots[0])]
        return max(stretches, key=lambda s: math.dist(*s) * (1 if abs(s[0].y - s[1].y) < 0.01 else 0.3))
