"""A seeded campaign of ordinary working: commands at the worst moments, with trains, faults and restarts.

It judges by what happens to the trains. Drivers and staff keep their own rules, so that an accident is the
interlocking's fault. Each module says which rules those are.
"""

from .drivers import Drivers
from .duty import Duty
from .faults import Faults
from .moments import await_moment
from .shift import Shift, Verdict
from .signaller import Signaller
from .starvation import check_that_all_is_freed, check_that_trains_are_served

__all__ = ["Duty", "Shift", "Verdict", "operate"]


def operate(shift, actions, faults=True):
    """Work any station that has a plan. Raises `Verdict`. Starvation is judged only on a layout."""
    drivers, signaller, troubles = Drivers(shift), Signaller(shift), Faults(shift)
    work = [drivers.send, drivers.stand_by, drivers.reverse, drivers.clear_away, signaller.tidy]
    upsets = [*signaller.upsets, drivers.pause, *(troubles.upsets if faults else ())]
    for number in range(actions):
        shift.chance.choice(work)()
        signaller.help_trains()
        train = await_moment(shift)
        # Calm spells let trains get far enough to be in each other's way.
        if shift.chance.random() < (0.7 if number // 25 % 2 else 0.25):
            shift.chance.choice(upsets)(train)
            signaller.try_points_ahead(train)
    drivers.finish()
    shift.finish_agenda()
    troubles.reset_equipment()
    signaller.lift_blocks()
    if shift.station.layout:
        check_that_trains_are_served(shift, troubles)
        check_that_all_is_freed(shift)
    if chattering := [notice for notice in shift.sim.notices if "chatters" in notice]:
        shift.fail("chatter", chattering[0])
