from dataclasses import replace

import pytest

from stallverk.layout import derive_routes
from stallverk.station import loader
from support import cli
from support.layouts import chains, changed, passing_loop, station_text
from support.proving import prove, unproved

EASTWARDS = {"2": {"length": 450, "one_way": "a-b"}}
COMBINED = {
    name: {"at": at, "kind": "combined", "greens": 2} for name, at in (("B", "East.a"), ("W2", "2.a"))
}


def test_no_train_route_runs_against_one_way_track_but_shunting_does(table, load):
    layout = passing_loop(tracks=EASTWARDS, signals=COMBINED)
    assert set(table(passing_loop(signals=COMBINED))) - set(table(layout)) == {"B-W2", "W2-West.a"}
    assert {"B-W2-shunt", "W2-West.a-shunt"} <= set(table(layout))
    assert unproved(prove(load(station_text(layout)))) == {}


def test_the_proof_finds_a_route_against_the_direction(monkeypatch, load):
    def derive(layout, problems):
        pieces = {name: replace(piece, one_way="") for name, piece in layout.pieces.items()}
        return derive_routes(replace(layout, pieces=pieces), problems)

    monkeypatch.setattr(loader, "derive_routes", derive)
    station = load(station_text(passing_loop(tracks=EASTWARDS)))
    assert prove(station, "W2 shows proceed only over detected points").verdict == "violated"


def test_an_overlap_runs_on_against_the_direction(table):
    layout = chains("line W M E line", tracks={"E": {"one_way": "b-a"}}, signals={"A": "W.b", "X": "M.b"})
    assert {name: row["overlap"] for name, row in table(layout).items()} == {"A-X": ["E"]}


@pytest.mark.parametrize(
    ("routes", "kept"),
    [
        ({"A-*": {"forbid": True}}, []),
        ({"A-E?": {"forbid": True}, "A-E1": {"forbid": False}}, ["A-E1"]),
        ({"A-E1": {"forbid": False}, "A-*": {"forbid": True}}, ["A-E1"]),
        ({"A-*2": {"forbid": False}, "A*": {"forbid": True}}, ["A-E2"]),
        ({"A-*": {"forbid": True}, "*E2": {"forbid": False}}, ["A-E2"]),
        ({"*E2": {"forbid": False}, "A-*": {"forbid": True}}, []),
        ({"A-*": {"forbid": True}, "A-E1": {"greens": 2}}, []),
    ],
)
def test_a_name_wins_over_a_pattern_and_a_longer_or_later_pattern_over_another(table, routes, kept):
    assert [name for name in table(passing_loop(routes=routes)) if name.startswith("A-")] == kept


def test_the_points_and_sections_of_all_entries_add_up(table):
    routes = {
        "A-*": {"clear": "East", "overlap": "none", "points": {"P2": "minus"}},
        "A-E1": {"clear": "2", "name": "in"},
    }
    row = table(passing_loop(routes=routes))["in"]
    assert [f"{p['name']} {p['state']}" for p in row["flank"]] == [
        "W2 stop",
        "P2 minus",
        "East clear",
        "2 clear",
    ]
    assert row["overlap"] == []


def test_greens_in_a_pattern_pass_shunt_routes_by(table):
    layout = chains(
        "line W M E line", signals={"A": {"at": "W.b", "greens": 2}, "D": {"at": "M.b", "kind": "dwarf"}}
    )
    rows = table(changed(layout, routes={"*": {"greens": 2}}))
    assert [row["aspect"].split(",")[0] for row in rows.values()] == ["2 greens", "shunt"]


def test_diff_shows_one_way_track_and_patterns(write):
    old = write(station_text(passing_loop()), "old.yaml")
    new = write(station_text(passing_loop(tracks=EASTWARDS, routes={"A-*": {"overlap": "none"}})), "new.yaml")
    said = " ".join(cli("diff", old, new).stdout.split())
    for words in (
        "changed track 2 one way: none -> a-b",
        "added route pattern A-* overlap: 0 m",
        "removed route B-W2",
        "changed route A-E1 overlap: P2, P2 plus -> none",
    ):
        assert words in said
