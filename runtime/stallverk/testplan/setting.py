"""The tests of setting a route: its aspects, its locks, its conflicts, and the routes before and after it."""

from __future__ import annotations

from collections.abc import Mapping

from stallverk.circuits import Expr, all_of, negate
from stallverk.layout import Route, opposite, points_of, sections_of
from stallverk.layout.conflicts import OVERLAP
from stallverk.layout.rear import Berth
from stallverk.signalling import PointContacts, SignalContacts
from stallverk.signalling.level_crossing.contacts import LevelCrossingContacts
from stallverk.signalling.signal.contacts import dwarf_aspects, main_aspects

from .script import listed
from .table import RouteFacts, aspect, at_stop, none_of
from .tester import Tester


def lay_wrongly(t: Tester, lies: Mapping[str, str]) -> None:
    t.throw({name: opposite(side) for name, side in lies.items() if not t.facts.by_hand(name)})


def _announcing(signal: str, route: Route | None) -> Expr:
    """What a distant or announcing signal shows, with this route clear from the signal ahead."""
    own, greens = SignalContacts(signal), min(route.greens, 2) if route and route.kind == "train" else 0
    return all_of(
        name if greens == count else negate(name)
        for count, name in enumerate((own.expect_proceed, own.expect_reduced), 1)
    )


def _distants(t: Tester, signal: str, route: Route | None) -> Expr:
    return all_of(_announcing(s.name, route) for s in t.layout.signals.values() if s.repeats == signal)


def sets(t: Tester, route: Route) -> None:
    layout, lies, signal = t.layout, t.facts.lies[route], route.start
    t.prepare(route)
    lay_wrongly(t, lies)
    roads = [LevelCrossingContacts(road.name) for road in layout.roads_over(route.path)]
    needs = [t.lying(t.facts.needed_detected(route)), *(all_of([r.down, negate(r.open)]) for r in roads)]
    t.never(all_of([negate(at_stop(signal)), negate(all_of(needs))]))
    t.soon(_distants(t, signal.name, None))
    if lies:
        t.say(f"Its points go to: {listed(f'{name} {side}' for name, side in lies.items())}.")
    t.set_route(route)
    shown = [aspect(route), t.lying(lies), _distants(t, signal.name, route)]
    shown += [SignalContacts(dwarf.name).shunt for dwarf in route.dwarfs_passed(layout)]
    flank = [layout.signals[protection.name] for protection in route.protections("signal")]
    shown.append(none_of(name for s in flank for name in (*main_aspects(s), *dwarf_aspects(s))))
    if signal.announces and not t.facts.lines[route]:
        shown += [_announcing(signal.name, None), at_stop(route.end_signal) if route.end_signal else True]
    t.expect(all_of(shown), within=t.reaction, stays=t.glance)
    t.cancel([route])
    t.soon(all_of([_distants(t, signal.name, None), *map(at_stop, route.dwarfs_passed(layout))]))
    t.routes_set.append(route)


def is_refused(t: Tester, route: Route) -> None:
    facts = t.facts
    t.prepare(route)
    lay_wrongly(t, facts.lies[route])
    needed = {
        s: part for s, part in facts.needed_clear(route).items() if route.kind == "train" or part != "path"
    }
    motors = [name for name in facts.lies[route] if not facts.by_hand(name)]
    sections = [s for s in dict.fromkeys([*needed, *facts.sections_under(motors)]) if facts.is_detected(s)]
    if sections:
        t.say(f"With its points lying wrong, occupy in turn: {listed(sections)}.")
    for section in sections:
        with t.vehicle_in(section):
            t.refused([route], meanwhile=at_stop(route.start))
    for section in (s for s in needed if not facts.is_detected(s)):
        t.throw(facts.lies[route])
        if not (neighbour := facts.plain_neighbour(section, t.lies)):
            t.left_out.append(f"{section} has no detection, and no neighbour leads into it")
            continue
        t.say(f"A vehicle has been in {neighbour}, and {section} is not reported clear.")
        t.occupy(neighbour)
        t.wait(t.glance)
        t.vacate(neighbour, report=False)
        t.refused([route])
        with t.vehicle_in(neighbour):
            pass
    t.stays(at_stop(route.start))
    t.turn(facts.leaders(motors))


