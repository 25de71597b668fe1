"""The tests of signals, the stop switch, areas and line blocks, each with a route that needs it."""

from __future__ import annotations

from stallverk.circuits import all_of, negate
from stallverk.layout import LineBlock, Route, ShuntingArea
from stallverk.signalling.line_block.contacts import LineBlockContacts
from stallverk.signalling.station.contacts import STATION_CONTACTS

from .script import listed
from .table import aspect, at_stop, none_of
from .tester import Tester


def signal_is_blocked(t: Tester, route: Route, signal: str) -> None:
    t.set_route(route)
    t.press(f"{signal}.stop")
    stop = all_of([at_stop(route.start), at_stop(t.layout.signals[signal])])
    t.soon(stop)
    t.ask(route)
    t.refused([], t.facts.locked_points(route), stop)
    t.press(f"{signal}.resume")
    t.clear_signal(route)


def station_stops(t: Tester, route: Route) -> None:
    t.hold({STATION_CONTACTS.stop: False})
    t.set_route(route)
    for name, value in ((STATION_CONTACTS.stop, True), (STATION_CONTACTS.go, False))[
        : 1 + t.rules.stop_switch
    ]:
        t.say(f"Turn {name} {'on' if value else 'off'}.")
        with t.forced({name: value}):
            t.soon(at_stop(route.start))
            t.ask(route)
            t.stays(at_stop(route.start))
        t.wait(t.glance)
        t.clear_signal(route)


def area_is_given(t: Tester, area: ShuntingArea) -> None:
    facts, inside, unused = t.facts, t.facts.points_in(area), t.facts.unused_in(area)
    routes = [route for route in facts.routes if area in facts.areas(route)]
    motors = [name for name in inside if not facts.by_hand(name)]
    moved = (name for route in routes for name in facts.lies[route] if not facts.by_hand(name))
    still = all_of([*(at_stop(route.start) for route in routes), none_of(facts.drives([*motors, *moved]))])

    def nothing_is_had() -> None:
        t.press(*(f"{name}.minus" for name in motors))
        t.ask(*(route for route in routes if route.start.kind != "block"))
        t.stays(still)

    t.press(f"{area.name}.free")
    t.soon(all_of(unused))
    t.say(f"Its points ignore the panel, and these are refused: {listed(r.name for r in routes) or 'none'}.")
    nothing_is_had()
    t.say("The same holds while it is being taken back.")
    t.press(f"{area.name}.cancel")
    due = t.deadline(t.rules.area_release)
    t.soon(none_of(unused))
    if t.wait_until_just_before(due):
        nothing_is_had()
    t.wait_until_after(due)
    t.turn(facts.leaders(motors))


def line_turns(t: Tester, block: LineBlock, route: Route) -> None:
    """The tester plays the next station."""
    own = LineBlockContacts(block.name)
    feed, fed = own.sent("plus"), own.received("plus")
    t.prepare(route)
    t.say("The line is turned for arrival. It is fed only while it is clear, and no exit can be set.")
    t.hold({own.arrival if block.type == "1" else own.received("turn"): True})
    t.hold({fed: False})
    t.soon(feed)
    t.hold({} if block.type == "1" else {own.received("turn"): False})
    for section in filter(t.facts.is_detected, block.sections):
        with t.vehicle_in(section):
            t.soon(negate(feed))
        t.soon(feed)
    t.hold({fed: True})
    t.refused([route], meanwhile=feed)
    t.say("It is turned for departure, and is no longer fed.")
    t.hold({own.arrival: False} if block.type == "1" else {own.received("free"): True})
    t.set_route(route)
    t.hold({} if block.type == "1" else {own.received("free"): False})
    t.stays(all_of([aspect(route), negate(feed)]))
