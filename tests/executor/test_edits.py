"""A restart after an edit keeps what still has its meaning, and says what it has not kept."""

import json

import pytest

from stallverk.executor.journal import Journal
from stallverk.executor.journal.replay import replay
from support import ROOT
from support.bench import Bench

LOOP = (ROOT / "tests/released/3846c7b/loop.yaml").read_text()
A_E1 = {"A-E1.T101.locked", "A-E1.1.locked", "A-E1.overlap", "A-E1.cleared", "E1.overlap.0.taken"}
OTHERS = {"102.blocked", "W2.barred"}
WRITTEN = """
name: halt
buttons: [set, free, give]
switches: [key]
relays:
  starting: {pick: runtime.cold, drop: free}
  lock: {pick: set, drop: free}
  home: {pick: free, drop: set, initial: true}
  permit: {pick: give, drop: free}
  green: {coil: lock and not home and not starting, lamp: green}
  lamp: {coil: permit and key, lamp: white}
"""


@pytest.fixture
def restart(load, tmp_path):
    """Work a station, and start another on its state."""

    def restart(before, presses, after):
        station = load(before)
        with Bench(station, tmp_path / "state", is_warm=True) as bench:
            bench.rest()
            for name in presses.split():
                bench.press(name) if name in station.network.buttons else bench.__setitem__(name, True)
                bench.scan(3)
        return again(after)

    def again(text):
        with Bench(load(text), tmp_path / "state") as bench:
            bench.rest()
        bench.up = bench.executor.state_writer.up
        return bench

    restart.again = again
    return restart


@pytest.mark.parametrize(
    "edited",
    [
        LOOP + "relays: {lamp: {coil: A.proceed, lamp: green}}",
        LOOP + "conditions: {B.proceed: West.clear}",
        LOOP.replace("  rules:", "    Out: {at: West.a}\n  rules:"),
        LOOP.replace("  rules:", "  rules:\n    manual_release: 90s"),
        LOOP.replace("  rules:", "  routes: {B-W2: {forbid: true}}\n  rules:"),
    ],
    ids=["a relay", "a condition", "a signal", "a time", "a route less"],
)
def test_an_edit_elsewhere_keeps_everything_without_a_start_up_lock(restart, edited):
    bench = restart(LOOP, "A-E1.set 102.block W2.stop station.stop", edited)
    assert bench.up == {*A_E1, *OTHERS, "station.stop"}
    (said,) = bench.said("warm start")
    assert said.endswith("kept: 102.blocked, W2.barred, route A-E1, station.stop, the overlap beyond E1")
    assert not bench.alarms


@pytest.mark.parametrize(
    ("edited", "cause"),
    [
        (LOOP.replace("overlap: 100", "overlap: 300"), "it has changed"),
        (LOOP.replace("  rules:", "  rules:\n    flank: none"), "it has changed"),
        (LOOP.replace("T101", "T103"), "it has changed"),
        (
            LOOP.replace("  rules:", "  routes: {A-E1: {forbid: true}}\n  rules:"),
            "the station no longer has it",
        ),
    ],
    ids=["its overlap", "its flank", "its section", "the route"],
)
def test_a_changed_route_gives_way_to_the_start_up_lock_and_blocks_stay(restart, tmp_path, edited, cause):
    bench = restart(LOOP, "A-E1.set 102.block W2.stop", edited)
    assert bench.up == {*OTHERS, "station.starting"}
    assert f"the state of route A-E1 was dropped after an edit: {cause}" in bench.said("state dropped")
    (old,) = (tmp_path / "state").glob("state.*.old.json")
    assert set(json.loads(old.read_text())["up"]) == A_E1 | OTHERS
    with Journal(tmp_path / "state") as journal:
        assert replay(journal, bench.executor.engine.network, 2).difference is None


def test_a_lost_block_stays_an_alarm_through_restarts(restart):
    renamed = LOOP.replace('"102"', '"104"').replace(" 102.", " 104.")
    for bench in (restart(LOOP, "102.block", renamed), restart.again(renamed)):
        assert bench.up == {"station.starting"}
        assert "the station no longer has it" in bench.alarms["edit/102.blocked"].text


def test_a_route_that_is_being_cancelled_stays_so_under_the_start_up_lock(restart):
    bench = restart(LOOP, "A-E1.set A.cancel B.stop", LOOP.replace("B:", "C:").replace("B.", "C."))
    assert bench.up == {*A_E1, "A-E1.cancelling", "station.starting"}


def test_local_operation_of_a_changed_point_is_kept_in_doubt(restart):
    bench = restart(LOOP, "101.local", LOOP.replace("T101", "T103"))
    assert bench.up == {"101.handed_over", "station.starting"}
    assert bench.said("state in doubt") == ["101.handed_over is kept, but it has changed"]


def test_a_lock_with_another_circuit_is_kept_in_doubt(restart):
    bench = restart(LOOP, "A-E1.set", LOOP + "conditions: {A-E1.overlap: West.clear}")
    assert bench.up == {*A_E1, "station.starting"}


@pytest.mark.parametrize(
    ("old", "new", "up"),
    [
        (
            "lamp: white}",
            "lamp: white}\n  new: {pick: give, drop: set, initial: true}",
            "lock permit key new",
        ),
        ("lock: {pick: set,", "lock: {pick: set and key,", "lock permit key starting"),
        ("coil: permit and key", "coil: permit or key", "lock permit key starting"),
        ("home", "idle", "lock permit key idle starting"),
        ("give, drop: free}", "give, drop: free, carry_over: false}\n  new: key", "lock key starting"),
        ("key", "lever", "lock permit starting"),
    ],
)
def test_hand_written_latches_carry_over_by_name(restart, old, new, up):
    assert restart(WRITTEN, "set give key", WRITTEN.replace(old, new)).up == set(up.split())


def test_a_restart_without_an_edit_keeps_what_does_not_carry_over(restart):
    text = WRITTEN.replace("give, drop: free}", "give, drop: free, carry_over: false}")
    assert restart(text, "give", text).up == {"home", "permit"}


def test_logic_without_a_start_up_lock_is_told_so(restart):
    text = WRITTEN.replace("runtime.cold", "false")
    assert restart(text, "give", text.replace("permit", "leave")).said("no start-up lock")


def test_only_a_latching_relay_can_carry_over(errors):
    ((*_, message, _),) = errors("relays: {a: {coil: a, carry_over: false}}")
    assert message == "a plain relay cannot have 'carry_over'"


def test_a_block_whose_name_now_means_another_mast_is_in_doubt(restart):
    swapped = LOOP.replace("E1: {", "E3: {").replace("E2: {", "E1: {").replace("E3: {", "E2: {")
    bench = restart(LOOP, "E1.stop", swapped)
    assert (bench.up, "edit/E1.barred" in bench.alarms) == ({"E1.barred", "station.starting"}, True)
