"""The simulated field: track circuits, point machines, trains, and the station's other equipment.

It has no clock of its own. Scenarios advance it in virtual time, and `stallverk field` in real time.
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial

from stallverk.documents import BadValue
from stallverk.engine import Engine
from stallverk.signalling import PointContacts, SectionContacts
from stallverk.signalling.level_crossing.contacts import LevelCrossingContacts
from stallverk.station import Station

from .event_queue import EventQueue
from .machines import PointMachine
from .trains import Traffic


class SimulatedField:
    """The field of one station. It takes the outputs, and gives the inputs."""

    def __init__(self, station: Station) -> None:
        equipment = station.equipment
        self._events = EventQueue()
        self._values = dict.fromkeys(station.network.outputs, False)
        self._forced: dict[str, bool] = {}
        self._real: dict[str, bool] = {}
        #: The names whose value may have changed. Whoever reads them by polling may ignore it.
        self.changed: set[str] = set()
        self._network = equipment.network
        self._engine = Engine(self._network)
        self.machines = {
            name: PointMachine(equipment.throw_time, self._events, partial(self._blades, name))
            for name in equipment.points
        }
        is_closed = self._is_closed if station.layout else None
        self._traffic = (
            Traffic(station.plan, self._events, self.machines, self.read, self._occupy, is_closed)
            if station.plan
            else None
        )
        for section in equipment.sections:
            self._occupy(section, False)
        for name in equipment.points:
            self._blades(name, "plus")
        for relay in self._network.relay_of:
            self._put(relay, self._engine.is_up(relay))
        self._scan_equipment()

    @property
    def traffic(self) -> Traffic:
        if self._traffic is None:
            raise BadValue("trains need a station with a layout or a plan")
        return self._traffic

    @property
    def accidents(self) -> list[str]:
        return self._traffic.accidents if self._traffic else []

    def read(self, name: str) -> bool:
        return self._forced.get(name, self._values.get(name, False))

    def truth(self, name: str) -> bool:
        """How things are, whatever a forced input says."""
        return self._real.get(name, self._values.get(name, False))

    def follow(self, name: str, value: bool) -> None:
        """Take an input from real equipment, so that trains meet its blades and barriers as they are."""
        self._real[name] = value
        element = name.rpartition(".")[0]
        if element in self.machines:
            own = PointContacts(element)
            sides = [side for side in ("plus", "minus") if self._real.get(own.at(side))]
            if len(sides) == 1:
                self.machines[element].put(sides[0])
        elif self._traffic:
            self._traffic.signal_changed(element)

    def write(self, name: str, value: bool) -> None:
        """Set an output of the interlocking, or any other value that no field relay drives."""
        if name in self._network.relay_of:
            return
        self._put(name, value)
        if name in self._network.switches:
            self._engine.set(self._network.numbers[name], value)
            self._wake_equipment()

    def force(self, name: str, value: bool | None) -> None:
        """Hold an input at a value, as a fault or a person would. None lets go of it."""
        if value is None:
            self._forced.pop(name, None)
        else:
            self._forced[name] = value
        self.changed.add(name)

    def throw_by_hand(self, point: str, side: str) -> None:
        """Throw a point on site. It has no effect while an electric lock holds the point."""
        if self._values.get(PointContacts(point).unlocked, True):
            self.machines[point].drive(side)

    def summary(self, prefix: str = "") -> dict[str, object]:
        """What only the field knows, for a demo's panel. With `prefix`, of that station of a line."""

        def own(names: Iterable[str]) -> list[str]:
            return [name.removeprefix(prefix) for name in names if name.startswith(prefix)]

        trains = self._traffic.trains.values() if self._traffic else ()
        return {
            "trains": [
                {"name": t.name, "pieces": own(s.leg.piece.name for s in t.stretches), "moving": t.moving}
                for t in trains
            ],
            "accidents": self.accidents,
            "forced": {name: self._forced[prefix + name] for name in own(self._forced)},
            "jammed": own(name for name, machine in self.machines.items() if machine.is_jammed),
        }

    def advance(self, now: int) -> None:
        self._events.advance(now)

    def next_due(self) -> int | None:
        return self._events.next_due()

    def _put(self, name: str, value: bool) -> None:
        before = self._values.get(name, False)
        self._values[name] = value
        if before == value:
            return
        self.changed.add(name)
        element = name.rpartition(".")[0]
        if element in self.machines and name in ((point := PointContacts(element)).to_plus, point.to_minus):
            plus, minus = self.read(point.to_plus), self.read(point.to_minus)
            self.machines[element].drive(None if plus == minus else "plus" if plus else "minus")
        elif value and name == SectionContacts(element).zeroing:
            self.force(SectionContacts(element).clear, None)  # a reset ends a miscount
        elif self._traffic:
            self._traffic.signal_changed(element)

    def _occupy(self, section: str, occupied: bool) -> None:
        self.write(SectionContacts(section).clear, not occupied)

    def _is_closed(self, crossing: str) -> bool:
        return self.truth(LevelCrossingContacts(crossing).down)

    def _blades(self, point: str, lies: str | None) -> None:
        self.write(PointContacts(point).at_plus, lies == "plus")
        self.write(PointContacts(point).at_minus, lies == "minus")
        if lies is None and self._traffic:
            self._traffic.blades_moved(point)

    def _wake_equipment(self) -> None:
        if self._network.relays:
            self._events.after(0, self._engine, self._scan_equipment)

    def _scan_equipment(self) -> None:
        now = self._events.now
        changed = self._engine.scan(now)
        if (due := self._engine.next_due(now + self._network.scan)) is not None:
            self._events.after(due - now, self._engine, self._scan_equipment)
        for name in [self._network.contacts[contact] for contact in changed]:
            if name in self._network.relay_of:
                self._put(name, self._engine.is_up(name))
