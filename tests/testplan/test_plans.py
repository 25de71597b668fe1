from dataclasses import replace

import pytest

import stallverk
from stallverk.circuits import contacts_of
from stallverk.documents import Source
from stallverk.simulation import Runner, ScenarioFailed, Simulation, load_scenarios, run_in_virtual_time
from stallverk.station.faults import single_faults, with_fault
from stallverk.system.units import MILLISECOND
from stallverk.testplan import make_plan
from support import ROOT
from support.equipped_layouts import equipped_station
from support.replacements import STATIONS, with_group, written_groups

LOOP = (ROOT / "stations" / "passing-loop.yaml").read_text(encoding="utf-8").partition("invariants:")[0]
BRIDGE = """
format: 1
layout:
  tracks: {West: {}, Bridge: {one_way: a-b}}
  links: {West.a: line, West.b: Bridge.a, Bridge.b: line}
  signals: {A: West.b}
inputs: [span.locked, span.open]
buttons: [consent]
relays:
  span.shut: {coil: span.locked and not span.open, pick_delay: 5s}
conditions:
"""


def scenarios_of(station, **options):
    files = make_plan(station, **options).files
    return load_scenarios(station, [Source(name, text) for name, text in files.items()])


def failures(station, scenarios):
    for scenario in scenarios:
        try:
            run_in_virtual_time(station, scenario)
        except ScenarioFailed:
            yield scenario.name


@pytest.fixture(scope="module")
def loop():
    station = stallverk.load("passing-loop")
    return replace(station, network=replace(station.network, invariants=()))


@pytest.fixture(scope="module")
def loop_plan(loop):
    return scenarios_of(loop)


@pytest.mark.parametrize("text", STATIONS[:5], ids=range(5))
def test_sound_logic_passes_with_every_kind_of_element(load, text):
    station = load(text)
    scenarios = scenarios_of(station, outages=True)
    assert len(scenarios) > 8 * len(station.routes)
    assert list(failures(station, scenarios)) == []


@pytest.mark.parametrize("seed", [1])
def test_sound_logic_of_a_random_layout_passes(tmp_path, seed):
    station = equipped_station(tmp_path, seed)
    assert list(failures(station, scenarios_of(station))) == []


@pytest.mark.parametrize("text", [*STATIONS[:3], STATIONS[4]], ids=range(4))
def test_the_tests_run_one_after_another_on_a_slow_rig_and_each_leaves_it_at_rest(load, text):
    station = load(text)
    rig = Simulation(station, field=True, warm=True)
    rig.advance(120)
    network = station.network
    watched = [*network.inputs, *network.outputs, *network.switches, *network.buttons, *rig.engine.retained()]
    at_rest = {name: rig[name] for name in watched}
    for scenario in reversed(scenarios_of(station)):
        for pause in Runner(scenario, rig, 700 * MILLISECOND).run():
            rig.run(pause.duration, pause.until)
        rig.run(2000 * MILLISECOND)
        assert {name for name in watched if rig[name] != at_rest[name]} == set(), scenario.name


def test_they_name_only_inputs_outputs_buttons_and_switches(load):
    station = load(STATIONS[2])
    network = station.network
    steps = [step for scenario in scenarios_of(station) for step in scenario.steps]
    assert {step.actions[0] for step in steps} == {
        "say",
        "press",
        "set",
        "release",
        "wait",
        "expect",
        "never",
    }
    circuits = [formula.expr for step in steps for formula in (step.expect, step.never) if formula]
    named = {name for step in steps for name in (*step.press, *step.set, *step.release)}
    named.update(name for circuit in circuits for name in contacts_of(circuit))
    assert named <= {*network.inputs, *network.outputs, *network.buttons, *network.switches}


