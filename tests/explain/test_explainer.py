import json
import time
from datetime import datetime
from random import Random

import pytest

import stallverk
from stallverk.circuits import evaluate
from stallverk.documents import bundled_names
from stallverk.explain import ContactHistory, subjects
from stallverk.explain.obstacles import Obstacles
from stallverk.simulation.recording import simulate_steps
from support import EXAMPLE, cli
from support.bench import Bench
from support.running import free_port


def ask(station, name, *steps):
    simulation, failure = simulate_steps(stallverk.load(station), None, steps)
    assert not failure
    return simulation.explainer().ask(name)


def roots(reason):
    return [root for cause in reason.because for root in roots(cause)] if reason.because else [reason.contact]


def texts(reason):
    return [reason.text, *(text for cause in reason.because for text in texts(cause))]


def steps_of(change):
    return [contact for _, _, contact in change.steps]


def test_the_branch_with_fewest_contacts_behind_it_is_chosen(write):
    station = write("""
        inputs: [a, b, c, d, e]
        relays:
          deep: a and b and c
          R: deep or d and e
        """)
    assert roots(ask(station, "R").reason) == ["d", "e"]
    assert roots(ask(station, "R", "set: {a: true, b: true}").reason) == ["c"]


def test_a_stick_circuit_is_not_its_own_reason(write):
    assert roots(ask(write(EXAMPLE), "HA").reason) == ["Ag", "K15"]


def test_a_way_that_opens_another_contact_is_not_offered(write):
    station = write("buttons: [a, b, c]\nrelays:\n  X: a\n  R: X and not a or b and c\n")
    assert roots(ask(station, "R").reason) == ["b", "c"]


def test_a_running_timer_is_the_reason_and_tells_what_is_left(write):
    answer = ask(write(EXAMPLE), "Tid", "set: {reset: true}", "wait: 20s")
    assert answer.reason.text == "Tid is down, and picks in 40 s when its timer runs out"


def test_the_cause_of_a_drop_outlives_it_and_passes_through_a_slow_relay(write):
    steps = ["set: {K15: true}", "press: Ag", "set: {T1.clear: false}", "wait: 10ms", "release: T1.clear"]
    drop, pick = ask(write(EXAMPLE), "Ljg", *steps, "wait: 10ms", "press: Ar", "wait: 3s").changes
    assert (drop.text, steps_of(drop)) == ("Ljg dropped", ["T1.clear", "Ljg"])
    assert drop.time - drop.steps[0][0] == pytest.approx(1.5)
    assert pick.text == "Ljg picked"


def test_a_lost_device_is_not_told_as_a_train():
    answer = ask("sj-1942", "HA", "set: {K15: true}", "press: Ag", "set: {S2.clear.valid: false}")
    assert steps_of(answer.changes[0]) == ["S2.clear.valid", "S2", "HA"]
    assert "the device of S2.clear is not answering" in texts(answer.reason)


def test_a_signal_is_explained_by_the_route_that_is_set():
    answer = ask("passing-loop", "A", "press: A-E2.set", "jam_point: '101'", "wait: 20s")
    assert answer.reason.because[0].text == "route A-E2 is set, but does not clear its signal"
    assert "point 101 is not detected at minus" in texts(answer.reason)


def test_with_no_route_set_each_route_says_what_holds_it():
    said = texts(ask("passing-loop", "B", "press: A-E1.set").reason)
    assert said[1:3] == ["no route is set from B", "route B-W1 cannot be set"]
    assert "section 1 is locked in a route: A-E1" in said


def test_a_locked_overlap_waits_for_the_release_and_not_for_an_onward_route():
    assert roots(ask("passing-loop", "T102.overlapped", "press: A-E1.set").reason) == ["A.cancel"]


@pytest.mark.parametrize("name", bundled_names("stations"))
def test_every_signal_point_and_section_of_a_bundled_station_has_an_answer(name):
    station = stallverk.load(name)
    explainer = simulate_steps(station, None, [])[0].explainer()
    for kind in ("signal", "point", "section"):
        for subject in subjects(station)[kind]:
            assert explainer.ask(subject, kind).reason.text


