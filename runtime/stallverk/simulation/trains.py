"""Simulated trains. They follow the blades and obey the lamps, and know nothing of the interlocking.

A train runs at its one speed, and starts and stops at once. It acts only when its head or tail
reaches the end of a piece, so an hour of running costs no more than a minute.
"""

from __future__ import annotations

import math
from collections import Counter, defaultdict, deque
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

from stallverk.documents import BadValue
from stallverk.layout import BUFFER, LINE, Layout, Leg, Piece, Signal, TrackEnd
from stallverk.signalling import SignalContacts
from stallverk.system.units import SECOND

from .event_queue import EventQueue
from .machines import PointMachine

_USUAL_LENGTH = {"track": 500, "point": 40, "crossing": 40, "derailer": 5}
_TOUCHING = 0.5
_ROUNDING = 1e-4


def length_of(piece: Piece) -> float:
    return piece.length or _USUAL_LENGTH[piece.kind]


class _Stretch(NamedTuple):
    """A leg under a train, with its ends as readings of the train's odometer."""

    leg: Leg
    start: float
    end: float


@dataclass(eq=False)
class Train:
    """A simulated train.

    `speed` is in km/h. A shunting movement obeys dwarfs too. A `careless` driver obeys nothing.
    """

    name: str
    length: float = 100
    speed: float = 70
    shunting: bool = False
    careless: bool = False
    held: bool = False
    wrecked: bool = False
    moving: bool = False
    on_sight: bool = False
    stretches: deque[_Stretch] = field(default_factory=deque)
    head: float = 0
    since: int = 0

    @property
    def front(self) -> TrackEnd | None:
        """The end that it is heading for, on the piece under its head."""
        return self.stretches[-1].leg.far_end if self.stretches else None

    def head_at(self, now: int) -> float:
        return self.head + self.moving * (now - self.since) / SECOND * self.speed / 3.6