@pytest.mark.parametrize(
    ("fault", "test"),
    [
        ("101.to_minus stuck down", "route A-E2 sets"),
        ("T101.clear in 101.idle welded", "point 101 is thrown"),
        ("2.clear stuck on", "route A-E2 proves sections"),
        ("T102.clear in E2.overlap.proved welded", "route A-E2 proves sections"),
        ("101.detected_minus in A-E2.safe welded", "route A-E2 proves inputs"),
        ("101.may_give stuck up", "route A-E2 locks"),
        ("A-E2.possible stuck up", "route B-W2 shuts out conflicts"),
        ("not station.queue1.turn_taken in station.queue2.served welded", "route A-E2 races conflicts"),
        ("A-E2.2.reached stuck up", "route A-E2 outlasts failed sections"),
        ("A-E2.prompt stuck up", "route A-E2 is cancelled"),
        ("A-E2.expired stuck down", "route A-E2 is cancelled"),
        ("A-E2.T101.passed stuck down", "route A-E2 takes a train"),
        ("not A-E2.T101.locked in A-E2.2.locked drop welded", "route A-E2 is cancelled under a train"),
    ],
)
def test_a_fault_fails_the_test_that_is_meant_for_it(loop, loop_plan, fault, test):
    (found,) = [each for each in single_faults(loop) if str(each) == fault]
    chosen = [scenario for scenario in loop_plan if scenario.name == test]
    assert list(failures(with_fault(loop, found), chosen)) == [test]


def test_the_plan_of_a_station_with_a_faulty_group_is_that_of_the_sound_one_and_fails(load):
    group = written_groups()["route-prove"]
    faulty = group | {"relays": group["relays"] | {"safe": "self.intact and clear and beyond"}}
    sound = make_plan(load(LOOP))
    station = load(with_group(LOOP, "route-prove", faulty)[0])
    assert make_plan(station) == sound
    assert next(failures(station, scenarios_of(station))) == "route A-E1 proves inputs"


@pytest.mark.parametrize(("rule", "time"), [("manual_release", "50s"), ("overlap_release", "40s")])
def test_a_release_that_comes_too_soon_fails(load, loop_plan, rule, time):
    hasty = load(LOOP.replace("  rules:\n", f"  rules:\n    {rule}: {time}\n"))
    assert next(failures(hasty, loop_plan)).startswith("route A-E1 ")


def test_conditions_are_met_and_then_broken(load):
    conditions = "  A-Bridge.b.possible: span.shut\n  A-Bridge.b.safe: span.shut\n"
    station = load(BRIDGE + conditions)
    scenarios = scenarios_of(station)
    assert list(failures(station, scenarios)) == []
    assert list(failures(load(BRIDGE + "  A-Bridge.b.possible: span.shut\n"), scenarios)) == [
        "route A-Bridge.b is stopped by span.locked",
        "route A-Bridge.b is stopped by span.open",
    ]


def test_a_condition_that_cannot_be_met_is_listed_with_the_tests_that_it_costs(load):
    station = load(LOOP + "buttons: [consent]\nconditions: {A-E2.possible: consent}\n")
    plan = make_plan(station)
    (line,) = [line for line in plan.untested if line.startswith("route A-E2 sets: ")]
    assert line.endswith("was found that meets the conditions on A-E2.possible.")
    names = [name.partition("-")[2] for name in plan.files]
    assert "route-A-E1-sets.yaml" in names
    assert "route-A-E2-sets.yaml" not in names


def test_a_condition_that_spoils_an_aspect_is_no_excuse(load):
    station = load(STATIONS[2] + "conditions: {D.shunt: false}\n")
    assert next(failures(station, scenarios_of(station))) == "route A-B sets"


def test_a_condition_that_takes_a_green_from_a_diverging_route_fails(load):
    text = LOOP.replace("A: {at: West.b}", "A: {at: West.b, greens: 2}")
    station = load(text + "inputs: [calm]\nconditions: {A.reduced: calm}\n")
    scenarios = [scenario for scenario in scenarios_of(station) if scenario.name.endswith(" calm")]
    assert list(failures(station, scenarios)) == ["route A-E2 gets no wrong aspect from calm"]
