import random
import re

import pytest

import stallverk
from stallverk.exchange import import_railml
from support import cli
from support.railml import (
    branch,
    detectors,
    junction,
    passing_loop,
    railml2,
    railml3,
    route,
    signal,
    spot,
    switch,
    track,
)


def ways(station):
    return {(r.start.name, r.end_signal.name) for r in station.routes if r.end_signal}


@pytest.mark.parametrize("detected", [True, False])
def test_a_loop_has_its_routes_with_or_without_detectors(imported, detected):
    station, report = imported(passing_loop(detected))
    assert {r.name: r.points for r in station.routes if r.end_signal} == {
        "A-N1": {"W1": "plus"},
        "A-N2": {"W1": "minus"},
        "B-P1": {"W2": "plus"},
        "B-P2": {"W2": "minus"},
    }
    assert sum(piece.length or 0 for piece in station.layout.pieces.values()) == 3010
    assert ("there is no train detection" in report) is not detected
    assert "highest of its speeds throughout: 1 speedChange" in report
    assert sorted(name for name, signal in station.layout.signals.items() if signal.greens == 2) == [
        "A",
        "B",
        "N2",
        "P2",
    ]
    assert not station.warnings


def test_detectors_bound_the_sections_and_signals_move_to_them(imported):
    station, report = imported(passing_loop())
    lengths = [sum(piece.length or 0 for piece in pieces) for pieces in station.layout.sections.values()]
    assert sorted(lengths) == [300, 300, 400, 400, 800, 810]
    assert "signals moved to their detector: B by 20 m" in report


def test_a_signal_far_from_any_detector_gets_a_boundary(imported):
    station, report = imported(
        railml2(track("t", 900, "line", "line", signal("A", 100), detectors("d", 500)))
    )
    assert [piece.length for piece in station.layout.pieces.values()] == [100, 400, 400]
    assert "each signal that has no detector: A" in report


def test_tracks_joined_either_way_round_are_one_run(imported):
    station, _ = imported(
        railml2(
            track("t", 300, "line", "u.b", signal("A", 0)),
            track("u", 200, "buffer", "t.b", signal("B", 50, "down")),
        )
    )
    assert ways(station) == {("A", "B")}
    assert [piece.length for piece in station.layout.pieces.values()] == [None, 450, 50]


def test_kinds_of_signal_are_kept_or_listed(imported):
    signals = (
        *(
            signal("far", 100, kind="distant"),
            signal("A", 500, kind="combined"),
            signal("a", 501, kind="shunting"),
        ),
        *(
            signal("R", 600, kind="repeater"),
            signal("d", 700, kind="shunting"),
            signal("odd", 800, kind="distant"),
        ),
    )
    station, report = imported(railml2(track("t", 900, "line", "line", *signals)))
    assert {s.name: (s.kind, s.announces) for s in station.layout.signals.values()} == {
        "far": ("distant", False),
        "A": ("combined", True),
        "d": ("dwarf", False),
    }
    assert all(words in report for words in ("a with A", "repeater: R", "next point or end: odd"))


STRAIGHT = {("W", "E"), ("S", "N")}


@pytest.mark.parametrize(
    ("kind", "closed", "curves"),
    [
        ("simpleCrossing", "", set()),
        ("doubleSwitchCrossing", "", {("W", "N"), ("S", "E")}),
        ("simpleSwitchCrossing", "incoming", {("W", "N")}),
        ("simpleSwitchCrossing", "outgoing", {("S", "E")}),
    ],
)
def test_railml2_crossings_and_slips_have_their_ways(imported, kind, closed, curves):
    branches = "".join(
        branch(way, to, way, f'passable="{str(way != closed).lower()}"')
        for way, to in (("outgoing", "n.a"), ("incoming", "s.b"))
    )
    crossing = f'<crossing id="X" pos="500" type="{kind}">{branches}</crossing>'
    station, _ = imported(
        railml2(
            track("t", 1000, "line", "line", crossing, signal("W", 200), signal("E", 800)),
            track("s", 500, "line", "incoming", signal("S", 200)),
            track("n", 500, "outgoing", "line", signal("N", 200)),
        )
    )
    assert ways(station) == STRAIGHT | curves


