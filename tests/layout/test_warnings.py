"""Each plausible mistake gives one warning, and its cure ends it."""

import re

import pytest

import stallverk
from stallverk.proof.station import Proof
from support import ROOT, cli
from support.layouts import chains, changed, passing_loop, station_text
from support.manual import PAGES, blocks

LOOP = passing_loop()
ROAD = chains(
    "line Far Line Road West Main buffer",
    tracks={"Far": {"length": 900}, "Line": {"length": 200}, "Road": {"length": 20}},
    signals={"A": "West.b", "W": "Main.a"},
)
DISTANT = chains(
    "line Far Near Main buffer",
    tracks={"Near": {"length": 500}},
    signals={"F": {"at": "Far.b", "kind": "distant"}, "A": "Near.b"},
)
NO_GREENS = {"A": {"at": "West.b"}}


def road(**keys):
    return {"level_crossings": {"V": {"tracks": "Road", **keys}}}


# The sound layout, the mistake, the words of its warning, and cures.
MISTAKES = {
    "backwards": (LOOP, {"signals": {"A": "West.a"}}, "A has no route.*'at: West.b'", []),
    "facing a buffer": (ROAD, {"signals": {"W": "Main.b"}}, "W has no route.*buffer.*'at: Main.a'", []),
    "against one-way": (
        LOOP,
        {"tracks": {"2": {"length": 450, "one_way": "a-b"}}},
        "W2 has no route: it faces against the one-way track 2",
        [{"signals": {"W2": None}}, {"signals": {"W2": {"at": "2.a", "kind": "dwarf"}}}],
    ),
    "entry": (
        LOOP,
        {"signals": {"B": None}},
        "comes in by East.b meets no signal before it runs into the point P2; put a signal at East.a",
        [{"tracks": {"East": {"one_way": "a-b"}}}],
    ),
    "entry turned round": (
        LOOP,
        {"signals": {"B": "P2.toe"}, "routes": {"B-*": {"forbid": True}}, "rules": {"overlap": "none"}},
        "where B faces the other way",
        [],
    ),
    "blocking loop": (
        LOOP,
        {"signals": {"W2": None}, "routes": {"B-*": {"forbid": True}}},
        "a train that stands in 2 blocks A-E1 and W1-West.a",
        [{"tracks": {"2": {"one_way": "a-b"}}}],
    ),
    "one green": (
        LOOP,
        {"signals": NO_GREENS},
        "A has one green, so it shows line speed for the diverging A-E2; give it 'greens: 2'",
        [
            {"routes": {"A-E2": {"greens": 1}}},
            {"points": {"P1": {"length": 100, "speed": 40}}},
            {"rules": {"speed": 30}},
        ],
    ),
    "overlap": (
        LOOP,
        {"points": {"P2": {}}},
        "P2 has no length, so the overlap of 100 m beyond E1 runs on to the end of East",
        [{"rules": {"overlap": "full"}}],
    ),
    "section none": (ROAD, {"tracks": {"Far": {"section": "None"}}}, "write 'detection: none'", []),
    "road": (
        ROAD,
        road(),
        "from Far.a reaches the level crossing V on no route.*add Line and Far to its 'approach'",
        [road(approach="Line"), {"signals": {"X": "Line.b"}}],
    ),
    "gap in an approach": (ROAD, road(approach="Far"), "on no route.*add Line to its", []),
    "approach at speed": (
        changed(ROAD, **road(approach="Line")),
        {"rules": {"speed": 100}},
        "approach of V from Far.a is 200 m, but at 100 km/h a train runs 278 m in the 10 s.*add Far",
        [road(approach=["Line", "Far"]), {"rules": {"barrier_timeout": "7s"}}],
    ),
    "approach with lights": (ROAD, road(approach="Line", lights=True), "even at 40 km/h.*223 m", []),
    "release": (
        changed(LOOP, rules={"speed": 100}),
        {"rules": {"manual_release": "20s"}},
        r"needs 40s to stop, which is more than manual_release \(20s\).*manual_release: 40s",
        [{"rules": {"manual_release": "40s"}}, {"rules": {"speed": None}}],
    ),
    "high speed": (LOOP, {"rules": {"speed": 200}}, r"manual_release \(60s\) and startup_lock \(60s\)", []),
    "emergency": (LOOP, {"rules": {"speed": 100, "emergency_release": "5s"}}, "emergency_release: 40s", []),
    "shunting": (
        changed(ROAD, signals={"W": {"at": "Main.a", "kind": "combined"}}, rules={"speed": 80}),
        {"rules": {"shunt_release": "5s"}},
        "at 30 km/h needs 12s",
        [],
    ),
    "overlap release": (
        LOOP,
        {"rules": {"overlap_release": "30s"}},
        "released after 30s, but a train needs 49s to run through 1",
        [{"rules": {"overlap_release": "49s"}}],
    ),
    "distant": (
        DISTANT,
        {"rules": {"speed": 120}},
        "F is too near A: it is 500 m, and a train at 120 km/h needs 794 m",
        [{"tracks": {"Near": {"length": 800}}}, {"tracks": {"Near": {}}}],
    ),
    "announcing": (
        changed(LOOP, rules={"speed": 120}),
        {"signals": {"A": {"at": "West.b", "greens": 2, "announces": True}}},
        "A is too near E1, which it announces",
        [{"routes": {"A-E1": {"greens": 2}}}],
    ),
    "approach locking": (
        changed(LOOP, rules={"approach_locking": True}),
        {"tracks": {"West": {"length": 100}}},
        "the sections before A cannot tell",
        [{"rules": {"approach_locking": False}}],
    ),
    "two berths": (
        chains(
            "line Line Neck P.toe P.plus 1 buffer",
            "P.minus 2 buffer",
            points={"P": {}},
            signals={"A": {"at": "Line.b", "greens": 2}},
            rules={"flank": "none"},
        ),
        {"signals": {"X": "Neck.a"}},
        "trains on 1 and 2 all start for X",
        [{"signals": {"D": {"at": "2.a", "kind": "dwarf"}}}],
    ),
    "road in an area": (
        chains("line W Road Y buffer", signals={"A": "W.b", "X": "Road.a"}, **road()),
        {"areas": {"Yard": ["Road", "Y"]}},
        "free shunting in Yard reaches the level crossing V on no route",
        [road(control="central"), road(approach="Y")],
    ),
}


