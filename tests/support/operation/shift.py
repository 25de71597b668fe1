"""What the parts of the campaign share: a station in virtual time, an agenda, a log and the verdict."""

import heapq
import itertools
import random
from collections import Counter, deque

from stallverk import Simulation
from stallverk.system.units import SECOND

from ..monitor import Monitor

_ACCIDENTS = {
    "collided": "collision",
    "ran through": "run-through",
    "derailed": "derailment",
    "moved under": "point moved under a train",
    "road": "train on an open road",
    "buffer": "buffer hit",
}


class Verdict(AssertionError):
    """The interlocking has failed. The text ends with the last actions and their times."""

    def __init__(self, kind, text):
        super().__init__(text)
        self.kind = kind


class Shift:
    def __init__(self, station, seed):
        self.station, self.plan, self.seed = station, station.plan, seed
        self.chance = random.Random(seed)
        self.sim = Simulation(station, field=True)
        self.field, self.traffic = self.sim.field, self.sim.field.traffic
        self.scan = station.network.scan / SECOND
        self.counts = Counter()
        #: The buttons that do not come up again.
        self.stuck = set()
        #: The elements that have a fault, with its kind.
        self.faulty = {}
        # The monitor knows only motor points.
        is_monitored = station.layout and not any(point.by_hand for point in self.plan.points.values())
        self._monitor = Monitor(self.sim) if is_monitored else None
        #: What is called after each scan.
        self.observers = []
        self._log = deque(maxlen=100)
        self._agenda = []
        self._serials = itertools.count()

    @property
    def trains(self):
        return [train for train in self.traffic.trains.values() if train.stretches]

    def is_up(self, contact):
        """False if the station has no such contact."""
        return contact in self.station.network.numbers and self.sim[contact]

    def note(self, text, count=None):
        self._log.append(f"{self.sim.time:10.2f} s  {text}")
        if count:
            self.counts[count] += 1

    def fail(self, kind, text):
        trains = [
            f"  {t.name} {'runs' if t.moving else 'stands'} towards {t.front},"
            f" on {', '.join(stretch.leg.piece.name for stretch in t.stretches)}"
            for t in self.trains
        ]
        headline = f"{kind}: {text}, at {self.sim.time:.2f} s with seed {self.seed} on {self.station.path}"
        raise Verdict(kind, "\n".join([headline, *trains, "The last actions:", *self._log]))

    def later(self, seconds, action):
        """Put an action on the agenda. It must not let time pass."""
        due = self.sim.now + round(seconds * SECOND)
        heapq.heappush(self._agenda, (due, next(self._serials), action))

    def run(self, seconds):
        sim, agenda = self.sim, self._agenda
        end = sim.now + round(seconds * SECOND)
        while sim.now < end:
            sim.run(min(end, agenda[0][0] if agenda else end) - sim.now, self._observe)
            while agenda and agenda[0][0] <= sim.now:
                heapq.heappop(agenda)[2]()

    def finish_agenda(self):
        while self._agenda:
            self.run(max((self._agenda[0][0] - self.sim.now) / SECOND, self.scan))

    def tap(self, *buttons, why=""):
        """Press those of the buttons that the station has, for the next scan."""
        buttons = [button for button in buttons if button in self.station.network.buttons]
        if buttons:
            named = ", ".join(buttons[:4]) + f" and {len(buttons) - 4} more" * (len(buttons) > 4)
            self.note(f"press {named}" + f" ({why})" * bool(why), why)
        for button in buttons:
            self.sim[button] = True
            self.later(self.scan, lambda button=button: self.sim.__setitem__(button, button in self.stuck))

    def press(self, *buttons, why=""):
        self.tap(*buttons, why=why)
        self.run(2 * self.scan)

    def switch(self, name, value):
        if self.sim[name] != value:
            self.note(f"switch {name} {'on' if value else 'off'}")
            self.sim[name] = value

    def remove(self, train, why):
        self.note(f"{train.name} is taken away: {why}")
        self.traffic.remove(train)

    def _observe(self):
        """Judge the last scan. It ends the run early if an observer has added to the agenda."""
        planned = len(self._agenda)
        for observer in self.observers:
            observer()
        for accident in self.field.accidents:
            self.fail(
                next((kind for word, kind in _ACCIDENTS.items() if word in accident), "accident"), accident
            )
        for invariant in self.sim.violations:
            self.fail("invariant", invariant)
        if self._monitor:
            try:
                self._monitor.check()
            except AssertionError as error:
                self.fail("monitor", str(error))
        return len(self._agenda) > planned