@pytest.mark.parametrize(("kind", "curves"), [("double", {("W", "E"), ("S", "N")}), ("simple", {("W", "E")})])
def test_a_slip_whose_own_track_takes_the_curve_is_straight_towards_its_branches(imported, kind, curves):
    branches = branch("o", "n.a", "outgoing", 'course="straight"') + branch("i", "s.b", "incoming")
    curving = f'type="{kind}SwitchCrossing" trackContinueCourse="left"'
    slip = f'<crossing id="X" pos="500" {curving}>{branches}</crossing>'
    station, _ = imported(
        railml2(
            track("t", 1000, "line", "line", slip, signal("W", 200), signal("E", 800)),
            track("s", 500, "line", "i", signal("S", 200)),
            track("n", 500, "o", "line", signal("N", 200)),
        )
    )
    assert ways(station) == {("W", "N"), ("S", "E")} | curves
    assert set(next(r for r in station.routes if r.name == "W-N").points.values()) == {"plus"}


@pytest.mark.parametrize("is_at_end", [False, True])
def test_a_switch_that_also_lists_its_own_track_is_one_point(imported, is_at_end):
    legs = (
        branch("on", "e.a", "outgoing", 'course="straight"')
        + branch("back", "t.a", "incoming", 'course="straight"')
        + branch("off", "s.a", "outgoing")
    )
    point = f'<switch id="V" pos="{900 if is_at_end else 500}">{legs}</switch>'
    main = track("t", 900, "line", "e.a", point, signal("A", 100))
    station, _ = imported(
        railml2(
            main.replace('<connection id="t.b" ref="e.a"/>', "") if is_at_end else main,
            track("e", 500, "on" if is_at_end else "t.b", "line", signal("E", 200)),
            track("s", 500, "off", "buffer", signal("S", 200)),
        )
    )
    assert {r.to: r.points for r in station.routes if r.end_signal} == {
        "E": {"V": "plus"},
        "S": {"V": "minus"},
    }


def test_a_connection_may_refer_to_the_end_of_a_track(imported):
    station, report = imported(
        railml2(
            track("t", 300, "line", "u0", signal("A", 100)), track("u", 300, "t1", "line", signal("B", 100))
        )
    )
    assert ways(station) == {("A", "B")}
    assert "missing" not in report


def test_a_fixed_board_is_no_signal_and_virtual_or_disabled_signals_are_listed(imported):
    signals = (
        signal("sign", 100, kind="", more='switchable="false"'),
        signal("marker", 300, kind="", more='switchable="false" function="exit" virtual="true"'),
        signal("old", 500).replace("/>", '><states><state disabled="true"/></states></signal>'),
    )
    station, report = imported(railml2(track("t", 900, "line", "line", *signals)))
    assert list(station.layout.signals) == ["marker", "old"]
    assert all(words in report for words in ("boards: sign", "have lamps: marker", "like the rest: old"))


def test_a_crossing_that_both_tracks_have_is_one_crossing(imported):
    def line(name, other, start, end):
        ends = branch(f"{name}i", f"{other}o", "incoming") + branch(f"{name}o", f"{other}i", "outgoing")
        crossing = f'<crossing id="X{name}" pos="500">{ends}</crossing>'
        return track(name, 1000, "line", "line", crossing, signal(start, 200), signal(end, 800))

    station, _ = imported(railml2(line("t", "u", "W", "E"), line("u", "t", "S", "N")))
    assert ways(station) == STRAIGHT
    assert [piece.kind for piece in station.layout.pieces.values()].count("crossing") == 1


@pytest.mark.parametrize(
    ("relations", "expected", "machines"),
    [
        (["w1 e0", "s1 n0", "!w1 s1"], STRAIGHT, 0),
        (["w1 e0", "s1 n0", "s1 e0"], STRAIGHT | {("S", "E")}, 2),
        (["w1 e0", "s1 n0", "s1 e0", "w1 n0"], STRAIGHT | {("S", "E"), ("W", "N")}, 2),
        (["w1 e0", "w1 n0", "w1 s0"], {("W", "E"), ("W", "N"), ("W", "S")}, 2),
    ],
)
def test_railml3_junctions_follow_the_relations(imported, relations, expected, machines):
    signals = "".join(spot("signalIS", name.upper(), name, 0.5, "normal") for name in "wesn")
    station, report = imported(railml3(dict.fromkeys("wesn", 400), relations, signals))
    assert (ways(station), len(station.layout.points)) == (expected, machines)
    assert "only the topology shows" in report
    if len(expected) == 2:
        assert not set(station.routes[0].sections).isdisjoint(station.routes[2].sections)


def test_railml3_sections_keep_their_declared_names(imported):
    station, report = imported(junction())
    layout = station.layout
    assert {r.to: (r.points, r.sections) for r in station.routes if r.start.name == "A"} == {
        "B": ({"V": "plus"}, ("Sf1",)),
        "u.b": ({"V": "minus", "D": "minus"}, ("Sf1", "u")),
    }
    assert sorted(to for to in layout.joins.values() if isinstance(to, str)) == ["buffer", "line", "line"]
    assert "boards: sign" in report
    assert "do not bound one stretch of track: lost" in report


