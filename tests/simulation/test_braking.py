"""What a driver can and cannot do: stop for a signal, stop short of a vehicle, and stop for a road."""

import json
import random

import pytest

from stallverk import Simulation
from stallverk.documents import Source
from stallverk.layout import TrackEnd
from stallverk.simulation import SimulatedField, Train, load_scenarios, run_in_virtual_time
from stallverk.system.units import SECOND
from support.layouts import chains, station_text

WEST, EAST = TrackEnd("W", "a"), TrackEnd("E", "b")


def plain_line(scale=1, **lengths):
    lengths = {"W": 1000, "M": 1000, "N": 1000, "E": 1000} | lengths
    return chains(
        "line W M N E line",
        tracks={name: {"length": length * scale} for name, length in lengths.items()},
        signals={"A": "W.b", "B": "M.b", "C": "N.b", "D": {"at": "E.a", "kind": "dwarf"}},
    )


@pytest.fixture
def field_with(load):
    def field_with(plan, *outputs):
        field = SimulatedField(load(json.dumps({"plan": plan})))
        for name in outputs:
            field.write(name, True)
        return field

    return field_with


def send(field, end=WEST, name="train", **options):
    """By default it runs at 20 m/s, and needs 20 s and 200 m to stop."""
    train = Train(name, **{"length": 50, "speed": 72, "braking": 1} | options)
    field.traffic.enter(train, end)
    return train


def head_at(field, train, seconds):
    field.advance(round(seconds * SECOND))
    return pytest.approx(train.head_at(round(seconds * SECOND)), abs=1e-3)


@pytest.mark.parametrize(("dropped", "stands"), [(1, 1000), (40, 1000), (40.1, 1002), (49.9, 1198)])
def test_a_signal_that_drops_inside_the_braking_distance_is_passed(field_with, dropped, stands):
    field = field_with(plain_line(), "A.proceed")
    train = send(field)
    head_at(field, train, dropped)
    field.write("A.proceed", False)
    assert head_at(field, train, 500) == stands
    assert (train.overran, field.read("M.clear"), field.accidents) == (stands > 1000, stands == 1000, [])


def test_a_braking_train_slows_evenly_and_then_stays_until_it_is_started(field_with):
    field = field_with(plain_line(), "A.proceed", "B.proceed")
    train = send(field)
    head_at(field, train, 45)
    field.write("A.proceed", False)
    assert [head_at(field, train, time) for time in (55, 65)] == [1050, 1100]
    field.write("A.proceed", True)
    assert head_at(field, train, 500) == 1100
    field.traffic.hold(train, False)
    assert head_at(field, train, 510) == 1300


def test_the_brake_is_released_if_the_signal_clears_again_in_time(field_with):
    field = field_with(plain_line(), "A.proceed")
    train = send(field)
    for time, shows in ((45, False), (46, True)):
        head_at(field, train, time)
        field.write("A.proceed", shows)
    assert (head_at(field, train, 500), train.overran) == (2000, False)


def test_a_signal_is_seen_beyond_the_one_before_it(field_with):
    field = field_with(plain_line(M=50), "A.proceed", "B.proceed")
    train = send(field)
    head_at(field, train, 45)
    field.write("B.proceed", False)
    assert head_at(field, train, 500) == 1100


def test_an_overrun_ends_at_a_stop_that_the_driver_had_foreseen(field_with):
    field = field_with(plain_line(M=50), "A.proceed")
    train = send(field)
    head_at(field, train, 49)
    field.write("A.proceed", False)
    assert (head_at(field, train, 500), field.read("N.clear")) == (1050, True)


def test_a_signal_behind_the_head_means_nothing_to_the_driver(field_with):
    field = field_with(plain_line(), "A.proceed")
    train = send(field)
    head_at(field, train, 50.01)
    field.write("A.proceed", False)
    assert head_at(field, train, 100) == 2000


@pytest.mark.parametrize(("scale", "speed"), [(1, 72), (0.01, 500), (0.001, 1)])
def test_a_train_that_was_shown_stop_halts_at_the_signal_on_any_track(field_with, scale, speed):
    field = field_with(plain_line(scale))
    train = send(field, length=50 * scale, speed=speed)
    for number, signal in enumerate("ABC", 1):
        assert (head_at(field, train, 100 * number), train.overran) == (1000 * scale * number, False)
        field.write(f"{signal}.proceed", True)


def test_a_buffer_is_hit_only_if_the_blades_turn_to_it_inside_the_braking_distance(field_with):
    plan = chains(
        "line W 1.toe 1.plus E line", "1.minus S buffer", tracks={"S": {"length": 20}}, points={"1": {}}
    )
    for thrown, accidents in ((1, []), (21, ["train ran into the buffer at S.b"])):
        field = field_with(plan)
        train = send(field)
        head_at(field, train, thrown)
        field.write("1.to_minus", True)
        assert (head_at(field, train, 100), field.accidents) == (560, accidents)


def test_a_misjudged_stop_ends_that_far_beyond_the_signal(field_with):
    field = field_with(plain_line())
    train = send(field, misjudgement=30)
    assert (head_at(field, train, 500), train.overran) == (1030, True)


