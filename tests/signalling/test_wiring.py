import pytest

from stallverk import Simulation
from stallverk.circuits import contacts_of
from support.layouts import JUNCTION, chains, changed, run_over, station_text
from support.random_layouts import random_layout


def test_a_plain_layout_needs_only_the_documented_inputs_and_outputs(load):
    network = load(station_text(JUNCTION)).network
    assert set(network.inputs) == {
        "West.clear",
        "1.clear",
        "2.clear",
        "T101.clear",
        "101.at_plus",
        "101.at_minus",
    }
    assert set(network.outputs) == {"101.to_plus", "101.to_minus", "A.proceed"}


def test_one_scan_of_a_button_is_enough_even_in_the_very_first(load):
    sim = Simulation(load(station_text(changed(JUNCTION, rules={"startup_lock": "0s", "flank": "full"}))))
    for name in ("West.clear", "1.clear", "2.clear", "T101.clear", "101.at_plus"):
        sim[name] = True
    sim.press("A-2.b.set")
    assert sim["101.to_minus"]
    sim["101.at_plus"], sim["101.at_minus"] = False, True
    sim.scan()
    assert (sim["101.to_minus"], sim["A.proceed"]) == (False, True)


def test_a_stuck_set_button_does_not_clear_the_signal_for_a_second_train(running):
    sim = running(JUNCTION)
    sim["A-1.b.set"] = True
    sim.advance(1)
    assert sim["A.proceed"]
    run_over(sim, "T101", "1")
    sim.advance(5)
    sim["1.clear"] = True
    sim.advance(120)
    assert (sim["A-1.b.busy"], sim["A.proceed"]) == (False, False)


def test_a_hand_written_condition_drops_the_signal_in_the_same_scan_and_a_repeater_follows(running):
    sim = running(
        JUNCTION,
        inputs=["bridge.down"],
        relays={"bridge.locked": "bridge.down", "repeater": "A.proceed"},
        conditions={"A.proceed": "bridge.locked"},
    )
    sim.press("A-1.b.set")
    assert (sim["A.proceed"], sim["A-1.b.cleared"]) == (False, False)
    for value in (True, False):
        sim["bridge.down"] = value
        sim.scan()
        assert sim["A.proceed"] == sim["repeater"] == value


def test_a_station_overrides_a_standard_group(running):
    group = {"parameters": ["lit"], "switches": ["key"], "outputs": ["proceed"]}
    group["relays"] = {"proceed": "lit and key", "reduced": False, "short": False}
    sim = running(JUNCTION, groups={"signal-main": group})
    sim.press("A-1.b.set")
    assert not sim["A.proceed"]
    sim["A.key"] = True
    sim.scan()
    assert sim["A.proceed"]


LINE = chains("line W M N E line", signals={"A": "W.b", "B": "M.b", "C": "N.b"}, rules={"overlap": "none"})


@pytest.mark.parametrize(
    ("route", "passage", "is_released"),
    [
        ("A-B", ["M", None], False),
        ("A-B", ["W", "M"], True),
        ("A-B", ["M", "N"], True),
        ("C-E.b", ["E", None], False),
        ("C-E.b", ["N", "E"], False),
        ("C-E.b", ["N", "E", None], False),  # a second in each is a dip
        ("C-E.b", ["N", *["E"] * 3, None], True),
    ],
)
def test_a_route_of_one_section_needs_a_neighbour_to_tell_a_train_from_a_flicker(
    running, route, passage, is_released
):
    sim = running(LINE)
    sim.press(f"{route}.set")
    run_over(sim, *passage)
    sim.advance(200)
    assert sim[f"{route}.busy"] != is_released


def test_sections_that_drop_together_are_no_train(running):
    sim = running(JUNCTION)
    sim.press("A-1.b.set")
    for values in ((False, False, False), (True, True, False), (True, True, True)):
        sim["West.clear"], sim["T101.clear"], sim["1.clear"] = values
        sim.advance(5)
    assert sim["A-1.b.intact"]


