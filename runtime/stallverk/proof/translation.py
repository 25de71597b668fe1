"""A model's rungs as an and-inverter graph, in which one step is one scan of the engine.

Rungs are translated in scan order. A contact that is read before its own rung has had its turn
becomes a latch. The station can be restarted before any scan. No emergency button is ever pressed.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from stallverk.circuits import COLD, And, Expr, Not, Or, Rung, evaluate, valid

from .aig import FALSE, TRUE, Aig, Frames
from .model import ProofModel
from .timers import Timer, TimerModel, Timing


@dataclass(frozen=True)
class RunScan:
    """One scan of a run: the terminals that are true in it, and what happens just before it.

    `restart` is warm, cold or empty. First `skipped` scans pass with nothing changed, and then as
    many more as it takes for the timers in `awaited` to run out in this one.
    """

    true: frozenset[str]
    restart: str = ""
    skipped: int = 0
    awaited: tuple[Timer, ...] = ()


def timers_of(rung: Rung, period: int) -> list[Timer]:
    delays = ((True, rung.pick_delay), (False, rung.drop_delay))
    return [Timer(rung.contact, state, -(-delay // period)) for state, delay in delays if delay]


class Translation:
    """The graph of a model under one `Timing`."""

    def __init__(self, model: ProofModel, contacts: Iterable[str], timing: Timing) -> None:
        """Only what `contacts` and the assumptions depend on is translated."""
        self.model = model
        self.timing = timing
        self.network = network = model.sliced(contacts)
        self.aig = aig = Aig()
        self.terminals = {name: aig.input() for name in network.terminals if name != COLD}
        self.terminals.update(dict.fromkeys(network.emergency_buttons, FALSE))
        self.warm = aig.input()
        self.cold = aig.input() if model.cold_restarts else FALSE
        self._restart = aig.either(self.warm, self.cold)

        #: Each contact's value after the scan.
        self.values = dict(self.terminals)
        fed = self.terminals | {name: self._feed(expr) for name, expr in model.delivered.items()}
        self.values[COLD] = aig.either(aig.latch(TRUE) ^ 1, self.cold)
        for name in network.inputs:
            self.values[name] = aig.both(fed[name], self.terminals[valid(name)])
        self._latches: dict[str, int] = {}

        settled = aig.latch()
        self.timers = [timer for rung in network.rungs for timer in timers_of(rung, network.scan)]
        self._timers = TimerModel(
            aig, self.timers, timing, self._restart, aig.both(settled, self._restart ^ 1)
        )
        self._running: dict[Timer, int] = {}
        self._expiring: dict[Timer, int] = {}
        for rung in network.rungs:
            self.values[rung.contact] = self._rung(rung)
        for contact, latch in self._latches.items():
            aig.latches[latch] = self.values[contact] ^ model.rungs[contact].initial
        self._timers.close(self._running)
        if timing.leaps or timing.paced:
            # A scan that changed no latch would change nothing if it were repeated.
            unchanged = [aig.differ(latch, aig.latches[latch]) ^ 1 for latch in self._latches.values()]
            aig.latches[settled] = aig.all([self._restart ^ 1, self.values[COLD] ^ 1, *unchanged])

        #: True as long as the run is one that the assumptions and the timing allow.
        self.allowed = aig.so_far(
            aig.all([*self._timers.rules, *map(self.values.__getitem__, model.assumptions)])
        )

    def broken(self, contact: str) -> int:
        return self.aig.both(self.allowed, self.values[contact] ^ 1)

    def _rung(self, rung: Rung) -> int:
        aig = self.aig
        fed = result = self._feed(rung.feed)
        for timer in timers_of(rung, self.network.scan):
            towards = not timer.state
            waiting = aig.both(fed ^ towards, self._earlier(rung.contact) ^ timer.state)
            running = self._running[timer] = aig.both(waiting, self._timers.due[timer] ^ 1)
            self._expiring[timer] = aig.both(waiting, self._timers.due[timer])
            result = aig.both(result ^ towards, running ^ 1) ^ towards
        return result

    def _feed(self, expr: Expr) -> int:
        if isinstance(expr, str):
            return self.values[expr] if expr in self.values else self._earlier(expr)
        if isinstance(expr, Not):
            return self._feed(expr.term) ^ 1
        if isinstance(expr, And | Or):
            return (self.aig.all if isinstance(expr, And) else self.aig.any)(map(self._feed, expr.terms))
        if isinstance(expr, bool):
            return TRUE if expr else FALSE
        raise ValueError("previous(...) must be compiled into rungs before it is translated")

    def _earlier(self, contact: str) -> int:
        """A relay's state before this scan. Its latch holds whether that differs from its initial state."""
        rung = self.model.rungs[contact]
        if contact not in self._latches:
            self._latches[contact] = self.aig.latch()
        lost = FALSE if contact in self.model.lasting else self.cold if rung.retained else self._restart
        return self.aig.both(self._latches[contact], lost ^ 1) ^ rung.initial

    def plain(self, frames: Frames) -> Frames:
        """The same run, with a stale device's inputs delivered as the station sees them."""
        free = [name for name in self.network.inputs if name not in self.model.delivered]
        guards = {self.terminals[name]: self.terminals[valid(name)] for name in free}
        return [{node for node in frame if guards.get(node, node) in frame} for frame in frames]

    def _true_in(self, frame: set[int]) -> frozenset[str]:
        chosen = {name for name, literal in self.terminals.items() if literal in frame}
        delivered = self.model.delivered
        return frozenset(
            chosen - delivered.keys()
            | {name for name in delivered if evaluate(delivered[name], chosen.__contains__)}
        )

    def scans(self, frames: Frames) -> list[RunScan]:
        """A run of the graph, in the station's own terms."""
        expiries = self.aig.cone(list(self._expiring.values())).run(frames)
        return [
            RunScan(
                self._true_in(frame),
                "" if not number else "cold" if self.cold in frame else "warm" if self.warm in frame else "",
                sum(1 << place for place, bit in enumerate(self._timers.leap) if bit in frame),
                tuple(timer for timer, expires in zip(self._expiring, expired, strict=True) if expires),
            )
            for number, (frame, expired) in enumerate(zip(frames, expiries, strict=True))
        ]
