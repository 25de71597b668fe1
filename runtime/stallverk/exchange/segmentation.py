"""Cut a survey's track into the pieces of a layout.

Where one railML track goes on into the next is of no meaning to an interlocking, so the track is
taken a run at a time: from one point, crossing, derailer or end to the next. A run is cut at its
detectors and signals.
"""

from __future__ import annotations

import math
from bisect import bisect, bisect_left, insort
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import pairwise
from operator import itemgetter

from .notes import ImportNotes
from .survey import SIDES, Origin, PartEnd, Survey, SurveyPart, TrackMark

# In metres: how far a signal is moved to a detector, and what counts as one post and as one place.
REACH = 50
_ONE_POST = 5
_ONE_PLACE = 0.5

_OTHER = {"a": "b", "b": "a"}


@dataclass
class SegmentedTrack:
    """The pieces of the layout, with their joins and signals.

    `joints` has both ends at every section boundary, with the ids of the detectors that are there.
    """

    pieces: list[SurveyPart] = field(default_factory=list)
    joins: dict[PartEnd, PartEnd | str] = field(default_factory=dict)
    joints: dict[PartEnd, set[str]] = field(default_factory=dict)
    signals: list[tuple[TrackMark, PartEnd]] = field(default_factory=list)
    end_ids: dict[PartEnd, str] = field(default_factory=dict)
    circuits: dict[SurveyPart, Origin] = field(default_factory=dict)
    roads: list[tuple[TrackMark, SurveyPart]] = field(default_factory=list)

    def join(self, one: PartEnd | str, other: PartEnd | str) -> None:
        for end, partner in ((one, other), (other, one)):
            if isinstance(end, PartEnd):
                self.joins[end] = partner

    def add_joint(self, end: PartEnd, detectors: set[str]) -> None:
        if isinstance(other := self.joins[end], PartEnd):
            self.joints[other] = self.joints.setdefault(end, set())
            self.joints[end] |= detectors


def cut(survey: Survey) -> SegmentedTrack:
    plan = SegmentedTrack(pieces=[part for part in survey.parts if part.kind != "track"])
    for part in plan.pieces:
        for port in (PartEnd(part, side) for side in SIDES[part.kind]):
            if not isinstance(other := survey.joins[port], PartEnd) or other.part.kind != "track":
                plan.join(port, other)
    for entries in _runs(survey):
        _RunCutter(survey, entries, plan).cut()
    plan.signals = [(mark, at) for mark, at in plan.signals if _can_stand(plan, mark, at, survey.notes)]
    return plan


def _runs(survey: Survey) -> Iterator[list[PartEnd]]:
    """Each run as the ends by which its tracks are entered."""
    seen: set[SurveyPart] = set()

    def onward(leaving: PartEnd) -> Iterator[PartEnd]:
        while (
            isinstance(to := survey.joins[leaving], PartEnd)
            and to.part.kind == "track"
            and to.part not in seen
        ):
            seen.add(to.part)
            yield to
            leaving = PartEnd(to.part, _OTHER[to.side])

    for track in survey.parts:
        if track.kind == "track" and track not in seen:
            seen.add(track)
            ahead, behind = list(onward(PartEnd(track, "b"))), list(onward(PartEnd(track, "a")))
            yield [
                *(PartEnd(part, _OTHER[side]) for part, side in reversed(behind)),
                PartEnd(track, "a"),
                *ahead,
            ]


