"""What keeps other movements from running into the side of a route.

From each unused leg of a point or crossing on the path, the search goes outwards until something
can stop a movement that comes the other way: a point that leads it off, a derailer, or a signal.
The track between that and the route must be clear.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Literal

from .graph import LINE, WAYS, Layout, TrackEnd, opposite
from .paths import Path, points_of, sections_of, with_pairs


@dataclass(frozen=True)
class Protection:
    """One thing that protects a route's flank.

    It is held until the route's `section` is released. `state` is plus, minus, stop, clear or open.

    A `line` protects nothing: it records that the search reached a line end.
    """

    kind: Literal["point", "signal", "section", "line"]
    name: str
    state: str
    section: str


def protect(
    layout: Layout, path: Path, demands: Mapping[str, str], overlap: Iterable[Path]
) -> list[Protection]:
    """A path's flank protection.

    `demands` are the positions that the route already needs. A point needed otherwise passes on.
    """
    needed = {(name, position) for name, position in demands.items()}
    for way in overlap:
        needed.update(with_pairs(layout, points_of(way)).items())
    on_path = {leg.piece.name for leg in path}
    own_sections = sections_of(path)
    found: list[Protection] = []

    for leg in path:
        section = leg.piece.section
        sides = [side for side in WAYS[leg.piece.kind] if side not in (leg.entry, leg.exit)]
        waiting = [TrackEnd(leg.piece.name, side) for side in sides]
        seen = set(waiting)
        between: dict[str, None] = {}
        # A train that is led off by a protecting point occupies that point's section, and may.
        exempt = set(own_sections)
        while waiting:
            leaving = waiting.pop()
            entering = layout.joins[leaving]
            if not isinstance(entering, TrackEnd):
                found += (
                    [Protection("line", layout.spelling(leaving), "open", section)]
                    if entering == LINE
                    else []
                )
                continue
            piece = layout.pieces[entering.piece]
            if piece.name in on_path:
                continue
            if signal := layout.signal_at.get(entering):
                found.append(Protection("signal", signal.name, "stop", section))
                continue
            ways = layout.ways_in(entering)
            if piece.moves and len(ways) == 1 and (piece.name, ways[0].position) not in needed:
                position = opposite(ways[0].position)
                needed.update((mate, position) for mate in piece.unit)
                found.append(Protection("point", piece.name, position, section))
                exempt.add(piece.section)
                continue
            between[piece.section] = None
            onward = [way.far_end for way in ways if way.far_end not in seen]
            seen.update(onward)
            waiting += onward
        found += [Protection("section", name, "clear", section) for name in between if name not in exempt]
    return list(dict.fromkeys(found))
