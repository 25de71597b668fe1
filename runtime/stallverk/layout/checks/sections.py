"""Sections and overlaps that are not what their author is likely to have meant."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import groupby

from stallverk.documents import Problem

from ..graph import Layout, Piece
from ..hazard import Hazard, hindrance, listed
from ..paths import Path
from ..routes import Route

_NO_SECTION = ("none", "no", "off", "nil", "null", "-")


def check_section_names(layout: Layout) -> Iterator[Problem]:
    for section, pieces in layout.sections.items():
        if section.lower() in _NO_SECTION and section not in layout.pieces:
            names = listed(piece.slip or piece.name for piece in pieces)
            yield hindrance(
                pieces[0].place,
                f"'section: {section}' puts {names} in a track circuit that is named {section}",
                "for track without detection, write 'detection: none' in its place",
            )


def check_overlaps(layout: Layout, routes: Sequence[Route]) -> Iterator[Problem]:
    unmeasured: dict[Piece, Problem] = {}
    opened: dict[str, Problem] = {}
    for route in routes:
        if not route.overlap or not (signal := route.end_signal):
            continue
        written = route.exception.overlap
        if (metres := signal.overlap if written is None else written) != math.inf:
            for way in route.overlap.ways:
                if (piece := _unmeasured(way)) and piece not in unmeasured:
                    unmeasured[piece] = hindrance(
                        piece.place,
                        f"{piece.slip or piece.name} has no length, so the overlap of {metres:g} m beyond "
                        f"{signal.name} runs on to the end of {way[-1].piece.section}",
                        "give a 'length' to each piece that the overlap runs over",
                    )
        # Its other ways follow an onward route, which takes the derailer off for a movement of its own.
        for derailer in _taken_off(layout, route.overlap.ways[0]) if written is None else ():
            if derailer not in opened and derailer not in _taken_off(layout, route.path):
                opened[derailer] = Hazard(
                    signal.place,
                    f"the overlap beyond {signal.name} takes the derailer {derailer} off the rail, "
                    f"with no movement signalled over it",
                    f"end it sooner with 'overlap' on {signal.name}; if it is meant, write 'overlap' "
                    f"on the routes '*-{signal.name}'",
                )
    yield from (*unmeasured.values(), *opened.values())


def _unmeasured(way: Path) -> Piece | None:
    """The first piece whose lack of a length made the way longer. A point beside measured track is short."""
    sections = [[leg.piece for leg in legs] for _, legs in groupby(way, lambda leg: leg.piece.section)]
    for pieces in sections[:-1]:
        is_measured = any(piece.length for piece in pieces)
        for piece in pieces:
            if not piece.length and piece.kind != "derailer" and (piece.kind == "track" or not is_measured):
                return piece
    return None


def _taken_off(layout: Layout, way: Path) -> list[str]:
    return [name for leg in way if leg.position == "minus" for name in layout.derailers_of(leg.piece.name)]
