"""Trains on a layout, and the accidents that must not happen to them.

The checker chooses, in every scan, which sections hold a train. A train that has a signal's authority
is a mark on a way: first before the signal, which it has seen at proceed, and then in the section that
its front has reached. It moves on when the next section becomes occupied. Marks have no names, so the
model has two trains, and any greater number too. docs/proof.md states its assumptions.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

from stallverk.circuits import Expr, Previous, all_of, any_of, negate
from stallverk.layout import WAYS, Layout, Piece
from stallverk.layout.rear import approach_sections
from stallverk.signalling import STATION_CONTACTS, RouteContacts, SectionContacts, SignalContacts

from .flanks import FlankEvidence, Flanks
from .lineside import aspects, detected, drives, every_aspect, held_while_stale, watch_aspects
from .model import ProofModel, implies
from .ways import Way, positions, sections


def holds_train(section: str) -> str:
    return f"train#{section}"


def lies(point: str, side: str) -> str:
    """The point was detected so, and has not been driven or unlocked since."""
    return f"lies#{side}#{point}"


def driven(point: str) -> str:
    return f"driven#{point}"


def under_train(point: str) -> str:
    """A train has run onto the point on a signal's authority, and is not taken to have stopped."""
    return f"under#{point}"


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
    #: The start-up lock has run out, and a train that lost its route with the retained state has stopped.
    halted: Expr = False
    #: The manual release is running, and began or went on while the signal may have shown proceed.
    released_early: Expr = False


