import pytest

from support import cli

HALT = """
format: 1
name: "<b>halt</b>"
layout:
  tracks: [Väst, Öst]
  links: {Väst.a: line, Väst.b: Öst.a, Öst.b: line}
  signals: {Å: Väst.b}
"""
UNSEEN = "route Å-Öst.b is cancelled, in part: its release cannot be seen"


def test_a_plan_is_written_run_and_signed(write, tmp_path):
    station, folder, filled = write(HALT), tmp_path / "plan", tmp_path / "filled.html"
    made = cli("testplan", station, "-o", folder)
    count = len(list(folder.glob("*.yaml")))
    assert f"{folder}: {count} scenarios, for 1 route" in made.stdout
    assert f"not tested: {UNSEEN}" in made.stdout
    blank = (folder / "sheet.html").read_text(encoding="utf-8")
    assert (blank.count("☐ Passed"), UNSEEN in blank, "<b>halt" in blank) == (count, True, False)

    faulty = write(HALT + "conditions: {Å-Öst.b.safe: false}", "faulty.yaml")
    run = cli("test", faulty, folder, "--sheet", filled)
    sheet = filled.read_text(encoding="utf-8")
    assert (run.returncode, f"not tested: {UNSEEN}" in run.stdout) == (1, True)
    assert (sheet.count(">Passed<"), sheet.count(">FAILED<"), UNSEEN in sheet) == (1, count - 1, True)
    assert "expected Å.proceed within" in sheet


def test_a_plan_replaces_an_earlier_one_but_nothing_that_a_person_has_touched(write, tmp_path):
    station, folder = write(HALT), tmp_path / "plan"
    assert cli("testplan", station, "-o", folder, "--outages").returncode == 0
    (folder / "notes.md").write_text("mine")
    assert cli("testplan", station, "-o", folder).returncode == 0
    assert not list(folder.glob("*restart*"))
    edited = min(folder.glob("*.yaml"))
    edited.write_text("steps: [wait: 1s]")
    before = {path: path.read_bytes() for path in folder.iterdir()}
    refused = cli("testplan", station, "-o", folder)
    assert (refused.returncode, f"{edited} is not as a plan left it" in refused.stderr) == (2, True)
    assert {path: path.read_bytes() for path in folder.iterdir()} == before
    assert before[folder / "notes.md"] == b"mine"


@pytest.mark.parametrize(
    ("station", "words"), [("sj-1942", "has no control table"), ("line-block-1", "end-1.yaml")]
)
def test_a_station_without_a_control_table_is_told_why(tmp_path, station, words):
    refused = cli("testplan", station, "-o", tmp_path / "plan")
    assert (refused.returncode, words in refused.stderr, (tmp_path / "plan").exists()) == (2, True, False)
