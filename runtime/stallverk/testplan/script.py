"""The text of a scenario, written step by step."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import NamedTuple

from stallverk.circuits import Expr, Network, contacts_of, render, valid
from stallverk.documents import format_duration
from stallverk.system.units import MILLISECOND, SECOND

_PLAIN = re.compile(r"\w[\w .()+-]*(?<! )")


class Untestable(Exception):
    """A test cannot be generated. The text says why."""


class Deadline(NamedTuple):
    """The end of a timer in the interlocking, on each of a script's two clocks."""

    by_least: int
    by_most: int

    def later(self, duration: int) -> Deadline:
        return Deadline(self.by_least + duration, self.by_most + duration)


def listed(names: Iterable[str]) -> str:
    return ", ".join(names)


def scalar(text: str) -> str:
    return text if _PLAIN.fullmatch(text) else json.dumps(text, ensure_ascii=False)


class Script:
    """Collects steps, and refuses any name that is not at the interlocking's terminals.

    `reaction` is the time that an output may take to follow an input or a button, and `glance` is how long
    outputs are watched to see that they do not.
    """

    def __init__(self, network: Network) -> None:
        self.network = network
        self.steps: list[str] = []
        self.names: set[str] = set()
        # The time that the steps take: in virtual time, and on a slow rig with slow equipment.
        self._least = self._most = self._most_at_action = 0
        #: The parts of this test that could not be generated.
        self.left_out: list[str] = []
        #: The inputs and switches that it keeps in a state of its own.
        self.held: dict[str, bool] = {}
        self.reaction = max(2 * SECOND, 20 * network.scan)
        self.glance = self.reaction // 2

    def has(self, name: str) -> bool:
        network = self.network
        if name not in network.numbers:
            return False
        return name in network.outputs or name not in network.relay_of

    def say(self, text: str) -> None:
        self.steps.append(f"say: {scalar(text)}")

    def press(self, *buttons: str) -> None:
        # A station that had such a name before the standard groups did keeps it for its own button.
        standard = (f"{name}.standard" if self.has(f"{name}.standard") else name for name in buttons)
        if buttons:
            self._act(f"press: [{self._listed(standard)}]", edges=2)

    def set(self, values: Mapping[str, bool]) -> None:
        pairs = (f"{self._listed([name])}: {str(value).lower()}" for name, value in values.items())
        if values:
            self._act(f"set: {{{', '.join(pairs)}}}")

    def release(self, *inputs: str) -> None:
        if inputs:
            self._act(f"release: [{self._listed(inputs)}]")

    def silence(self, names: Iterable[str], is_silent: bool = True) -> None:
        self.set({valid(name): not is_silent for name in names})

    def restart(self, how: str) -> None:
        self._act(f"restart: {how}")

    def wait(self, duration: int) -> None:
        if duration > 0:
            self.steps.append(f"wait: {format_duration(duration)}")
            self._pass(duration, duration)

    def expect(self, circuit: Expr, *, within: int = 0, stays: int = 0) -> None:
        if circuit is True:
            self.wait(stays)
            return
        times = [f"{key}: {format_duration(t)}" for key, t in (("within", within), ("for", stays)) if t]
        self.steps.append("\n    ".join([f"expect: {self._circuit(circuit)}", *times]))
        self._pass(stays, stays + max(within - self.glance, 0))

    def soon(self, circuit: Expr) -> None:
        self.expect(circuit, within=self.reaction)

    def stays(self, circuit: Expr) -> None:
        self.expect(circuit, stays=self.glance)

    def never(self, circuit: Expr) -> None:
        if circuit is not False:
            self.steps.append(f"never: {self._circuit(circuit)}")

    def deadline(self, duration: int = 0) -> Deadline:
        """When a timer ends that the latest button or input has started."""
        return Deadline(self._least + duration, self._most_at_action + duration)

    def wait_until_just_before(self, deadline: Deadline) -> bool:
        """Leave time for three presses and a glance while a timer is sure to run. False if there is none."""
        if has_time := self.has_time(deadline):
            self.wait(self._spare(deadline) // MILLISECOND * MILLISECOND)
        return has_time

    def has_time(self, deadline: Deadline) -> bool:
        if self._spare(deadline) < 0:
            self.left_out.append("a release time is too short to try the locks while it runs")
        return self._spare(deadline) >= 0

    def _spare(self, deadline: Deadline) -> int:
        return deadline.by_most - self._most - 3 * self.reaction

    def wait_until_after(self, deadline: Deadline) -> None:
        self.wait(deadline.by_least + self.reaction - self._least)

    def _act(self, step: str, edges: int = 1) -> None:
        self.steps.append(step)
        self._most_at_action = self._most
        self._most += edges * self.glance * 3 // 4

    def _pass(self, least: int, most: int) -> None:
        self._least += least
        self._most += most

    def hold(self, values: Mapping[str, bool]) -> None:
        """Keep inputs or switches so until the test ends."""
        self.set({name: value for name, value in values.items() if self.held.get(name) != value})
        self.held.update(values)

    def restore(self, *inputs: str) -> None:
        self.set({name: self.held[name] for name in inputs if name in self.held})
        self.release(*(name for name in inputs if name not in self.held))

    @contextmanager
    def forced(self, values: Mapping[str, bool]) -> Iterator[None]:
        for name, value in values.items():
            self.set({name: value})
        yield
        for name in reversed(list(values)):
            self.restore(name)

    def _circuit(self, circuit: Expr) -> str:
        self._note(contacts_of(circuit))
        return scalar(render(circuit))

    def _listed(self, names: Iterable[str]) -> str:
        return ", ".join(map(scalar, self._note(dict.fromkeys(names))))

    def _note(self, names: Iterable[str]) -> list[str]:
        noted = list(names)
        for name in noted:
            if name not in self.names and not self.has(name):
                raise Untestable(f"the station has no input, output or control {name}")
        self.names.update(noted)
        return noted
