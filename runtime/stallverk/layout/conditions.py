"""Which of a station's hand-written conditions bear on which route."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from .graph import Layout
from .routes import Route


class Condition(NamedTuple):
    """Contacts in series with a relay. `relays` has the circuit of each hand-written relay behind them."""

    relay: str
    circuit: str
    relays: Mapping[str, str]


class ConditionIndex:
    """Conditions by the element whose relay they are on. One that is on no element bears on every route."""

    def __init__(self, layout: Layout, routes: Sequence[Route], conditions: Sequence[Condition]) -> None:
        self._conditions = conditions
        self._by_element: defaultdict[str, list[int]] = defaultdict(list)
        elements = {*layout.pieces, *layout.sections, *layout.signals, *(route.name for route in routes)}
        elements.update(name for name, _, _ in layout.beside_track())
        elements.update(f"{name}.overlap" for name in layout.signals)
        for number, condition in enumerate(conditions):
            # Names may hold dots, so the element is the longest prefix that is one.
            name = condition.relay
            while (name := name.rpartition(".")[0]) and name not in elements:
                if (overlap := name.rstrip("0123456789")).endswith(".overlap") and overlap in elements:
                    name = overlap
                    break
            self._by_element[name].append(number)

    def on(self, elements: Iterable[str]) -> list[Condition]:
        numbers = {number for name in ("", *elements) for number in self._by_element.get(name, ())}
        return [self._conditions[number] for number in sorted(numbers)]
