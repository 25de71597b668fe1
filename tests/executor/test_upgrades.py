"""What the first release stored opens whole, also under standard groups that have been mended since."""

import json
import os
import shutil
import sqlite3
import subprocess
import sys

import pytest
import yaml

import stallverk
from stallverk.executor.site import load_site
from stallverk.signalling import migrations, standard_groups
from stallverk.signalling.migrations import FIRST_VERSION, Migration, added_since, migrated
from support import ROOT, cli
from support.bench import Bench

RELEASED = ROOT / "tests/released/3846c7b"
STATES = sorted(path.parent.name for path in RELEASED.glob("*/state.json"))
FIRST_LATCHES = (
    "starting standing blocked taking_back handed_over barred working cancelling locked overlap cleared "
    "taken at_site lowered returning given Sp Ri unfinished"
)
_START = """
import json, sys, pathlib, stallverk
from support.bench import Bench
with Bench(stallverk.load(sys.argv[1]), pathlib.Path(sys.argv[2])) as bench:
    bench.rest()
    events = [report.event for report in bench.executor.reports.recent]
print(json.dumps([sorted(bench.executor.state_writer.up), events]))
"""


def copied(name, tmp_path):
    folder = shutil.copytree(RELEASED / name, tmp_path / "state")
    up = json.loads((folder / "state.json").read_text())["up"]
    return RELEASED / f"{name.partition('-')[0]}.yaml", folder, up


class NextRelease:
    """A copy of the package in which `handed_over` is renamed, a lock has another circuit, and more."""

    def __init__(self, folder, migration):
        package = shutil.copytree(ROOT / "runtime/stallverk", folder / "stallverk")
        for path in (path for path in (package / "signalling").rglob("*") if path.suffix in (".py", ".yaml")):
            text = path.read_text(encoding="utf-8").replace("handed_over", "lent")
            text = text.replace("pick: route.granted", "pick: route.granted and station.accepting")
            text = text.replace("was_occupied: occupied", "was_occupied: clear.valid and occupied")
            text = text.replace("      quiet: steady", "      calm: steady\n      quiet: calm")
            text = text.replace("was_set: onward_set", "was_set: onward_set and overlap.follows")
            if path.name == "migrations.py":
                text += f"MIGRATIONS.append({migration})\n"
            path.write_text(text, encoding="utf-8")
        self._env = {**os.environ, "PYTHONPATH": f"{folder}:{ROOT / 'tests'}"}

    def start(self, station, folder):
        command = [sys.executable, "-c", _START, station, folder]
        done = subprocess.run(command, env=self._env, capture_output=True, text=True, check=True)
        return json.loads(done.stdout.splitlines()[-1])

    def cli(self, *arguments):
        return cli(*arguments, env=self._env)


@pytest.fixture(scope="module")
def next_release(tmp_path_factory):
    return NextRelease(tmp_path_factory.mktemp("next"), "Migration({'handed_over': ('lent',)})")


@pytest.mark.parametrize("name", STATES)
def test_state_of_the_first_release_opens_whole(name, tmp_path):
    station, folder, up = copied(name, tmp_path)
    with Bench(stallverk.load(station), folder) as bench:
        bench.rest()
        assert sorted(bench.executor.state_writer.up) == up
        assert len(bench.said("warm start")) == 1


@pytest.mark.parametrize("name", STATES)
def test_it_opens_whole_under_mended_groups(name, tmp_path, next_release):
    station, folder, up = copied(name, tmp_path)
    after, events = next_release.start(station, folder)
    assert after == sorted(each.replace("handed_over", "lent") for each in up)
    assert not {"state dropped", "state in doubt", "cold start"} & set(events)


@pytest.mark.parametrize("comment", ["", "# edited too\n"])
def test_todays_state_opens_whole_under_mended_groups(tmp_path, next_release, comment):
    station, folder, up = copied("loop-routes-set", tmp_path)
    with Bench(stallverk.load(station), folder) as bench:
        bench.rest()
    (edited := tmp_path / "loop.yaml").write_text(station.read_text() + comment)
    assert next_release.start(edited, folder)[0] == up


def test_state_of_a_later_release_is_in_doubt(tmp_path, next_release):
    station, folder, up = copied("loop-routes-set", tmp_path)
    next_release.start(station, folder)
    with Bench(stallverk.load(station), folder) as bench:
        bench.rest()
        assert bench.executor.state_writer.up == {*up, "station.starting"}


def test_a_forgotten_migration_gives_the_start_up_lock_and_names_the_loss(tmp_path):
    station, folder, _ = copied("loop-local-operation", tmp_path)
    after, events = NextRelease(tmp_path / "next", "Migration()").start(station, folder)
    assert ("station.starting" in after, events.count("state dropped")) == (True, 2)