def test_moving_the_named_contacts_changes_the_circuit():
    station, random = stallverk.load("passing-loop"), Random(1)
    network, simulation = station.network, stallverk.Simulation(station, field=True, warm=True)
    feeds, checked = ContactHistory(network, simulation.engine.values).feeds, 0
    for _ in range(8):
        simulation.press(random.choice(list(network.buttons)), f"{random.choice(station.routes).name}.set")
        simulation.advance(random.choice([0.1, 5]))
        obstacles = Obstacles(network, feeds, simulation.__getitem__, {})
        for relay in [f"{route.name}.{part}" for route in station.routes for part in ("possible", "safe")]:
            moved = {obstacle.contact for obstacle in obstacles.of(relay).behind}
            assert (
                evaluate(feeds[relay], lambda c, moved=moved: simulation[c] != (c in moved))
                != simulation[relay]
            )
            checked += bool(moved)
    assert checked > 100


def test_a_chattering_relay_leaves_a_bounded_history(write):
    answer = ask(
        write("switches: [hum]\nrelays:\n  B: {coil: hum and not B, up: buzzes}\n"),
        "B",
        "set: {hum: true}",
        "wait: 9s",
    )
    assert all(len(change.steps) <= 101 for change in answer.changes)


def test_a_journal_is_asked_about_any_moment_and_across_a_restart(write, tmp_path, monkeypatch):
    path, folder, clock = write(EXAMPLE), tmp_path / "state", [1_000_000.0]
    monkeypatch.setattr(time, "time", lambda: clock[0])
    with Bench(stallverk.load(path), folder) as bench:
        for name in ("T1.clear", "1.at_plus", "K15"):
            bench[name] = True
        bench.press("Ag")
        for value in (False, True):
            clock[0] += 10
            bench["T1.clear"] = value
            bench.scan()
    for _ in range(3):
        clock[0] += 100
        with Bench(stallverk.load(path), folder) as bench:
            bench.scan()

    def why(name, *options):
        result = cli("why", path, name, "--state", folder, "--json", *options)
        return json.loads(result.stdout) if result.returncode == 0 else result.stderr

    def at(seconds):
        return "--at", datetime.fromtimestamp(1_000_000 + seconds).isoformat()

    drop = why("HA")["changes"][0]
    assert (drop["text"], drop["time"], drop["steps"][0][1]) == ("HA dropped", 1_000_010, "T1.clear is off")
    assert why("Ljg", *at(10.6))["reason"]["text"] == "Ljg is up, and drops in 1 s when its timer runs out"
    assert "does not reach back" in why("HA", *at(-5))
    path.write_text(EXAMPLE.replace("and K15", ""))
    assert "the logic was not that of" in why("HA")


def test_why_prints_text_or_json_and_asks_where_a_scenario_fails(write):
    scenario = write("steps:\n- press: Ag\n- expect: HA\n- set: {K15: true}\n", "scenario.yaml")
    result = cli("why", "sj-1942", "HA", "--scenario", scenario)
    assert result.returncode == 1
    assert "expected HA" in result.stderr
    assert "K15 is not locked" in result.stdout
    answer = json.loads(cli("why", "passing-loop", "A", "--after", "press: A-E1.set", "--json").stdout)
    assert answer["reason"] == {"text": "signal A shows proceed", "contact": "A.proceed", "because": []}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["sj-1942", "HAA"], "did you mean 'HA'?"),
        (["sj-1942", "HA", "--after", "press: Agg"], "unknown button 'Agg'"),
        ([f"http://127.0.0.1:{free_port()}", "HA"], "no panel answers"),
    ],
    ids=["name", "step", "address"],
)
def test_why_refuses_with_the_cause(arguments, message):
    result = cli("why", *arguments)
    assert result.returncode == 2
    assert message in result.stderr
