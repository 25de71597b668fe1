"""Count the presses of emergency buttons, as the counter beside a sealed button does.

Every press that a scan sees counts, from a panel or from a wire, and whether or not the relays then act.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from .interlocking import Interlocking

WIRED_DESK = "the wired desk"


class EmergencyPress(NamedTuple):
    button: str
    description: str
    who: str
    #: Its place among all the station's emergency commands, and among those of its button. From 1.
    number: int
    of_button: int

    @property
    def text(self) -> str:
        head = f"number {self.number}, and {self.of_button} of this button"
        return f"{head}: {self.description}" if self.description else head

    @property
    def sentence(self) -> str:
        what = f" ({self.description})" if self.description else ""
        return f"emergency command {self.number}: {self.button}{what} by {self.who}"


class EmergencyCounter:
    def __init__(self, counts: Mapping[str, int]) -> None:
        #: By button. It is replaced and never changed, so other threads may keep it. A button that an edit
        #: has removed stays, so that the total never falls.
        self.counts = counts

    def follow(self, interlocking: Interlocking) -> None:
        """Count the buttons of this logic, from its next scan on."""
        network = interlocking.engine.network
        self._interlocking = interlocking
        self._buttons = {network.numbers[name]: network.buttons[name] for name in network.emergency_buttons}

    def scanned(self, changed: Iterable[int]) -> list[EmergencyPress]:
        """Count the presses among a scan's changes."""
        moved = self._buttons.keys() & changed
        return list(self._count(sorted(moved))) if moved else []

    def _count(self, moved: Iterable[int]) -> Iterator[EmergencyPress]:
        interlocking = self._interlocking
        for contact in moved:
            button = self._buttons[contact]
            name = str(button.name)
            who = interlocking.controls.held_by(name)
            if interlocking.engine.values[contact] and (who or interlocking.wired_controls.is_known(name)):
                self.counts = {**self.counts, name: self.counts.get(name, 0) + 1}
                total = sum(self.counts.values())
                yield EmergencyPress(name, button.description, who or WIRED_DESK, total, self.counts[name])
