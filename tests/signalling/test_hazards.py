"""Sequences in which a flicker, a restart or an ill-timed command must do no harm."""

import pytest

from support.layouts import JUNCTION, chains, changed, run_over, station_text

FORK = chains(
    "line W X M P.toe P.plus N buffer",
    "P.minus Q buffer",
    points={"P": {}},
    signals={"A": "W.b", "E": "M.b"},
    rules={"flank": "none"},
)


def flicker(sim, name):
    for _ in range(2):
        sim[name] = not sim[name]
        sim.scan()


def test_a_stored_route_does_not_act_on_a_loss_of_shunt(running):
    sim = running(JUNCTION)
    sim["T101.clear"] = False
    sim.press("A-2.b.store")
    flicker(sim, "T101.clear")
    assert (sim["A-2.b.busy"], sim["101.to_minus"]) == (False, False)
    sim["T101.clear"] = True
    sim.advance(2.1)
    assert sim["101.to_minus"]


def test_a_block_signal_does_not_clear_on_a_loss_of_shunt_in_its_overlap(running):
    signals = {"B1": {"at": "a.b", "kind": "block"}, "B2": {"at": "b.b", "kind": "block"}}
    sim = running(chains("line a b c line", signals=signals))
    assert sim["B1.proceed"]
    run_over(sim, "b", "c")
    sim.advance(5)
    sim["c.clear"] = True
    sim.advance(1.9)
    assert not sim["B1.proceed"]
    sim.advance(0.2)
    assert sim["B1.proceed"]


def test_barriers_stay_down_through_the_start_up_lock(running):
    sim = running(chains("line W X R E line", signals={"A": "W.b"}, level_crossings={"V": "R"}))
    sim.restart(warm=False)
    sim.advance(59)
    assert not sim["V.open"]
    sim.advance(2)
    assert sim["V.open"]


def test_a_flicker_before_the_dwarf_does_not_release_a_route_into_an_occupied_siding(running):
    sim = running(chains("line W S buffer", signals={"D": {"at": "W.b", "kind": "dwarf"}}))
    sim["S.clear"] = False
    sim.press("D-S.b-shunt.set")
    flicker(sim, "W.clear")
    sim.advance(10)
    assert sim["D.caution"]


def test_a_flicker_beyond_the_end_signal_does_not_release_the_overlap(running):
    sim = running(FORK)
    sim.press("A-E.set", "E-N.b.set")
    run_over(sim, "X", "M")
    sim.advance(5)
    flicker(sim, "P.clear")
    assert (sim["M.routed"], sim["A-E.overlap"]) == (False, True)


def test_a_train_may_pass_from_one_section_to_the_next_within_a_scan(running):
    sim = running(chains("line W S line", signals={"A": "W.b"}))
    sim.press("A-S.b.set")
    for sim["W.clear"], sim["S.clear"] in ((False, True), (True, False), (True, True)):
        sim.advance(3)
    assert not sim["A-S.b.busy"]


def test_paired_points_stay_together_under_local_operation(running):
    layout = chains("line W P.toe P.plus X line", "line V Q.plus Q.toe Y line", "P.minus Q.minus")
    sim = running(changed(layout, points={"P": {"pair": "Q"}, "Q": {}}))
    sim.press("P.local")
    sim.press("Q.block", "P.local_minus")
    assert not sim["P.to_minus"]
    sim.press("Q.unblock")
    sim.field.machines["Q"].jam(True)
    sim.press("P.local_minus")
    sim.advance(4)
    sim.press("P.local_plus")
    assert (sim["P.in_minus"], sim["Q.to_minus"], sim["P.to_plus"]) == (True, True, False)


@pytest.mark.parametrize("has_train", [True, False])
def test_cancelling_a_stored_route_spares_a_route_only_if_a_train_is_in_it(running, has_train):
    sim = running(chains("line W X Y Z line", signals={"A": "W.b"}))
    sim.press("A-Z.b.set")
    run_over(sim, "X", "Y")
    sim.advance(3)
    sim["Y.clear"] = not has_train
    sim.advance(3)
    sim.press("A-Z.b.store")
    sim.press("A.cancel")
    sim.advance(61)
    assert (sim["A-Z.b.stored"], sim["Z.routed"]) == (False, has_train)


def test_a_point_obeys_one_button_while_the_other_is_still_held(running):
    sim = running(JUNCTION)
    sim["101.plus"] = True
    sim.scan()
    sim.press("101.minus")
    assert sim["101.to_minus"]


def test_a_cancellation_in_the_first_scan_after_a_restart_is_not_lost(running):
    sim = running(JUNCTION)
    sim.press("A-1.b.set")
    sim.restart()
    sim.press("A.cancel")
    sim.advance(61)
    assert not sim["A-1.b.busy"]


def test_an_onward_route_waits_for_the_throw_that_the_overlap_began(running):
    sim = running(FORK)
    sim.press("P.minus")
    sim.advance(4)
    sim.press("A-E.set", "E-Q.b.set")
    sim.advance(7)
    assert (sim["A.proceed"], sim["E.proceed"], sim["P.at_minus"]) == (True, True, True)


def test_a_signal_is_not_armed_while_its_point_is_out_of_detection(running):
    sim = running(JUNCTION)
    sim.press("A-1.b.set")
    sim["101.at_plus"] = False
    sim.scan()
    sim.press("A-1.b.set")
    assert "route A-1.b is refused" in sim.notices[-1]
    sim["101.at_plus"] = True
    sim.advance(5)
    assert not sim["A.proceed"]


def test_a_distant_signal_drops_when_its_device_is_silent(running):
    sim = running(chains("line V W E line", signals={"F": {"at": "V.b", "kind": "distant"}, "A": "W.b"}))
    sim.press("A-E.b.set")
    assert sim["F.expect_proceed"]
    sim["F.expect_proceed.valid"] = False
    sim.scan()
    assert not sim["F.expect_proceed"]


PROVED = changed(JUNCTION, signals={"A": {"at": "West.b", "greens": 2, "lamp_proving": True}})


def test_several_greens_are_not_tried_without_the_red_to_cover_them(running):
    sim = running(PROVED)
    sim["A.red.alight"] = sim["A.green2.alight"] = False
    sim.advance(1)
    sim.press("A-2.b.set")
    assert not sim.run(10**10, lambda: sim["A.green1.lamp"])


def test_a_green_that_is_alight_at_stop_raises_the_alarm(running):
    sim = running(PROVED)
    sim["A.green1.alight"] = True
    sim.advance(1)
    assert sim["A.green_failed"]


def test_a_flank_that_is_open_to_the_line_is_warned_of(load):
    layout = changed(JUNCTION, links={"1.b": "line", "2.b": "line"}, rules={"flank": "full", "speed": 40})
    layout = changed(layout, signals={"W1": "1.a"})
    assert [warning.message for warning in load(station_text(layout)).warnings] == [
        "nothing protects the flank of A-1.b from a movement that comes in by 2.b"
    ]
