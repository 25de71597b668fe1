"""New logic and a new I/O map, brought to the state of a running station and tried there.

Nothing here touches what is running. The new engine takes every contact and timer by name, and then
scans without outputs until it is at rest. What it must not move in those scans is what is in use.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from stallverk.circuits import Network, is_hidden
from stallverk.engine import Engine
from stallverk.explain import Notices
from stallverk.field.faults import listed
from stallverk.field.protocols import import_drivers, make_drivers
from stallverk.field.rewiring import DevicePlan
from stallverk.field.wire_terminals import wire_terminals
from stallverk.station.latches import Latches

from .controls import Refused
from .cycle import Executor
from .in_use import relays_in_use, wires_in_use
from .interlocking import Interlocking
from .outputs import MOST_SCANS_TO_SETTLE
from .rereading import Compiled
from .wired_controls import ControlEffects


class Changeover:
    """Making one takes long, and is for a thread. It is tried once."""

    def __init__(self, old: Network, compiled: Compiled) -> None:
        self.compiled = compiled
        network = compiled.network
        self.latches = Latches(network, compiled.provenance)
        self.terminals = wire_terminals(compiled.io_map.devices)
        import_drivers(compiled.io_map.devices)
        self.notices = Notices(network)
        self._engine = Engine(network, {})
        self._engine.prepare_sweep()
        self._effects = ControlEffects(network, compiled.io_map)
        self._is_edited = old.fingerprint != network.fingerprint
        self._old_rungs = {rung.contact: rung for rung in old.rungs if not is_hidden(rung.contact)}
        rungs = {rung.contact: rung for rung in network.rungs}
        #: The relays that are gone or have another circuit.
        self._changed = {n: rungs.get(n) for n, rung in self._old_rungs.items() if rungs.get(n) != rung}
        numbers = network.numbers
        self._driven = [(numbers[n], old.numbers[n]) for n in old.terminals if _is_alike(n, old, network)]
        self._relays = [(numbers[n], old.numbers[n]) for n in self._old_rungs if n in rungs]
        self._new_relays = [rung for name, rung in rungs.items() if name not in self._old_rungs]
        self._latching = {numbers[n] for n, rung in self._old_rungs.items() if rung.retained and n in rungs}

    def try_out(self, executor: Executor, plan: DevicePlan, now: int) -> Interlocking:
        """The new interlocking, ready to take over. Raises `Refused` with all that is in use."""
        old = executor.interlocking
        _refuse(list(self._in_use(executor, plan)))
        engine, values = self._engine, old.engine.values
        for new, before in self._driven:
            engine.set(new, values[before])
        timers = old.engine.deadlines
        for new, before in [(n, b) for n, b in self._relays if engine.values[n] != values[b] or b in timers]:
            engine.resume(new, values[before], timers.get(before))
        wiring = {**plan.kept, **{driver: driver.device for driver in make_drivers(plan.begun)}}
        place = {device: number for number, device in enumerate(self.compiled.io_map.devices)}
        wiring = dict(sorted(wiring.items(), key=lambda entry: place[entry[1]]))
        successor = old.successor(
            engine, wiring, self._effects, self.terminals, {wire.name for wire in plan.kept_wires}
        )
        engine.settle(self._new_relays)
        _refuse(self._moved_by_trial(successor, old.outputs.active(), now))
        return successor

    def _in_use(self, executor: Executor, plan: DevicePlan) -> Iterator[str]:
        old, writer = executor.interlocking, executor.state_writer
        assert writer
        if self._is_edited:
            carried = self.latches.carry(writer.latches.saved(writer.up))
            for label, cause in sorted({**carried.doubted, **carried.dropped}.items()):
                yield f"{label} is in use, and {cause}"
        yield from relays_in_use(old, writer.latches, writer.up, self._old_rungs, self._changed)
        yield from wires_in_use(old, writer.latches, writer.up, self.terminals, plan)
        for name in old.forces.values.keys() - self.compiled.network.inputs.keys():
            yield f"{name} is forced, and the station no longer has it"

    def _moved_by_trial(self, successor: Interlocking, active: Mapping[str, bool], now: int) -> list[str]:
        engine, network = self._engine, self._engine.network
        withheld = (name for name in active if successor.outputs.is_withheld(network.numbers[name]))
        moved: list[str] = [f"{name} would fall" for name in withheld]
        for _ in range(MOST_SCANS_TO_SETTLE):
            if moved or engine.next_due(now) != now:
                break
            latched = self._latching.intersection(engine.scan(now))
            moved += [f"{name} would fall" for name, value in active.items() if engine.is_up(name) != value]
            moved += [f"{network.contacts[contact]} would move" for contact in sorted(latched)]
            moved += [f"the invariant '{name}' would be violated" for name in engine.violated]
        return moved


def _refuse(causes: list[str]) -> None:
    if causes:
        raise Refused(listed(list(dict.fromkeys(causes))))


def _is_alike(name: str, old: Network, new: Network) -> bool:
    """Whether a terminal is one of the same kind in the new network."""
    tables = zip(
        (old.inputs, old.buttons, old.switches), (new.inputs, new.buttons, new.switches), strict=True
    )
    is_terminal = new.numbers.get(name, len(new.terminals)) < len(new.terminals)
    return is_terminal and all((name in before) == (name in after) for before, after in tables)
