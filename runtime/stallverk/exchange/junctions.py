"""What stands where railML 3's net elements meet, judged by which ends a train can pass between.

The switches and crossings that the file declares only add names and say which way is straight.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from typing import NamedTuple, TypeVar

from .survey import Origin, PartEnd, Survey, SurveyPart
from .xml_tree import XmlElement

T = TypeVar("T", bound=Hashable)


class Relation(NamedTuple):
    """Two track ends that meet in a railML 3 file."""

    id: str
    one: PartEnd
    other: PartEnd


def connected(items: Iterable[T], pairs: Iterable[tuple[T, T]]) -> list[list[T]]:
    """The groups that the pairs join, each in the order of `items`."""
    leader = {item: item for item in items}

    def find(item: T) -> T:
        while leader[item] != item:
            leader[item] = leader[leader[item]]
            item = leader[item]
        return item

    for one, other in pairs:
        leader[find(other)] = find(one)
    groups: dict[T, list[T]] = {}
    for item in leader:
        groups.setdefault(find(item), []).append(item)
    return list(groups.values())


def build_junction(survey: Survey, relations: Sequence[Relation], declared: Sequence[XmlElement]) -> None:
    """Add the point, crossing or plain join at one place.

    `relations` are the passable ones at one place, and `declared` the elements that stand there.
    """
    ways: dict[PartEnd, dict[PartEnd, str]] = {}
    for name, one, other in relations:
        ways.setdefault(one, {})[other] = ways.setdefault(other, {})[one] = name
    degrees = sorted(map(len, ways.values()))
    busiest = sorted(ways, key=lambda port: -len(ways[port]))
    elements = sorted(declared, key=lambda element: element["type"] == "switchCrossingPart")
    element = elements[0] if elements else None
    label = str(Origin.of(element)) if element else " and ".join(r.id for r in relations)

    def add(kind: str, **ends: PartEnd) -> SurveyPart:
        part = survey.add(SurveyPart(kind, Origin.of(element) if element else Origin(relations[0].id)))
        if not element:
            survey.notes.guessed("points and crossings that only the topology shows", label)
        for side, port in ends.items():
            survey.join(PartEnd(part, side), port)
            part.xy = part.xy or port.part.drawn_at(port.part.length if port.side == "b" else 0)
        return part

    if degrees == [1, 1]:
        survey.join(*busiest)
        if element:
            survey.notes.left_out("switches and crossings where only two tracks meet", label)
    elif degrees == [1, 1, 1, 1]:
        (_, a1, b1), (_, a2, b2) = {frozenset(r[1:]): r for r in relations}.values()
        if not _same_side(a1, a2):
            a2, b2 = b2, a2
        add("crossing", a1=a1, b1=b1, a2=a2, b2=b2)
    elif degrees in ([1, 1, 2], [1, 1, 1, 3]):
        toe = busiest[0]
        hands = {port: _hand(element, name) for port, name in ways[toe].items()}
        through = _through(element)
        if through not in hands.values():
            survey.notes.guessed("which leg of a point is plus", label)
        plus, *branches = sorted(hands, key=lambda port: (hands[port] != through, _bend(toe, port)))
        if len(branches) > 1:
            survey.notes.changed("a three-way switch is two points", label)
        for minus in branches:
            point = add("point", toe=toe, minus=minus)
            point.xy = point.xy or minus.part.drawn_at(minus.part.length if minus.side == "b" else 0)
            point.positions = dict.fromkeys(hands.values(), "plus") | {hands[minus]: "minus"}
            toe = PartEnd(point, "plus")
        survey.join(toe, plus)
    elif degrees == [1, 1, 2, 2] and busiest[1] in ways[busiest[0]]:
        a1, b2 = busiest[:2]
        (b1,), (a2,) = ways[a1].keys() - {b2}, ways[b2].keys() - {a1}
        add("single", a1=a1, b1=b1, a2=a2, b2=b2)
    elif degrees == [2, 2, 2, 2]:
        a1 = busiest[0]
        straight = {b["netRelationRef"] for e in elements for b in e.all("straightBranch")}
        if straight.isdisjoint(ways[a1].values()):
            survey.notes.guessed("which ways through a double slip are straight", label)
        b1, b2 = sorted(ways[a1], key=lambda port: (ways[a1][port] not in straight, _bend(a1, port)))
        (a2,) = ways[b1].keys() - {a1}
        add("double", a1=a1, b1=b1, a2=a2, b2=b2)
    else:
        survey.notes.left_out("junctions that are no point, crossing or slip", label)
        return
    others = [str(Origin.of(e)) for e in elements[1:] if e["type"] != "switchCrossingPart"]
    if others:
        survey.notes.left_out("switches and crossings at the place of another", *others)


def _hand(switch: XmlElement | None, relation: str) -> str:
    branches = switch.all("leftBranch", "rightBranch", "straightBranch") if switch else ()
    return next((b.tag.removesuffix("Branch") for b in branches if b["netRelationRef"] == relation), "")


def _through(switch: XmlElement | None) -> str | None:
    if not switch:
        return None
    if switch.child("straightBranch"):
        return "straight"
    if switch["continueCourse"] in ("left", "right"):
        return switch["continueCourse"]
    if switch["branchCourse"] in ("left", "right"):
        return "left" if switch["branchCourse"] == "right" else "right"
    level = [b.tag for b in switch.all("leftBranch", "rightBranch") if b.number("radius") == 0]
    return level[0].removesuffix("Branch") if len(level) == 1 else None


def _heading(port: PartEnd) -> complex:
    """The direction in which a track leaves this end, or 0 if it is not drawn."""
    places = [complex(*xy) for _, xy in port.part.course][:: 1 if port.side == "a" else -1]
    step = next((place - places[0] for place in places if place != places[0]), 0j)
    return step / abs(step) if step else 0j


def _bend(one: PartEnd, other: PartEnd) -> float:
    return abs(_heading(one) + _heading(other))


def _same_side(one: PartEnd, other: PartEnd) -> bool:
    agreement = (_heading(one) * _heading(other).conjugate()).real
    return agreement > 0 if agreement else one.side == other.side
