"""railML 2: tracks with switches along them, joined by connections that refer to each other."""

from __future__ import annotations

from statistics import mode

from stallverk.layout import BUFFER, LINE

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
    *("trackBegin", "trackEnd", "switch", "crossing", "signal", "derailer"),
    *("trainDetector", "trackCircuitBorder", "infrastructureVisualizations", "additionalName"),
    *("levelCrossing", "speedChange"),
}
OPENED = {"infrastructure", "track", "trackTopology"}

_KINDS = {"main": "main", "combined": "main", "distant": "distant", "shunting": "dwarf"}
_CROSSINGS = {"doubleSwitchCrossing": "double", "simpleSwitchCrossing": "single"}
_BOARDS = ("speed", "levelCrossing", "milepost", "braking", "catenary", "trainRadio", "line")
_SHAPING = ("trackBegin", "trackEnd", "switch", "crossing")
_PASSIVE = ("none", "unprotected", "passive")
_TRUE, _FALSE = ("true", "1"), ("false", "0")


def read_railml2(root: XmlElement, survey: Survey) -> None:
    _Railml2Reader(root, survey).read()


class _Railml2Reader:
    """Builds a survey from a railML 2 file."""

    def __init__(self, root: XmlElement, survey: Survey) -> None:
        self._survey = survey
        self._notes = survey.notes
        self._tracks = [track for track in root.all("track") if track.child("trackTopology")]
        self._owners = {
            connection["id"]: owner
            for owner in root.all(*_SHAPING)
            for connection in owner.children
            if connection.tag == "connection"
        }
        self._drawn: dict[str, XY] = {}
        for shown in () if survey.is_geographic else root.all("trackElementVis"):
            if position := shown.child("position"):
                self._drawn.setdefault(shown["ref"], (position.number("x") or 0, position.number("y") or 0))
        self._ports: dict[XmlElement, PartEnd] = {}
        self._ends: dict[str, PartEnd] = {}
        self._crossings: dict[XmlElement, SurveyPart] = {}

    def read(self) -> None:
        read = [self._track(track) for track in self._tracks]
        self._connect()
        if count := sum(1 for track in self._tracks for _ in track.all("speedChange")):
            self._notes.changed("a track has the highest of its speeds throughout", f"{count} speedChange")
        for track, stops in read:
            # Of two switches at one place, the one that gathers tracks comes before the one that parts them.
            self._survey.divide(track, sorted(stops, key=lambda s: (s.position, s.high.side != "toe")))

    def _track(self, element: XmlElement) -> tuple[SurveyPart, list[InlinePart]]:
        begin, end = (next(element.all(tag), None) for tag in ("trackBegin", "trackEnd"))
        start = (begin and begin.number("pos")) or 0
        finish = end.number("pos") if end else None
        track = self._survey.add(SurveyPart("track", Origin.of(element), (finish or 0) - start))
        if finish is None or finish < start:
            self._notes.guessed("tracks with no length", str(track.origin))
            farthest = max((inner.number("pos") or 0 for inner in element.all()), default=0)
            track.length, track.is_measured = farthest - start + NOMINAL_LENGTH, False
        for side, boundary in (("a", begin), ("b", end)):
            if boundary:
                self._end(boundary, PartEnd(track, side))

        stops: list[InlinePart] = []
        placed = [(position, at) for position, at in ((0, begin), (track.length, end)) if at]
        for inner in element.all(
            "switch", "crossing", "derailer", "signal", "trainDetector", "trackCircuitBorder"
        ):
            origin, given = Origin.of(inner), inner.number("pos")
            position = self._survey.on_track(track, None if given is None else given - start, origin)
            if position is None:
                continue
            if any(state["disabled"] in _TRUE for state in inner.all("state")):
                self._notes.changed("things that are marked as disabled are read like the rest", str(origin))
            if inner.tag == "switch":
                stops += self._switch(inner, track, position)
            elif inner.tag == "crossing":
                stops += self._crossing(inner, position)
            elif inner.tag == "derailer":
                stops.append(derailer_at(position, origin))
            elif inner.tag == "signal":
                self._signal(inner, track, position)
            else:
                track.marks.append(TrackMark("detector", origin, position))
            placed.append((position, inner))
        self._roads(element, track, start)
        for change in element.all("speedChange"):
            if change["vMax"].lower() != "end":
                self._survey.add_speed(track, _speed(change), Origin.of(change))
        track.course = self._course(sorted(placed, key=lambda entry: entry[0]))
        return track, stops

    def _roads(self, element: XmlElement, track: SurveyPart, start: float) -> None:
        # A board for a level crossing has a child of the same name.
        boards = {child for signal in element.all("signal") for child in signal.children}
        for road in (road for road in element.all("levelCrossing") if road not in boards):
            origin, given, protection = Origin.of(road), road.number("pos"), road["protection"].lower()
            if protection in _PASSIVE:
                self._notes.left_out("level crossings with no barriers or lights", str(origin))
                continue
            position = self._survey.on_track(track, None if given is None else given - start, origin)
            if position is not None:
                if "barrier" not in protection:
                    self._notes.guessed("level crossings have barriers", str(origin))
                track.marks.append(TrackMark("road", origin, position, lights="light" in protection))

    def _end(self, element: XmlElement, port: PartEnd) -> None:
        self._ends[element["id"]] = port
        if connection := element.child("connection"):
            self._ports[connection] = port
        elif kind := element.child("bufferStop", "openEnd", "macroscopicNode"):
            self._survey.join(port, BUFFER if kind.tag == "bufferStop" else LINE)
            self._survey.end_ids[port] = kind["id"]

    def _is_outgoing(self, connection: XmlElement, owner: XmlElement) -> bool:
        """Whether the branch leaves towards the end of the track."""
        if connection["orientation"] in ("outgoing", "incoming"):
            return connection["orientation"] == "outgoing"
        self._notes.guessed(
            "branches with no orientation run the same way as their track", str(Origin.of(owner))
        )
        other = self._owners.get(connection["ref"])
        return not other or other.tag != "trackEnd"

    def _free_end(self, track: SurveyPart, position: float, is_outgoing: bool) -> PartEnd | None:
        """The end of the track in that direction, if it is at this position and leads nowhere yet."""
        end, at = (PartEnd(track, "b"), track.length) if is_outgoing else (PartEnd(track, "a"), 0)
        return (
            end
            if position == at and end not in self._survey.joins and end not in self._ports.values()
            else None
        )

    def _switch(self, element: XmlElement, track: SurveyPart, position: float) -> list[InlinePart]:
        origin = Origin.of(element)
        branches = [(c, self._is_outgoing(c, element)) for c in element.children if c.tag == "connection"]
        if not branches:
            self._notes.left_out("switches with no branch", str(origin))
        elif len(straight := [b for b in branches if b[0]["course"] == "straight"]) == 2 < len(branches) and (
            straight[0][1] != straight[1][1]
        ):
            # The switch lists its own track too, before it and after it.
            for connection, is_outgoing in straight:
                branches.remove((connection, is_outgoing))
                if onward := self._free_end(track, position, is_outgoing):
                    self._ports[connection] = onward
        elif len(branches) > 1 and (onward := self._free_end(track, position, branches[0][1])):
            # The track ends in the switch, which lists both of its legs.
            branches.sort(key=lambda branch: branch[0]["course"] != "straight")
            self._ports[branches.pop(0)[0]] = onward
        if len(branches) > 1:
            self._notes.changed("a three-way switch is two points", str(origin))
        stops = []
        for connection, is_outgoing in branches:
            course, through_course = connection["course"], element["trackContinueCourse"]
            swapped = course == "straight" and through_course in ("left", "right")
            through, branch = ("minus", "plus") if swapped else ("plus", "minus")
            point = SurveyPart("point", Origin.of(element), by_hand=element["remoteOperated"] in _FALSE)
            point.positions = dict.fromkeys(("left", "right", "straight"), through) | {course: branch}
            self._ports[connection] = PartEnd(point, branch)
            low, high = ("toe", through) if is_outgoing else (through, "toe")
            stops.append(InlinePart(position, PartEnd(point, low), PartEnd(point, high)))
        return stops

    def _crossing(self, element: XmlElement, position: float) -> list[InlinePart]:
        origin = Origin.of(element)
        connections = [child for child in element.children if child.tag == "connection"]
        others = {self._owners.get(connection["ref"]) for connection in connections}
        if len(others) == 1 and (twin := others.pop()) in self._crossings and twin:
            # Both tracks have the crossing, and each refers to the other's.
            for connection in twin.children:
                self._ports.pop(connection, None)
            part = self._crossings[twin]
            return [InlinePart(position, PartEnd(part, "a2"), PartEnd(part, "b2"))]
        if len(connections) != 2:
            self._notes.left_out("crossings that do not have two connections", str(origin))
            return []
        incoming, outgoing = sorted(
            connections, key=lambda connection: self._is_outgoing(connection, element)
        )
        part = self._crossings[element] = SurveyPart(_CROSSINGS.get(element["type"], "crossing"), origin)
        own, other = "1", "2"
        if (
            part.kind != "crossing"
            and element["trackContinueCourse"] in ("left", "right")
            and outgoing["course"] == "straight"
        ):
            # The slip's own track takes the curve, so each straight way leads to one of the branches.
            self._ports[incoming], self._ports[outgoing] = PartEnd(part, "a2"), PartEnd(part, "b1")
            return [InlinePart(position, PartEnd(part, "a1"), PartEnd(part, "b2"))]
        if part.kind == "single":
            closed = [connection["passable"] in _FALSE for connection in (incoming, outgoing)]
            if closed[0] == closed[1]:
                self._notes.guessed("which curve a single slip has", str(origin))
            elif closed[1]:
                own, other = other, own
        self._ports[incoming], self._ports[outgoing] = PartEnd(part, f"a{other}"), PartEnd(part, f"b{other}")
        return [InlinePart(position, PartEnd(part, f"a{own}"), PartEnd(part, f"b{own}"))]

    def _signal(self, element: XmlElement, track: SurveyPart, position: float) -> None:
        origin, kind = Origin.of(element), element["type"]
        if (
            not kind
            and not element.child(*_BOARDS)
            and (element["function"] or element["switchable"] not in _FALSE)
        ):
            kind = "main"
            self._notes.guessed("signals with no type are main signals", str(origin))
        if kind not in _KINDS:
            self._notes.left_out(f"signals of the type {kind}" if kind else "boards", str(origin))
            return
        if element["virtual"] in _TRUE:
            self._notes.changed("virtual signals have lamps", str(origin))
        mark = TrackMark(_KINDS[kind], origin, position, announces=kind == "combined")
        self._survey.add_signal(track, mark, element["dir"])

    def _course(self, placed: list[tuple[float, XmlElement]]) -> list[tuple[float, XY]]:
        if self._survey.is_geographic:
            return [(at, xy) for at, element in placed if element.tag != "signal" and (xy := _geo(element))]
        known = [(at, element, xy) for at, element in placed if (xy := self._drawn.get(element["id"]))]
        course = [(at, xy) for at, element, xy in known if element.tag in _SHAPING]
        # A track's ends lie on the tracks that it joins. Its switches show its own level, or in a loop
        # its signals, though those may be drawn beside it.
        levels = [xy[1] for _, element, xy in known if element.tag in ("switch", "crossing")]
        joined = [self._owners.get(element.of("connection")) for _, element in placed]
        if not levels and sum(owner is not None and owner.tag == "switch" for owner in joined) == 2:
            levels = [xy[1] for _, element, xy in known if element.tag not in _SHAPING]
        if len(course) > 1 and levels:
            (start, (x0, _)), (end, (x1, _)) = course[0], course[-1]
            (first, (right, _)), (last, (left, _)) = course[1], course[-2]
            level = mode(levels)
            course.insert(1, (start + (first - start) / 100, (x0 + (right - x0) / 100, level)))
            course.insert(-1, (end - (end - last) / 100, (x1 - (x1 - left) / 100, level)))
        return course

    def _connect(self) -> None:
        # Some editors refer to the end of a track, and not to the connection in it.
        by_id = self._ends | {connection["id"]: port for connection, port in self._ports.items()}
        by_id.pop("", None)
        joins = self._survey.joins
        # Connections that agree go first, so that a stray one cannot take their place.
        answers = {connection["id"]: connection["ref"] for connection in self._ports}
        for connection in sorted(self._ports, key=lambda c: answers.get(c["ref"]) != c["id"]):
            port, other = self._ports[connection], by_id.get(connection["ref"])
            if other and other != port and port not in joins and other not in joins:
                self._survey.join(port, other)
            elif other is None or joins.get(port) != other:
                self._notes.left_out(
                    "connections to something that is missing or taken", str(Origin.of(connection))
                )


def _speed(change: XmlElement) -> float | None:
    try:
        return float(change["vMax"].replace(",", "."))
    except ValueError:
        return None


def _geo(element: XmlElement) -> XY | None:
    try:
        x, y = map(float, element.of("geoCoord", "coord").split()[:2])
    except ValueError:
        return None
    return (x, -y) if abs(x) + abs(y) < 1e9 else None
