"""Draw the runs through the coordinates that a file gives.

Their unit is unknown, and they may be true to scale, which no panel is. So only their order is kept:
what is level or abreast stays so, and each gap becomes as wide as the things in it need.
"""

from __future__ import annotations

from bisect import bisect_left
from itertools import pairwise
from typing import NamedTuple

from .measures import HALF_ROW, ROW, RUN
from .shapes import Polyline, Spot
from .skeleton import NodePort, TrackRun, TrackSkeleton
from .solvers import Gap, spread

_LEAST_STEP = 4


class _Waypoint(NamedTuple):
    """The middle of a piece, the level track that it needs on either side, and more to leave before it."""

    spot: Spot
    room: float
    lead: float = 0


def follow_coordinates(skeleton: TrackSkeleton) -> dict[NodePort, Polyline] | None:
    """The line of each run. None unless every piece has a place of its own, and those make a plan."""
    pieces = skeleton.layout.pieces
    given = {name: Spot(*piece.xy) for name, piece in pieces.items() if piece.xy}
    places = {piece.slip or name: piece.xy for name, piece in pieces.items()}
    if len(given) < len(pieces) or not len(set(places.values())) == len(places) > 1:
        return None
    if any(node.kind == "joint" for node in skeleton.nodes):
        return None

    stops = {run.start: _stops(skeleton, run, given) for run in skeleton.runs}
    rows = {stop.spot.y for run in stops.values() for n, stop in enumerate(run) if not _slopes(run, n)}
    stops = {run.start: _without_steps(run, stops[run.start], rows) for run in skeleton.runs}
    junctions = {given[name] for name, piece in pieces.items() if piece.kind == "crossing"}
    levels = sorted({spot.y for run in stops.values() for spot, _, _ in run if spot not in junctions})
    columns = {x: number for number, x in enumerate(sorted({spot.x for spot in given.values()}))}

    def height(y: float) -> float:
        row = bisect_left(levels, y)
        return ROW * row - HALF_ROW * (levels[row : row + 1] != [y])

    gaps = [Gap(*pair, _LEAST_STEP) for pair in pairwise(range(len(columns)))]
    for (one, a, _), (other, b, lead) in (pair for run in stops.values() for pair in pairwise(run)):
        left, right = sorted((columns[one.x], columns[other.x]))
        if left != right:
            diagonal = abs(height(one.y) - height(other.y)) / HALF_ROW * RUN
            gaps.append(Gap(left, right, a + lead + b + diagonal, 1))
    xs = spread(len(columns), gaps)
    assert xs is not None

    lines = {}
    for run in skeleton.runs:
        placed = [(Spot(xs[columns[spot.x]], height(spot.y)), room) for spot, room, _ in stops[run.start]]
        spots = [spot for spot, _ in placed]
        # A line or buffer has no coordinates, so its track goes on beyond its middle, away from the rest.
        for port, index, inner in ((run.start, 0, 1), (run.stop, -1, -2)):
            if not skeleton.nodes[port.node].ends:
                tip, room = placed[index]
                way, y = 1 if len(spots) == 1 or tip.x > spots[inner].x else -1, tip.y
                if not run.legs:
                    way = _way_out(skeleton, run.start, given)
                    y, room = y + ROW * (run.start in skeleton.bent), room + 2 * RUN
                spots.insert(len(spots) if index else 0, Spot(tip.x + way * room, y))
        is_junction = [bool(skeleton.nodes[port.node].ends) for port in (run.start, run.stop)]
        forks = [
            yes and port.side != "toe" for yes, port in zip(is_junction, (run.start, run.stop), strict=True)
        ]
        lines[run.start] = _joined(spots, *forks)
    return lines if _are_junctions_sound(skeleton, lines) and not _overlap(lines) else None


def _stops(skeleton: TrackSkeleton, run: TrackRun, given: dict[str, Spot]) -> list[_Waypoint]:
    first, last = (
        [_Waypoint(given[end.piece], skeleton.room_for_port(port))]
        if (end := skeleton.nodes[port.node].ends.get(port.side))
        else []
        for port in (run.start, run.stop)
    )
    middles = [_Waypoint(given[leg.piece.name], skeleton.room_for_piece(leg.piece) / 2) for leg in run.legs]
    stops = [*first, *middles, *last]
    if first and last and run.may_slant and len({stop.spot.y for stop in stops}) == len(stops):
        return [*first, *last]  # a crossover, with any track in it on the slant
    return stops


