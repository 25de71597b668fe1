"""A shift at a historical station: moves from its manual, with blunders and faults at the worst moments.

The staff give no command that would break an operating rule, and the shift ends if one is broken all the
same. They see only the field, and never a relay. The faults are those that the proof of hand-written logic
covers: stale inputs, broken wires, jammed points and restarts, but no dip and no loss of shunt.
"""

import random
from dataclasses import replace
from functools import partial

from stallverk.layout import Signal, opposite

from .controls import Controls, RuleBroken
from .moments import await_train
from .movements import Movements
from .shift import Shift
from .track import lies, sections_under, way_from

_MOVES = 6
_THROW = 3.3


def _plan_with_stops(station):
    """With a signal at each declared stopping place."""
    signals = dict(station.plan.signals)
    for declared in station.declarations:
        for end in declared.stops:
            name = station.plan.spelling(end)
            signals[name] = Signal(name, "main", end, declared.place)
    return replace(station.plan, signals=signals)


class Duty:
    def __init__(self, station, manual, seed):
        self.shift = shift = Shift(replace(station, plan=_plan_with_stops(station)), seed)
        self.trains = Movements(shift, manual.through)
        self._manual, self._plan, self._network = manual, shift.plan, station.network
        self._stops = self._plan.signals.keys() - station.plan.signals.keys()
        self._controls = [*self._network.buttons, *self._network.switches]
        self._steps, self._made = 0, []
        controls = Controls(shift, self.trains, manual.rules)
        self._do = controls.work
        shift.observers += [self.trains.observe, controls.keep_rules, self.trains.judge]

    def work(self):
        """Raises `Verdict` at an accident."""
        shift = self.shift
        try:
            shift.run(self._chance().choice([1, *[61] * 9]))
            for _ in range(_MOVES):
                self._one_move()
            shift.run(40)
        except RuleBroken as broken:
            shift.note(f"the shift ends: {broken}", "shifts ended by a broken rule")
        shift.counts["shifts"] += 1

    def _chance(self):
        """Seeded anew for each step, so that a small difference between two runs does not change the rest."""
        self._steps += 1
        return random.Random(self.shift.seed * 1000 + self._steps)

    def _one_move(self):
        chance = self._chance()
        before, during, after = (chance.choice(counts) for counts in ([0, 0, 1, 2], [0, 1, 2, 4], [0, 1]))
        self._move = move = self._next_move(chance)
        if self._made and chance.random() < 0.5:
            self.shift.run(chance.choice([0, 25]))
            self._do(*self._made[-1].undo)
            way = {leg.piece.section for leg in self._way(move)}
            for train in self.shift.trains:
                if not train.moving and way & sections_under(train) and chance.random() < 0.6:
                    self.shift.remove(train, "it is in the way")
        self._lay(move, chance)
        self._upset(
            before, self._obstruct, self._obstruct, self._throw, self._fault, self._blunder, self._blunder
        )
        self._signal(move, self._chance())
        during_move = (
            self._throw,
            self._throw,
            self._undo,
            self._rival,
            self._rival,
            self._blunder,
            self._blunder,
        )
        for _ in range(during):
            await_train(self.shift, self._chance())
            self._upset(2, *during_move, self._throw, self._release, self._fault, self._halt)
        if after or chance.random() < 0.5:
            self.shift.run(chance.choice([25, 90]))
            self._tidy(self._chance())

    def _upset(self, count, *upsets):
        for chance in [self._chance() for _ in range(count)]:
            chance.choice(upsets)(chance)

    # The moves.

    def _way(self, move):
        sides = {mate: side for name, side in move.points.items() for mate in self._plan.pieces[name].unit}
        legs, end = [], self._plan.signals[move.signal].at
        while ways := self._plan.ways_on(end):
            legs.append(next((w for w in ways if w.position == sides.get(w.piece.name, "plus")), ways[0]))
            signal = self._plan.signal_at.get(end := legs[-1].far_end)
            if signal and signal.kind != "block" and (move.shunting or signal.governs_trains):
                break
        return legs

    def _next_move(self, chance):
        """Most often one that meets the last."""
        moves = self._manual.moves
        if self._made and chance.random() < 0.75:
            last = {leg.piece.section for leg in self._way(self._made[-1])[chance.choice([0, -1]) :]}
            moves = [move for move in moves if any(leg.piece.section in last for leg in self._way(move))]
        return chance.choice(moves)

    def _lay(self, move, chance):
        wrong = [
            f"{p}.{side}" for p, side in move.points.items() if self.shift.field.machines[p].lies != side
        ]
        if buttons := [button for button in wrong if chance.random() < 0.93]:
            self._do(f"{' '.join(buttons)}:{chance.choice([0.5, *[_THROW] * 9])}")

    def _signal(self, move, chance):
        bring = partial(self.trains.bring, self._plan.signals[move.signal], move.shunting, chance)
        is_early = chance.random() < 0.6
        self._made.append(move)
        if is_early:
            bring()
        self._do(*(step for step in move.steps if chance.random() < 0.96))
        if not is_early:
            bring()

    def _tidy(self, chance):
        shift = self.shift
        for train in shift.trains:
            if not train.moving and chance.random() < 0.75:
                self._send_away(train, chance)
        for move in self._made[-3:]:
            self._do(*move.undo)
        if chance.random() < 0.75:
            self._do(*dict.fromkeys(step for move in self._made[-3:] for step in move.release))
            self._do(" ".join(f"-{name}" for name in self._network.switches))
        del self._made[:-1]

    def _send_away(self, train, chance):
        """By order, if it waits for one and the way is safe. Nothing else is done meanwhile."""
        shift, place = self.shift, self._plan.signal_at.get(train.front)
        if (
            place
            and place.name in self._stops
            and not train.held
            and not train.shunting
            and chance.random() < 0.7
        ):
            legs = way_from(shift, place.at, train)[0]
            shift.finish_agenda()
            if not self.trains.running() and all(
                lies(shift, leg.piece) == leg.position and self.trains.is_free(leg.piece.section)
                for leg in legs
            ):
                shift.note(f"{train.name} leaves by order", "departures by order")
                shift.traffic.authorise(train)
                shift.run(60)
        if train in shift.trains and not train.moving:
            shift.remove(train, "it has arrived")

    # What goes wrong.

    def _rival(self, chance):
        move = self._next_move(chance)
        self._lay(move, chance)
        self._signal(move, chance)

    def _undo(self, chance):
        self._do(*chance.choice([self._move, *self._made[-2:]]).undo)

    def _release(self, chance):
        self._do(*(step.replace(":61", chance.choice(["", ":61"])) for step in self._move.release))

    def _obstruct(self, chance):
        self.trains.leave_wagon(chance.choice(self._way(self._move)))

    def _halt(self, chance):
        if train := chance.choice(self.trains.running() or [None]):
            self.shift.note(f"{train.name} stops on its way", "stops on the way")
            self.shift.traffic.hold(train, True)

    def _point(self, chance):
        """One ahead of a train or under it, or else on the way of the move."""
        legs = [leg for t in self.shift.trains for leg in (t.stretches[0].leg, *self.trains.claimed(t))]
        legs = legs if chance.random() < 0.7 else []
        points = [leg.piece for leg in legs if leg.piece.moves] or [
            leg.piece for leg in self._way(self._move) if leg.piece.moves
        ]
        return chance.choice(points)

    def _throw(self, chance):
        shift, point = self.shift, self._point(chance)
        side = opposite(lies(shift, point) or "plus")
        name = next((mate for mate in point.unit if f"{mate}.plus" in self._network.buttons), point.name)
        if point.by_hand:
            self._throw_by_hand(point, side, chance)
        elif chance.random() < 0.7 or f"{name}.local_plus" not in self._network.buttons:
            self._do(f"{name}.{side}:{chance.choice([0.1, _THROW, _THROW])}")
        else:
            permits = [s for s in self._network.switches if s in (f"{name}.local", "local") or "permit" in s]
            self._do(" ".join(permits), f"{name}.local_{side}:{_THROW}", " ".join(f"-{s}" for s in permits))

    def _throw_by_hand(self, point, side, chance):
        """Whoever finds its lock free, and no vehicle on it, trusts the lock."""
        shift, lock = self.shift, self._manual.locks.get(point.name, ("", ""))
        self._do(lock[0] if chance.random() < 0.8 else "")
        is_under = any(stretch.leg.piece is point for train in shift.trains for stretch in train.stretches)
        if shift.field.read(f"{point.name}.unlocked") and not is_under:
            shift.note(f"{point.name} is thrown to {side} by hand", "throws by hand")
            shift.field.throw_by_hand(point.name, side)
        self._do(f":{chance.choice([0.1, _THROW])}", lock[1] if chance.random() < 0.7 else "")

    def _blunder(self, chance):
        """Work any control, and more often one of the move's own."""
        own = [word.lstrip("-") for step in self._move.steps for word in step.partition(":")[0].split()]
        control = chance.choice(own if chance.random() < 0.3 else self._controls)
        self._do(f"{'-' * self.shift.sim[control]}{control}:{chance.choice([0.01, 0.1, 4])}")

    def _fault(self, chance):
        shift, luck, seconds = self.shift, chance.random(), chance.choice([0.5, 3, 20, 90])
        name, point = chance.choice(list(self._network.inputs)), self._point(chance)
        element = name.rpartition(".")[0]
        if luck < 0.2:
            shift.note("warm restart", "faults")
            shift.sim.restart()
        elif luck < 0.4 and not point.by_hand:
            machine = shift.field.machines[point.name]
            self._break(f"{point.name} jams", point.name, machine.jam, seconds)
        elif luck < 0.7 or name.endswith((".clear", ".rail", ".down")):
            self._break(
                f"{name} is stale",
                element,
                lambda on: shift.sim.__setitem__(f"{name}.valid", not on),
                seconds,
            )
        else:
            self._break(
                f"{name} has a broken wire",
                element,
                lambda on: shift.field.force(name, False if on else None),
                seconds,
            )

    def _break(self, text, element, set_broken, seconds):
        shift = self.shift
        if element not in shift.faulty:
            shift.note(f"{text}, for {seconds} s", "faults")
            shift.faulty[element] = text
            set_broken(True)
            shift.later(seconds, lambda: (set_broken(False), shift.faulty.pop(element)))
