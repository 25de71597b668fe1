"""Group a plan's pieces into sections.

The file's detectors bound them. A layout also needs a boundary at every signal, so those that the
file lacks are added; and where it plainly has no detection, each point gets a section of its own.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from .junctions import connected
from .notes import ImportNotes
from .segmentation import REACH, SegmentedTrack
from .survey import SIDES, Origin, PartEnd, SurveyPart
from .xml_tree import XmlElement

_PLAIN = ("track", "derailer")


@dataclass(eq=False)
class Section:
    """The pieces of one track circuit. `origin` is the declared section that it is, or is a part of."""

    pieces: list[SurveyPart]
    origin: Origin | None


def find_sections(plan: SegmentedTrack, declared: Iterable[XmlElement], notes: ImportNotes) -> list[Section]:
    detected = _groups(plan)
    origins = _declared(plan, detected, declared, notes)
    has_detectors = bool(plan.joints)
    stopping = [(mark, at) for mark, at in plan.signals if mark.kind != "distant"]
    unproved = [
        (mark, at) for mark, at in stopping if at not in plan.joints and isinstance(plan.joins[at], PartEnd)
    ]
    for mark, at in unproved:
        plan.add_joint(at, set())
        if has_detectors:
            notes.guessed("a section boundary at each signal that has no detector", str(mark.origin))
    if not has_detectors:
        notes.guessed(
            "there is no train detection, so each point has its own section, and so has the track between"
            " points and signals"
        )

    waiting = Counter(at.part for _, at in unproved)
    for group in detected:
        if not has_detectors or sum(waiting[piece] for piece in group) > 2:
            _part_at_junctions(plan, group, notes if has_detectors else None)
    # No route can run back into the section that it starts from.
    starts = {at for _, at in stopping}
    for group in _groups(plan):
        if sum(piece.kind not in _PLAIN for piece in group) > 1 and _leads_back(plan, group, starts):
            _part_at_junctions(plan, group, notes)
    for group in _groups(plan):
        ends = _ends(group)
        if not {plan.joins[end] for end in starts.intersection(ends)}.isdisjoint(ends):
            for end in ends:
                plan.add_joint(end, set())
            notes.guessed("a section for each piece of a loop", *(str(piece.origin) for piece in group))
    return [Section(group, origins.get(group[0])) for group in _groups(plan)]


def _ends(pieces: Iterable[SurveyPart]) -> list[PartEnd]:
    return [PartEnd(piece, side) for piece in pieces for side in SIDES[piece.kind]]


def _groups(plan: SegmentedTrack) -> list[list[SurveyPart]]:
    inner = [
        (one, to) for one, to in plan.joins.items() if isinstance(to, PartEnd) and one not in plan.joints
    ]
    return connected(plan.pieces, [(one.part, to.part) for one, to in inner if isinstance(to, PartEnd)])


def _part_at_junctions(plan: SegmentedTrack, group: list[SurveyPart], notes: ImportNotes | None) -> None:
    for end in _ends(piece for piece in group if piece.kind not in _PLAIN):
        if end in plan.joints or not isinstance(to := plan.joins[end], PartEnd):
            continue
        # The few metres between a point and its signal belong to the point.
        is_stub = to.part.kind == "track" and to.part.length <= REACH
        if not is_stub or not any(far in plan.joints for far in _ends([to.part])):
            plan.add_joint(end, set())
            if notes:
                notes.guessed("a section of its own for points with too few detectors", str(end.part.origin))


def _leads_back(plan: SegmentedTrack, group: list[SurveyPart], signals: set[PartEnd]) -> bool:
    """Whether a train that leaves a section can come into it again before it meets a signal."""
    inside, seen = set(group), set()
    waiting = [end for end in _ends(group) if end in plan.joints]
    while waiting:
        if not isinstance(entry := plan.joins[waiting.pop()], PartEnd) or entry in seen:
            continue
        if entry.part in inside:
            return True
        seen.add(entry)
        is_near = entry.side.startswith(("a", "toe"))
        exits = [end for end in _ends([entry.part]) if end.side.startswith(("a", "toe")) != is_near]
        waiting += [end for end in exits if end not in signals]
    return False


def _declared(
    plan: SegmentedTrack, groups: list[list[SurveyPart]], declared: Iterable[XmlElement], notes: ImportNotes
) -> dict[SurveyPart, Origin]:
    """The declared section of each piece.

    A declared section is the track that has just its detectors round it.
    """
    origins: dict[SurveyPart, Origin] = {}
    beside: dict[str, list[list[SurveyPart]]] = {}
    for group in groups:
        for name in {name for end in _ends(group) for name in _limits(plan, end)}:
            beside.setdefault(name, []).append(group)
        if circuit := next((plan.circuits[piece] for piece in group if piece in plan.circuits), None):
            origins.update(dict.fromkeys(group, circuit))
    detectors = {name for names in plan.joints.values() for name in names}
    for element in declared:
        named = {child["ref"] for child in element.all()}
        scores = []
        for group in {group[0]: group for name in named for group in beside.get(name, ())}.values():
            joints = [plan.joints[end] for end in _ends(group) if end in plan.joints]
            limits = {name for end in _ends(group) for name in _limits(plan, end)}
            if group[0] not in origins and named & detectors <= limits and all(j & named for j in joints):
                scores.append((len(limits & named), group))
        best = [group for score, group in scores if score == max(score for score, _ in scores)]
        if len(best) == 1:
            origins.update(dict.fromkeys(best[0], Origin.of(element)))
        else:
            notes.left_out(
                "sections whose detectors do not bound one stretch of track", str(Origin.of(element))
            )
    return origins


def _limits(plan: SegmentedTrack, end: PartEnd) -> set[str]:
    return {plan.end_ids[end]} if end in plan.end_ids else plan.joints.get(end, set())