def _slopes(stops: list[_Waypoint], index: int) -> bool:
    if not 0 < index < len(stops) - 1:
        return False
    before, here, after = (stop.spot for stop in stops[index - 1 : index + 2])
    return (here.y - before.y) * (after.y - here.y) > 0 and (here.x - before.x) * (after.x - here.x) > 0


def _without_steps(run: TrackRun, stops: list[_Waypoint], rows: set[float]) -> list[_Waypoint]:
    """The waypoints, without those on a slope.

    A piece on a slope gets no row of its own, which would make a staircase and widen every diagonal.
    """
    steps = {n for n, stop in enumerate(stops) if _slopes(stops, n) and stop.spot.y not in rows}
    if steps and len(steps) == len(run.legs):
        steps.discard(len(stops) // 2)  # signals and names need some level track
    kept, lead = [], 0.0
    for index, stop in enumerate(stops):
        if index in steps:
            lead += 2 * stop.room
        else:
            kept.append(stop._replace(lead=lead))
            lead = 0
    return kept


def _way_out(skeleton: TrackSkeleton, port: NodePort, given: dict[str, Spot]) -> int:
    """Whether a junction's port faces right (1) or left (-1), judged by a neighbour of the junction."""
    for side, end in skeleton.nodes[port.node].ends.items():
        if neighbours := skeleton.layout.ways_on(end):
            is_right = given[neighbours[0].piece.name].x > given[end.piece].x
            return 1 if is_right == (NodePort(port.node, side).is_far == port.is_far) else -1
    return 1 if port.is_far else -1


def _joined(spots: list[Spot], starts_at_fork: bool, stops_at_fork: bool) -> Polyline:
    """Level track and diagonals through the spots. A diagonal lies next to a fork, so that its legs part."""
    line = spots[:1]
    # Where track doubles back, level track both ways would lie on itself and look like a siding.
    turns = {
        n + 1
        for n, (a, b, c) in enumerate(zip(spots, spots[1:], spots[2:], strict=False))
        if (b.x - a.x) * (c.x - b.x) < 0
    }
    for number, (one, other) in enumerate(pairwise(spots)):
        early, late = starts_at_fork and number == 0, stops_at_fork and number == len(spots) - 2
        early = early or number in turns
        late = late or (number + 1 in turns and spots[number + 2].y == other.y)
        share, width = 1.0, abs(other.x - one.x)
        if width and not (early and late):
            share = min(1.0, abs(other.y - one.y) / HALF_ROW * RUN / width)
        before = 0 if early else 1 - share if late else (1 - share) / 2
        line.append(Spot(one.towards(other, before).x, one.y))
        line += [Spot(one.towards(other, before + share).x, other.y), other]
    return Polyline(line)


def _overlap(lines: dict[NodePort, Polyline]) -> bool:
    """Whether one level track lies on another."""
    level = sorted(
        (one.y, *sorted((one.x, other.x)))
        for line in lines.values()
        for one, other in line.stretches
        if one.y == other.y
    )
    return any(y == row and left < right - 1 for (y, _, right), (row, left, _) in pairwise(level))


def _are_junctions_sound(skeleton: TrackSkeleton, lines: dict[NodePort, Polyline]) -> bool:
    """Whether each junction's legs leave it in different directions, and on the sides where they belong."""
    for number, node in enumerate(skeleton.nodes):
        directions, is_turned = set(), set()
        for port in (NodePort(number, side) for side in node.ends):
            run = skeleton.run_at[port]
            line = lines[run.start] if run.start == port else lines[run.start].reversed()
            (x, y), (centre_x, centre_y) = line.at(10), line.spots[0]
            directions.add((round(x - centre_x), round(y - centre_y)))
            is_turned.add((x > centre_x) != port.is_far)
        if len(directions) < len(node.ends) or len(is_turned) > 1:
            return False
    return True