class Trains:
    """Adds trains to a model, with what is assumed of them and what must not happen to them."""

    def __init__(self, model: ProofModel, layout: Layout, ways: Sequence[Way]) -> None:
        self._model = model
        self._layout = layout
        self.journeys = [
            TrainMarks(
                way, [f"mark#{n}#{k}" for k in range(len(way.sections) + 1)], watch_aspects(model, way, n)[1]
            )
            for n, way in enumerate(ways)
            if not way.shunting
        ]
        #: By section: the journeys over it, each with the section's place in it.
        self.over: defaultdict[str, list[tuple[TrainMarks, int]]] = defaultdict(list)
        for section in layout.sections:
            self._detect_train(section)
        for point in layout.points.values():
            self._detect_point(point)
        for journey in self.journeys:
            self._enter(journey)
        for journey in self.journeys:
            self._move(journey)
        for section in layout.sections:
            self._assume_arrivals(section)

    # How trains and points behave.

    def _detect_train(self, section: str) -> None:
        model, clear = self._model, SectionContacts(section).clear
        if self._layout.detection(section) == "none":
            model.watch(negate(clear), holds_train(section))
        else:
            model.choices[holds_train(section)] = f"a train enters {section}", f"{section} is left clear"
            model.opposites[clear] = holds_train(section)

    def _detect_point(self, point: Piece) -> None:
        model, name = self._model, point.name
        moving = held_while_stale(model, driven(name), any_of(drives(point)), drives(point))
        for side in ("plus", "minus"):
            model.watch(
                all_of([any_of([detected({name: side}), lies(name, side)]), negate(moving)]), lies(name, side)
            )
        model.assume(negate(all_of([lies(name, "plus"), lies(name, "minus")])))

    def _arrival(self, section: str) -> Expr:
        return all_of([holds_train(section), negate(self._model.before(holds_train(section)))])

    def _enter(self, journey: TrainMarks) -> None:
        model, way = self._model, journey.way
        waiting = model.before(holds_train(self._layout.section_behind(way.start.at)))
        for place, section in enumerate(way.sections):
            self.over[section].append((journey, place))
            moves = [model.before(journey.marks[place]), self._arrival(section), True if place else waiting]
            journey.enters.append(model.shared(all_of(moves)))

    def _timer(self, name: str, least: int) -> tuple[Expr, Expr]:
        """A time relay's contact and its feed. One that is missing, or too quick, stops no train."""
        relay = self._model.station.relay_of.get(name)
        if relay and relay.kind == "plain" and relay.pick_delay >= least:
            return name, relay.feeds[0]
        return False, False

    def _move(self, journey: TrainMarks) -> None:
        model, way, marks, rules = self._model, journey.way, journey.marks, self._layout.rules
        route = RouteContacts(way.route.name if way.route else "#")
        expired, releasing = self._timer(route.expired, rules.manual_release)
        released_early = f"hasty#{marks[0]}"
        journey.released_early = model.watch(
            all_of([releasing, any_of([journey.lit, released_early])]), released_early
        )
        journey.halted, _ = self._timer(STATION_CONTACTS.started, rules.startup_lock)
        # Only a driver who still has the signal ahead sees it go to stop.
        stops_short = any_of([all_of([expired, negate(released_early)]), journey.halted])
        onward = [other.enters[0] for other in self.journeys if other.way.start is way.last]
        timers = [route.stopped, *([SignalContacts(way.last.name).timed_to_stand] if way.last else [])]
        stopped = [self._timer(name, rules.overlap_release)[0] for name in timers]
        leaves = [*journey.enters, any_of([*onward, *stopped])]

        facing = [leg for leg in way.legs if len(WAYS[leg.piece.kind][leg.entry]) > 1]
        approach = approach_sections(self._layout, way.start) if rules.approach_locking else None
        in_sight = any_of(map(holds_train, approach)) if approach else True
        led = (lies(leg.piece.name, leg.position) for leg in facing)
        sees = all_of([any_of(aspects(way.start, False)), in_sight, *led])
        stays = [all_of([model.before(mark), negate(left)]) for mark, left in zip(marks, leaves, strict=True)]
        model.watch(any_of([sees, all_of([stays[0], negate(stops_short)])]), marks[0])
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

    # What must not happen to them.

    def claim(self) -> None:
        for section in self._layout.sections:
            struck = all_of([holds_train(section), any_of(j.ahead[place] for j, place in self.over[section])])
            breach = f"a train that has seen proceed can now run into the one in {section}"
            self._never(
                f"no collision in section {section}", struck, [j for j, _ in self.over[section]], breach
            )
        for point in self._layout.points.values():
            self._point(point)
        for signal in self._layout.signal_at.values():
            own = [journey for journey in self.journeys if journey.way.start is signal]
            subject = f"a train signalled at {signal.name}"
            self._never(f"{subject} keeps its overlap", any_of(map(self._overlap_lost, own)), self.journeys)
            self._swing(subject, own)
            exposed = negate(all_of(map(self._flanks, own)))
            others = [output for other in self._layout.signal_at.values() for output in every_aspect(other)]
            others += [output for point in self._layout.points.values() for output in drives(point)]
            self._model.claim(f"{subject} keeps its flank protection", "trains", negate(exposed), others)

    def _never(self, name: str, expr: Expr, journeys: list[TrainMarks], breach: str = "") -> None:
        blames = dict.fromkeys(output for journey in journeys for output in aspects(journey.way.start, False))
        self._model.claim(name, "trains", negate(expr), blames, breach)

    def _point(self, point: Piece) -> None:
        model, name = self._model, point.name
        over = [(j, place) for j, place in self.over[point.section] if name in positions(j.way.legs)]
        if not over:
            return
        wrong = any_of(
            all_of([j.enters[place], negate(model.before(lies(name, positions(j.way.legs)[name])))])
            for j, place in over
        )
        self._never(f"no train runs through {point.kind} {name}", wrong, [j for j, _ in over])
        front = any_of(j.marks[place + 1] for j, place in over)
        stays = all_of([under_train(name), holds_train(point.section), *(negate(j.halted) for j, _ in over)])
        model.watch(any_of([front, stays]), under_train(name))
        near = any_of([under_train(name), *(j.ahead[place] for j, place in over)])
        signals = dict.fromkeys(output for j, _ in over for output in aspects(j.way.start, False))
        words = f"{point.kind} {name} never moves under or ahead of a train"
        model.claim(words, "trains", negate(all_of([driven(name), near])), [*drives(point), *signals])

    def _swing(self, subject: str, journeys: list[TrainMarks]) -> None:
        """The first point of its overlap does not start while it is running in its last section."""
        starts: list[Expr] = []
        motors: dict[str, None] = {}
        for journey in journeys:
            firsts = {next(iter(positions(legs)), "") for legs in journey.way.overruns}
            if len(firsts) == 1 and (name := firsts.pop()):
                outputs = drives(self._layout.pieces[name])
                motors.update(dict.fromkeys(outputs))
                starting = any_of(all_of([output, negate(Previous(output))]) for output in outputs)
                starts.append(all_of([journey.marks[-1], starting]))
        self._model.claim(
            f"{subject} has no overlap swung just ahead of it", "trains", negate(any_of(starts)), motors
        )

    def _overlap_lost(self, journey: TrainMarks) -> Expr:
        """Every way of overrunning leads to where a train from some other signal may be going."""
        way = journey.way

        def crossed(section: str) -> Expr:
            return self._model.shared(
                any_of(j.ahead[place] for j, place in self.over[section] if j.way.start is not way.last)
            )

        lost = [any_of(map(crossed, sections(legs))) for legs in way.overruns]
        return all_of([journey.within[-1], *lost]) if lost else False

    def _flanks(self, journey: TrainMarks) -> Expr:
        way = journey.way
        evidence = FlankEvidence(
            lies, lambda signal: negate(any_of(every_aspect(signal))), lambda section: True
        )
        flanks = Flanks(self._model, self._layout, way, evidence)
        return all_of(
            implies(journey.within[way.sections.index(leg.piece.section)], flanks.beside(leg))
            for leg in (way.legs if way.has_flanks(self._layout) else ())
        )