@pytest.mark.parametrize("name", MISTAKES)
def test_a_mistake_gives_one_warning_and_each_cure_ends_it(warnings, name):
    sound, mistake, words, cures = MISTAKES[name]
    assert warnings(sound) == []
    (warning,) = warnings(changed(sound, **mistake))
    assert re.search(words, warning), warning
    assert [warnings(changed(changed(sound, **mistake), **cure)) for cure in cures] == [[]] * len(cures)


def test_a_signal_whose_routes_are_all_forbidden_is_meant_so(warnings):
    assert warnings(passing_loop(routes={"W2-*": {"forbid": True}})) == []


def test_a_fixed_stop_signal_at_a_dead_end_is_no_mistake(warnings):
    assert warnings(changed(ROAD, signals={"Stop": "Main.b"})) == []


def test_no_train_comes_to_a_road_against_one_way_track(warnings):
    layout = chains("buffer Main Road Line line", signals={"X": "Main.b"}, **road())
    assert ["level crossing V" in warning for warning in warnings(layout)] == [False, True]
    assert warnings(changed(layout, tracks={"Line": {"one_way": "a-b"}})) == []


@pytest.mark.parametrize(("side", "is_warned"), [("plus", False), ("minus", True)])
def test_an_approach_counts_only_if_its_points_lead_to_the_road(warnings, side, is_warned):
    approach = ["P", {"section": "Line", "points": {"P": side}}]
    layout = chains(
        *("line Line P.toe P.plus Road buffer", "P.minus Y buffer"),
        tracks={"Line": {"length": 900}},
        points={"P": {}},
        **road(approach=approach),
    )
    assert any(" V " in warning for warning in warnings(layout)) is is_warned


@pytest.mark.parametrize(
    ("condition", "relays", "culprit"),
    [
        ("not bridge.open", {}, "bridge.open"),
        ("key or not bridge.open", {}, "bridge.open"),
        ("West.clear and not bridge.open", {}, "bridge.open"),
        ("not East.occupied", {}, "East.clear"),
        ("shut", {"up": "bridge.open", "shut": "not up"}, "bridge.open"),
        ("shut", {"shut": "not up", "up": {"coil": "bridge.open", "drop_delay": "1s"}}, "bridge.open"),
        ("shut", {"shut": {"pick": "not bridge.open", "drop": "key"}}, "bridge.open"),
        ("shut+", {"shut": {"plus": "key", "minus": "bridge.open"}}, "bridge.open"),
        ("not bridge.open.valid or key", {}, "bridge.open"),
        ("bridge.shut", {}, None),
        ("not key", {}, None),
        ("not B.proceed", {}, None),
        ("not bridge.open and bridge.open.valid", {}, None),
        ("bridge.shut and not bridge.open", {}, None),
        ("key or not bridge.open and bridge.open.valid", {}, None),
        ("shut and bridge.open.valid", {"shut": "not bridge.open"}, None),
        ("not up", {"up": "bridge.open or not bridge.open.valid"}, None),
        ("flash", {"flash": "bridge.shut and not flash"}, None),
    ],
)
def test_a_condition_that_a_dead_device_meets_is_warned_of_once(warnings, condition, relays, culprit):
    found = warnings(
        LOOP,
        inputs=["bridge.shut", "bridge.open"],
        switches=["key"],
        relays=relays,
        conditions={"A-E1.safe": condition, "A-E2.safe": condition},
    )
    assert [f"add 'and {culprit}.valid'" in warning for warning in found] == [True] * bool(culprit)


def test_a_warning_has_its_place(load):
    text = station_text(passing_loop(rules={"overlap_release": "30s"}, signals=NO_GREENS))
    lines = [text.splitlines()[warning.place.line - 1].strip() for warning in load(text).warnings]
    assert lines == ['"A": {', '"overlap_release": "30s"']


def test_a_proof_repeats_the_warnings_that_bear_on_safety(load):
    station = load(station_text(passing_loop(signals=NO_GREENS, points={"P2": {}})))
    assert len(station.warnings) == 2
    assert ["has one green" in warning for warning in Proof(station).report.warnings] == [True]


def test_a_new_station_has_no_warnings(tmp_path):
    assert cli("new", tmp_path / "halt").returncode == 0
    assert stallverk.load(tmp_path / "halt/halt.yaml").warnings == ()


def test_the_layouts_of_the_manual_and_of_the_bundled_lines_have_no_warnings(load):
    texts = [
        b.text
        for page in PAGES
        for b in blocks(page)
        if b.language == "yaml" and "\nlayout:" in f"\n{b.text}"
    ]
    stations = [*map(load, texts), *map(stallverk.load, (ROOT / "stations/lines").glob("*.yaml"))]
    assert len(texts) > 3
    assert [str(warning) for station in stations for warning in station.warnings] == []
