"""Gather the places where a road meets a track into level crossings."""

from __future__ import annotations

from dataclasses import dataclass, field

from .junctions import connected
from .notes import ImportNotes
from .sections import Section
from .segmentation import SegmentedTrack
from .survey import Origin, PartEnd, SurveyPart

# In metres: a section that is longer keeps the barriers down well after its train has passed.
_LONG_SECTION = 100


@dataclass(eq=False)
class ImportedRoad:
    """One level crossing, with the pieces that it crosses."""

    origin: Origin
    pieces: list[SurveyPart] = field(default_factory=list)
    lights: bool = False


def find_roads(plan: SegmentedTrack, sections: list[Section], notes: ImportNotes) -> list[ImportedRoad]:
    """Places with one id are one road. So are those with one name, unless a run of track has two of them."""
    by_id: dict[str, ImportedRoad] = {}
    for mark, piece in plan.roads:
        road = by_id.setdefault(mark.origin.id, ImportedRoad(mark.origin))
        road.pieces += [] if piece in road.pieces else [piece]
        road.lights |= mark.lights
    by_name: dict[tuple[str, ...] | str, list[ImportedRoad]] = {}
    for road in by_id.values():
        by_name.setdefault(road.origin.names or road.origin.id, []).append(road)

    run_of = _runs(plan) if by_id else {}
    roads = []
    for namesakes in by_name.values():
        runs = [run for road in namesakes for run in {run_of[piece] for piece in road.pieces}]
        if len(namesakes) > 1 and len(set(runs)) == len(runs):
            origin, pieces = namesakes[0].origin, [piece for road in namesakes for piece in road.pieces]
            roads.append(ImportedRoad(origin, pieces, any(road.lights for road in namesakes)))
            notes.guessed("level crossings of one name on different tracks are one road", str(origin))
        else:
            roads += namesakes

    lengths = {section: sum(piece.length for piece in section.pieces) for section in sections}
    long = {piece for section in sections if lengths[section] > _LONG_SECTION for piece in section.pieces}
    for road in roads:
        notes.guessed("locking a route lowers the barriers, and no other approach does", str(road.origin))
        if not long.isdisjoint(road.pieces):
            notes.guessed(
                "barriers stay down for all of the long section that has the road", str(road.origin)
            )
    return roads


def _runs(plan: SegmentedTrack) -> dict[SurveyPart, int]:
    """A number for each piece of plain track, which those that are joined to it share."""
    tracks = [piece for piece in plan.pieces if piece.kind == "track"]
    joined = [
        (one.part, other.part)
        for one, other in plan.joins.items()
        if isinstance(other, PartEnd) and one.part.kind == other.part.kind == "track"
    ]
    return {piece: number for number, run in enumerate(connected(tracks, joined)) for piece in run}
