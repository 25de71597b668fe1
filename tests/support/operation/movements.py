"""The trains and wagons at a historical station, and the rules that they keep.

- A vehicle appears only on an empty section to which no train has been signalled. A wagon is left only
  where there is a track circuit.
- A train stops at each declared stopping place, unless it has an order or was signalled to run through.
- A train that has stopped on its way, or has overrun a signal, does not go on.
- Nobody shunts freely: a dwarf that is not in use counts as at stop.

In return, no point may move between a running train and its next signal.
"""

from stallverk.layout import LINE, Leg
from stallverk.simulation import Train
from stallverk.simulation.roads import Roads
from stallverk.simulation.train import length_of

from .track import lies, obeys, sections_under, shows_proceed, way_ahead, way_from

_MOST_VEHICLES = 5


class _Roads(Roads):
    def is_under(self, road, train, now):
        """Barriers that rise beside a standing vehicle hurt nobody, and the proof does not forbid it."""
        return train.moving and super().is_under(road, train, now)


class Movements:
    def __init__(self, shift, through):
        self._shift, self._plan, self._through = shift, shift.plan, through
        #: By train: the signal that it last passed, or "line"; and its front and its way when last seen.
        self.came_from, self._fronts, self._given = {}, {}, {}
        self._may_run_through = set()
        # The simulated field minds the roads of a layout only.
        shift.traffic._roads = _Roads(self._plan.level_crossings.values(), self.is_closed)
        for signal in self._plan.signals.values():
            shift.field.force(f"{signal.name}.unused", False)

    def is_closed(self, road):
        return self._shift.field.read(f"{road}.down")

    def running(self):
        return [train for train in self._shift.trains if train.moving]

    def signals_passed(self):
        return {self.came_from.get(train) for train in self.running()}

    def signals_heeded(self):
        """Those that a train is about to pass: at proceed, or unable to stop."""
        shift, names = self._shift, set()
        for train in shift.trains:
            legs, signal = way_ahead(shift, train)
            if signal and not train.held and (train.brake or shows_proceed(shift, signal, train)):
                is_near = all(leg.piece.section == train.stretches[-1].leg.piece.section for leg in legs)
                names |= {signal.name} if is_near or train.brake else set()
        return names

    def claimed(self, train):
        """The legs that a train may run over without a further command."""
        if train.held and not train.moving:
            return []
        legs, signal = way_ahead(self._shift, train)
        cannot_stop = train.brake
        while signal and (cannot_stop or shows_proceed(self._shift, signal, train)):
            onward, signal = way_from(self._shift, signal.at, train)
            legs, cannot_stop = legs + onward, False
        return legs

    def near(self):
        """The names of the pieces under and ahead of vehicles, and of their roads and next signals."""
        shift = self._shift
        legs = [leg for t in shift.trains for leg in (*(s.leg for s in t.stretches), *self.claimed(t))]
        signals = (way_ahead(shift, train)[1] for train in shift.trains if not train.held)
        return {
            each.name
            for each in (*(leg.piece for leg in legs), *self._plan.roads_over(legs), *filter(None, signals))
        }

    def is_free(self, section):
        trains = self._shift.trains
        taken = sections_under(*trains) | {leg.piece.section for t in trains for leg in self.claimed(t)}
        return len(trains) < _MOST_VEHICLES and section not in taken

    def bring(self, signal, shunting, chance):
        """Have a train come to a signal: from the line if that is behind it, and otherwise stand there."""
        shift, piece = self._shift, self._plan.pieces[signal.at.piece]
        back = self._plan.ways_in(signal.at)[0]
        length, speed = chance.choice([20, 55, 185]), 30 if shunting else chance.choice([40, 70])
        train = Train(f"train {shift.counts['vehicles'] + 1}", length, speed, shunting, on_sight=shunting)
        if not self.is_free(piece.section):
            return
        if self._plan.joins[back.far_end] == LINE:
            shift.note(f"{train.name} comes in by {back.far_end}: {length} m, {speed} km/h", "vehicles")
            self.came_from[train] = "line"
            shift.traffic.enter(train, back.far_end)
        else:
            self._put(train, Leg(piece, back.exit, back.entry, back.position))

    def leave_wagon(self, leg):
        shift = self._shift
        if f"{leg.piece.section}.clear" in shift.station.network.inputs and self.is_free(leg.piece.section):
            self._put(Train(f"wagon {shift.counts['vehicles'] + 1}", held=True), leg)

    def _put(self, train, leg):
        """As `Traffic.place`, but on a point too."""
        shift, room = self._shift, length_of(leg.piece)
        if lies(shift, leg.piece) == leg.position:
            train.length = min(train.length, room * 0.9)
            shift.note(f"{train.name} stands at {leg.far_end}", "vehicles")
            shift.traffic._register(train)
            shift.traffic._cover(train, leg, -room)
            shift.traffic.hold(train, train.held)
            shift.run(3 * shift.scan)  # for the signals to learn of it

    def order(self, place, is_given):
        self._shift.field.write(f"{place}.proceed", is_given)

    def observe(self):
        shift = self._shift
        for train in shift.trains:
            front = self._fronts.setdefault(train, train.front)
            if train.front != front:
                self._moved_on(train, front)
        self._may_run_through = {name for name, (lamp, _) in self._through.items() if shift.field.read(lamp)}
        for name, (_, place) in self._through.items():
            if shift.field.read(f"{place}.proceed") and name not in self.signals_passed():
                self.order(place, False)

    def judge(self):
        shift = self._shift
        for train in self.running():
            for leg in self._given.get(train, ()):
                if leg.piece.moves and lies(shift, leg.piece) != leg.position:
                    shift.fail(
                        "point moved ahead of a train", f"{leg.piece.name} moved ahead of {train.name}"
                    )

    def _moved_on(self, train, front):
        shift, self._fronts[train] = self._shift, train.front
        if obeys(train, signal := self._plan.signal_at.get(front)):
            how = "at stop, unable to stop" if train.overran else "at proceed"
            shift.note(f"{train.name} passes {signal.name} {how}", f"signals passed {how}")
            shift.counts["trains signalled"] += self.came_from.get(train, "line") == "line"
            self.came_from[train], self._given[train] = signal.name, way_from(shift, front, train)[0]
            if signal.name in self._may_run_through:
                shift.note(f"{train.name} runs through", "trains running through")
                self.order(self._through[signal.name][1], True)
        given, piece = self._given.get(train, []), train.stretches[-1].leg.piece
        self._given[train] = given[next((n for n, leg in enumerate(given) if leg.piece is piece), 0) :]
