"""The timers of delayed relays."""

from __future__ import annotations

from heapq import heappop, heappush

from stallverk.circuits import Rung

from .feeds import Feed

_NEVER = 1 << 100


class RelayTimers:
    """The running timers of an engine, soonest first."""

    def __init__(self, values: list[bool]) -> None:
        #: For each relay whose timer is running, when it will change.
        self.deadlines: dict[int, int] = {}
        #: No timer runs out before this.
        self.soonest = _NEVER
        self._values = values
        self._now = 0
        # A timer that is stopped stays here until its time comes, and is then passed over.
        self._heap: list[tuple[int, int]] = []

    def delay(self, number: int, rung: Rung, feed: Feed) -> Feed:
        """A function that gives the relay's state, and starts or stops its timer on the way."""
        if not rung.pick_delay and not rung.drop_delay:
            return feed
        values, deadlines, delays = self._values, self.deadlines, (rung.drop_delay, rung.pick_delay)

        def delayed() -> bool:
            fed = feed()
            if fed is not values[number] and delays[fed]:
                if number not in deadlines:
                    self.start(number, self._now + delays[fed])
                if self._now < deadlines[number]:
                    return not fed
            if number in deadlines:
                del deadlines[number]
            return fed

        return delayed

    def start(self, number: int, deadline: int) -> None:
        if len(self._heap) > 2 * len(self.deadlines) + 64:  # a flickering feed would fill it
            self._heap = sorted((when, timed) for timed, when in self.deadlines.items())
        self.deadlines[number] = deadline
        heappush(self._heap, (deadline, number))
        self.soonest = self._heap[0][0]

    def wake(self, now: int, due: bytearray) -> bool:
        """Begin a scan: flag the rungs whose time has run out. Returns whether there were any."""
        self._now = now
        woke = False
        while self.soonest <= now:
            deadline, number = self._pop()
            if self.deadlines.get(number) == deadline:
                due[number] = woke = True
        return woke

    def next_deadline(self) -> int | None:
        while self._heap and self.deadlines.get(self._heap[0][1]) != self.soonest:
            self._pop()
        return self.soonest if self._heap else None

    def _pop(self) -> tuple[int, int]:
        entry = heappop(self._heap)
        self.soonest = self._heap[0][0] if self._heap else _NEVER
        return entry
