"""Simulated trains. They follow the blades and obey the lamps, and know nothing of the interlocking.

A train acts only when its head or tail reaches the end of a piece, when it nears a vehicle or a road, and
when something changes within its driver's view. So an hour of running costs no more than a minute.
"""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping
from functools import partial

from stallverk.documents import BadValue
from stallverk.layout import LINE, Layout, Leg, Piece, Signal, TrackEnd
from stallverk.system.units import SECOND

from .event_queue import EventQueue
from .lookout import Lookout, governs
from .machines import PointMachine
from .roads import Roads
from .train import ROUNDING, Stretch, Train, length_of

#: Vehicles touch when they are this near, in metres or, for a model train, as a share of its length.
_TOUCHING, _TOUCHING_SHARE = 0.5, 0.05


class Traffic:
    """The trains on a plan.

    `shows(name)` reads a signal's output. `occupy(section, occupied)` is the track circuit.
    `is_closed(crossing)` tells whether barriers are down. Without it, trains take no notice of roads.
    """

    def __init__(
        self,
        plan: Layout,
        events: EventQueue,
        machines: Mapping[str, PointMachine],
        shows: Callable[[str], bool],
        occupy: Callable[[str, bool], None],
        is_closed: Callable[[str], bool] | None = None,
    ) -> None:
        self._plan = plan
        self._events = events
        self._machines = machines
        self._lookout = Lookout(plan, machines, shows)
        self._roads = Roads(plan.level_crossings.values() if is_closed else (), is_closed or bool)
        self._occupy = occupy
        self.trains: dict[str, Train] = {}
        self.accidents: list[str] = []
        #: How many trains have left by a line end.
        self.departed = 0
        self._on: defaultdict[str, list[Train]] = defaultdict(list)
        self._axles: Counter[str] = Counter()
        self._watchers: defaultdict[str, list[Train]] = defaultdict(list)
        self._watched: dict[Train, list[str]] = {}

    def enter(self, train: Train, line_end: TrackEnd) -> None:
        """Bring a train in from the line, as soon as the first section is empty."""
        self._register(train)
        self._come_in(train, line_end)

    def place(self, train: Train, front: TrackEnd) -> None:
        """Put a train on a track, with its head at this end."""
        piece = self._plan.pieces[front.piece]
        if piece.kind != "track" or train.length > length_of(piece):
            raise BadValue(f"{train.name} needs a track of {train.length:g} m, and {piece.name} is not one")
        if self._on[piece.name]:
            raise BadValue(f"{self._on[piece.name][0].name} is already on {piece.name}")
        self._register(train)
        back = self._plan.ways_in(front)[0]
        self._cover(train, Leg(piece, back.exit, back.entry, ""), -length_of(piece))
        self._drive(train)

    def named(self, name: str) -> Train:
        if name not in self.trains:
            raise BadValue(f"there is no train '{name}' on the layout")
        return self.trains[name]

    def hold(self, train: Train, held: bool) -> None:
        """Stop a train where it is, or let it go on. One that is still overrunning stops all the same."""
        train.held = held
        train.overran &= held or train.moving
        if train.stretches:
            self._drive(train)

    def authorise(self, train: Train) -> None:
        """Talk a train past its next signal, or on from the one that it has overrun. It goes on sight."""
        if train.overran:
            train.overran, train.on_sight = False, True
        else:
            train.authorised = True
        self.hold(train, False)

    def reverse(self, train: Train) -> None:
        if not train.stretches:
            raise BadValue(f"{train.name} has not come in yet")
        train.turn(self._events.now)
        self.hold(train, False)
        for stretch in train.stretches:
            self._warn_others(train, stretch.leg.piece)

    def remove(self, train: Train) -> None:
        self._forget(train)
        while train.stretches:
            self._uncover(train)
        del self.trains[train.name]

    def signal_changed(self, signal: str) -> None:
        """Something has changed at a signal, or at any other element, such as a point or a crossing."""
        for train in self._watchers.get(signal, ()):
            self._look_again(train)
        if self._roads.has_opened(signal):
            under = [t for t in self.trains.values() if self._roads.is_under(signal, t, self._events.now)]
            self.accidents += [f"the road at {signal} opened under {train.name}" for train in under]

    def blades_moved(self, point: str) -> None:
        for train in list(self._on[point]):
            self._wreck(train, f"{point} moved under {train.name}")

    def _register(self, train: Train) -> None:
        if self.trains.setdefault(train.name, train) is not train:
            raise BadValue(f"there is already a train '{train.name}' on the layout")

    def _come_in(self, train: Train, line_end: TrackEnd) -> None:
        if train.held or self._axles[self._plan.section_behind(line_end)]:
            self._events.after(SECOND, train, partial(self._come_in, train, line_end))
        elif self._take(train, line_end):
            self._drive(train)

    def _drive(self, train: Train) -> None:
        """Bring the train up to date, and decide how long it runs before it must look again."""
        now = self._events.now
        self._forget(train)
        stand, before = train.nearest_stand(now), train.head
        train.head, train.since = train.head_at(now), now
        while train.stretches and train.stretches[0].end <= train.head - train.length + ROUNDING:
            self._uncover(train)
        if not train.stretches:
            self.departed += 1
            del self.trains[train.name]
            return
        if train.head > before + ROUNDING and not train.on_sight:
            roads = self._roads.open_at_head(train)
            self.accidents += [f"{train.name} ran onto the open road at {road}" for road in roads]
        if not train.held and not train.wrecked:
            self._look_ahead(train, stand)
            if seconds := self._run(train):
                train.moving = True
                self._look_again(train, seconds)
                return
        train.halt(now)

    def _look_ahead(self, train: Train, stand: float) -> None:
        """Apply the brake if the next stop is nearer than `stand`, and release it if that is over in time."""
        train.target, seen = self._lookout.next_stop(train)
        self._watch(train, seen)
        if train.target >= stand - ROUNDING:
            train.brake = train.brake if train.overran else None
        elif not train.brake and stand > train.head + ROUNDING:
            train.brake_to(stand)

    def _run(self, train: Train) -> float:
        """The seconds until the train next has something to decide, or 0 if it stands."""
        if train.brake and train.brake.stand <= train.head + ROUNDING:
            return 0
        ahead = train.stretches[-1].end - train.head
        if ahead <= ROUNDING:
            ahead = self._pass(train, train.stretches[-1].leg.far_end, is_past=ahead < -ROUNDING)
        if not ahead:
            return 0
        if train.on_sight and (roads := self._roads.open_at_head(train)):
            self._watch(train, roads)
            return 0
        tail = train.stretches[0].end + train.length - train.head
        distance = min(ahead, tail, self._roads.distance(train) or math.inf)
        return min(train.seconds_for(distance), self._free_time(train))

    def _pass(self, train: Train, end: TrackEnd, is_past: bool) -> float:
        """Take the head past the end of its piece. Returns how far it may then go, or 0 if it stays."""
        joined = self._plan.joins[end]
        is_track = isinstance(joined, TrackEnd) and self._plan.pieces[joined.piece].kind == "track"
        signal = None if is_past else self._plan.signal_at.get(end)
        was_authorised = train.authorised
        if signal and governs(signal, train) and not self._pass_signal(train, signal):
            return 0
        if not isinstance(joined, TrackEnd):
            if joined != LINE and train.brake:
                self._wreck(train, f"{train.name} ran into the buffer at {self._plan.spelling(end)}")
            return math.inf if joined == LINE else 0
        if train.on_sight and self._on[joined.piece] and not is_track:
            train.authorised = was_authorised  # its head is still at the signal
            self._look_again(train, 1)
            return 0
        return train.stretches[-1].end - train.head if self._take(train, joined) else 0

    def _pass_signal(self, train: Train, signal: Signal) -> bool:
        """Whether the train goes past the signal at its head, with the right to or without."""
        is_clear = self._lookout.permits(signal, train)
        if is_clear or train.authorised or train.careless:
            train.on_sight = self._lookout.calls_on(signal, train) if is_clear else train.authorised
            train.authorised = False
            return True
        if train.moving and train.misjudgement and not train.brake:
            train.brake_to(train.head + train.misjudgement)
            train.misjudgement = 0
        if train.brake:
            train.overran = True
        else:
            train.on_sight = False
        return train.overran

    def _take(self, train: Train, entry: TrackEnd) -> bool:
        leg, first = self._lookout.leg_from(entry), self._plan.ways_in(entry)[0]
        piece = first.piece
        others = [other for other in self._on[piece.name] if other is not train]
        self._cover(train, leg or first, train.stretches[-1].end if train.stretches else 0)
        self._warn_others(train, piece)
        if others and piece.kind != "track":
            self._collide(train, others[0], piece)
        elif leg is None and piece.kind == "point" and self._machines[piece.name].lies:
            self._wreck(train, f"{train.name} ran through point {piece.name}")
        elif leg is None:
            self._wreck(train, f"{train.name} derailed at {piece.kind} {piece.name}")
        return not train.wrecked

    def _free_time(self, train: Train) -> float:
        """The seconds in which it cannot meet a vehicle that is on the same piece, or 0 if it has met one."""
        piece = train.stretches[-1].leg.piece
        free = math.inf
        for other in [other for other in self._on[piece.name] if other is not train]:
            gap, closing = train.gap_to(other, self._events.now)
            if gap > min(_TOUCHING, _TOUCHING_SHARE * train.length):
                free = min(free, gap / closing)
            elif train.on_sight:
                self._look_again(train, 1)
                return 0
            else:
                self._collide(train, other, piece)
                return 0
        return free

    def _look_again(self, train: Train, seconds: float = 0) -> None:
        self._events.after(seconds * SECOND, train, partial(self._drive, train))

    def _warn_others(self, train: Train, piece: Piece) -> None:
        """Those that run on the piece have reckoned without this train, or with its other direction."""
        for other in self._on[piece.name]:
            if other is not train and other.moving:
                self._look_again(other)

    def _watch(self, train: Train, elements: list[str]) -> None:
        self._watched.setdefault(train, []).extend(elements)
        for name in elements:
            self._watchers[name].append(train)

    def _forget(self, train: Train) -> None:
        """Drop all that would make the train look again."""
        self._events.cancel(train)
        for name in self._watched.pop(train, ()):
            self._watchers[name].remove(train)

    def _collide(self, train: Train, other: Train, piece: Piece) -> None:
        self._wreck(train, f"{train.name} collided with {other.name} on {piece.name}")
        self._wreck(other, "")

    def _wreck(self, train: Train, accident: str) -> None:
        self._forget(train)
        train.halt(self._events.now)
        train.wrecked = True
        self.accidents += filter(None, [accident])

    def _cover(self, train: Train, leg: Leg, start: float) -> None:
        train.stretches.append(Stretch(leg, start, start + length_of(leg.piece)))
        self._on[leg.piece.name].append(train)
        self._axles[leg.piece.section] += 1
        self._occupy(leg.piece.section, True)

    def _uncover(self, train: Train) -> None:
        piece = train.stretches.popleft().leg.piece
        self._on[piece.name].remove(train)
        self._axles[piece.section] -= 1
        self._occupy(piece.section, bool(self._axles[piece.section]))
