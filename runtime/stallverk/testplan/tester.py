"""What a tester does at the panel and on the track, and how the station is put back at rest.

At rest every section is clear, every point lies at plus, the roads are open, and no route is set but those
of block signals. A test finds the station so and leaves it so.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager

from stallverk.circuits import Expr, all_of, negate
from stallverk.layout import LevelCrossing, Route, opposite
from stallverk.layout.times import cancellation_time, overlap_time
from stallverk.signalling import PointContacts, SectionContacts
from stallverk.signalling.level_crossing.contacts import LevelCrossingContacts
from stallverk.signalling.line_block.contacts import LineBlockContacts
from stallverk.station import Station

from .script import Script, Untestable
from .table import RouteFacts, aspect, at_stop, none_of, permissive


class Tester(Script):
    """Writes one test, and keeps track of what its steps have done to the station."""

    def __init__(self, station: Station, facts: RouteFacts) -> None:
        super().__init__(station.network)
        self.facts = facts
        self.layout = facts.layout
        self.rules = rules = facts.layout.rules
        #: How long after a change of a section the interlocking has made up its mind about it.
        self.dwell = rules.release_delay + self.glance
        self.throw_time = max(rules.motor_timeout, station.equipment.throw_time) + self.reaction
        self.lies = dict.fromkeys(self.layout.points, "plus")
        self.occupied: list[str] = []
        #: The routes whose buttons have been pressed, and those that are set.
        self.asked: dict[Route, None] = {}
        self.routes_set: list[Route] = []
        self._unreported: dict[str, None] = {}
        self._lowered: list[str] = []

    # Sections.

    def occupy(self, section: str) -> None:
        """Shunt a section. One without detection has no input, and follows its neighbours."""
        self.occupied.append(section)
        if self.facts.is_detected(section):
            self.set({SectionContacts(section).clear: False})
        self._unreported.update(dict.fromkeys(self.facts.echoes(section)))

    def vacate(self, section: str, *, report: bool = True) -> None:
        """Clear a section, and wait until that counts."""
        self.occupied.remove(section)
        if self.facts.is_detected(section):
            self.release(SectionContacts(section).clear)
        reports = [
            s
            for s in self._unreported
            if report and set(self.occupied).isdisjoint([s, *self.facts.neighbours(s)])
        ]
        if reports:
            self.wait(self.glance)
            self.press(*(SectionContacts(s).report_clear for s in reports))
            self._unreported = {s: None for s in self._unreported if s not in reports}
        self.wait(self.dwell)

    def report_clear_beside(self, section: str) -> None:
        if section in self.layout.sections and (echoes := self.facts.echoes(section)):
            self.wait(self.glance)
            self.press(*(SectionContacts(name).report_clear for name in echoes))

    @contextmanager
    def vehicle_in(self, section: str) -> Iterator[None]:
        self.occupy(section)
        yield
        self.vacate(section)

    # Points.

    def lying(self, lies: Mapping[str, str]) -> Expr:
        detected = (PointContacts(name).at(side) for name, side in lies.items())
        return all_of([*detected, none_of(self.facts.drives(lies))])

    def throw(self, lies: Mapping[str, str]) -> None:
        """Throw the points that lie otherwise, with their own buttons or by hand."""
        wanted = {
            m: side for name, side in lies.items() for m in self.facts.mates([name]) if self.lies[m] != side
        }
        motors = {name: side for name, side in wanted.items() if not self.facts.by_hand(name)}
        if motors:
            self.press(*(f"{name}.{motors[name]}" for name in self.facts.leaders(motors)))
            self.expect(self.lying(motors), within=self.throw_time)
        if hands := [name for name in wanted if name not in motors]:
            self.press(*(PointContacts(name).local for name in self.facts.leaders(hands)))
            self.soon(all_of(self.facts.drives(hands)))
            for name in hands:
                self._move_blades(PointContacts(name), wanted[name])
            self.take_back(hands)
        self.lies.update(wanted)

    def _move_blades(self, point: PointContacts, side: str) -> None:
        if side == "minus":
            self.hold({point.at_plus: False, point.at_minus: True})
        else:
            del self.held[point.at_plus], self.held[point.at_minus]
            self.release(point.at_minus, point.at_plus)
        self.wait(self.glance)

    def take_back(self, points: list[str]) -> None:
        self.press(*(PointContacts(name).central for name in self.facts.leaders(points)))
        self.soon(none_of(self.facts.drives(points)))
        self.wait(self.rules.local_release + self.reaction)

    def turn(self, points: Iterable[str]) -> None:
        """Show that points are free, by throwing them."""
        self.throw({name: opposite(self.lies[name]) for name in points})

    def try_points(self, points: Iterable[str], *, every_way: bool = False) -> None:
        """Press the buttons that would move or unlock these points."""
        leaders = self.facts.leaders(points)
        motors = {name: opposite(self.lies[name]) for name in leaders if not self.facts.by_hand(name)}
        self.press(*(f"{name}.{side}" for name, side in motors.items()))
        self.press(*(PointContacts(name).local for name in leaders if every_way or name not in motors))
        if every_way:
            for way in ("local", "emergency"):
                self.press(*filter(self.has, (f"{name}.{way}_{side}" for name, side in motors.items())))

    # Level crossings.

    def barrier_time(self, road: LevelCrossing) -> int:
        return road.warning_time + self.rules.barrier_timeout + self.reaction

    def lower(self, road: LevelCrossing) -> None:
        if road.name not in self._lowered:
            self._lowered.append(road.name)
            self.press(LevelCrossingContacts(road.name).lower)
            self.expect(LevelCrossingContacts(road.name).down, within=self.barrier_time(road))

    def try_raising(self, road: str) -> None:
        permit = LevelCrossingContacts(road).raise_permit
        self.set({permit: True})
        self.press(f"{road}.raise")
        self.set({permit: False})

    def open_road(self, road: LevelCrossing) -> Expr:
        own = LevelCrossingContacts(road.name)
        return all_of(
            [own.open, negate(own.down), not road.up_proving or own.up, not road.lights or own.dark]
        )

    # Routes.

    def hand_lies(self, route: Route) -> dict[str, str]:
        return {name: side for name, side in self.facts.lies[route].items() if self.facts.by_hand(name)}

    def prepare(self, route: Route) -> None:
        """Do what its button does not: throw hand points, lower barriers, and play the next station."""
        if self.facts.contradicts_itself(route):
            raise Untestable(f"{route.name} needs something both ways, and can never be set")
        self.throw(self.hand_lies(route))
        for road in self.layout.roads_over(route.path):
            if road.control != "route" or route.start.kind == "block":
                self.lower(road)
        self.feed_lines(route)

    def feed_lines(self, route: Route) -> None:
        for block in self.facts.lines[route]:
            if (feed := LineBlockContacts(block.name).received("plus")) not in self.held:
                self.hold({feed: True})
                self.wait(block.link_age + self.glance)

    def ask(self, *routes: Route) -> None:
        self.asked.update(dict.fromkeys(routes))
        self.press(*(f"{route.name}.set" for route in routes))

    def clearing_time(self, route: Route) -> int:
        waits = [block.link_age for block in self.facts.lines[route]]
        waits += map(self.barrier_time, self.layout.roads_over(route.path))
        return self.throw_time + self.dwell + sum(waits)

    def set_route(self, route: Route, lies: Mapping[str, str] | None = None) -> None:
        """Set a route, and see its signal clear. `lies` is where its points go, if not as in the table."""
        if lies is None:
            self.prepare(route)
        self.routes_set.append(route)
        self.lies.update(self.facts.lies[route] if lies is None else lies)
        self.clear_signal(route)

    def clear_signal(self, route: Route) -> None:
        for block in self.facts.lines[route]:
            self.wait(block.link_age)
        self.ask(route)
        self.expect(aspect(route), within=self.clearing_time(route))

    def refused(self, routes: Iterable[Route], points: Iterable[str] = (), meanwhile: Expr = True) -> None:
        """Ask for routes and for throws, and see that none of their signals clears and nothing moves."""
        routes, points = list(routes), list(points)
        lit = {s for r in self.routes_set for s in (r.start, *r.dwarfs_passed(self.layout))}
        outputs = [name for route in routes if route.start not in lit for name in permissive(route.start)]
        outputs += self.facts.drives([*points, *(name for r in routes for name in self.facts.lies[r])])
        self.try_points(points)
        self.ask(*routes)
        self.stays(all_of([meanwhile, none_of(outputs)]))
        # A block signal would otherwise set its route as soon as it can.
        blocks = (route.start for route in routes if route.start.kind == "block")
        self.press(*(f"{signal.name}.cancel" for signal in blocks if signal not in lit))

    def longest_release(self, route: Route) -> int:
        return max(cancellation_time(self.layout, route), overlap_time(self.layout, route))

    def cancel(self, routes: Iterable[Route]) -> int:
        """Cancel routes. Returns how long their release takes."""
        routes = list(routes)
        self.routes_set = [route for route in self.routes_set if route not in routes]
        self.press(*(f"{route.start.name}.cancel" for route in routes))
        self.soon(all_of(at_stop(route.start) for route in routes))
        return max(cancellation_time(self.layout, route) for route in routes)

    def clear_away(self) -> None:
        """Take away the vehicles, and have the routes released."""
        while self.occupied:
            self.vacate(self.occupied[-1])
        if self.routes_set:
            self.wait(self.cancel(self.routes_set) + self.reaction)

    def put_at_rest(self) -> None:
        self.clear_away()
        self.throw(dict.fromkeys(self.lies, "plus"))
        for road in self._lowered:
            self.try_raising(road)
        self.set({name: False for name in self.held if name in self.network.switches})
        self.release(*(name for name in self.held if name in self.network.inputs))
