"""Aspects, their sequence and roads are proved of generated logic, and the verdict says what it covers."""

from dataclasses import replace

import pytest

from stallverk.circuits import all_of, negate
from support.layouts import LOOP, chains, changed, station_text
from support.mutants import Mutant, mutated
from support.proving import failure, prove, unproved

ROAD = chains(
    "line Far West X Mid P.toe P.plus One Beyond line",
    "P.minus Two buffer",
    points={"P": {}},
    tracks={"Beyond": {"one_way": "a-b"}},
    signals={
        "F": {"at": "Far.b", "kind": "distant"},
        "A": {"at": "West.b", "greens": 2, "announces": True, "lamp_proving": True},
        "E": "One.b",
    },
    level_crossings={"V": {"tracks": ["X"]}},
)


def test_the_sound_station_is_proved(load):
    assert unproved(prove(load(station_text(ROAD)))) == {}


@pytest.mark.parametrize(
    ("relay", "contact", "broken"),
    [
        ("signal-distant/expect_proceed", "signal-proved/proceed", "F announces no more"),
        ("signal-distant/expect_proceed", "signal-proved/reduced", "F announces no more"),
        ("signal-distant/expect_proceed", "signal-main/proceed", "A announces no more"),
        ("signal-proved/proceed", "signal-proved-green/agrees", "A shows no faster aspect"),
        ("signal-proved/red.lamp", "signal-proved/proceed", "A is never left dark"),
    ],
)
def test_a_false_aspect_is_found(load, relay, contact, broken):
    change = "removed" if relay.endswith("proceed") else "inverted"
    station = mutated(load(station_text(ROAD)), Mutant(relay, contact, change))
    (result,) = prove(station, broken).having("violated")
    assert failure(station, result)


def test_a_road_that_opens_when_its_signal_drops_is_found(load):
    station = load(station_text(ROAD))
    relays = (
        replace(r, feeds=(all_of([negate("A-E.wanted"), "X.vacated"]),)) if r.name == "V.may_open" else r
        for r in station.network.relays
    )
    faulty = replace(station, network=replace(station.network, relays=tuple(relays)))
    (result,) = prove(faulty, "the road V is never open").having("violated")
    assert "V.open" in failure(faulty, result)


def test_a_route_that_an_ordinary_command_jams_for_ever_is_a_violation(load):
    jam = {"jam": {"pick": "101.minus", "drop": False}}
    station = load(station_text(LOOP, relays=jam, conditions={"A-E1.safe": "not jam"}))
    report = prove(station, "route")
    assert unproved(report) == {"route A-E1 can clear its signal": "violated"}
    (result,) = report.having("violated")
    assert "press 101.minus" in " ".join(result.counterexample.steps)
    assert "A.proceed" in failure(station, result)


@pytest.mark.parametrize(
    ("change", "words", "unclaimed"),
    [
        ({"signals": {"B": None}}, "the unsignalled entry by East.b", "no collision in section T102"),
        ({"tracks": {"1": {"length": 450, "detection": "none"}}}, "undetected track", ""),
        ({"rules": {"flank": "none"}}, "the flanks of ways from", "keeps its flank protection"),
    ],
)
def test_the_verdict_names_what_is_left_out_at_this_station(load, change, words, unclaimed):
    plain, report = (
        prove(load(station_text(layout)), "trains") for layout in (LOOP, changed(LOOP, **change))
    )
    assert [any(words in text for text in r.coverage.left_out) for r in (plain, report)] == [False, True]
    if unclaimed:
        assert [any(unclaimed in each.name for each in r.results) for r in (plain, report)] == [True, False]
