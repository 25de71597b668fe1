"""Hand-written circuits are held against their plan, with no invariant."""

from textwrap import dedent

import pytest
import yaml

import stallverk
from support.proving import failure, prove, unproved, verdicts

HALT = yaml.safe_load(
    dedent("""
    inputs: [W.clear, T.clear, M.clear, L.clear, P.at_plus, P.at_minus]
    buttons: [go, plus, minus]
    relays:
      lies: P.at_plus and not P.at_minus and M.clear or P.at_minus and not P.at_plus and L.clear
      A.proceed: (go and free or A.proceed) and lies and T.clear and not P.to_plus and not P.to_minus
      A.green2: A.proceed and P.at_minus
      entered: {pick: not free and T.clear.valid and not T.clear, drop: free}
      free: {pick: entered and T.clear, drop: A.proceed, initial: true}
      P.to_plus: plus and not minus and free and T.clear
      P.to_minus: minus and not plus and free and T.clear
    outputs: [A.proceed, A.green2, P.to_plus, P.to_minus]
    plan:
      tracks: [W, M, L]
      points: {P: {section: T}}
      links: {W.a: line, W.b: P.toe, P.plus: M.a, P.minus: L.a, M.b: buffer, L.b: buffer}
      signals: {A: {at: W.b, greens: 2}}
      rules: {flank: none}
    """)
)


@pytest.fixture
def halt(load):
    """The halt, with each text in its file replaced by the next, and with further keys."""

    def halt(*edits, **keys):
        text = yaml.safe_dump(HALT | keys, width=1000, sort_keys=False)
        for old, new in zip(edits[::2], edits[1::2], strict=True):
            assert old in text
            text = text.replace(old, new)
        return load(text)

    return halt


def test_sound_circuits_are_proved_and_the_verdict_says_what_it_leaves_out(halt):
    report = prove(halt())
    assert (unproved(report), report.warnings) == ({}, [])
    assert verdicts(report).keys() >= {"no collision in section M", "signal A can clear"}
    assert "track circuits never dip or lose shunt, and no point moves by itself" in report.coverage.assumed


@pytest.mark.parametrize(
    ("old", "new", "broken"),
    [
        (" and L.clear", "", "no collision in section L"),
        ("lies and T.clear", "lies", "signal A shows proceed only over clear track"),
        ("not plus and free", "not plus", "point P never moves under or ahead of a train"),
        (
            "plus and free and T.clear",
            "plus and free",
            "point P never starts under a vehicle, except on site",
        ),
        ("entered and T.clear,", "entered or plus,", "no train runs through point P"),
        (" and T.clear.valid", "", "point P never moves under or ahead of a train"),
        ("A.proceed and P.at_minus", "false", "signal A shows no faster aspect than its way allows"),
    ],
)
def test_a_missing_contact_is_found_and_its_scenario_fails(halt, old, new, broken):
    station = halt(old.rstrip(","), new.rstrip(","))
    (result,) = prove(station, broken).having("violated")
    assert failure(station, result)


def test_a_written_release_delay_claims_that_a_dip_releases_nothing(halt):
    station = halt(plan=HALT["plan"] | {"rules": {"flank": "none", "release_delay": "2s"}})
    (result,) = prove(station, "never moves").having("violated")
    assert "the track circuit of T is wrong for a moment" in " ".join(result.counterexample.steps)


def test_outputs_with_other_names_are_bound_by_the_field_or_asked_for(halt):
    renamed = "A.proceed", "Green", "P.to_minus", "Reverse"
    report = prove(halt(*renamed))
    assert not report.results
    warnings = "\n".join(report.warnings)
    assert "add 'A.proceed: GREEN and not RED' under field.relays" in warnings
    assert "add 'P.to_minus: OUTPUT' under field.relays" in warnings

    field = {"relays": {"A.PROCEED": "Green", "P.TO_MINUS": "Reverse"}}
    bound = *renamed, "PROCEED", "proceed", "TO_MINUS", "to_minus"
    assert prove(halt(*bound, field=field)).verdict == "proved"
    assert prove(halt(*bound, " and L.clear", "", field=field), "trains").verdict == "violated"


UNDETECTED = " and L.clear", "", "- L.clear\n", ""


def test_on_undetected_track_only_signalled_trains_count_and_no_collision_is_not_claimed(halt):
    report = prove(halt(*UNDETECTED))
    assert unproved(report) == {"no train from A runs into one from A in section L": "violated"}
    assert "no collision in section L" not in verdicts(report)
    assert [text for text in report.coverage.left_out if text.startswith("undetected track")]


@pytest.mark.parametrize(
    ("key", "declared", "effect"),
    [
        ("operating_rules", {"assume": "not (A.proceed and P.at_minus and train.in.L)"}, None),
        ("operating_rules", {"assume": "not (train.before.A and blades.P.minus and train.in.L)"}, "assumes"),
        ("weaknesses", {"properties": "no train from * in section L"}, "Not claimed"),
    ],
)
def test_what_is_declared_narrows_the_proof_and_is_printed_with_its_reason(halt, key, declared, effect):
    report = prove(halt(*UNDETECTED, **{key: {"look first": {"reason": "L has no circuit", **declared}}}))
    (text,) = getattr(report.coverage, key)
    assert text.startswith("look first: L has no circuit.")
    assert (effect or "assumes") in text
    assert report.verdict == "proved"


