"""The tests of routes that exclude each other."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from stallverk.circuits import all_of, any_of, negate
from stallverk.layout import Route

from .script import listed
from .table import RouteFacts, aspect, at_stop
from .tester import Tester


def _agreeing(routes: Iterable[Route], lies_of: Callable[[Route], dict[str, str]]) -> list[list[Route]]:
    """The routes, in groups whose points can all lie right at once."""
    groups: list[tuple[dict[str, str], list[Route]]] = []
    for route in routes:
        lies = lies_of(route)
        if group := next((group for group in groups if _agree(group[0], lies)), None):
            group[0].update(lies)
            group[1].append(route)
        else:
            groups.append((dict(lies), [route]))
    return [members for _, members in groups]


def _agree(one: dict[str, str], other: dict[str, str]) -> bool:
    return all(one.get(name, side) == side for name, side in other.items())


def conflict_groups(facts: RouteFacts, route: Route) -> list[list[Route]]:
    """Its conflicts, in groups for which the hand points can all lie right at once."""

    def hand_lies(other: Route) -> dict[str, str]:
        lies = facts.lies[other].items()
        return {name: side for name, side in lies if facts.by_hand(name) and name not in facts.lies[route]}

    return _agreeing(facts.conflicts[route], hand_lies)


def rival_groups(facts: RouteFacts, route: Route) -> list[list[Route]]:
    """Its later conflicts that no point keeps apart from it, so that both signals could clear at once."""

    def signals(each: Route) -> set[str]:
        return {signal.name for signal in (each.start, *each.dwarfs_passed(facts.layout))}

    later = set(facts.routes[facts.routes.index(route) + 1 :])
    rivals = [
        other
        for other in facts.conflicts[route]
        if other in later and _agree(facts.lies[route], facts.lies[other])
        if other.start.name not in signals(route) and route.start.name not in signals(other)
        if "block" not in (route.start.kind, other.start.kind) and not facts.contradicts_itself(other)
    ]
    groups = _agreeing(rivals, facts.lies.__getitem__)
    # A request that loses may still hold back a later one, so the last is also tried by itself.
    return groups if not rivals or rivals[-1:] in groups else [*groups, rivals[-1:]]


def prepare_conflicts(t: Tester, route: Route, others: Iterable[Route]) -> None:
    """Leave them no reason to stay at stop but the route."""
    hand_lies: dict[str, str] = {}
    own = t.layout.roads_over(route.path)
    for other in others:
        hand_lies |= t.hand_lies(other)
        t.feed_lines(other)
        for road in t.layout.roads_over(other.path):
            if road not in own:
                t.lower(road)
    t.throw(hand_lies | t.hand_lies(route))


def shuts_out(t: Tester, route: Route, others: list[Route]) -> None:
    prepare_conflicts(t, route, others)
    t.set_route(route)
    t.say(f"Ask in turn for: {listed(other.name for other in others)}.")
    for other in others:
        t.refused([other], meanwhile=aspect(route))


def races(t: Tester, route: Route, others: list[Route]) -> None:
    """Which of them wins is for the interlocking to say."""
    t.throw({name: side for each in (route, *others) for name, side in t.facts.lies[each].items()})
    prepare_conflicts(t, route, others)
    t.prepare(route)
    own, theirs = negate(at_stop(route.start)), any_of(negate(at_stop(other.start)) for other in others)
    t.never(all_of([own, theirs]))
    t.say(f"Ask at the same moment for it and for: {listed(other.name for other in others)}.")
    t.ask(route, *others)
    t.routes_set += [route, *others]
    t.expect(any_of([own, theirs]), within=t.clearing_time(route), stays=t.glance)
