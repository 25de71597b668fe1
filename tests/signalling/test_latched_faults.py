"""Faults that bar an element or raise an alarm, and buttons that stick."""

import pytest

from support.layouts import LOOP, chains, changed, run_over


def alarms(sim):
    return [relay.name for relay in sim.station.network.relays if relay.notice == "alarm" and sim[relay.name]]


@pytest.mark.parametrize(("vehicle", "ends_at"), [(True, "minus"), (True, "plus"), (False, "minus")])
def test_a_point_that_is_moved_from_outside_is_barred_until_it_is_reset(running, vehicle, ends_at):
    sim = running(LOOP)
    sim["T102.clear"], sim["102.at_plus"] = not vehicle, False
    sim.advance(0.5)
    sim[f"102.at_{ends_at}"] = sim["T102.clear"] = True
    sim.advance(60)
    sim.restart()
    sim.advance(5)
    assert alarms(sim) == ["102.trailed"]
    assert [route.name for route in sim.station.routes if sim[f"{route.name}.possible"]] == [
        "W1-West.a",
        "W2-West.a",
    ]
    sim.press("102.plus")
    sim.press("102.minus")
    assert not sim["102.moving"]
    sim.press("102.reset")
    sim.press(f"E{1 if ends_at == 'plus' else 2}-East.b.set")
    assert (alarms(sim), sim["E1.proceed"] or sim["E2.proceed"]) == ([], True)


def test_a_hand_worked_point_may_move_only_while_it_is_unlocked(running):
    sim = running(changed(LOOP, points={"101": {"section": "T101", "drive": "hand"}}))
    sim.press("101.local")
    sim.field.throw_by_hand("101", "minus")
    sim.advance(4)
    sim.press("101.central")
    sim.advance(21)
    assert (sim["101.detected_minus"], alarms(sim)) == (True, [])
    sim.field.machines["101"].drive("plus")
    sim.advance(4)
    assert (sim["101.detected_plus"], alarms(sim)) == (False, ["101.trailed"])


def test_a_silent_device_under_a_train_is_no_trailing(running):
    sim = running(LOOP)
    sim["T101.clear"] = sim["101.at_plus"] = sim["101.at_plus.valid"] = False
    sim.advance(5)
    assert not sim["101.trailed"]


@pytest.mark.parametrize("route", [None, "E2-East.b", "E1-East.b", "B-W1", "A-E1"])
def test_passing_a_signal_at_stop_gives_the_alarm_whatever_is_set(running, route):
    sim = running(LOOP)
    sim["2.clear"] = False
    sim.press("E2.stop" if route != "E2-East.b" else f"{route}.set")
    sim.press(f"{route}.set" if route else "E2.stop", "E2.stop")
    sim.advance(5)
    run_over(sim, "2", "T102")
    assert "E2.overrun" in alarms(sim)


def test_passing_a_signal_at_stop_into_an_occupied_section_gives_the_alarm(running):
    sim = running(chains("line V W X Y line", signals={"A": "W.b"}))
    sim["X.clear"] = False
    run_over(sim, "V", "W")
    sim.advance(5)
    sim["W.clear"] = True
    sim.advance(3)
    assert alarms(sim) == ["A.overrun"]


def test_backing_away_from_a_signal_at_stop_gives_no_alarm(running):
    sim = running(chains("line V W X Y line", signals={"A": "W.b"}))
    sim["X.clear"] = False
    run_over(sim, "V", "W")
    sim.advance(5)
    run_over(sim, "W", "V")
    sim.advance(3)
    assert alarms(sim) == []


@pytest.mark.parametrize("section", ["T101", "1", "T102"])
def test_an_intrusion_into_a_route_or_its_overlap_gives_the_alarm(running, section):
    sim = running(LOOP)
    sim.press("A-E1.set")
    sim[f"{section}.clear"] = False
    sim.advance(600)
    assert alarms(sim) == [f"{section}.intruded"]


def test_ordinary_traffic_gives_no_alarm(running):
    sim = running(LOOP)
    sim.press("A-E1.set", "E1-East.b.set")
    for before, section in zip(
        (None, "West", "T101", "1", "T102"), ("West", "T101", "1", "T102", "East"), strict=True
    ):
        run_over(sim, *filter(None, [before]), section)
        sim.advance(5)
        assert alarms(sim) == []


AREA = chains(
    "line W R X S buffer",
    signals={"A": "W.b", "D": {"at": "S.a", "kind": "dwarf"}},
    areas={"Y": ["S"]},
    level_crossings={"V": "R"},
    rules={"selection": True},
)
BLOCK = chains("line W X line", signals={"B": {"at": "W.b", "kind": "block"}})


@pytest.mark.parametrize(
    ("layout", "stuck", "protecting", "relay", "state"),
    [
        (LOOP, "101.unblock", ["101.block"], "101.blocked", True),
        (LOOP, "A.resume", ["A.stop"], "A.barred", True),
        (LOOP, "101.local", ["101.central"], "101.given", False),
        (LOOP, "101.store_local", ["101.central"], "101.given", False),
        (LOOP, "A-E1.store", ["A.cancel"], "A-E1.busy", False),
        (AREA, "Y.free", ["Y.cancel"], "Y.given", False),
        (AREA, "Y.store", ["Y.cancel"], "Y.given", False),
        (AREA, "V.raise", ["V.lower"], "V.open", False),
        (AREA, "V.local_raise", ["V.local", "V.lower"], "V.open", False),
        (AREA, "V.local", ["V.central"], "V.at_site", False),
        (AREA, "execute.unblock", ["A.stop", "A.select"], "A.barred", True),
        (AREA, "execute.train", ["A.select", "execute.stop"], "A.barred", True),
        (BLOCK, "B-X.b.set", ["B.cancel"], "B.proceed", False),
        (LOOP, "A-E1.release", ["A-E1.set"], "A-E1.intact", True),
    ],
)
def test_a_stuck_button_defeats_no_protection(running, layout, stuck, protecting, relay, state):
    sim = running(layout)
    if layout is AREA:
        sim["V.raise_permit"] = True
    sim[stuck] = True
    sim.advance(1)
    for button in protecting:
        sim.press(button)
    sim.advance(200)
    assert sim[relay] == state


def test_a_stuck_reset_does_not_hide_a_trailed_point(running):
    sim = running(LOOP)
    sim["101.reset"] = True
    sim.advance(1)
    sim["101.at_plus"], sim["101.at_minus"] = False, True
    sim.advance(1)
    assert sim["101.trailed"]


def test_a_loss_of_shunt_under_a_train_that_had_proceed_is_no_overrun(running):
    sim = running(LOOP)
    sim.press("A-E1.set")
    for section, clear in (("West", False), ("T101", False), ("T101", True), ("T101", False)):
        sim[f"{section}.clear"] = clear
        sim.advance(1)
    assert not sim["A.overrun"]
