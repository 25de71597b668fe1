"""What the wiring of every element shares: the group instances, and which routes need each element."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence

from stallverk.circuits import Expr, all_of, any_of
from stallverk.layout import Layout, Overlap, Route, points_of, sections_of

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
        for route in routes:
            self._note(route)

    def _note(self, route: Route) -> None:
        self.routes_from[route.start.name].append(route)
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

    def held(self, kind: str, name: str, state: str) -> Expr:
        return any_of(dict.fromkeys(self.holders.get((kind, name, state), ())))

    def train_routes_from(self, signal: str) -> list[Route]:
        return [route for route in self.routes_from[signal] if route.kind == "train"]

    def automatic(self, route: Route) -> Expr:
        """Whether the route stays set behind a train."""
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
        return all_of([any_of(each(names, "selected")), f"execute.{button}"])