class Traffic:
    """The trains on a plan.

    `shows(name)` reads a signal's output. `occupy(section, occupied)` is the track circuit.
    """

    def __init__(
        self,
        plan: Layout,
        events: EventQueue,
        machines: Mapping[str, PointMachine],
        shows: Callable[[str], bool],
        occupy: Callable[[str, bool], None],
    ) -> None:
        self._plan = plan
        self._events = events
        self._machines = machines
        self._shows = shows
        self._occupy = occupy
        self.trains: dict[str, Train] = {}
        self.accidents: list[str] = []
        #: How many trains have left by a line end.
        self.departed = 0
        self._on: defaultdict[str, list[Train]] = defaultdict(list)
        self._axles: Counter[str] = Counter()
        self._waiting: defaultdict[str, list[Train]] = defaultdict(list)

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
        train.held = held
        if train.stretches:
            self._drive(train)

    def reverse(self, train: Train) -> None:
        if not train.stretches:
            raise BadValue(f"{train.name} has not come in yet")
        train.head, train.moving = train.length - train.head_at(self._events.now), False
        train.stretches = deque(
            _Stretch(leg._replace(entry=leg.exit, exit=leg.entry), -end, -start)
            for leg, start, end in reversed(train.stretches)
        )
        self.hold(train, False)

    def remove(self, train: Train) -> None:
        self._events.cancel(train)
        while train.stretches:
            self._uncover(train)
        del self.trains[train.name]

    def signal_changed(self, signal: str) -> None:
        for train in self._waiting.pop(signal, ()):
            if train.stretches:
                self._events.after(0, train, partial(self._drive, train))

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
        """Bring the train up to date, and decide how far it goes before it must look again."""
        self._events.cancel(train)
        train.head, train.since, train.moving = train.head_at(self._events.now), self._events.now, False
        while train.stretches and train.stretches[0].end <= train.head - train.length + _ROUNDING:
            self._uncover(train)
        if not train.stretches:
            self.departed += 1
            del self.trains[train.name]
            return
        if train.held or train.wrecked:
            return
        ahead = train.stretches[-1].end - train.head
        if ahead <= _ROUNDING:
            ahead = self._pass(train, train.stretches[-1].leg.far_end, is_past=ahead < -_ROUNDING)
        if ahead and (free := self._free_track(train)):
            distance = min(ahead, free, train.stretches[0].end + train.length - train.head)
            train.moving = True
            self._events.after(distance / (train.speed / 3.6) * SECOND, train, partial(self._drive, train))

    def _pass(self, train: Train, end: TrackEnd, is_past: bool) -> float:
        """Take the head past the end of its piece. Returns how far it may then go, or 0 if it stays."""
        signal = self._plan.signal_at.get(end)
        if signal and not is_past and not self._may_pass(train, signal):
            if train not in self._waiting[signal.name]:
                self._waiting[signal.name].append(train)
            return 0
        joined = self._plan.joins[end]
        if not isinstance(joined, TrackEnd):
            return {LINE: math.inf, BUFFER: 0}[joined]
        if train.on_sight and self._on[joined.piece] and self._plan.pieces[joined.piece].kind != "track":
            self._events.after(SECOND, train, partial(self._drive, train))
            return 0
        return train.stretches[-1].end - train.head if self._take(train, joined) else 0

    def _may_pass(self, train: Train, signal: Signal) -> bool:
        own, shows = SignalContacts(signal.name), self._shows
        if not train.shunting:
            return train.careless or not signal.governs_trains or shows(own.proceed)
        train.on_sight = shows(own.caution) or shows(own.unused)
        return train.careless or train.on_sight or shows(own.proceed) or shows(own.shunt)

    def _take(self, train: Train, entry: TrackEnd) -> bool:
        ways = self._plan.ways_in(entry)
        piece = ways[0].piece
        lies = self._machines[piece.name].lies if piece.moves else ""
        leg = next((way for way in ways if way.position == lies), None)
        others = [other for other in self._on[piece.name] if other is not train]
        self._cover(train, leg or ways[0], train.stretches[-1].end if train.stretches else 0)
        if others and piece.kind != "track":
            self._collide(train, others[0], piece)
        elif leg is None and lies and piece.kind == "point":
            self._wreck(train, f"{train.name} ran through point {piece.name}")
        elif leg is None:
            self._wreck(train, f"{train.name} derailed at {piece.kind} {piece.name}")
        return not train.wrecked

    def _free_track(self, train: Train) -> float:
        """How far it is to the next vehicle on the same piece, or 0 if the train has met one."""
        leg, start, _ = train.stretches[-1]
        length = length_of(leg.piece)
        free = math.inf
        for other in self._on[leg.piece.name]:
            if other is train:
                continue
            theirs = next(stretch for stretch in other.stretches if stretch.leg.piece is leg.piece)
            far = other.head_at(self._events.now) - theirs.start
            near = far - other.length
            is_opposed = theirs.leg.entry != leg.entry
            if is_opposed:
                near, far = length - far, length - near
            if far <= train.head - start:
                continue
            gap = near - (train.head - start)
            if gap > _TOUCHING:
                closing = train.speed + is_opposed * other.speed
                free = min(free, gap * train.speed / closing)
            elif train.on_sight:
                self._events.after(SECOND, train, partial(self._drive, train))
                return 0
            else:
                self._collide(train, other, leg.piece)
                return 0
        return free

    def _collide(self, train: Train, other: Train, piece: Piece) -> None:
        self._wreck(train, f"{train.name} collided with {other.name} on {piece.name}")
        self._wreck(other, "")

    def _wreck(self, train: Train, accident: str) -> None:
        self._events.cancel(train)
        train.head, train.moving, train.wrecked = train.head_at(self._events.now), False, True
        self.accidents += filter(None, [accident])

    def _cover(self, train: Train, leg: Leg, start: float) -> None:
        train.stretches.append(_Stretch(leg, start, start + length_of(leg.piece)))
        self._on[leg.piece.name].append(train)
        self._axles[leg.piece.section] += 1
        self._occupy(leg.piece.section, True)

    def _uncover(self, train: Train) -> None:
        piece = train.stretches.popleft().leg.piece
        self._on[piece.name].remove(train)
        self._axles[piece.section] -= 1
        self._occupy(piece.section, bool(self._axles[piece.section]))
