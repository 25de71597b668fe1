"""Ordinary working on random layouts, judged by what happens to the trains and by the track graph."""

import functools
import os
import random
from collections import Counter

import pytest

import stallverk
from stallverk.simulation import Train
from support.operation import Shift, Verdict, operate
from support.operation.signaller import command_of, ordinary_buttons
from support.random_layouts import busy_layout, random_layout, write_layout

USUAL_SEEDS = range(12)
SEEDS = range(int(os.environ.get("STALLVERK_SEEDS", len(USUAL_SEEDS))))
ACTIONS = 800

EXERCISED = [
    "moment: a train passes a signal",
    "moment: a train must begin to brake",
    "moment: a train enters a section",
    "moment: a train leaves a section",
    "moment: a release time runs out",
    "moment: a short time runs out",
    "moment: a point is thrown",
    "signals passed",
    "signals passed while braking",
    "overruns into an overlap",
    "movements on sight",
    "long sections run",
    "roads crossed",
    "stops on the way",
    "starts after reversing",
    "starts over points after reversing",
    "cancellations ahead of a train",
    "cancellations behind a train",
    "opposing train routes stored",
    "opposing shunt routes stored",
    "onward routes set late",
    "throws ahead of a train",
    "selections executed",
    "dips in the order of a train",
    "dips inside each other",
    "fault: loss of shunt",
    "fault: stuck button",
    "fault: failed track circuit",
    "fault: broken wire",
    "fault: stale input",
    "fault: jam",
    "fault: double detection",
    "fault: uncommanded throw",
    "fault: welded barrier contact",
    "restarts",
    "waiting trains served",
]


@pytest.fixture(scope="module")
def campaign(tmp_path_factory):
    """The counts of a seed's campaign, the commands that its station has, and its verdict if it failed."""

    @functools.cache
    def campaign(seed):
        layout = random_layout(seed) if seed % 6 == 5 else busy_layout(seed)
        station = stallverk.load(write_layout(tmp_path_factory.mktemp("layout"), layout))
        shift, verdict = Shift(station, seed), None
        try:
            operate(shift, ACTIONS)
        except Verdict as failure:
            verdict = str(failure)
        shift.counts["trains through"] = shift.traffic.departed + shift.counts["reversals"]
        return (
            shift.counts,
            set(map(command_of, [*ordinary_buttons(station), *station.network.switches])),
            verdict,
        )

    return campaign


@pytest.mark.parametrize("seed", SEEDS)
def test_ordinary_working_has_no_accident_and_no_starvation(campaign, seed):
    counts, _, verdict = campaign(seed)
    if verdict:
        pytest.fail(verdict, pytrace=False)
    assert counts["signals passed"]
    assert counts["trains through"]


def test_the_campaign_exercises_every_moment_command_and_fault(campaign):
    counts, commands, _ = zip(*map(campaign, USUAL_SEEDS), strict=True)
    total = sum(counts, Counter())
    wanted = [*EXERCISED, *(f"command: {command}" for command in sorted(set().union(*commands)))]
    assert not [name for name in wanted if not total[name]], total


@pytest.mark.parametrize("name", ["passing-loop", "sj-65"])
def test_ordinary_working_on_a_bundled_layout_has_no_accident_and_no_starvation(name):
    shift = Shift(stallverk.load(name), seed=0)
    operate(shift, ACTIONS // 2)
    assert shift.counts["signals passed"]


def test_a_hand_written_station_that_clears_into_a_train_is_reported_with_the_last_actions(load):
    station = load("""
        inputs: [W.clear, M.clear, E.clear]
        buttons: [go]
        relays:
          A.proceed: go or A.proceed
        outputs: [A.proceed]
        plan:
          tracks: [W, M, E]
          links: {W.a: line, W.b: M.a, M.b: E.a, E.b: buffer}
          signals: {A: W.b}
    """)
    with pytest.raises(Verdict, match=r"^collision: .* with seed 0(?s:.*)\d+\.\d\d s  \w+ \d+ passes A"):
        operate(Shift(station, seed=0), ACTIONS)


@pytest.mark.parametrize("seed", SEEDS[:6])
def test_each_route_clears_and_is_released_by_its_train(tmp_path, seed):
    station = stallverk.load(write_layout(tmp_path, random_layout(seed, columns=3)))
    shift = Shift(station, seed)
    shift.run(61)
    for route in station.routes:
        shift.press(f"{route.name}.set")
        shift.run(12)
        assert shift.sim[f"{route.start.name}.{'proceed' if route.kind == 'train' else 'shunt'}"], route.name
        train = Train("train", 20, 100, route.kind == "shunt")
        shift.traffic.place(train, route.start.at)
        shift.run(200)
        assert not shift.sim[f"{route.name}.busy"], route.name
        if shift.traffic.trains:
            shift.traffic.remove(train)
        shift.run(3)


@pytest.mark.parametrize("seed", SEEDS[:6])
def test_two_routes_lock_together_unless_the_control_table_says_they_conflict(tmp_path, seed):
    station = stallverk.load(write_layout(tmp_path, random_layout(seed, columns=3)))
    rows = stallverk.layout.control_table(station.layout, station.routes)
    chance, sim = random.Random(seed), stallverk.Simulation(station, field=True, warm=True)
    for first in chance.sample(rows, min(len(rows), 25)):
        sim.press(f"{first['name']}.set")
        sim.advance(4)
        possible = {row["name"] for row in rows if sim[f"{row['name']}.possible"]}
        assert possible == {row["name"] for row in rows} - {first["name"], *first["conflicts"]}, first["name"]
        sim.press(f"{first['from']}.cancel")
        sim.advance(61)


@pytest.mark.parametrize(
    ("group", "relay", "contact", "verdict"),
    [
        ("route-prove", "safe", " and clear", "occupied"),
        ("route-prove", "safe", " and points", "does not lie right"),
        ("point-motor-state", "idle", "section.clear and ", "starts under a vehicle"),
    ],
)
def test_the_monitor_notices_a_missing_contact(tmp_path, monkeypatch, group, relay, contact, verdict):
    spec = stallverk.signalling.standard_groups()[group].relays[relay]
    text = stallverk.documents.Text.at(spec.coil.text.replace(contact, "", 1), spec.place)
    monkeypatch.setattr(spec, "coil", stallverk.circuits.parse(text))
    if contact == " and clear":  # an occupied path also spends the command, which must go too
        spec = stallverk.signalling.standard_groups()[group].relays["wanted"]
        text = stallverk.documents.Text.at(spec.coil.text.replace(" and not spent", ""), spec.place)
        monkeypatch.setattr(spec, "coil", stallverk.circuits.parse(text))

    def headline(seed):
        try:
            operate(
                Shift(stallverk.load(write_layout(tmp_path, random_layout(seed, columns=3))), seed), ACTIONS
            )
        except Verdict as failure:
            return str(failure).partition(" with seed")[0]
        return ""

    assert any(verdict in headline(seed) for seed in USUAL_SEEDS)
