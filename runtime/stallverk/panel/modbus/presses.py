"""Which writes of an HMI are commands. There is no I/O here, and times are seconds on the monotonic clock.

HMIs write the same value again and again, and write all that they hold when they connect. So a value is
never a command: only a change is, and only if the HMI was in contact when it made it.
"""

from __future__ import annotations

from enum import Enum, auto

#: After this long without a request, what a client writes may have waited for the network.
LONGEST_SILENCE = 5.0
#: The longest that a push button is taken to be held.
LONGEST_PRESS = 2.0


class WriteEffect(Enum):
    NOTHING = auto()
    COMMAND = auto()
    #: A 1 that may only be what the client has held since before.
    DOUBTED = auto()


class LeftValues:
    """What closed connections had written, since some HMIs connect anew for each request."""

    def __init__(self) -> None:
        #: By host and address: the value, and when its client was last heard.
        self._left: dict[tuple[str, int], tuple[bool, float]] = {}

    def leave(self, host: str, values: dict[int, bool], heard: float, now: float) -> None:
        """If two clients on one host have left different values, the 1 holds."""
        if values:
            self._left = {key: left for key, left in self._left.items() if now - left[1] <= LONGEST_SILENCE}
        for address, value in values.items():
            if not self.get(host, address, now):
                self._left[host, address] = (value, heard)

    def get(self, host: str, address: int, now: float) -> bool | None:
        left = self._left.get((host, address))
        return left[0] if left and now - left[1] <= LONGEST_SILENCE else None

    def take(self, host: str, address: int, now: float) -> bool | None:
        value = self.get(host, address, now)
        self._left.pop((host, address), None)
        return value


class WrittenValues:
    """What one connection has written to the command registers. Call `heard` first for each request."""

    def __init__(self, host: str, left: LeftValues, now: float) -> None:
        self._host, self._left = host, left
        self._values: dict[int, bool] = {}
        #: When each 1 came that had no 0 before it, and may be a push button's first press.
        self._pressed: dict[int, float] = {}
        self._in_contact_since = self._now = now

    def heard(self, now: float) -> None:
        if now - self._now > LONGEST_SILENCE:
            self._values = {address: True for address, value in self._values.items() if value}
            self._in_contact_since = now
        self._now = now

    def read(self, address: int) -> bool:
        return bool(self._values.get(address, self._left.get(self._host, address, self._now)))

    def write(self, address: int, value: bool) -> WriteEffect:
        now, before = self._now, self._values.get(address)
        if before is None:
            before = self._left.take(self._host, address, now)
        self._values[address] = value
        if not value:
            pressed = self._pressed.pop(address, None)
            is_release = pressed is not None and now - pressed <= LONGEST_PRESS
            return WriteEffect.COMMAND if is_release else WriteEffect.NOTHING
        if before is not None:
            return WriteEffect.NOTHING if before else WriteEffect.COMMAND
        if now - self._in_contact_since < LONGEST_SILENCE:
            return WriteEffect.DOUBTED
        self._pressed[address] = now
        return WriteEffect.NOTHING

    def close(self, now: float) -> None:
        self._left.leave(self._host, self._values, self._now, now)
