"""What a flank needs clear, held by the table, the proof and the monitor alike."""

import os
import random
from dataclasses import replace

import pytest

import stallverk
from stallverk.layout import Protection, derive_routes
from stallverk.station import loader
from support.layouts import chains, changed, passing_loop, station_text
from support.monitor import Monitor
from support.proving import prove, unproved
from support.random_layouts import random_layout

MAIN = "line W P.toe P.plus E line"
SIGNALS = {"A": {"at": "W.b", "greens": 2}, "B": "E.a"}
SIDING = chains(MAIN, "P.minus Neck D.a D.b Y buffer", points={"P": {}}, derailers={"D": {}}, signals=SIGNALS)
TRAP = chains(
    *(MAIN, "P.minus Neck Q.minus Q.toe Y buffer", "Q.plus Z buffer"),
    points={"P": {}, "Q": {}},
    signals=SIGNALS,
)
WAGONS = changed(SIDING, tracks={"Neck": {"section": "D"}})
PAIRED = chains(
    *(MAIN, "P.minus Q.plus Q.toe Y buffer", "Q.minus D.a D.b Z buffer"),
    points={"P": {}, "Q": {"pair": "D"}},
    derailers={"D": {}},
    signals=SIGNALS | {"S": {"at": "Y.a", "kind": "dwarf"}},
)
# Whichever way Q lies, it leads towards the route.
BOTH_LEGS = chains(
    *(MAIN, "P.minus F.toe F.plus Q.plus Q.toe Y buffer", "F.minus Q.minus"),
    points={"P": {}, "F": {}, "Q": {}},
    signals=SIGNALS | {"S": {"at": "Y.a", "kind": "dwarf"}},
)


def sharing(layout, section, *tracks):
    return changed(layout, tracks={name: {"section": section} for name in tracks})


