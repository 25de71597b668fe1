"""What keeps other movements from running into the side of a route.

From each unused leg of a point or crossing on the path, the search goes outwards until something
can stop a movement that comes the other way: a point that leads it off, a derailer, or a signal.
It also ends at one-way track that leads away. The track between that and the route must be clear.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

from .graph import LINE, WAYS, Layout, Leg, TrackEnd, opposite
from .paths import Path, points_of, sections_of, with_pairs


@dataclass(frozen=True)
class Protection:
    """One thing that protects a route's flank.

    It is held until the route's `section` is released. `state` is plus, minus, stop, clear, open or one-way.

    A `line` holds nothing: it records that the search reached a line end, or one-way track that leads away.
    """

    kind: Literal["point", "signal", "section", "line"]
    name: str
    state: str
    section: str


class BlindSpot(NamedTuple):
    """A piece between a route and its `protector`, whose section also has track where vehicles may be."""

    piece: str
    protector: str


def protect(
    layout: Layout, path: Path, demands: Mapping[str, str], overlap: Iterable[Path]
) -> tuple[list[Protection], list[BlindSpot]]:
    """A path's flank protection, and where it cannot see a vehicle.

    `demands` are the positions that the route already needs. A point needed otherwise passes on.
    """
    search = _FlankSearch(layout, path, demands, overlap)
    for leg in path:
        search.beside(leg)
    watched = {protection.name for protection in search.found if protection.kind == "section"}
    blind = [spot for spot in search.blind if layout.pieces[spot.piece].section not in watched]
    return list(dict.fromkeys(search.found)), list(dict.fromkeys(blind))


class _FlankSearch:
    """The search from the legs of one path, in their order."""

    def __init__(
        self, layout: Layout, path: Path, demands: Mapping[str, str], overlap: Iterable[Path]
    ) -> None:
        self._layout = layout
        self._demands = demands
        self._needed = set(demands.items())
        for way in overlap:
            self._needed.update(with_pairs(layout, points_of(way)).items())
        self._on_path = {leg.piece.name for leg in path}
        self._own_sections = set(sections_of(path))
        self.found: list[Protection] = []
        self.blind: list[BlindSpot] = []

    def beside(self, leg: Leg) -> None:
        layout, section = self._layout, leg.piece.section
        sides = [side for side in WAYS[leg.piece.kind] if side not in (leg.entry, leg.exit)]
        waiting = [TrackEnd(leg.piece.name, side) for side in sides]
        seen = set(waiting)
        between: list[Leg] = []
        last: list[Leg] = []
        while waiting:
            leaving = waiting.pop()
            entering = layout.joins[leaving]
            if entering == LINE:
                self.found.append(Protection("line", layout.spelling(leaving), "open", section))
            if not isinstance(entering, TrackEnd) or entering.piece in self._on_path:
                continue
            ways = layout.ways_in(entering)
            piece = ways[0].piece
            if signal := layout.signal_at.get(entering):
                self.found.append(Protection("signal", signal.name, "stop", section))
            elif piece.one_way == ways[0].exit:
                self.found.append(Protection("line", piece.name, "one-way", section))
                last.append(ways[0])
            elif position := self._leading_off(ways):
                self._needed.update((mate, position) for mate in piece.unit)
                self.found.append(Protection("point", piece.name, position, section))
                last.append(ways[0])
            else:
                between.append(ways[0])
                onward = [way.far_end for way in ways if way.far_end not in seen]
                seen.update(onward)
                waiting += onward
        self._keep_clear(between, last, section)

    def _leading_off(self, ways: list[Leg]) -> str:
        """The position in which the piece protects the route; empty if it passes the protection on."""
        piece = ways[0].piece
        if not piece.moves or len(ways) > 1 or (piece.name, ways[0].position) in self._needed:
            return ""
        position = opposite(ways[0].position)
        opens_siding = position == "minus" and self._layout.derailers_of(piece.name)
        return "" if opens_siding and self._demands.get(piece.name) != position else position

    def _keep_clear(self, between: list[Leg], last: list[Leg], held_by: str) -> None:
        """The sections up to the protecting pieces, except those where a vehicle may rightly be."""
        layout = self._layout
        # Trains run over a protecting point and on one-way track, and wagons stand behind a derailer.
        # A point that is also met by its other leg leads its trains towards the route after all.
        passed = {leg.piece.name for leg in between}
        in_use = {
            leg.piece.section: leg.piece
            for leg in last
            if leg.piece.name not in passed
            if leg.piece.kind != "derailer" or layout.section_beyond(leg.far_end) == leg.piece.section
        }
        derailers = [leg for leg in last if leg.piece.kind == "derailer"]
        for name in sections_of([*between, *derailers]):
            if name not in self._own_sections and name not in in_use:
                self.found.append(Protection("section", name, "clear", held_by))
        for piece in (leg.piece for leg in between if leg.piece.section not in self._own_sections):
            protector = in_use.get(piece.section)
            if protector and not (piece.slip and piece.slip == protector.slip):
                self.blind.append(BlindSpot(piece.name, protector.name))
