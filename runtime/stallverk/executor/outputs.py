"""From the relays to the drivers. An output goes to its safe value at once, and may have to wait to leave it.

It waits until the retained state of its scan is on disk, so that no power cut can leave a green
lamp, or the memory of one, without its locks. And after a device's outputs have lapsed they wait
until the logic has taken that in, because a circuit may need several scans to drop them. The
same goes for outputs that have been withheld for a switch whose position was not known.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

from stallverk.circuits import valid
from stallverk.engine import Engine
from stallverk.field.driver import Driver
from stallverk.field.wiring import Device

from .retained import StateWriter

#: A station with moving trains or a chattering relay may never come to rest.
MOST_SCANS_TO_SETTLE = 12


class Outputs:
    """The station's outputs. They are safe until the first `drive`, and for good after `trip`."""

    def __init__(
        self, wiring: Mapping[Driver, Device[Any]], engine: Engine, state_writer: StateWriter | None
    ) -> None:
        self._drivers, self._engine, self._state_writer = list(wiring), engine, state_writer
        network = engine.network
        self._wires = {
            network.numbers[w.name]: (d, w) for d, device in wiring.items() for w in device.outputs
        }
        self._contacts = {
            d: [network.numbers[w.name] for w in device.outputs] for d, device in wiring.items()
        }
        self._guards = {
            contact: network.numbers[valid(wire.name)]
            for contact, (_, wire) in self._wires.items()
            if wire.name in network.outputs
        }
        self._heartbeats = [driver.heartbeat for driver in wiring if driver.heartbeat]
        self._acknowledging: set[Driver] = set()
        #: The version of the state that each output is waiting for.
        self._held: dict[int, int] = {}
        #: Outputs that a failing disk has kept back. They are not valid until it recovers.
        self._denied: set[int] = set()
        #: The outputs that are kept safe and not valid, by what they wait for.
        self._withheld: dict[Hashable, set[int]] = {}
        #: Outputs that are kept safe until the logic is at rest, each with the most scans left to wait.
        self._settling: dict[int, int] = {}
        #: The outputs that have left their safe values, and when those that are back fell. A fall counts
        #: from when its device acknowledges.
        self._raised: set[str] = set()
        self._fell: dict[str, int] = {}
        self._now = 0
        self._is_driven = self._is_tripped = False

    def continue_from(self, old: Outputs) -> None:
        names = {wire.name for _, wire in self._wires.values()}
        self._now, self._raised = old._now, old._raised & names
        self._fell = {name: old._fell[name] for name in old._fell.keys() & names if old.may_be_on(name)}
        for driver in self._drivers:
            self.set_acknowledging(driver, driver in old._acknowledging)

    @property
    def is_at_rest(self) -> bool:
        """Whether no output waits for the disk or for the logic."""
        return self._is_driven and not (self._held or self._settling or self._denied)

    def active(self) -> dict[str, bool]:
        """While it is at rest: the outputs that are away from their safe values."""
        return {
            wire.name: not wire.safe
            for contact, (_, wire) in self._wires.items()
            if self._engine.values[contact] != wire.safe and not self.is_withheld(contact)
        }

    def may_be_on(self, name: str) -> bool:
        """Whether its device may lack its safe value. Two timely rounds cover a fall."""
        if name in self._raised or name not in self._fell:
            return name in self._raised
        driver = self._wires[self._engine.network.numbers[name]][0]
        return (
            driver not in self._acknowledging or self._now - self._fell[name] < 2 * driver.device.stale_after
        )

    def set_acknowledging(self, driver: Driver, is_acknowledging: bool) -> None:
        for name in self._fell.keys() & {wire.name for wire in driver.device.outputs}:
            if is_acknowledging:
                self._fell[name] = self._now
            elif (
                driver in self._acknowledging and self._now - self._fell[name] > 3 * driver.device.stale_after
            ):
                del self._fell[name]  # two rounds went well before the silence began
        (self._acknowledging.add if is_acknowledging else self._acknowledging.discard)(driver)
        self._update_guards(self._contacts[driver])

    def lapse(self, driver: Driver) -> None:
        self._settling |= dict.fromkeys(self._contacts[driver], MOST_SCANS_TO_SETTLE)

    def withhold(self, reason: Hashable, names: Iterable[str]) -> None:
        """Keep these outputs safe, and not valid, until `release`."""
        contacts = self._withheld[reason] = {self._engine.network.numbers[name] for name in names}
        self._settling |= dict.fromkeys(contacts, MOST_SCANS_TO_SETTLE)  # so that `drive` takes them up
        self._update_guards(contacts)

    def release(self, reason: Hashable) -> None:
        contacts = self._withheld.pop(reason)
        self._settling |= dict.fromkeys(contacts, MOST_SCANS_TO_SETTLE)
        self._update_guards(contacts)

    def is_withheld(self, contact: int) -> bool:
        return any(contact in contacts for contacts in self._withheld.values())

    def before_scan(self) -> None:
        if self._state_writer and self._state_writer.is_failing:
            if overdue := self._held.keys() - self._denied:
                self._denied |= overdue
                self._update_guards(overdue)
        elif self._denied:
            denied, self._denied = self._denied, set()
            self._update_guards(denied)

    def drive(self, changed: Iterable[int], now: int) -> None:
        if self._is_tripped:
            return
        offered = self._wires.keys() & changed if self._is_driven else set(self._wires)
        self._is_driven, self._now = True, now
        if self._settling:
            offered.update(self._settle(now))
        version, saved = (
            (self._state_writer.version, self._state_writer.saved) if self._state_writer else (0, 0)
        )
        for contact in offered:
            driver, wire = self._wires[contact]
            if (
                self._engine.values[contact] == wire.safe
                or contact in self._settling
                or self.is_withheld(contact)
            ):
                self._held.pop(contact, None)
                if wire.name in self._raised:
                    self._raised.remove(wire.name)
                    self._fell[wire.name] = now
                driver.set_output(wire.name, wire.safe)
            else:
                self._held.setdefault(contact, version)
        if self._held:
            for contact in [contact for contact, needed in self._held.items() if needed <= saved]:
                del self._held[contact]
                driver, wire = self._wires[contact]
                self._raised.add(wire.name)
                driver.set_output(wire.name, not wire.safe)
        for heartbeat in self._heartbeats:
            heartbeat.scanned(now)

    def trip(self) -> None:
        self._is_tripped = True
        self._held.clear()
        for driver in self._drivers:
            driver.set_safe()

    def _settle(self, now: int) -> list[int]:
        """The outputs whose wait for the logic begins or ends in this scan."""
        contacts = []
        is_at_rest = self._engine.next_due(now) != now
        for contact, scans in list(self._settling.items()):
            self._settling[contact] -= 1
            if is_at_rest or not scans:
                del self._settling[contact]
            if contact not in self._settling or scans == MOST_SCANS_TO_SETTLE:
                contacts.append(contact)
        return contacts

    def _update_guards(self, contacts: Iterable[int]) -> None:
        for contact in self._guards.keys() & contacts:
            is_kept_back = contact in self._denied or self.is_withheld(contact)
            is_valid = self._wires[contact][0] in self._acknowledging and not is_kept_back
            self._engine.set(self._guards[contact], is_valid)
