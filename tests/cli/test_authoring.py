import json
import subprocess
import sys
from xml.etree import ElementTree

import jsonschema
import pytest
import yaml

from stallverk.cli._schemas import schema_text
from support import EXAMPLE, ROOT, cli

BUNDLED = {
    "station": ["stations/*.yaml", "io_maps/examples/station/*.yaml"],
    "io-map": ["io_maps/*.yaml", "io_maps/examples/*.yaml"],
    "scenario": ["stations/scenarios/*/*.yaml"],
    "groups": ["stations/groups/*.yaml", "runtime/stallverk/signalling/*/groups.yaml"],
}


def as_in_an_editor(text):
    """With JSON's keys, which are always text."""
    return json.loads(json.dumps(yaml.safe_load(text)))


@pytest.mark.parametrize("kind", BUNDLED)
def test_every_bundled_file_fits_its_schema(kind):
    schema = json.loads(schema_text(kind))
    jsonschema.Draft7Validator.check_schema(schema)
    validator = jsonschema.Draft7Validator(schema)
    files = [file for pattern in BUNDLED[kind] for file in ROOT.glob(pattern)]
    assert files
    assert [f.name for f in files if not validator.is_valid(as_in_an_editor(f.read_text("utf-8")))] == []


@pytest.mark.parametrize(
    ("kind", "text"),
    [
        ("station", "relays: {A: {coil: a, pick_dealy: 1s}}"),
        ("station", "scan: 10"),
        ("station", "layout: {signals: {A: {at: x.b, kind: home}}}"),
        ("io-map", "devices: {rack: {protocol: modbus-tcp, host: h, port: 70000}}"),
        ("scenario", "steps: [{pres: A}]"),
    ],
)
def test_a_schema_marks_a_mistake(kind, text):
    assert not jsonschema.Draft7Validator(json.loads(schema_text(kind))).is_valid(as_in_an_editor(text))


def test_a_new_station_checks_passes_its_scenario_and_names_its_schemas(tmp_path):
    folder = tmp_path / "Växjö C"
    assert cli("new", folder).returncode == 0
    station = folder / "Växjö C.yaml"
    checked = cli("check", station, "--io", folder / "io-map.yaml")
    assert (checked.returncode, checked.stderr) == (0, "")
    assert "1 passed, 0 failed" in cli("test", station).stdout
    for file in folder.rglob("*.yaml"):
        text = file.read_text("utf-8")
        schema = file.parent / text.splitlines()[0].partition("$schema=")[2]
        jsonschema.validate(as_in_an_editor(text), json.loads(schema.read_text()))

    station.write_text("mine")
    assert cli("new", folder).returncode == 2
    assert station.read_text() == "mine"
    stale = folder / "schemas" / "station.schema.json"
    stale.write_text("{}")
    assert cli("schema", "-o", folder / "schemas").returncode == 0
    assert stale.read_text() == cli("schema", "station").stdout


def test_junit_has_each_result_and_is_written_through_a_link(write, tmp_path):
    good = write("steps: [expect: not HA]", "good.yaml")
    bad = write('name: "<bad> & \\a"\nsteps: [expect: HA]', "bad.yaml")
    (tmp_path / "link.xml").symlink_to(report := tmp_path / "report.xml")
    assert cli("test", write(EXAMPLE), good, bad, "--junit", tmp_path / "link.xml").returncode == 1
    suite = ElementTree.parse(report).find("testsuite")
    assert [suite.get(key) for key in ("name", "tests", "failures", "errors")] == ["example", "2", "1", "0"]
    assert [(case.get("name"), len(case)) for case in suite] == [("good", 0), ("<bad> &  ", 1)]
    assert "step 1, at 10ms: expected HA" in suite.find("*/failure").get("message")


def test_the_pytest_fixture_gives_each_test_its_own_simulation(write, tmp_path):
    write("buttons: [a]\nrelays: {A: a or A}\ninvariants: {calm: not A}", "suite/own.yaml")
    write("[pytest]\nstallverk_station = passing-loop", "pytest.ini")
    write(
        """
        import pytest

        @pytest.mark.stallverk(field=True, warm=True)
        def test_default(simulation):
            simulation.press("A-E2.set")
            simulation.advance(10)
            assert simulation["A.proceed"]

        @pytest.mark.stallverk("own.yaml")
        def test_violation(simulation):
            simulation.press("a")

        @pytest.mark.stallverk("own.yaml", allow_violations=True)
        def test_allowed(simulation):
            assert not simulation["A"]
            simulation.press("a")

        @pytest.mark.stallverk("missing.yaml")
        def test_missing(simulation):
            pass
        """,
        "suite/test_mine.py",
    )
    command = [sys.executable, "-m", "pytest", "-q", "-p", "stallverk.pytest_plugin"]
    output = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout
    assert "1 failed, 2 passed, 1 error" in output
    assert "an invariant was false: calm" in output
    assert "missing.yaml: no such file" in output
