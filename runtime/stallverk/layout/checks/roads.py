"""Level crossings that a movement can reach before the barriers are down.

A route lowers the barriers before its signal clears. A train that comes from the line with no signal
before the road has only the crossing's `approach` to lower them.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

from stallverk.documents import Problem
from stallverk.system.units import SECOND

from ..graph import LINE, Layout, LevelCrossing, TrackEnd
from ..hazard import Hazard, listed
from ..paths import Path, points_of, sections_of
from ..times import line_speed, metres

#: What sound barriers need to fall, unless `barrier_timeout` allows them less.
_FALLING = 10 * SECOND
_MOST_LEGS = 2000


def check_roads(layout: Layout) -> Iterator[Problem]:
    for road in layout.level_crossings.values():
        faults = (_fault(layout, road, path) for path in _from_the_line(layout, road))
        if fault := next(filter(None, faults), None) or _in_area(layout, road):
            yield fault


def _from_the_line(layout: Layout, road: LevelCrossing) -> Iterator[Path]:
    """Each way back from the road, its own track first, to a line end with no signal that faces the road."""
    waiting: list[Path] = [
        (leg,) for name in road.tracks for side in "ab" for leg in layout.ways_in(TrackEnd(name, side))
    ]
    for path in waiting:
        last = path[-1]
        joined = layout.joins[last.far_end]
        # The search runs against the train, so it ends where it has the direction of one-way track.
        if last.piece.one_way == last.exit or last.piece.kind == "derailer" or joined in layout.signal_at:
            continue
        if joined == LINE:
            yield path
        elif len(waiting) < _MOST_LEGS:
            taken = {*road.tracks, *(leg.piece.name for leg in path)}
            waiting += [(*path, leg) for leg in layout.ways_on(last.far_end) if leg.piece.name not in taken]


def _fault(layout: Layout, road: LevelCrossing, path: Path) -> Problem | None:
    lying = points_of(path)
    lowering = {layout.pieces[track].section for track in road.tracks}
    called = {a.section for a in road.approach if all(lying.get(p, side) == side for p, side in a.points)}
    before = path[1:]
    count = next(
        (n for n, leg in enumerate(before) if leg.piece.section not in lowering | called), len(before)
    )
    warned, beyond = before[:count], sections_of(before[count:])

    given = line_speed(layout, path)
    speed = given or layout.rules.reduced_speed
    seconds = (road.warning_time + min(_FALLING, layout.rules.barrier_timeout)) / SECOND
    needed = math.ceil(speed / 3.6 * seconds)
    is_measured = all(leg.piece.length for leg in warned if leg.piece.kind == "track")
    has_approach = not called.isdisjoint(sections_of(warned))
    if metres(warned) >= needed or (has_approach and not is_measured):
        return None

    end = layout.spelling(path[-1].far_end)
    missing = [section for section in beyond if section not in called]
    cure = (
        f"add {listed(missing)} to its 'approach'" if missing else f"add track before {end} to its 'approach'"
    )
    if has_approach:
        pace = f"at {speed:g} km/h" if given else f"even at {speed:g} km/h"
        message = (
            f"the approach of {road.name} from {end} is {metres(warned):g} m, but {pace} a train runs "
            f"{needed} m in the {seconds:g} s that the road needs to close"
        )
    else:
        message = f"a train from {end} reaches the level crossing {road.name} on no route, with the road open"
    return Hazard(road.place, message, f"{cure}, or put a signal before the road")


def _in_area(layout: Layout, road: LevelCrossing) -> Problem | None:
    areas = (layout.area_of.get(layout.pieces[track].section) for track in road.tracks)
    if not (area := next(filter(None, areas), None)) or road.approach or road.control == "central":
        return None
    return Hazard(
        road.place,
        f"free shunting in {area.name} reaches the level crossing {road.name} on no route",
        "give it an 'approach', or 'control: central' if the barriers are worked by hand",
    )