def test_a_parted_section_and_a_coarser_level_are_listed_once(imported):
    things = spot("trainDetectionElement", "d", "w", 0.1) + "".join(
        spot("signalIS", name, "w", at, "normal") for name, at in (("A", 0.4), ("B", 0.7))
    )
    ends = '<hasDemarcatingTraindetector ref="d"/><hasDemarcatingBufferstop ref="stop"/>'
    text = railml3(
        {"w": 1000, "town": 1, "line": 1},
        ["town1 line0"],
        things + spot("bufferStop", "stop", "w", 1),
        f'<tvdSection id="Sf">{ends}</tvdSection>',
    )
    _, report = imported(text.replace('length="1"/>', "><elementCollectionUnordered/></netElement>"))
    assert "declared sections that are parted: Sf is Sf_1 to Sf_3" in report
    assert "coarser levels, and their relations: town, line" in report
    assert "town1line0" not in report


@pytest.mark.parametrize(("units", "length"), [("metres", 1.5), ("Km", 1500), ("chains", 1.5)])
def test_mileage_gives_a_length_by_its_units(imported, units, length):
    ends = "".join(
        f'<intrinsicCoordinate intrinsicCoord="{at}">'
        f'<linearCoordinate positioningSystemRef="p" measure="{measure}"/></intrinsicCoordinate>'
        for at, measure in enumerate((12, 13.5))
    )
    text = railml3({"w": 1}, [], f'<linearPositioningSystem id="p" units="{units}"/>')
    station, report = imported(text.replace('length="1"/>', f">{ends}</netElement>"))
    assert station.layout.pieces["w"].length == length
    assert ("taken as metres: w" in report) is (units == "chains")


def test_a_track_circuit_given_as_a_stretch_is_a_section(imported):
    circuit = (
        '<trainDetectionElement id="TC" type="trackCircuit"><linearLocation>'
        '<associatedNetElement netElementRef="w" posBegin="300" posEnd="400"/>'
        '<associatedNetElement netElementRef="e" posBegin="0" posEnd="50"/>'
        "</linearLocation></trainDetectionElement>"
    )
    station, _ = imported(railml3({"w": 400, "e": 400}, ["w1 e0"], circuit))
    assert {p.section: p.length for p in station.layout.pieces.values()} == {"w": 300, "TC": 150, "e": 350}


def test_declared_routes_are_compared(imported):
    routes = (
        route("same", "ilA", "B", V="right")
        + route("wrong", "ilA", "stop", V="right")
        + route("back", "B", "ilA")
    )
    _, report = imported(junction(routes))
    assert "3 declared, 3 derived, 1 the same" in report
    assert "wrong, from A to u.b, has V at plus, and A-u.b has the opposite" in report
    assert "back, from B to A, is not derived: routes from B end at m_1.a" in report
    assert "derived but not declared: B-m_1.a" in report


def test_names_are_made_usable_and_unique_and_stay_text(imported):
    names = ["Hs.", "Hs.", "Spår 1", "and", "NO", "010", "x: {y}&#10;# z", "t", "station", "???"]
    signals = [signal(f"s{n}", 100 * n + 100, more=f'name="{name}"') for n, name in enumerate(names)]
    station, report = imported(railml2(track("t", 2000, "line", "line", *signals)))
    assert list(station.layout.signals) == [
        "s0",
        "s1",
        "Spår_1",
        "and_1",
        "NO",
        "010",
        "x_y_z",
        "t",
        "station_1",
        "s9",
    ]
    assert "Hs. (s1) is s1" in report


@pytest.mark.parametrize(("second", "is_used"), [(150, True), (20, False)])
def test_a_drawing_is_used_unless_it_is_tangled(imported, second, is_used):
    places = {"t0": (0, 0), "V": (100, 0), "t1": (second * 2, 0), "u0": (100, 0), "u1": (300, 40)}
    shown = "".join(
        f'<trackElementVis ref="{ref}"><position x="{x}" y="{y}"/></trackElementVis>'
        for ref, (x, y) in places.items()
    )
    tracks = (
        track("t", 900, "line", "line", switch("V", 300, "u.a", "outgoing")),
        track("u", 500, "V.c", "buffer"),
    )
    station, report = imported(
        railml2(*tracks, more=f"<infrastructureVisualizations>{shown}</infrastructureVisualizations>")
    )
    xy = {name: piece.xy for name, piece in station.layout.pieces.items()}
    drawn = {"t_1": (50, 0), "t_2": (200, 0), "u": (200, 20), "V": (100, 0)}
    assert xy == (drawn if is_used else dict.fromkeys(drawn))
    assert ("tracks double back" in report) is not is_used


