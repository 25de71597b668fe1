"""What frees a route and its overlap, and what must not."""

from itertools import permutations, product

import pytest

from support.layouts import LOOP, chains, changed, run_over

LONG = chains(
    "line W X Y P.toe P.plus M line",
    "P.minus N buffer",
    points={"P": {}},
    signals={"A": "W.b"},
    rules={"flank": "none"},
)


def held(sim):
    return [section for section in ("X", "Y", "P", "M") if sim[f"{section}.routed"]]


@pytest.mark.parametrize("enters", ["before", "while the time runs", "at stop", "before a restart"])
def test_cancel_frees_nothing_under_or_ahead_of_a_vehicle(running, enters):
    sim = running(changed(LONG, level_crossings={"V": {"tracks": "M", "control": "central"}}))
    if enters != "at stop":
        sim.press("V.lower")
        sim.advance(9)
    sim.press("A-M.b.set")
    assert sim["A.proceed"] == (enters != "at stop")
    if enters == "while the time runs":
        sim.press("A.cancel")
        sim.advance(59)
    run_over(sim, "W", "X", "Y")
    if enters == "before a restart":
        sim.restart()
    sim.press("A.cancel")
    sim.advance(3600)
    assert held(sim) == ["Y", "P", "M"]
    sim["Y.clear"] = True  # a loss of shunt, however long after the cancellation
    sim.advance(30)
    assert held(sim) == ["Y", "P", "M"]
    sim["Y.clear"] = False
    run_over(sim, "Y", "P", "M", None)
    sim.advance(63)
    assert not sim["A-M.b.busy"]


def test_cancel_frees_nothing_at_a_silent_track_circuit(running):
    sim = running(LONG)
    sim.press("A-M.b.set")
    sim["Y.clear.valid"] = sim["Y.clear"] = False
    sim.press("A.cancel")
    sim.advance(600)
    assert held(sim) == ["Y", "P", "M"]


def test_cancel_leaves_an_arriving_train_its_overlap(running):
    sim = running(LOOP)
    sim.press("A-E1.set", "A.stop")
    sim.press("A.resume")
    sim.press("A-E1.set")
    sim.press("A.cancel")
    sim.advance(50)
    run_over(sim, "West", "T101", "1")
    sim.advance(58)
    assert sim["T102.overlapped"]
    sim.advance(3)
    assert not sim["A-E1.busy"]


def test_wagons_that_stood_there_do_not_hold_a_cancelled_shunt_route(running):
    sim = running(chains("line W X S buffer", signals={"D": {"at": "W.b", "kind": "dwarf"}}))
    sim["S.clear"] = False
    sim.press("D-S.b-shunt.set")
    sim.restart()
    sim.press("D.cancel")
    sim.advance(31)
    assert not sim["D-S.b-shunt.busy"]


@pytest.mark.parametrize("sections", [("West",), ("West", "T101"), ("West", "T101", "1")])
def test_withdrawing_a_stored_route_spares_the_running_one(running, sections):
    sim = running(LOOP)
    sim.press("A-E1.set")
    run_over(sim, *sections)
    sim.press("A-E2.store")
    sim.press("A.cancel")
    assert (sim["A-E2.stored"], sim["A-E1.busy"], sim["A-E1.cancelling"]) == (False, True, False)
    sim.press("A.cancel")
    assert sim["A-E1.cancelling"]


def test_a_route_that_no_train_uses_is_cancelled_with_the_stored_one(running):
    sim = running(LOOP)
    sim.press("A-E1.set")
    sim.press("A-E2.store")
    sim.press("A.cancel")
    assert (sim["A-E2.stored"], sim["A-E1.cancelling"]) == (False, True)


def dip(sim, drops, picks, stagger, length):
    for value, sections in ((False, drops), (True, picks)):
        for section in sections:
            sim[f"{section}.clear"] = value
            sim.advance(stagger)
        sim.advance(length)


