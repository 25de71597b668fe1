"""When timers run out, in more or less detail.

Counting 6,000 scans is hopeless for a model checker, and nearly always needless. So a proof begins
with timers that may run out in any scan after the one in which they start, and adds detail only
where a counterexample turns out to need impossible times. Every `Timing` but a paced one allows all
that the engine can do, so a proof under it holds.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import permutations
from typing import NamedTuple

from .aig import FALSE, TRUE, Aig

#: Up to this many scans, counting is cheap.
SHORT = 32


class Timer(NamedTuple):
    """One delay of a relay.

    It runs out `scans` scans after the first of an unbroken feed, and the relay goes to `state`.
    """

    contact: str
    state: bool
    scans: int


@dataclass(frozen=True)
class Timing:
    """How exactly each timer is modelled. By default any may run out in any scan after its first."""

    #: Timers that count their scans exactly.
    counted: frozenset[Timer] = frozenset()
    #: Timers of which none overtakes another that is no longer and started no later, or that is
    #: shorter and started one scan later. This takes a step for one scan, so it does not go with `leaps`.
    ordered: frozenset[Timer] = frozenset()
    #: Without this, timers of the same length are in no order, which is cheaper if there are many.
    ties: bool = True
    #: A station at rest may skip scans, up to the next counted timer.
    leaps: bool = False
    #: Uncounted timers run out only in a station at rest, the shortest first. This leaves out real
    #: runs, so it proves nothing; but the counterexamples that it finds tend to be real.
    paced: bool = False


class TimerModel:
    """The timers in a graph.

    Give each timer's `running` literal once the rungs are translated, and then call `close`.
    """

    def __init__(self, aig: Aig, timers: Sequence[Timer], timing: Timing, restart: int, calm: int) -> None:
        self._aig = aig
        self._timing = timing
        self._latches = {timer: aig.latch() for timer in timers}
        self._ran = {timer: aig.both(latch, restart ^ 1) for timer, latch in self._latches.items()}
        self._counters: dict[Timer, list[tuple[int, int]]] = {}
        #: What must be true in every scan, for the run to be one that this timing allows.
        self.rules: list[int] = []
        #: True in the scan in which a timer runs out, if its feed is still there.
        self.due: dict[Timer, int] = {}

        counted = [timer for timer in timers if timer in timing.counted]
        width = max(timer.scans for timer in counted).bit_length() if counted and timing.leaps else 0
        #: How many scans are skipped before this one, lowest bit first.
        self.leap = [aig.input() for _ in range(width)]
        self.rules.append(aig.either(aig.any(self.leap) ^ 1, calm))
        for timer in counted:
            self._count(timer)
        others = [timer for timer in timers if timer not in timing.counted]
        if timing.paced:
            self._pace(others, aig.all([calm, *(self._ran[timer] ^ 1 for timer in counted)]))
        else:
            self.due.update({timer: aig.both(self._ran[timer], aig.input()) for timer in others})

    def _count(self, timer: Timer) -> None:
        aig, ran = self._aig, self._ran[timer]
        last = timer.scans - 1
        latches = [aig.latch() for _ in range(last.bit_length())]
        waited = _add(aig, latches, self.leap, FALSE)
        self.rules.append(aig.either(ran ^ 1, _at_most(aig, waited, last)))
        self.due[timer] = aig.all([ran, *(bit ^ (~last >> place & 1) for place, bit in enumerate(waited))])
        following = _add(aig, waited, [], TRUE)
        self._counters[timer] = [(latch, aig.both(ran, following[n])) for n, latch in enumerate(latches)]

    def _pace(self, timers: list[Timer], may_wait: int) -> None:
        aig = self._aig
        turn = aig.both(aig.input(), may_wait)
        for scans in sorted({timer.scans for timer in timers}):
            alike = [timer for timer in timers if timer.scans == scans]
            self.due.update({timer: aig.both(turn, self._ran[timer]) for timer in alike})
            turn = aig.all([turn, *(self._ran[timer] ^ 1 for timer in alike)])

    def close(self, running: dict[Timer, int]) -> None:
        aig = self._aig
        for timer, latch in self._latches.items():
            aig.latches[latch] = running[timer]
            for bit, following in self._counters.get(timer, ()):
                aig.latches[bit] = aig.both(running[timer], following)
        ordered = [timer for timer in self._latches if timer in self._timing.ordered]
        # True in the scan after the one in which a timer starts.
        young = {timer: aig.latch(aig.both(running[timer], self._ran[timer] ^ 1)) for timer in ordered}
        self.rules += [aig.both(young[timer], self.due[timer]) ^ 1 for timer in ordered if timer.scans > 1]
        for first, second in permutations(ordered, 2):
            if first.scans < second.scans + self._timing.ties:
                ahead = aig.latch()
                catches_up = young[second] if first.scans < second.scans else FALSE
                stays_ahead = aig.any([ahead, self._ran[second] ^ 1, catches_up])
                aig.latches[ahead] = aig.all([running[first], running[second], stays_ahead])
                self.rules.append(aig.all([ahead, self.due[second], self.due[first] ^ 1]) ^ 1)


def _add(aig: Aig, one: list[int], other: list[int], carry: int) -> list[int]:
    total = []
    for place in range(max(len(one), len(other))):
        left, right = (bits[place] if place < len(bits) else FALSE for bits in (one, other))
        half = aig.differ(left, right)
        total.append(aig.differ(half, carry))
        carry = aig.either(aig.both(left, right), aig.both(half, carry))
    return [*total, carry]


def _at_most(aig: Aig, bits: list[int], limit: int) -> int:
    result = TRUE
    for place, bit in enumerate(bits):
        result = (aig.either if limit >> place & 1 else aig.both)(bit ^ 1, result)
    return result
