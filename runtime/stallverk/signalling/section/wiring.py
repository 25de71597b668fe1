"""Wire the groups of a section."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from stallverk.circuits import Expr, Network, all_of, any_of, negate, substitute
from stallverk.layout import LINE, Layout, Leg, TrackEnd, opposite

from ..context import WiringContext
from ..route.contacts import lock
from ..stages import ElementGroups, Stage


def wire_section(context: WiringContext, name: str) -> None:
    groups = context.instances.at(name, f"section {name}", context.layout.sections[name][0].place)
    _wire_detection(context, name, groups)
    groups.add(
        Stage.WATCH,
        "section-watch",
        awaited=_awaited(context, name),
        needed=any_of([f"{name}.routed", f"{name}.overlapped", context.held("section", name, "clear")]),
    )
    layout = context.layout
    leaving = [s for end in layout.borders(name) if (s := layout.signal_at.get(end)) and s.governs_trains]
    if leaving and (layout.rules.unattended or any(block.through for block in layout.line_blocks.values())):
        groups.add(
            Stage.REPEAT,
            "section-stranded",
            signalled=any_of(f"{signal.name}.proceed" for signal in leaving),
            stranded_after=layout.rules.stranded_after,
        )
    for signal, ways in context.ways_over[name].items():
        covering = context.instances.at(
            f"{signal}.{name}", f"section {name}", context.layout.signals[signal].place
        )
        covering.add(Stage.HOLD, "overlap-section", any_way=any_of(ways))
    groups.add(
        Stage.HOLD,
        "section-hold",
        by_routes=any_of(lock(route, name) for route in context.routes_over[name]),
        by_flanks=context.held("guard", name, "clear"),
        by_overlaps=any_of(f"{signal}.{name}.covers" for signal in context.ways_over[name]),
    )


def _wire_detection(context: WiringContext, name: str, groups: ElementGroups) -> None:
    layout, delay = context.layout, context.rules.release_delay
    detection = layout.detection(name)
    if detection == "none":
        beside = any_of(term for end in layout.borders(name) for term in _leading_in(layout, end))
        groups.add(Stage.SENSE, "section-undetected", beside=beside, release_delay=delay)
        return
    if detection == "axle_counter":
        _wire_axle_counter(context, name, groups)
    groups.add(Stage.SENSE, "section", release_delay=delay)


def _wire_axle_counter(context: WiringContext, name: str, groups: ElementGroups) -> None:
    layout = context.layout
    #: By the prefix of each way in: a vehicle may be there, and none need be.
    ends: dict[str, tuple[Expr, Expr]] = {}
    for number, end in enumerate(layout.borders(name), 1):
        if neighbour := layout.section_beyond(end):
            ends[f"{name}.end{number}"] = negate(f"{neighbour}.clear"), f"{neighbour}.clear"
        elif layout.joins[end] == LINE:
            ends[f"{name}.end{number}"] = True, True
    passages = []
    for prefix, (beside, has_left) in ends.items():
        onward = [there for other, (there, _) in ends.items() if other != prefix]
        # A movement can leave a dead end only by the way it came.
        passages.append(all_of([f"{prefix}.came_in", *([has_left, any_of(onward)] if onward else [beside])]))
    delay = context.rules.release_delay
    groups.add(Stage.COUNT, "section-axle-counter", gone_through=any_of(passages), release_delay=delay)
    for prefix, (beside, _) in ends.items():
        context.instances.at(prefix, f"section {name}", layout.sections[name][0].place).add(
            Stage.COUNT, "section-sweep", section=name, beside=beside
        )


def _leading_in(layout: Layout, end: TrackEnd) -> Iterator[Expr]:
    """For each way through the section beyond an end: it is not clear, and no point leads away."""
    neighbour = layout.section_beyond(end)
    waiting: list[tuple[Leg, ...]] = [(leg,) for leg in layout.ways_on(end)]
    for path in waiting:
        onward = [leg for leg in layout.ways_on(path[-1].far_end) if leg.piece.section == neighbour]
        waiting += [(*path, leg) for leg in onward if leg not in path]
        if not onward:
            away = (
                all_of(
                    [
                        f"{leg.piece.name}.at_{opposite(leg.position)}",
                        negate(f"{leg.piece.name}.at_{leg.position}"),
                    ]
                )
                for leg in path
                if leg.position
            )
            yield all_of([negate(f"{neighbour}.clear"), *map(negate, away)])


def _awaited(context: WiringContext, name: str) -> Expr:
    locks: defaultdict[str, list[Expr]] = defaultdict(list)
    for route in context.routes_over[name]:
        signalled = name != route.sections[0] or f"{route.name}.cleared"
        locks[context.section_before(route, name)].append(all_of([lock(route, name), signalled]))
    return any_of(
        all_of([any_of(held), any_of([negate(f"{before}.clear"), f"{before}.left"])])
        for before, held in locks.items()
    )


def await_sweeps(layout: Layout, network: Network) -> Network:
    """Make every circuit, the user's too, take a section for occupied while its axle counter is unswept."""
    counted = [name for name in layout.sections if layout.detection(name) == "axle_counter"]
    if not counted:
        return network
    swept = {f"{name}.clear": all_of([f"{name}.clear", negate(f"{name}.unswept")]) for name in counted}
    own = {f"{name}.{relay}" for name in counted for relay in ("may_reset", "zeroed", "counted_out")}
    own |= {f"{name}.end{n + 1}.came_in" for name in counted for n in range(len(layout.borders(name)))}

    def guarded(expr: Expr) -> Expr:
        return substitute(expr, lambda contact: swept.get(contact, contact))

    relays = (
        r if r.name in own else replace(r, feeds=tuple(map(guarded, r.feeds)), because=guarded(r.because))
        for r in network.relays
    )
    return replace(network, relays=tuple(relays))
