import csv
import io
import itertools
import random
import sqlite3
import threading
import time

import pytest

import stallverk
from stallverk.executor.controls import Refused
from stallverk.executor.journal import Journal, JournalError, recorder, store
from stallverk.executor.journal.replay import replay
from support import EXAMPLE, cli
from support.bench import Bench
from support.running import until


@pytest.fixture
def station(load):
    return load(EXAMPLE)


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "state"


@pytest.fixture
def clock(monkeypatch):
    """The wall clock, which stands still at `clock[0]`."""
    clock = [1000.0]
    monkeypatch.setattr(time, "time", lambda: clock[0])
    return clock


def clear_signal(bench):
    for name in ("T1.clear", "1.at_plus", "K15"):
        bench[name] = True
    bench.press("Ag")


@pytest.fixture
def recorded(station, folder, clock):
    """The signal clears at the time 1010, a train drops it at 1020, and its lamp follows at 1030."""
    with Bench(station, folder, may_force=True) as bench:
        bench.scan()
        clock[0] = 1010
        clear_signal(bench)
        clock[0] = 1020
        bench["T1.clear"] = False
        bench.scan()
        clock[0] = 1030
        bench.scan(200)
        bench.force("1.at_plus", False, "=mia\x1b\ud800")
        with pytest.raises(Refused):
            bench["HA"] = True
        bench.scan()
    return folder


def traffic(bench, seed, steps):
    """Random inputs and buttons, on a clock that is as uneven as a real one."""
    chance, network = random.Random(seed), bench.executor.engine.network
    for name in network.inputs:
        bench[name] = not name.endswith("at_minus")
    inputs, buttons = list(network.inputs), [b for b in network.buttons if b.endswith((".set", ".cancel"))]
    for _ in range(steps):
        if chance.random() < 0.6:
            name = chance.choice(inputs)
            bench[name] = chance.random() < (0.2 if name.endswith("at_minus") else 0.8)
        else:
            bench.press(chance.choice(buttons))
        for _ in range(chance.choice([1, 1, 3, 40])):
            bench.scan(jitter=chance.choice([-9, 0, 3, 200]) * 1_000_003)


def test_changes_commands_forces_and_alarms_have_their_scan_and_time(recorded):
    with Journal(recorded) as journal:
        found = [(e.time, e.scan, e.kind, e.name, e.value, e.who) for e in journal.entries()]
    for entry in [
        (1010, 2, "command", "Ag", True, "tester"),
        (1010, 2, "switch", "K15", True, ""),
        (1010, 2, "relay", "HA", True, ""),
        (1020, 4, "input", "T1.clear", False, ""),
        (1030, 154, "relay", "Ljg", False, ""),
        (1030, 205, "force", "1.at_plus", False, "=mia\x1b\\ud800"),
        (1030, 205, "alarm", "1.at_plus", True, ""),
        (1030, 205, "command", "HA", True, "tester"),
    ]:
        assert entry in found
    assert [scan for _, scan, *_ in found] == sorted(scan for _, scan, *_ in found)


@pytest.mark.parametrize(
    ("start", "end", "initial", "changes"),
    [
        (0, 999, None, []),
        (1005, 1025, False, [(1010, True), (1020, False)]),
        (1010, 1010, False, [(1010, True)]),
        (1012, 1015, True, []),
        (1015, 2000, True, [(1020, False)]),
        (1500, 2000, False, []),
    ],
)
def test_a_history_has_the_value_at_its_start(recorded, start, end, initial, changes):
    with Journal(recorded) as journal:
        history = journal.history(["HA", "unknown"], start, end)
    assert history.initial == {"HA": initial, "unknown": None}
    assert [(change.time, change.value) for change in history.changes] == changes


def test_the_contacts_around_a_drop_can_be_had(recorded):
    with Journal(recorded) as journal:
        drop = journal.last_change("HA", value=False)
        assert journal.values(["T1.clear", "K15"], drop.step - 1) == {"T1.clear": True, "K15": True}
        assert journal.values(["T1.clear", "K15"], drop.step) == {"T1.clear": False, "K15": True}
        assert journal.last_change("HA", before=1015).value
        assert journal.last_change("Tid") is None


