"""A device's watchdog, played from the same profile that the driver follows."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Sequence

from ..terminals import Countdown
from .addresses import Address
from .profile import COUNT, TIME, Watchdog, Write


class SimulatedWatchdog:
    """A simulated device's watchdog.

    One whose time is written must be armed. Any other is on from the first write, as if set up by hand.
    """

    def __init__(self, watchdog: Watchdog, drop_outputs: Callable[[], None]) -> None:
        self._watchdog, self._drop_outputs = watchdog, drop_outputs
        profile = self._profile = watchdog.profile
        self._is_armed = not any(step.value == TIME for step in profile.arm)
        self._has_expired = False
        self._countdown = Countdown(watchdog.time, self._expire)
        self._latest: deque[tuple[Address, int]] = deque(maxlen=len(profile.arm) + len(profile.disarm))
        self._feeds = {step.write for step in profile.feed}
        #: The watchdog's own registers, which answer also after an expiry.
        self.addresses = {step.write for step in profile.writes}
        self.addresses |= {check.read for check in profile.check}

    @property
    def refuses(self) -> bool:
        return self._has_expired and self._profile.when_expired == "refuses"

    def read(self, address: Address) -> int | None:
        """What a check finds, unless that is simply what was written there."""
        if self._watchdog.is_fed_by_any_request and self._is_armed and not self._has_expired:
            self._countdown.feed()
        for check in self._profile.check:
            if check.read == address and all(step.write != address for step in self._profile.arm):
                wanted = self._watchdog.number(check.value)
                return wanted if self._is_armed and not self._has_expired else int(not wanted)
        return None

    def write(self, address: Address, word: int) -> bool:
        """Returns whether the device lets the write act."""
        if self._profile.when_expired == "resumes":
            self._has_expired = False
        if is_own := address in self.addresses:
            self._latest.append((address, word))
            if self._ends_with(self._profile.arm):
                self._is_armed, self._has_expired = True, False
                self._countdown.feed()
            elif self._ends_with(self._profile.disarm):
                self._is_armed = False
                self._countdown.stop()
        if self._is_armed and not self._has_expired and (not self._feeds or address in self._feeds):
            self._countdown.feed()
        return is_own or not self._has_expired

    def close(self) -> None:
        self._countdown.stop()

    def _ends_with(self, steps: Sequence[Write]) -> bool:
        return 0 < len(steps) <= len(self._latest) and all(
            step.write == address and (step.value == COUNT or self._watchdog.number(step.value) == word)
            for step, (address, word) in zip(reversed(steps), reversed(self._latest), strict=False)
        )

    def _expire(self) -> None:
        self._has_expired = True
        self._drop_outputs()
