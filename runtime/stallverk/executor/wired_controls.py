"""Buttons and switches that are read from a device. Losing or regaining the device is never a command.

A switch keeps its position while it cannot be read, and a button is released and does not count again
until it has been seen released. The exceptions follow from the circuits: a switch that can only permit
falls like an input, and a button that can only protect keeps its position like a switch.

A kept position that has never been known cannot be guessed. The outputs that it could bring to their
safe values are kept there until it has been read.
"""

from __future__ import annotations

from collections.abc import Mapping

from stallverk.circuits import COLD, Network, contacts_of
from stallverk.circuits.influence import Influence, Move
from stallverk.field import IoMap
from stallverk.field.faults import listed

from .controls import Controls
from .outputs import Outputs
from .reports import Reports


class WiredControls:
    def __init__(
        self,
        network: Network,
        io_map: IoMap,
        controls: Controls,
        outputs: Outputs,
        reports: Reports,
        saved: Mapping[str, bool] | None,
    ) -> None:
        """`saved` has the wired switches' positions before a restart. It is None in a cold start."""
        self._network, self._controls, self._outputs, self._reports = network, controls, outputs, reports
        self._device_of = {
            wire.name: device.name
            for device in io_map.devices
            for wire in device.inputs
            if wire.name not in network.inputs
        }
        #: Those that keep their position while they cannot be read.
        self.kept: set[str] = set()
        #: The known positions of the kept switches, for the retained state.
        self.positions: dict[str, bool] = {}
        #: For each device, its kept controls whose position has never been known.
        self._unknown: dict[str, set[str]] = {}
        #: The buttons that count when they are down.
        self._seen_released: set[str] = set()
        self._ignored: set[str] = set()
        if not self._device_of:
            return
        influence = Influence(network)
        safe = {wire.name: wire.safe for device in io_map.devices for wire in device.outputs}
        freeing = influence.causes((name, not value) for name, value in safe.items())
        self.kept = {name for name in self._device_of if self._is_kept(name, freeing)}
        for name in self.kept:
            if saved and name in saved and name in network.switches:
                self._set(name, saved[name])
            else:
                self._unknown.setdefault(self._device_of[name], set()).add(name)
        for device, names in self._unknown.items():
            effects = influence.effects((name, True) for name in names)
            outputs.withhold(device, [name for name, value in safe.items() if (name, value) in effects])
        # Logic that keeps no state and knows no cold start has no restart to tell from a first start.
        if saved is None and not any(COLD in contacts_of(rung.feed) for rung in network.rungs):
            self._seen_released = set(self._device_of)

    def _is_kept(self, name: str, freeing: set[Move]) -> bool:
        frees_when_on, frees_when_off = (name, True) in freeing, (name, False) in freeing
        if name in self._network.switches:
            return frees_when_off or not frees_when_on
        return frees_when_off and not frees_when_on

    def deliver(self, name: str, value: bool, is_valid: bool) -> None:
        """Take a control as its device has it."""
        if name in self.kept:
            if is_valid:
                self._set(name, value)
                self._now_known(name)
        elif name in self._network.switches:
            self._controls.set_wired(name, value)
        else:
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
                self._outputs.release(device)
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