def test_a_restart_and_a_clock_that_is_set_back_keep_the_order(station, folder, clock):
    for clock[0] in (5000, 2000):
        with Bench(station, folder) as bench:
            clear_signal(bench)
    with Journal(folder) as journal:
        changes = [(change.time, change.value) for change in journal.history(["HA"]).changes]
    assert changes == [(5000, False), (5000, True), (2000, False), (2000, True)]
    dump = cli("journal", folder, "HA", "--format", "vcd").stdout.split()
    times = [int(word[1:]) for word in dump if word.startswith("#")]
    assert times == sorted(set(times))
    assert len(times) == 5


def test_the_command_filters_and_exports(recorded, tmp_path):
    rows = list(csv.DictReader(io.StringIO(cli("journal", recorded, "1.*", "--format", "csv").stdout)))
    assert {row["name"] for row in rows} == {"1.at_plus", "1.at_plus.valid"}
    assert next(row["who"] for row in rows if row["kind"] == "force").startswith("'=mia")
    text = cli(
        "journal", recorded, "--since", "1970-01-01T00:16:55Z", "--kind", "relay", "--kind", "force"
    ).stdout
    assert [line.split()[3:5] for line in text.splitlines()] == [
        ["HA", "down"],
        ["Ljg", "down"],
        ["1.at_plus", "off"],
    ]
    assert "\x1b" not in text
    arguments = ["--since", "1970-01-01T00:16:45Z", "--format", "vcd", "-o", tmp_path / "out.vcd"]
    assert cli("journal", recorded, "HA", "T1.clear", *arguments).returncode == 0
    dump = (tmp_path / "out.vcd").read_text()
    assert '$var wire 1 ! \\T1.clear $end\n$var wire 1 " HA $end' in dump
    assert dump.endswith('$dumpvars\n0!\n0"\n$end\n#5000000\n1!\n1"\n#15000000\n0!\n0"\n')
    assert "exists already" in cli("journal", recorded, *arguments).stderr


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [(["Ha"], "did you mean 'HA'"), (["--since", "noon"], "bad time"), (["--kind", "relays"], "'relay'")],
)
def test_a_bad_query_is_named(recorded, arguments, cause):
    result = cli("journal", recorded, *arguments)
    assert (result.returncode, cause in result.stderr) == (2, True)


def test_a_replay_agrees_and_names_the_first_difference_of_edited_logic(recorded, write):
    result = cli("replay", write(EXAMPLE), "--state", recorded)
    assert (result.returncode, result.stdout) == (
        0,
        "example: no difference in 1 run, 205 scans, 6 relay changes\n",
    )
    result = cli("replay", write(EXAMPLE.replace("not Ar and T1.clear", "not Ar")), "--state", recorded)
    assert result.returncode == 1
    assert "run 1, scan 4," in result.stdout
    assert "HA was down, and is up in the replay" in result.stdout


@pytest.mark.parametrize(("delay", "scan", "was"), [("1s", 104, True), ("2s", 154, False)])
def test_an_edited_timer_differs_in_the_scan_in_which_either_runs_out(recorded, load, delay, scan, was):
    with Journal(recorded) as journal:
        found = replay(journal, load(EXAMPLE.replace("1.5s", delay)).network).difference
    assert (found.contact, found.scan, found.recorded) == ("Ljg", scan, was)


def test_a_replay_finds_a_change_that_the_logic_did_not_make(recorded, station):
    with sqlite3.connect(recorded / "journal.db") as db:
        db.execute("DELETE FROM changes WHERE name = (SELECT id FROM names WHERE name = 'Ljg') AND NOT value")
    with Journal(recorded) as journal:
        assert replay(journal, station.network).difference.contact == "Ljg"