@pytest.mark.parametrize(
    ("route", "pair"),
    [
        ("A-E1", ("T101", "1")),
        ("A-E1", ("West", "T101")),
        ("A-E1", ("1", "T102")),
        ("E1-East.b", ("T102", "East")),
        ("E1-East.b", ("1", "T102")),
    ],
)
@pytest.mark.parametrize(("stagger", "length"), [(0.02, 0.1), (0.6, 0.5), (0.02, 6)])
def test_a_staggered_dip_of_two_track_circuits_releases_nothing(running, route, pair, stagger, length):
    sim = running(LOOP)
    sim.press(f"{route}.set")
    for drops, picks in product(permutations(pair), repeat=2):
        dip(sim, drops, picks, stagger, length)
        sim.advance(200)
        assert sim[f"{route}.intact"], (drops, picks)


@pytest.mark.parametrize("pair", [("W", "M"), ("M", "N"), ("N", "E")])
def test_a_staggered_dip_does_not_release_a_route_of_one_section(running, pair):
    signals = {"A": "W.b", "B": "M.b", "C": "N.b"}
    sim = running(chains("line W M N E line", signals=signals, rules={"overlap": "none"}))
    sim.press("A-B.set", "C-E.b.set")
    sim.advance(1)
    for drops, picks in product(permutations(pair), repeat=2):
        dip(sim, drops, picks, 0.3, 0.5)
        sim.advance(200)
        assert (sim["A-B.intact"], sim["C-E.b.intact"]) == (True, True), (drops, picks)


def test_a_dip_too_slow_to_tell_from_a_train_waits_for_the_one_before_the_signal(running):
    sim = running(LOOP)
    sim.press("A-E1.set")
    sim["West.clear"] = False
    dip(sim, ("T101", "1"), ("T101", "1"), 5, 5)
    sim.advance(200)
    assert sim["A-E1.intact"]


def test_a_train_that_leaves_wagons_behind_releases_its_route_once_they_must_have_stopped(running):
    sim = running(LOOP)
    sim["1.clear"] = False
    sim.press("E1-East.b.set")
    run_over(sim, "T102", "East")
    sim.advance(20)
    sim["East.clear"] = True
    sim.advance(38)
    assert sim["E1-East.b.intact"]
    sim.advance(2)
    assert not sim["E1-East.b.busy"]


def test_a_dip_ahead_of_the_train_does_not_start_its_overlap_s_time(running):
    sim = running(LOOP)
    sim.press("A-E1.set")
    run_over(sim, "West", "T101")
    dip(sim, ["1", "T102"], ["1", "T102"], 0.02, 0.1)
    sim.advance(600)
    assert sim["A-E1.intact"]


@pytest.mark.parametrize(("rules", "seconds"), [({}, 143), ({"overlap_release": "20s"}, 20)])
def test_the_overlap_is_held_for_as_long_as_the_track_needs_unless_a_time_is_written(running, rules, seconds):
    sim = running(changed(LOOP, tracks={"1": {"length": 1500}}, rules=rules))
    sim.press("A-E1.set")
    run_over(sim, "West", "T101", "1")
    sim.advance(seconds - 2)
    assert sim["T102.overlapped"]
    sim.advance(2)
    assert not sim["T102.overlapped"]


FORK = chains(
    "line W X M P.toe P.plus N buffer",
    "P.minus Q buffer",
    tracks={"X": {"length": 500}, "M": {"length": 400}},
    points={"P": {}},
    signals={"A": "W.b", "E": "M.b"},
    rules={"flank": "none"},
)


