import json

import pytest

from stallverk.documents import BadValue
from stallverk.layout import TrackEnd
from stallverk.simulation import SimulatedField, Train
from stallverk.system.units import SECOND
from support.layouts import chains

PLAN = chains(
    "line W 1.toe 1.plus M E line",
    "1.minus D.a D.b S buffer",
    tracks={name: {"length": 100} for name in "WMES"},
    points={"1": {"length": 20}},
    derailers={"D": {}},
    signals={"A": "W.b"},
)


@pytest.fixture
def field(load):
    return SimulatedField(load(json.dumps({"plan": PLAN})))


def at(field, seconds):
    """The occupied sections at that time."""
    field.advance(round(seconds * SECOND))
    return [name for name in ("W", "1", "M", "E", "D", "S") if not field.read(f"{name}.clear")]


def train(name="train", **options):
    return Train(name, **{"length": 50, "speed": 36} | options)


def test_a_train_waits_at_the_signal_and_then_occupies_sections_by_its_length_and_speed(field):
    field.traffic.enter(train(), TrackEnd("W", "a"))
    assert at(field, 100) == ["W"]
    field.write("A.proceed", True)
    assert [at(field, time) for time in (101, 103, 106, 108, 113, 118, 126, 128)] == [
        ["W", "1"],
        ["W", "1", "M"],
        ["1", "M"],
        ["M"],
        ["M", "E"],
        ["E"],
        ["E"],
        [],
    ]
    assert (field.traffic.departed, field.accidents) == (1, [])


def test_a_train_follows_the_blades_and_stops_at_a_buffer_and_can_come_back(field):
    for name in ("A.proceed", "1.to_minus", "D.to_minus"):
        field.write(name, True)
    at(field, 4)
    field.traffic.enter(shunter := train(), TrackEnd("W", "a"))
    assert at(field, 100) == ["S"]
    field.traffic.reverse(shunter)
    assert [at(field, 104), at(field, 106), at(field, 200)] == [["S"], ["1", "D", "S"], []]


@pytest.mark.parametrize(
    ("outputs", "start", "accident"),
    [
        (["1.to_minus"], TrackEnd("E", "b"), "train ran through point 1"),
        (["1.to_minus", "A.proceed"], TrackEnd("W", "a"), "train derailed at derailer D"),
    ],
)
def test_wrongly_lying_blades_wreck_a_train(field, outputs, start, accident):
    for name in outputs:
        field.write(name, True)
    field.traffic.enter(train(), start)
    at(field, 100)
    assert field.accidents == [accident]


def test_a_point_moved_under_a_train_is_an_accident(field):
    field.write("A.proceed", True)
    field.traffic.enter(train(), TrackEnd("W", "a"))
    at(field, 13)
    field.write("1.to_minus", True)
    assert field.accidents == ["1 moved under train"]


@pytest.mark.parametrize(
    ("end", "options"), [(TrackEnd("E", "b"), {"speed": 20}), (TrackEnd("W", "a"), {"speed": 200})]
)
def test_trains_collide_head_on_and_from_behind(field, end, options):
    field.write("A.proceed", True)
    field.traffic.enter(train("first", speed=18), TrackEnd("W", "a"))
    field.traffic.enter(train("second", **options), end)
    at(field, 200)
    assert len(field.accidents) == 1
    assert "collided with" in field.accidents[0]


def test_a_movement_at_caution_stops_short_of_other_vehicles(field):
    field.traffic.place(train("wagons", held=True, length=30), TrackEnd("M", "b"))
    field.write("A.caution", True)
    field.traffic.enter(train(shunting=True), TrackEnd("W", "a"))
    assert (at(field, 100), field.accidents) == (["M"], [])


def test_a_point_machine_takes_its_time_stops_with_its_motor_and_can_jam(field):
    def lies(seconds):
        at(field, seconds)
        return field.read("1.at_plus"), field.read("1.at_minus")

    field.write("1.to_minus", True)
    assert lies(2) == (False, False)
    field.write("1.to_minus", False)
    assert lies(10) == (False, False)
    field.write("1.to_minus", True)
    assert (lies(10.9), lies(11.1)) == ((False, False), (False, True))
    field.machines["1"].jam(True)
    field.write("1.to_minus", False)
    field.write("1.to_plus", True)
    assert lies(100) == (False, False)
    field.machines["1"].jam(False)
    assert lies(101) == (True, False)


def test_a_train_cannot_be_placed_where_it_does_not_fit(field):
    with pytest.raises(BadValue, match="needs a track of 500 m"):
        field.traffic.place(train(length=500), TrackEnd("M", "b"))
