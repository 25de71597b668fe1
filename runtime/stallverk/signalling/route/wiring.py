"""Wire the groups of routes and overlaps."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

from stallverk.circuits import Expr, all_of, any_of, negate
from stallverk.layout import LINE, Leg, Overlap, Route, points_of, sections_of

from ..contacts import each
from ..context import WiringContext
from ..point.contacts import detected_at_rest
from ..signal.contacts import main_aspects
from ..stages import ElementGroups, Stage
from .contacts import first_lock, lock, step


def _unoccupied(sections: Iterable[str]) -> Expr:
    return all_of(
        term for section in sections for term in (f"{section}.clear", negate(f"{section}.standing"))
    )


class RouteWiring:
    """Wires the groups of one route."""

    def __init__(self, context: WiringContext, route: Route) -> None:
        self._context = context
        self._layout = context.layout
        self._route = route
        self._name = route.name
        self._signal = route.start.name
        self._is_train = route.kind == "train"
        self._groups = context.instances.at(route.name, f"route {route.name}", route.start.place)
        self._dwarfs = route.dwarfs_passed(context.layout)
        self._answering = all_of(each([self._signal, *(dwarf.name for dwarf in self._dwarfs)], "answering"))
        self._overlap = context.overlaps[route.overlap][0] if route.overlap else ""

    def wire(self) -> None:
        context, route = self._context, self._route
        lying = all_of(f"{name}.lies_{position}" for name, position in route.points.items())
        self._groups.add(
            Stage.REQUEST,
            "route-request",
            signal=self._signal,
            available=self._available(),
            settled=all_of([_unoccupied(route.sections) if self._is_train else True, lying]),
            steady=all_of(each(self._watched_sections(), "steady")),
            swinging=self._swinging(),
            automatic=context.automatic(route),
            self_setting=context.automatic(route) if route.start.kind == "block" else False,
            order=context.order([self._name], route.kind) if route.is_normal else False,
        )
        self._groups.add(
            Stage.LOCK,
            "route-cancel",
            signal=self._signal,
            first=first_lock(route),
            empty=_unoccupied(route.sections),
            answering=self._answering,
            automatic=context.automatic(route),
            release_time=context.rules.manual_release if self._is_train else context.rules.shunt_release,
            behind=self._layout.section_behind(route.start.at),
            ahead=route.sections[0],
        )
        self._wire_sections()
        locks = [lock(route, section) for section in route.sections]
        if route.overlap:
            locks.append(f"{self._name}.overlap")
            self._groups.add(
                Stage.LOCK,
                "route-overlap",
                last=step(route, route.sections[-1]),
                answering=self._answering,
                gone_on=all_of([f"{route.to}.train_left", f"{route.sections[-1]}.clear"]),
                overlap_release=context.rules.overlap_release,
            )
        self._groups.add(Stage.LOCK, "route-hold", every_lock=all_of(locks), any_lock=any_of(locks))
        self._wire_signals()

    # What the route needs in order to be granted.

    def _available(self) -> Expr:
        route = self._route
        flank_points = {protection.name: protection.state for protection in route.protections("point")}
        zone = list(dict.fromkeys(protection.name for protection in route.protections("section")))
        terms = [
            _unoccupied(route.sections) if self._is_train else all_of(each(route.sections, "clear.valid")),
            self._track_free(route.path),
            *(self._point_free(name, position) for name, position in flank_points.items()),
            *each(zone, "clear"),
            *(negate(f"{protection.name}.routed") for protection in route.guarded),
            *map(negate, each(route.sections, "guarded")),
            *(negate(self._context.area(section, "given")) for section in zone),
            *each(dict.fromkeys(protection.name for protection in route.protections("signal")), "protects"),
            *(negate(f"{signal.name}.held_at_stop") for signal in (route.start, *self._dwarfs)),
            *each((dwarf.name for dwarf in self._dwarfs), "ready"),
        ]
        if route.overlap:
            way = route.overlap.ways[0]
            laid = all_of([f"{self._overlap}.vacant", _unoccupied(sections_of(way)), self._track_free(way)])
            terms.append(any_of([laid, f"{self._overlap}.ready"]))
        return all_of(dict.fromkeys(terms))

    def _watched_sections(self) -> list[str]:
        """Its path, flanks and overlap, and the sections of every point that it may throw."""
        route, pieces = self._route, self._layout.pieces
        legs = [*route.path, *(leg for way in (route.overlap.ways if route.overlap else ()) for leg in way)]
        points = [*points_of(legs), *(protection.name for protection in route.protections("point"))]
        sections = [*sections_of(legs), *(protection.name for protection in route.protections("section"))]
        return list(
            dict.fromkeys([*sections, *(pieces[m].section for name in points for m in pieces[name].unit)])
        )

    def _swinging(self) -> Expr:
        taken_over = [
            leg.piece for leg in self._route.path if leg.position and self._takes_over(leg.piece.section)
        ]
        return any_of(all_of([f"{p.name}.moving", f"{self._signal}.{p.section}.covers"]) for p in taken_over)

    def _track_free(self, path: Sequence[Leg]) -> Expr:
        terms: list[Expr] = []
        for section in sections_of(path):
            terms += [negate(f"{section}.routed"), self._no_other_overlap(section)]
            terms.append(negate(self._context.area(section, "given")))
        terms += [self._point_free(name, position) for name, position in points_of(path).items()]
        return all_of(dict.fromkeys(terms))

    def _takes_over(self, section: str) -> bool:
        """Whether an overlap that ends at our signal can lie here. Such an overlap gives way to us."""
        return self._is_train and self._signal in self._context.ways_over[section]

    def _no_other_overlap(self, section: str) -> Expr:
        ours = f"{self._signal}.{section}.covers" if self._takes_over(section) else False
        return any_of([negate(f"{section}.overlapped"), ours])

    def _point_free(self, name: str, position: str) -> Expr:
        sections = dict.fromkeys(self._layout.pieces[mate].section for mate in self._layout.pieces[name].unit)
        swing: Expr = False
        if any(map(self._takes_over, sections)):
            swing = all_of([f"{name}.movable", *map(self._no_other_overlap, sections)])
        return any_of([f"{name}.may_{position}", swing])

    # Its locks, and their release behind a train.

    def _at(self, section: str) -> ElementGroups:
        title = f"section {section} of route {self._name}"
        return self._context.instances.at(step(self._route, section), title, self._route.start.place)

    def _wire_sections(self) -> None:
        route, sections = self._route, self._route.sections
        steps = [step(route, section) for section in sections]
        came = f"{self._name}.came"
        # A route of one section has no order of its own to go by, so it takes the section before.
        wholly_in = any_of([negate(f"{steps[-2]}.locked"), f"{steps[-2]}.passed"]) if steps[1:] else came
        gone_on: Expr = wholly_in
        if beyond := self._layout.section_beyond(route.end):
            self._groups.add(Stage.LOCK, "route-beyond", section=beyond, last=steps[-1])
            gone_on = f"{self._name}.beyond"
        for index, section in reversed(list(enumerate(sections))):
            before = f"{steps[index - 1]}.reached" if index else True
            unseen = False if self._is_train else all_of([came, before, f"{section}.occupied"])
            self._at(section).add(
                Stage.LOCK,
                "route-passage",
                route=self._name,
                section=section,
                before=before,
                unseen=unseen,
                gone_on=gone_on,
            )
            gone_on = all_of(
                [f"{steps[index]}.reached", any_of([f"{section}.occupied", f"{steps[index]}.passed"])]
            )

        is_plain = all(leg.piece.kind == "track" for leg in route.path if leg.piece.section == sections[-1])
        may_stand = is_plain and self._layout.joins[route.end] != LINE
        arrived = all_of([may_stand, f"{steps[-1]}.reached", True if steps[1:] else came])
        for index, section in enumerate(sections):
            self._at(section).add(
                Stage.LOCK,
                "route-lock",
                route=self._name,
                section=section,
                behind=f"{steps[index - 1]}.locked" if index else False,
                answering=self._answering,
                arrived=arrived if section == sections[-1] else False,
            )

    # What its signals need in order to clear.

    def _flanks(self, sections: Sequence[str]) -> Expr:
        relays = {"point": "detected_{}", "signal": "protects", "section": "clear"}
        held = (p for p in self._route.flank if p.section in sections and p.kind in relays)
        return all_of(dict.fromkeys(f"{p.name}.{relays[p.kind].format(p.state)}" for p in held))

    def _barriers(self, path: Sequence[Leg]) -> Expr:
        tracks = {leg.piece.name for leg in path}
        roads = self._layout.level_crossings.values()
        return all_of(f"{road.name}.secured" for road in roads if not tracks.isdisjoint(road.tracks))

    def _wire_signals(self) -> None:
        route, name = self._route, self._name
        clear = all_of(each(route.sections, "clear" if self._is_train else "clear.valid"))
        beyond: list[Expr] = each((dwarf.name for dwarf in self._dwarfs), "ready")
        if route.overlap:
            beyond.append(f"{self._overlap}.proved")
        if route.end_signal and route.end_signal.lamp_proving:
            beyond.append(negate(f"{route.to}.red_failed"))
        first = step(route, route.sections[0])
        self._groups.add(
            Stage.PROVE,
            "route-prove",
            signal=self._signal,
            clear=clear,
            points=detected_at_rest(route.points.items()),
            flanks=self._flanks(route.sections),
            barriers=self._barriers(route.path),
            automatic=self._context.automatic(route),
            beyond=all_of(beyond),
            swung=f"{route.to}.train_granted" if route.overlap else False,
            spent=negate(clear) if self._is_train else any_of([f"{first}.reached", f"{name}.came"]),
        )
        if self._is_train:
            self._groups.add(Stage.CLEARED, "route-cleared", showing=any_of(main_aspects(route.start)))
        else:
            showing = any_of([f"{self._signal}.shunt", f"{self._signal}.caution"])
            self._groups.add(Stage.SHUNT_CLEARED, "route-cleared", showing=showing)
        for dwarf in self._dwarfs:
            rest = route.path[[leg.far_end for leg in route.path].index(dwarf.at) + 1 :]
            sections = sections_of(rest)
            proved = [*(lock(route, section) for section in sections), *each(sections, "clear")]
            proved += [
                detected_at_rest(points_of(rest).items()),
                self._flanks(sections),
                self._barriers(rest),
            ]
            groups = self._context.instances.at(f"{name}.{dwarf.name}", f"route {name}", route.start.place)
            groups.add(Stage.CLEARED, "route-dwarf", route=name, first=first, rest=all_of(proved))


def wire_queues(context: WiringContext) -> None:
    length = math.isqrt(len(context.routes)) + 1
    earlier_queue: Expr = False
    for number, start in enumerate(range(0, len(context.routes), length), 1):
        queue, routes = f"station.queue{number}", context.routes[start : start + length]
        asks = any_of(f"{route.name}.eligible" for route in routes)
        context.instances.at(queue, "", context.layout.place).add(
            Stage.GRANT, "route-queue", asks=asks, earlier=earlier_queue
        )
        earlier_queue = f"{queue}.turn_taken"
        earlier: Expr = False
        for route in routes:
            groups = context.instances.at(route.name, f"route {route.name}", route.start.place)
            groups.add(Stage.GRANT, "route-grant", queue=queue, earlier=earlier)
            earlier = f"{route.name}.turn_taken"


def wire_overlap(context: WiringContext, overlap: Overlap) -> None:
    prefix, routes = context.overlaps[overlap]
    title, place = f"the overlap beyond {overlap.signal}", context.layout.signals[overlap.signal].place
    groups = context.instances.at(prefix, title, place)
    ways = range(len(overlap.ways))
    taken = [f"{prefix}.{number}.taken" for number in ways]
    onward = [[name for name, way in overlap.onward if way == number] for number in ways]
    onward_set = [any_of(each(names, "intact")) for names in onward]
    sections = [sections_of(way) for way in overlap.ways]
    names = [route.name for route in routes]

    groups.add(
        Stage.JUDGE,
        "overlap-judge",
        held_clear=any_of(all_of([taken[n], _unoccupied(sections[n])]) for n in ways),
        onward_set=any_of(onward_set),
        onward_clear=any_of(all_of([onward_set[n], _unoccupied(sections[n])]) for n in ways),
    )
    groups.add(
        Stage.LAY, "overlap-request", requested=any_of(each(names, "granted")), onward_set=any_of(onward_set)
    )
    groups.add(Stage.OVERLAP, "overlap-need", by_routes=any_of(each(names, "overlap")))
    for number in ways:
        context.instances.at(f"{prefix}.{number}", title, place).add(
            Stage.OVERLAP,
            "overlap-way",
            overlap=prefix,
            is_default=number == 0,
            onward_set=onward_set[number],
            onward_granted=any_of(each(onward[number], "granted")),
            swung=f"{overlap.signal}.train_granted",
        )
    proved = [
        all_of([taken[n], *each(sections[n], "clear"), detected_at_rest(points_of(overlap.ways[n]).items())])
        for n in ways
    ]
    groups.add(Stage.PROVE_OVERLAP, "overlap-hold", any_way=any_of(taken), proved_way=any_of(proved))
