"""An engine, with all that drives its terminals and that it drives. A reload replaces it whole."""

from __future__ import annotations

from collections.abc import Mapping, Set
from functools import partial
from typing import Any

from stallverk.engine import Engine
from stallverk.field import Wire
from stallverk.field.driver import Driver
from stallverk.field.wire_terminals import WireTerminals, moved_wires
from stallverk.field.wiring import Device

from .controls import Controls
from .forces import Forces
from .inputs import Input
from .outputs import Outputs
from .reports import Reports
from .retained import StateWriter
from .wired_controls import ControlEffects, WiredControls


class Interlocking:
    def __init__(
        self,
        engine: Engine,
        wiring: Mapping[Driver, Device[Any]],
        effects: ControlEffects,
        terminals: WireTerminals,
        positions: Mapping[str, bool] | None,
        state_writer: StateWriter | None,
        reports: Reports,
        may_force: bool,
    ) -> None:
        """It tells no driver anything yet. `positions` are those known of wired controls; None if cold."""
        self.engine, self.wiring, self.terminals = engine, wiring, terminals
        self.controls = Controls(engine, terminals.keys())
        self.forces = Forces(engine, reports, may_force)
        self.outputs = Outputs(wiring, engine, state_writer)
        self.wired_controls = WiredControls(effects, self.controls, self.outputs, reports, positions)
        self._state_writer, self._reports = state_writer, reports

    def input_of(self, wire: Wire[Any]) -> Input:
        if wire.name in self.engine.network.inputs:
            return Input(wire, partial(self.forces.deliver, wire.name), self._reports)
        return self.wired_controls.input_of(wire)

    def successor(
        self,
        engine: Engine,
        wiring: Mapping[Driver, Device[Any]],
        effects: ControlEffects,
        terminals: WireTerminals,
        kept: Set[str],
    ) -> Interlocking:
        """One that goes on from here. `kept` names the wires that stay; the others have yet to be read."""
        unmoved = self.terminals.keys() - moved_wires(self.terminals, terminals)
        known = {name: value for name, value in self.wired_controls.known().items() if name in unmoved}
        new = Interlocking(
            engine,
            wiring,
            effects,
            terminals,
            known,
            self._state_writer,
            self._reports,
            self.forces.is_allowed,
        )
        new.controls.continue_from(self.controls, kept)
        new.forces.continue_from(self.forces, kept)
        new.outputs.continue_from(self.outputs)
        new.wired_controls.continue_from(self.wired_controls, kept, unmoved)
        return new
