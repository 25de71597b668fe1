"""Which routes exclude each other.

Conflicts are for people to read. The relay logic never uses them, as pairs of routes grow too fast.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence

from .graph import Layout, opposite
from .paths import points_of, sections_of, with_pairs
from .routes import Route

# What is claimed, and in which state.
_Claim = tuple[str, str, str]


def _claims(layout: Layout, route: Route) -> Iterator[tuple[_Claim, bool]]:
    """Each claim, and whether it is the overlap's."""
    flank = {protection.name: protection.state for protection in route.protections("point")}
    beyond = route.overlap.ways[0] if route.overlap else ()
    for sections, points, by_overlap in (
        (route.sections, route.points | flank, False),
        (sections_of(beyond), points_of(beyond), True),
    ):
        yield from ((("section", name, "locked"), by_overlap) for name in sections)
        yield from ((("point", *lie), by_overlap) for lie in with_pairs(layout, points).items())
    yield from ((("track", protection.name, "stop"), False) for protection in route.guarded)
    yield from ((("track", name, "proceed"), False) for name in route.sections)
    yield from ((("signal", p.name, "stop"), False) for p in route.protections("signal"))
    yield from ((("signal", s.name, "proceed"), False) for s in (route.start, *route.dwarfs_passed(layout)))


def _excluded_by(claim: _Claim) -> _Claim:
    what, name, state = claim
    if what in ("signal", "track"):
        return what, name, "proceed" if state == "stop" else "stop"
    return what, name, opposite(state) if what == "point" else state


def conflicts(layout: Layout, routes: Sequence[Route]) -> dict[str, set[str]]:
    """The routes that each route excludes, with each overlap as it lies when no onward route is set."""
    claimants: defaultdict[_Claim, list[tuple[Route, bool]]] = defaultdict(list)
    for route in routes:
        for claim, by_overlap in _claims(layout, route):
            claimants[claim].append((route, by_overlap))
    found: dict[str, set[str]] = {route.name: set() for route in routes}
    for claim, ones in claimants.items():
        for one, one_swings in ones:
            for other, other_swings in claimants.get(_excluded_by(claim), ()):
                gives_way = (one_swings and one.leads_on_to(other)) or (
                    other_swings and other.leads_on_to(one)
                )
                if one is not other and not gives_way:
                    found[one.name].add(other.name)
    return found
