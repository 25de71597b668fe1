"""The trains of the campaign, and the rules that their drivers keep.

- A train comes from the line, or is put at a signal, only on track that is empty and not locked.
- A movement that has passed no signal yet is on sight: from the line, and after it has reversed.
- A train that has reversed starts only on a proceed aspect, shown while the blades lead to that signal.
- A train may stop anywhere and go on, except in its last section, where it is taken to have arrived.
- A driver overruns only by less than the overlap, after running the whole route without a check.
- A train that has overrun does not move again, and there is no free shunting.
- In a hand-written station nothing tells what is locked, so all its trains run the same way.

In return, no point may move between a train that has passed a signal and its next one.
"""

from dataclasses import dataclass, field

from stallverk.layout import BUFFER, TrackEnd
from stallverk.simulation import Train
from stallverk.simulation.train import ROUNDING, length_of

from .track import (
    lies,
    obeys,
    routes_for,
    sections_under,
    shows_proceed,
    way_ahead,
    way_from,
    way_past_signal,
)

_MOST_TRAINS = 4
_SPEEDS, _SHUNTING_SPEED = (40, 40, 70, 100), 30
#: How far a train may stand from its starting signal, if there are points between them.
_STARTING_DISTANCE = 200
_PATIENCE = 160


@dataclass
class _Journey:
    """What is known of a train since it came in or reversed."""

    front: TrackEnd
    last_moved: float
    #: The legs between it and its next signal, as they lay when it passed the last.
    given: list = field(default_factory=list)
    #: It has reversed, and waits for its starting signal.
    is_waiting: bool = False
    #: When it starts, if that signal stays clear.
    starts_at: float | None = None
    #: The driver will overrun the next signal if it is at stop.
    misjudges: bool = False