class _RunCutter:
    """Cuts one run of plain track at its detectors and signals."""

    def __init__(self, survey: Survey, entries: list[PartEnd], plan: SegmentedTrack) -> None:
        self._plan = plan
        self._notes = survey.notes
        self._whole = SurveyPart("track", entries[0].part.origin)
        self._stretches: list[tuple[float, SurveyPart]] = []
        whole = self._whole
        for track, side in entries:
            start, sign = (whole.length, 1) if side == "a" else (whole.length + track.length, -1)
            whole.marks += [
                replace(mark, position=start + sign * mark.position, forward=mark.forward == (sign > 0))
                for mark in track.marks
            ]
            whole.course += [(start + sign * at, xy) for at, xy in track.course[::sign]]
            self._stretches.append((whole.length, track))
            whole.length += track.length
        ends = entries[0], PartEnd(entries[-1].part, _OTHER[entries[-1].side])
        self._beyond = [survey.joins[end] for end in ends]
        self._end_ids = [survey.end_ids.get(end, "") for end in ends]
        self._is_ring = self._beyond[0] == ends[1]

    def cut(self) -> None:
        plan, length = self._plan, self._whole.length
        detectors = self._detectors()
        signals = self._stand(self._posts(), detectors)
        places = {0, length, *detectors, *(mark.position for mark in signals)}
        if self._is_ring and len(places) < 3:
            places.add(length / 2)
        bounds = sorted(places)
        pieces = [self._piece(low, high) for low, high in pairwise(bounds)]
        before, after = self._beyond
        if self._is_ring:
            if not pieces:
                self._notes.left_out("rings with no length", str(self._whole.origin))
                return
            before, after = PartEnd(pieces[-1], "b"), PartEnd(pieces[0], "a")
        # The two ends that meet at each bound.
        lows = [before, *(PartEnd(piece, "b") for piece in pieces)]
        highs = [*(PartEnd(piece, "a") for piece in pieces), after]
        for ends, index, forward in ((lows, 0, True), (highs, -1, False)):
            needs_track = any((m.position, m.forward) == (bounds[index], forward) for m in signals)
            if isinstance(ends[index], str) and (needs_track or (forward and not pieces)):
                ends[index] = self._approach(ends[index], bounds[index], forward)
        plan.pieces += pieces
        for low, high, bound in zip(lows, highs, bounds, strict=True):
            plan.join(low, high)
            if bound in detectors and isinstance(low, PartEnd):
                plan.add_joint(low, detectors[bound])
        for end, name in zip((highs[0], lows[-1]), self._end_ids, strict=True):
            if name and isinstance(end, PartEnd):
                plan.end_ids[end] = name
        index_of = {bound: index for index, bound in enumerate(bounds)}
        for mark in signals:
            at = (lows if mark.forward else highs)[index_of[mark.position]]
            assert isinstance(at, PartEnd)
            plan.signals.append((mark, at))
        self._lay_on(pieces, bounds)

    def _lay_on(self, pieces: list[SurveyPart], bounds: list[float]) -> None:
        """Give each track circuit and each road the piece that it is on."""
        for mark in self._whole.marks:
            piece = pieces[bisect(bounds, mark.position, 1, len(pieces)) - 1] if pieces else None
            if mark.kind == "circuit" and piece:
                self._plan.circuits[piece] = mark.origin
            elif mark.kind == "road" and piece:
                self._plan.roads.append((mark, piece))
            elif mark.kind == "road":
                self._notes.left_out("level crossings where there is no plain track", str(mark.origin))

    def _approach(self, end: PartEnd | str, position: float, forward: bool) -> PartEnd:
        """A track for the train that waits at a signal at the very end of the file's track."""
        piece = self._piece(position, position)
        if self._whole.length:
            self._notes.guessed("a track before a signal at the end of", str(piece.origin))
        self._plan.pieces.append(piece)
        self._plan.join(PartEnd(piece, "a" if forward else "b"), end)
        if len(course := self._whole.course) > 1 and piece.xy:
            (x, y), (inner, _) = piece.xy, course[-1 if forward else 0][1]
            piece.xy = x + (x - inner) / 10, y
        return PartEnd(piece, "b" if forward else "a")

    def _piece(self, low: float, high: float) -> SurveyPart:
        first = max(bisect(self._stretches, low, key=itemgetter(0)) - 1, 0)
        last = max(bisect_left(self._stretches, high, key=itemgetter(0)), first + 1)
        covered = self._stretches[first:last]
        _, longest = max(covered, key=lambda s: min(high, s[0] + s[1].length) - max(low, s[0]))
        is_measured = all(track.is_measured for _, track in covered)
        xy = self._whole.drawn_at((low + high) / 2) if all(track.course for _, track in covered) else None
        speeds = [track.speed for _, track in covered if track.speed]
        speed = max(speeds) if len(speeds) == len(covered) else None
        return SurveyPart("track", longest.origin, high - low, is_measured, xy=xy, speed=speed)

    def _snapped(self, position: float, places: list[float], reach: float) -> float:
        index = bisect(places, position)
        nearest = min(
            places[max(index - 1, 0) : index + 1], key=lambda p: abs(p - position), default=position
        )
        return nearest if abs(nearest - position) <= reach else position

    def _detectors(self) -> dict[float, set[str]]:
        found: defaultdict[float, set[str]] = defaultdict(set)
        places = [0, self._whole.length]
        for mark in sorted(self._whole.marks, key=lambda mark: mark.position):
            if mark.kind == "detector":
                if (at := self._snapped(mark.position, places, _ONE_PLACE)) not in places[-2:] and at:
                    insort(places, at)
                found[at].add(mark.origin.id)
        return dict(found)

    def _posts(self) -> list[TrackMark]:
        """The signals, with those on one post taken as one."""
        posts: list[TrackMark] = []
        marks = [mark for mark in self._whole.marks if mark.kind not in ("detector", "circuit", "road")]
        for mark in sorted(marks, key=lambda mark: (mark.forward, mark.position)):
            last = posts[-1] if posts else None
            if not last or last.forward != mark.forward or mark.position - last.position > _ONE_POST:
                posts.append(mark)
                continue
            rank = ("combined", "main", "dwarf", "distant").index
            kept, other = sorted((last, mark), key=lambda signal: rank(signal.kind))
            posts[-1] = kept = replace(kept, absorbed=(*kept.absorbed, other.origin.id, *other.absorbed))
            if (kept.kind, other.kind) == ("main", "dwarf"):
                posts[-1] = replace(kept, kind="combined")
            elif kept.kind in ("main", "combined") and other.kind == "distant":
                posts[-1] = replace(kept, announces=True)
            else:
                self._notes.left_out("signals at the place of another", str(other.origin))
                continue
            self._notes.changed("signals on one post are one signal", f"{other.origin} with {kept.origin}")
        return posts

    def _stand(self, posts: list[TrackMark], detectors: dict[float, set[str]]) -> list[TrackMark]:
        """Move each signal to a detector within reach, unless a nearer one for its direction is there."""
        joints = sorted(detectors)
        places = sorted({0, self._whole.length, *joints})
        taken: set[tuple[float, bool]] = set()
        standing = []
        for mark in sorted(
            posts, key=lambda m: abs(self._snapped(m.position, joints, math.inf) - m.position)
        ):
            at = self._snapped(mark.position, joints, 0 if mark.kind == "distant" else REACH)
            if at not in detectors or (at, mark.forward) in taken:
                at = self._snapped(mark.position, places, _ONE_POST / 2)
            if (at, mark.forward) in taken:
                at = mark.position
            if (moved := abs(at - mark.position)) > _ONE_POST:
                self._notes.changed("signals moved to their detector", f"{mark.origin} by {moved:.0f} m")
            taken.add((at, mark.forward))
            insort(places, at)
            standing.append(replace(mark, position=at))
        return sorted(standing, key=lambda mark: mark.position)


def _can_stand(plan: SegmentedTrack, mark: TrackMark, at: PartEnd, notes: ImportNotes) -> bool:
    """Whether a layout can have this signal here.

    A layout's distant signal repeats a main signal that is reached over plain track.
    """
    if mark.kind != "distant":
        return True
    mains = {end for other, end in plan.signals if other.kind in ("main", "combined")}
    for _ in plan.pieces:
        if not isinstance(ahead := plan.joins[at], PartEnd) or ahead.part.kind not in ("track", "crossing"):
            break
        if (at := PartEnd(ahead.part, _OTHER[ahead.side[0]] + ahead.side[1:])) in mains:
            return True
    notes.left_out("distant signals with no main signal before the next point or end", str(mark.origin))
    return False
