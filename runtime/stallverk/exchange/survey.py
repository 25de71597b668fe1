"""The track as a railML file gives it, whatever the version: parts joined end to end.

A track has marks along it, at metres from its end a. Nothing is yet cut into sections or named.
"""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import NamedTuple, TypeAlias

from stallverk.layout import BUFFER

from .notes import ImportNotes
from .xml_tree import XmlElement

_FOUR = ("a1", "b1", "a2", "b2")
SIDES = {
    "track": ("a", "b"),
    "derailer": ("a", "b"),
    "point": ("toe", "plus", "minus"),
    "crossing": _FOUR,
    "double": _FOUR,
    "single": _FOUR,
}
# What stands in for a length that the file does not give, so that marks keep their order.
NOMINAL_LENGTH = 1000.0

XY: TypeAlias = tuple[float, float]


@dataclass(frozen=True, eq=False)
class Origin:
    """The element that something came from, with its names for people, the best first."""

    id: str
    names: tuple[str, ...] = ()

    @classmethod
    def of(cls, element: XmlElement) -> Origin:
        names = (
            element["name"],
            element.of("name", "name"),
            element["code"],
            element.of("additionalName", "name"),
            element.of("designator", "entry"),
        )
        return cls(element["id"] or f"{element.tag}-line-{element.place.line}", tuple(filter(None, names)))

    def __str__(self) -> str:
        return f"{self.names[0]} ({self.id})" if self.names and self.names[0] != self.id else self.id


@dataclass(frozen=True, eq=False)
class TrackMark:
    """A detector, a road, or a signal of a layout's kind. `forward` is towards the end b."""

    kind: str
    origin: Origin
    position: float
    forward: bool = True
    announces: bool = False
    # The ids of the other signals on its post.
    absorbed: tuple[str, ...] = ()
    # Whether a road has lights.
    lights: bool = False


@dataclass(eq=False)
class SurveyPart:
    """A track or a junction.

    `kind` is a key of `SIDES`. `course` says where a track is drawn, at rising positions.
    """

    kind: str
    origin: Origin
    length: float = 0
    is_measured: bool = True
    marks: list[TrackMark] = field(default_factory=list)
    course: list[tuple[float, XY]] = field(default_factory=list)
    xy: XY | None = None
    by_hand: bool = False
    # The highest that the file gives anywhere on it, in km/h.
    speed: float | None = None
    # What the file calls the positions of a point, such as left: plus.
    positions: dict[str, str] = field(default_factory=dict)

    def drawn_at(self, position: float) -> XY | None:
        if not self.course:
            return None
        after = bisect_left(self.course, position, key=lambda entry: entry[0])
        if after in (0, len(self.course)):
            return self.course[min(after, len(self.course) - 1)][1]
        (low, (x0, y0)), (high, (x1, y1)) = self.course[after - 1 : after + 1]
        share = (position - low) / (high - low)
        return x0 + share * (x1 - x0), y0 + share * (y1 - y0)


class PartEnd(NamedTuple):
    """One end of a part."""

    part: SurveyPart
    side: str


class InlinePart(NamedTuple):
    """A part that stands in a track, with the ends that it turns to the track's a and b."""

    position: float
    low: PartEnd
    high: PartEnd