def test_a_ring_and_a_dangling_connection_still_give_a_station(imported):
    station, report = imported(
        railml2(track("o", 900, "o.b", "o.a", signal("A", 0)), track("t", 100, "line", "nowhere"))
    )
    assert len(station.layout.sections) == 3
    assert "missing or taken: t.b" in report
    assert "lead nowhere are buffers: t b" in report


@pytest.mark.parametrize(
    ("declared", "encoding", "before"),
    [
        ("UTF-8", "utf-8-sig", ""),
        ("UTF-16", "utf-16", ""),
        ("UTF-16", "utf-8", "\n "),
        ("ISO-8859-2", "iso8859-2", ""),
    ],
)
def test_encodings_give_the_same_names(imported, declared, encoding, before):
    text = railml2(track("t", 900, "line", "line", signal("Łódź", 100))).replace("UTF-8", declared)
    assert list(imported((before + text).encode(encoding))[0].layout.signals) == ["Łódź"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "not an XML file"),
        ("<railml>\n<a></railml>", "in.xml:2:6: not valid XML: mismatched tag"),
        ("<svg/>", "this is not railML"),
        ("<railml><timetable/></railml>", "the file has no track"),
        (passing_loop().replace('pos="399"', 'pos="km 3"'), "the pos of this signal is 'km 3'"),
        ('<!DOCTYPE r [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]><railml>&b;</railml>', "XML entities"),
        ("<a>" * 101, "limit of 100 levels"),
        ("<a/>" * 500_001, "limit of 500,000 elements"),
        ("<r>" + "<switch/>" * 5001 + "</r>", "limit of 5,000 tracks"),
        ("<r:signalIS id='s'>" * 5001, "limit of 5,000 tracks"),
    ],
    ids=range(10),
)
def test_what_cannot_be_imported_is_refused_with_its_cause(imported, text, words):
    with pytest.raises(stallverk.DocumentError, match=re.escape(words)):
        imported(text)


def test_a_file_name_that_is_not_text_still_gives_a_station(tmp_path):
    (tmp_path / "in.xml").write_text(passing_loop())
    assert not import_railml(tmp_path / "in.xml", tmp_path / "V\udce4xj\udcf6.yaml").problems


def test_no_other_file_is_read(imported, tmp_path):
    outside = tmp_path / "outside.dtd"
    outside.write_text('<!ENTITY name "Secret">')
    doctype = f'<!DOCTYPE railml SYSTEM "{outside.as_uri()}">\n<railml '
    assert imported(passing_loop().replace("<railml ", doctype))[0].routes
    with pytest.raises(stallverk.DocumentError, match="undefined entity"):
        imported(passing_loop().replace("<railml ", doctype).replace('id="A"', 'id="&name;"'))


@pytest.mark.parametrize("text", [passing_loop(), junction(route("r", "ilA", "B", V="left"))], ids=["2", "3"])
def test_a_damaged_file_still_gives_a_station_that_loads(imported, text):
    chance = random.Random(1)
    values = list(re.finditer(r'(?<==")[^"]*(?=")', text))[3:]
    loaded = 0
    for _ in range(20):
        damaged = text
        for value in sorted(chance.sample(values, 4), key=lambda match: -match.start()):
            alike = [
                other[0]
                for other in values
                if other[0][0].isdigit() == value[0][0].isdigit() and "." not in other[0][1:2]
            ]
            damaged = damaged[: value.start()] + chance.choice(["", *alike]) + damaged[value.end() :]
        loaded += bool(imported(damaged)[0].layout.pieces)
    assert loaded == 20


def test_the_command_keeps_an_edited_station_and_a_train_runs_through_its_result(tmp_path):
    source, station = tmp_path / "loop.railml", tmp_path / "new" / "loop.yaml"
    source.write_text(passing_loop())
    first = cli("import", source, "-o", station)
    assert first.returncode == 0
    assert "2 points, 6 signals, 6 sections, 8 routes" in first.stdout
    scenario = tmp_path / "train.yaml"
    scenario.write_text(
        "steps: [set_route: A-N2, run_train: main_1.a, {expect: not A-N2.busy, within: 3min}]"
    )
    assert cli("test", station, scenario).returncode == 0
    station.write_text("# edited\n")
    assert cli("import", source, "-o", station).returncode == 2
    assert station.read_text() == "# edited\n"
    assert cli("import", source, "-o", source, "--force").returncode == 2
    assert cli("import", source, "-o", station, "--force").returncode == 0
    assert "#   - signals moved" in station.read_text()
