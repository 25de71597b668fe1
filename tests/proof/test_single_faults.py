"""`stallverk faults`: its verdicts, and that no fault hides behind what the proof assumes."""

import asyncio
import json
import random
import re
import signal
import subprocess
import sys
from dataclasses import replace

import pytest

import stallverk
from stallverk.circuits.faults import FaultInjector
from stallverk.documents import DocumentError, Source
from stallverk.proof.faults import FaultAnalysis, unsafe_faults
from stallverk.rig.remote import refuse_simulated_steps
from stallverk.simulation import ScenarioFailed, load_scenarios, run_in_virtual_time
from stallverk.station.faults import single_faults, with_fault
from support.proving import prove

HALT = """
format: 1
inputs: [T.clear]
buttons: [Ag, Ar]
relays:
  T: T.clear
  HA: (Ag or HA) and not Ar and T
  green: HA and T
outputs: [green]
invariants:
  green needs clear track: not green or T.clear
"""

KINDS = """
format: 1
inputs: [a]
buttons: [b]
switches: [c]
relays:
  early: slow and not M+ or kept and not b
  slow: {coil: a and not b or slow and a, pick_delay: 20ms, drop_delay: 30ms}
  kept: {pick: b and not (a or c), drop: c and early}
  M: {plus: a and not M-, minus: b or M- and c}
  late: {coil: slow or M-, pick_delay: 20ms}
outputs: [early, late]
invariants:
  no late start: not late or previous(slow or M-) or previous(late)
"""


def station_of(tmp_path, text):
    (tmp_path / "halt.yaml").write_text(text, encoding="utf-8")
    return stallverk.load(tmp_path / "halt.yaml")


def analyse(station, *only, latent=False):
    report = asyncio.run(FaultAnalysis(station, only).run(200, latent))
    return {str(fault): result for fault, result in report.results.items()}


def failure(station, text):
    (scenario,) = load_scenarios(station, [Source("fault.yaml", text)])
    try:
        run_in_virtual_time(station, scenario)
    except ScenarioFailed as failed:
        return str(failed)
    return None


def assert_shown(station, result):
    """Its scenario fails, and only because of the fault."""
    assert result.verdict == "unsafe", result
    text = result.counterexample.scenario
    assert failure(station, text)
    assert failure(station, re.sub(r"- fault:\n.*\n", "", text)) is None


def command(folder, *arguments):
    line = [sys.executable, "-m", "stallverk", *arguments]
    return subprocess.run(line, cwd=folder, capture_output=True, text=True, check=False)


def test_the_command_gives_every_verdict_and_scenarios_that_fail(tmp_path):
    station_of(tmp_path, HALT)
    done = command(tmp_path, "faults", "halt.yaml", "--json")
    found = {f"{each['name']} {each['fault']}": each for each in json.loads(done.stdout)["faults"]}
    assert (done.returncode, len(found)) == (1, 26)
    assert {name for name, each in found.items() if each["verdict"] != "safe"} == {
        "T.clear stuck on",
        "T stuck up",
        "T.clear in T welded",
        "green stuck up",
    }
    assert [name for name, each in found.items() if each["latent"]] == ["T in green welded"]
    assert all(each["latent"] is not None for each in found.values())
    tested = command(tmp_path, "test", "halt.yaml", "faults/halt")
    assert tested.stdout.count("the invariant 'green needs clear track' is false") == 4

    safe = command(tmp_path, "faults", "halt.yaml", "--only", "in green")
    assert safe.returncode == 0
    assert re.search(r"^safe +T in green +welded +latent", safe.stdout, re.MULTILINE)
    assert "one fault at a time" in safe.stdout
    assert command(tmp_path, "faults", "halt.yaml", "--only", "nothing").returncode == 2


