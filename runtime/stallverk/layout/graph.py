"""The track graph: pieces joined end to end, and what stands beside them.

There are four kinds of piece. A slip is not one of them: it is built of points and a crossing.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, NamedTuple

from stallverk.documents import Place

from .syntax import RouteSpec, Rules

PieceKind = Literal["track", "point", "derailer", "crossing"]
LINE = "line"
BUFFER = "buffer"

# For each kind of piece and each side of entry: the side of exit, and the position that it takes.
WAYS: dict[PieceKind, dict[str, tuple[tuple[str, str], ...]]] = {
    "track": {"a": (("b", ""),), "b": (("a", ""),)},
    "derailer": {"a": (("b", "minus"),), "b": (("a", "minus"),)},
    "point": {
        "toe": (("plus", "plus"), ("minus", "minus")),
        "plus": (("toe", "plus"),),
        "minus": (("toe", "minus"),),
    },
    "crossing": {"a1": (("b1", ""),), "b1": (("a1", ""),), "a2": (("b2", ""),), "b2": (("a2", ""),)},
}


def opposite(position: str) -> str:
    return "minus" if position == "plus" else "plus"


class TrackEnd(NamedTuple):
    """One end of a piece, such as `101.toe`."""

    piece: str
    side: str

    def __str__(self) -> str:
        return f"{self.piece}.{self.side}"

    def renamed(self, named: Callable[[str], str]) -> TrackEnd:
        return TrackEnd(named(self.piece), self.side)


@dataclass(frozen=True)
class Piece:
    """A track, point, derailer or crossing.

    `unit` is the points that are thrown together, this one included. `slip` is the slip it is part of.
    """

    name: str
    kind: PieceKind
    section: str
    place: Place
    length: float | None = None
    xy: tuple[float, float] | None = None
    description: str = ""
    by_hand: bool = False
    unit: tuple[str, ...] = ()
    slip: str = ""
    #: As written, so empty for the default. `Layout.detection` gives that of a whole section.
    detection: str = ""
    speed: float | None = None
    #: The end by which trains leave one-way track. Empty if they run both ways.
    one_way: str = ""

    @property
    def moves(self) -> bool:
        return self.kind in ("point", "derailer")


class Leg(NamedTuple):
    """One way through one piece. `position` is what the piece must lie in, if it moves."""

    piece: Piece
    entry: str
    exit: str
    position: str

    @property
    def far_end(self) -> TrackEnd:
        return TrackEnd(self.piece.name, self.exit)

    @property
    def is_wrong_way(self) -> bool:
        """Whether it runs against the direction of one-way track."""
        return self.piece.one_way == self.entry


@dataclass(frozen=True)
class Signal:
    """A signal. It governs movements that leave a piece by `at`. A distant signal `repeats` a main signal."""

    name: str
    kind: str
    at: TrackEnd
    place: Place
    description: str = ""
    greens: int = 1
    lamp_proving: bool = False
    announces: bool = False
    overlap: float = 0
    repeats: str = ""

    @property
    def governs_trains(self) -> bool:
        return self.kind in ("main", "combined", "block")

    @property
    def governs_shunting(self) -> bool:
        return self.kind in ("dwarf", "combined")


class Approach(NamedTuple):
    """A section from which a train can reach a road, if these points lie so."""

    section: str
    points: tuple[tuple[str, str], ...] = ()

    def renamed(self, named: Callable[[str], str]) -> Approach:
        return Approach(named(self.section), tuple((named(name), side) for name, side in self.points))

    def __str__(self) -> str:
        lying = " and ".join(f"{name} {side}" for name, side in self.points)
        return f"{self.section} with {lying}" if lying else self.section


@dataclass(frozen=True)
class LevelCrossing:
    """A road with barriers, and the tracks that it crosses. Without lights, `warning_time` is 0."""

    name: str
    tracks: tuple[str, ...]
    control: str
    approach: tuple[Approach, ...]
    place: Place
    description: str = ""
    lights: bool = False
    warning_time: int = 0
    up_proving: bool = False
    obstacle: bool = False


@dataclass(frozen=True)
class ShuntingArea:
    """Sections that can be given to free shunting together."""

    name: str
    sections: tuple[str, ...]
    place: Place
    description: str = ""


@dataclass(frozen=True)
class LineBlock:
    """This station's end of a block. `sections` lie between the line end `at` and the signal `entry`.

    `through` is the line block at the other end of the station, if it can be left unattended.
    """

    name: str
    at: TrackEnd
    type: str
    entry: str
    sections: tuple[str, ...]
    link_age: int
    turning_time: int
    place: Place
    through: str = ""


@dataclass(frozen=True, eq=False)
class Layout:
    """A track graph with its signals and rules.

    `joins` has every end, and gives the end that it meets, or `LINE` or `BUFFER`.
    """

    pieces: Mapping[str, Piece]
    joins: Mapping[TrackEnd, TrackEnd | str]
    signals: Mapping[str, Signal]
    level_crossings: Mapping[str, LevelCrossing]
    areas: Mapping[str, ShuntingArea]
    rules: Rules
    exceptions: Mapping[str, RouteSpec]
    place: Place
    ends: Mapping[str, TrackEnd]
    line_blocks: Mapping[str, LineBlock] = field(default_factory=dict)

    def spelling(self, end: TrackEnd) -> str:
        """An end as the user writes it, which differs from `str(end)` on a slip."""
        return self._spellings.get(end, str(end))

    @cached_property
    def _spellings(self) -> Mapping[TrackEnd, str]:
        return {end: written for written, end in self.ends.items()}

    @cached_property
    def sections(self) -> Mapping[str, tuple[Piece, ...]]:
        grouped: dict[str, list[Piece]] = {}
        for piece in self.pieces.values():
            grouped.setdefault(piece.section, []).append(piece)
        return {section: tuple(pieces) for section, pieces in grouped.items()}

    @cached_property
    def points(self) -> Mapping[str, Piece]:
        """Points and derailers."""
        return {name: piece for name, piece in self.pieces.items() if piece.moves}

    @cached_property
    def signal_at(self) -> Mapping[TrackEnd, Signal]:
        """The signals that can show stop."""
        return {signal.at: signal for signal in self.signals.values() if signal.kind != "distant"}

    @cached_property
    def area_of(self) -> Mapping[str, ShuntingArea]:
        """The area that each section is in."""
        return {section: area for area in self.areas.values() for section in area.sections}

    @cached_property
    def line_ends(self) -> Mapping[str, TrackEnd]:
        """The ends where a line goes on, as the user writes them."""
        return {name: end for name, end in self.ends.items() if self.joins[end] == LINE}

    def beside_track(self) -> list[tuple[str, str, Place]]:
        """The name, noun and place of each element that is not a signal or a piece of track."""
        roads = [(name, "level crossing", road.place) for name, road in self.level_crossings.items()]
        return roads + [(name, "area", area.place) for name, area in self.areas.items()]

    def detection(self, section: str) -> str:
        """track_circuit, axle_counter or none."""
        return next((piece.detection for piece in self.sections[section] if piece.detection), "track_circuit")

    def derailers_of(self, point: str) -> list[str]:
        """The derailers that come off the rail when a point or derailer goes to minus."""
        return [mate for mate in self.pieces[point].unit if self.pieces[mate].kind == "derailer"]

    def roads_over(self, legs: Iterable[Leg]) -> list[LevelCrossing]:
        tracks = {leg.piece.name for leg in legs}
        return [road for road in self.level_crossings.values() if not tracks.isdisjoint(road.tracks)]

    def borders(self, section: str) -> list[TrackEnd]:
        """The ends by which a movement leaves a section, or comes up to a buffer."""
        ends = (TrackEnd(piece.name, side) for piece in self.sections[section] for side in WAYS[piece.kind])
        return [end for end in ends if self.section_beyond(end) != section]

    def ways_in(self, end: TrackEnd) -> list[Leg]:
        """The ways through a piece for a movement that enters it by `end`; plus first."""
        piece = self.pieces[end.piece]
        return [Leg(piece, end.side, side, position) for side, position in WAYS[piece.kind][end.side]]

    def ways_on(self, end: TrackEnd) -> list[Leg]:
        """The ways through the next piece for a movement that leaves by `end`; none at a line or buffer."""
        joined = self.joins[end]
        return self.ways_in(joined) if isinstance(joined, TrackEnd) else []

    def section_behind(self, end: TrackEnd) -> str:
        return self.pieces[end.piece].section

    def section_beyond(self, end: TrackEnd) -> str | None:
        joined = self.joins[end]
        return self.section_behind(joined) if isinstance(joined, TrackEnd) else None

    def renamed(self, named: Callable[[str], str]) -> Layout:
        """Its track and lineside, renamed. Coordinates, and what only generates logic, are lost."""

        def every(names: Iterable[str]) -> tuple[str, ...]:
            return tuple(map(named, names))

        pieces = [
            replace(
                p,
                name=named(p.name),
                section=named(p.section),
                unit=every(p.unit),
                slip=p.slip and named(p.slip),
                xy=None,
            )
            for p in self.pieces.values()
        ]
        signals = [
            replace(s, name=named(s.name), at=s.at.renamed(named), repeats=s.repeats and named(s.repeats))
            for s in self.signals.values()
        ]
        roads = [
            replace(
                road,
                name=named(road.name),
                tracks=every(road.tracks),
                approach=tuple(a.renamed(named) for a in road.approach),
            )
            for road in self.level_crossings.values()
        ]
        return replace(
            self,
            pieces={piece.name: piece for piece in pieces},
            joins={
                end.renamed(named): joined.renamed(named) if isinstance(joined, TrackEnd) else joined
                for end, joined in self.joins.items()
            },
            signals={signal.name: signal for signal in signals},
            level_crossings={road.name: road for road in roads},
            areas={},
            exceptions={},
            ends={named(name): end.renamed(named) for name, end in self.ends.items()},
            line_blocks={},
        )

    def merged(self, other: Layout) -> Layout:
        """The track and lineside of both, which share no names."""
        return replace(
            self,
            pieces={**self.pieces, **other.pieces},
            joins={**self.joins, **other.joins},
            signals={**self.signals, **other.signals},
            level_crossings={**self.level_crossings, **other.level_crossings},
            ends={**self.ends, **other.ends},
        )
