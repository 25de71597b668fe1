"""What the browser shows of routes: bands on the track, and lamps at their signals."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence

from stallverk.circuits import Expr, all_of, any_of, negate
from stallverk.layout import Layout, Leg, Route

from ..indications import Indication, IndicationsOf
from ..point.contacts import PointContacts
from ..section.contacts import SectionContacts
from ..selection.contacts import SelectionContacts
from .contacts import RouteContacts, lock

#: What a stretch of track can show, the strongest first.
_BANDS = ("train", "shunt", "overlap", "selected", "stored")


def strokes_of(leg: Leg) -> list[str]:
    """The names of the lines that are drawn for a way through a piece."""
    if leg.piece.kind in ("track", "derailer"):
        return [f"{leg.piece.name}."]
    return [f"{leg.piece.name}.{side}" for side in (leg.entry, leg.exit)]


def track_bands(layout: Layout, routes: Sequence[Route]) -> Iterator[Indication]:
    """A route lights only the legs that it runs over, each for as long as that section is locked."""
    lit: defaultdict[str, dict[str, list[Expr]]] = defaultdict(lambda: {band: [] for band in _BANDS})

    def light(leg: Leg, band: str, expr: Expr) -> None:
        for name in strokes_of(leg):
            lit[name][band].append(expr)

    for route in routes:
        own = RouteContacts(route.name)
        for leg in route.path:
            light(leg, route.kind, lock(route, leg.piece.section))
            light(leg, "stored", own.stored)
            if layout.rules.selection and route.is_normal:
                light(leg, "selected", SelectionContacts(route.name).selected)
        for way in route.overlap.ways if route.overlap else ():
            points = ((PointContacts(leg.piece.name), leg.position) for leg in way if leg.position)
            held = [point.overlap_plus if side == "plus" else point.overlap_minus for point, side in points]
            for leg in way:
                light(
                    leg,
                    "overlap",
                    all_of([own.overlap, SectionContacts(leg.piece.section).overlapped, *held]),
                )
    for name, bands in lit.items():
        yield IndicationsOf("leg", name).word("band", {band: any_of(on) for band, on in bands.items()}, "")


def entrance_lamps(routes: Sequence[Route]) -> Iterator[Indication]:
    """At each signal: what its cancel button would do, and what its routes are waiting for."""
    starting: defaultdict[str, list[RouteContacts]] = defaultdict(list)
    for route in routes:
        starting[route.start.name].append(RouteContacts(route.name))
    for signal, own in starting.items():
        show, stored = IndicationsOf("signal", signal), any_of(r.stored for r in own)
        release = {
            # A route that has cleared its signal is released only by time.
            "timed": any_of(all_of([r.busy, r.cleared, negate(r.cancelling)]) for r in own),
            "running": any_of(r.cancelling for r in own),
            "now": any_of([*(r.busy for r in own), stored]),
        }
        yield show.word("release", release, "")
        flank = any_of(all_of([r.intact, negate(r.flank_protected)]) for r in own)
        yield show.word("waiting", {"flank": flank, "stored": stored}, "")
