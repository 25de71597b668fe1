"""What must hold of a layout's signals and points, whatever its inputs do."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from itertools import combinations
from typing import NamedTuple

from stallverk.circuits import Expr, Previous, all_of, any_of, negate
from stallverk.layout import LevelCrossing, Piece, Signal, opposite
from stallverk.layout.rear import berths, roads_behind
from stallverk.signalling import STATION_CONTACTS, PointContacts, RouteContacts, SignalContacts
from stallverk.signalling.level_crossing.contacts import LevelCrossingContacts
from stallverk.signalling.selection.contacts import EXECUTE_CONTACTS

from .flanks import FlankEvidence, Flanks
from .lineside import aspects, at_rest, clear, detected, drives, every_aspect, off, watch_aspects
from .model import ProofModel, implies
from .subject import Subject
from .ways import Legs, Way, positions, sections, signals_passed


class _SectionUser(NamedTuple):
    """Who uses a section: the ways from a signal, or the overlaps beyond it, that pass the same dwarfs."""

    signal: str
    role: str
    passes: frozenset[str]

    def goes_with(self, other: _SectionUser) -> bool:
        """Whether `other` is the same movement, further on."""
        if self.role == "overlap" and other.signal == self.signal:
            return True
        return other.role == "shunt" and other.signal in self.passes


def _shut(road: LevelCrossing) -> Expr:
    own = LevelCrossingContacts(road.name)
    equipment = [*[negate(own.up)] * road.up_proving, *[own.unobstructed] * road.obstacle]
    return all_of([own.down, off([own.open, *[own.dark] * road.lights]), *equipment])


class Safety:
    """Adds the properties of a layout's signals, sections and points to a model."""

    def __init__(self, model: ProofModel, subject: Subject) -> None:
        self._model = model
        self._is_generated = subject.is_generated
        self._layout = layout = subject.plan
        self._ways = ways = subject.ways
        #: For each way, the contact that is up while its signal may be showing an aspect for it.
        self.lit: dict[Way, str] = {}
        #: For each signal, the contact that is up once a train route from it has been asked for.
        self.asked: dict[str, str] = {}
        self._cleared: dict[Way, str] = {}
        self._users: defaultdict[str, defaultdict[_SectionUser, list[Expr]]] = defaultdict(
            lambda: defaultdict(list)
        )
        self._locked: defaultdict[str, list[Expr]] = defaultdict(list)
        self._behind: defaultdict[str, list[Expr]] = defaultdict(list)
        self._outputs: defaultdict[str, dict[str, None]] = defaultdict(dict)
        self._inside = {name for way in ways for name in signals_passed(layout, way.legs)}
        evidence = FlankEvidence(
            lies=lambda point, side: self._secure({point: side}),
            stops=lambda signal: off(every_aspect(signal)),
            empty=lambda section: clear([section]),
        )
        self._flanks = {way: Flanks(model, layout, way, evidence) for way in ways if way.has_flanks(layout)}
        for number, way in enumerate(ways):
            self._cleared[way], self.lit[way] = watch_aspects(model, way, number)
            self._note(way)

    def claim(self) -> None:
        for signal in self._layout.signal_at.values():
            for shunting in (False, True):
                self._signal(signal, shunting)
        for section in self._layout.sections:
            with self._model.about(section):
                self._section(section)
        for point in self._layout.points.values():
            with self._model.about(point.section):
                self._point(point)

    def _note(self, way: Way) -> None:
        uses: list[tuple[Signal, str, Legs, Expr]] = [
            (way.start, "shunt" if way.shunting else "train", way.legs, self.lit[way])
        ]
        needed = list(positions(way.legs))
        if way.start.name not in self._inside:
            needed += [*way.declared_points, *(self._flanks[way].points() if way in self._flanks else ())]
        for name in needed:
            # A signal drops in the scan in which its points start, so it is judged by the scan before.
            self._locked[name] += [self._model.before(self._cleared[way]), self.lit[way]]
        for berth in () if way.shunting else berths(self._layout, way.start):
            standing = all_of([self._model.before(self._cleared[way]), negate(clear(berth.far))])
            for name in berth.points:
                self._behind[name].append(standing)
        for legs in way.overlaps:
            assert way.last
            lying = self._model.watch(all_of([self._cleared[way], detected(positions(legs))]))
            uses.append((way.last, "overlap", legs, lying))
            for name in positions(legs):
                self._locked[name].append(all_of([self._model.before(lying), negate(self._asked(way.last))]))
        for signal, role, legs, contact in uses:
            user = _SectionUser(signal.name, role, signals_passed(self._layout, legs))
            for section in sections(legs):
                self._users[section][user].append(contact)
                self._outputs[section].update(dict.fromkeys(aspects(way.start, way.shunting)))

    def _asked(self, signal: Signal) -> Expr:
        """Whether a train route from the signal has been asked for. Until then its overlap must not swing."""
        if signal.kind == "block" or not self._is_generated:
            return True
        if signal.name not in self.asked:
            routes = [w.route.name for w in self._ways if w.route and w.start is signal and not w.shunting]
            buttons = [button for route in map(RouteContacts, routes) for button in (route.set, route.store)]
            buttons += [EXECUTE_CONTACTS.train] * self._layout.rules.selection
            # In through working the station asks for its own routes.
            buttons += [STATION_CONTACTS.unattended] * any(
                b.through for b in self._layout.line_blocks.values()
            )
            name = f"asked#{signal.name}"
            self.asked[signal.name] = self._model.watch(any_of([name, self._any_pressed(buttons)]), name)
        return self.asked[signal.name]

    def _any_pressed(self, buttons: Iterable[str]) -> Expr:
        """A button that a user's own group leaves out is never pressed."""
        return any_of(button for button in buttons if button in self._model.station.numbers)

    def _signal(self, signal: Signal, shunting: bool) -> None:
        outputs = aspects(signal, shunting)
        ways = [way for way in self._ways if way.start is signal and way.shunting == shunting]
        subject = f"signal {signal.name} {'allows shunting' if shunting else 'shows proceed'} only"

        def claim(words: str, expr: Expr) -> None:
            self._model.claim(f"{subject} {words}", "layout", expr, outputs)

        def needs(words: str, conditions: Iterable[Expr]) -> None:
            claim(words, all_of(implies(self._cleared[w], c) for w, c in zip(ways, conditions, strict=True)))

        led = any_of(self._cleared[way] for way in ways)
        claim("over detected points, to a signal or an end", implies(any_of(outputs), led))
        needs("over points at rest", (self._secure(positions(way.legs)) for way in ways))
        cautious = negate(SignalContacts(signal.name).shunt) if shunting else False
        needs(
            "over clear track, or with caution" if shunting else "over clear track",
            (any_of([cautious, clear(way.sections)]) for way in ways),
        )
        needs("with its overlap clear and set", (self._overlap(way) for way in ways))
        needs("with its barriers down", (self._barriers(way) for way in ways))
        # Inside a train route, a dwarf has the flanks and exceptions of that route.
        passed = SignalContacts(signal.name).shunt if signal.name in self._inside else False
        needs("with its flanks protected", (any_of([passed, self._protected(way)]) for way in ways))

    def _secure(self, points: dict[str, str]) -> Expr:
        return all_of([detected(points), *(at_rest(self._layout.pieces[name]) for name in points)])

    def _overlap(self, way: Way) -> Expr:
        kept = [all_of([clear(sections(legs)), self._secure(positions(legs))]) for legs in way.overlaps]
        return any_of(kept) if kept else True

    def _barriers(self, way: Way) -> Expr:
        terms = list(map(_shut, self._layout.roads_over(way.legs)))
        for behind in () if way.shunting else roads_behind(self._layout, way.start):
            away = (detected({point: opposite(side)}) for point, side in behind.points.items())
            terms.append(any_of([_shut(behind.road), clear(behind.far), *away]))
        return all_of(terms)

    def _protected(self, way: Way) -> Expr:
        sides = map(self._flanks[way].beside, way.legs) if way in self._flanks else ()
        declared = [section for section in way.declared_clear if section not in way.sections]
        return all_of([*sides, self._secure(way.declared_points), clear(declared)])

    def _section(self, section: str) -> None:
        users = {user: self._model.shared(any_of(uses)) for user, uses in self._users[section].items()}
        clashes = [
            all_of([users[one], users[other]])
            for one, other in combinations(users, 2)
            if not one.goes_with(other) and not other.goes_with(one)
        ]
        free = [
            SignalContacts(signal.name).unused
            for signal in self._layout.signal_at.values()
            if signal.governs_shunting and self._layout.section_beyond(signal.at) == section
        ]
        clashes.append(all_of([any_of(free), any_of(users.values())]))
        name = f"section {section} is signalled for one movement at a time"
        self._model.claim(name, "layout", negate(any_of(clashes)), [*self._outputs[section], *free])

    def _point(self, point: Piece) -> None:
        outputs = drives(point)
        starts = any_of(all_of([output, negate(Previous(output))]) for output in outputs)

        def never(words: str, expr: Expr, signals: Iterable[str] = ()) -> None:
            self._model.claim(
                f"{point.kind} {point.name} {words}", "layout", negate(expr), [*outputs, *signals]
            )

        verb = "is never unlocked" if point.by_hand else "never starts"
        never(
            f"{verb} while a signalled path needs it",
            all_of([starts, any_of(self._locked[point.name])]),
            self._outputs[point.section],
        )
        if not point.by_hand:
            unit = map(PointContacts, point.unit)
            on_site = self._any_pressed(
                button for mate in unit for button in (mate.local_plus, mate.local_minus)
            )
            occupied = negate(clear([point.section]))
            never("never starts under a vehicle, except on site", all_of([starts, occupied, negate(on_site)]))
            never(
                "never starts between a vehicle and its cleared starting signal, except on site",
                all_of([starts, any_of(self._behind[point.name]), negate(on_site)]),
            )
            never("is never driven both ways", all_of(outputs))
