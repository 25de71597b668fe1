"""Flanks that are open, that no section can watch, or that a waiting train blocks."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence

from stallverk.documents import Problem

from ..flank import BlindSpot
from ..graph import LINE, Layout
from ..hazard import Hazard, hindrance, listed
from ..routes import Route


def check_flanks(layout: Layout, routes: Sequence[Route]) -> Iterator[Problem]:
    yield from _open(layout, routes)
    yield from _blind(layout, routes)
    yield from _blocked(layout, routes)


def _open(layout: Layout, routes: Sequence[Route]) -> Iterator[Problem]:
    exposed = {p.name: route for route in reversed(routes) for p in route.flank if p.state == "open"}
    for end, route in exposed.items():
        yield Hazard(
            layout.pieces[layout.ends[end].piece].place,
            f"nothing protects the flank of {route.name} from a movement that comes in by {end}",
            "put a signal or a derailer there; or, if trains only leave there, give its track 'one_way'",
        )


def _blind(layout: Layout, routes: Sequence[Route]) -> Iterator[Problem]:
    by_section: defaultdict[str, list[tuple[BlindSpot, Route]]] = defaultdict(list)
    for route in routes:
        for spot in route.blind_spots:
            by_section[layout.pieces[spot.piece].section].append((spot, route))
    for section, found in by_section.items():
        spot, route = found[0]
        protector = layout.pieces[spot.protector]
        pieces = listed(each.piece for each, _ in found if each.protector == protector.name)
        cure = f"give {pieces} another section than {protector.name}"
        if protector.kind == "derailer":
            cure = f"end the section at {protector.name}, and give the track behind it another"
        yield Hazard(
            layout.pieces[spot.piece].place,
            f"a vehicle on {pieces}, between {route.name} and the {protector.kind} {protector.name} that "
            f"protects it, does not stop the signal: the section {section} cannot tell where it is",
            cure,
        )


def _blocked(layout: Layout, routes: Sequence[Route]) -> Iterator[Problem]:
    """Tracks where a route leaves a movement standing, and which the flank of a train route needs clear."""
    arrivals = {
        route.sections[-1]: route
        for route in reversed(routes)
        if layout.joins[route.end] != LINE and route.path[-1].piece.kind == "track"
    }
    blocked: defaultdict[str, list[str]] = defaultdict(list)
    for route in (route for route in routes if route.kind == "train"):
        for protection in route.guarded:
            if protection.name in arrivals and protection.name not in route.exception.clear:
                blocked[protection.name].append(route.name)
    for section, names in blocked.items():
        track = arrivals[section].path[-1].piece
        yield hindrance(
            track.place,
            f"a train that stands in {section} blocks {listed(names)}: nothing keeps it from their flank",
            f"put a signal or a derailer where it would come out, or give {track.name} 'one_way'",
        )
