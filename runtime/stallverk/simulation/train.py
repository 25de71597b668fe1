"""One simulated train: where it is, and how it moves between two events.

A train starts at once and runs at its one speed. A stop that the driver has foreseen costs no time, since
only a surprise tells on an interlocking: then the train brakes over a distance.

Places are readings of the train's odometer, in metres.
"""

from __future__ import annotations

import math
from collections import deque
from dataclasses import dataclass, field
from typing import NamedTuple

from stallverk.layout import Leg, Piece, TrackEnd
from stallverk.layout.times import BRAKING
from stallverk.system.units import SECOND

#: Places that are nearer to each other than this are the same.
ROUNDING = 1e-4
_USUAL_LENGTH = {"track": 500, "point": 40, "crossing": 40, "derailer": 5}


def length_of(piece: Piece) -> float:
    return piece.length or _USUAL_LENGTH[piece.kind]


class Stretch(NamedTuple):
    """A leg under a train, with the places of its ends."""

    leg: Leg
    start: float
    end: float

    @property
    def middle(self) -> float:
        return (self.start + self.end) / 2


class _Brake(NamedTuple):
    """A brake application: the place at which the train will stand, and its deceleration."""

    stand: float
    rate: float

    def seconds_left(self, head: float) -> float:
        return math.sqrt(2 * max(self.stand - head, 0) / self.rate)


@dataclass(eq=False)
class Train:
    """A simulated train.

    `speed` is in km/h and `braking` in m/s². A shunting movement obeys dwarfs too. A `careless` driver
    obeys nothing.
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
    stretches: deque[Stretch] = field(default_factory=deque)
    head: float = 0
    since: int = 0
    braking: float = BRAKING
    #: It may pass its next signal at stop.
    authorised: bool = False
    #: The metres by which the driver will misjudge the next stop at a signal.
    misjudgement: float = 0
    #: It could not stop for a signal, and has not been told to go on.
    overran: bool = False
    #: The place at which the driver means to stop.
    target: float = math.inf
    brake: _Brake | None = None

    @property
    def front(self) -> TrackEnd | None:
        """The end that it is heading for, on the piece under its head."""
        return self.stretches[-1].leg.far_end if self.stretches else None

    @property
    def velocity(self) -> float:
        """Its full speed, in m/s."""
        return self.speed / 3.6

    @property
    def braking_distance(self) -> float:
        return self.velocity**2 / (2 * self.braking)

    def head_at(self, now: int) -> float:
        seconds = self.moving * (now - self.since) / SECOND
        if self.brake and seconds:
            left = max(self.brake.seconds_left(self.head) - seconds, 0)
            return self.brake.stand - self.brake.rate * left**2 / 2
        return self.head + seconds * self.velocity

    def nearest_stand(self, now: int) -> float:
        """The nearest place at which it can stop. A driver who means to stop sooner has already slowed."""
        head = self.head_at(now)
        if not self.moving:
            return head
        return self.brake.stand if self.brake else min(head + self.braking_distance, self.target)

    def seconds_for(self, distance: float) -> float:
        """How long it takes to get this far beyond `head`, or to a stand if that comes first."""
        if self.brake:
            return self.brake.seconds_left(self.head) - self.brake.seconds_left(self.head + distance)
        return distance / self.velocity

    def brake_to(self, stand: float) -> None:
        self.brake = _Brake(stand, self.velocity**2 / (2 * (stand - self.head)))

    def halt(self, now: int) -> None:
        """Stop where it is. After an overrun, it stays there."""
        self.head, self.since = self.head_at(now), now
        self.moving, self.brake = False, None
        self.held |= self.overran

    def turn(self, now: int) -> None:
        """Stop, and make its tail its head."""
        self.halt(now)
        self.head, self.authorised = self.length - self.head, False
        self.stretches = deque(
            Stretch(leg._replace(entry=leg.exit, exit=leg.entry), -end, -start)
            for leg, start, end in reversed(self.stretches)
        )

    def gap_to(self, other: Train, now: int) -> tuple[float, float]:
        """The metres to a vehicle on the piece under its head, and the highest m/s at which they can close.

        The gap to one that is behind is infinite.
        """
        leg, start, _ = self.stretches[-1]
        theirs = next(stretch for stretch in other.stretches if stretch.leg.piece is leg.piece)
        far = other.head_at(now) - theirs.start
        near = far - other.length
        is_opposed = theirs.leg.entry != leg.entry
        if is_opposed:
            near, far = length_of(leg.piece) - far, length_of(leg.piece) - near
        own = self.head_at(now) - start
        return near - own if far > own else math.inf, self.velocity + is_opposed * other.velocity
