"""The tests of silent devices, restarts and short losses of shunt.

They name `.valid` contacts, restart the interlocking, or act within the release delay. So they are for
virtual time, and not for a rack or another maker's logic.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise

from stallverk.circuits import all_of
from stallverk.layout import Route, Signal, opposite
from stallverk.layout.times import cancellation_time
from stallverk.signalling import PointContacts, SectionContacts, SignalContacts
from stallverk.signalling.level_crossing.contacts import LevelCrossingContacts
from stallverk.signalling.signal.contacts import dwarf_aspects, main_aspects

from .releasing import RouteLocks
from .script import Untestable, listed
from .table import at_stop, none_of
from .tester import Tester


@contextmanager
def silent(t: Tester, name: str) -> Iterator[None]:
    t.silence([name])
    yield
    t.silence([name], False)


def _lamps(signal: Signal) -> list[str]:
    red = [SignalContacts(signal.name).red.lamp] if signal.lamp_proving else []
    return [*main_aspects(signal), *dwarf_aspects(signal), *red]


def devices_stop(t: Tester, route: Route) -> None:
    facts, layout = t.facts, t.layout
    signals = [route.start, *route.dwarfs_passed(layout)]
    signals += [layout.signals[protection.name] for protection in route.protections("signal")]
    names = [lamp for signal in dict.fromkeys(signals) for lamp in _lamps(signal)]
    for own in map(PointContacts, facts.needed_detected(route)):
        names += [own.unlocked] if facts.by_hand(own.prefix) else [own.to_plus, own.to_minus]
    for road in layout.roads_over(route.path):
        names += [
            LevelCrossingContacts(road.name).open,
            *[LevelCrossingContacts(road.name).dark] * road.lights,
        ]
    names += [SectionContacts(section).clear for section in route.sections if facts.is_detected(section)]
    t.set_route(route)
    t.say(f"Silence in turn the device of: {listed(names)}.")
    for name in names:
        with silent(t, name):
            t.soon(at_stop(route.start))
            t.wait(t.glance)
        t.report_clear_beside(SectionContacts.clear.owner(name))
        t.wait(t.dwell)
        t.clear_signal(route)


def silent_signal_keeps(t: Tester, route: Route) -> None:
    locks, time = RouteLocks(t, route), cancellation_time(t.layout, route)
    t.say("It is cancelled while its signal's device is silent. The time runs from the device's return.")
    with silent(t, _lamps(route.start)[0]):
        t.cancel([route])
        t.wait(time + t.reaction)
        locks.held(locks.holders)
    due = t.deadline(time)
    locks.held_until(due, locks.holders)
    t.wait_until_after(due)
    locks.freed(locks.holders)


def silent_signal_passed(t: Tester, route: Route) -> None:
    locks, before = RouteLocks(t, route), t.layout.section_behind(route.start.at)
    t.say("A train runs through it while its signal's device is silent. Nothing is released.")
    with silent(t, _lamps(route.start)[0]):
        t.occupy(before)
        for section in (*route.sections, *filter(None, [t.layout.section_beyond(route.end)])):
            t.wait(t.dwell)
            t.occupy(section)
            t.wait(t.dwell)
            t.vacate(t.occupied[0])
        t.wait(t.longest_release(route) + t.reaction)
        t.vacate(t.occupied[0])
        locks.held(locks.holders)


def restart_keeps(t: Tester, route: Route) -> None:
    locks = RouteLocks(t, route)
    t.say("After a warm start its signal is at stop, it is still locked, and cancelling takes its time.")
    t.restart("warm")
    locks.held(locks.holders)
    due = t.deadline(t.cancel([route]))
    locks.held_until(due, locks.holders)
    t.wait_until_after(due)
    locks.freed(locks.holders)


def cold_start_locks(t: Tester) -> None:
    facts = t.facts
    routes = [route for route in facts.routes if route.start.kind != "block"]
    for route in facts.block_routes:
        t.asked[route] = None
    t.restart("cold")
    t.press(*(f"{route.start.name}.cancel" for route in facts.block_routes))
    due = t.deadline(t.rules.startup_lock)
    t.say("With no retained state, nothing is set, thrown or given away until the start-up lock is over.")
    if t.wait_until_just_before(due.later(-3 * t.reaction)):
        t.try_points(t.layout.points, every_way=True)
        t.refused(routes, t.layout.points)
    t.wait_until_after(due)
    t.press(*(SectionContacts(s).report_clear for s in t.layout.sections if not facts.is_detected(s)))
    t.wait(t.dwell)


def shunt_is_lost(t: Tester, point: str) -> None:
    facts = t.facts
    t.say("A vehicle's shunt is lost for a moment. Neither a button nor a route throws the point then.")
    for side in ("plus", "minus"):
        t.throw({point: side})
        routes = [
            r for r in facts.routes if facts.lies[r].get(point) == opposite(side) and r.start.kind != "block"
        ]
        for section in facts.sections_under([point]):
            with t.vehicle_in(section):
                t.wait(t.dwell)
                t.release(SectionContacts(section).clear)
                t.try_points([point])
                t.ask(*routes)
                t.set({SectionContacts(section).clear: False})
                t.stays(all_of([none_of(facts.drives([point])), *(at_stop(r.start) for r in routes)]))


def dips_keep(t: Tester, route: Route) -> None:
    locks, behind = RouteLocks(t, route), t.layout.section_behind(route.start.at)
    inputs = [SectionContacts(section).clear for section in (behind, *route.sections)]
    step = t.rules.release_delay // 4
    if step < 2 * t.network.scan:
        raise Untestable("the release delay is too few scans for a dip")
    t.say("Its sections dip in a train's order: with a vehicle before the signal, and without.")
    for has_vehicle in (True, False):
        t.clear_signal(route)
        t.set({inputs[0]: False})
        t.wait(t.dwell if has_vehicle else step)
        for before, name in pairwise(inputs):
            t.set({name: False})
            t.wait(step)
            if not has_vehicle or before != inputs[0]:
                t.release(before)
            t.wait(step)
        t.release(inputs[-1])
        t.wait(t.longest_release(route) + t.reaction)
        locks.held(locks.holders)
        t.release(inputs[0])
        t.wait(t.dwell)


def lost_shunt_stops(t: Tester, route: Route) -> None:
    sections = list(filter(t.facts.is_detected, t.facts.needed_clear(route)))
    t.prepare(route)
    t.throw(t.facts.lies[route])
    for road in t.layout.roads_over(route.path):
        t.lower(road)
    t.say(f"It is asked for while a vehicle's shunt is lost in each of: {listed(sections)}.")
    for section in sections:
        with t.vehicle_in(section):
            t.wait(t.dwell)
            t.release(SectionContacts(section).clear)
            t.ask(route)
            t.expect(at_stop(route.start), stays=t.rules.release_delay // 4)
            t.set({SectionContacts(section).clear: False})
            t.press(f"{route.start.name}.cancel")


def lost_shunt_keeps(t: Tester, route: Route) -> None:
    locks, (first, second) = RouteLocks(t, route), route.sections[:2]

    def lose_shunt() -> None:
        t.release(SectionContacts(first).clear)
        t.wait(t.rules.release_delay // 2)
        t.set({SectionContacts(first).clear: False})
        t.wait(t.dwell)

    t.say(f"The shunt in {first} is lost for a moment: after a cancellation, and as the train goes on.")
    with t.vehicle_in(t.layout.section_behind(route.start.at)):
        t.wait(t.dwell)
        t.occupy(first)
        t.wait(t.dwell)
    t.press(f"{route.start.name}.cancel")
    t.wait(cancellation_time(t.layout, route) + t.reaction)
    lose_shunt()
    locks.held(locks.holders)
    t.occupy(second)
    t.wait(t.dwell)
    lose_shunt()
    locks.held(route.sections)
