"""What the browser shows of routes: bands on the track, and lamps at their signals."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence

from stallverk.circuits import Expr, all_of, any_of, negate
from stallverk.layout import Layout, Leg, Route
from stallverk.layout.rear import approach_sections

from ..contacts import each
from ..indications import Indication, IndicationsOf
from ..point.contacts import PointContacts
from ..section.contacts import SectionContacts
from ..selection.contacts import SelectionContacts
from .contacts import RouteContacts, first_lock, lock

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


def _by_signal(routes: Sequence[Route]) -> dict[str, list[Route]]:
    starting: defaultdict[str, list[Route]] = defaultdict(list)
    for route in routes:
        starting[route.start.name].append(route)
    return starting


def entrance_lamps(layout: Layout, routes: Sequence[Route]) -> Iterator[Indication]:
    """At each signal: what its cancel button would do, and what its routes are waiting for."""
    for signal, leaving in _by_signal(routes).items():
        show, own = IndicationsOf("signal", signal), [RouteContacts(route.name) for route in leaving]
        stored, starts = any_of(r.stored for r in own), any_of(map(first_lock, leaving))
        taken = [(route, _is_taken(route, stored, starts)) for route in leaving]
        release = {
            # What is under and ahead of the vehicle stays locked.
            "occupied": any_of(all_of([it, _has_vehicle(route)]) for route, it in taken),
            "timed": any_of(all_of([it, _may_have_been_seen(layout, route)]) for route, it in taken),
            "now": any_of(it for _, it in taken),
            # It only withdraws that.
            "stored": stored,
            "running": any_of(r.cancelling for r in own),
        }
        yield show.word("release", release, "")
        flank = any_of(all_of([r.intact, negate(r.flank_protected)]) for r in own)
        yield show.word("waiting", {"flank": flank, "stored": stored}, "")


def _is_taken(route: Route, stored: Expr, starts: Expr) -> Expr:
    """Cancelling spares a route that a train is using, if it can be meant for a stored or a later one."""
    own = RouteContacts(route.name)
    is_meant = all_of([negate(stored), any_of([first_lock(route), negate(starts)])])
    return all_of([own.busy, negate(own.cancelling), any_of([negate(own.in_use), is_meant])])


def _has_vehicle(route: Route) -> Expr:
    own, last = RouteContacts(route.name), route.sections[-1]
    holds: dict[str, Expr] = {section: lock(route, section) for section in route.sections}
    if route.overlap:
        holds[last] = any_of([holds[last], own.overlap])
    if route.kind == "shunt":  # vehicles that stood there before do not hold it
        holds[last] = all_of([holds[last], negate(own.named("stood"))])
    return any_of(all_of([held, SectionContacts(s).standing]) for s, held in holds.items())


def _may_have_been_seen(layout: Layout, route: Route) -> Expr:
    own = RouteContacts(route.name)
    if not (layout.rules.approach_locking and approach_sections(layout, route.start)):
        return own.cleared
    answering = each((signal.name for signal in [route.start, *route.dwarfs_passed(layout)]), "answering")
    return all_of([own.cleared, negate(all_of([own.unseen, *answering]))])


def emergency_lamps(routes: Sequence[Route]) -> Iterator[Indication]:
    """Of each route, and at its signal: the emergency command that it is under."""
    for signal, leaving in _by_signal(routes).items():
        cases = {route.name: _emergency(RouteContacts(route.name)) for route in leaving}
        for name, own in cases.items():
            yield IndicationsOf("route", name).word("emergency", own, "")
        words = cases[leaving[0].name]
        at_signal = {word: any_of(own[word] for own in cases.values()) for word in words}
        yield IndicationsOf("signal", signal).word("emergency", at_signal, "")


def _emergency(own: RouteContacts) -> dict[str, Expr]:
    return {
        "on_sight": own.may_talk_past,
        # Its points are not detected, or its barriers are not down.
        "unproved": all_of([own.on_sight, own.intact]),
        "release": own.releasing,
    }
