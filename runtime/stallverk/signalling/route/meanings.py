"""What the locks of routes and overlaps stand for."""

from __future__ import annotations

from collections.abc import Iterator

from ..context import WiringContext
from ..meanings import Meaning, elements_on, facts_of_way
from .contacts import lock, overlap_way


def route_meanings(context: WiringContext) -> Iterator[Meaning]:
    layout = context.layout
    for route in context.routes:
        tracks = {leg.piece.name for leg in route.path}
        roads = sorted(name for name, road in layout.level_crossings.items() if tracks & set(road.tracks))
        signals = [route.start, *route.dwarfs_passed(layout)]
        flank = sorted((p.kind, p.name, p.state, p.section) for p in (*route.flank, *route.guarded))
        beyond = route.overlap.ways[0] if route.overlap else ()
        facts = (
            (route.kind, route.to, [(signal.name, str(signal.at)) for signal in signals]),
            (facts_of_way(route.path), flank, facts_of_way(beyond), roads),
        )
        holds = (*elements_on(route.path), *(s.name for s in signals), *(p.name for p in route.flank), *roads)
        locks = tuple(lock(route, section) for section in route.sections)
        yield Meaning(route.name, facts, f"route {route.name}", holds, locks)
    for overlap, (prefix, _) in context.overlaps.items():
        for number, way in enumerate(overlap.ways):
            name, label = overlap_way(prefix, number).prefix, f"the overlap beyond {overlap.signal}"
            yield Meaning(name, facts_of_way(way), label, elements_on(way))