class Survey:
    """The parts of a file and their joins.

    With `is_geographic`, tracks are drawn by their places on the map, and not by the file's drawing.
    """

    def __init__(self, is_geographic: bool) -> None:
        self.notes = ImportNotes()
        self.parts: dict[SurveyPart, None] = {}
        self.joins: dict[PartEnd, PartEnd | str] = {}
        # The ids of the buffer stops and borders, by which a declared section says where it ends.
        self.end_ids: dict[PartEnd, str] = {}
        self.is_geographic = is_geographic

    def add(self, part: SurveyPart) -> SurveyPart:
        self.parts[part] = None
        return part

    def join(self, one: PartEnd, other: PartEnd | str) -> None:
        self.joins[one] = other
        if isinstance(other, PartEnd):
            self.joins[other] = one

    def move_end(self, old: PartEnd, new: PartEnd) -> None:
        if old in self.joins:
            self.join(new, self.joins.pop(old))
        if old in self.end_ids:
            self.end_ids[new] = self.end_ids.pop(old)

    def on_track(self, track: SurveyPart, position: float | None, origin: Origin) -> float | None:
        if position is None:
            self.notes.left_out("things with no position", str(origin))
            return None
        if not -1 <= position <= track.length + 1:
            self.notes.changed("things beyond the end of their track stand at that end", str(origin))
        return min(max(position, 0), track.length)

    def add_signal(self, track: SurveyPart, mark: TrackMark, direction: str) -> None:
        """Put a signal on a track. `direction` is as either version of railML writes it."""
        ways = {"up": [True], "normal": [True], "down": [False], "reverse": [False], "both": [True, False]}
        if direction == "both":
            self.notes.changed("a signal for both directions is two signals", str(mark.origin))
        elif direction not in ways:
            self.notes.guessed("signals with no direction face the way their track runs", str(mark.origin))
        for forward in ways.get(direction, [True]):
            track.marks.append(replace(mark, origin=replace(mark.origin), forward=forward))

    def add_speed(self, track: SurveyPart, speed: float | None, origin: Origin) -> None:
        if speed is None or not 1 <= speed <= 500:
            self.notes.left_out("speeds that are not from 1 to 500 km/h", str(origin))
        else:
            track.speed = max(speed, track.speed or 0)

    def divide(self, track: SurveyPart, stops: Sequence[InlinePart]) -> None:
        """Put parts into a track whose ends are joined already. The stops are in order."""
        bounds = [0, *(stop.position for stop in stops), track.length]
        del self.parts[track]
        pieces = [
            self.add(
                replace(
                    track,
                    length=high - low,
                    marks=[],
                    course=[(p - low, xy) for p, xy in _course_between(track, low, high)],
                )
            )
            for low, high in pairwise(bounds)
        ]
        self.move_end(PartEnd(track, "a"), PartEnd(pieces[0], "a"))
        self.move_end(PartEnd(track, "b"), PartEnd(pieces[-1], "b"))
        for stop, (before, after) in zip(stops, pairwise(pieces), strict=True):
            self.add(stop.low.part).xy = track.drawn_at(stop.position)
            self.join(PartEnd(before, "b"), stop.low)
            self.join(PartEnd(after, "a"), stop.high)
        for mark in track.marks:
            # A signal level with a point protects it, and a detector level with it is at its toe.
            first = bisect_left(bounds, mark.position, 1, len(bounds) - 1) - 1
            last = bisect_right(bounds, mark.position, 1, len(bounds) - 1) - 1
            is_before = mark.forward
            if mark.kind == "detector" and first < last:
                is_before = stops[first].high.side != "toe"
            index = first if is_before else last
            pieces[index].marks.append(replace(mark, position=mark.position - bounds[index]))

    def close_loose_ends(self) -> None:
        for part in self.parts:
            for side in SIDES[part.kind]:
                if PartEnd(part, side) not in self.joins:
                    self.notes.guessed("ends that lead nowhere are buffers", f"{part.origin} {side}")
                    self.joins[PartEnd(part, side)] = BUFFER


def _course_between(track: SurveyPart, low: float, high: float) -> list[tuple[float, XY]]:
    first, last = track.drawn_at(low), track.drawn_at(high)
    if not first or not last:
        return []
    begin, end = (bisect_left(track.course, p, key=lambda entry: entry[0]) for p in (low, high))
    return [(low, first), *track.course[begin:end], (high, last)]


def derailer_at(position: float, origin: Origin) -> InlinePart:
    part = SurveyPart("derailer", origin)
    return InlinePart(position, PartEnd(part, "a"), PartEnd(part, "b"))