def test_an_overrunning_train_hits_what_stands_in_its_way(field_with):
    field = field_with(plain_line(), "A.proceed")
    field.traffic.place(Train("wagons", held=True), TrackEnd("M", "a"))
    head_at(field, send(field), 45)
    field.write("A.proceed", False)
    field.advance(100 * SECOND)
    assert field.accidents == ["train collided with wagons on M"]


def test_a_movement_on_sight_is_hit_by_a_train_that_was_already_on_its_track(field_with):
    field = field_with(plain_line(N=2000), "A.proceed", "B.proceed")
    send(field, EAST, "engine", shunting=True, speed=36)
    head_at(field, send(field, name="express"), 120)
    field.write("D.caution", True)
    field.advance(1000 * SECOND)
    assert field.accidents == ["express collided with engine on N"]


@pytest.mark.parametrize("seed", range(40))
def test_trains_never_pass_through_each_other_however_they_are_driven(field_with, seed):
    chance, scale = random.Random(seed), (1, 0.002)[seed % 2]
    field = field_with(plain_line(scale), "A.proceed", "B.proceed", "C.proceed", "D.caution")
    west, east = (
        send(field, end, end.piece, length=50 * scale, speed=chance.uniform(20, 90) * scale, braking=scale)
        for end in (WEST, EAST)
    )
    east.shunting = chance.random() < 0.5

    def middle(train, now):
        """Its distance from the west end."""
        leg, start, _ = train.stretches[-1]
        inside = train.head_at(now) - train.length / 2 - start
        return "WMNE".index(leg.piece.name) * 1000 + (
            inside / scale if leg.entry == "a" else 1000 - inside / scale
        )

    for now in range(0, 900 * SECOND, SECOND):
        field.advance(now)
        if len(field.traffic.trains) < 2:
            break
        assert middle(east, now) - middle(west, now) > 49.9
        train, luck = chance.choice([west, east]), chance.random()
        if luck < 0.02 and now > 90 * SECOND:
            field.traffic.reverse(train)
        elif luck < 0.1:
            field.traffic.hold(train, luck < 0.04)
        elif luck < 0.2:
            field.write(f"{chance.choice('ABC')}.proceed", luck < 0.17)


def test_a_train_is_talked_past_one_signal_and_is_on_sight_as_far_as_the_next(field_with):
    field = field_with(plain_line())
    field.traffic.place(wagons := Train("wagons", held=True), TrackEnd("M", "b"))
    train = send(field)
    field.traffic.authorise(train)
    assert (head_at(field, train, 200), field.accidents) == (1900, [])
    field.traffic.remove(wagons)
    assert head_at(field, train, 300) == 2000
    field.write("B.proceed", True)
    assert (head_at(field, train, 310), train.on_sight) == (2200, False)


def test_a_train_that_is_talked_on_after_an_overrun_stops_at_the_next_signal(field_with):
    field = field_with(plain_line())
    train = send(field, misjudgement=30)
    head_at(field, train, 100)
    field.traffic.authorise(train)
    assert (head_at(field, train, 110), train.on_sight, head_at(field, train, 500)) == (1230, True, 2000)


def test_a_scenario_gives_a_train_its_braking_and_talks_it_past_a_signal(load):
    station = load(station_text(plain_line()))
    steps = [
        {"set_route": "A-B"},
        {"run_train": {"from": "W.a", "speed": 72, "braking": 2}},
        {"wait": "44s"},
        {"press": "A.stop"},
        {"expect": "M.clear", "for": "1min"},
        {"authorise_train": "train"},
        {"expect": "not M.clear and not A.proceed", "within": "1s"},
        {"expect": "N.clear", "for": "5min"},
    ]
    (scenario,) = load_scenarios(station, [Source("scenario", json.dumps({"steps": steps}))])
    assert run_in_virtual_time(station, scenario) > 400


@pytest.fixture
def crossing(load):
    """A road that a train from the west reaches 2.5 s after it has passed A."""
    layout = plain_line(M=100) | {"level_crossings": {"V": {"tracks": ["M"]}}}
    return Simulation(load(station_text(layout)), field=True, warm=True)


def test_a_train_on_an_open_road_is_an_accident_whatever_the_input_says(crossing):
    crossing["V.down"] = True
    send(crossing.field, careless=True)
    crossing.advance(100)
    assert crossing.field.accidents == ["train ran onto the open road at V"]


def test_a_movement_on_sight_waits_at_a_road_until_the_barriers_are_down(crossing):
    crossing.field.traffic.authorise(train := send(crossing.field))
    crossing.advance(57)
    assert train.head == pytest.approx(1050)
    crossing.advance(10)
    assert (train.head, crossing.field.accidents) == (pytest.approx(1100), [])


def test_barriers_that_rise_under_a_train_are_an_accident(crossing):
    crossing.field.traffic.authorise(send(crossing.field, length=80))
    crossing.advance(100)
    crossing.field.write("V.open", True)
    crossing.advance(1)
    assert crossing.field.accidents == ["the road at V opened under train"]
