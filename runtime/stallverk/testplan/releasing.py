"""The tests of a route's release by command, and of what must not release it.

A lock cannot be seen from outside. So it is shown by the points and the routes that it refuses, and its
release by those that are then had.
"""

from __future__ import annotations

from collections.abc import Collection

from stallverk.circuits import Expr, all_of, negate
from stallverk.documents import format_duration
from stallverk.layout import Route
from stallverk.layout.rear import approach_sections
from stallverk.layout.times import cancellation_time, emergency_time
from stallverk.signalling.level_crossing.contacts import LevelCrossingContacts

from .conflicts import conflict_groups, prepare_conflicts
from .script import Deadline
from .table import RouteFacts, at_stop
from .tester import Tester


class RouteLocks:
    """Sets a route, and then shows which parts of it are locked."""

    def __init__(self, t: Tester, route: Route) -> None:
        self._t, self._route = t, route
        facts = t.facts
        self.holders = facts.holders(route)
        self._points = facts.locked_points(route)
        self._conflicts = {
            other: facts.last_against(route, other)
            for other in facts.conflicts[route]
            if other.start.kind != "block"
        }
        self._turned: set[str] = set()
        prepare_conflicts(t, route, next(iter(conflict_groups(facts, route)), []))
        t.set_route(route)

    def held(self, holders: Collection[str], also: Collection[Route] = ()) -> None:
        """See that what these holders are the last to lock is refused."""
        t, route = self._t, self._route
        routes = [*(other for other, holder in self._conflicts.items() if holder in holders), *also]
        roads = t.layout.roads_over(leg for leg in route.path if leg.piece.section in holders)
        shut: list[Expr] = [negate(LevelCrossingContacts(road.name).open) for road in roads]
        points = [name for name, holder in self._points.items() if holder in holders]
        t.refused(routes, points, all_of([at_stop(route.start), *shut]))

    def held_until(self, due: Deadline, holders: Collection[str], also: Collection[Route] = ()) -> None:
        """The same, as late before a timer ends as leaves a margin."""
        if self._t.wait_until_just_before(due):
            self.held(holders, also)

    def freed(self, holders: Collection[str]) -> None:
        """Throw the motor points that these holders were the last to lock."""
        facts, occupied = self._t.facts, set(self._t.occupied)
        points = [
            name
            for name, holder in self._points.items()
            if holder in holders and name not in self._turned and not facts.by_hand(name)
            if occupied.isdisjoint(facts.sections_under([name]))
        ]
        self._turned.update(points)
        self._t.turn(points)

    def all_freed(self) -> None:
        """Throw its points. If its last lock has none, set a route that this lock shuts out."""
        t, last = self._t, self.holders[-1]
        t.routes_set.clear()
        self.freed(self.holders)
        if not any(self._points[name] == last for name in self._turned):
            others = [other for other in self._conflicts if not t.facts.contradicts_itself(other)]
            if others:
                other = max(others, key=lambda other: self.holders.index(self._conflicts[other]))
                t.say(f"{other.name} can then be set.")
                t.set_route(other)
            elif not self._turned:
                t.left_out.append("its release cannot be seen, as it has no motor point and no conflict")


def cancels(t: Tester, route: Route) -> None:
    locks = RouteLocks(t, route)
    if t.rules.approach_locking and approach_sections(t.layout, route.start):
        t.say("No train has been near, so it is released at once.")
        t.cancel([route])
        t.wait(t.reaction)
        locks.all_freed()
        t.clear_away()
        locks = RouteLocks(t, route)
        with t.vehicle_in(t.layout.section_behind(route.start.at)):
            t.wait(t.dwell)
    due = t.deadline(time := t.cancel([route]))
    t.say(f"A train may have seen the signal, so all stays locked for {format_duration(time)}.")
    locks.held_until(due, locks.holders)
    t.wait_until_after(due)
    locks.all_freed()


def emergency_releases(t: Tester, route: Route) -> None:
    locks, time = RouteLocks(t, route), emergency_time(t.layout)
    t.say(f"{route.sections[0]} has failed. The release takes {format_duration(time)}, and then frees all.")
    with t.vehicle_in(route.sections[0]):
        t.wait(t.dwell)
        t.press(f"{route.name}.release")
        due = t.deadline(time)
        locks.held_until(due, route.sections[1:])
        t.wait_until_after(due)
    t.routes_set.clear()
    locks.freed(locks.holders)
    t.set_route(route)


def has_order(facts: RouteFacts, route: Route) -> bool:
    """Whether a train releases it by its first two sections, and no undetected track blurs that."""
    sections = (facts.layout.section_behind(route.start.at), *route.sections)
    return route.start.kind != "block" and len(sections) > 2 and not any(map(facts.echoes, sections))


def failures_keep(t: Tester, route: Route) -> None:
    locks, (first, second) = RouteLocks(t, route), route.sections[:2]

    def fail(one: str, other: str) -> None:
        for section in (one, other):
            t.occupy(section)
            t.wait(t.dwell)
        t.vacate(first)

    t.say(f"{second} drops before {first}, and picks after it.")
    fail(second, first)
    t.vacate(second)
    locks.held(locks.holders)
    if route.kind == "train":
        t.say(
            "They drop in a train's order while a train waits before the signal, which may have seen proceed."
        )
        t.clear_signal(route)
        t.occupy(t.layout.section_behind(route.start.at))
        due = t.deadline(cancellation_time(t.layout, route))
        fail(first, second)
        locks.held_until(due, route.sections)


def occupation_keeps(t: Tester, route: Route) -> None:
    locks, time = RouteLocks(t, route), cancellation_time(t.layout, route)
    t.say("All its sections are occupied, and it is cancelled. Each is held for the time once it is clear.")
    for section in reversed(route.sections):
        t.occupy(section)
        t.wait(t.glance)
    due = t.deadline(t.cancel([route]))
    for section in route.sections:
        t.wait_until_after(due)
        t.vacate(section)
        due = t.deadline(time)
        locks.held_until(due, [section])
    t.wait_until_after(due)
    locks.freed(locks.holders)
