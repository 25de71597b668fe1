"""The tests with a train, which is played by shunting sections in its order."""

from __future__ import annotations

from stallverk.documents import format_duration
from stallverk.layout import LINE, Route, TrackEnd, points_of
from stallverk.layout.conflicts import OVERLAP
from stallverk.layout.times import arrival_time, cancellation_time, last_legs, overlap_time
from stallverk.signalling import PointContacts

from .releasing import RouteLocks
from .script import Deadline
from .table import aspect, at_stop, overlap_of
from .tester import Tester


def _is_released_by_train(t: Tester, route: Route) -> bool:
    """Track without detection shows no train's order, so some routes over it wait for the signaller."""
    detected = [t.facts.is_detected(s) for s in (t.layout.section_behind(route.start.at), *route.sections)]
    return all(detected[1:-1]) and (detected[0] or (len(detected) > 2 and detected[-1]))


def _run_train(t: Tester, route: Route, locks: RouteLocks, *, cancelled: bool) -> None:
    facts, layout, sections = t.facts, t.layout, route.sections
    before, last = layout.section_behind(route.start.at), sections[-1]
    is_exact = all(map(facts.is_detected, (before, *sections)))
    shows_release = is_exact and route.start.kind != "block" and not cancelled
    t.occupy(before)
    t.wait(t.dwell)
    arrived = t.deadline()
    for place, section in enumerate(sections):
        t.occupy(section)
        if facts.is_detected(section):
            arrived = t.deadline()
        t.soon(at_stop(route.start))
        t.wait(t.dwell)
        if section == last and shows_release:
            _overlap_stays_still(t, route, arrived)
        t.vacate(before)
        before = section
        if cancelled and not place:
            t.cancel([route])
            t.routes_set.append(route)
            t.wait(cancellation_time(layout, route) + t.reaction)
        ahead = locks.holders[place : None if cancelled and not place else place + 2]
        if section != last:
            locks.held(ahead)
            locks.freed(sections[:place] if shows_release else ())
    is_plain = all(leg.piece.kind == "track" for leg in last_legs(route))
    may_stand = is_plain and layout.joins[route.end] != LINE
    if not may_stand:  # where a train may end its run, the last section is released under it
        locks.held([last])
    if shows_release:
        _overlap_stays_still(t, route, arrived)
    if not cancelled or sections[1:]:
        _stand(t, route, locks, arrived, may_stand)
    locks.freed(sections[:-1] if shows_release else ())
    if route.overlap and not cancelled:
        start = arrived if facts.is_detected(last) else t.deadline()
        t.wait_until_after(start.later(overlap_time(layout, route)))
    locks.freed(locks.holders if shows_release and may_stand else ())
    if not may_stand and (beyond := layout.section_beyond(route.end)):
        t.occupy(beyond)
        t.wait(t.dwell)
    while t.occupied:
        t.vacate(t.occupied[0])


def _overlap_stays_still(t: Tester, route: Route, arrived: Deadline) -> None:
    """With the train so near, no onward route drives a point of the overlap, even if it lacks detection."""
    facts, way = t.facts, points_of(overlap_of(route))
    for name in [name for name in way if not facts.by_hand(name)][:1]:
        onward = [
            r for r in facts.routes if route.leads_on_to(r) and name in r.points and r.start.kind != "block"
        ]
        if onward and t.has_time(arrived.later(overlap_time(t.layout, route))):
            with t.forced({PointContacts(name).at(way[name]): False}):
                t.refused(onward)


def _stand(t: Tester, route: Route, locks: RouteLocks, arrived: Deadline, may_stand: bool) -> None:
    """The train is timed to a stand. Until then it keeps its overlap, and nothing is sent against it."""
    facts, layout = t.facts, t.layout
    waits: list[tuple[int, list[str], list[Route]]] = []
    if route.overlap:
        time, way = overlap_time(layout, route), points_of(overlap_of(route))
        onward = [other for other in facts.routes if route.leads_on_to(other) and other.start.kind != "block"]
        swinging = [r for r in onward if any(r.points.get(name, side) != side for name, side in way.items())]
        t.say(
            f"The overlap is held for {format_duration(time)} after the train came into {route.sections[-1]}."
        )
        waits.append((time, [OVERLAP], swinging))
    entries = {r: (TrackEnd(leg.piece.name, leg.entry) for leg in r.path) for r in facts.conflicts[route]}
    opposing = [other for other, ends in entries.items() if other.kind == "shunt" and route.end in ends]
    if opposing and may_stand:
        waits.append((arrival_time(layout, route), [], opposing))
    if len(waits) > 1 and abs(waits[0][0] - waits[1][0]) < 4 * t.reaction:
        waits = [(min(waits[0][0], waits[1][0]), [OVERLAP], waits[0][2] + opposing)]
    for time, holders, routes in sorted(waits, key=lambda wait: wait[0]):
        locks.held_until(arrived.later(time), holders, routes)


def train_releases(t: Tester, route: Route) -> None:
    locks = RouteLocks(t, route)
    t.say(f"A train runs over {', '.join(route.sections)}. Nothing is freed under or ahead of it.")
    _run_train(t, route, locks, cancelled=False)
    if route.start.kind == "block":
        t.say("The block signal clears again by itself.")
        t.expect(aspect(route), within=t.clearing_time(route) + cancellation_time(t.layout, route))
    elif _is_released_by_train(t, route):
        t.expect(at_stop(route.start))
        locks.all_freed()
    else:
        t.left_out.append("a train alone does not release it, because of track without detection")


def train_keeps(t: Tester, route: Route) -> None:
    locks = RouteLocks(t, route)
    t.say(f"It is cancelled with the train in {route.sections[0]}, which waits there and then runs on.")
    _run_train(t, route, locks, cancelled=True)
    t.wait(cancellation_time(t.layout, route) + t.reaction)
    t.routes_set.clear()
    locks.freed(locks.holders)