def test_the_size_is_bounded_and_what_is_left_replays_from_running_timers(folder, load):
    loop = stallverk.load("passing-loop").path.read_text(encoding="utf-8")
    station, sizes = load(f"{loop}relays: {{slow: {{coil: not slow, pick_delay: 7s, drop_delay: 7s}}}}\n"), []
    for seed in range(2):
        with Bench(station, folder, size=1 << 20, is_warm=True) as bench:
            for part in range(12):
                traffic(bench, 100 * seed + part, 250)
                sizes.append(sum(path.stat().st_size for path in folder.glob("journal*")))
    assert 1 << 19 < max(sizes) <= 1 << 20
    with Journal(folder) as journal:
        states = list(journal.states())
        assert states[0].scan > 0
        assert sum(bool(state.timers) for state in states) > 2
        outcome = replay(journal, station.network)
        assert (outcome.difference, outcome.gaps, outcome.changes > 3000) == (None, 0, True)
        for state, later in itertools.pairwise(states):
            if later.scan:
                names = journal.contacts()
                assert journal.values(names, later.step - 1) == {name: later.value(name) for name in names}
            journal.states = lambda *_, state=state, every=journal.states: iter([state])
            assert replay(journal, station.network).difference is None
            del journal.states


def test_a_replay_can_begin_while_an_invariant_is_violated(load, folder):
    station = load("inputs: [a]\nrelays: {x: a}\ninvariants: {never: not x}")
    with Bench(station, folder) as bench:
        for value in (True, False):
            bench["a"] = value
            bench.scan()
            bench.executor._journal._checkpoint()
    with Journal(folder) as journal:
        states = list(journal.states())
        journal.states = lambda: states[1:]  # as when the oldest entries have been deleted
        outcome = replay(journal, station.network)
    assert (outcome.difference, outcome.changes) == (None, 1)


@pytest.mark.parametrize("fault", ["full", "stuck"])
def test_a_failing_disk_is_an_alarm_and_a_marked_gap(folder, monkeypatch, fault):
    mended, write = threading.Event(), store.Store.write

    def failing(self, steps):
        if fault == "full" and not mended.is_set():
            raise sqlite3.OperationalError("database or disk is full")
        mended.wait()
        write(self, steps)

    monkeypatch.setattr(store.Store, "write", failing)
    monkeypatch.setattr(recorder, "_MOST_WAITING", 50_000)
    station = stallverk.load("passing-loop")
    with Bench(station, folder, is_warm=True) as bench:
        traffic(bench, 1, 600)
        bench.scan_until(lambda: ("full" if fault == "full" else "slow") in bench.alarms["journal"].text)
        assert len(bench.executor._journal._queue) < 1000
        mended.set()
        bench.scan_until(lambda: "journal" not in bench.alarms)
        traffic(bench, 2, 50)
    with Journal(folder) as journal:
        outcome = replay(journal, station.network)
        assert (outcome.difference, outcome.gaps) == (None, 1)
        assert "entries before this one were lost" in [entry.text for entry in journal.entries()]


@pytest.mark.parametrize("fault", ["garbage", "newer"])
def test_an_unusable_journal_is_kept_and_a_new_one_begun(recorded, station, fault):
    path = recorded / "journal.db"
    if fault == "garbage":
        path.write_bytes(b"not a database" * 100)
    else:
        path.write_bytes((data := path.read_bytes())[:63] + b"\x02" + data[64:])
    before = path.read_bytes()
    with pytest.raises(JournalError, match=r"journal\.db"):
        Journal(recorded)
    with Bench(station, recorded) as bench:
        bench.scan_until(lambda: bench.said("journal begun anew"))
        clear_signal(bench)
    assert [kept.read_bytes() for kept in recorded.glob("journal.*.old.db")] == [before]
    with Journal(recorded) as journal:
        assert journal.last_change("HA").value
        assert replay(journal, station.network).difference is None


def test_a_reader_follows_a_running_station(station, folder):
    with Bench(station, folder) as bench:
        until(lambda: cli("journal", folder).returncode == 0)
        with Journal(folder) as journal:
            clear_signal(bench)
            assert until(lambda: journal.last_change("HA")).value
