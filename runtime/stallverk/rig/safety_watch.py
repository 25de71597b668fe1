"""Judge an interlocking by its wires, allowing it a reaction time.

A property is breached when it is false for that time. A shorter lapse is taken for the delay of the I/O,
unless a single output made it and ended it while nothing else that the property reads was changing.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable
from typing import NamedTuple

from stallverk.documents import BadValue
from stallverk.engine import Engine
from stallverk.station import Station

from .observers import WatchedProperty, observers_of


class Breach(NamedTuple):
    """A property that is broken, and the outputs that are on against it."""

    name: str
    outputs: tuple[str, ...]

    def __str__(self) -> str:
        by = f", by {' and '.join(self.outputs)}" if self.outputs else ""
        return f"the property '{self.name}' is broken{by}"


class SafetyWatch:
    """`read` gives a wire as the interlocking has it, and `truth` gives an input as things really are.

    Properties with one of the `ignored` texts in their names are left out. Raises `BadValue`.
    """

    def __init__(
        self,
        station: Station,
        unseen: Collection[str],
        reaction: int,
        read: Callable[[str], bool],
        truth: Callable[[str], bool],
        ignored: Collection[str] = (),
    ) -> None:
        observers = observers_of(station, unseen, reaction)
        names = [*(each.name for each in observers.properties), *observers.unwatched]
        for text in (text for text in ignored if not text or not any(text in name for name in names)):
            raise BadValue(f"no property has '{text}' in its name", "the field's page lists them")
        properties = [p for p in observers.properties if not any(text in p.name for text in ignored)]
        self.watched = [each.name for each in properties]
        self.unwatched = sorted(set(names).difference(self.watched))
        self._outputs, self._reaction = station.network.outputs, reaction
        self._read, self._truth = read, truth
        network = observers.network(station.network.scan)
        self._engine, numbers = Engine(network, {}), network.numbers
        self._wires = {name: numbers[name] for name in network.choices if name not in observers.facts}
        self._facts = {wire: numbers[fact] for fact, wire in observers.facts.items() if fact in numbers}
        self._breaches = {numbers[each.breached]: each for each in properties}
        self._lapses = {numbers[each.lapsed]: each for each in properties if each.lapsed}
        self._changed_at: dict[str, int] = {}
        #: By property that is false: since when, and which wires had then just moved.
        self._lapsed_at: dict[WatchedProperty, tuple[int, list[str]]] = {}
        #: The breaches that last.
        self.lasting: dict[WatchedProperty, Breach] = {}
        self._take([*self._wires, *self._facts])

    @property
    def is_in_doubt(self) -> bool:
        """Whether a property is false, with its reaction time still running."""
        return bool(self._lapsed_at)

    def scan(self, now: int, changed: Iterable[str]) -> list[Breach]:
        """Judge the wires, of which these may have changed together. Returns the new breaches."""
        self._changed_at |= dict.fromkeys(moved := self._take(changed), now)
        found: list[Breach] = []
        # Twice, so that what the rungs remember of the moment before is gone by the next.
        for contact in (contact for _ in range(2) for contact in self._engine.scan(now)):
            is_up = self._engine.values[contact]
            if (each := self._breaches.get(contact)) and is_up:
                found.append(Breach(each.name, tuple(filter(self._read, each.blames))))
                self._lapsed_at.pop(each, None)
                self.lasting[each] = found[-1]
            elif each:
                self.lasting.pop(each, None)
            elif (each := self._lapses.get(contact)) and is_up:
                self._lapsed_at[each] = now, moved
            elif each and each in self._lapsed_at:
                found += self._pulse(each, *self._lapsed_at.pop(each))
        return found

    def _take(self, names: Iterable[str]) -> list[str]:
        moved = []
        for name in names:
            for terminals, read in ((self._wires, self._read), (self._facts, self._truth)):
                if (number := terminals.get(name)) is not None and read(name) != self._engine.values[number]:
                    self._engine.set(number, read(name))
                    moved.append(name)
        return moved

    def _pulse(self, each: WatchedProperty, began: int, causes: list[str]) -> list[Breach]:
        since = began - self._reaction
        moved = [wire for wire in each.wires if self._changed_at.get(wire, since) > since]
        is_pulse = len(moved) == 1 and moved[0] in causes and moved[0] in self._outputs
        return [Breach(each.name, (moved[0],))] if is_pulse else []
