"""Points and roads between a standing train and its starting signal."""

import pytest

from support.layouts import chains, changed

PLATFORM = chains(
    "line West Near P.toe P.plus Far buffer",
    "P.minus Siding buffer",
    points={"P": {}},
    signals={"A": "West.b", "W": "Near.a", "S": {"at": "Siding.a", "kind": "dwarf"}},
)
SHARED = changed(PLATFORM, signals={"S": None})


def test_the_route_throws_proves_and_locks_them(running):
    sim = running(PLATFORM)
    sim.press("P.minus")
    sim.advance(4)
    sim["Far.clear"] = False
    sim.press("W-West.a.set")
    assert (sim["P.to_plus"], sim["W.proceed"]) == (True, False)
    sim.advance(4)
    sim.press("P.minus", "P.local", "P.emergency_minus", "S-W-shunt.set")
    assert (sim["W.proceed"], sim["P.to_minus"], sim["P.given"]) == (True, False, False)
    sim["P.at_plus"] = False
    sim.scan()
    assert not sim["W.proceed"]


def test_a_movement_with_its_own_route_to_the_signal_may_have_them(running):
    sim = running(PLATFORM)
    sim["Siding.clear"] = False
    sim.press("W-West.a.set")
    sim.press("S-W-shunt.set")
    sim.advance(4)
    assert (sim["W.proceed"], sim["S.shunt"], sim["P.at_minus"]) == (True, True, True)


def test_wagons_behind_them_do_not_hold_a_train_that_stands_at_the_signal(running):
    sim = running(PLATFORM)
    sim.press("P.minus")
    sim.advance(4)
    sim["Far.clear"] = sim["Near.clear"] = False
    sim.advance(3)
    sim.press("W-West.a.set")
    assert (sim["W.proceed"], sim["P.to_plus"]) == (True, False)


def test_of_two_tracks_behind_one_signal_the_one_with_a_train_gets_them(running):
    sim = running(SHARED)
    sim["Siding.clear"] = False
    sim.press("W-West.a.set")
    sim.advance(4)
    assert (sim["W.proceed"], sim["P.at_minus"]) == (True, True)


def test_with_a_train_in_each_they_stay_as_the_signaller_laid_them(running):
    sim = running(SHARED)
    sim["Siding.clear"] = sim["Far.clear"] = False
    sim.press("W-West.a.set")
    assert (sim["W.proceed"], sim["P.moving"]) == (True, False)


@pytest.mark.parametrize("fault", ["Near.clear", "Near.clear.valid"])
def test_a_dip_or_a_silent_section_at_the_signal_is_no_nearer_train(running, fault):
    sim = running(PLATFORM)
    sim.press("P.minus")
    sim.advance(4)
    sim["Far.clear"] = sim[fault] = False
    sim.advance(1)
    sim.press("W-West.a.set")
    assert (sim["W.proceed"], sim["P.to_plus"]) == (False, True)


def test_tracks_behind_dwarfs_count_if_trains_can_come_from_nowhere_else(running):
    sim = running(changed(PLATFORM, signals={"F": {"at": "Far.a", "kind": "dwarf"}}))
    sim["Siding.clear"] = False
    sim.press("W-West.a.set")
    sim.advance(4)
    assert (sim["W.proceed"], sim["P.at_minus"]) == (True, True)


@pytest.mark.parametrize("has_train", [False, True])
def test_a_road_between_a_train_and_its_signal_is_shut_first(running, has_train):
    layout = chains("line West Near X Far buffer", signals={"A": "West.b", "W": "Near.a"})
    sim = running(changed(layout, level_crossings={"V": {"tracks": ["X"]}}))
    sim["Far.clear"] = not has_train
    sim.press("W-West.a.set")
    assert (sim["W.proceed"], sim["V.open"]) == (not has_train, not has_train)
    sim.advance(10)
    assert (sim["W.proceed"], sim["V.down"]) == (True, has_train)
