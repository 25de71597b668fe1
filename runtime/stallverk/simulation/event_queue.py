"""Things that will happen in the simulated field, in time order."""

from __future__ import annotations

from collections.abc import Callable
from heapq import heappop, heappush
from itertools import count

Action = Callable[[], None]


class EventQueue:
    """Actions by time. Each owner has one at most: a new one replaces the old."""

    def __init__(self) -> None:
        self.now = 0
        self._queue: list[tuple[int, int, object, Action]] = []
        self._current: dict[object, int] = {}
        self._serials = count()

    def after(self, delay: float, owner: object, action: Action) -> None:
        serial = self._current[owner] = next(self._serials)
        heappush(self._queue, (self.now + round(delay), serial, owner, action))

    def cancel(self, owner: object) -> None:
        self._current.pop(owner, None)

    def next_due(self) -> int | None:
        queue = self._queue
        while queue and self._current.get(queue[0][2]) != queue[0][1]:
            heappop(queue)
        return queue[0][0] if queue else None

    def advance(self, now: int) -> None:
        while (due := self.next_due()) is not None and due <= now:
            self.now, _, owner, action = heappop(self._queue)
            del self._current[owner]
            action()
        self.now = max(self.now, now)
