"""Whose turn it is on a bus, and how long a unit may keep the line waiting. There is no I/O here.

Requesters share the line so that each completes its round in a time proportional to its `stale_after`.
A change towards safe goes before that order. A unit that misses an answer is asked again at once if the
others can afford it, and then less and less often.

A gateway that waits for a dead unit makes the next requests miss too. So a miss only counts against a
unit once another has answered, which also shows how long the line was blocked.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field

from stallverk.system.units import MILLISECOND, SECOND

from .device import ModbusDevice
from .framing import Attempt

# The wait for an answer is twice the slowest of late, and at least this part of `stale_after`.
_WAITS_IN_STALE_AFTER = 5
_ANSWERS_REMEMBERED = 64
_SHORTEST_BACKOFF = 50 * MILLISECOND
_MOST_DOUBLINGS = 3
# For a unit that cannot be asked without making the others stale.
_LONGEST_BACKOFF = 30 * SECOND
# An output that chatters gets this many turns ahead of the others, beyond a round of its own.
_SPARE_JUMPS = 2


@dataclass(eq=False)
class Unit:
    """What is known of one unit's answers. Durations are in nanoseconds."""

    requesters: list[Requester] = field(default_factory=list)
    #: Its answer times of late. 0 until it has answered.
    slowest: int = 0
    usual: int = 0
    quickest: int = 0
    #: Requests that it has not answered since its last answer.
    misses: int = 0
    #: The misses in a row that were its own fault, what the last one asked, and how long it blocked the line.
    faults: int = 0
    missed_request: bytes = b""
    cost: int = 0
    not_before: int = 0
    #: After a first miss that was dear: how many answers the others get before it is asked again.
    owed: int = 0


@dataclass(eq=False)
class Requester:
    """One sequence of requests to a device, such as its reads. It asks one thing at a time."""

    device: ModbusDevice
    #: How many requests a round takes.
    requests: int
    #: Whether its next request is a change towards safe. One that has this asks only now and then.
    is_urgent: Callable[[], bool] | None = None
    #: Is told why, when answers that it has been given may have been another master's.
    distrust: Callable[[str], None] = lambda _: None
    #: Its place in the order of turns, and how many it has taken out of order since.
    place: int = 0
    jumps: int = 0


