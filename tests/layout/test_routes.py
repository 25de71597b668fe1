import random

import pytest

from stallverk.layout.table import cells
from support.layouts import JUNCTION, chains, changed, station_text
from support.random_layouts import random_layout


def flank(row):
    return set(filter(None, cells(row)[7].split(", ")))


def test_a_route_ends_at_a_buffer_and_leaves_out_its_first_section(table):
    assert table(JUNCTION)["A-2.b"] == {
        "name": "A-2.b",
        "from": "A",
        "to": "2.b",
        "kind": "train",
        "points": {"101": "minus"},
        "sections": ["T101", "2"],
        "overlap": [],
        "overlap_points": {},
        "flank": [],
        "conflicts": ["A-1.b"],
        "aspect": "1 green, line speed",
        "moves": [{"name": "101", "position": "minus", "reason": "path"}],
        "behind": [],
        "overlap_ways": [],
        "unwatched": [],
        "crossings": [],
        "timers": {"cancellation": 60, "emergency": 60, "arrival": 60},
        "conditions": {},
        "relays": {},
    }


def test_a_route_with_no_sections_is_left_out(table):
    assert list(table(changed(JUNCTION, signals={"X": "1.b"}))) == ["A-X", "A-2.b"]


def test_train_routes_pass_dwarfs_and_shunt_routes_stop_at_any_signal(table):
    signals = {
        "A": {"at": "W.b", "kind": "combined"},
        "D": {"at": "M.b", "kind": "dwarf"},
        "B": "N.b",
        "back": "N.a",
    }
    rows = table(chains("line W M N E line", signals=signals))
    assert {name: (row["kind"], row["sections"], row["overlap"]) for name, row in rows.items()} == {
        "A-B": ("train", ["M", "N"], ["E"]),
        "A-D-shunt": ("shunt", ["M"], []),
        "D-B-shunt": ("shunt", ["N"], []),
        "B-E.b": ("train", ["E"], []),
        "back-W.a": ("train", ["M", "W"], []),
    }


LOOP = chains(
    "line W 1.toe 1.plus M 2.plus 2.toe E line",
    "1.minus L 2.minus",
    points={"1": {}, "2": {}},
    signals={"A": "W.b"},
)


def test_an_alternative_is_named_after_the_point_where_it_turns_off(table):
    assert {name: row["sections"] for name, row in table(LOOP).items()} == {
        "A-E.b": ["1", "M", "2", "E"],
        "A-E.b-via-1": ["1", "L", "2", "E"],
    }
    assert list(table(changed(LOOP, rules={"alternatives": 0}))) == ["A-E.b"]


@pytest.mark.parametrize("seed", range(5))
def test_the_table_does_not_depend_on_the_order_of_the_file(table, seed):
    layout = random_layout(seed)
    shuffled = {
        part: dict(random.Random(1).sample(list(items.items()), len(items))) for part, items in layout.items()
    }
    one, other = (
        {n: r | {"conflicts": set(r["conflicts"])} for n, r in table(x).items()} for x in (layout, shuffled)
    )
    assert one == other


def test_a_station_names_forbids_and_adjusts_routes(table):
    routes = {"A-E.b": {"name": "Main", "clear": ["L"], "flank": "none"}, "A-E.b-via-1": {"forbid": True}}
    rows = table(changed(LOOP, routes=routes))
    assert list(rows) == ["Main"]
    assert flank(rows["Main"]) == {"L clear"}


def test_paired_points_rule_out_a_path_that_splits_them(table):
    layout = chains("line W 1.toe 1.plus 2.toe 2.plus X buffer", "1.minus Y buffer", "2.minus Z buffer")
    rows = table(changed(layout, points={"1": {"pair": "2"}, "2": {}}, signals={"A": "W.b"}))
    assert list(rows) == ["A-X.b", "A-Y.b"]


