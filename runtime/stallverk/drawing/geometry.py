"""Cut the runs into pieces: a line for each track, and for each leg of a junction."""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import accumulate, pairwise

from stallverk.layout import Layout, TrackEnd

from .arrange import arrange
from .coordinates import follow_coordinates
from .labels import LabelPlacer
from .measures import GAP, LANDING
from .shapes import Polyline, Spot
from .skeleton import NodePort, TrackRun, TrackSkeleton

_SLIP = 24


@dataclass(frozen=True)
class Geometry:
    """The strokes of every piece.

    A track or derailer has one stroke, with side '', from a to b. A leg is drawn from its junction out.
    """

    layout: Layout
    strokes: dict[TrackEnd, Polyline]
    #: The curves that tell a double slip from a crossing, by slip.
    curves: dict[str, list[Polyline]]

    def leading_to(self, end: TrackEnd) -> Polyline:
        """The stroke that finishes at an end."""
        if end in self.strokes:
            return self.strokes[end]
        whole = self.strokes[TrackEnd(end.piece, "")]
        return whole if end.side == "b" else whole.reversed()

    def middle(self, piece: str) -> Spot:
        if line := self.strokes.get(TrackEnd(piece, "")):
            start, stop = line.main_stretch
            return start.towards(stop, 0.5)
        return self.strokes[
            TrackEnd(piece, "a1" if self.layout.pieces[piece].kind == "crossing" else "plus")
        ].spots[0]


def lay_out(layout: Layout) -> Geometry:
    skeleton = TrackSkeleton(layout)
    lines = follow_coordinates(skeleton)
    if lines is None or (crossed := len(LabelPlacer(lines.values()).flyovers())):
        arranged = arrange(skeleton)
        if lines is None or len(LabelPlacer(arranged.values()).flyovers()) < crossed:
            lines = arranged
    geometry = Geometry(layout, {}, {})
    for run in skeleton.runs:
        _cut(skeleton, run, lines[run.start], geometry.strokes)
    for node in skeleton.nodes:
        if node.kind == "slip":
            _slip(geometry, node.name, {side: geometry.strokes[end] for side, end in node.ends.items()})
    return geometry


def _cut(skeleton: TrackSkeleton, run: TrackRun, line: Polyline, strokes: dict[TrackEnd, Polyline]) -> None:
    def leg(port: NodePort, outwards: Polyline) -> float:
        room = skeleton.room_for_port(port)
        return room and room + outwards.slant

    first, last = leg(run.start, line), leg(run.stop, line.reversed())
    needs = [skeleton.room_for_piece(leg.piece) for leg in run.legs]
    shares = [(leg.piece.length or 300) * (leg.piece.kind == "track") for leg in run.legs]
    lengths, shares = [first, *needs, last], [0, *shares, 0] if any(shares) else [first, *needs, last]
    if (spare := line.length - sum(lengths)) >= 0:
        lengths = [
            length + spare * share / sum(shares) for length, share in zip(lengths, shares, strict=True)
        ]
    else:
        if line.slant == line.length:
            lengths = [float(bool(length)) for length in lengths]
        lengths = [length * line.length / sum(lengths) for length in lengths]

    joints = list(accumulate(lengths[:-1]))
    for index in range(1, len(joints) - 1):
        if joints[index - 1] + GAP < (level := _on_the_level(line, joints[index])) < joints[index + 1] - GAP:
            joints[index] = level
    for way, (start, stop) in zip(run.legs, pairwise(joints), strict=True):
        part = line.part(start, stop)
        strokes[TrackEnd(way.piece.name, "")] = part if way.entry == "a" else part.reversed()
    for port, outwards, length in ((run.start, line, lengths[0]), (run.stop, line.reversed(), lengths[-1])):
        if end := skeleton.nodes[port.node].ends.get(port.side):
            strokes[end] = outwards.part(0, length)


def _on_the_level(line: Polyline, distance: float) -> float:
    """The nearest distance along the line that is not in a curve."""
    places, passed = [], 0.0
    for start, stop in line.stretches:
        length = math.dist(start, stop)
        if start.y == stop.y and length > 2 * LANDING:
            places.append(min(max(distance, passed + LANDING), passed + length - LANDING))
        passed += length
    return min(places, key=lambda place: abs(place - distance), default=distance)


def _slip(geometry: Geometry, name: str, legs: dict[str, Polyline]) -> None:
    reach = min(_SLIP, *(0.7 * leg.length for leg in legs.values()))
    near = {side: leg.at(reach) for side, leg in legs.items()}
    centre = legs["a1"].spots[0]
    a, b, diamond = (f"{name}{part}" for part in "abx")
    if diamond not in geometry.layout.pieces or geometry.layout.pieces[diamond].slip != name:
        geometry.curves[name] = [Polyline([near["a1"], near["b2"]]), Polyline([near["a2"], near["b1"]])]
        return
    bend = near["a1"].towards(near["b2"], 0.5)
    for point, side in ((a, "a1"), (b, "b2")):
        half = near[side].towards(centre, 0.5)
        geometry.strokes[TrackEnd(point, "toe")] = legs[side].part(reach, legs[side].length)
        geometry.strokes[TrackEnd(point, "plus")] = Polyline([near[side], half])
        geometry.strokes[TrackEnd(point, "minus")] = Polyline([near[side], bend])
        geometry.strokes[TrackEnd(diamond, side)] = Polyline([centre, half])
