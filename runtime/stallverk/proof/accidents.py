"""The accidents that must not happen to a train that has a signal's authority."""

from __future__ import annotations

from collections import defaultdict

from stallverk.circuits import Expr, Previous, all_of, any_of, negate
from stallverk.layout import LevelCrossing, Piece
from stallverk.signalling.level_crossing.contacts import LevelCrossingContacts

from .entries import open_entries
from .facts import holds_train
from .flanks import FlankEvidence, Flanks
from .lineside import aspects, drives, every_aspect
from .model import ProofModel, implies
from .subject import Subject
from .trains import TrainMarks, Trains, driven, lies
from .ways import positions, sections


def under_train(point: str) -> str:
    """A train has run onto the point on a signal's authority, and is not taken to have stopped."""
    return f"under#{point}"


class Accidents:
    """Adds the properties of the kind `trains` to a model."""

    def __init__(self, model: ProofModel, subject: Subject, trains: Trains) -> None:
        self._model, self._subject, self._plan = model, subject, subject.plan
        self._trains, self._over = trains, trains.over

    def claim(self) -> None:
        open_to_line = {section for entry in open_entries(self._plan) for section in entry.sections}
        for section in self._plan.sections:
            with self._model.about(section):
                if section in self._trains.unseen:
                    self._unseen_section(section)
                else:
                    self._section(section, section in open_to_line)
        for point in self._plan.points.values():
            with self._model.about(point.section):
                self._point(point)
        for road in self._plan.level_crossings.values():
            self._road(road)
        others = [output for other in self._plan.signal_at.values() for output in every_aspect(other)]
        others += [output for point in self._plan.points.values() for output in drives(point)]
        for signal in self._plan.signal_at.values():
            own, subject = self._trains.starting_at(signal), f"a train signalled at {signal.name}"
            lost = any_of(map(self._overlap_lost, own))
            self._never(f"{subject} keeps its overlap", lost, self._trains.journeys)
            self._swing(subject, own)
            self._model.claim(
                f"{subject} keeps its flank protection", "trains", all_of(map(self._flanks, own)), others
            )

    def _section(self, section: str, is_open_to_line: bool) -> None:
        over, plain = self._over[section], f"no collision in section {section}"
        self._model.claim(
            f"no train is signalled against a vehicle in section {section}" if is_open_to_line else plain,
            "trains",
            negate(all_of([holds_train(section), any_of(journey.ahead[place] for journey, place in over)])),
            (output for journey, _ in over for output in aspects(journey.way.start, journey.way.shunting)),
            f"a train that has seen proceed can now run into the one in {section}",
            also_called=plain,
        )

    def _unseen_section(self, section: str) -> None:
        """The circuits can know only of the trains that they have signalled there."""
        by_signal: defaultdict[str, list[tuple[TrainMarks, int]]] = defaultdict(list)
        for journey, place in self._over[section]:
            by_signal[journey.way.start.name].append((journey, place))
        for first, earlier in by_signal.items():
            there = any_of(self._came(journey, place) for journey, place in earlier)
            for second, later in by_signal.items():
                self._never(
                    f"no train from {second} runs into one from {first} in section {section}",
                    all_of([there, any_of(journey.ahead[place] for journey, place in later)]),
                    [journey for journey, _ in later],
                    f"a train that has seen proceed at {second} can now run into the one in {section}",
                )

    def _came(self, journey: TrainMarks, place: int) -> str:
        """Its train is in the section: it has ended its run there, or its front or its tail is there."""
        name, section = f"came#{journey.marks[place + 1]}", journey.way.sections[place]
        following = journey.way.sections[place + 1 : place + 2]
        is_whole = any_of([journey.marks[place + 1], *map(holds_train, following)]) if following else True
        return self._model.watch(
            any_of([journey.enters[place], all_of([name, holds_train(section), is_whole])]), name
        )

    def _road(self, road: LevelCrossing) -> None:
        near: list[Expr] = []
        for journey in self._trains.journeys:
            for leg in (leg for leg in journey.way.legs if leg.piece.name in road.tracks):
                place = journey.way.sections.index(leg.piece.section)
                if not self._subject.stays_set(journey.way):
                    near.append(journey.within[place])
                elif not road.warning_time:
                    near += journey.marks[1 : place + 2]
        is_open = LevelCrossingContacts(road.name).open
        self._model.claim(
            f"the road {road.name} is never open ahead of a signalled train",
            "trains",
            negate(all_of([is_open, any_of(near)])),
            [is_open],
        )

    def _never(self, name: str, expr: Expr, journeys: list[TrainMarks], breach: str = "") -> None:
        blames = dict.fromkeys(
            output for journey in journeys for output in aspects(journey.way.start, journey.way.shunting)
        )
        self._model.claim(name, "trains", negate(expr), blames, breach)

    def _point(self, point: Piece) -> None:
        model, name = self._model, point.name
        over = [(j, place) for j, place in self._over[point.section] if name in positions(j.way.legs)]
        if not over:
            return
        wrong = any_of(
            all_of([j.enters[place], negate(model.before(lies(name, positions(j.way.legs)[name])))])
            for j, place in over
        )
        near = any_of([self._under(point, over), *(j.ahead[place] for j, place in over)])
        signals = dict.fromkeys(output for j, _ in over for output in aspects(j.way.start, j.way.shunting))
        model.claim(
            f"no train runs through {point.kind} {name}", "trains", negate(wrong), [*drives(point), *signals]
        )
        words = f"{point.kind} {name} never moves under or ahead of a train"
        model.claim(words, "trains", negate(all_of([driven(name), near])), [*drives(point), *signals])

    def _under(self, point: Piece, over: list[tuple[TrainMarks, int]]) -> Expr:
        """In hand-written logic only while the train runs: staff may throw a point under one that stands."""

        def watch(name: str, among: list[tuple[TrainMarks, int]], running: Expr) -> str:
            stays = all_of([name, holds_train(point.section), running, *(negate(j.halted) for j, _ in among)])
            return self._model.watch(any_of([*(j.marks[place + 1] for j, place in among), stays]), name)

        if self._subject.is_generated:
            return watch(under_train(point.name), over, True)
        return any_of(
            watch(under_train(j.marks[place + 1] + point.name), [(j, place)], self._runs_over(j, place))
            for j, place in over
        )

    def _runs_over(self, journey: TrainMarks, place: int) -> Expr:
        """A train reaches without a gap from this section to its front, on this way or the next."""

        def reaches(way: TrainMarks, start: int, beyond: Expr) -> Expr:
            for step in reversed(range(start, len(way.way.sections))):
                beyond = all_of([holds_train(way.way.sections[step]), any_of([way.marks[step + 1], beyond])])
            return beyond

        onward = any_of(reaches(other, 0, False) for other in self._trains.starting_at(journey.way.last))
        return reaches(journey, place, onward)

    def _swing(self, subject: str, journeys: list[TrainMarks]) -> None:
        """The first point of its overlap does not start while it is running in its last section."""
        starts: list[Expr] = []
        motors: dict[str, None] = {}
        for journey in journeys:
            firsts = {next(iter(positions(legs)), "") for legs in journey.way.overruns}
            if len(firsts) == 1 and (name := firsts.pop()):
                outputs = drives(self._plan.pieces[name])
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
                any_of(j.ahead[place] for j, place in self._over[section] if j.way.start is not way.last)
            )

        lost = [any_of(map(crossed, sections(legs))) for legs in way.overruns]
        return all_of([journey.within[-1], *lost]) if lost else False

    def _flanks(self, journey: TrainMarks) -> Expr:
        way = journey.way
        evidence = FlankEvidence(
            lies, lambda signal: negate(any_of(every_aspect(signal))), lambda section: True
        )
        flanks = Flanks(self._model, self._plan, way, evidence)
        return all_of(
            implies(journey.within[way.sections.index(leg.piece.section)], flanks.beside(leg))
            for leg in (way.legs if way.has_flanks(self._plan) and not way.shunting else ())
        )
