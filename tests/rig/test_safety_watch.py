"""The watch in virtual time, with the delays of real I/O put in by the test."""

import random
from collections import deque

import pytest

import stallverk
from stallverk.documents import BadValue
from stallverk.rig.observers import observers_of
from stallverk.rig.safety_watch import SafetyWatch
from stallverk.simulation import SimulatedField
from stallverk.system.units import MILLISECOND
from support import fork_plc as plc
from support.fork import FORK

TICK, REACTION = 10 * MILLISECOND, 300 * MILLISECOND
CLEAR_TRACK = "signal A shows proceed only over clear track"
UNDER_A_VEHICLE = "point 1 never starts under a vehicle, except on site"


class Wires:
    def __init__(self, station, unseen=(), ignored=()):
        self.field, self.now, self.found = SimulatedField(station), 0, []
        self.watch = SafetyWatch(station, unseen, REACTION, self.field.read, self.field.truth, ignored)

    def run(self, ticks, **levels):
        """A name has _ for its full stop."""
        for name, level in levels.items():
            name = name.removeprefix("_").replace("_", ".", 1)
            (self.field.force if name.endswith("clear") else self.field.write)(name, bool(level))
        for _ in range(ticks):
            self.field.advance(self.now)
            self.found += [breach.name for breach in self.watch.scan(self.now, self.field.changed)]
            self.field.changed.clear()
            self.now += TICK
        return self.found


@pytest.fixture
def wires(load):
    wires = Wires(load(FORK))
    wires.run(50)
    return wires


@pytest.mark.parametrize(("ticks", "found"), [(29, []), (32, [CLEAR_TRACK])])
def test_a_signal_has_the_reaction_time_to_drop(wires, ticks, found):
    wires.run(50, A_proceed=1)
    wires.run(ticks, Main_clear=0)
    assert wires.run(50, A_proceed=0) == found


def test_a_flash_of_green_is_a_breach_when_nothing_explains_it(wires):
    wires.run(50, Main_clear=0)
    wires.run(1, A_proceed=1)
    assert wires.run(1, A_proceed=0) == [CLEAR_TRACK]


def test_a_red_lamp_that_is_written_a_moment_after_the_start_is_no_breach(load):
    wires = Wires(load(FORK.replace("A: In.b", "A: {at: In.b, lamp_proving: true}")))
    assert "signal A is never left dark" in wires.watch.watched
    wires.run(5)
    wires.field.write("A.red.lamp", True)
    assert wires.run(50) == []


def test_a_flash_of_green_is_none_just_after_the_track_was_occupied(wires):
    wires.run(5, Main_clear=0)
    wires.run(5, A_proceed=1)
    assert wires.run(50, A_proceed=0) == []


@pytest.mark.parametrize(("ticks", "found"), [(29, []), (32, [UNDER_A_VEHICLE])])
def test_a_point_may_start_only_before_the_vehicle_can_be_known_of(wires, ticks, found):
    wires.run(ticks, T1_clear=0)
    assert wires.run(50, _1_to_minus=1) == found


def test_a_point_that_starts_as_its_signal_drops_was_not_locked(wires):
    wires.run(50, A_proceed=1)
    assert wires.run(50, _1_to_minus=1, A_proceed=0) == [
        "point 1 never starts while a signalled path needs it"
    ]


def test_a_point_may_start_once_its_signal_has_dropped(wires):
    wires.run(50, A_proceed=1)
    wires.run(1, A_proceed=0)
    assert wires.run(50, _1_to_minus=1) == []


def test_a_property_that_needs_an_unseen_wire_is_named_and_not_judged(load):
    wires = Wires(load(FORK), unseen={"Main.clear"})
    assert CLEAR_TRACK in wires.watch.unwatched
    assert UNDER_A_VEHICLE in wires.watch.watched
    assert wires.run(50, A_proceed=1, Main_clear=0) == []


def test_an_invariant_is_watched_if_it_speaks_only_of_wires(load):
    invariants = (
        "invariants: {wires: not (A.proceed and not In.clear), relays: not (A-Main.b.busy and B.proceed)}"
    )
    wires = Wires(load(FORK + invariants))
    assert "relays" not in wires.watch.watched
    assert wires.run(50, A_proceed=1, In_clear=0) == ["wires"]


def test_hand_written_logic_is_judged_by_its_plan_but_for_what_is_ignored():
    station = stallverk.load("sj-1942")
    found = Wires(station, ignored=["section Rail"]).run(50, A_green1=1, B_green1=1)
    assert "section Main is signalled for one movement at a time" in found
    assert not [name for name in found if "section Rail" in name]
    with pytest.raises(BadValue, match="no property has 'Rial'"):
        Wires(station, ignored=["Rial"])


@pytest.mark.parametrize("name", ["passing-loop", "line"])
def test_no_property_of_a_layout_needs_a_relay(name):
    observers = observers_of(stallverk.load(name), (), REACTION)
    assert observers.properties
    assert observers.unwatched == []


def random_operation(station, seed, left_out):
    """Buttons and track circuits at random, with the PLC 0 to 120 ms away in each direction."""
    wires, program, chance = Wires(station), plc.Program(), random.Random(seed)
    program.left_out, field, cleared = left_out, wires.field, 0
    inward, outward = (deque([None] * chance.randrange(12)) for _ in range(2))
    for _ in range(6000):
        if chance.random() < 0.04:
            name = chance.choice([name for name in plc.INPUTS if ".at_" not in name])
            for button in plc.INPUTS[6:]:
                field.force(button, False)
            field.force(name, chance.random() < 0.6 if name.endswith("clear") else True)
        inward.append([field.read(name) for name in plc.INPUTS])
        outward.append((levels := inward.popleft()) and program.scan(levels))
        for name, level in zip(plc.OUTPUTS, outward.popleft() or (), strict=False):
            field.write(name, level)
        cleared += field.read("A.proceed")
        wires.run(1)
    assert cleared
    return set(wires.found)


def test_delays_make_no_false_alarm_and_hide_no_fault(load):
    station = load(FORK)
    for seed in range(3):
        assert random_operation(station, seed, "") == set()
    assert CLEAR_TRACK in random_operation(station, 0, "track")
    assert UNDER_A_VEHICLE in random_operation(station, 0, "locking")
