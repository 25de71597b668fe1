"""Routes get their turn, or somebody is told why not."""

import random
import re

import pytest

from support.layouts import LOOP, chains, changed, run_over
from support.random_layouts import random_layout

JUNCTION = chains(
    "line L W P.plus P.toe E line",
    "line K V P.minus",
    points={"P": {"length": 200}},
    signals={"X": {"at": "L.b", "kind": "block"}, "A": "W.b", "B": "V.b"},
    rules={"overlap": 200},
)


def test_an_idle_block_signal_gives_its_overlap_up_to_a_stored_route_and_takes_it_back(running):
    sim = running(JUNCTION)
    assert sim["X.proceed"]
    sim.press("B-E.b.store")
    sim.advance(59)
    assert (sim["X.proceed"], sim["P.overlapped"]) == (False, True)
    sim.advance(5)
    assert sim["B.proceed"]
    run_over(sim, "V", "P", "E")
    sim.advance(10)
    assert sim["X.proceed"]


def test_it_is_not_put_to_stop_before_a_train_and_gives_way_once_that_stands(running):
    sim = running(JUNCTION)
    sim["L.clear"] = False
    sim.press("B-E.b.store")
    sim.advance(100)
    assert sim["X.proceed"]
    run_over(sim, "L", "W")
    sim["L.clear"] = False  # the next train is waiting already
    sim.advance(58)
    assert sim["P.overlapped"]
    sim.advance(70)
    assert sim["B.proceed"]


def test_it_still_clears_for_a_train_while_the_stored_route_cannot_be_had(running):
    sim = running(JUNCTION)
    sim["E.clear"] = False
    sim.press("B-E.b.store")
    sim.advance(200)
    sim["L.clear"] = False
    sim.advance(4)
    assert sim["X.proceed"]


def test_two_block_signals_share_a_junction(running):
    sim = running(changed(JUNCTION, signals={"Y": {"at": "K.b", "kind": "block"}}))
    for signal, section in (("Y", "K"), ("X", "L")):
        sim[f"{section}.clear"] = False
        sim.advance(75)
        assert sim[f"{signal}.proceed"]
        sim[f"{section}.clear"] = True


@pytest.mark.parametrize(("section", "is_stranded"), [("East", True), ("West", False)])
def test_a_train_that_unattended_working_does_not_signal_raises_the_alarm(running, section, is_stranded):
    sim = running(changed(LOOP, rules={"unattended": True}))
    sim["station.unattended"] = True
    sim.press("A-E1.set")
    sim[f"{section}.clear"] = False
    sim.advance(301)
    assert sim[f"{section}.stranded"] == is_stranded


@pytest.mark.parametrize("seed", range(4))
def test_a_refusal_names_only_real_obstacles(running, seed):
    sim, chance = running(random_layout(seed, columns=3)), random.Random(seed)
    layout, routes = sim.station.layout, sim.station.routes
    for _ in range(400):
        route, section = chance.choice(routes), chance.choice(list(layout.sections))
        sim[f"{section}.clear"] = chance.random() < 0.85
        sim.press(chance.choice([f"{route.name}.set"] * 3 + [f"{route.start.name}.cancel"]))
        sim.advance(chance.choice([0, 1, 30]))
    refusals = [notice for notice in sim.notices if " is refused" in notice]
    assert len(refusals) > 50
    misleading = r"is not locked|is not set|is in use|\bis (up|down|clear)\b|pressed|refused$"
    assert [refusal for refusal in refusals if re.search(misleading, refusal)] == []