@pytest.mark.parametrize(
    ("part", "spec", "expected"),
    [
        ("crossings", {}, {"A-P.b": {}, "B-Q.b": {}}),
        (
            "slips",
            {"kind": "single"},
            {"A-P.b": {"Xa": "plus"}, "A-Q.b": {"Xa": "minus", "Xb": "minus"}, "B-Q.b": {"Xb": "plus"}},
        ),
        (
            "slips",
            {},
            {
                "A-P.b": {"Xa": "plus", "Xb": "plus"},
                "A-Q.b": {"Xa": "plus", "Xb": "minus"},
                "B-P.b": {"Xa": "minus", "Xb": "plus"},
                "B-Q.b": {"Xa": "minus", "Xb": "minus"},
            },
        ),
    ],
)
def test_the_ways_through_diamonds_and_slips(table, part, spec, expected):
    layout = chains("line V X.a1 X.b1 P line", "line W X.a2 X.b2 Q line", signals={"A": "V.b", "B": "W.b"})
    rows = table(changed(layout, **{part: {"X": spec}}))
    assert {name: row["points"] for name, row in rows.items()} == expected
    assert "B-Q.b" in rows["A-P.b"]["conflicts"]


BALLOON = chains("line V W 1.toe 1.plus L 1.minus", points={"1": {}}, signals={"A": "W.b"})


def test_a_reversing_loop_with_a_signal_has_routes_round_it(table, load):
    layout = changed(BALLOON, signals={"R": "L.b"})
    rows = table(layout)
    assert (rows["A-R"]["overlap"], rows["R-V.a"]["points"]) == ([], {"1": "minus"})
    assert any("the overlap of A-R is cut short" in w.message for w in load(station_text(layout)).warnings)


def test_a_reversing_loop_without_one_has_no_route_and_says_so(load):
    station = load(station_text(BALLOON))
    assert not station.routes
    assert ["runs back into section 1" in warning.message for warning in station.warnings] == [True]


FORK = chains(
    "line W M N 1.toe 1.plus P buffer",
    "1.minus Q buffer",
    points={"1": {}},
    tracks={"N": {"length": 120}},
    signals={"A": "W.b", "B": "M.b", "C": "P.a"},
    rules={"flank": "none"},
)


def test_an_overlap_takes_plus_and_gives_way_to_the_onward_routes_alone(table):
    row = table(FORK)["A-B"]
    assert (row["overlap"], row["overlap_points"]) == (["N", "1", "P"], {"1": "plus"})
    assert row["conflicts"] == ["C-W.a"]


@pytest.mark.parametrize(("metres", "sections"), [("none", []), ("100", ["N"]), ("121 m", ["N", "1", "P"])])
def test_a_length_limits_an_overlap_and_unknown_lengths_count_as_nothing(table, metres, sections):
    assert table(changed(FORK, rules={"overlap": metres}))["A-B"]["overlap"] == sections


@pytest.mark.parametrize(
    ("beyond", "parts", "expected"),
    [
        (["1.minus 2.minus 2.toe Y line", "2.plus Z buffer"], {"points": {"2": {}}}, {"2 plus"}),
        (["1.minus G D.a D.b Y line"], {"derailers": {"D": {}}}, {"G clear", "D plus", "D clear"}),
        (["1.minus G Y line"], {"signals": {"S": "Y.a", "away": "G.b"}}, {"G clear", "S stop"}),
        (["1.minus Y line"], {}, {"Y clear", "Y.b open"}),
        (
            ["1.minus 2.toe 2.plus Y line", "2.minus Z buffer"],
            {"points": {"2": {}}, "signals": {"S": "Y.a"}},
            {"2 clear", "S stop", "Z clear"},
        ),
        # Paired with the route's own point, 2 must lie towards the route, and passes the protection on.
        (
            ["1.minus 2.plus 2.toe Y line", "2.minus Z buffer"],
            {"points": {"2": {"pair": "1"}}, "signals": {"S": "Y.a"}},
            {"2 clear", "S stop"},
        ),
    ],
)
def test_flank_protection(table, beyond, parts, expected):
    layout = chains("line W 1.toe 1.plus X buffer", *beyond, points={"1": {}}, signals={"A": "W.b"})
    assert flank(table(changed(layout, **parts))["A-X.b"]) == expected


def test_alternatives_that_explode_are_refused_with_the_way_out(errors, table):
    count = 40
    main = " ".join(f"f{n}.toe f{n}.plus t{n}.plus t{n}.toe" for n in range(count))
    points = {f"{kind}{n}": {} for n in range(count) for kind in "ft"}
    loops = [f"f{n}.minus L{n} t{n}.minus" for n in range(count)]
    layout = chains(f"line W {main} E line", *loops, points=points, signals={"A": "W.b"})
    ((_, _, message, hint),) = errors(station_text(layout))
    assert "more than 64 ways from the signal A" in message
    assert "alternatives: 2" in hint
    assert len(table(changed(layout, rules={"alternatives": 2}))) == 3
