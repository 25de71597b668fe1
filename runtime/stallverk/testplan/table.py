"""What the tests need to know of the control table: what each route needs, holds and shows."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from stallverk.circuits import Expr, all_of, any_of, negate
from stallverk.layout import (
    Layout,
    Leg,
    LineBlock,
    Route,
    ShuntingArea,
    Signal,
    TrackEnd,
    points_of,
    sections_of,
)
from stallverk.layout.conflicts import OVERLAP, claims, conflicts, excluded_by
from stallverk.layout.paths import with_pairs
from stallverk.layout.rear import berths
from stallverk.signalling import PointContacts, SignalContacts
from stallverk.signalling.line_block.wiring import exits
from stallverk.signalling.signal.contacts import dwarf_aspects, main_aspects

from .script import Untestable


def none_of(contacts: Iterable[str]) -> Expr:
    return negate(any_of(dict.fromkeys(contacts)))


def overlap_of(route: Route) -> Sequence[Leg]:
    return route.overlap.ways[0] if route.overlap else ()


def permissive(signal: Signal) -> list[str]:
    """The outputs by which a signal gives a route. Unlike them, `unused` may show at rest."""
    unused = SignalContacts(signal.name).unused
    return [name for name in (*main_aspects(signal), *dwarf_aspects(signal)) if name != unused]


def at_stop(signal: Signal) -> Expr:
    return none_of(permissive(signal))


def aspect(route: Route) -> Expr:
    """Exactly the lamps of its signal that the route lights."""
    signal, own = route.start, SignalContacts(route.start.name)
    lit = [own.shunt]
    if route.kind == "train":
        lit = [own.proceed, *(own.green(number).lamp for number in range(1, route.greens + 1))]
    lamps = [*main_aspects(signal), *dwarf_aspects(signal)]
    lamps += [own.red.lamp] if signal.lamp_proving and route.kind == "train" else []
    return all_of(name if name in lit else negate(name) for name in lamps)


class RouteFacts:
    """A layout's routes, with what follows from them."""

    def __init__(self, layout: Layout, routes: Sequence[Route]) -> None:
        self.layout = layout
        self.routes = routes
        excluded = conflicts(layout, routes)
        self.conflicts = {r: [other for other in routes if other.name in excluded[r.name]] for r in routes}
        self.block_routes = [route for route in routes if route.start.kind == "block"]
        #: By route: the position of each point that it throws.
        self.lies: dict[Route, dict[str, str]] = {}
        #: By route: the line blocks that it leads out to.
        self.lines: defaultdict[Route, list[LineBlock]] = defaultdict(list)
        self._claims = {route: list(claims(layout, route)) for route in routes}
        self._excluded = {r: {excluded_by(claim) for claim, _ in self._claims[r]} for r in routes}
        for route in routes:
            self.lies[route] = {
                name: side for (kind, name, side), _ in self._claims[route] if kind == "point"
            }
        for block in layout.line_blocks.values():
            for route in exits(block, routes):
                self.lines[route].append(block)
        starting = dict.fromkeys(r.start for r in routes if r.kind == "train" and r.start.kind != "block")
        self.berths = defaultdict(list, {signal.name: berths(layout, signal) for signal in starting})
        #: By route: the names of all that it can lock, throw or depend on.
        self.elements = {route: self._elements(route) for route in routes}

    def contradicts_itself(self, route: Route) -> bool:
        claimed = (claim for claim, _ in self._claims[route] if claim[0] in ("point", "signal"))
        return not self._excluded[route].isdisjoint(claimed)

    def holders(self, route: Route) -> list[str]:
        """Its sections and its overlap, in the order of their release."""
        return [*route.sections, *([OVERLAP] if route.overlap else [])]

    def last_against(self, route: Route, other: Route) -> str:
        """The last of a route's `holders` that shuts out a conflicting route."""
        held = {holder for claim, holder in self._claims[route] if claim in self._excluded[other]}
        if route.leads_on_to(other) and len(held) > 1:
            held.discard(OVERLAP)
        return max(held, key=self.holders(route).index)

    def locked_points(self, route: Route) -> dict[str, str]:
        """One point of each pair that it locks, with the last of its `holders` that does.

        A locked section keeps all its points still, also those that the route does not run over.
        """
        found: dict[str, str] = {}
        for holder in self.holders(route):
            sections = sections_of(overlap_of(route)) if holder == OVERLAP else (holder,)
            names = [piece.name for s in sections for piece in self.layout.sections[s] if piece.moves]
            names += [name for (kind, name, _), by in self._claims[route] if kind == "point" and by == holder]
            found.update(dict.fromkeys(self.leaders(names), holder))
        return found

    def needed_clear(self, route: Route) -> dict[str, str]:
        """The sections that it depends on, each with its part."""
        parts = {protection.name: "flank" for protection in route.protections("section")}
        parts |= dict.fromkeys(sections_of(overlap_of(route)), "overlap")
        return dict.fromkeys(route.sections, "path") | {
            s: p for s, p in parts.items() if s not in route.sections
        }

    def needed_detected(self, route: Route) -> dict[str, str]:
        flank = {protection.name: protection.state for protection in route.protections("point")}
        return route.points | flank | points_of(overlap_of(route))

    def _elements(self, route: Route) -> set[str]:
        legs = [*route.path, *(leg for way in (route.overlap.ways if route.overlap else ()) for leg in way)]
        points = [*self.lies[route], *points_of(legs)]
        sections = {*sections_of(legs), *self.sections_under(points)}
        pieces = (piece for section in sections for piece in self.layout.sections[section])
        return {
            route.name,
            *sections,
            *(mate for piece in pieces for mate in piece.unit),
            *(name for (_, name, _), _ in self._claims[route]),
            *(protection.name for protection in route.flank),
            *(road.name for road in self.layout.roads_over(route.path)),
            *(block.name for block in self.lines[route]),
        }

    def simplest(self, routes: Iterable[Route]) -> Route | None:
        """The route among these that takes least to set."""
        usable = (route for route in routes if not self.contradicts_itself(route))
        return min(usable, key=lambda r: (r.start.kind == "block", len(self.lies[r])), default=None)

    def lies_with(self, route: Route, behind: Mapping[str, str]) -> dict[str, str]:
        """Its points, and those between it and a train that starts behind its signal."""
        wanted = with_pairs(self.layout, dict(behind))
        if any(self.lies[route].get(name, side) != side for name, side in [*wanted.items(), *behind.items()]):
            raise Untestable("the route needs the points behind its signal the other way")
        if any(wanted[name] != side for name, side in behind.items()):
            raise Untestable("paired points cannot lie for that train")
        return self.lies[route] | wanted

    def starting_track(self, route: Route, sections: Sequence[str], behind: Mapping[str, str]) -> str:
        """The one of these sections in which that train stands in nobody's way, and on no other berth."""
        taken = {*self.needed_clear(route), *self.sections_under([*self.lies[route], *behind])}
        taken.update(
            s for other in self.berths[route.start.name] if other.points != behind for s in other.far
        )
        for section in reversed(sections):
            if self.is_detected(section) and taken.isdisjoint([section, *self.echoes(section)]):
                return section
        raise Untestable("that track has no detected section of its own, clear of the points")

    def areas(self, route: Route) -> list[ShuntingArea]:
        """The areas that it cannot be had together with."""
        signals = (self.layout.signals[protection.name] for protection in route.protections("signal"))
        sections = [*self.needed_clear(route), *self.sections_under(self.needed_detected(route))]
        sections += [str(self.layout.section_beyond(signal.at)) for signal in signals]
        return list(dict.fromkeys(self.layout.area_of[s] for s in sections if s in self.layout.area_of))

    def points_in(self, area: ShuntingArea) -> list[str]:
        return [name for name, point in self.layout.points.items() if point.section in area.sections]

    def unused_in(self, area: ShuntingArea) -> list[str]:
        """The outputs that show free shunting in an area."""
        dwarfs = (signal for signal in self.layout.signal_at.values() if signal.governs_shunting)
        leading_in = (signal for signal in dwarfs if self.layout.section_beyond(signal.at) in area.sections)
        return [SignalContacts(signal.name).unused for signal in leading_in]

    def leaders(self, points: Iterable[str]) -> list[str]:
        """One point of each pair."""
        return list(dict.fromkeys(self.layout.pieces[name].unit[0] for name in points))

    def mates(self, points: Iterable[str]) -> list[str]:
        return list(dict.fromkeys(mate for name in points for mate in self.layout.pieces[name].unit))

    def sections_under(self, points: Iterable[str]) -> list[str]:
        return list(dict.fromkeys(self.layout.pieces[name].section for name in self.mates(points)))

    def by_hand(self, point: str) -> bool:
        return self.layout.pieces[point].by_hand

    def drives(self, points: Iterable[str]) -> list[str]:
        """The outputs that move or unlock these points."""
        outputs = []
        for own in map(PointContacts, self.mates(points)):
            outputs += [own.unlocked] if self.by_hand(own.prefix) else [own.to_plus, own.to_minus]
        return outputs

    def is_detected(self, section: str) -> bool:
        return self.layout.detection(section) != "none"

    def neighbours(self, section: str) -> list[str]:
        return list(
            dict.fromkeys(filter(None, map(self.layout.section_beyond, self.layout.borders(section))))
        )

    def echoes(self, section: str) -> list[str]:
        """The track without detection that may count as occupied when this section is."""
        return [name for name in (section, *self.neighbours(section)) if not self.is_detected(name)]

    def plain_neighbour(self, section: str, lies: dict[str, str]) -> str | None:
        """A neighbour from which the points, as they lie, lead into a section."""
        for end in self.layout.borders(section):
            if (neighbour := self.layout.section_beyond(end)) and self._leads_through(end, neighbour, lies):
                return neighbour
        return None

    def _leads_through(self, end: TrackEnd, section: str, lies: dict[str, str]) -> bool:
        for _ in self.layout.sections[section]:
            ways = [leg for leg in self.layout.ways_on(end) if leg.piece.section == section]
            if not ways:
                break
            if not (way := next((w for w in ways if w.position == lies.get(w.piece.name, "")), None)):
                return False
            end = way.far_end
        return True
