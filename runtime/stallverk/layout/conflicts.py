"""Which routes exclude each other.

Conflicts are for people to read. The relay logic never uses them, as pairs of routes grow too fast.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence

from .graph import Layout, opposite
from .paths import points_of, sections_of
from .routes import Route

#: What is claimed, its name, and in which state.
TrackClaim = tuple[str, str, str]
#: In place of a section, for what is held until the overlap is released.
OVERLAP = ""


def claims(layout: Layout, route: Route) -> Iterator[tuple[TrackClaim, str]]:
    """Each claim, with the section whose release ends it, or `OVERLAP`."""
    beyond = route.overlap.ways[0] if route.overlap else ()
    points = [(leg.piece.name, leg.position, leg.piece.section) for leg in route.path if leg.position]
    points += [(p.name, p.state, p.section) for p in route.protections("point")]
    points += [(name, side, OVERLAP) for name, side in points_of(beyond).items()]
    for name, side, holder in points:
        yield from ((("point", mate, side), holder) for mate in layout.pieces[name].unit)
    yield from ((("section", name, "locked"), name) for name in route.sections)
    yield from ((("section", name, "locked"), OVERLAP) for name in sections_of(beyond))
    yield from ((("track", p.name, "stop"), p.section) for p in route.guarded)
    yield from ((("track", name, "proceed"), name) for name in route.sections)
    yield from ((("signal", p.name, "stop"), p.section) for p in route.protections("signal"))
    for signal in (route.start, *route.dwarfs_passed(layout)):
        yield ("signal", signal.name, "proceed"), str(layout.section_beyond(signal.at))


def excluded_by(claim: TrackClaim) -> TrackClaim:
    what, name, state = claim
    if what in ("signal", "track"):
        return what, name, "proceed" if state == "stop" else "stop"
    return what, name, opposite(state) if what == "point" else state


def conflicts(layout: Layout, routes: Sequence[Route]) -> dict[str, set[str]]:
    """The routes that each route excludes, with each overlap as it lies when no onward route is set."""
    claimants: defaultdict[TrackClaim, list[tuple[Route, bool]]] = defaultdict(list)
    for route in routes:
        for claim, holder in claims(layout, route):
            claimants[claim].append((route, holder == OVERLAP))
    found: dict[str, set[str]] = {route.name: set() for route in routes}
    for claim, ones in claimants.items():
        for one, one_swings in ones:
            for other, other_swings in claimants.get(excluded_by(claim), ()):
                gives_way = (one_swings and one.leads_on_to(other)) or (
                    other_swings and other.leads_on_to(one)
                )
                if one is not other and not gives_way:
                    found[one.name].add(other.name)
    return found
