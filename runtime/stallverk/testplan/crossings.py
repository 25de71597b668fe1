"""The tests of a level crossing."""

from __future__ import annotations

from stallverk.circuits import all_of, negate
from stallverk.layout import LevelCrossing, Route
from stallverk.layout.rear import RoadBehind
from stallverk.signalling.level_crossing.contacts import LevelCrossingContacts

from .breaking import stops_by
from .script import Untestable
from .table import aspect, at_stop
from .tester import Tester


def barriers_work(t: Tester, road: LevelCrossing) -> None:
    own, layout = LevelCrossingContacts(road.name), t.layout
    at_road: dict[str, dict[str, str]] = {layout.pieces[track].section: {} for track in road.tracks}
    for section, lies in [*at_road.items(), *((a.section, dict(a.points)) for a in road.approach)]:
        if not t.facts.is_detected(section):
            t.left_out.append(f"{section} has no detection")
            continue
        t.say(f"A vehicle in {section} lowers the barriers, and they cannot be raised.")
        t.throw(lies)
        with t.vehicle_in(section):
            if road.lights:
                t.soon(negate(own.dark))
            if road.warning_time > 2 * t.reaction:
                t.expect(own.open, stays=road.warning_time - 2 * t.reaction)
            t.expect(all_of([own.down, negate(own.open)]), within=t.barrier_time(road))
            t.try_raising(road.name)
            t.stays(negate(own.open))
        t.expect(t.open_road(road), within=t.barrier_time(road))
    t.say("They are lowered by their button, and raised only together with the switch.")
    t.lower(road)
    t.press(own.named("raise"))
    t.stays(negate(own.open))


def barriers_are_proved(t: Tester, road: LevelCrossing, route: Route) -> None:
    own, stop = LevelCrossingContacts(road.name), at_stop(route.start)
    t.say("The contact for down closes while the road is open. No signal clears until it is reset.")
    with t.forced({own.down: True}):
        t.wait(t.rules.barrier_timeout // 3 + t.reaction)
    t.prepare(route)
    t.throw(t.facts.lies[route])
    t.ask(route)
    t.expect(stop, stays=t.clearing_time(route))
    t.press(own.named("reset"))
    t.set_route(route)
    if road.obstacle:
        t.say("There is an obstacle.")
        stops_by(t, route, {own.unobstructed: False})
    if road.up_proving:
        t.say("They are proved both up and down.")
        with t.forced({own.up: True}):
            t.soon(stop)
        t.wait(t.glance)
        t.press(own.named("reset"))
        t.clear_signal(route)


def train_lowers(t: Tester, road: LevelCrossing, route: Route) -> None:
    own, behind = LevelCrossingContacts(road.name), t.layout.section_behind(route.start.at)
    if not t.facts.is_detected(behind):
        raise Untestable(f"{behind} has no detection")
    t.throw(t.facts.lies[route])
    t.ask(route)
    t.routes_set.append(route)
    t.expect(all_of([own.open, at_stop(route.start)]), stays=t.barrier_time(road))
    t.occupy(behind)
    t.expect(all_of([own.down, negate(own.open)]), within=t.barrier_time(road))


def road_behind_closes(t: Tester, route: Route, behind: RoadBehind) -> None:
    facts, road, own = t.facts, behind.road, LevelCrossingContacts(behind.road.name)
    lies = facts.lies_with(route, behind.points)
    track = facts.starting_track(route, behind.far, behind.points)
    t.throw(lies)
    t.prepare(route)
    t.say(f"A train stands in {track}, with the road between it and {route.start.name}.")
    t.occupy(track)
    if road.control == "central":
        t.lower(road)
    t.ask(route)
    t.routes_set.append(route)
    t.expect(all_of([aspect(route), own.down]), within=t.clearing_time(route) + t.barrier_time(road))
    t.try_raising(road.name)
    t.stays(all_of([aspect(route), negate(own.open)]))
    stops_by(t, route, {own.down: False})
