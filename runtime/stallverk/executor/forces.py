"""Inputs that a maintainer has set by hand. Nothing here is stored, so every force ends with the process."""

from __future__ import annotations

from collections.abc import Set

from stallverk.circuits import valid
from stallverk.documents import suggest
from stallverk.engine import Engine

from .controls import Refused
from .reports import Reports


class Forces:
    """Stands between the devices and the engine. A forced input counts as valid, whatever its device does."""

    def __init__(self, engine: Engine, reports: Reports, is_allowed: bool) -> None:
        self.is_allowed = is_allowed
        #: The forced inputs, by name.
        self.values: dict[str, bool] = {}
        self._engine, self._reports = engine, reports
        self._delivered: dict[str, tuple[bool, bool]] = {}

    def continue_from(self, old: Forces, kept: Set[str]) -> None:
        """Take over the forces. An input whose wire is not among `kept` is not valid until it is read."""
        self.values = dict(old.values)
        self._delivered = {name: reading for name, reading in old._delivered.items() if name in kept}
        for name in self._engine.network.inputs.keys() - kept:
            self.deliver(name, False, False)

    def check_allowed(self) -> None:
        if not self.is_allowed:
            raise Refused("the station was not started with --allow-force")

    def deliver(self, name: str, value: bool, is_valid: bool) -> None:
        """An input, as its device has it."""
        self._delivered[name] = (value, is_valid)
        if name not in self.values:
            self._set(name, value, is_valid)

    def force(self, name: str, value: bool | None, who: str) -> bool:
        """Force an input, or with None release it. Returns whether that is news. May raise `Refused`."""
        network = self._engine.network
        self.check_allowed()
        if name not in network.inputs:
            raise Refused(f"{name} is not an input; {suggest(name, network.inputs)}".removesuffix("; "))
        if self.values.get(name) == value:
            return False
        if value is None:
            self._set(name, *self._delivered.get(name, (False, False)))
            del self.values[name]
            self._reports.add("info", "force ended", f"{name} is released by {who}", input=name, by=who)
            self._reports.clear_alarm("force", name)
        else:
            self._set(name, value, True)
            self.values[name] = value
            sentence = f"{name} is forced {'on' if value else 'off'} by {who}"
            self._reports.add("warning", "forced", sentence, input=name, value=value, by=who)
            self._reports.raise_alarm("force", name, "warning", sentence)
        return True

    def _set(self, name: str, value: bool, is_valid: bool) -> None:
        numbers = self._engine.network.numbers
        self._engine.set(numbers[valid(name)], is_valid)
        self._engine.set(numbers[name], value)
