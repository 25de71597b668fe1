"""Wire the groups of line blocks and block posts.

A line block stands on both sides of the interlocking in the scan. What it receives is scanned first,
so that a lost feed drops the exit signal in the same scan. What it sends is scanned last, from the locks
and aspects of this scan.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import permutations

from stallverk.circuits import (
    Compiler,
    Expr,
    Formula,
    Network,
    all_of,
    any_of,
    contacts_of,
    negate,
    render,
    substitute,
)
from stallverk.circuits.scope import Argument
from stallverk.documents import Problems, Text
from stallverk.layout import Layout, LineBlock, Route, Signal, sections_of

from ..contacts import each
from ..section.contacts import unoccupied
from ..signal.contacts import main_aspects

#: The type of the two ends of a block post.
POST = "post"

_CIRCUITS = {"1": "line-1", "2a": "line-2a", "2b": "line-2a", "2c": "line-2c"}


def exits(block: LineBlock, routes: Sequence[Route]) -> list[Route]:
    """The routes, of trains or shunting, that lead out onto the line."""
    # A route that ends at the entry signal begins at a dwarf on the line, and leads in.
    return [r for r in routes if r.to != block.entry and not set(r.sections).isdisjoint(block.sections)]


def _wire(compiler: Compiler, block: LineBlock, group: str, **arguments: Argument) -> None:
    compiler.wire(group, block.name, f"line {block.name}", arguments, block.place)


def _receive(compiler: Compiler, block: LineBlock, listening: Expr, scan: int) -> None:
    clear = all_of(unoccupied(block.sections))
    _wire(
        compiler,
        block,
        "line-receiver",
        sections_clear=clear,
        listening=listening,
        guard=block.link_age + scan,
    )


class LineBlockWiring:
    """Wires a layout's line blocks.

    Call `before` and `after` round the wiring of the interlocking, and `finish` on the network.
    """

    def __init__(
        self, layout: Layout, routes: Sequence[Route], compiler: Compiler, problems: Problems
    ) -> None:
        self._layout = layout
        self._routes = routes
        self._compiler = compiler
        self._problems = problems
        self._blocks = layout.line_blocks.values()
        self._ways = {block.name: self._way_through(block) for block in self._blocks if block.through}

    def before(self, scan: int) -> None:
        compiler = self._compiler
        for block in self._blocks:
            _receive(compiler, block, negate(f"{block.name}.Ri"), scan)
            _wire(compiler, block, f"{_CIRCUITS[block.type]}-ask", turning_time=block.turning_time)
        if self._ways:
            compiler.wire("through-switch", "station", "", {}, self._layout.place)
        for name in self._ways:
            block = self._layout.line_blocks[name]
            _wire(compiler, block, "through-direction", other=block.through)

    def after(self) -> None:
        for block in self._blocks:
            self._warn_of_overlaps(block)
            self._send(block)
            for route in exits(block, self._routes):
                self._restrict(block, f"{route.name}.possible", f"{block.name}.may_leave")
                self._restrict(block, f"{route.name}.safe", f"{block.name}.permits")
            if block.through:
                self._work_through(block)

    def finish(self, network: Network) -> Network:
        """Add the contacts that go in parallel: with the buttons of through routes, and in exit signals."""
        if not self._blocks:
            return network
        presses = {
            f"{route.name}.set": any_of([f"{route.name}.set", f"{route.name}.called"])
            for way in self._ways.values()
            for route in way
        }
        branches: dict[str, list[Expr]] = {}
        for block in self._blocks:
            for route in exits(block, self._routes):
                if route.kind == "train" and route.start.announces:
                    ahead = [f"{route.start.name}.proceed", f"{route.name}.lit", f"{block.name}.Li+"]
                    branches.setdefault(f"{route.start.name}.expect_proceed", []).append(all_of(ahead))
        relays = []
        for relay in network.relays:
            first, *rest = (substitute(feed, lambda c: presses.get(c, c)) for feed in relay.feeds)
            relays.append(replace(relay, feeds=(any_of([first, *branches.get(relay.name, ())]), *rest)))
        return replace(network, relays=tuple(relays))

    def _restrict(self, block: LineBlock, relay: str, expr: Expr) -> None:
        formula = Formula(expr, Text.at(render(expr), block.place), tuple(contacts_of(expr)))
        self._compiler.restrict({Text.at(relay, block.place): formula})

    def _send(self, block: LineBlock) -> None:
        compiler, layout = self._compiler, self._layout
        leaving = exits(block, self._routes)
        entry = layout.signals[block.entry]
        busy = any_of(f"{route.name}.busy" for route in leaving)
        _wire(compiler, block, "line-lock", exits=busy, passed_on=self._passed_on(block))
        _wire(
            compiler,
            block,
            f"{_CIRCUITS[block.type]}-turn",
            two_pairs=block.type == "2a",
            turned_through=all_of(["station.unattended", f"{block.through}.V"]) if block.through else False,
        )
        inside = layout.section_beyond(entry.at)
        _wire(
            compiler,
            block,
            "line-feed",
            exits_red=all_of(dict.fromkeys(_shows_no_false_aspect(route.start) for route in leaving)),
            entry_red=all_of(
                [
                    f"{entry.name}.answering",
                    *map(negate, main_aspects(entry)),
                    f"{entry.name}.red.alight" if entry.lamp_proving else True,
                ]
            ),
            entering=all_of(map(negate, each([block.sections[-1], *filter(None, [inside])], "clear"))),
        )

    def _warn_of_overlaps(self, block: LineBlock) -> None:
        for route in self._routes:
            # Further ways of an overlap lie along an exit route, which holds the line itself.
            if route.overlap and set(sections_of(route.overlap.ways[0])) & set(block.sections):
                message = (
                    f"the overlap of {route.name} lies on the line, where the neighbour can send a train"
                )
                self._problems.warn(block.place, message, f"end it at {block.entry} with the rule 'overlap'")
                return

    # Through working.

    def _way_through(self, block: LineBlock) -> list[Route]:
        """The train routes from the entry signal to the other line, with fewest points at minus."""

        def cost(way: list[Route]) -> tuple[int, list[str]]:
            return sum(side == "minus" for r in way for side in r.points.values()), [r.name for r in way]

        goal = self._layout.line_blocks[block.through].at
        reached: set[str] = set()
        ways: list[list[Route]] = [[]]
        while ways:
            ways.sort(key=cost)
            way = ways.pop(0)
            if way and way[-1].end == goal:
                return way
            signal = way[-1].to if way else block.entry
            if signal not in reached:
                reached.add(signal)
                ways += [[*way, r] for r in self._routes if r.kind == "train" and r.start.name == signal]
        self._problems.error(
            block.place, f"no train routes lead from {block.name} through to {block.through}"
        )
        return []

    def _passed_on(self, block: LineBlock) -> Expr:
        """The station is staffed, or its other line leads away, or is free with nothing in between."""
        if not (other := block.through):
            return True
        way = self._ways[other]
        empty = [
            *each(dict.fromkeys(section for route in way for section in route.sections), "clear"),
            *(negate(f"{route.name}.busy") for route in way),
        ]
        free = f"{other}.V" if block.type == "2c" else f"{other}.offered"
        return any_of([negate("station.unattended"), negate(f"{other}.Ri"), all_of([free, *empty])])

    def _work_through(self, block: LineBlock) -> None:
        for route in self._routes:
            if route.kind == "train" and route.start.name == block.entry:
                self._restrict(block, f"{route.name}.safe", f"{block.name}.admits")
        before: Expr = any_of(each(block.sections, "occupied"))
        for route in self._ways[block.name]:
            waiting = f"{self._layout.section_behind(route.start.at)}.occupied"
            arguments: Mapping[str, Argument] = {
                "through": f"{block.name}.through",
                "coming": any_of(dict.fromkeys([before, waiting])),
            }
            self._compiler.wire("through-route", route.name, f"route {route.name}", arguments, block.place)
            before = f"{route.name}.intact"


def _shows_no_false_aspect(signal: Signal) -> Expr:
    """Its device answers and its red lamp works. With no exit route locked, it then bars the line."""
    return all_of(
        [f"{signal.name}.answering", negate(f"{signal.name}.red_failed") if signal.lamp_proving else True]
    )


def wire_block_post(plan: Layout, compiler: Compiler, scan: int) -> None:
    """Wire a post's two ends and signals. The entry signal of each end leads to the other end."""
    one, two = plan.line_blocks.values()
    for section, beyond in permutations(plan.sections):
        compiler.wire("post-section", section, f"section {section}", {}, plan.place)
        compiler.wire("post-shunt-guard", section, f"section {section}", {"other": beyond}, plan.place)
    for ahead, behind in ((one, two), (two, one)):
        _receive(compiler, ahead, f"{ahead.entry}.idle", scan)
        arguments = {"ahead": ahead.name, "section": ahead.sections[-1]}
        compiler.wire("post-signal", behind.entry, f"signal {behind.entry}", arguments, plan.place)
    for end, other in ((one, two), (two, one)):
        _wire(compiler, end, "post-feed", signal=end.entry, opposing=other.entry, other=other.name)


def post_equipment(plan: Layout) -> list[tuple[str, str]]:
    """The simulated lamps of a block post: each group and prefix."""
    return [("field-post-signal", signal) for signal in plan.signals]
