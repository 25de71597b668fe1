"""The track behind a signal: from where a driver can have seen it, and where a train can start for it."""

from __future__ import annotations

from typing import NamedTuple

from .graph import BUFFER, LINE, Layout, Leg, LevelCrossing, Signal, TrackEnd
from .paths import MOST_PATHS, Path, points_of, sections_of, splits_pair
from .times import SIGHTING, USUAL_SPEED, braking_distance, line_speed


class Berth(NamedTuple):
    """Track where a train can stand with points, but no other signal, between it and its starting signal."""

    #: How those points must lie.
    points: dict[str, str]
    #: The sections from the signal to the first of them, and the sections from there on.
    near: tuple[str, ...]
    far: tuple[str, ...]


class RoadBehind(NamedTuple):
    """A road that a train can have between it and its starting signal."""

    road: LevelCrossing
    #: How the points lie for that train, and the sections from the road to the end of its track.
    points: dict[str, str]
    far: tuple[str, ...]


def berths(layout: Layout, signal: Signal) -> list[Berth]:
    return list(filter(None, map(_berth, _starting_paths(layout, signal))))


def roads_behind(layout: Layout, signal: Signal) -> list[RoadBehind]:
    return [
        RoadBehind(road, points_of(path), sections_of(path[step:]))
        for path in _starting_paths(layout, signal)
        for step, leg in enumerate(path)
        for road in layout.roads_over([leg])
    ]


def _starting_paths(layout: Layout, signal: Signal) -> list[Path]:
    """Back to a buffer or to a main signal for the other direction, where trains come to a stand.

    Track behind a dwarf is a siding, unless trains can come from nowhere else.
    """
    if signal.kind == "block":
        return []
    found: list[Path] = []
    at_dwarfs: list[Path] = []
    has_other_source = False
    waiting: list[Path] = [(leg,) for leg in layout.ways_in(signal.at)]

    def extend(path: Path) -> None:
        taken = {leg.piece.name for leg in path}
        ways = (leg for leg in layout.ways_on(path[-1].far_end) if leg.piece.name not in taken)
        waiting.extend((*path, leg) for leg in ways if not splits_pair(path, leg))

    for _ in range(MOST_PATHS * MOST_PATHS):
        if not (waiting or found or has_other_source):
            while at_dwarfs:
                extend(at_dwarfs.pop(0))
        if not waiting:
            break
        path = waiting.pop(0)
        joined, opposing = layout.joins[path[-1].far_end], layout.signal_at.get(path[-1].far_end)
        before = layout.signal_at.get(joined) if isinstance(joined, TrackEnd) else None
        if joined == BUFFER or (opposing and opposing.governs_trains):
            found.append(path)
        elif joined == LINE or (before and before.governs_trains):
            has_other_source = True
        elif not before:
            extend(path)
        elif all(leg.piece.kind != "derailer" for leg in (*path, *layout.ways_on(path[-1].far_end))):
            at_dwarfs.append(path)
    return found


def _berth(path: Path) -> Berth | None:
    first = next((step for step, leg in enumerate(path) if leg.position), None)
    if first is None:
        return None
    # A vehicle in the first point's own section keeps that point still, but may stand on either side of it.
    far = sections_of(path[first:])
    near = tuple(section for section in sections_of(path[:first]) if section not in far)
    return Berth(points_of(path), near, far)


def braking_sections(layout: Layout, signal: Signal) -> tuple[str, ...]:
    """The sections behind a signal from which a train may be unable to stop at it."""
    back = layout.ways_in(signal.at)
    waiting = [(leg, braking_distance(line_speed(layout, back) or USUAL_SPEED)) for leg in back]
    furthest: dict[Leg, float] = {}
    for leg, left in waiting:
        if left > furthest.get(leg, 0):
            furthest[leg] = left
            waiting += [(way, left - (leg.piece.length or 0)) for way in layout.ways_on(leg.far_end)]
    return sections_of(furthest)


def approach_sections(layout: Layout, signal: Signal) -> tuple[str, ...] | None:
    """Where a train must be if its driver has seen the signal, or word of it. None if they cannot tell.

    They reach back for the sighting and braking distance, from the signal and from any that announces it.
    """
    back = layout.ways_in(signal.at)
    speed = line_speed(layout, back)
    reach = max(SIGHTING, braking_distance(speed) if speed else 0)
    distants = {other.at for other in layout.signals.values() if other.repeats == signal.name}
    sections: dict[str, None] = {}
    # Each leg comes with the distance still needed, and whether no main signal has been passed on the way.
    waiting: list[tuple[Leg, float, bool]] = [(leg, reach, True) for leg in back]
    furthest: dict[tuple[Leg, bool], float] = {}
    while waiting:
        leg, left, is_first_block = waiting.pop()
        if left <= furthest.get((leg, is_first_block), -1):
            continue
        furthest[leg, is_first_block] = left
        if layout.detection(leg.piece.section) == "none":
            return None
        sections[leg.piece.section] = None
        left = max(left - (leg.piece.length or 0), 0)
        joined = layout.joins[leg.far_end]
        if joined == LINE and left:
            return None
        before = layout.signal_at.get(joined) if isinstance(joined, TrackEnd) else None
        if joined in distants or (is_first_block and before and before.announces):
            left = max(left, SIGHTING)
        is_first_block &= not (before and before.governs_trains)
        if left or is_first_block:
            waiting += [(way, left, is_first_block) for way in layout.ways_on(leg.far_end)]
    return tuple(sections)