def locks(t: Tester, route: Route) -> None:
    facts = t.facts
    behind = [name for berth in facts.berths[route.start.name] for name in berth.points]
    points = facts.leaders([*facts.locked_points(route), *behind])
    t.set_route(route)
    if points:
        t.say(f"Try the central, local and emergency buttons of: {listed(points)}.")
    for point in points:
        t.try_points([point], every_way=True)
        t.stays(all_of([aspect(route), none_of(facts.drives([point]))]))
    for road in t.layout.roads_over(route.path) if route.start.kind != "block" else ():
        t.say(f"Try to raise the barriers of {road.name}.")
        t.try_raising(road.name)
        t.stays(all_of([aspect(route), negate(LevelCrossingContacts(road.name).open)]))
    for area in facts.areas(route):
        t.say(f"Try to give {area.name} to free shunting.")
        inside = facts.points_in(area)
        t.press(f"{area.name}.free")
        t.press(*(f"{p}.local_{opposite(t.lies[p])}" for p in inside if not facts.by_hand(p)))
        t.stays(all_of([aspect(route), none_of([*facts.drives(inside), *facts.unused_in(area)])]))


def onward_routes(facts: RouteFacts, route: Route) -> list[Route]:
    return [
        other
        for other in facts.routes
        if route.leads_on_to(other) and other not in facts.conflicts[route] and not other.leads_on_to(route)
    ]


def leads_on(t: Tester, route: Route, onward: Route) -> None:
    facts = t.facts
    kept = [name for name, holder in facts.locked_points(route).items() if holder != OVERLAP]
    own = [*route.points, *(protection.name for protection in route.protections("point"))]
    lies = facts.lies[onward] | {name: facts.lies[route][name] for name in facts.mates(own)}
    swung = [name for name, side in lies.items() if facts.lies[route].get(name, side) != side]
    both = all_of([aspect(route), aspect(onward)])
    announced = _announcing(route.start.name, onward) if route.start.announces else True

    t.say(f"Set {onward.name}, and then {route.name}.")
    t.throw(lies)
    t.set_route(onward)
    for road in t.layout.roads_over(route.path):
        t.lower(road)
    t.feed_lines(route)
    t.set_route(route, {})
    t.expect(all_of([both, announced, t.lying(lies)]), within=t.reaction, stays=t.glance)
    if route.overlap:
        way = route.overlap.ways[dict(route.overlap.onward)[onward.name]]
        t.say(f"Cancel {onward.name}. The overlap stays, and is proved, over {listed(sections_of(way))}.")
        t.wait(t.cancel([onward]) + t.reaction)
        t.refused([], points_of(way), meanwhile=aspect(route))
        for section in filter(facts.is_detected, sections_of(way)):
            with t.vehicle_in(section):
                t.soon(at_stop(route.start))
            t.clear_signal(route)
        for name, side in points_of(way).items():
            with t.forced({PointContacts(name).at(side): False}):
                t.soon(at_stop(route.start))
            t.wait(t.glance)
            t.clear_signal(route)
    is_fixed = any(map(facts.by_hand, swung)) or not set(facts.sections_under(swung)).isdisjoint(
        route.sections
    )
    if route.overlap and not is_fixed and not set(kept) & set(swung):
        t.clear_away()
        t.say(f"Set {route.name}, and then {onward.name}, which takes the overlap over.")
        t.set_route(route)
        t.set_route(onward, lies)
        t.expect(all_of([both, announced]), within=t.clearing_time(route))


def starts_from(t: Tester, route: Route, berth: Berth) -> None:
    facts, lies = t.facts, t.facts.lies_with(route, berth.points)
    wanted = {name: lies[name] for name in facts.mates(berth.points)}
    track = facts.starting_track(route, berth.far, berth.points)
    t.prepare(route)
    t.throw({name: side if facts.by_hand(name) else opposite(side) for name, side in wanted.items()})
    t.say(f"A train stands in {track}. Points behind it go to {listed(map(' '.join, wanted.items()))}.")
    t.occupy(track)
    t.set_route(route, lies)
    t.soon(t.lying(wanted))
    t.try_points(wanted, every_way=True)
    t.stays(all_of([aspect(route), t.lying(wanted)]))
    for name, side in berth.points.items():
        with t.forced({PointContacts(name).at(side): False}):
            t.soon(at_stop(route.start))
        t.wait(t.glance)
        t.clear_signal(route)
    others = [r for r in facts.routes if any(facts.lies[r].get(p, s) != s for p, s in wanted.items())]
    t.refused(others, meanwhile=aspect(route))
