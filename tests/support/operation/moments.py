"""The moments at which a command or a fault is most likely to do harm."""

from stallverk.simulation.train import length_of
from stallverk.system.units import SECOND

from .track import way_ahead

# Seconds from the event: a scan, a loss of shunt, a throw and a braking train are each that long.
_OFFSETS = (-10, -3, -1, -0.03, -0.01, 0, 0.01, 0.03, 1, 2.01)
_LONGEST_WAIT = 200


def await_moment(shift):
    """Run to a moment, and return the train that it concerns, or any train, or None."""
    chance = shift.chance
    running = [train for train in shift.trains if train.moving]
    train = chance.choice(running or shift.trains or [None])
    moments = [(None, chance.choice([0.01, 1, 4, 15]))]
    if running:
        moments += [(name, seconds + chance.choice(_OFFSETS)) for name, seconds in _passages(shift, train)]
    if (due := shift.sim.engine.next_due(shift.sim.now)) is not None:
        seconds = (due - shift.sim.now) / SECOND
        name = "a release time runs out" if seconds > 5 else "a short time runs out"
        moments += [(name, seconds + chance.choice([-1, 0, 1, 2]) * shift.scan)]
    if any(machine.lies is None and not machine.is_jammed for machine in shift.field.machines.values()):
        moments += [("a point is thrown", chance.uniform(0, 2.9))]
    name, seconds = chance.choice([moment for moment in moments if 0 <= moment[1] <= _LONGEST_WAIT])
    shift.run(seconds)
    if name:
        shift.counts[f"moment: {name}"] += 1
    return train if train in shift.trains else None


def await_train(shift, chance):
    """Likewise, but only to moments that can be seen on the track."""
    running = [train for train in shift.trains if train.moving]
    times = [chance.choice([0.01, 1, 4, 15])]
    if running:
        passages = _passages(shift, chance.choice(running))
        times += [seconds + chance.choice(_OFFSETS) for _, seconds in passages]
    shift.run(chance.choice([seconds for seconds in times if 0 <= seconds <= _LONGEST_WAIT]))


def _passages(shift, train):
    head = train.head_at(shift.sim.now)
    to_end = train.stretches[-1].end - head
    distances = {
        "a train enters a section": to_end,
        "a train leaves a section": train.stretches[0].end + train.length - head,
    }
    legs, signal = way_ahead(shift, train)
    if signal:
        to_signal = to_end + sum(length_of(leg.piece) for leg in legs)
        distances["a train passes a signal"] = to_signal
        distances["a train must begin to brake"] = to_signal - train.braking_distance
    return [(name, metres / train.velocity) for name, metres in distances.items()]
