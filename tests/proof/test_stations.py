"""Sound stations are proved, and not emptily."""

import asyncio
import math

import pytest

import stallverk
from stallverk.circuits import all_of, negate
from stallverk.documents import Problems
from stallverk.proof import ways
from stallverk.proof.checker import ModelChecker
from stallverk.proof.model import ProofModel
from stallverk.proof.prover import Prover
from stallverk.proof.subject import subject_of
from stallverk.proof.trains import Trains
from support import ROOT
from support.layouts import JUNCTION, station_text
from support.mutants import YARD
from support.proving import failure, prove, unproved, verdicts
from support.varied_layouts import varied_station

BUNDLED = sorted((ROOT / "stations").glob("*.yaml"))


@pytest.mark.parametrize("path", [*BUNDLED, YARD], ids=lambda path: path.stem)
def test_station_is_proved(path):
    station = stallverk.load(path)
    report = prove(station)
    assert report.results, "it has nothing to prove"
    assert (unproved(report), report.warnings) == ({}, [])
    assert {each.kind for each in report.results} >= {"layout", "trains", "route"}
    assert {f"route {route.name} can clear its signal" for route in station.routes} <= verdicts(report).keys()
    assert [text for text in report.coverage.searched if "no answer" in text] == []


@pytest.mark.parametrize("seed", [0, 1, 2, 3, 4, 5, 16, 19])
def test_random_layout_with_options_and_exceptions_is_proved(tmp_path, seed):
    assert unproved(prove(varied_station(tmp_path, seed))) == {}


def test_a_signal_with_too_many_ways_to_list_is_held_to_its_routes(monkeypatch):
    monkeypatch.setattr(ways, "MOST_WAYS", 1)
    assert unproved(prove(stallverk.load(YARD))) == {}


def test_in_the_train_model_trains_run_every_route_and_two_can_meet():
    station = stallverk.load("passing-loop")
    model = ProofModel(station.network, cold_restarts=True)
    trains = Trains(model, subject_of(station, Problems()))
    arrived = {journey.way.route.name: journey.marks[-1] for journey in trains.journeys}
    for name, mark in arrived.items():
        model.claim(name, "trains", negate(mark), [])
    model.claim("a meeting", "trains", negate(all_of([arrived["A-E1"], arrived["E2-East.b"]])), [])
    results = {}

    def note(result):
        results[result.property.name] = result.verdict

    asyncio.run(Prover(model, ModelChecker(), math.inf, note).prove(model.properties))
    assert results == dict.fromkeys(["a meeting", *(route.name for route in station.routes)], "violated")


def test_a_route_that_needs_an_unusual_input_is_shown_by_the_model_checker(load):
    text = station_text(JUNCTION, switches=["key"], conditions={"A-1.b.safe": "key and not 2.clear"})
    assert set(verdicts(prove(load(text), "route")).values()) == {"proved"}


@pytest.mark.parametrize(
    "parts",
    [{"conditions": {"A-2.b.safe": "101.at_plus"}}, {"assumptions": {"rusty": "not 101.at_minus"}}],
    ids=["condition", "assumption"],
)
def test_a_route_whose_signal_can_never_clear_is_a_violation(load, parts):
    station = load(station_text(JUNCTION, **parts))
    report = prove(station)
    assert unproved(report) == {"route A-2.b can clear its signal": "violated"}
    (result,) = report.having("violated")
    if "conditions" in parts:
        assert "A.proceed" in failure(station, result)
    else:
        assert result.reason == "no sequence of inputs that the assumptions allow clears it"


def test_a_counterexample_behind_the_start_up_lock_leaves_the_field_at_rest(load):
    text = stallverk.load("passing-loop").path.read_text(encoding="utf-8")
    (result,) = prove(load(f"{text}  apart: not (A.proceed and E1.proceed)\n"), "apart").having("violated")
    assert not [step for step in result.counterexample.steps if " goes " in step]


def test_a_granted_route_always_has_its_overlap(load):
    """Even if the onward route, which the overlap is to follow, is cancelled in the same scan."""
    text = stallverk.load("passing-loop").path.read_text(encoding="utf-8")
    assert unproved(prove(load(f"{text}  kept: not A-E1.overlap or E1.overlap.held\n"), "kept")) == {}
