"""Degraded working: emergency commands, axle counters, and track without detection."""

import pytest

from support.layouts import LOOP, chains, changed, run_over


@pytest.mark.parametrize("failed", ["A.proceed.valid", "T101.clear", "1.clear"])
def test_the_emergency_release_frees_in_its_time_what_cancel_cannot(running, failed):
    sim = running(LOOP)
    sim.press("A-E1.set")
    sim[failed] = False
    sim.press("A.cancel")
    sim.advance(600)
    sim.press("A-E1.release")
    sim.advance(30)
    sim.press("A-E1.release")
    sim.advance(29)
    assert sim["A-E1.busy"]
    sim.advance(2)
    assert not sim["A-E1.busy"]


def test_a_vehicle_that_moves_in_breaks_the_emergency_release_off_once(running):
    sim = running(changed(LOOP, rules={"emergency_release": "2min"}))
    sim.press("A-E1.set")
    sim.press("A-E1.release")
    assert not sim["A.proceed"]
    sim.advance(50)
    run_over(sim, "West", "T101")
    sim.advance(600)
    assert (sim["A-E1.intact"], any("broken off" in notice for notice in sim.notices)) == (True, True)
    sim.press("A-E1.release")
    sim["1.clear"] = False
    sim.advance(119)
    assert sim["T101.routed"]
    sim.advance(2)
    assert not sim["A-E1.busy"]


@pytest.mark.parametrize("holding", [None, "101.block", "101.local", "A-E1.emergency_lock", "B-W1.set"])
def test_an_emergency_throw_overlooks_the_occupied_section_and_nothing_else(running, holding):
    sim = running(LOOP)
    sim["T101.clear"] = holding == "B-W1.set"
    sim.press(*filter(None, [holding]))
    sim["T101.clear"] = False
    sim.press("101.emergency_minus")
    assert sim["101.to_minus"] == (holding is None)
    assert holding is None or "point 101 is not thrown: " in sim.notices[-1]


def test_an_emergency_throw_does_not_overlook_a_vehicle_on_the_paired_point(running):
    layout = chains("line W P.toe P.plus X line", "line V Q.plus Q.toe Y line", "P.minus Q.minus")
    sim = running(changed(layout, points={"P": {"pair": "Q"}, "Q": {}}))
    sim["Q.clear"] = False
    sim.press("P.emergency_minus")
    assert not sim["P.moving"]
    sim.press("Q.emergency_minus")
    assert (sim["P.to_minus"], sim["Q.to_minus"]) == (True, True)

    sim["P.clear"] = False
    sim.advance(40)
    sim.press("P.emergency_plus")
    assert not sim["P.moving"]
    sim.press("Q.emergency_plus")
    assert (sim["P.to_plus"], sim["Q.to_plus"]) == (True, True)


@pytest.mark.parametrize(
    "failed", [None, "T101.clear", "1.clear", "T102.clear", "A.proceed.valid", "W2.proceed.valid"]
)
def test_a_route_is_locked_for_a_train_on_sight_with_no_proceed_aspect(running, failed):
    sim = running(LOOP)
    if failed:
        sim[failed] = False
    sim.press("A-E1.emergency_lock")
    assert (sim["A-E1.intact"], sim["A-E1.may_talk_past"], sim["B-W1.possible"]) == (True, True, False)
    if failed:
        sim[failed] = True
    assert not sim.run(100 * 10**9, lambda: sim["A.proceed"])
    sim.press("A.cancel")
    sim.advance(59)
    assert sim["A-E1.intact"]


@pytest.mark.parametrize("obstacle", ["B-W1.set", "101.local", "A.stop", "101.block"])
def test_a_route_on_sight_is_refused_by_every_lock(running, obstacle):
    sim = running(LOOP)
    sim.press(obstacle)
    sim.press("A-E2.emergency_lock")
    assert (sim["A-E2.busy"], "route A-E2 is refused: " in sim.notices[-1]) == (False, True)


def test_a_route_on_sight_obeys_the_station_s_own_conditions(running):
    sim = running(LOOP, switches=["key"], conditions={"A-E1.possible": "key"})
    sim.press("A-E1.emergency_lock")
    assert not sim["A-E1.busy"]


def test_a_set_route_whose_track_circuit_fails_can_be_taken_on_sight(running):
    sim = running(LOOP)
    sim.press("A-E1.set")
    sim["1.clear"] = False
    sim.press("A-E1.emergency_lock")
    run_over(sim, "West", "T101")
    assert (sim["A-E1.may_talk_past"], sim["A.overrun"]) == (True, False)


def test_a_reset_axle_counter_is_occupied_until_a_train_has_swept_it(running):
    sim = running(changed(LOOP, points={"101": {"section": "T101", "detection": "axle_counter"}}))
    sim.press("T101.reset_counter")
    assert (sim["T101.zeroing"], sim.notices[-1]) == (
        False,
        "section T101 is not reset: section T101 is clear",
    )
    sim["T101.clear"] = False
    sim.press("T101.reset_counter")
    sim.advance(5)
    sim.restart()
    run_over(sim, "T101", None)  # with no train next to it, this is the fault again
    sim.advance(5)
    for beside, seconds in ((["West", "1"], 0.5), (["West"], 5), (["West", "1"], 5)):
        for section in (*beside, "T101"):
            sim[f"{section}.clear"] = False
        sim.advance(seconds)
        for section in ("T101", *beside):
            sim[f"{section}.clear"] = True
            sim.advance(0.1)
    sim.advance(5)
    sim.press("A-E1.set")
    assert sim["T101.clear"]
    assert "route A-E1 is refused: section T101 has not been swept since its reset" in sim.notices[-1]
    sim.press("A-E1.emergency_lock")
    run_over(sim, "West", "T101")
    sim.advance(2)
    run_over(sim, "T101", "1")
    sim.advance(5)
    assert (sim["T101.unswept"], sim["T101.vacated"]) == (False, True)


UNDETECTED = changed(LOOP, tracks={name: {"length": 450, "detection": "none"} for name in "12"})


def test_track_without_detection_is_occupied_from_a_train_s_arrival_until_it_is_reported_clear(running):
    sim = running(UNDETECTED)
    assert "1.clear" not in sim.station.network.inputs
    sim.press("A-E1.set")
    sim["West.clear"] = False
    sim.advance(3)
    run_over(sim, "West", "T101")
    sim.press("1.report_clear")
    assert "section T101 is occupied" in sim.notices[-1]
    sim.advance(3)
    sim["T101.clear"] = True
    sim.advance(63)
    sim.restart()
    sim.advance(3)
    assert [sim[name] for name in ("A-E1.busy", "A-E1.possible", "A-E2.possible")] == [False, False, True]
    sim.press("1.report_clear")
    sim.advance(3)
    assert sim["A-E1.possible"]


def test_a_flicker_next_to_track_without_detection_releases_nothing(running):
    sim = running(UNDETECTED)
    sim.press("A-E1.set")
    run_over(sim, "T101", None)
    sim.advance(200)
    assert sim["A-E1.intact"]


def test_track_without_detection_is_occupied_after_a_cold_start(running):
    sim = running(UNDETECTED)
    sim.restart(warm=False)
    sim.advance(61)
    assert (sim["1.clear"], sim["2.clear"]) == (False, False)
