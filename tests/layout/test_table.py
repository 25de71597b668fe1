"""The control table has all that a signature stands for."""

import csv
import json

import stallverk
from support import cli
from support.layouts import chains, changed, passing_loop, station_text

HAND_WRITTEN = {
    "inputs": ["span.locked"],
    "switches": ["key"],
    "relays": {"held": {"coil": "span.locked", "pick_delay": "2s"}, "free": {"pick": "held", "drop": "key"}},
    "conditions": {"A-E1.safe": "free", "P2.movable": "key", "station.accepting": "span.locked"},
}
PLATFORM = chains(
    "line West Near P.toe P.plus Far buffer",
    "P.minus Q.minus Q.toe Y buffer",
    "Q.plus Z buffer",
    points={"P": {"pair": "Q"}, "Q": {}},
    signals={"A": "West.b", "X": "Near.a", "D": {"at": "Y.a", "kind": "dwarf"}},
    rules={"flank": "none"},
)


def test_the_aspect_is_what_the_lamps_can_show(table):
    signals = {"A": {"at": "West.b", "greens": 3}, "B": {"at": "East.a", "kind": "combined"}}
    rows = table(passing_loop(signals=signals, routes={"A-E1": {"greens": 3}}, rules={"reduced_speed": 50}))
    assert [rows[name]["aspect"] for name in ("A-E1", "A-E2", "B-W2", "B-W2-shunt")] == [
        "3 greens, 50 km/h, short route",
        "2 greens, 50 km/h",
        "1 green, line speed",
        "shunt, or caution into occupied track",
    ]


def test_timers_follow_the_rules_and_the_length_of_the_track(table):
    rules = {"manual_release": "90s", "emergency_release": "2min"}
    rows = table(passing_loop(tracks={"1": {"length": 750}}, rules=rules))
    assert rows["A-E1"]["timers"] == {"cancellation": 90, "emergency": 120, "overlap": 76, "arrival": 96}
    assert rows["E1-East.b"]["timers"] == {"cancellation": 90, "emergency": 120}


def test_every_point_that_a_route_throws_is_listed_with_its_reason():
    station = stallverk.load("sj-65")
    rows = stallverk.layout.control_table(station.layout, station.routes)
    assert {move["reason"].split()[0] for row in rows for move in row["moves"]} == {
        "path",
        "flank",
        "overlap",
        "pair",
    }
    for row in (row for row in rows if row["name"].startswith(("A-E1", "C-W3", "E4-Branch.b"))):
        sim = stallverk.Simulation(station, field=True, warm=True)
        sim.advance(3)
        sim.press(f"{row['name']}.set")
        sim.advance(10)
        thrown = {name for name in station.layout.points if sim[f"{name}.at_minus"]}
        assert thrown == {move["name"] for move in row["moves"] if move["position"] == "minus"} != set()


def test_paired_and_written_points_and_those_behind_the_signal_are_listed(table):
    rows = table(changed(PLATFORM, routes={"A-Far.b": {"name": "in"}}))
    assert rows["in"]["moves"][1] == {"name": "Q", "position": "plus", "reason": "pair of P"}
    assert rows["X-West.a"]["behind"] == [
        {"points": {"P": "plus", "Q": "plus"}, "occupied": ["P", "Far"], "clear": ["Near"]}
    ]
    row = table(passing_loop(routes={"E1-East.b": {"points": {"P1": "minus"}}}))["E1-East.b"]
    assert row["moves"][1] == {"name": "P1", "position": "minus", "reason": "written"}


def test_each_way_of_an_overlap_is_listed_with_the_routes_that_swing_it(table):
    layout = chains(
        *("line W M P.toe P.plus Y buffer", "P.minus Z buffer"),
        points={"P": {}},
        signals={"A": "W.b", "B": "M.b"},
        level_crossings={"V": "M", "U": "Y"},
    )
    row = table(layout)["A-B"]
    assert row["overlap_ways"] == [
        {"onward": ["B-Y.b"], "sections": ["P", "Y"], "points": {"P": "plus"}},
        {"onward": ["B-Z.b"], "sections": ["P", "Z"], "points": {"P": "minus"}},
    ]
    assert row["crossings"] == ["V"]


def test_a_route_has_the_conditions_on_itself_on_its_elements_and_on_the_station(table):
    rows = table(passing_loop(), **HAND_WRITTEN)
    assert rows["A-E1"]["conditions"] == HAND_WRITTEN["conditions"]
    assert rows["A-E1"]["relays"] == {"free": "pick held, drop key", "held": "span.locked, pick_delay 2s"}
    assert list(rows["A-E2"]["conditions"]) == ["P2.movable", "station.accepting"]
    assert list(rows["W1-West.a"]["conditions"]) == ["station.accepting"]


def test_the_text_ends_with_what_is_signed_for(write):
    layout = passing_loop(level_crossings={"V": {"tracks": "1", "lights": True}}, signals={"A": "West.b"})
    path = write(station_text(layout, name="Norra \x1b[2J", **HAND_WRITTEN))
    text = cli("routes", path).stdout
    title = " ".join(text[text.index("Control table of") :].split())
    for words in (
        f"Control table of Norra [2J logic {stallverk.load(path).network.fingerprint}",
        "crossings V: over 1; control route; lights for 10s",
        "conditions A-E1.safe: free P2.movable: key",
        "relays free: pick held, drop key",
        "warnings the signal A has one green",
        "Checked by ___",
    ):
        assert words in title
    assert "  timers     cancellation 60s, emergency 60s, overlap 60s, arrival 60s\n" in text


def test_csv_keeps_its_first_columns_and_users_text_stays_text(write):
    layout = chains("line W M buffer", signals={"+A": "W.b"}, level_crossings={"-V": "M"})
    path = write(station_text(layout, switches=["key"], conditions={"+A-M.b.safe": "key"}))
    (row,) = csv.DictReader(cli("routes", path, "--csv").stdout.splitlines())
    assert " ".join(row).startswith("name from to kind points sections overlap flank conflicts ")
    assert (row["crossings"], row["conditions"]) == ("'-V", "'+A-M.b.safe: key")
    assert json.loads(cli("routes", path, "--json").stdout)[0]["conditions"] == {"+A-M.b.safe": "key"}
