"""Why the standard relay groups are safe, as facts that hold by induction over one scan.

Unlike the properties, these speak of the control table and of the groups' inner relays. They are
only guesses: a wrong one is dropped, which can make a proof slower but never false.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from stallverk.circuits import Expr, all_of, any_of, negate
from stallverk.layout import Layout, Route
from stallverk.signalling import (
    STATION_CONTACTS,
    AreaContacts,
    PointContacts,
    RouteContacts,
    SectionContacts,
    lock,
)
from stallverk.signalling.context import WiringContext
from stallverk.signalling.route.contacts import overlap_way
from stallverk.signalling.selection.contacts import LegContacts

from .accidents import under_train
from .facts import disturbed, holds_train, outlasts
from .model import ProofModel, implies
from .safety import Safety
from .trains import TrainMarks, Trains, lies
from .ways import Way, positions, sections

_STARTING = STATION_CONTACTS.starting


def _at_most_one(terms: Sequence[Expr]) -> Expr:
    if len(terms) < 2:
        return True
    left, right = terms[: len(terms) // 2], terms[len(terms) // 2 :]
    return all_of([_at_most_one(left), _at_most_one(right), negate(all_of([any_of(left), any_of(right)]))])


def _none(terms: Iterable[Expr]) -> Expr:
    return negate(any_of(terms))


def _unreached(route: Route, sections: Iterable[str]) -> Expr:
    return _none(RouteContacts(route.name).at(section).reached for section in sections)


class Lemmas:
    """Adds the lemmas of a layout to a model."""

    def __init__(self, model: ProofModel, layout: Layout, routes: Sequence[Route]) -> None:
        self._suggest = model.suggest
        self._layout = layout
        self._index = WiringContext(layout, routes)
        self._of_locks()

    def _of_locks(self) -> None:
        index = self._index
        for route in index.routes:
            locks = [lock(route, section) for section in route.sections]
            self._suggest(all_of(map(implies, locks, locks[1:])))
            own = RouteContacts(route.name)
            for in_emergency in (own.urgent, own.on_sight, own.releasing, own.forced):
                self._suggest(negate(in_emergency))
            untouched = route.sections if route.kind == "train" else route.sections[:1]
            self._suggest(implies(RouteContacts(route.name).wanted, _unreached(route, untouched)))
            for dwarf in route.dwarfs_passed(self._layout):
                rest = route.sections[route.sections.index(str(self._layout.section_beyond(dwarf.at))) :]
                waits = all_of([RouteContacts(route.name).cleared, _unreached(route, rest)])
                self._suggest(implies(RouteContacts(route.name).at(dwarf.name).passes, waits))
        for section in self._layout.sections:
            self._section(section)
        for overlap, (prefix, _) in index.overlaps.items():
            for number, legs in enumerate(overlap.ways):
                onward = {name for name, way in overlap.onward if way == number}
                foreign = [
                    lock(r, s) for s in sections(legs) for r in index.routes_over[s] if r.name not in onward
                ]
                self._suggest(implies(overlap_way(prefix, number).taken, _none(foreign)))
        for point in self._layout.points.values():
            held = [
                index.held(kind, point.name, side)
                for kind in ("point", "overlap")
                for side in ("plus", "minus")
            ]
            self._suggest(implies(any_of(held), _none(PointContacts(mate).given for mate in point.unit)))
            self._suggest(
                _at_most_one([PointContacts(point.name).to_plus, PointContacts(point.name).to_minus])
            )

    def _section(self, section: str) -> None:
        index = self._index
        locks = [lock(route, section) for route in index.routes_over[section]]
        overlaps = [any_of(ways) for ways in index.ways_over[section].values()]
        self._suggest(_at_most_one(locks))
        self._suggest(_at_most_one(overlaps))
        self._suggest(implies(index.area(section, AreaContacts.given.name), _none([*locks, *overlaps])))

    def of_aspects(self, safety: Safety) -> None:
        for way, lit in safety.lit.items():
            self._suggest(implies(lit, any_of(self._locking(way))))
        for signal, asked in safety.asked.items():
            routes = (RouteContacts(route.name) for route in self._index.train_routes_from(signal))
            for route in routes:
                leg = LegContacts(route.prefix)
                for waiting in (route.asked, route.stored, route.queued, leg.tried, leg.linked, leg.going):
                    self._suggest(implies(waiting, asked))

    def _locking(self, way: Way) -> Iterable[Expr]:
        """For each route that can clear the way's signal for it: it has done so, and still locks the way."""
        passing = self._index.passing[way.start.name] if way.shunting else []
        for route in [*filter(None, [way.route]), *(r for r in passing if set(way.legs) <= set(r.path))]:
            yield all_of(
                [RouteContacts(route.name).cleared, *(lock(route, section) for section in way.sections)]
            )

    def of_trains(self, trains: Trains) -> None:
        index = self._index
        for journey in trains.journeys:
            self._suggest(_at_most_one(journey.marks))
            self._suggest(implies(_STARTING, negate(journey.lit)))
            if route := journey.way.route:
                self._journey(journey, route)
            else:
                self._suggest(_none([*journey.marks, journey.lit]))
        for section in self._layout.sections:
            self._track_circuit(section)
            self._suggest(_at_most_one([journey.ahead[place] for journey, place in trains.over[section]]))
            locks = [lock(route, section) for route in index.routes_over[section]]
            self._suggest(implies(_STARTING, _none(locks)))
        for point in self._layout.points.values():
            routes = [
                r for r in index.routes_over[point.section] if point.name in r.points and r.kind == "train"
            ]
            locked = any_of(
                all_of([lock(route, point.section), RouteContacts(route.name).cleared]) for route in routes
            )
            self._suggest(implies(under_train(point.name), any_of([_STARTING, locked])))
            self._suggest(implies(_STARTING, negate(PointContacts(point.name).given)))
        for signal in self._layout.signal_at.values():
            using = [lock(r, r.sections[0]) for r in index.routes_from[signal.name]]
            using += [
                lock(r, str(self._layout.section_beyond(signal.at))) for r in index.passing[signal.name]
            ]
            self._suggest(implies(index.held("signal", signal.name, "stop"), _none(using)))
        for area in self._layout.areas:
            self._suggest(implies(_STARTING, negate(AreaContacts(area).given)))

    def _track_circuit(self, section: str) -> None:
        own, train, wrong = SectionContacts(section), holds_train(section), disturbed(section)
        self._suggest(implies(own.vacated, negate(train)))
        self._suggest(implies(own.dwelt, all_of([train, own.standing])))
        self._suggest(implies(all_of([wrong, train]), own.standing))
        self._suggest(implies(outlasts(own.vacated, section), negate(train)))
        self._suggest(implies(outlasts(own.dwelt, section), train))

    def _journey(self, journey: TrainMarks, route: Route) -> None:
        way, own, has_dips = journey.way, RouteContacts(route.name), self._layout.rules.release_delay > 0
        self._suggest(_none(journey.released_early))
        behind = holds_train(self._layout.section_behind(way.start.at))
        self._suggest(implies(journey.marks[0], _none([own.came, own.real])))
        self._suggest(implies(all_of([journey.marks[0], own.approached]), behind))
        self._suggest(implies(own.wanted, _none([own.across, own.approached, own.came, own.real])))
        self._suggest(implies(journey.ahead[-1], negate(outlasts(own.stopped, way.sections[-1]))))
        self._suggest(implies(journey.marks[0], any_of([_STARTING, negate(own.unseen)])))
        self._suggest(implies(_STARTING, _none([own.overlap])))
        beyond = sections(way.overruns[0])[:1] if way.overruns else ()
        self._suggest(implies(own.lit, _none(map(holds_train, [*way.sections, *beyond]))))
        for place, section in enumerate(way.sections):
            points = positions(tuple(leg for leg in way.legs if leg.piece.section == section))
            is_last = section == way.sections[-1]
            plain = all(leg.piece.kind == "track" for leg in way.legs if leg.piece.section == section)
            holding = journey.ahead[place] if is_last and plain else journey.within[place]
            self._suggest(implies(holding, any_of([_STARTING, all_of([lock(route, section), own.cleared])])))
            if not has_dips:
                self._suggest(implies(journey.ahead[place], _unreached(route, [section])))
            flank = {p.name: p.state for p in route.protections("point") if p.section == section}
            for needs in (points, flank):
                self._suggest(implies(holding, all_of(lies(point, side) for point, side in needs.items())))
        if way.overruns and route.overlap:
            prefix = self._index.overlaps[route.overlap][0]
            taken = any_of(overlap_way(prefix, number).taken for number in range(len(route.overlap.ways)))
            kept = any_of([_STARTING, all_of([own.overlap, own.cleared, taken])])
            self._suggest(implies(journey.within[-1], all_of([kept, _none(map(holds_train, beyond))])))
