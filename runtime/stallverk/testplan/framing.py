"""The steps before and after a test: seeing the station at rest, and keeping block signals out of the way."""

from __future__ import annotations

from stallverk.circuits import Expr, all_of
from stallverk.layout import Route

from .table import RouteFacts, aspect, none_of, permissive
from .tester import Tester


def touched(tester: Tester) -> set[str]:
    """The elements that a test names, and those of the routes that it asks for."""
    found = {name[:place] for name in tester.names for place, letter in enumerate(name) if letter == "."}
    return found.union(*(tester.facts.elements[route] for route in tester.asked))


def framed(body: Tester, before: Tester) -> list[str]:
    """All the steps of a test. `before` is a tester that has done nothing yet."""
    body.put_at_rest()
    facts, elements = body.facts, touched(body)
    blocks = _block_routes_in_the_way(facts, elements)
    longest = max(map(body.barrier_time, body.layout.level_crossings.values()), default=body.reaction)
    rest = _at_rest(body, elements)

    before.wait(before.dwell)
    if blocks:
        before.say(f"Cancel the block signals {', '.join(route.start.name for route in blocks)} meanwhile.")
        before.wait(before.cancel(blocks) + before.reaction)
        moved = {name: "minus" for r in blocks for name, side in facts.lies[r].items() if side == "minus"}
        before.lies.update({name: side for name, side in moved.items() if not facts.by_hand(name)})
        before.throw(dict.fromkeys(moved, "plus"))
    before.expect(rest, within=longest)

    body.expect(rest, within=longest)
    for route in blocks:
        body.ask(route)
        if _clears_at_rest(body, route):
            body.expect(aspect(route), within=body.clearing_time(route))
        else:
            body.wait(body.throw_time)
    return [*before.steps, *body.steps]


def _block_routes_in_the_way(facts: RouteFacts, elements: set[str]) -> list[Route]:
    """Those that share anything with these elements, which gain theirs."""
    found: list[Route] = []
    while more := [r for r in facts.block_routes if r not in found and elements & facts.elements[r]]:
        found += more
        elements.update(*(facts.elements[route] for route in more))
    return [route for route in facts.block_routes if route in found]


def _clears_at_rest(tester: Tester, route: Route) -> bool:
    facts = tester.facts
    others = (other for other in facts.block_routes if other is not route)
    return not (
        facts.lines[route]
        or facts.contradicts_itself(route)
        or tester.layout.roads_over(route.path)
        or "minus" in tester.hand_lies(route).values()
        or any(
            other in facts.conflicts[route] or facts.lies[other].keys() & facts.lies[route]
            for other in others
        )
    )


def _at_rest(tester: Tester, elements: set[str]) -> Expr:
    layout = tester.layout
    signals = (signal for signal in layout.signal_at.values() if signal.name in elements)
    return all_of(
        [
            tester.lying({name: "plus" for name in layout.points if name in elements}),
            none_of(name for signal in signals for name in permissive(signal)),
            *(tester.open_road(road) for name, road in layout.level_crossings.items() if name in elements),
        ]
    )
