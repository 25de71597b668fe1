"""The tests of a point or derailer."""

from __future__ import annotations

from stallverk.circuits import all_of, any_of, negate
from stallverk.layout import Route, opposite
from stallverk.signalling import PointContacts

from .breaking import stops_by
from .script import listed
from .table import at_stop, none_of
from .tester import Tester


def point_moves(t: Tester, point: str) -> None:
    facts, own = t.facts, PointContacts(point)
    mates = list(map(PointContacts, facts.mates([point])))
    still = none_of(facts.drives([point]))
    t.never(any_of(all_of([mate.to_plus, mate.to_minus]) for mate in mates))
    t.say(f"It stays while {listed(facts.sections_under([point]))} is occupied, or it is blocked.")
    t.say("It is thrown by its button, which is not stored. The motor is cut off if no detection comes.")
    for side in ("minus", "plus"):
        for section in facts.sections_under([point]):
            with t.vehicle_in(section):
                t.press(*(mate.named(side) for mate in mates))
                t.press(*(mate.named(f"local_{side}") for mate in mates))
                t.stays(still)
            t.expect(still)
        for mate in mates:
            t.press(mate.named("block"))
            t.refused([], [point])
            t.press(mate.named("unblock"))
        t.press(own.named("plus"), own.named("minus"))
        t.stays(still)
        with t.forced({own.at(side): False}):
            t.press(own.named(side))
            t.soon(own.to(side))
            t.press(own.named(opposite(side)))
            t.expect(still, within=t.throw_time)
        t.lies.update(dict.fromkeys(facts.mates([point]), side))
        t.soon(t.lying({mate.prefix: side for mate in mates}))


def point_is_forced(t: Tester, point: str) -> None:
    facts = t.facts
    for mate in facts.mates([point]):
        with t.vehicle_in(t.layout.pieces[mate].section):
            for side in ("minus", "plus"):
                t.press(PointContacts(mate).named(f"emergency_{side}"))
                t.expect(t.lying(dict.fromkeys(facts.mates([point]), side)), within=t.throw_time)


def point_on_site(t: Tester, point: str) -> None:
    facts, own = t.facts, PointContacts(point)
    t.say("In each position: while it is given away, and while it is taken back, no route has it.")
    for side in ("plus", "minus"):
        routes = [route for route in facts.routes if facts.lies[route].get(point) == side]
        t.throw({point: side})
        if route := facts.simplest(routes):
            t.prepare(route)
        t.press(own.local)
        if facts.by_hand(point):
            t.soon(all_of(facts.drives([point])))
            t.ask(*(route for route in routes if route.start.kind != "block"))
            t.stays(all_of(at_stop(route.start) for route in routes))
        else:
            t.refused(routes, [point])
            for way in (opposite(side), side):
                t.press(own.named(f"local_{way}"))
                t.expect(t.lying(dict.fromkeys(facts.mates([point]), way)), within=t.throw_time)
        t.press(own.central)
        due = t.deadline(t.rules.local_release)
        if t.wait_until_just_before(due):
            t.press(*filter(t.has, [own.named(f"local_{opposite(side)}")]))
            t.refused(routes, meanwhile=none_of(facts.drives([point])))
        t.wait_until_after(due)


def point_is_proved(t: Tester, point: str, side: str, route: Route) -> None:
    own, stop = PointContacts(point), at_stop(route.start)
    t.set_route(route)
    t.say("It is detected both ways at once.")
    stops_by(t, route, {own.at(opposite(side)): True})
    if t.facts.by_hand(point):
        t.say("Its lock is not proved in.")
        stops_by(t, route, {own.secured: False})
    t.say("It is trailed, and is then barred until it is reset.")
    with t.forced({own.at(side): False, own.at(opposite(side)): True}):
        t.expect(stop, within=t.reaction, stays=t.glance)
    t.wait(t.glance)
    t.ask(route)
    t.stays(all_of([stop, none_of(t.facts.drives([point]))]))
    t.press(own.named("reset"))
    t.clear_signal(route)
    if not t.facts.by_hand(point):
        t.clear_away()
        t.say("Its detection sticks while the motor runs the other way.")
        with t.forced({own.at(side): True, own.at(opposite(side)): False}):
            t.press(own.named(opposite(side)))
            t.soon(own.to(opposite(side)))
            t.ask(route)
            t.stays(all_of([stop, negate(own.to(side))]))
            t.press(f"{route.start.name}.cancel")
            t.expect(none_of(t.facts.drives([point])), within=t.throw_time)
        t.lies.update(dict.fromkeys(t.facts.mates([point]), opposite(side)))
        t.wait(t.glance)
        t.press(own.named("reset"))
