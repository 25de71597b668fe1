"""A selected path of several routes is set whole or not at all."""

import pytest

from support.layouts import LOOP, chains, changed

SELECTING = changed(LOOP, rules={"selection": True})
LEGS = ("A-E1", "E1-East.b")


def execute(sim, *selected):
    for button in (*(f"{name}.select" for name in selected), "execute.train"):
        sim.press(button)
    sim.advance(0.2)


def states(sim, relay, routes=LEGS):
    return [sim[f"{route}.{relay}"] for route in routes]


@pytest.mark.parametrize("section", ["1", "East"])
def test_it_is_stored_whole_and_then_set_whole(running, section):
    sim = running(SELECTING)
    sim[f"{section}.clear"] = False
    execute(sim, "A", "East.b")
    sim.advance(60)
    assert (states(sim, "busy"), states(sim, "stored")) == ([False] * 2, [True] * 2)
    assert any(f"stored with its path: section {section} is occupied" in notice for notice in sim.notices)
    sim[f"{section}.clear"] = True
    sim.advance(1.9)
    assert states(sim, "busy") == [False] * 2
    sim.advance(1)
    assert (states(sim, "lit"), states(sim, "stored")) == ([True] * 2, [False] * 2)


@pytest.mark.parametrize("signal", ["A", "E1"])
def test_cancelling_one_of_its_routes_withdraws_it_all(running, signal):
    sim = running(SELECTING)
    sim["1.clear"] = False
    execute(sim, "A", "East.b")
    sim.press(f"{signal}.cancel")
    assert states(sim, "stored") == [False] * 2


@pytest.mark.parametrize("scans", range(6))
def test_a_route_that_is_lost_while_it_is_being_set_takes_the_others_with_it(running, scans):
    sim = running(SELECTING)
    for button in ("A.select", "East.b.select"):
        sim.press(button)
    sim["execute.train"] = True
    for _ in range(scans):
        sim.scan()
    sim["1.clear"] = False
    has_cleared = sim.run(10**9, lambda: sim["E1.proceed"])
    assert states(sim, "busy") in ([False] * 2, [True] * 2)
    assert has_cleared == sim["A-E1.busy"]


def test_a_route_of_it_that_is_set_already_is_used_as_it_is(running):
    sim = running(SELECTING)
    sim.press("E1-East.b.set")
    execute(sim, "A", "East.b")
    assert (states(sim, "lit"), states(sim, "stored")) == ([True] * 2, [False] * 2)


def test_a_second_path_is_set_if_it_can_be_but_is_not_stored(running):
    sim = running(SELECTING)
    sim["1.clear"] = False
    execute(sim, "A", "East.b")
    execute(sim, "B", "West.a")
    assert "the selected path is refused" in sim.notices[-1]
    execute(sim, "B", "W2", "West.a")
    assert (states(sim, "intact", ("B-W2", "W2-West.a")), states(sim, "stored")) == ([True] * 2, [True] * 2)


def test_its_overlap_is_laid_along_it_even_if_the_usual_way_is_occupied(running):
    layout = chains("line W M P.toe P.plus N buffer", "P.minus Q buffer", signals={"A": "W.b", "E": "M.b"})
    sim = running(changed(layout, points={"P": {}}, rules={"flank": "none", "selection": True}))
    sim["N.clear"] = False
    execute(sim, "A", "Q.b")
    sim.advance(4)
    assert (sim["A.proceed"], sim["E.proceed"]) == (True, True)
