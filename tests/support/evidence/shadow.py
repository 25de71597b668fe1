"""Find the shifts in which a mutant does anything else to the field than the original does.

All mutants are scanned beside the original, on its inputs. Staff and trains see nothing but the field, so
a mutant whose outputs never differ would have had the very same shift, and need not work it again.
"""

from collections import defaultdict

from stallverk.circuits import contacts_of
from stallverk.system.units import SECOND

from .lanes import Lanes

_SEEN = ("to_plus", "to_minus", "unlocked", "proceed", "shunt", "caution", "through_green")
#: A mutant that goes on changing for more scans than this, with the original at rest, is taken to differ.
_MOST_SCANS_ALONE = 6
_AT_ONCE = 5 * SECOND


def _elements_by_output(station):
    """The outputs that the field or a driver heeds, each with the elements of the plan that it works."""
    outputs, elements = station.network.outputs, defaultdict(set)
    for name in outputs:
        if name.rpartition(".")[2] in _SEEN:
            elements[name].add(name.rpartition(".")[0])
    for relay in station.equipment.network.relays:
        for name in (c for feed in relay.feeds for c in contacts_of(feed) if c in outputs):
            elements[name].add(relay.name.partition(".")[0])
    return elements


class Shadow:
    """Lane 0 is the original, and each further one a mutant."""

    def __init__(self, mutants, chosen):
        self._lanes = Lanes(network := mutants.switched.network)
        self._switches = {mutant.switch: 2 << lane for lane, mutant in enumerate(chosen)}
        self._every = (2 << len(chosen)) - 1
        own = mutants.original.network
        self._terminals = [network.numbers[name] for name in own.terminals]
        self._outputs = {
            network.numbers[name]: (own.numbers[name], elements, name.endswith(".red"))
            for name, elements in _elements_by_output(mutants.original).items()
        }

    def follow(self, duty):
        self._duty, self._sim, self._engine = duty, duty.shift.sim, duty.shift.sim.engine
        self._lanes.start(self._switches)
        self._scanned, self._among, self._inputs, self._differing = -1, self._every, None, {}
        #: The lanes with an output that differed; that was on too much; that was so close to a train;
        #: and that did all that before any other difference had had time to change the shift.
        self.differ = self.allow_more = self.endanger = self.endanger_first = 0
        self._differed, self._noted = 0, 0
        duty.shift.observers.insert(0, self._observe)

    def _observe(self):
        lanes, sim, period = self._lanes, self._sim, self._sim.station.network.scan
        now = sim.now - period
        if now > self._noted + _AT_ONCE:
            self._differed, self._noted = self.differ, now
        self.catch_up(now)
        if sim.engine is not self._engine:
            self._engine = sim.engine
            lanes.restart()
        if (inputs := sim.engine.values[: len(self._terminals)]) != self._inputs:
            self._inputs = inputs
            for number, value in zip(self._terminals, inputs, strict=True):
                lanes.set(number, -value)
        self._scan(now)
        for number in self._scanned_outputs:
            assert lanes.values[number] & 1 == sim.engine.values[self._outputs[number][0]]
        if self._differing:
            self._weigh()

    def catch_up(self, now):
        """Make the scans before `now` that the original had no need of."""
        period, in_a_row = self._sim.station.network.scan, 0
        while self._scanned >= 0 and (due := self._lanes.next_due(self._scanned + period)) is not None:
            due = -(-due // period) * period
            if due >= now:
                return
            in_a_row += 1
            changed = self._scan(due)
            if in_a_row > _MOST_SCANS_ALONE:
                for lanes in changed.values():
                    self.differ |= lanes & ~1
                    self._among &= ~lanes | 1

    def _scan(self, now):
        self._scanned, changed = now, self._lanes.scan(now, self._among)
        self._scanned_outputs = changed.keys() & self._outputs.keys()
        for number in self._scanned_outputs:
            value = self._lanes.values[number]
            self.differ |= (value ^ -(value & 1)) & self._among
            self._differing.pop(number, None)
            if not value & 1 and not self._outputs[number][2] and (more := value & self._among):
                self._differing[number] = more
                self.allow_more |= more
        return changed

    def _weigh(self):
        if fresh := [(n, more) for n, more in self._differing.items() if more & ~self.endanger]:
            near = self._duty.trains.near()
            for number, more in fresh:
                if not near.isdisjoint(self._outputs[number][1]):
                    self.endanger |= more
                    self.endanger_first |= more & ~self._differed
