"""The steps of a scenario that act on the simulated field."""

from __future__ import annotations

from stallverk.signalling import LampContacts
from stallverk.station import Station

from .model import SimulatedField
from .steps import Step
from .train import Train


def act_on_field(step: Step, field: SimulatedField, station: Station) -> None:
    """Carry out a step. Raises `BadValue` if the field cannot, as when a train is not there."""
    for name in step.release:
        field.force(name, None)
    for lamp in (*step.fail_lamp, *step.mend_lamp):
        field.force(LampContacts(lamp).alight, False if step.fail_lamp else None)
    for point in (*step.jam_point, *step.mend_point):
        field.machines[point].jam(bool(step.jam_point))
    for point, side in step.throw_point.items():
        field.throw_by_hand(point, side)
    if (spec := step.run_train or step.place_train) and station.plan:
        train = Train(
            spec.name,
            spec.length,
            spec.speed,
            spec.shunting,
            spec.careless,
            held=not step.run_train,
            braking=spec.braking,
        )
        if spec.from_:
            field.traffic.enter(train, station.plan.ends[spec.from_])
        elif spec.at:
            field.traffic.place(train, station.plan.ends[spec.at])
    if told := step.stop_train or step.start_train:
        field.traffic.hold(field.traffic.named(told), bool(step.stop_train))
    if step.authorise_train:
        field.traffic.authorise(field.traffic.named(step.authorise_train))
    if step.reverse_train:
        field.traffic.reverse(field.traffic.named(step.reverse_train))
    if step.remove_train:
        field.traffic.remove(field.traffic.named(step.remove_train))
