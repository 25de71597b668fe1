"""Scan many variants of one network at once. Each is a bit, its lane, in the value of every contact."""

from collections import defaultdict

from stallverk.circuits import And, Not, contacts_of


class Lanes:
    def __init__(self, network):
        self.network, self._first = network, len(network.terminals)
        self._feeds = [None] * self._first
        self._feeds += [eval(f"lambda v: {self._source(rung.feed)}") for rung in network.rungs]
        self._readers = defaultdict(list)
        self._delays = {}
        for number, rung in enumerate(network.rungs, self._first):
            for contact in set(contacts_of(rung.feed)):
                self._readers[network.numbers[contact]].append(number)
            if rung.pick_delay or rung.drop_delay:
                self._delays[number] = rung.drop_delay, rung.pick_delay

    def _source(self, expr):
        if isinstance(expr, str):
            return f"v[{self.network.numbers[expr]}]"
        if isinstance(expr, bool):
            return str(-expr)
        if isinstance(expr, Not):
            return f"~{self._source(expr.term)}"
        return f"({('&' if isinstance(expr, And) else '|').join(map(self._source, expr.terms))})"

    def contacts_read(self):
        return [self.network.contacts[number] for number, readers in self._readers.items() if readers]

    def start(self, terminals):
        """A first start, with these values of terminals. -1 is up in every lane."""
        self.values = [terminals.get(name, 0) for name in self.network.terminals]
        self.values += [-rung.initial for rung in self.network.rungs]
        self.restart()

    def restart(self):
        for number, rung in enumerate(self.network.rungs, self._first):
            if not rung.retained:
                self.values[number] = -rung.initial
        #: By relay and deadline: the lanes whose timer runs out then.
        self._timers = {}
        self._due = bytearray(self._first) + bytearray([1]) * len(self.network.rungs)

    def set(self, number, lanes):
        if self.values[number] != lanes:
            self.values[number] = lanes
            for reader in self._readers[number]:
                self._due[reader] = 1

    def next_due(self, now):
        """When a scan can next change anything, if ever."""
        return now if 1 in self._due else min((min(due) for due in self._timers.values()), default=None)

    def scan(self, now, among=-1):
        """Scan these lanes, and return the lanes that changed, by relay."""
        values, due, changed = self.values, self._due, {}
        for number, deadlines in self._timers.items():
            due[number] |= min(deadlines) <= now
        number = due.find(1)
        while number >= 0:
            due[number] = 0
            moving = (self._feeds[number](values) ^ values[number]) & among
            if number in self._delays:
                moving = self._delayed(number, moving, now)
            if moving:
                changed[number] = moving
                self.set(number, values[number] ^ moving)
            number = due.find(1, number + 1)
        return changed

    def _delayed(self, number, moving, now):
        running = {when: lanes & moving for when, lanes in self._timers.pop(number, {}).items()}
        new, value = moving & ~sum(running.values()), self.values[number]
        for delay, lanes in zip(self._delays[number], (new & value, new & ~value), strict=True):
            running[now + delay] = running.get(now + delay, 0) | lanes
        if waiting := {when: lanes for when, lanes in running.items() if lanes and when > now}:
            self._timers[number] = waiting
        return moving & ~sum(waiting.values())