class Schedule:
    def __init__(self, pause: int, has_gateway: bool) -> None:
        """With `has_gateway`, a request may wait in a queue behind one that we have stopped waiting for."""
        self.units: dict[int, Unit] = {}
        self._pause, self._has_gateway = pause, has_gateway
        self._place = 0
        #: The units that have missed since the last answer on the bus, each with its first such attempt.
        self._suspects: dict[Unit, Attempt] = {}
        self._next_probe = 0
        #: How long the gateway waits for a unit, once it has shown that.
        self._gateway_timeout = 0

    def join(self, requester: Requester) -> None:
        self.units.setdefault(requester.device.unit, Unit()).requesters.append(requester)

    def leave(self, requester: Requester) -> None:
        unit = self.units.get(requester.device.unit)
        if unit and requester in unit.requesters:
            unit.requesters.remove(requester)
            if not unit.requesters:
                self._suspects.pop(self.units.pop(requester.device.unit), None)

    @property
    def is_shared(self) -> bool:
        return len(self.units) > 1

    def held_until(self, requester: Requester) -> int:
        """The time before which it may not ask."""
        if not self.is_shared:
            return 0
        unit, suspects = self.units[requester.device.unit], self._suspects
        until = unit.not_before
        if unit.faults > 1 or (unit.owed > 0 and not self._may_jump(requester)):
            until = max(until, self._next_probe)
        if suspects:
            (first, attempt), *later = suspects.items()
            if first is unit and self._has_gateway and any(other.faults <= 1 for other, _ in later):
                until = max(until, attempt.sent + _LONGEST_BACKOFF)  # the gateway may still be waiting for it
            elif first is not unit and unit.faults > 1:
                until = max(until, attempt.sent + self._shortest_limit())
        return until

    def rank(self, requester: Requester, is_repeat: bool) -> tuple[int, bool, bool, int]:
        """The least goes first. With `is_repeat`, it has had its turn and needs another to finish."""
        unit = self.units[requester.device.unit]
        misses = unit.misses if unit in self._suspects else 0
        if misses == 1 and not (self._has_gateway or unit.faults):
            # No gateway can be blocking the line, so what the miss has cost is known already.
            misses = int(not self._can_afford(unit, self.patience(requester.device)))
        return misses, not self._may_jump(requester), not is_repeat, max(requester.place, self._place)

    def take_turn(self, requester: Requester, is_repeat: bool) -> None:
        if self._may_jump(requester):
            requester.jumps += 1
        elif not is_repeat:
            self._place = max(requester.place, self._place)
            requester.place = self._place + requester.device.stale_after // max(requester.requests, 1)
            requester.jumps = 0

    def _may_jump(self, requester: Requester) -> bool:
        is_urgent = requester.is_urgent is not None and requester.is_urgent()
        return is_urgent and requester.jumps < requester.requests + _SPARE_JUMPS

    def patience(self, device: ModbusDevice) -> int:
        """How long to keep the line free for an answer. A later one still counts, up to `timeout`."""
        unit, limit = self.units[device.unit], self._shortest_limit()
        patience = max(2 * unit.slowest, limit // _WAITS_IN_STALE_AFTER)
        if self.is_shared:
            if device.is_rtu:  # the next request would collide with its answer
                stated = device.timeout if device.is_timeout_stated else 0
                unknown = 0 if unit.slowest else device.stale_after // _WAITS_IN_STALE_AFTER
                patience = max(patience, min(max(stated, unknown), limit // 2))
            # A gateway would only queue the next request, or drop it.
            patience = max(patience, self._gateway_timeout * 11 // 10)
        elif device.is_timeout_stated or not unit.slowest:
            return device.timeout
        else:
            patience <<= min(unit.misses, _MOST_DOUBLINGS)
        return min(patience, device.timeout)

    def is_hasty(self, unit: int, took: int) -> bool:
        """Whether an answer came too soon to be the unit's own."""
        return took < self.units[unit].quickest * 3 // 5 - MILLISECOND

    def settling_time(self, unit: int) -> int:
        """How long the line must be silent before no answer of this unit can be waiting behind the last."""
        usual = self.units[unit].usual if unit in self.units else 0
        return min(usual * 5 // 4 + self._pause + 2 * MILLISECOND, self._shortest_limit() // 2)

    def missed(self, attempt: Attempt, now: int) -> None:
        if unit := self.units.get(attempt.unit):
            unit.misses += 1
            self._suspects.setdefault(unit, attempt)
            if unit.faults:
                unit.not_before = now + self._backoff(unit, unit.cost)

    def not_reached(self, attempt: Attempt, took: int, now: int) -> None:
        """A gateway has said that the unit does not answer. Those asked since have only waited for it."""
        if unit := self.units.get(attempt.unit):
            if unit not in self._suspects:
                unit.misses += 1
            self._suspects = {
                each: a for each, a in self._suspects.items() if a.sent < attempt.sent and each is not unit
            }
            self._gateway_timeout = took
            self._blame(unit, attempt, took, now)

    def answered(self, attempt: Attempt, took: int, now: int) -> None:
        if (unit := self.units.get(attempt.unit)) is None:
            return
        if not unit.slowest:
            unit.usual = unit.quickest = took
        unit.slowest = max(took, unit.slowest - unit.slowest // _ANSWERS_REMEMBERED, 1)
        unit.usual += (took - unit.usual) // 8
        unit.quickest += (took - unit.quickest) // (8 if took < unit.quickest else _ANSWERS_REMEMBERED)
        unit.misses = unit.owed = 0
        for other in self.units.values():
            other.owed -= 1
        # A unit that answers some requests and ignores others stays in its backoff.
        if unit.faults and (
            attempt.request[:3] == unit.missed_request or now > unit.not_before + self._shortest_limit()
        ):
            unit.faults = unit.not_before = 0
        if self._suspects:
            suspects, self._suspects = self._suspects, {}
            for other, missed in suspects.items():
                if other is not unit:
                    self._blame(other, missed, now - missed.sent - unit.usual, now)

    def reconnected(self) -> None:
        self._suspects.clear()

    def _blame(self, unit: Unit, attempt: Attempt, cost: int, now: int) -> None:
        # A break in the whole bus makes one miss look dear, but not two in a row.
        certain = min(cost, unit.cost) if unit.faults else cost
        unit.faults, unit.missed_request, unit.cost = unit.faults + 1, attempt.request[:3], cost
        limit, cycle = self._shortest_limit(but=unit), self._cycle()
        self._next_probe = now + 2 * cycle + min(certain, limit) // 2
        if unit.faults > 1:
            is_harmful = certain + cycle > limit and certain > cycle
            unit.not_before = now + (_LONGEST_BACKOFF if is_harmful else self._backoff(unit, certain))
        elif not self._can_afford(unit, cost):
            others = (each for each in self._pollers() if each not in unit.requesters)
            unit.owed = sum(requester.requests for requester in others)

    def _can_afford(self, unit: Unit, cost: int) -> bool:
        """Whether the others stay fresh if this unit misses twice in a row."""
        return 2 * cost + self._cycle() <= self._shortest_limit(but=unit)

    def _backoff(self, unit: Unit, cost: int) -> int:
        step = min(max(cost, _SHORTEST_BACKOFF), self._shortest_limit())
        return step << min(max(unit.faults - 2, 0), _MOST_DOUBLINGS)

    def _pollers(self) -> list[Requester]:
        """Those that ask in rounds, of the units that answer."""
        return [
            r for unit in self.units.values() if unit.faults <= 1 for r in unit.requesters if not r.is_urgent
        ]

    def _cycle(self) -> int:
        """How long it takes to give each of them a round."""
        return sum(r.requests * (self.units[r.device.unit].usual + self._pause) for r in self._pollers())

    def _shortest_limit(self, but: Unit | None = None) -> int:
        units = [unit for unit in self.units.values() if unit is not but] or self.units.values()
        return min((each.device.stale_after for unit in units for each in unit.requesters), default=0)
