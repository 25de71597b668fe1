"""Play a shift in the proof's own models, which is far quicker than to have the proof search for it.

A run that keeps a model's assumptions and breaks one of its properties is a counterexample: with it, the
proof cannot say "proved". A shift that breaks none shows nothing, and is left to the proof itself.
"""

from stallverk.proof.facts import blades_at, holds_train
from stallverk.proof.obligations import obligations_of

from ..operation.track import sections_under
from .lanes import Lanes


def record(duty):
    """A list that gets, for each scan, its time, its engine, and the terminals that are true in it."""
    shift, scans = duty.shift, []
    network, signals = shift.station.network, set(shift.plan.signals)

    advance, lying = shift.field.advance, set()

    def advance_and_look(now):
        advance(now)  # the blades are seen as the scan reads them, before it starts any motor
        lying.clear()
        lying.update(blades_at(name, machine.lies) for name, machine in shift.field.machines.items())

    def note():
        true = {
            name for name, is_up in zip(network.terminals, shift.sim.engine.values, strict=False) if is_up
        }
        true |= set(map(holds_train, sections_under(*shift.trains)))
        true |= lying
        before = duty.trains.signals_heeded()
        true |= {f"unwatched#{name}" for name in signals - before}
        true |= {f"halts#{name}" for name in signals - before - duty.trains.signals_passed()}
        scans.append((shift.sim.now - network.scan, shift.sim.engine, true))

    shift.field.advance = advance_and_look
    shift.observers.insert(shift.observers.index(duty.trains.observe) + 1, note)
    return scans


class Witness:
    def __init__(self, mutants):
        (found,) = obligations_of(mutants.switched)
        self._models = [
            (model, Lanes(model.sliced(each.contact for each in model.properties)))
            for model in found.models
            if model.properties
        ]
        #: The contacts on which some property or assumption depends.
        self.cone = {name for _, lanes in self._models for name in lanes.contacts_read()}

    def broken(self, mutant, scans):
        """The name of a property that the run breaks, if there is one."""
        return next(filter(None, (_play(*each, mutant, scans) for each in self._models)), None)


def _play(model, lanes, mutant, scans):
    numbers, period = lanes.network.numbers, lanes.network.scan
    assumptions = [numbers[contact] for contact in model.assumptions]
    properties = {numbers[each.contact]: each.name for each in model.properties}
    lanes.start({mutant.switch: -1})
    last, engine, was = 0, scans[0][1], set()
    for time, own_engine, true in scans:
        now = None
        while now != time:
            due = lanes.next_due(last + period) if was else None
            now = last = time if due is None else min(time, -(-due // period) * period)
            if now == time:
                if own_engine is not engine:
                    lanes.restart()
                for name in (true ^ was) & numbers.keys():
                    lanes.set(numbers[name], -(name in true))
                engine, was = own_engine, true
            lanes.scan(now)
            if not all(map(lanes.values.__getitem__, assumptions)):
                return None
            if not all(map(lanes.values.__getitem__, properties)):
                return next(name for number, name in properties.items() if not lanes.values[number])
    return None
