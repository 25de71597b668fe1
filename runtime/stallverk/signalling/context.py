"""What the wiring of every element shares: the group instances, and which routes need each element."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property

from stallverk.circuits import Expr, all_of, any_of
from stallverk.layout import LINE, Layout, Overlap, Route, TrackEnd, points_of, sections_of
from stallverk.layout.conflicts import conflicts
from stallverk.layout.rear import Berth, RoadBehind, berths, roads_behind

from .contacts import each
from .route.contacts import lock
from .stages import GroupInstances


class WiringContext:
    """A layout's routes, indexed by the elements that they use, and the groups wired so far."""

    def __init__(self, layout: Layout, routes: Sequence[Route]) -> None:
        self.layout = layout
        self.rules = layout.rules
        self.routes = routes
        self.instances = GroupInstances()
        self.routes_from: defaultdict[str, list[Route]] = defaultdict(list)
        self.routes_to: defaultdict[str, list[Route]] = defaultdict(list)
        self.routes_over: defaultdict[str, list[Route]] = defaultdict(list)
        #: By (kind, name, state): the locks that need a point, signal or section to be so.
        self.holders: defaultdict[tuple[str, str, str], list[str]] = defaultdict(list)
        #: By (point, position): the relays that call for a throw.
        self.callers: defaultdict[tuple[str, str], list[str]] = defaultdict(list)
        #: By dwarf: the train routes that pass it.
        self.passing: defaultdict[str, list[Route]] = defaultdict(list)
        #: Each overlap's prefix, and the routes that have it.
        self.overlaps: dict[Overlap, tuple[str, list[Route]]] = {}
        #: By section, then signal: the ways of that signal's overlaps that lie over it.
        self.ways_over: defaultdict[str, dict[str, list[str]]] = defaultdict(dict)
        self._overlap_count: defaultdict[str, int] = defaultdict(int)
        #: By section, then prefix: the routes that end in it and release it under their train.
        self.arrivals: defaultdict[str, dict[str, list[Route]]] = defaultdict(dict)
        #: By signal, then prefix.
        self.berths: defaultdict[str, dict[str, Berth]] = defaultdict(dict)
        #: By point: the signals and berths that it lies between.
        self.berths_over: defaultdict[str, list[tuple[str, str]]] = defaultdict(list)
        #: By starting signal.
        self.roads_behind: defaultdict[str, list[RoadBehind]] = defaultdict(list)
        for route in routes:
            self._note(route)
        for signal in layout.signal_at.values():
            if self.train_routes_from(signal.name):
                self._note_berths(signal.name)

    def _note(self, route: Route) -> None:
        self.routes_from[route.start.name].append(route)
        self.routes_to[route.to].append(route)
        if self.may_stand(route):
            last = route.sections[-1]
            self.arrivals[last].setdefault(f"{last}.{route.to}.arrival", []).append(route)
        for section in route.sections:
            self.routes_over[section].append(route)
        for dwarf in route.dwarfs_passed(self.layout):
            self.passing[dwarf.name].append(route)
        needs = [
            ("point", leg.piece.name, leg.position, leg.piece.section) for leg in route.path if leg.position
        ]
        for kind, name, state, section in [
            *needs,
            *((p.kind, p.name, p.state, p.section) for p in route.flank),
        ]:
            self.holders[kind, name, state].append(lock(route, section))
            if kind == "point":
                self.callers[name, state].append(f"{route.name}.granted")
        for protection in route.guarded:
            self.holders["guard", protection.name, "clear"].append(lock(route, protection.section))
        if overlap := route.overlap:
            if overlap not in self.overlaps:
                self._note_overlap(overlap)
            self.overlaps[overlap][1].append(route)

    def _note_overlap(self, overlap: Overlap) -> None:
        self._overlap_count[overlap.signal] += 1
        count = self._overlap_count[overlap.signal]
        prefix = f"{overlap.signal}.overlap{count if count > 1 else ''}"
        self.overlaps[overlap] = prefix, []
        for name, position in points_of(overlap.ways[0]).items():
            self.callers[name, position].append(f"{prefix}.laid")
        for number, way in enumerate(overlap.ways):
            taken = f"{prefix}.{number}.taken"
            for section in sections_of(way):
                self.ways_over[section].setdefault(overlap.signal, []).append(taken)
            for name, position in points_of(way).items():
                self.holders["overlap", name, position].append(taken)

    def _note_berths(self, signal: str) -> None:
        self.roads_behind[signal] = roads_behind(self.layout, self.layout.signals[signal])
        found = berths(self.layout, self.layout.signals[signal])
        for number, berth in enumerate(found, 1):
            self.berths[signal][prefix := f"{signal}.berth{number}"] = berth
            for point in berth.points:
                self.berths_over[point].append((signal, prefix))

    def may_stand(self, route: Route) -> bool:
        """Whether its last section is plain track on which a train ends its run."""
        last = (leg.piece for leg in route.path if leg.piece.section == route.sections[-1])
        return all(piece.kind == "track" for piece in last) and self.layout.joins[route.end] != LINE

    def inbound(self, section: str, against: Iterable[TrackEnd] | None = None) -> list[Expr]:
        """The relays for a movement that may still be running in a section: any, or towards these ends."""
        ends = None if against is None else set(against)
        arrivals = self.arrivals[section].items()
        return [f"{prefix}.inbound" for prefix, routes in arrivals if ends is None or routes[0].end in ends]

    def section_before(self, route: Route, section: str) -> str:
        """Where the route's train comes from into one of its sections."""
        place = route.sections.index(section)
        return route.sections[place - 1] if place else self.layout.section_behind(route.start.at)

    def known(self, section: str) -> Expr:
        """Whether the section's detection, if it has any, is answering."""
        return self.layout.detection(section) == "none" or f"{section}.clear.valid"

    def kept(self, point: str) -> Expr:
        """Whether a point lies between a vehicle and a starting signal that has a route."""
        return any_of(all_of([f"{s}.in_route", f"{berth}.taken"]) for s, berth in self.berths_over[point])

    def behind_signal(self, points: Iterable[str]) -> Expr:
        return any_of(
            each(dict.fromkeys(s for point in points for s, _ in self.berths_over[point]), "in_route")
        )

    def rivals(self, route: Route) -> list[Route]:
        """The routes that a block signal's route shuts out although they do not use its track."""
        if route.start.kind != "block":
            return []
        excluded = self._conflicts[route.name]
        return [r for r in self.routes if r.name in excluded and set(r.sections).isdisjoint(route.sections)]

    @cached_property
    def _conflicts(self) -> dict[str, set[str]]:
        return conflicts(self.layout, self.routes)

    def held(self, kind: str, name: str, state: str) -> Expr:
        return any_of(dict.fromkeys(self.holders.get((kind, name, state), ())))

    def train_routes_from(self, signal: str) -> list[Route]:
        return [route for route in self.routes_from[signal] if route.kind == "train"]

    def automatic(self, route: Route) -> Expr:
        """Whether its signal works by itself. Unless it has `rivals`, it then stays set behind a train."""
        if route.kind != "train":
            return False
        if route.start.kind == "block":
            return f"{route.start.name}.working"
        return "station.unattended" if self.rules.unattended else False

    def area(self, section: str | None, relay: str) -> Expr:
        """A relay of the area that the section is in; false if it is in none."""
        area = self.layout.area_of.get(section or "")
        return f"{area.name}.{relay}" if area else False

    def order(self, names: Iterable[str], button: str) -> Expr:
        """An execute button is pressed with one of these selected."""
        if not self.rules.selection:
            return False
        return all_of([any_of(each(names, "selected")), f"execute.{button}.pressed"])
