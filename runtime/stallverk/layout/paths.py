"""Search the track graph for the running paths from a signal.

Paths are found best first: fewest points at minus, then fewest pieces, then plus before minus.
So the normal path, and every name, is the same however the file is ordered.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from heapq import heappop, heappush

from stallverk.documents import DocumentError, Problems

from .graph import Layout, Leg, Signal, TrackEnd

MOST_PATHS = 64

Path = tuple[Leg, ...]


def sections_of(path: Iterable[Leg]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(leg.piece.section for leg in path))


def points_of(path: Iterable[Leg]) -> dict[str, str]:
    return {leg.piece.name: leg.position for leg in path if leg.position}


def with_pairs(layout: Layout, points: dict[str, str]) -> dict[str, str]:
    """The positions of these points, and of those that are thrown with them."""
    return {mate: position for name, position in points.items() for mate in layout.pieces[name].unit}


def turns_back(path: Sequence[Leg], leg: Leg, start: str) -> bool:
    """Whether `leg` would take a path into its own earlier track, where no release could follow a train."""
    section = leg.piece.section
    if section == start or any(other.piece is leg.piece for other in path):
        return True
    return bool(path) and path[-1].piece.section != section and section in sections_of(path)


def splits_pair(path: Sequence[Leg], leg: Leg) -> bool:
    unit = leg.piece.unit
    return len(unit) > 1 and any(
        other.piece.name in unit and other.position != leg.position for other in path
    )


def faces_wrong_way(layout: Layout, signal: Signal) -> bool:
    """Whether the signal stands on one-way track, for movements against its direction."""
    return layout.pieces[signal.at.piece].one_way not in ("", signal.at.side)


def paths_from(
    layout: Layout, signal: Signal, shunting: bool, problems: Problems
) -> dict[TrackEnd, list[Path]]:
    """The paths to each end point, the normal one first. Only shunting goes against one-way track."""
    if not shunting and faces_wrong_way(layout, signal):
        return {}
    limit = layout.rules.alternatives
    start = layout.section_behind(signal.at)
    found: dict[TrackEnd, list[Path]] = {}
    arrivals: Counter[TrackEnd] = Counter()
    waiting: list[tuple[int, int, tuple[bool, ...], Path]] = [(0, 0, (), ())]
    while waiting:
        minuses, length, choices, path = heappop(waiting)
        end = path[-1].far_end if path else signal.at
        arrivals[end] += 1
        if arrivals[end] > MOST_PATHS:
            if limit is None:
                raise DocumentError.at(
                    signal.place,
                    f"there are more than {MOST_PATHS} ways from the signal {signal.name} to {end}",
                    "limit them with 'rules: {alternatives: 2}', or put signals on the way",
                )
            continue
        ahead = layout.signal_at.get(end)
        ways = layout.ways_on(end)
        if path and (not ways or (ahead and (shunting or ahead.governs_trains))):
            found.setdefault(end, []).append(path)
            continue
        for leg in ways:
            if leg.is_wrong_way and not shunting:
                continue
            if turns_back(path, leg, start):
                message = (
                    f"a path from {signal.name} runs back into section {leg.piece.section}, and is no route"
                )
                problems.warn(signal.place, message, "a loop needs a signal and sections of its own")
            elif not splits_pair(path, leg):
                is_minus = leg.position == "minus"
                heappush(waiting, (minuses + is_minus, length + 1, (*choices, is_minus), (*path, leg)))
    return {end: paths[: None if limit is None else limit + 1] for end, paths in found.items()}


def departures(path: Path, paths: Sequence[Path]) -> list[str]:
    """The points at which a path leaves the best of the paths that have come with it so far."""
    points = []
    for step, leg in enumerate(path):
        if paths[0][step] != leg:
            points.append(leg.piece.name)
        paths = [other for other in paths if other[step] == leg]
    return points
