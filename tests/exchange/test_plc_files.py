"""What `export st` and `export plcopen` write: names, comments, the drawing, and the files themselves."""

import csv
import json
from itertools import combinations, pairwise
from xml.etree import ElementTree

import pytest
from typer.testing import CliRunner

from stallverk.cli import application
from stallverk.documents.csv_text import from_cell
from stallverk.exchange.plc import plcopen_xml, structured_text, translate
from support import EXAMPLE, cli
from support.awkward import NAMES, TEXTS, as_file, awkward_station
from support.plc import Plc, read_ladder, read_structured_text

READERS = {"st": read_structured_text, "plcopen": read_ladder}
both_formats = pytest.mark.parametrize("form", READERS)


def export(*arguments, status=0):
    result = CliRunner().invoke(application(), ["export", *map(str, arguments)], catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result.output


def rows(path):
    return list(csv.reader(path.read_text(encoding="utf-8").splitlines()))


def identifiers(load, names):
    return translate(load(json.dumps({"relays": dict.fromkeys(names, "true")}))).identifiers


def test_names_stay_readable(load):
    expected = {
        "A-E2.set": "rel_A_E2_set",
        "101+": "rel_101_plus",
        "101-": "rel_101_minus",
        "Spår.Ö": "rel_Spaar_Oe",
        "café": "rel_cafe",
        "Ж": "rel_u0416",
        "IF": "rel_IF",
    }
    assert identifiers(load, expected) == expected | {"runtime.cold": "runtime_cold"}


def test_an_edit_does_not_hand_an_identifier_to_another_contact(load):
    owners = {}
    for names in (["a"], ["A", "a"], ["a", "A"], ["_a", "a", "A"], ["A", "_a"]):
        for name, identifier in identifiers(load, names).items():
            assert owners.setdefault(identifier.upper(), name) == name


def test_a_name_that_imitates_a_digest_gets_an_identifier_of_its_own(load):
    imitation = identifiers(load, ["a", "A"])["a"].removeprefix("rel_")
    assert len({text.upper() for text in identifiers(load, ["a", "A", imitation]).values()}) == 4


@both_formats
@pytest.mark.parametrize("kind", ["inputs", "relays"])
def test_the_names_file_has_every_contact_and_each_is_a_bool_of_its_own(write, tmp_path, form, kind):
    timed = {"coil": "true", "pick_delay": "1s", "drop_delay": "1s"}
    content = (
        {"inputs": NAMES} if kind == "inputs" else {"relays": dict.fromkeys(NAMES, timed), "outputs": NAMES}
    )
    source = READERS[form](export(form, write(json.dumps(content)), "--names", tmp_path / "names.csv"))
    header, *found = rows(tmp_path / "names.csv")
    assert header == ["name", "identifier"]
    assert {from_cell(name) for name, _ in found} == {"runtime.cold", *NAMES, *(f"{n}.valid" for n in NAMES)}
    assert not any(name.startswith(("+", "-")) for name, _ in found)
    assert len({identifier.upper() for _, identifier in found}) == len(found)
    assert {source.declared[identifier.upper()].type for _, identifier in found} == {"BOOL"}
    assert max(map(len, source.declared)) <= 63


@both_formats
@pytest.mark.parametrize("text", TEXTS)
def test_text_stays_in_its_comment(load, form, text):
    def read(text):
        relays = {"R": {"coil": "a", "description": f"first {text} last"}}
        content = {"name": text, "description": text, "inputs": {"a": text}, "relays": relays}
        program = translate(load(as_file(content | {"invariants": {text: "R"}})))
        return READERS[form]((structured_text if form == "st" else plcopen_xml)(program))

    hostile, tame = read(text), read("tame")
    assert (hostile.declared, hostile.statements) == (tame.declared, tame.statements)
    assert any("R: first" in comment and " last" in comment for comment in hostile.comments)
    assert all(comment.isprintable() for comment in hostile.comments)
    if form == "st":
        assert not any(mark in c[2:-2] for c in hostile.comments for mark in ("(*", "*)", "/*", "*/"))


def test_delays_are_whole_milliseconds_unless_the_scan_is_not(load):
    relays = "relays: {a: {coil: 'true', pick_delay: 1500.2ms}, b: {coil: 'true', pick_delay: 1min}}"
    usual, odd = (structured_text(translate(load(f"scan: {scan}\n{relays}"))) for scan in ("10ms", "2.5ms"))
    assert "PT := T#1501ms" in usual
    assert "PT := T#60s" in usual
    assert "PT := T#1.5005s" in odd


def test_the_ladders_wires_join_their_pins_and_nothing_overlaps(load):
    text = plcopen_xml(translate(load(as_file(awkward_station(3, size=6)))))
    elements = {e.get("localId"): e for e in ElementTree.fromstring(text).find(".//{*}LD")}

    def point(node):
        return int(node.get("x")), int(node.get("y"))

    def pin(element, connector):
        (x, y), (right, down) = point(element.find("{*}position")), point(connector.find("{*}relPosition"))
        return x + right, y + down

    def overlap(one, other):
        return all(one[n] < other[n + 2] and other[n] < one[n + 2] for n in (0, 1))

    boxes, wires = [], set()
    for element in elements.values():
        x, y = point(element.find("{*}position"))
        boxes.append((x, y, x + int(element.get("width")), y + int(element.get("height"))))
        for connector in element.iterfind(".//{*}connectionPointIn"):
            for wire in connector.iterfind("{*}connection"):
                path, origin = list(map(point, wire)), elements[wire.get("refLocalId")]
                assert path[0] == pin(element, connector)
                assert path[-1] == pin(origin, origin.find(".//{*}connectionPointOut"))
                assert all(a[0] == b[0] or a[1] == b[1] for a, b in pairwise(path))
                wires.update((*min(ends), *max(ends)) for ends in pairwise(path))
    assert len(wires) > 100
    assert not any(overlap(*pair) for pair in combinations(boxes, 2))
    assert not any(overlap(wire, box) for wire in wires for box in boxes)


def test_the_ladder_has_only_the_branches_that_beremiz_compiles(load):
    station = load("{switches: [a, b, c, d], relays: {R: a or (b and (c or d))}}")
    statements = read_ladder(plcopen_xml(translate(station))).statements
    (feed,) = (statement for statement in statements if statement.startswith("v['REL_R']"))
    assert "RUNTIME_ON" in feed
    assert "PART1_REL_R" in feed
    assert "part1" not in structured_text(translate(station))


@both_formats
def test_the_map_gives_safe_values_and_further_outputs(write, form):
    station = write("""
        switches: [a]
        relays: {R: a, red: {coil: not a, lamp: red}, lamp: R}
        outputs: [R, red]
        invariants: {never: 'false'}
    """)
    device = {
        "protocol": "modbus-tcp",
        "host": "127.0.0.1",
        "outputs": {"R": {"at": "coil 0", "safe": True}, "red": "coil 1", "lamp": "coil 2"},
    }
    io_map = write(json.dumps({"format": 1, "devices": {"rack": device}}), "map.yaml")
    plc = Plc(READERS[form](export(form, station, "--io", io_map)))
    plc.scan(0)
    assert [plc["out_R"], plc["out_red"], plc["out_lamp"]] == [True, False, False]


@both_formats
def test_located_variables_have_the_addresses_of_the_names_file(write, tmp_path, form):
    source = READERS[form](export(form, write(EXAMPLE), "--located", "--names", tmp_path / "names.csv"))
    header, *found = rows(tmp_path / "names.csv")
    listed = {identifier.replace("rel_", "out_").upper(): at for _, identifier, at in found if at}
    assert header == ["name", "identifier", "address"]
    assert listed == {
        name: variable.address for name, variable in source.declared.items() if variable.address
    }
    assert list(listed.values()) == [*(f"%IX0.{bit}" for bit in range(8)), "%IX1.0", "%QX0.0"]


@both_formats
def test_only_an_earlier_export_is_replaced(write, tmp_path, form):
    station, mine = write(EXAMPLE), write("my own work", "mine.txt")
    logic, names = tmp_path / "logic", tmp_path / "names.csv"
    assert "not an earlier export" in export(form, station, "-o", mine, "--names", names, status=2)
    assert "not an earlier export" in export(form, station, "-o", logic, "--names", mine, status=2)
    assert "folder does not exist" in export(form, station, "-o", logic, "--names", logic / "x", status=2)
    assert "a file of its own" in export(form, station, "-o", logic, "--names", logic, status=2)
    assert "is a folder" in export(form, station, "-o", logic, "--names", tmp_path, status=2)
    assert "might replace" in export(form, station, "-o", station, status=2)
    assert (mine.read_text(), logic.exists(), names.exists()) == ("my own work", False, False)
    for each in ("dsb-1953", station):
        export(form, each, "-o", logic, "--names", names)
    assert logic.read_text(encoding="utf-8") == export(form, station)
    assert ["HA", "rel_HA"] in rows(names)


def test_a_station_with_an_error_gives_no_file(write, tmp_path):
    done = cli("export", "st", write("relays: {R: missing}"), "-o", tmp_path / "logic.st")
    assert (done.returncode, (tmp_path / "logic.st").exists()) == (2, False)
    assert "station.yaml:1:13: unknown contact 'missing'" in done.stderr
