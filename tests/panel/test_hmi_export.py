"""`export fuxa` and `export svg`. `make fuxa` tries the first in FUXA itself."""

import csv
import json
import re
from xml.etree import ElementTree

import pytest
from typer.testing import CliRunner

import stallverk
from stallverk.cli import application
from stallverk.panel.hmi.bindings import DIM, GREEN, GREY, MAGENTA, identifier
from stallverk.panel.opcua.catalogue import station_model
from support.yard import YARD

WORDS = """</title><script>x()</script> id=' =1+1 $setTag("""
HAND_WRITTEN = {
    "name": "<b> id='",
    "inputs": ["-T.clear"],
    "buttons": {"+gå": "", "free": {"emergency": True}},
    "switches": ["K"],
    "relays": {"A.proceed": "K", "bell": {"coil": "K", "notice": "alarm", "up": WORDS}},
    "outputs": ["A.proceed"],
}
PLAN = {
    "tracks": {"In": {}, "-T": {"description": WORDS}},
    "links": {"In.a": "line", "In.b": "-T.a", "-T.b": "line"},
    "signals": {"A": {"at": "In.b", "description": WORDS}},
}


def export(*arguments, status=0):
    result = CliRunner().invoke(application(), ["export", *map(str, arguments)], catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def by_id(svg):
    shapes = [node for node in ElementTree.fromstring(svg).iter() if "id" in node.attrib]
    assert len({shape.get("id") for shape in shapes}) == len(shapes)
    return {shape.get("id"): shape for shape in shapes}


def picture(station, folder):
    result = export("svg", station, "--bindings", folder / "shapes.csv")
    rows = csv.DictReader((folder / "shapes.csv").read_text(encoding="utf-8").splitlines())
    return by_id(result.stdout), {(row["shape"], row["use"]): row for row in rows}, result.stderr


def test_the_picture_begins_unknown_and_binds_only_safe_states(write, tmp_path):
    station = write(YARD)
    shapes, rows, warnings = picture(station, tmp_path)
    model = station_model(stallverk.load(station), {}, {})
    assert not warnings
    for (shape, use), row in rows.items():
        node = model.nodes[row["tag"]]
        assert shape in shapes
        assert bool(node.action) == (use == "click")
        if shape in ("stopall-station", "permitraise-Road") and use == "fill":
            assert re.fullmatch(f"1 true=#.*; else={DIM}", row["values"])
        elif use in ("fill", "stroke"):
            assert model.words(node.data_type)[0] == "unknown"
            assert shapes[shape].get(use) == re.search(r"(?:^0 unknown|else)=([#\w]+)", row["values"])[1]
    for key in ("section-T101", "point_plus-101", "barrier_down-Road", "area-Sidings"):
        assert shapes[key].get("stroke") == MAGENTA
    for key in ("station", "signal_main-A", "signal_dwarf-S", "signal_distant-FA", "line-1_2e_b"):
        assert shapes[key].get("fill") == MAGENTA
    assert rows["section-1", "stroke"]["node_id"] == "ns=2;s=Sections/1/StateCode"
    assert f"2 clear={GREY}; 3 locked={GREEN}" in rows["section-1", "stroke"]["values"]
    assert rows["set-A-1_2e_b", "click"]["tag"] == "Routes/A-1.b/SetCommand"
    assert rows["screen", "watchdog"]["tag"] == "Station/Heartbeat"


def test_ids_and_tags_outlast_an_edit(write, tmp_path):
    _, before, _ = picture(write(YARD), tmp_path)
    edited = YARD.replace("{Far: {},", "{New: {}, Far: {},").replace(
        "Far.a: line", "New.a: line\n    New.b: Far.a"
    )
    _, after, _ = picture(write(edited), tmp_path)
    assert ("section-New", "stroke") in after.keys() - before.keys()
    assert all(after[key] == row for key, row in before.items() if "Far_2e_a" not in key[0])


def test_names_that_differ_have_ids_that_differ():
    ids = {identifier("set", name) for name in ("A.b", "A_2e_b", "A_b", "A-b", "A+b", "Åb", "a.b")}
    assert len(ids) == 7
    assert all(re.fullmatch(r"[\w-]+", key, re.ASCII) for key in ids)


def test_a_project_has_the_tags_that_it_uses_and_no_others():
    text = export("fuxa", "passing-loop", "--io", "passing-loop", "--opcua", "opc.tcp://hut:4850").stdout
    project = json.loads(text)
    (device,), (view,) = project["devices"].values(), project["hmi"]["views"]
    assert device["property"]["address"] == "opc.tcp://hut:4850"
    assert set(re.findall('"variableId": "(.*)"', text)) == device["tags"].keys()
    shapes = by_id(view["svgcontent"])
    assert all(shapes[key].get("type") == item["type"] for key, item in view["items"].items())
    (click,) = view["items"]["cancel-A"]["property"]["events"]
    tag = device["tags"][click["actoptions"]["variable"]["variableId"]]
    assert (tag["address"], tag["type"], click["actparam"]) == (
        "ns=2;s=Signals/A/CancelCommand",
        "Boolean",
        "1",
    )
    assert {"Station/unknown", "Alarms/relay/101.trailed"} <= {alarm["name"] for alarm in project["alarms"]}
    assert list(shapes["screen"])[-1].get("id").startswith("cover_")


def test_hand_written_logic_is_shown_as_far_as_it_can_be_read(write, tmp_path):
    shapes, rows, warnings = picture(write(json.dumps(HAND_WRITTEN | {"plan": PLAN})), tmp_path)
    assert rows["section--T", "stroke"]["tag"] == "Sections/-T/StateCode"
    assert rows["signal_main-A", "fill"]["tag"] == "Signals/A/StateCode"
    assert shapes["section-In"].get("stroke-dasharray")
    assert warnings.endswith("dotted: Sections/In\n")
    clicks = {(row["tag"], row["values"]) for (_, use), row in rows.items() if use == "click"}
    assert clicks == {("Buttons/+gå", "true"), ("Switches/K", "true"), ("Switches/K", "false")}


def test_a_station_without_a_plan_gets_its_buttons_and_a_warning(write):
    result = export("fuxa", write(json.dumps(HAND_WRITTEN)))
    assert "no track picture" in result.stderr
    assert "press-_2b_g_e5_" in json.loads(result.stdout)["hmi"]["views"][0]["items"]


def test_a_stations_words_stay_text(write):
    station = write(json.dumps(HAND_WRITTEN | {"plan": PLAN}))
    project = json.loads(export("fuxa", station).stdout)
    (view,) = project["hmi"]["views"]
    for svg in (view["svgcontent"], export("svg", station).stdout):
        assert "<script" not in svg
        assert "<b>" not in svg
        assert f"A: {WORDS}" in ElementTree.fromstring(svg).itertext()
    assert view["items"].keys() <= set(re.findall("""id=["']([^"']+)["']""", view["svgcontent"]))
    assert not project["scripts"]
    assert "x()" not in project["hmi"]["layout"]["customStyles"]
    assert project["alarms"][-1]["high"]["text"] == WORDS


@pytest.mark.parametrize("kind", ["fuxa", "svg"])
def test_only_an_earlier_export_is_overwritten(kind, write, tmp_path):
    station, target = write(json.dumps(HAND_WRITTEN)), tmp_path / "out"
    for _ in range(2):
        export(kind, station, "-o", target)
    target.write_text("mine")
    assert "not an earlier export" in export(kind, station, "-o", target, status=2).stderr
    assert target.read_text() == "mine"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["fuxa", "--opcua", "hut:4840"], "bad OPC UA address"),
        (["fuxa", "--opcua", "opc.tcp://0.0.0.0:4840"], "cannot dial"),
        (["svg", "-o", "same", "--bindings", "same"], "named for both"),
    ],
)
def test_bad_options_are_refused(arguments, cause):
    assert cause in export(*arguments, "passing-loop", status=2).stderr