class Drivers:
    def __init__(self, shift):
        self._shift, self._chance, self._plan = shift, shift.chance, shift.plan
        self._journeys = {}
        self._is_finished = False
        self._entry = None
        self._free_aspects = [f"{s.name}.unused" for s in self._plan.signals.values() if s.governs_shunting]
        shift.observers.append(self._observe)

    def _new_train(self, shunting):
        speed = _SHUNTING_SPEED if shunting else self._chance.choice(_SPEEDS)
        length = self._chance.choice([20, 55] if shunting else [20, 55, 55, 185])
        name = f"{'shunter' if shunting else 'train'} {self._shift.counts['trains'] + 1}"
        return Train(name, length, speed, shunting, on_sight=True)

    def _begin_journey(self, train, front, how):
        self._shift.note(f"{train.name} {how}: {train.length} m, {train.speed} km/h", "trains")
        self._journeys[train] = _Journey(front, self._shift.sim.time)

    def send(self):
        """Bring a train in from the line."""
        shift, train = self._shift, self._new_train(shunting=self._chance.random() < 0.2)
        end = self._chance.choice([*self._plan.line_ends.values()] or [None])
        if end is None:
            return
        if not shift.station.layout and shift.trains:
            end = self._entry
        self._entry = end
        legs = self._plan.ways_in(end)[:1]
        if not obeys(train, self._plan.signal_at.get(legs[0].far_end)):
            legs += way_from(shift, legs[0].far_end, train)[0]
        if self._is_free([leg.piece for leg in legs]):
            self._begin_journey(train, legs[0].far_end, f"comes in by {end}")
            shift.traffic.enter(train, end)

    def stand_by(self):
        """Put a movement at a signal, and best at one that leads to where a train is going."""
        shift = self._shift
        goals = {leg.piece for train in shift.trains for leg in way_past_signal(shift, train)[-1:]}
        goals |= {train.stretches[-1].leg.piece for train in shift.trains if train.moving}
        routes = [route for route in shift.station.routes if route.path[-1].piece in goals]
        if not (route := self._chance.choice(routes or shift.station.routes or [None])):
            return
        train, front = self._new_train(shunting=route.kind == "shunt"), route.start.at
        track = self._plan.pieces[front.piece]
        if train.length < length_of(track) and self._is_free([track]):
            self._begin_journey(train, front, f"stands at {route.start.name}")
            shift.traffic.place(train, front)
            shift.press(f"{route.name}.store", why="stored for a train")

    def _is_free(self, pieces):
        shift, sections = self._shift, {piece.section for piece in pieces}
        roads = {track for road in self._plan.level_crossings.values() for track in road.tracks}
        if len(shift.trains) >= _MOST_TRAINS or sections & {*sections_under(*shift.trains), *shift.faulty}:
            return False
        if any(piece.kind != "track" or piece.name in roads for piece in pieces):
            return False
        return not shift.station.layout or all(
            shift.sim[f"{s}.vacated"] and not shift.sim[f"{s}.routed"] and not shift.sim[f"{s}.overlapped"]
            for s in sections
        )

    def reverse(self):
        """Turn the trains that stand at a buffer, or that have waited at a signal."""
        shift = self._shift
        for train in filter(self._may_turn, shift.trains):
            shift.note(f"{train.name} reverses at {train.front}", "reversals")
            train.on_sight, train.misjudgement = True, 0
            shift.traffic.reverse(train)
            shift.traffic.hold(train, True)
            self._journeys[train] = _Journey(train.front, shift.sim.time, is_waiting=True)

    def _may_turn(self, train):
        if train.moving or train.held or train.stretches[-1].end - train.head > ROUNDING:
            return False
        if not self._shift.station.layout:
            return False
        legs = [stretch.leg for stretch in train.stretches]
        tail_end, *under = [TrackEnd(leg.piece.name, leg.entry) for leg in legs]
        if any(end in self._plan.signal_at for end in (*under, *(leg.far_end for leg in legs[:-1]))):
            return False
        has_signal = obeys(train, self._plan.signal_at.get(tail_end))
        if self._plan.joins[train.front] == BUFFER:
            return has_signal or not train.shunting
        return has_signal and self._shift.sim.time - self._journeys[train].last_moved > 60

    def _starting_signal(self, train):
        """The signal that a reversed train can take for its own as the blades lie, and the legs up to it."""
        shift = self._shift
        legs, signal = way_ahead(shift, train)
        ends = [train.front, *(leg.far_end for leg in legs)][:-1]
        ends += [TrackEnd(leg.piece.name, leg.entry) for leg in legs]
        metres = train.stretches[-1].end - train.head + sum(length_of(leg.piece) for leg in legs)
        others = sections_under(*(other for other in shift.trains if other is not train))
        if legs and (
            train.shunting
            or metres > _STARTING_DISTANCE
            or any(end in self._plan.signal_at for end in ends)
            or any(leg.piece.kind == "crossing" or leg.piece.section in others for leg in legs)
        ):
            return None, legs
        return signal, legs

    def _await_start(self, train, journey):
        shift = self._shift
        signal, legs = self._starting_signal(train)
        if not signal or not shows_proceed(shift, signal, train):
            journey.starts_at = None
        elif journey.starts_at is None:
            if all(lies(shift, leg.piece) == leg.position for leg in legs):
                delay = self._chance.choice([0, 2, 10, 30])
                journey.starts_at = shift.sim.time + delay
                shift.later(delay + shift.scan, bool)  # so that there is a scan
        elif shift.sim.time >= journey.starts_at:
            over = "over points " * any(leg.piece.moves for leg in legs)
            shift.note(
                f"{train.name} starts {over}on the aspect of {signal.name}", f"starts {over}after reversing"
            )
            journey.is_waiting, journey.given = False, legs
            shift.traffic.hold(train, False)

    def pause(self, train):
        """Stop a train on its way, for longer than any release time or for less."""
        if not train or not train.moving or train.brake or not self._journeys[train].given:
            return
        if self._journeys[train].given[-1].piece.section in sections_under(train) or train.on_sight:
            return

        def go_on():
            if train in self._shift.trains:
                self._shift.note(f"{train.name} goes on")
                self._shift.traffic.hold(train, False)

        self._shift.note(f"{train.name} stops on its way", "stops on the way")
        self._shift.traffic.hold(train, True)
        self._shift.later(self._chance.choice([5, 40, 90, 150]), go_on)

    def clear_away(self):
        for train in self._shift.trains:
            waited = self._shift.sim.time - self._journeys[train].last_moved
            is_stranded = train.overran or not way_ahead(self._shift, train)[1]
            if not train.moving and waited > (_PATIENCE / 4 if is_stranded else _PATIENCE):
                self._shift.remove(train, "it gets no further")

    def finish(self):
        """No more trains start after reversing."""
        self._is_finished = True

    def _observe(self):
        shift = self._shift
        is_hindered = not {"jam", "failed track circuit"}.isdisjoint(shift.faulty.values())
        for train in shift.trains:
            journey = self._journeys[train]
            if train.front != journey.front:
                self._moved_on(train, journey)
            if train.moving:
                journey.last_moved = shift.sim.time
            if is_hindered or train.brake or train.held:
                train.misjudgement = 0
            journey.misjudges = bool(train.misjudgement)
            if journey.is_waiting and not self._is_finished:
                self._await_start(train, journey)
            for leg in journey.given:
                if lies(shift, leg.piece) != leg.position and (train.moving or not train.overran):
                    shift.fail(
                        "point moved ahead of a train", f"{leg.piece.name} moved ahead of {train.name}"
                    )
            if train.shunting and any(map(shift.field.read, self._free_aspects)):
                shift.remove(train, "free shunting is at the crew's own risk")

    def _moved_on(self, train, journey):
        shift, passed = self._shift, self._plan.signal_at.get(journey.front)
        if obeys(train, passed):
            legs, ahead = way_from(shift, journey.front, train)
            journey.given, train.misjudgement = legs, 0
            if train.overran:
                kind = "overruns into an overlap" if journey.misjudges else "signals passed while braking"
                why = "by misjudgement" if journey.misjudges else "unable to stop"
                shift.note(f"{train.name} passes {passed.name} at stop, {why}", kind)
                journey.given = []
            else:
                shift.note(
                    f"{train.name} passes {passed.name}" + " on sight" * train.on_sight, "signals passed"
                )
                shift.counts["movements on sight"] += train.on_sight
                if not train.shunting and self._chance.random() < 0.3:
                    train.misjudgement = self._room_to_overrun(train, passed, ahead)
        piece = train.stretches[-1].leg.piece
        shift.counts["roads crossed"] += bool(self._plan.roads_over([train.stretches[-1].leg]))
        shift.counts["long sections run"] += length_of(piece) >= 1500
        journey.front = train.front
        # The last leg is kept, since it tells where the train arrives.
        behind = next((n for n, leg in enumerate(journey.given) if leg.piece is piece), 0)
        journey.given = journey.given[behind:]

    def _room_to_overrun(self, train, start, end):
        """A distance within the overlap that the control table promises, whichever way it lies."""
        routes = [route for route in routes_for(self._shift, start, train) if route.end_signal is end]
        if not routes or not all(route.overlap for route in routes):
            return 0
        ways = [way for route in routes for way in route.overlap.ways]
        if any(map(self._plan.roads_over, ways)):
            return 0
        room = min(sum(length_of(leg.piece) for leg in way) for way in ways)
        return min(room, 100) * self._chance.uniform(0.3, 0.95)