def test_an_edit_under_the_first_releases_hand_written_latch_keeps_it_in_doubt(tmp_path, load):
    station, folder, up = copied("latch-locked", tmp_path)
    with Bench(load(station.read_text().replace("drop: free", "drop: free and lock")), folder) as bench:
        bench.rest()
        assert (sorted(bench.executor.state_writer.up), len(bench.said("state in doubt"))) == (up, 1)


def test_locks_that_do_not_fit_their_route_are_in_doubt_after_an_upgrade(tmp_path, next_release):
    station, folder, _ = copied("loop-routes-set", tmp_path)
    text = station.read_text().replace("    East.b: line", "    East.b: Far.a\n    Far.b: line")
    text = text.replace("    East: {", "    Far: {}\n    East: {").replace("  rules:", _SAME_NAME)
    (edited := tmp_path / "loop.yaml").write_text(text)
    after, events = next_release.start(edited, folder)
    assert ("station.starting" in after, "state in doubt" in events) == (True, True)


_SAME_NAME = "  routes: {E1-Far.b: {name: E1-East.b}}\n  rules:"


def test_the_migrations_lead_from_the_first_latching_relays_to_todays():
    today = {name for group in standard_groups().values() for name, r in group.relays.items() if r.pick}
    first = {new for old in FIRST_LATCHES.split() for new in migrated(old, FIRST_VERSION)}
    assert first | added_since(FIRST_VERSION) == today


def test_a_change_of_the_generated_logic_comes_with_a_migration():
    digests = yaml.safe_load((ROOT / "tests/station/fingerprints.yaml").read_text(encoding="utf-8"))
    saved = json.loads((RELEASED / "loop-routes-set/state.json").read_text())
    is_as_released = (
        migrations.standard_version() == FIRST_VERSION and digests["passing-loop"] == saved["logic"]
    )
    assert is_as_released == (not migrations.MIGRATIONS)


def test_migrations_follow_each_other(monkeypatch):
    steps = [Migration({"a": ("b", "c"), "x": ()}, added=("n",)), Migration({"b": ("d",), "n": ("m",)})]
    monkeypatch.setattr(migrations, "MIGRATIONS", steps)
    assert (migrated("P.1.a", "0-"), migrated("P.a", "1-"), migrated("P.x", "0-")) == (
        ["P.1.d", "P.1.c"],
        ["P.a"],
        [],
    )
    assert (added_since("0-"), added_since("1-")) == ({"m"}, set())


def test_the_first_releases_journal_is_read_explained_and_replayed(tmp_path, next_release):
    station, folder, _ = copied("loop-train-in-route", tmp_path)
    for run in (cli, next_release.cli):
        listed, why = run("journal", folder, "A.proceed"), run("why", station, "A.proceed", "--state", folder)
        replayed = run("replay", station, "--state", folder)
        assert [done.returncode for done in (listed, why, replayed)] == [0, 0, 0]
        assert (listed.stdout.count("A.proceed") >= 2, "T101" in why.stdout) == (True, True)
        says_so = ["only the documented relays" in replayed.stdout, "Other standard groups" in why.stderr]
        assert says_so == [True] * 2


def test_a_replay_under_mended_groups_still_finds_a_documented_relay_that_differs(tmp_path, next_release):
    station, folder, _ = copied("loop-train-in-route", tmp_path)
    (edited := tmp_path / "loop.yaml").write_text(
        f"{station.read_text()}conditions: {{A.proceed: B.proceed}}"
    )
    replayed = next_release.cli("replay", edited, "--state", folder)
    assert (replayed.returncode, "A.proceed was up" in replayed.stdout) == (1, True)


def test_the_first_releases_journal_is_added_to(tmp_path):
    station, folder, _ = copied("loop-train-in-route", tmp_path)
    with Bench(stallverk.load(station), folder) as bench:
        bench.rest()
    assert "no difference in 2 runs" in cli("replay", station, "--state", folder).stdout
    with sqlite3.connect(folder / "journal.db") as journal:
        assert journal.execute("PRAGMA user_version").fetchall() == [(1,)]
    journal.close()


def test_the_first_releases_other_files_are_read(tmp_path):
    station, access = RELEASED / "loop.yaml", shutil.copytree(RELEASED / "access", tmp_path / "access")
    assert cli("check", station, "--io", RELEASED / "loop-map.yaml").returncode == 0
    assert cli("test", station, RELEASED / "loop-scenario.yaml").returncode == 0
    assert load_site(RELEASED / "site.yaml").state == "/var/lib/stallverk"
    assert cli("accounts", "list", "--access", access).stdout.split()[:2] == ["signaller:", "operator"]
