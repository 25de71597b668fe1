"""A simulated point machine."""

from __future__ import annotations

from collections.abc import Callable

from .event_queue import EventQueue

_JAMS_AT = 0.8


class PointMachine:
    """A point's motor and blades.

    The blades travel from 0 (plus) to 1 (minus). `report` hears of each change of `lies`.

    A jam keeps them from the far side, but lets them be thrown back.
    """

    def __init__(self, throw_time: int, events: EventQueue, report: Callable[[str | None], None]) -> None:
        self.lies: str | None = "plus"
        self.is_jammed = False
        self._throw_time = max(throw_time, 1)
        self._events = events
        self._report = report
        self._travel = 0.0
        self._home = 0.0
        self._goal: float | None = None
        self._since = 0
        self._limit = (0.0, 1.0)

    def drive(self, towards: str | None) -> None:
        self._catch_up()
        self._goal = None if towards is None else float(towards == "minus")
        self._plan()

    def jam(self, is_jammed: bool) -> None:
        self._catch_up()
        self.is_jammed = is_jammed
        self._limit = (0.0, 1.0)
        if is_jammed:
            self._limit = (1 - _JAMS_AT, 1.0) if self._home else (0.0, _JAMS_AT)
        self._plan()

    def put(self, side: str) -> None:
        """Have the blades at one side at once, as a real point has been seen to be."""
        self._events.cancel(self)
        self._travel = self._home = float(side == "minus")
        self._since = self._events.now
        self._lie(side)

    def _stop(self) -> float:
        return self._travel if self._goal is None else min(max(self._goal, self._limit[0]), self._limit[1])

    def _catch_up(self) -> None:
        moved = (self._events.now - self._since) / self._throw_time
        self._travel += min(max(self._stop() - self._travel, -moved), moved)
        self._since = self._events.now

    def _plan(self) -> None:
        self._events.cancel(self)
        if distance := abs(self._stop() - self._travel):
            self._events.after(distance * self._throw_time, self, self._arrive)
            self._lie(None)
        else:
            self._arrive()

    def _arrive(self) -> None:
        self._travel = self._stop()
        if self._travel in (0, 1):
            self._home = self._travel
            self._lie("minus" if self._travel else "plus")

    def _lie(self, side: str | None) -> None:
        if side != self.lies:
            self.lies = side
            self._report(side)
