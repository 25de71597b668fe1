"""Trains on a plan, and what is assumed of them.

The checker chooses, in every scan, which sections hold a train. A train that has a signal's authority
is a mark on a way: first before the signal, which it has seen at proceed, and then in the section that
its front has reached. It moves on when the next section becomes occupied. Marks have no names, so the
model has two trains, and any greater number too. docs/proof.md states its assumptions.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from itertools import takewhile

from stallverk.circuits import Expr, Relay, all_of, any_of, negate
from stallverk.layout import WAYS, Piece, Signal
from stallverk.layout.rear import approach_sections, braking_sections
from stallverk.signalling import STATION_CONTACTS, RouteContacts, SectionContacts, SignalContacts
from stallverk.station.declarations import blades, train_before, train_in, train_past

from .evidence import ran_out
from .facts import add_disturbances, add_trains, disturbed, holds_train
from .lineside import aspects, detected, drives, held_while_stale, watch_aspects
from .model import ProofModel, feed_contact, implies
from .subject import Subject
from .ways import Way, sections, signals_passed


def lies(point: str, side: str) -> str:
    """The point was detected so, and has not been driven or unlocked since."""
    return f"lies#{side}#{point}"


def driven(point: str) -> str:
    return f"driven#{point}"


@dataclass
class TrainMarks:
    """The marks of one way. The lists after `marks` have an entry for each section."""

    way: Way
    #: The first is before the signal, and each further one in a section.
    marks: list[str]
    lit: str
    #: A train's front enters the section in this scan.
    enters: list[Expr] = field(default_factory=list)
    #: The section is ahead of a train; and with `within`, ahead of it or under its front.
    ahead: list[Expr] = field(default_factory=list)
    within: list[Expr] = field(default_factory=list)
    #: Its trains stop wherever they are: by their own choice, or as the start-up lock runs out.
    halted: Expr = False
    #: For each release time: it is running, and began or went on while the signal may have shown proceed.
    released_early: list[str] = field(default_factory=list)


def _dwarfs_with_trains(subject: Subject) -> set[str]:
    """In hand-written logic, an engine that a dwarf of its own lets onto clear track counts as a train."""
    if subject.is_generated:
        return set()
    inside = {name for way in subject.ways for name in signals_passed(subject.plan, way.legs)}
    return {way.start.name for way in subject.ways if not way.start.governs_trains} - inside


class Trains:
    """Adds trains to a model. No input shows a vehicle in the sections that are `unseen`."""

    def __init__(self, model: ProofModel, subject: Subject, unseen: Collection[str] = ()) -> None:
        self._model, self._subject, self._plan = model, subject, subject.plan
        self.unseen = unseen
        self._add_sections()
        dwarfs = _dwarfs_with_trains(subject)
        self.journeys = [
            TrainMarks(
                way, [f"mark#{n}#{k}" for k in range(len(way.sections) + 1)], watch_aspects(model, way, n)[1]
            )
            for n, way in enumerate(subject.ways)
            if not way.shunting or way.start.name in dwarfs
        ]
        #: By section: the journeys over it, each with the section's place in it.
        self.over: defaultdict[str, list[tuple[TrainMarks, int]]] = defaultdict(list)
        self._from: defaultdict[str, list[TrainMarks]] = defaultdict(list)
        for point in self._plan.points.values():
            self._detect_point(point)
        for journey in self.journeys:
            self._enter(journey)
        for journey in self.journeys:
            self._move(journey)
        for section in self._plan.sections:
            self._assume_arrivals(section)
        for signal in self._plan.signal_at.values() if subject.station.declarations else ():
            own = self.starting_at(signal)
            model.define(train_before(signal.name), any_of(journey.marks[0] for journey in own))
            model.define(
                train_past(signal.name), any_of(mark for journey in own for mark in journey.marks[1:])
            )

    def starting_at(self, signal: Signal | None) -> list[TrainMarks]:
        return self._from[signal.name] if signal else []

    def _add_sections(self) -> None:
        model, plan, subject = self._model, self._plan, self._subject
        inferred = [s for s in plan.sections if subject.is_generated and plan.detection(s) == "none"]
        for section in inferred:
            model.define(
                train_in(section), model.watch(negate(SectionContacts(section).clear), holds_train(section))
            )
        if subject.is_generated:
            add_trains(model, (section for section in plan.sections if section not in inferred))
        if subject.release_delay:
            add_disturbances(model, plan.sections, subject.release_delay)

    def _detect_point(self, point: Piece) -> None:
        model, name = self._model, point.name
        moving = held_while_stale(model, driven(name), any_of(drives(point)), drives(point))
        for side in ("plus", "minus"):
            stays = any_of([detected({name: side}), lies(name, side)])
            model.watch(all_of([stays, negate(moving)]), lies(name, side))
            if not model.is_defined(blades(name, side)):
                model.define(blades(name, side), lies(name, side))
        model.assume(negate(all_of([lies(name, "plus"), lies(name, "minus")])))

    def _arrival(self, section: str) -> Expr:
        return all_of([holds_train(section), negate(self._model.before(holds_train(section)))])

    def _enter(self, journey: TrainMarks) -> None:
        model, way = self._model, journey.way
        self._from[way.start.name].append(journey)
        waiting = model.before(holds_train(self._plan.section_behind(way.start.at)))
        for place, section in enumerate(way.sections):
            self.over[section].append((journey, place))
            moves = [model.before(journey.marks[place]), self._arrival(section), True if place else waiting]
            journey.enters.append(model.shared(all_of(moves)))

    # What stops a train.

    def _timers(self, names: Iterable[str], least: int) -> list[Relay]:
        """These time relays or, in hand-written logic, any. One that is too quick stops no train."""
        station = self._model.station
        relays = (
            filter(None, map(station.relay_of.get, names)) if self._subject.is_generated else station.relays
        )
        return [relay for relay in relays if relay.kind == "plain" and relay.pick_delay >= max(least, 1)]

    def _spoilt(self, timer: Relay, by: Expr, name: str) -> str:
        """The timer is running, and `by` has been true while it did."""
        name = f"spoilt#{timer.name}#{name}"
        return self._model.watch_station(all_of([feed_contact(timer.name), any_of([by, name])]), name)

    def _choice(self, name: str, words: str) -> Expr:
        """An operating rule may wait for a train to stop, or say where there is none."""
        if not self._subject.station.declarations:
            return False
        self._model.choices[name] = words, ""
        return name

    def _halted(self, journey: TrainMarks) -> Expr:
        signal = journey.way.start.name
        halts = [self._choice(f"halts#{signal}", f"the train from {signal} has stopped")]
        if self._subject.is_generated:
            timers = self._timers([STATION_CONTACTS.started], self._plan.rules.startup_lock)
            halts += [ran_out(self._model, timer, journey.lit, journey.marks[0]) for timer in timers]
        return any_of(halts)

    def _stops_short(self, journey: TrainMarks, route: RouteContacts) -> Expr:
        """Only a driver who still has the signal ahead sees it go to stop."""
        model, way, plan = self._model, journey.way, self._plan
        ends: list[Expr] = [journey.halted]
        for timer in self._timers([route.expired, route.waited], plan.rules.manual_release):
            journey.released_early.append(early := self._spoilt(timer, journey.lit, journey.marks[0]))
            ends.append(all_of([timer.name, negate(early)]))
        if not self._subject.is_generated:
            # Whatever the circuits time it with, no counterexample may have a train that takes longer.
            dark = negate(any_of(aspects(way.start, way.shunting)))
            ends.append(model.timer(dark, plan.rules.manual_release))
        if self._subject.release_delay:
            behind = holds_train(plan.section_behind(way.start.at))
            ends.append(all_of([model.before(behind), negate(behind)]))  # it has backed away
            if not way.sections[1:]:
                near = any_of(map(holds_train, braking_sections(plan, way.start)))
                ends.append(all_of([negate(journey.lit), negate(near)]))
        return any_of(ends)

    def _timed_to_stand(self, journey: TrainMarks, route: RouteContacts) -> Expr:
        way = journey.way
        names = [route.stopped, *([SignalContacts(way.last.name).timed_to_stand] if way.last else [])]
        timers = self._timers(names, self._plan.rules.overlap_release)
        if self._subject.is_generated:
            dip = disturbed(way.sections[-1])
            too_soon = all_of([any_of(journey.marks[:-1]), dip not in self._model.choices or negate(dip)])
            return any_of(ran_out(self._model, timer, too_soon, journey.marks[-1]) for timer in timers)
        elsewhere = negate(any_of([journey.enters[-1], self._model.before(journey.marks[-1])]))
        return any_of(all_of([t.name, negate(self._spoilt(t, elsewhere, journey.marks[-1]))]) for t in timers)

    # How a train moves.

    def _sees_proceed(self, journey: TrainMarks) -> Expr:
        model, way, plan = self._model, journey.way, self._plan
        facing = [leg for leg in way.legs if len(WAYS[leg.piece.kind][leg.entry]) > 1]
        approach = approach_sections(plan, way.start) if plan.rules.approach_locking else None
        # Until a train reaches a track circuit, the aspect that it has passed is no other train's.
        just_passed = (
            any_of([other.enters[place], all_of([model.before(other.marks[place + 1]), negate(following)])])
            for other in self.starting_at(way.start)
            for place, _ in enumerate(takewhile(self.unseen.__contains__, other.way.sections))
            for following in [any_of(other.enters[place + 1 : place + 2])]
        )
        return all_of(
            [
                SignalContacts(way.start.name).shunt if way.shunting else any_of(aspects(way.start, False)),
                any_of(map(holds_train, approach)) if approach else True,
                *(lies(leg.piece.name, leg.position) for leg in facing),
                negate(any_of(just_passed)),
                negate(self._choice(f"unwatched#{way.start.name}", f"no train sees {way.start.name}")),
            ]
        )

    def _move(self, journey: TrainMarks) -> None:
        model, way, marks = self._model, journey.way, journey.marks
        route = RouteContacts(way.route.name if way.route else "#")
        journey.halted = self._halted(journey)
        onward = [other.enters[0] for other in self.starting_at(way.last)]
        leaves = [*journey.enters, any_of([*onward, self._timed_to_stand(journey, route)])]
        stays = [all_of([model.before(mark), negate(left)]) for mark, left in zip(marks, leaves, strict=True)]
        waits = all_of([stays[0], negate(self._stops_short(journey, route))])
        model.watch(any_of([self._sees_proceed(journey), waits]), marks[0])
        so_far: Expr = marks[0]
        for place, section in enumerate(way.sections):
            there = any_of([journey.enters[place], all_of([stays[place + 1], holds_train(section)])])
            model.watch(all_of([there, negate(journey.halted)]), marks[place + 1])
            journey.ahead.append(so_far)
            so_far = model.shared(any_of([so_far, marks[place + 1]]))
            journey.within.append(so_far)

    def _assume_arrivals(self, section: str) -> None:
        """Vehicles come from the line or from shunting anywhere, but not in the way of a signalled train."""
        model = self._model
        claimed = [journey.ahead[place] for journey, place in self.over[section]]
        claimed += [
            j.within[-1]
            for j in self.journeys
            if j.way.overruns and sections(j.way.overruns[0])[0] == section
        ]
        signalled = any_of(journey.enters[place] for journey, place in self.over[section])
        if claimed:
            model.assume(implies(all_of([self._arrival(section), model.before(any_of(claimed))]), signalled))
