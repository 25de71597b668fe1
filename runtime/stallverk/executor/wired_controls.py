"""Buttons and switches that are read from a device. Losing or regaining the device is never a command.

A switch keeps its position while it cannot be read, and a button is released and does not count again
until it has been seen released. The exceptions follow from the circuits: a switch that can only permit
falls like an input, and a button that can only protect keeps its position like a switch.

A kept position may be in doubt: it has never been read, or its two channels contradict each other. The
outputs that the other position could bring to their safe values are then kept there.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Set
from functools import partial
from typing import Any

from stallverk.circuits import COLD, Network, contacts_of
from stallverk.circuits.influence import Influence, Move
from stallverk.field import IoMap, Wire
from stallverk.field.faults import listed

from .controls import Controls
from .inputs import ButtonInput, Input, PositionInput
from .outputs import Outputs
from .reports import Reports


class ControlEffects:
    """What the circuits let each wired control do to the outputs."""

    def __init__(self, network: Network, io_map: IoMap) -> None:
        self.network = network
        wires = [(w, d.name) for d in io_map.devices for w in d.inputs if w.name not in network.inputs]
        self.device_of = {wire.name: device for wire, device in wires}
        #: The controls that keep their position while they cannot be read.
        self.kept: set[str] = set()
        #: For each kept control with two channels, the outputs that each position could make safe.
        self.restricted: dict[Move, list[str]] = {}
        if wires:
            self._influence = Influence(network)
            self._safe = {wire.name: wire.safe for device in io_map.devices for wire in device.outputs}
            self._freeing = self._influence.causes((name, not value) for name, value in self._safe.items())
            self.kept = set(filter(self._is_kept, self.device_of))
        for name in (wire.name for wire, _ in wires if wire.complement and wire.name in self.kept):
            for move in ((name, False), (name, True)):
                self.restricted[move] = self.made_safe_by([move])

    def made_safe_by(self, moves: Iterable[Move]) -> list[str]:
        effects = self._influence.effects(moves)
        return [name for name, value in self._safe.items() if (name, value) in effects]

    def can_only_protect(self, name: str) -> bool:
        return (name, False) in self._freeing and (name, True) not in self._freeing

    def _is_kept(self, name: str) -> bool:
        if name in self.network.switches:
            return (name, False) in self._freeing or (name, True) not in self._freeing
        return self.can_only_protect(name)


class WiredControls:
    def __init__(
        self,
        effects: ControlEffects,
        controls: Controls,
        outputs: Outputs,
        reports: Reports,
        saved: Mapping[str, bool] | None,
    ) -> None:
        """`saved` has the positions from before a restart or a reload. It is None in a cold start."""
        self._network, self._controls, self._outputs = effects.network, controls, outputs
        self._device_of, self._kept, self._restricted = effects.device_of, effects.kept, effects.restricted
        self._reports = reports
        #: The known positions of the kept switches, for the retained state.
        self.positions: dict[str, bool] = {}
        #: For each device, its kept controls whose position has never been known.
        self._unknown: dict[str, set[str]] = {}
        self._contradicted: set[str] = set()
        #: The buttons that count when they are down.
        self._seen_released: set[str] = set()
        self._ignored: set[str] = set()
        for name in self._kept:
            if saved and name in saved:
                self._set(name, saved[name])
            else:
                self._unknown.setdefault(self._device_of[name], set()).add(name)
                # One that can only protect does so meanwhile, so that no relay picks behind the outputs.
                controls.set_wired(name, effects.can_only_protect(name))
        for device, names in self._unknown.items():
            outputs.withhold(("device", device), effects.made_safe_by((name, True) for name in names))
        # Logic that keeps no state and knows no cold start has no restart to tell from a first start.
        feeds = (rung.feed for rung in self._network.rungs)
        if saved is None and self._device_of and not any(COLD in contacts_of(feed) for feed in feeds):
            self._seen_released = set(self._device_of)

    def known(self) -> dict[str, bool]:
        """The positions of the kept controls, as far as they have been read."""
        return {
            name: self._controls.is_wired_on(name) for name in self._kept.difference(*self._unknown.values())
        }

    def continue_from(self, old: WiredControls, kept: Set[str], unmoved: Set[str]) -> None:
        """Take over what is known of the controls that are still read, or will be on the same wire."""
        self._seen_released, self._ignored = old._seen_released & kept, old._ignored & kept
        for name in old._contradicted & unmoved:
            if (name, True) in self._restricted:
                self._contradict(name)

    def is_known(self, name: str) -> bool:
        """Whether a control's position is one that was read, and not one that is assumed meanwhile."""
        return name not in self._unknown.get(self._device_of.get(name, ""), ())

    def lacks_positions(self, device: str) -> bool:
        return device in self._unknown

    def input_of(self, wire: Wire[Any]) -> Input:
        name, reports = wire.name, self._reports
        if name in self._kept:
            return PositionInput(
                wire, partial(self._take_position, name), partial(self._contradict, name), reports
            )
        if name in self._network.buttons:
            return ButtonInput(wire, partial(self._take_button, name), reports)
        return Input(wire, lambda value, _: self._controls.set_wired(name, value), reports)

    def _take_position(self, name: str, value: bool, _is_valid: bool) -> None:
        self._set(name, value)
        self._now_known(name)
        if name in self._contradicted:
            self._contradicted.remove(name)
            self._outputs.release(("control", name))

    def _contradict(self, name: str) -> None:
        self._contradicted.add(name)
        self._outputs.withhold(
            ("control", name), self._restricted[name, not self._controls.is_wired_on(name)]
        )

    def _take_button(self, name: str, value: bool, is_valid: bool) -> None:
        if not is_valid:
            self._seen_released.discard(name)
        elif not value:
            self._seen_released.add(name)
        counts = name in self._seen_released
        self._controls.set_wired(name, value and counts)
        if is_valid:
            self._tell_of_button(name, is_ignored=not counts)

    def tell_of_unknown(self) -> None:
        """After the first scan, say which positions the outputs are waiting for."""
        for device, names in self._unknown.items():
            sentence = (
                f"{device} has not told the position of {listed(sorted(names))}; "
                "the outputs that depend on it stay safe until it has"
            )
            self._reports.add("warning", "position unknown", sentence, device=device, controls=sorted(names))
            self._reports.raise_alarm("position", device, "warning", sentence)

    def _set(self, name: str, value: bool) -> None:
        self._controls.set_wired(name, value)
        if name in self._network.switches:
            self.positions[name] = value

    def _now_known(self, name: str) -> None:
        if names := self._unknown.get(device := self._device_of[name]):
            names.discard(name)
            if not names:
                del self._unknown[device]
                self._outputs.release(("device", device))
                self._reports.clear_alarm("position", device)

    def _tell_of_button(self, name: str, is_ignored: bool) -> None:
        if is_ignored and name not in self._ignored:
            self._ignored.add(name)
            sentence = f"the button {name} was found already down; it counts once it has been released"
            self._reports.add("warning", "button ignored", sentence, input=name)
            self._reports.raise_alarm("button", name, "warning", sentence)
        elif not is_ignored and name in self._ignored:
            self._ignored.remove(name)
            self._reports.clear_alarm("button", name)