def test_an_interrupted_analysis_reports_what_it_has(tmp_path):
    line = [sys.executable, "-m", "stallverk", "faults", "sj-1942", "--json"]
    with subprocess.Popen(line, cwd=tmp_path, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert process.stderr.readline().startswith(b"working: ")
        process.send_signal(signal.SIGINT)
        report = json.loads(process.communicate()[0])
    assert process.returncode == {"unsafe": 1, "undecided": 3}[report["verdict"]]
    assert "it was still open when the analysis ended" in {each["reason"] for each in report["faults"]}


def test_a_fault_that_is_unsafe_from_the_start_is_found_among_the_others(tmp_path):
    station = station_of(tmp_path, KINDS)
    unsafe = unsafe_faults(station)
    relays = [fault for fault in single_faults(station) if fault.contact == "late" or fault.relay == "late"]
    alone = [fault for fault in relays if prove(with_fault(station, fault)).verdict == "violated"]
    assert alone
    assert set(alone) <= set(unsafe) < set(single_faults(station))


def test_a_switch_for_every_fault_does_what_each_fault_does_alone(tmp_path):
    station = station_of(tmp_path, KINDS)
    faults, chance = single_faults(station), random.Random(1)
    switched = FaultInjector(station.network, {fault: fault.switch for fault in faults})
    every = replace(station, network=switched.network(keep_timers=True))
    for fault in faults:
        one, other = stallverk.Simulation(with_fault(station, fault)), stallverk.Simulation(every)
        other[fault.switch] = True
        for _ in range(60):
            name, value = chance.choice("abc"), chance.random() < 0.5
            for simulation in (one, other):
                simulation[name] = value
                simulation.scan()
            assert [one[c] for c in ("early", "late", "kept", "M+", "M-")] == [
                other[c] for c in ("early", "late", "kept", "M+", "M-")
            ], fault
            if fault.kind in ("stuck up", "stuck down") and fault.contact != "M":
                assert one[fault.contact] == (fault.kind == "stuck up")


def test_a_fault_may_begin_at_any_moment(tmp_path):
    # Stuck from the start, `armed` keeps the signal from ever clearing.
    relays = "relays:\n  armed: T.clear\n  tested: tested or not armed\n  green: tested and armed\n"
    station = station_of(tmp_path, re.sub(r"relays:\n(  .*\n)+", relays, HALT))
    (fault,) = [fault for fault in single_faults(station) if str(fault) == "armed stuck up"]
    assert prove(with_fault(station, fault)).verdict == "proved"
    assert_shown(station, analyse(station, "armed stuck up")["armed stuck up"])


def test_a_fault_cannot_hide_behind_an_assumption_that_it_makes_false(tmp_path):
    text = HALT.replace("  green: HA and T", "  bypass: Ag and Ar\n  green: HA and T or bypass")
    station = station_of(tmp_path, f"{text}assumptions:\n  never bypassed: not bypass\n")
    results = analyse(station, "bypass stuck")
    assert_shown(station, results["bypass stuck up"])
    assert results["bypass stuck down"].verdict == "safe"


def test_a_property_that_fails_without_a_fault_judges_none(tmp_path):
    station = station_of(tmp_path, f"{HALT}  never picks: not HA\n")
    results = analyse(station, "stuck")
    assert results["green stuck down"].verdict == "safe"
    assert results["T stuck up"].broken == "green needs clear track"
    assert results["HA stuck up"].verdict == "undecided"
    assert "'never picks' is violated even without a fault" in results["HA stuck up"].reason


def test_contradictory_assumptions_make_no_fault_safe(tmp_path):
    station = station_of(tmp_path, f"{HALT}assumptions:\n  impossible: Ag and not Ag\n")
    assert {result.verdict for result in analyse(station, "stuck").values()} == {"undecided"}


def test_the_facts_of_a_plan_and_not_its_inputs_say_where_trains_are():
    station = stallverk.load("sj-1942")
    station = replace(station, network=replace(station.network, invariants=()))
    unsafe = ["S1.clear stuck on", "unattended stuck up", "K15 in keys welded", "Sfa in HA welded"]
    results = analyse(station, *unsafe, "HA stuck down")
    for name in unsafe:
        assert_shown(station, results[name])
    assert results["HA stuck down"].verdict == "safe"


def test_a_faulty_time_relay_stops_no_train():
    station = stallverk.load("passing-loop")
    unsafe = ["A-E1.stopped stuck up", "A-E1.expired stuck up", "T101.vacated stuck up"]
    results = analyse(station, *unsafe, "A-E1.expired stuck down")
    for name in unsafe:
        assert_shown(station, results[name])
    assert results["A-E1.expired stuck down"].verdict == "safe"


def test_a_line_has_the_faults_of_its_stations():
    line = stallverk.load("line-block-1")
    (result,) = analyse(line, "West.X.proceed stuck up").values()
    assert_shown(stallverk.load(result.station) if result.station else line, result)
    assert not [fault for fault in single_faults(line) if "power" in fault.name]


@pytest.mark.parametrize(
    ("step", "error"),
    [
        ("HB: stuck up", "unknown relay, contact or input 'HB'"),
        ("T in HA: stuck up", "'T in HA' cannot be stuck up"),
    ],
)
def test_a_scenario_can_state_only_a_fault_that_the_station_can_have(tmp_path, step, error):
    with pytest.raises(DocumentError, match=error):
        failure(station_of(tmp_path, HALT), f"steps:\n- fault: {{{step}}}\n")


def test_a_stated_fault_outlasts_a_restart_and_is_not_for_a_running_station(tmp_path):
    station = station_of(tmp_path, HALT)
    text = "steps:\n- fault: {not Ar in HA: welded}\n- restart: cold\n- press: [Ag, Ar]\n- expect: green"
    assert failure(station, text) is None
    with pytest.raises(DocumentError, match="'fault' cannot be done to a running station"):
        refuse_simulated_steps(station, load_scenarios(station, [Source("fault.yaml", text)]))