@pytest.mark.parametrize("unattended", [False, True])
def test_an_overlap_is_swung_only_while_its_train_is_far_off_or_stands(running, unattended):
    sim = running(changed(FORK, rules={"unattended": True}))
    sim["station.unattended"] = unattended
    sim.press("A-E.set")
    run_over(sim, "W", "X")
    assert sim["E-Q.b.possible"]
    run_over(sim, "X", "M")
    sim.press("E-Q.b.set")
    assert "signal E has a train too near" in sim.notices[-1]
    assert sim["E-N.b.possible"]
    sim.advance(58)
    assert not sim["E-Q.b.possible"]
    sim.advance(2)
    assert sim["E-Q.b.possible"]


def test_an_opposing_shunt_move_waits_until_the_train_is_timed_to_a_stand(running):
    signals = {"A": {"at": "W.b", "kind": "combined"}, "E": "M.b", "D": {"at": "S.a", "kind": "dwarf"}}
    layout = chains("line W X M S buffer", signals=signals, rules={"overlap": "none"})
    sim = running(changed(layout, tracks={"M": {"length": 1000}}))
    sim.press("A-E.set")
    run_over(sim, "W", "X", "M")
    sim.advance(3)
    sim.restart()
    sim.press("D-W.a-shunt.store")
    assert (sim["A-E.busy"], sim["A-E-shunt.possible"]) == (False, True)
    sim.advance(125)
    assert not sim["D.caution"]
    sim.advance(2)
    assert sim["D.caution"]


@pytest.mark.parametrize(
    ("length", "event", "is_prompt"),
    [
        (400, "nothing", True),
        (400, "a train", False),
        (400, "a train that has backed away", False),
        (400, "a restart", False),
        (400, "a silent signal", False),
        (100, "nothing", False),
    ],
)
def test_approach_locking_cancels_at_once_if_no_train_can_have_seen_the_signal(
    running, length, event, is_prompt
):
    sim = running(changed(LOOP, tracks={"West": {"length": length}}, rules={"approach_locking": True}))
    sim.press("A-E1.set")
    if "train" in event:
        run_over(sim, "West", *[None] * ("backed" in event))
    sim["A.proceed.valid"] = "silent" not in event
    if "restart" in event:
        sim.restart()
    sim.advance(5)
    sim.press("A.cancel")
    assert sim["A-E1.busy"] != is_prompt


def test_a_slow_dip_waits_for_a_train_within_braking_distance_too(running):
    layout = chains("line V W X Y Z line", tracks={"W": {"length": 60}}, signals={"A": "W.b"})
    sim = running(layout)
    sim.press("A-Z.b.set")
    sim["V.clear"] = False
    dip(sim, "XY", "XY", 5, 5)
    assert sim["A-Z.b.intact"]


@pytest.mark.parametrize("section", ["T101", "1", "T102"])
def test_a_loss_of_shunt_under_a_vehicle_that_had_no_route_lets_nothing_in(running, section):
    sim = running(LOOP)
    sim[f"{section}.clear"] = False
    sim.advance(3)
    sim[f"{section}.clear"] = True
    sim.press(
        "A-E1.set", "101.minus" if section == "T101" else "102.minus" if section == "T102" else "A-E1.set"
    )
    assert (sim["A-E1.busy"], sim["101.moving"], sim["102.moving"]) == (False, False, False)


def test_a_signal_that_waits_for_its_overlap_does_not_clear_on_a_loss_of_shunt(running):
    sim = running(LOOP)
    sim.press("A-E2.set")
    sim["T102.clear"] = False
    sim.advance(10)
    sim["T102.clear"] = True
    assert not sim.run(19 * 10**8, lambda: sim["A.proceed"])
    sim.advance(0.2)
    assert sim["A.proceed"]


def test_a_train_that_is_through_the_overlap_within_the_release_delay_releases_it(running):
    sim = running(LOOP)
    sim.press("A-E1.set")
    sim.press("E1-East.b.set")
    for sections, seconds in ((["West", "T101", "1"], 5), (["1", "T102", "East"], 3)):
        run_over(sim, *sections)
        sim.advance(seconds)
    assert not sim["A-E1.busy"]
