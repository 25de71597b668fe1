"""Play a run on the engine itself, with the real delays. Only what breaks a property here counts."""

from __future__ import annotations

import time
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from stallverk.circuits import COLD, valid
from stallverk.engine import Engine

from .model import ProofModel
from .translation import RunScan


@dataclass
class ReplayStep:
    """A restart, then changes to terminals, then a number of scans. `moved` is what those did to relays."""

    true: frozenset[str]
    restart: str = ""
    changes: dict[str, bool] = field(default_factory=dict)
    scans: int = 0
    moved: dict[str, bool] = field(default_factory=dict)


class EngineReplay:
    """A run from a cold start, which ends as soon as `contact` or an assumption is down after a scan."""

    def __init__(self, model: ProofModel, contact: str | None, deadline: float, also: Iterable[str]) -> None:
        self._model = model
        self._contact = contact
        self._deadline = deadline
        self._network = network = model.sliced([*filter(None, [contact]), *also])
        self._now = 0
        #: The terminals that are true.
        self.true = frozenset(map(valid, [*network.inputs, *network.outputs]))
        self.engine = self._start({}, "cold")
        self.moments: list[ReplayStep] = []
        #: The relays that a timer has moved.
        self.timed: set[str] = set()
        self.broken = False
        self.ended = False

    def play(self, run: Iterable[RunScan]) -> bool:
        """Play a run, and return whether the property broke."""
        for scan in run:
            self._idle(self._now + scan.skipped * self._network.scan)
            due = self.engine.deadlines
            self._idle(max((due.get(self._network.numbers[t.contact], 0) for t in scan.awaited), default=0))
            self.step(scan.true, scan.restart)
        return self.broken

    def step(self, true: frozenset[str], restart: str = "") -> None:
        """One scan, in which these terminals are true."""
        if self.ended:
            return
        numbers = self._network.numbers
        changes = {name: name in true for name in sorted(true ^ self.true, key=numbers.__getitem__)}
        self.moments.append(ReplayStep(true, restart, changes))
        if restart:
            before, kept = self.engine.values, self.engine.retained().items()
            self.engine = self._start(
                {c: up for c, up in kept if restart == "warm" or c in self._model.lasting}, restart
            )
            self._note(number for number, up in enumerate(self.engine.values) if up != before[number])
        self.true = true
        for name, value in changes.items():
            self.engine.set(numbers[name], value)
        self._scan()

    def wait_for_change(self) -> bool:
        """Go on to the end of the next scan that can move a relay. False if there is none."""
        due = self.engine.next_due(self._now)
        if due is None or self.ended:
            return False
        self._idle(due + self._network.scan)
        return True

    def _start(self, retained: Mapping[str, bool], how: str) -> Engine:
        engine = Engine(self._network, retained)
        engine.set(self._network.numbers[COLD], how == "cold")
        for name in self.true:
            engine.set(self._network.numbers[name], True)
        return engine

    def _idle(self, until: int) -> None:
        """Leave everything as it is, up to the first scan at or after `until`."""
        period = self._network.scan
        if self._now < until and not self.ended:
            self.moments.append(ReplayStep(self.true))
        while self._now < until and not self.ended:
            due = self.engine.next_due(self._now)
            quiet = -(-(min(until, until if due is None else due) - self._now) // period)
            self._now += quiet * period
            self.moments[-1].scans += quiet
            if self._now < until:
                self._scan()

    def _scan(self) -> None:
        engine, names = self.engine, self._network.contacts
        self.timed.update(names[relay] for relay, due in engine.deadlines.items() if due <= self._now)
        self._note(engine.scan(self._now))
        self.moments[-1].scans += 1
        self._now += self._network.scan
        allowed = all(map(engine.is_up, self._model.assumptions))
        self.broken = allowed and self._contact is not None and not engine.is_up(self._contact)
        self.ended = self.broken or not allowed or time.monotonic() > self._deadline

    def _note(self, changed: Iterable[int]) -> None:
        moved, names = self.moments[-1].moved, self._network.contacts
        for number in changed:
            if number >= len(self._network.terminals) and moved.pop(names[number], None) is None:
                moved[names[number]] = self.engine.values[number]