def test_cancelling_a_new_route_leaves_the_last_train_its_locks(running):
    sim = running(
        chains(
            "line W 1.toe 1.plus P P2 buffer",
            "1.minus Q buffer",
            points={"1": {}},
            signals={"A": "W.b"},
            rules={"flank": "none"},
        )
    )
    sim.press("A-P2.b.set")
    run_over(sim, "1", "P")
    sim.advance(3)
    sim.press("A-Q.b.set")
    sim.press("A.cancel")
    sim.advance(100)
    assert (sim["A-Q.b.busy"], sim["P2.routed"]) == (False, True)


ROAD = chains("line W M R E line", signals={"A": "W.b"})


def test_central_barriers_wait_for_the_signaller_and_are_then_held_by_the_route(running):
    sim = running(changed(ROAD, level_crossings={"V": {"tracks": "R", "control": "central"}}))
    sim.press("A-E.b.set")
    sim.advance(30)
    assert (sim["V.open"], sim["A.proceed"]) == (True, False)
    sim.press("V.lower")
    sim.advance(9)
    sim["V.raise_permit"] = True
    sim.press("V.raise")
    assert (sim["V.open"], sim["A.proceed"]) == (False, True)


def test_automatic_barriers_come_down_for_the_train_and_rise_behind_it(running):
    sim = running(changed(ROAD, level_crossings={"V": {"tracks": "R", "control": "automatic"}}))
    sim.press("A-E.b.set")
    sim.advance(30)
    assert (sim["V.open"], sim["A.proceed"]) == (True, False)
    sim["W.clear"] = False
    sim.advance(9)
    assert sim["A.proceed"]
    run_over(sim, "W", "M", "R", "E")
    assert not sim["V.open"]
    sim.advance(3)
    assert sim["V.open"]


def test_dwarfs_may_show_not_in_use_until_a_route_comes_near(running):
    dwarfs = {"D1": {"at": "1.a", "kind": "dwarf"}, "D2": {"at": "2.a", "kind": "dwarf"}}
    sim = running(changed(JUNCTION, signals=dwarfs, rules={"dwarfs_at_rest": "free"}))
    assert (sim["D1.unused"], sim["D2.unused"]) == (True, True)
    sim.press("A-1.b.set")
    assert (sim["A.proceed"], sim["D1.unused"], sim["D2.unused"]) == (True, False, False)


def test_no_train_is_signalled_towards_a_signal_whose_red_has_failed(running):
    sim = running(changed(LINE, rules={"lamp_proving": True}))
    sim.press("A-B.set")
    sim.advance(1)
    assert sim["A.proceed"]
    sim["B.red.alight"] = False
    sim.advance(1)
    assert not sim["A.proceed"]


def test_the_network_grows_with_the_routes_and_not_with_their_pairs(load):
    def fan(count):
        """Routes that all share their first section, and so all conflict."""
        lines = [
            f"line W{n} {n}.minus {n}.toe {f'{n + 1}.plus' if n < count else 'E line'}"
            for n in range(1, count + 1)
        ]
        points = {str(n): {"section": "T"} for n in range(1, count + 1)}
        signals = {f"S{n}": f"W{n}.b" for n in range(1, count + 1)}
        layout = chains("1.plus buffer", *lines, points=points, signals=signals, rules={"flank": "none"})
        station = load(station_text(layout))
        contacts = sum(len(list(contacts_of(rung.feed))) for rung in station.network.rungs)
        return len(station.network.relays) / count, contacts / sum(
            len(route.path) + 30 for route in station.routes
        )

    (few_relays, few_contacts), (many_relays, many_contacts) = fan(10), fan(40)
    assert many_relays <= few_relays
    assert many_contacts <= few_contacts


def test_every_random_layout_compiles_with_every_option(load):
    for seed in range(4):
        rules = {"selection": True, "unattended": True, "stop_switch": True, "dwarfs_at_rest": "free"}
        sim = Simulation(load(station_text(changed(random_layout(seed), rules=rules))), field=True)
        sim.advance(61)
        assert sim["station.accepting"]
        assert not [notice for notice in sim.notices if "chatters" in notice]
