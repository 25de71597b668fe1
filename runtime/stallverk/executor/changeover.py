"""New logic and a new I/O map, brought to the state of a running station and tried there.

Nothing here touches what is running. The new engine takes every contact and timer by name, and then
scans without outputs until it is at rest. What it must not move in those scans is what is in use.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Set
from typing import Any

from stallverk.circuits import And, Expr, Network, Or, Rung, evaluate, is_hidden
from stallverk.engine import Engine
from stallverk.explain import Notices
from stallverk.field import Wire
from stallverk.field.faults import listed
from stallverk.field.protocols import make_drivers
from stallverk.field.rewiring import DevicePlan
from stallverk.station.latches import Latches

from .controls import Refused
from .cycle import Executor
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
        self.notices = Notices(network)
        self._engine = Engine(network, {})
        self._engine.prepare_sweep()
        self._effects = ControlEffects(network, compiled.io_map)
        self._is_edited = old.fingerprint != network.fingerprint
        self._old_rungs = {rung.contact: rung for rung in old.rungs if not is_hidden(rung.contact)}
        rungs = {rung.contact: rung for rung in network.rungs}
        #: The relays that are gone or have another circuit.
        self._changed = {name for name, rung in self._old_rungs.items() if rungs.get(name) != rung}
        numbers = network.numbers
        self._terminals = [(numbers[n], old.numbers[n]) for n in old.terminals if _is_alike(n, old, network)]
        self._relays = [(numbers[n], old.numbers[n]) for n in self._old_rungs if n in rungs]
        self._new_relays = [rung for name, rung in rungs.items() if name not in self._old_rungs]
        self._latching = {numbers[n] for n, rung in self._old_rungs.items() if rung.retained and n in rungs}

    def try_out(self, executor: Executor, plan: DevicePlan, now: int) -> Interlocking:
        """The new interlocking, ready to take over. Raises `Refused` with all that is in use."""
        old, kept_wires = executor.interlocking, plan.kept_wires
        devices = [driver.device for driver in executor.image.drivers]
        retired = [wire for d in devices for wire in (*d.inputs, *d.outputs) if wire not in kept_wires]
        active = old.outputs.active()
        _refuse([*self._logic_in_use(executor, active), *self._wires_in_use(executor, retired, active, plan)])

        engine, values = self._engine, old.engine.values
        for new, before in self._terminals:
            engine.set(new, values[before])
        timers = old.engine.deadlines
        for new, before in [(n, b) for n, b in self._relays if engine.values[n] != values[b] or b in timers]:
            engine.resume(new, values[before], timers.get(before))
        wiring = {**plan.kept, **{driver: driver.device for driver in make_drivers(plan.begun)}}
        place = {device: number for number, device in enumerate(self.compiled.io_map.devices)}
        wiring = dict(sorted(wiring.items(), key=lambda entry: place[entry[1]]))
        successor = old.successor(engine, wiring, self._effects, {wire.name for wire in kept_wires})
        engine.settle(self._new_relays)
        _refuse(self._moved_by_trial(successor, active, now))
        return successor

    def _logic_in_use(self, executor: Executor, active: Mapping[str, bool]) -> Iterator[str]:
        old, writer = executor.engine, executor.state_writer
        assert writer
        if self._is_edited:
            carried = self.latches.carry(writer.latches.saved(writer.up))
            for label, cause in sorted({**carried.doubted, **carried.dropped}.items()):
                yield f"{label} is in use, and {cause}"
        for name in map(old.network.contacts.__getitem__, old.deadlines):
            if name in self._changed:
                yield f"{name} has changed, and its timer is running"
        # Barriers and line blocks have outputs that are on at rest. The trial answers for those.
        generated, seen = writer.latches.provenance.generated, set[str]()
        for name in active if self._changed else ():
            if (relay := old.network.relay_of[name]).lamp or relay.name not in generated:
                for changed in self._changed.intersection(_holding(name, self._old_rungs, old.is_up, seen)):
                    through = "its circuit" if changed == name else f"the circuit of {changed}"
                    yield f"{name} is on, and {through} has changed"

    def _wires_in_use(
        self, executor: Executor, retired: list[Wire[Any]], active: Mapping[str, bool], plan: DevicePlan
    ) -> Iterator[str]:
        old, network, writer = executor.engine, self.compiled.network, executor.state_writer
        assert writer
        held = writer.latches.held_by(writer.up)
        ended = {w.name: d.device.name for d in plan.ended for w in (*d.device.inputs, *d.device.outputs)}
        for name in (wire.name for wire in retired):
            change = f"{ended[name]} must be connected anew" if name in ended else "its wire has changed"
            element = name
            while element and element not in held:
                element = element.rpartition(".")[0]
            if name in active:
                yield f"{name} is not at its safe value, and {change}"
            elif element:
                yield f"{held[element]} needs {name}, and {change}"
        rewired = {wire.name for wire in retired} | (self.compiled.io_map.wired - executor.interlocking.wired)
        for name in old.network.switches:
            if old.is_up(name) and name in rewired:
                yield f"the switch {name} is on, and its wire or its device has changed"
        for name in executor.forces.values.keys() - network.inputs.keys():
            yield f"{name} is forced, and the station no longer has it"

    def _moved_by_trial(self, successor: Interlocking, active: Mapping[str, bool], now: int) -> list[str]:
        engine, network = self._engine, self._engine.network
        moved: list[str] = [f"{name} would fall" for name in active if successor.outputs.is_withheld(name)]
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


def _holding(name: str, rungs: Mapping[str, Rung], is_up: Callable[[str], bool], seen: set[str]) -> Set[str]:
    """The relays whose front contacts carry the current of this one, and of those in turn, if it is up."""
    found: set[str] = set()
    terms: list[Expr] = [name]
    while terms:
        term = terms.pop()
        if isinstance(term, And | Or) and evaluate(term, is_up):
            terms += term.terms
        elif isinstance(term, str) and term in rungs and term not in seen and is_up(term):
            seen.add(term)
            found.add(term)
            terms.append(rungs[term].feed)
    return found