def test_a_rule_that_forbids_all_traffic_proves_nothing_emptily(halt):
    report = prove(halt(operating_rules={"closed": {"reason": "shut", "assume": "not A.proceed"}}))
    assert unproved(report) == {"signal A can clear": "violated"}


def test_a_waiver_that_matches_nothing_is_a_warning(halt):
    (warning,) = prove(halt(weaknesses={"old": {"reason": "r", "properties": "no such *"}})).warnings
    assert "no property that is left is called 'no such *'" in warning


@pytest.mark.parametrize(
    ("declared", "message"),
    [
        ({"assume": "go"}, "reason"),
        ({"reason": " ", "assume": "go"}, "'rule' has no reason"),
        ({"reason": "r"}, "'rule' declares nothing"),
        ({"reason": "r", "assume": "train.in.X"}, "train.in.X"),
        ({"reason": "r", "stops": ["W.b"]}, "the signal A stands at W.b already"),
        ({"reason": "r", "stops": ["M.c"]}, "M.c"),
    ],
)
def test_a_wrong_declaration_is_an_error(halt, declared, message):
    with pytest.raises(stallverk.documents.DocumentError, match=message):
        halt(operating_rules={"rule": declared})


def test_a_state_from_which_a_signal_never_clears_again_is_found(halt):
    relays = {"sulks": {"pick": "plus and not W.clear and W.clear.valid", "drop": False}} | HALT["relays"]
    (result,) = prove(halt("go and free", "go and not sulks and free", relays=relays)).having("violated")
    assert result.property.name == "signal A can clear"
    assert "no ordinary commands can bring that about again" in result.reason
    assert len(result.counterexample.steps) < 8
    assert "press plus" in " ".join(result.counterexample.steps)


def test_the_stations_of_a_line_are_held_against_their_own_track(write):
    folder = stallverk.load("line").path.parent
    loop = (folder / "lines/loop.yaml").read_text(encoding="utf-8")
    write((folder / "lines/terminus.yaml").read_text(encoding="utf-8"), "terminus.yaml")
    write(f"{loop}\n{SHORTED}", "loop.yaml")
    line = write((folder / "line.yaml").read_text(encoding="utf-8").replace("lines/", ""), "line.yaml")
    (result,) = prove(stallverk.load(line), "Middle: signal A shows proceed only over clear").results.values()
    assert result.verdict == "violated"


SHORTED = """
groups:
  signal-main:
    parameters: [lit, lit_reduced, lit_short]
    relays: {proceed: lit or proceed, reduced: proceed and lit_reduced, short: proceed and lit_short}
    outputs: [proceed]
"""


def timed(feed, **more):
    """The halt's relays, with a release by these time relays."""
    free = HALT["relays"]["free"] | {"pick": "entered and T.clear or timer"}
    proceed = f"{HALT['relays']['A.proceed']} and not minus"
    return {**more, "timer": feed} | HALT["relays"] | {"free": free, "A.proceed": proceed}


DARK = "not free and not A.proceed and T.clear"


@pytest.mark.parametrize(
    ("relays", "verdict"),
    [
        (timed({"coil": DARK, "pick_delay": "60s"}), "proved"),
        (timed({"coil": DARK, "pick_delay": "30s"}), "violated"),
        (
            timed(
                "not slow and not free", slow={"coil": f"not ({DARK})", "drop_delay": "90s", "initial": True}
            ),
            "proved",
        ),
        (timed("ran and not A.proceed", ran={"coil": "not free", "pick_delay": "60s"}), "violated"),
    ],
    ids=["from the drop", "too short", "slow to drop", "from the locking"],
)
def test_only_a_time_that_runs_from_the_signal_s_drop_stops_a_train(halt, relays, verdict):
    assert prove(halt(relays=relays), "point P never moves", timeout=60).verdict == verdict


@pytest.mark.parametrize(
    "assumed", ["not train.in.L", "not blades.P.minus", "not (A.proceed and P.at_minus)"]
)
def test_nothing_is_called_proved_of_a_section_that_the_rules_shut_out(halt, assumed):
    report = prove(halt(" and L.clear", "", operating_rules={"shut": {"reason": "r", "assume": assumed}}))
    assert [name for name in verdicts(report) if "section L" in name] == []
    assert "no collision in section M" in verdicts(report)
    assert len([text for text in report.coverage.left_out if text.startswith("section ")]) == 1


def test_a_point_that_can_never_be_thrown_back_is_a_jam(halt):
    relays = {"thrown": {"pick": "P.to_minus", "drop": False}} | HALT["relays"]
    report = prove(halt("plus and not minus", "plus and not thrown and not minus", relays=relays))
    assert unproved(report) == {"point P can be driven to plus": "violated"}


def test_a_road_before_the_signal_a_slow_arm_and_an_unproved_lamp_are_named_as_left_out(halt):
    station = halt(
        *("A.proceed", "arm", "PROCEED", "proceed"),
        inputs=[*HALT["inputs"], "V.down"],
        relays=HALT["relays"] | {"V.open": True},
        outputs=[*HALT["outputs"], "V.open"],
        plan=HALT["plan"] | {"level_crossings": {"V": "W"}},
        field={"relays": {"A.PROCEED": {"coil": "arm", "drop_delay": "3s"}}},
    )
    left_out = "\n".join(prove(station, "route").coverage.left_out)
    for words in ("the road V for trains from W.a", "the delays of A.proceed", "a failed second green at A"):
        assert words in left_out