CASES = {
    "derailer alone": (SIDING, {"Neck clear", "D clear", "D plus"}, []),
    "derailer with the neck": (WAGONS, {"D clear", "D plus"}, []),
    "derailer with the siding": (sharing(SIDING, "D", "Y"), {"Neck clear", "D plus"}, []),
    "derailer with both": (sharing(SIDING, "D", "Neck", "Y"), {"D plus"}, ["Neck"]),
    "point alone": (TRAP, {"Neck clear", "Q plus"}, []),
    "point with the neck": (sharing(TRAP, "Q", "Neck"), {"Q plus"}, ["Neck"]),
    "point with a derailer for pair": (PAIRED, {"Q clear", "S stop"}, []),
    "point met by both legs": (BOTH_LEGS, {"F clear", "Q clear", "Q plus", "S stop"}, []),
    "one-way track": (changed(TRAP, tracks={"Neck": {"one_way": "a-b"}}), {"Neck one-way"}, []),
    "one-way track towards it": (
        changed(TRAP, tracks={"Neck": {"one_way": "b-a"}}),
        {"Neck clear", "Q plus"},
        [],
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_a_flank_is_watched_wherever_sections_can_tell_and_warned_of_elsewhere(table, warnings, load, case):
    layout, flank, unwatched = CASES[case]
    row = table(layout)["A-E.b"]
    assert ({f"{p['name']} {p['state']}" for p in row["flank"]}, row["unwatched"]) == (flank, unwatched)
    blind = [warning for warning in warnings(layout) if "cannot tell where it is" in warning]
    assert [warning.split(",")[0] for warning in blind] == [f"a vehicle on {name}" for name in unwatched]
    assert unproved(prove(load(station_text(layout)), "flank")) == {}


def test_a_section_that_is_written_as_clear_is_watched(warnings):
    layout = changed(sharing(TRAP, "Q", "Neck"), routes={"A-E.b": {"clear": "Q"}, "B-*": {"clear": "Q"}})
    assert not [warning for warning in warnings(layout) if "cannot tell" in warning]


def running(station, occupied=None):
    sim = stallverk.Simulation(station, field=True, warm=True)
    if occupied:
        sim[f"{occupied}.clear"] = False
    sim.advance(3)
    sim.press("A-E.b.set")
    sim.advance(10)
    return sim


@pytest.mark.parametrize(("layout", "section", "clears"), [(WAGONS, "D", False), (TRAP, "Q", True)])
def test_wagons_before_a_derailer_stop_the_signal_but_a_train_that_is_led_off_does_not(
    load, layout, section, clears
):
    sim = running(load(station_text(layout)), section)
    Monitor(sim).check()
    assert sim["A.proceed"] is clears


def test_a_main_line_route_leaves_a_paired_derailer_on_the_rail(load):
    sim = running(load(station_text(PAIRED)))
    Monitor(sim).check()
    assert (sim["A.proceed"], sim["D.at_plus"]) == (True, True)


@pytest.mark.parametrize(
    ("layout", "flank", "occupied"),
    [
        (WAGONS, [("point", "D", "plus")], "D"),
        (PAIRED, [("point", "Q", "minus")], "Q"),
        (BOTH_LEGS, [("point", "Q", "plus"), ("section", "F", "clear"), ("signal", "S", "stop")], "Q"),
    ],
    ids=["wagons", "derailer off", "both legs"],
)
def test_the_proof_and_the_monitor_find_a_flank_that_asks_too_little(
    monkeypatch, load, layout, flank, occupied
):
    def derive(layout, problems):
        wrong = tuple(Protection(*each, "P") for each in flank)
        routes = derive_routes(layout, problems)
        return tuple(replace(r, flank=wrong, guarded=()) if r.name == "A-E.b" else r for r in routes)

    monkeypatch.setattr(loader, "derive_routes", derive)
    station = load(station_text(layout))
    assert prove(station, "A shows proceed only with its flanks").verdict == "violated"
    sim = running(station)
    sim[f"{occupied}.clear"] = False
    sim.advance(1)
    with pytest.raises(AssertionError, match="flanks A"):
        Monitor(sim).check()


def awkward_layout(seed):
    """A random layout with one-way track, paired derailers, and sections that hold several pieces."""
    chance, layout = random.Random(seed), random_layout(seed, rows=3, columns=3, signal_share=0.3)
    layout["rules"]["flank"] = "full"
    signalled = {signal["at"] for signal in layout["signals"].values()}
    for number, (near, far) in enumerate(list(layout["links"].items())):
        name, neighbour = near.split(".")[0], far.split(".")[0]
        if near.endswith(".minus") and chance.random() < 0.4:
            derailer = chance.choice([{}, {"pair": name}, {"section": name}])
            layout["derailers"][f"R{number}"] = derailer
            layout["links"] |= {near: f"R{number}.a", f"R{number}.b": far}
        elif name in layout["tracks"] and chance.random() < 0.15:
            layout["tracks"][name]["one_way"] = chance.choice(["a-b", "b-a"])
        elif name in layout["tracks"] and not signalled & {near, far} and chance.random() < 0.4:
            is_alone = layout["points"].get(neighbour) == {} or neighbour in layout["derailers"]
            layout["tracks"][name]["section"] = neighbour if is_alone else name
    return layout


@pytest.mark.parametrize("seed", range(int(os.environ.get("STALLVERK_SEEDS", 4))))
def test_the_table_the_proof_and_the_monitor_agree_on_awkward_flanks(load, seed):
    station = load(station_text(awkward_layout(seed)))
    assert unproved(prove(station, "its flanks", "over detected points")) == {}
    chance = random.Random(seed)
    for route in chance.sample(station.routes, min(6, len(station.routes))):
        sim = stallverk.Simulation(station, field=True, warm=True)
        sim.advance(3)
        sim.press(f"{route.name}.set")
        sim.advance(10)
        for section in chance.sample(list(station.layout.sections), len(station.layout.sections)):
            if section not in {p.name for p in route.protections("section")} | set(route.sections):
                sim[f"{section}.clear"] = False
                sim.advance(0.1)
                Monitor(sim).check()


def test_an_overlap_that_takes_a_derailer_off_is_warned_of_unless_it_is_written(warnings):
    layout = chains(
        "line W M D.a D.b Y buffer",
        derailers={"D": {}},
        signals={"A": "W.b", "S": "M.b", "X": "M.a"},
    )
    (warning,) = warnings(layout)
    assert warning.startswith("the overlap beyond S takes the derailer D off the rail")
    assert warnings(changed(layout, routes={"*-S": {"overlap": "full"}})) == []
    assert warnings(changed(layout, rules={"overlap": "none"})) == []


def test_a_train_in_a_one_way_loop_is_overtaken(load):
    eastwards = {name: {"length": 450, "one_way": "a-b"} for name in ("1", "2", "East")}
    station = load(station_text(passing_loop(tracks=eastwards, signals=dict.fromkeys(["B", "W1", "W2"]))))
    assert (station.warnings, unproved(prove(station))) == ((), {})
    sim = stallverk.Simulation(station, field=True, warm=True)
    sim["2.clear"] = False
    sim.advance(3)
    sim.press("A-E1.set")
    sim.advance(10)
    Monitor(sim).check()
    assert sim["A.proceed"]
