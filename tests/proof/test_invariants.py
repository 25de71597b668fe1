"""A station's own invariants: verdicts, timers, restarts and assumptions."""

import pytest

from stallverk.proof.checker import CheckerAnswer, ModelChecker
from support import EXAMPLE
from support.proving import failure, prove, verdicts


@pytest.fixture
def decide(load):
    """The one result for these relays and this invariant. A violation must fail as a scenario."""

    def decide(relays, invariant, more="", **options):
        parts = (
            f"inputs: [I]\nbuttons: [A, B]\nswitches: [S]\nrelays: {relays}\ninvariants: {{it: {invariant}}}"
        )
        station = load(f"format: 1\n{parts}\n{more}")
        report = prove(station, **options)
        (result,) = report.results.values()
        if result.verdict == "violated":
            assert "the invariant 'it' is false" in failure(station, result)
        return result, report.warnings

    return decide


def test_each_invariant_has_its_own_verdict(load):
    report = prove(load(f"{EXAMPLE}  never free: not Free\n  one side: not (M+ and M-)\n"))
    assert verdicts(report) == {
        "signal needs clear track": "proved",
        "never free": "violated",
        "one side": "proved",
    }
    assert report.verdict == "violated"


@pytest.mark.parametrize(
    ("relays", "invariant", "verdict"),
    [
        ("{X: A and not Y, Y: B and not X}", "not (X and Y)", "proved"),
        ("{X: A and not Y, Y: B}", "not (X and Y)", "violated"),
        ("{X: A, Y: X}", "not X or Y", "proved"),
        ("{Y: X, X: A}", "not X or Y", "violated"),
        ("{X: I}", "not X or I.valid", "proved"),
        ("{X: not I}", "not X or I.valid", "violated"),
        ("{Y: X, X: A}", "not Y or previous(A)", "proved"),
        ("{Y: X, X: A}", "not Y or previous(previous(A))", "violated"),
        ("{X: A}", "true", "proved"),
        ("{X: A}", "false", "violated"),
        ("{X: {pick: runtime.cold, drop: false}}", "X", "proved"),
        ("{X: runtime.cold or X}", "X", "violated"),
    ],
)
def test_verdict_follows_the_scan_order_and_the_contacts_that_the_runtime_supplies(
    decide, relays, invariant, verdict
):
    assert decide(relays, invariant)[0].verdict == verdict


def test_an_invariant_that_is_not_inductive_is_proved(decide):
    ring = "{C: B1, B1: B0, B0: A and not (C or B1 or B0)}"
    assert decide(ring, "not (C and B0)")[0].verdict == "proved"


def test_a_violation_is_told_without_what_does_not_matter(decide):
    result, _ = decide("{X: A and I or X and not B, Y: X and not I and not S}", "not Y")
    assert result.counterexample.steps == ("cold start, I goes true, press A", "I goes false: Y picks")


def test_a_long_delay_is_waited_for_in_full(decide):
    result, _ = decide("{T: {coil: A, pick_delay: 2h}}", "not T")
    assert result.counterexample.steps == ("cold start, press A", "wait 7200s: T picks")


def test_a_fault_that_needs_a_restart_is_found_and_its_scenario_holds_the_button_again(decide):
    result, _ = decide("{K: {pick: A and B, drop: false}, P: A or P, X: K and B and not P}", "not X")
    assert result.counterexample.steps == ("cold start, press A, press B", "warm restart, release A: X picks")


@pytest.mark.parametrize(
    ("relays", "invariant"),
    [
        ("{X: {coil: A, pick_delay: 30s}, Y: {coil: A and S, pick_delay: 60s}}", "not Y or X"),
        ("{X: {coil: A, drop_delay: 1s}, Y: {coil: A, drop_delay: 1.5s}}", "not X or Y"),
        (
            "{W: {coil: A, pick_delay: 30ms},X: {coil: W, pick_delay: 40ms},Y: {coil: A, pick_delay: 70ms}}",
            "not Y or X",
        ),
        ("{X: {coil: A, pick_delay: 20ms}}", "not X or previous(previous(A))"),
    ],
)
def test_a_counterexample_that_needs_impossible_times_is_refined_away(decide, relays, invariant):
    result, _ = decide(relays, invariant)
    assert (result.verdict, result.reason) == ("proved", "it rests on the delays, with a scan every 10ms")


