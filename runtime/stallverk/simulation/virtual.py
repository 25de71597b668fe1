"""A station in virtual time."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable

from stallverk.circuits import COLD, is_hidden, valid
from stallverk.documents import suggest
from stallverk.engine import Engine
from stallverk.explain import Notices
from stallverk.station import Station
from stallverk.system.units import SECOND

from .model import SimulatedField

_MOST_NOTICES = 1000


class Simulation:
    """Scan a station with a clock that moves only when told to.

    Inputs start false and their `.valid` contacts true. With `field`, simulated track circuits,
    point machines and lamps drive the inputs. With `warm`, the station starts as if from saved
    state, and so without the start-up lock.

    Programs may rely on indexing, `scan`, `advance`, `press`, `restart`, `time`, `violations` and
    `notices`. The rest is internal.
    """

    def __init__(self, station: Station, *, field: bool = False, warm: bool = False) -> None:
        self.station = station
        self.field = SimulatedField(station) if field else None
        self.now = 0
        #: The invariants that have been false after any scan.
        self.violations: list[str] = []
        #: The latest messages from relays with a `notice`, such as refusals, and of relays that chatter.
        self.notices: deque[str] = deque(maxlen=_MOST_NOTICES)
        #: Finding the reasons for refusals can take a third of the time.
        self.keeps_notices = True
        network = self._network = station.network
        self._notices = Notices(network)
        self._driven = {valid(name): True for name in (*network.inputs, *network.outputs)}
        # An output is written to the field when it changes, and when its device answers again.
        self._writes = {network.numbers[c]: name for name in network.outputs for c in (name, valid(name))}
        self._start({} if warm else None)
        self._read_field()

    def _start(self, retained: dict[str, bool] | None) -> None:
        self.engine = Engine(self._network, retained)
        self._is_new = True
        self._chattering = 0
        for name, value in self._driven.items():
            self.engine.set(self._network.numbers[name], value)

    @property
    def time(self) -> float:
        """Seconds since the start, at the next scan."""
        return self.now / SECOND

    def __getitem__(self, name: str) -> bool:
        return self.engine.values[self._number(name)]

    def __setitem__(self, name: str, value: bool) -> None:
        """Set an input, a `.valid` contact, a button or a switch. It stays so until it is set again."""
        number = self._number(name)
        if name == COLD or name in self._network.relay_of:
            raise KeyError(f"{name} is not an input, a button or a switch, and cannot be set")
        if self.field and name in self._network.inputs:
            self.field.force(name, bool(value))
        self._driven[name] = bool(value)
        self.engine.set(number, bool(value))

    def _number(self, name: str) -> int:
        if name not in self._network.numbers or is_hidden(name):
            hint = suggest(str(name), (c for c in self._network.contacts if not is_hidden(c)))
            raise KeyError(f"{self.station.name} has no contact {name!r}{'; ' if hint else ''}{hint}")
        return self._network.numbers[name]

    def scan(self) -> None:
        """One scan. The clock then moves one period."""
        engine = self.engine
        self._read_field()
        changed = engine.scan(self.now)
        self._after_scan(changed)
        self.now += self._network.scan
        self.violations += [name for name in engine.violated if name not in self.violations]
        if changed and self.keeps_notices:
            self.notices += [n.text for n in self._notices.after(changed, engine.is_up) if n.active]
            self.notices += [f"{relay} chatters" for relay in engine.chattering[self._chattering :]]
            self._chattering = len(engine.chattering)
        if self.field:
            for contact in self._writes if self._is_new else changed:
                if (output := self._writes.get(contact)) and self._driven[valid(output)]:
                    self.field.write(output, engine.is_up(output))
        self._is_new = False

    def _after_scan(self, changed: list[int]) -> None:
        """For a subclass that follows the changes of each scan."""

    def _read_field(self) -> None:
        if self.field:
            self.field.advance(self.now)
            while self.field.changed:
                name = self.field.changed.pop()
                if name in self._network.inputs or self._is_wired_control(name):
                    self._driven[name] = self.field.read(name)
                    self.engine.set(self._network.numbers[name], self._driven[name])

    def _is_wired_control(self, name: str) -> bool:
        network = self._network
        return (
            name in network.buttons or name in network.switches
        ) and name in self.station.equipment.network.relay_of

    def advance(self, seconds: float) -> None:
        """The scans of this many seconds. Scans in which nothing can happen take no time."""
        if not 0 <= seconds < math.inf:
            raise ValueError(f"cannot advance by {seconds} seconds")
        self.run(round(seconds * SECOND))

    def run(self, nanoseconds: int, until: Callable[[], bool] | None = None) -> bool:
        """Scan for this long, or until the condition holds after a scan. Returns whether it did."""
        period = self._network.scan
        end = self.now + -(-nanoseconds // period) * period
        while self.now < end:
            self.scan()
            if until and until():
                return True
            times = [end, self.engine.next_due(self.now)]
            if self.field:
                times.append(self.now if self.field.changed else self.field.next_due())
            due = min(time for time in times if time is not None)
            self.now = max(self.now, -(-due // period) * period)
        if self.field:
            # What is done to the field next happens now, and not at the last scan that was not skipped.
            self.field.advance(self.now - period)
        return False

    def press(self, *buttons: str) -> None:
        """Hold buttons for one scan, and let go of them for one."""
        for value in (True, False):
            for button in buttons:
                self[button] = value
            self.scan()

    def restart(self, *, warm: bool = True) -> None:
        """Stop and start the interlocking. A warm start keeps latching relays and switches."""
        for name in (*self._network.buttons, *(() if warm else self._network.switches)):
            self._driven.pop(name, None)
        self._start(self.engine.retained() if warm else None)
