"""railML 3: net elements joined by relations, with everything else located on them."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import accumulate, pairwise

from stallverk.layout import BUFFER, LINE

from .junctions import Relation, build_junction, connected
from .survey import (
    NOMINAL_LENGTH,
    XY,
    InlinePart,
    Origin,
    PartEnd,
    Survey,
    SurveyPart,
    TrackMark,
    derailer_at,
)
from .xml_tree import XmlElement

READ = {
    *("netElement", "netRelation", "network", "track", "switchIS", "crossing", "bufferStop", "border"),
    *("signalIS", "derailerIS", "trainDetectionElement", "signalIL", "switchIL", "derailerIL"),
    *("infrastructureVisualizations", "visualizations", "positioning", "levelCrossingIS", "speedSection"),
}
OPENED = {"infrastructure", "common", "interlocking", "assetsForIL", "assetsForInterlocking"}

_KINDS = dict.fromkeys(("main", "entry", "exit", "home", "intermediate", "block", "junction"), "main") | {
    "distant": "distant",
    "shunting": "dwarf",
}
_METRES = {
    **dict.fromkeys(("", "m", "metre", "metres", "meter", "meters"), 1.0),
    **dict.fromkeys(("km", "kilometre", "kilometres", "kilometer", "kilometers"), 1000.0),
}
_MOVEMENT = ("isTrainMovementSignal", "isEtcsSignal")


def read_railml3(root: XmlElement, survey: Survey) -> None:
    _Railml3Reader(root, survey).read()


class _Railml3Reader:
    """Builds a survey from a railML 3 file."""

    def __init__(self, root: XmlElement, survey: Survey) -> None:
        self._root = root
        self._survey = survey
        self._notes = survey.notes
        self._tracks: dict[str, SurveyPart] = {}
        self._units = {e["id"]: e["units"] for e in root.all("linearPositioningSystem")}
        self._coarse: set[str] = set()
        self._measures: dict[SurveyPart, tuple[float, float]] = {}
        self._neighbours: defaultdict[PartEnd, list[PartEnd]] = defaultdict(list)
        self._controls = {e.of("refersTo"): e for e in root.all("signalIL", "switchIL", "derailerIL")}

    def read(self) -> None:
        self._net_elements()
        self._junctions()
        self._ends()
        for element in self._root.all("signalIS"):
            self._signal(element)
        for element in self._root.all("trainDetectionElement"):
            self._detection(element)
        self._roads()
        self._speeds()
        stops: defaultdict[SurveyPart, list[InlinePart]] = defaultdict(list)
        for element in self._root.all("derailerIS"):
            if spot := self._spot(element):
                stops[spot[0]].append(derailer_at(spot[1], Origin.of(element)))
        for track, found in stops.items():
            self._survey.divide(track, sorted(found, key=lambda stop: stop.position))
        for part in self._survey.parts:
            if part.kind in ("point", "derailer") and (control := self._controls.get(part.origin.id)):
                part.by_hand = control["isKeyLocked"] in ("true", "1")
                if control.child("relatedMovableElement"):
                    self._notes.left_out("that points are thrown together (see 'pair')", str(part.origin))

    def _net_elements(self) -> None:
        root = self._root
        levels: defaultdict[bool, set[str]] = defaultdict(set)
        for level in root.all("level"):
            levels[level["descriptionLevel"].lower() == "micro"].update(r["ref"] for r in level.children)
        coarse = levels[False] - levels[True] if levels[True] else set()
        named: dict[str, XmlElement] = {}
        for track in root.all("track"):
            for covered in track.all("associatedNetElement"):
                named.setdefault(covered["netElementRef"], track)
        drawn = {line["refersToElement"]: line for line in root.all("linearElementProjection")}
        for element in root.all("netElement"):
            name = element["id"]
            if name in coarse or element.child("elementCollectionUnordered", "elementCollectionOrdered"):
                self._coarse.add(name)
                self._notes.left_out("net elements of coarser levels, and their relations", name)
            elif name in self._tracks:
                self._notes.left_out("net elements with the id of an earlier one", name)
            else:
                self._tracks[name] = self._survey.add(self._track(element, named.get(name), drawn.get(name)))

    def _track(self, element: XmlElement, named: XmlElement | None, drawn: XmlElement | None) -> SurveyPart:
        origin = Origin.of(element)
        track = SurveyPart(
            "track", Origin(origin.id, (*(Origin.of(named).names if named else ()), *origin.names))
        )
        along = sorted(element.all("intrinsicCoordinate"), key=lambda at: at.number("intrinsicCoord") or 0)
        measures = [
            m
            for at in along
            if (c := at.child("linearCoordinate")) and (m := c.number("measure")) is not None
        ]
        if len(measures) == len(along) > 1:
            self._measures[track] = measures[0], measures[-1]
        geometry = [_xy(place) for at in along if (place := at.child("geometricCoordinate"))]
        is_alone = named and len(list(named.all("associatedNetElement"))) == 1
        stated = [
            e.number("value") for owner in (element, is_alone and named) if owner for e in owner.all("length")
        ]
        first, last = self._measures.get(track, (0, 0))
        lengths = [element.number("length"), *stated]
        if (length := next((n for n in lengths if n is not None and n >= 0), None)) is not None:
            track.length = length
        elif first != last:
            unit = self._units.get(along[0].of("linearCoordinate", "positioningSystemRef"), "")
            if unit.lower() not in _METRES:
                self._notes.guessed(f"lengths from mileage in '{unit}', taken as metres", origin.id)
            track.length = abs(last - first) * _METRES.get(unit.lower(), 1)
        elif (apart := _distances(geometry)[-1]) >= 1:
            self._notes.guessed("lengths from coordinates, taken as metres", origin.id)
            track.length = apart
        else:
            self._notes.guessed("tracks with no length", origin.id)
            track.length, track.is_measured = NOMINAL_LENGTH, False

        places = [_xy(place) for place in drawn.all("coordinate")] if drawn else []
        if self._survey.is_geographic:
            places = [(x, -y) for x, y in geometry]
        distances = _distances(places)
        if places:
            track.course = [
                (d / (distances[-1] or 1) * track.length, xy) for d, xy in zip(distances, places, strict=True)
            ]
        return track

    def _junctions(self) -> None:
        relations: list[Relation] = []
        closed: set[str] = set()
        for element in self._root.all("netRelation"):
            if {element.of("elementA"), element.of("elementB")} <= self._coarse:
                continue
            name, ends = Origin.of(element).id, []
            for letter in "AB":
                track, at = (
                    self._tracks.get(element.of(f"element{letter}")),
                    element.number(f"positionOn{letter}"),
                )
                ends += [PartEnd(track, "b" if at else "a")] if track and at in (0, 1) else []
            if len(set(ends)) < 2:
                self._notes.left_out("relations that do not join two ends of track", name)
                continue
            relations.append(Relation(name, *ends))
            if element["navigability"].lower() == "none":
                closed.add(name)
            elif element["navigability"].upper() in ("AB", "BA"):
                self._notes.changed("one-way relations can be passed both ways", name)
        passable = [relation for relation in relations if relation.id not in closed]
        for _, one, other in passable:
            self._neighbours[one].append(other)
            self._neighbours[other].append(one)

        joined = [(r.one, r.other) for r in passable]
        groups = connected(self._neighbours, joined)
        plain = {port for group in groups if len(group) == 2 for port in group}
        by_id = {relation.id: relation for relation in relations}
        standing: list[tuple[XmlElement, PartEnd]] = []
        # Two plain joins are a crossing if the file says so, or says that no train can pass between them.
        across = [(r.one, r.other) for r in relations if r.id in closed]
        for element in self._root.all("switchIS", "crossing"):
            named = [
                by_id[ref].one for e in element.all() if (ref := e["netRelationRef"] or e["ref"]) in by_id
            ]
            if element.tag == "crossing":
                across += pairwise(named)
            if not named and (spot := self._spot(element)):
                named = [PartEnd(spot[0], "b" if spot[1] > spot[0].length / 2 else "a")]
            if named and named[0] in self._neighbours:
                standing.append((element, named[0]))
            elif named:
                self._notes.left_out("switches and crossings where no tracks meet", str(Origin.of(element)))
        groups = connected(self._neighbours, [*joined, *(pair for pair in across if plain.issuperset(pair))])
        group_of = {port: number for number, group in enumerate(groups) for port in group}
        ways: list[list[Relation]] = [[] for _ in groups]
        declared: list[list[XmlElement]] = [[] for _ in groups]
        for relation in passable:
            ways[group_of[relation.one]].append(relation)
        for element, port in standing:
            declared[group_of[port]].append(element)
        for found, elements in zip(ways, declared, strict=True):
            build_junction(self._survey, found, elements)

    def _ends(self) -> None:
        survey = self._survey
        for element in [*self._root.all("bufferStop"), *self._root.all("border")]:
            if not (spot := self._spot(element)):
                continue
            track, position, _ = spot
            sides = "ba" if position > track.length / 2 else "ab"
            is_buffer = element.tag == "bufferStop"
            free = [
                port for side in sides[: 1 + is_buffer] if (port := PartEnd(track, side)) not in survey.joins
            ]
            if free and free[0] not in self._neighbours:
                survey.join(free[0], BUFFER if is_buffer else LINE)
                survey.end_ids[free[0]] = element["id"]
            else:
                self._notes.left_out("buffer stops and borders that end no track", str(Origin.of(element)))
        for track in self._tracks.values():
            for port in (PartEnd(track, "a"), PartEnd(track, "b")):
                if port not in survey.joins and port not in self._neighbours:
                    self._notes.guessed(
                        "ends with no buffer stop lead to the line", f"{track.origin} {port.side}"
                    )
                    survey.join(port, LINE)

    def _spots(self, element: XmlElement) -> list[XmlElement]:
        return [spot for spot in element.all("spotLocation") if spot["netElementRef"] in self._tracks]

    def _stretches(self, element: XmlElement) -> list[XmlElement]:
        return [e for e in element.all("associatedNetElement") if e["netElementRef"] in self._tracks]

    def _spot(self, element: XmlElement) -> tuple[SurveyPart, float, str] | None:
        """The track, the position on it and the direction."""
        if not (spots := self._spots(element)):
            self._notes.left_out("things that are on no track", str(Origin.of(element)))
            return None
        return self._locate(spots[0], Origin.of(element))

    def _locate(self, spot: XmlElement, origin: Origin) -> tuple[SurveyPart, float, str] | None:
        track = self._tracks[spot["netElementRef"]]
        position, share = spot.number("pos"), spot.number("intrinsicCoord")
        linear, (first, last) = spot.child("linearCoordinate"), self._measures.get(track, (0, 0))
        if share is None and linear and first != last and (measure := linear.number("measure")) is not None:
            share = (measure - first) / (last - first)
        if share is not None and (position is None or not track.is_measured):
            position = share * track.length
        position = self._survey.on_track(track, position, origin)
        return None if position is None else (track, position, spot["applicationDirection"])

    def _signal(self, element: XmlElement) -> None:
        origin, control = Origin.of(element), self._controls.get(element["id"])
        roles = [
            child.tag for child in element.children if child.tag.startswith("is") and child.tag != "isValid"
        ]
        function = (control["function"] if control else "") or element.of("isTrainMovementSignal", "type")
        if not control and roles and not element.child(*_MOVEMENT):
            self._notes.left_out("boards", str(origin))
        elif function and function not in _KINDS:
            self._notes.left_out(f"signals with the function {function}", str(origin))
        elif spot := self._spot(element):
            if not function:
                self._notes.guessed("signals with no function are main signals", str(origin))
            if control and control["isVirtual"] in ("true", "1"):
                self._notes.changed("virtual signals have lamps", str(origin))
            self._survey.add_signal(spot[0], TrackMark(_KINDS[function or "main"], origin, spot[1]), spot[2])

    def _roads(self) -> None:
        """A road over several tracks has a location on each, or a child for each."""
        roads = list(self._root.all("levelCrossingIS"))
        by_id = {road["id"]: road for road in roads if road["id"]}
        parents = {
            road: by_id.get(road["belongsToParent"] or road.of("belongsToParent"), road) for road in roads
        }
        has_children = {parent for road, parent in parents.items() if parent is not road}
        for road, whole in parents.items():
            origin = Origin.of(whole)
            protection = road.child("protection") or whole.child("protection")
            given = protection.attributes if protection else {}
            if given.get("hasActiveProtection") in ("false", "0"):
                self._notes.left_out("level crossings with no barriers or lights", str(origin))
                continue
            places = [spot[:2] for each in self._spots(road) if (spot := self._locate(each, origin))]
            for stretch in () if places else self._stretches(road):
                track = self._tracks[stretch["netElementRef"]]
                places.append((track, sum(_limits(track, stretch)) / 2))
            if not places and road not in has_children:
                self._notes.left_out("level crossings that are on no track", str(origin))
            elif places and given.get("barriers", "none") == "none":
                self._notes.guessed("level crossings have barriers", str(origin))
            for track, position in places:
                track.marks.append(
                    TrackMark("road", origin, position, lights=given.get("lights", "none") != "none")
                )

    def _speeds(self) -> None:
        sections = list(self._root.all("speedSection"))
        for section in sections:
            origin, covered = Origin.of(section), self._stretches(section)
            if not covered:
                self._notes.left_out("things that are on no track", str(origin))
            for stretch in covered:
                self._survey.add_speed(
                    self._tracks[stretch["netElementRef"]], section.number("maxSpeed"), origin
                )
        if sections:
            self._notes.changed(
                "a track has the highest of its speeds throughout", f"{len(sections)} speedSection"
            )

    def _detection(self, element: XmlElement) -> None:
        origin = Origin.of(element)
        covered = self._stretches(element)
        if "learancePoint" in element["type"]:
            self._notes.left_out("clearance points", str(origin))
        elif not covered:
            if spot := self._spot(element):
                spot[0].marks.append(TrackMark("detector", origin, spot[1]))
        else:
            self._track_circuit(origin, covered)

    def _track_circuit(self, origin: Origin, covered: list[XmlElement]) -> None:
        """A stretch of track, which ends wherever it does not go on into another of its net elements."""
        limits: list[tuple[SurveyPart, float, PartEnd | None]] = []
        for stretch in covered:
            track = self._tracks[stretch["netElementRef"]]
            for at in _limits(track, stretch):
                limits.append(
                    (track, at, None if 0 < at < track.length else PartEnd(track, "b" if at else "a"))
                )
        reached = {port for _, _, port in limits}
        for track, at, port in limits:
            if port is None or reached.isdisjoint(self._neighbours.get(port, ())):
                track.marks.append(TrackMark("detector", origin, at))
        track, at, _ = limits[0]
        track.marks.append(TrackMark("circuit", origin, (at + limits[1][1]) / 2))


def _limits(track: SurveyPart, stretch: XmlElement) -> Iterator[float]:
    """Where on a track a stretch begins and ends."""
    for word, whole in (("Begin", 0), ("End", 1)):
        share, at = stretch.number(f"intrinsicCoord{word}"), stretch.number(f"pos{word}")
        at = (whole if share is None else share) * track.length if at is None else at
        yield min(max(at, 0), track.length)


def _xy(element: XmlElement) -> XY:
    return element.number("x") or 0, element.number("y") or 0


def _distances(places: list[XY]) -> list[float]:
    return list(accumulate((math.dist(*pair) for pair in pairwise(places)), initial=0))