@pytest.mark.parametrize(
    "relays",
    [
        "{W: {coil: A, pick_delay: 30ms}, X: {coil: W, pick_delay: 40ms}, Y: {coil: A, pick_delay: 60ms}}",
        "{W: {coil: A, pick_delay: 30s}, X: {coil: W, pick_delay: 40s}, Y: {coil: A, pick_delay: 69.99s}}",
        # The short timer must be started again while the long one runs, and not too early.
        "{X: {coil: A and not B, pick_delay: 5s}, T: {coil: A, pick_delay: 60s}, Y: T and not B}",
    ],
)
def test_a_race_between_timers_is_found_with_its_real_times(decide, relays):
    assert decide(relays, "not Y or X")[0].verdict == "violated"


def test_a_counterexample_that_the_engine_does_not_bear_out_is_never_a_violation(decide):
    chain = "{W: {coil: A, pick_delay: 1h}, X: {coil: W, pick_delay: 1h}, Y: {coil: A, pick_delay: 3h}}"
    result, _ = decide(chain, "not Y or X", timeout=2)
    assert (result.verdict, result.counterexample) == ("undecided", None)


def test_an_assumption_takes_runs_out(decide):
    relays = "{X: A, Y: B}"
    assert decide(relays, "not (X and Y)")[0].verdict == "violated"
    assert decide(relays, "not (X and Y)", "assumptions: {one hand: not (A and B)}")[0].verdict == "proved"


def test_a_counterexample_keeps_to_the_assumptions(decide):
    result, _ = decide("{X: A}", "not X", "assumptions: {key first: not A or previous(S)}")
    assert result.counterexample.steps == ("cold start, turn S on", "press A: X picks")


@pytest.mark.parametrize(
    ("assumptions", "named"),
    [
        ("{fine: I, absurd: A and not A}", "the assumption 'absurd'"),
        ("{on: S, fine: I, off: not S}", "the assumptions 'on' and 'off' together"),
        ("{brief: not previous(true)}", "the assumption 'brief'"),
    ],
)
def test_nothing_is_proved_from_assumptions_that_nothing_satisfies(decide, assumptions, named):
    result, (warning,) = decide("{X: A}", "not X or B", f"assumptions: {assumptions}")
    assert result.verdict == "undecided"
    assert "station.yaml:7:" in warning
    assert f"nothing satisfies {named}" in warning


@pytest.mark.parametrize(
    ("delay", "assumption"), [("50ms", "not T"), ("60s", "T or not previous(previous(true))")]
)
def test_assumptions_must_be_satisfiable_with_the_real_delays(decide, delay, assumption):
    relays = f"{{T: {{coil: true, pick_delay: {delay}}}, X: {{coil: A, pick_delay: 1s}}}}"
    result, warnings = decide(relays, "not X", f"assumptions: {{odd: {assumption}}}")
    assert result.verdict == "undecided"
    assert "nothing satisfies the assumption 'odd'" in warnings[0]


def test_assumptions_that_could_not_be_checked_in_time_are_warned_of(decide, monkeypatch):
    async def out_of_time(*_):
        return CheckerAnswer(cleared=3)

    monkeypatch.setattr(ModelChecker, "search", out_of_time)
    _, (warning,) = decide("{X: A}", "not X or B", "assumptions: {both: not A or B}")
    assert "no run was found in time" in warning


def test_an_output_that_can_never_pick_is_warned_of(decide):
    result, (warning,) = decide("{X: A and I, Y: B}", "not X", "outputs: [X, Y]\nassumptions: {dead: not I}")
    assert result.verdict == "proved"
    assert warning.endswith("the output X can never pick, given the assumptions")
