"""What a driver sees: the signals ahead along the blades as they lie, over the braking distance."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping

from stallverk.layout import BUFFER, Layout, Leg, Signal, TrackEnd
from stallverk.signalling import SignalContacts

from .machines import PointMachine
from .train import ROUNDING, Train, length_of


def governs(signal: Signal, train: Train) -> bool:
    return train.shunting or signal.governs_trains


class Lookout:
    """Reads the line ahead of a train. `shows(name)` reads a signal's output."""

    def __init__(
        self, plan: Layout, machines: Mapping[str, PointMachine], shows: Callable[[str], bool]
    ) -> None:
        self._plan = plan
        self._machines = machines
        self._shows = shows

    def calls_on(self, signal: Signal, train: Train) -> bool:
        """Whether the signal lets this train pass only on sight."""
        own = SignalContacts(signal.name)
        return train.shunting and (self._shows(own.caution) or self._shows(own.unused))

    def permits(self, signal: Signal, train: Train) -> bool:
        own = SignalContacts(signal.name)
        return any(map(self._shows, own.passable)) if train.shunting else self._shows(own.proceed)

    def leg_from(self, entry: TrackEnd) -> Leg | None:
        """The way that the blades offer to a movement that enters a piece by this end, if any."""
        ways = self._plan.ways_in(entry)
        lies = self._machines[entry.piece].lies if ways[0].piece.moves else ""
        return next((way for way in ways if way.position == lies), None)

    def next_stop(self, train: Train) -> tuple[float, list[str]]:
        """The place of the first signal at stop or buffer, and the signals and points that this depends on.

        It looks far enough for the answer to hold until the head has reached the end of a piece. The place
        is infinite if there is nothing to stop for. Wrongly lying blades are not seen in time.
        """
        leg, _, place = train.stretches[-1]
        is_authorised, horizon = train.authorised, math.inf
        seen: list[str] = []
        passed: set[TrackEnd] = set()
        while train.head - ROUNDING <= place <= horizon and (end := leg.far_end) not in passed:
            passed.add(end)
            if place > train.head + ROUNDING:
                horizon = min(horizon, place + train.braking_distance)
            if (signal := self._plan.signal_at.get(end)) and governs(signal, train) and not train.careless:
                seen.append(signal.name)
                if not is_authorised and not self.permits(signal, train):
                    return place, seen
                is_authorised = False
            joined = self._plan.joins[end]
            if not isinstance(joined, TrackEnd):
                return place if joined == BUFFER else math.inf, seen
            ways = self._plan.ways_in(joined)
            if len(ways) > 1:
                seen.append(joined.piece)
            if not (onward := ways[0] if len(ways) == 1 else self.leg_from(joined)):
                break
            leg, place = onward, place + length_of(onward.piece)
        return math.inf, seen
