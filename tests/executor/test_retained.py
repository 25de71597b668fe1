import errno
import json
import os
import resource
import threading

import pytest

import stallverk
from stallverk.documents import BadValue, bundled
from stallverk.executor import retained
from stallverk.executor.folder import take_folder
from stallverk.field import load_map, loopback_map
from support import cli
from support.bench import Bench
from support.devices import FakeDevice
from support.running import Running, until

STATION = """
name: halt
inputs: [clear]
buttons: [set, stop, free]
switches: [key]
relays:
  lock: {pick: set, drop: free}
  home: {pick: false, drop: set, initial: true}
  green: (set or green) and lock and not stop and green.valid
  red: {coil: not green, lamp: red}
  was_cold: runtime.cold or was_cold
outputs: [green, red]
"""


class Disk:
    """Stands in for `os.fsync`. A sync waits while `is_quick` is not set, and fails while `is_full`."""

    def __init__(self):
        self.is_quick, self.is_full = threading.Event(), False
        self.is_quick.set()

    def __call__(self, descriptor):
        self.is_quick.wait()
        if self.is_full:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


@pytest.fixture
def disk(monkeypatch):
    monkeypatch.setattr(os, "fsync", disk := Disk())
    yield disk
    disk.is_quick.set()


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "a" / "state"


@pytest.fixture
def wired(load, write, folder, disk):
    station = load(STATION)
    with Bench(
        station, folder, load_map(write(loopback_map(station.network, 1), "m"), station.network)
    ) as bench:
        bench.scan_until(lambda: bench.executor.state_writer.saved)
        yield bench
        disk.is_full = False
        disk.is_quick.set()


def saved_state(load, folder):
    with Bench(load(STATION), folder) as bench:
        bench["key"] = True
        bench.press("set")
    return folder / "state.json"


def test_latches_and_switches_come_back_and_nothing_else(load, folder):
    saved_state(load, folder)
    with Bench(load(f"{STATION}description: Edited, but not its logic"), folder) as bench:
        bench.scan()
        assert [bench[name] for name in ("lock", "key", "home", "green", "was_cold")] == [1, 1, 0, 0, 0]


def test_the_format_of_the_first_release_is_read(load, folder):
    folder.mkdir(parents=True)
    (folder / "state.json").write_text(
        '{"format": 1, "station": "halt", "saved": "2026-01-01T00:00:00Z", "up": ["key", "lock"], '
        '"logic": "f4b543f1fe7ee732a71f063c440d767a65f6d45cf5dfcc834b299d5d11c539dc", '
        '"sha256": "171395827790cfe91caf2f02174709128f2312719ce558c09bb6a75704ffad51"}'
    )
    assert retained.read_state(folder, "halt", load(STATION).network).up == {"key", "lock"}


@pytest.mark.parametrize(
    ("spoil", "station", "cause"),
    [
        (lambda text: "", STATION, "damaged"),
        (lambda text: text[:-20], STATION, "damaged"),
        (lambda text: text.replace('"lock"', '"lick"'), STATION, "damaged"),
        (lambda text: "[1]", STATION, "damaged"),
        (lambda text: text.replace('"format": 1', '"format": 2'), STATION, "has format 2"),
        (str, STATION.replace("halt", "other"), "another station, halt"),
    ],
)
def test_unusable_state_gives_a_cold_start_and_a_message_and_is_kept(load, folder, spoil, station, cause):
    path = saved_state(load, folder)
    path.write_text(before := spoil(path.read_text()))
    with Bench(load(station), folder) as bench:
        bench.scan()
        assert [bench[name] for name in ("lock", "key", "home", "was_cold")] == [0, 0, 1, 1]
    (kept,) = folder.glob("state.*.old.json")
    (message,) = bench.said("cold start")
    assert (cause in message, str(kept) in message, kept.read_text()) == (True, True, before)


@pytest.mark.parametrize(("cut", "up"), [(None, {"lock"}), (-9, {"key", "lock"})])
def test_a_write_that_a_kill_interrupted_counts_if_it_is_whole(load, folder, cut, up):
    older = (path := saved_state(load, folder)).read_text()
    with Bench(load(STATION), folder) as bench:
        bench["key"] = False
        bench.scan()
    (folder / "state.json.new").write_text(path.read_text()[:cut])
    path.write_text(older)
    assert retained.read_state(folder, "halt", load(STATION).network).up == up


def test_the_start_up_lock_cannot_be_escaped_by_restarting(folder):
    station = stallverk.load("passing-loop")
    with Bench(station, folder):
        pass
    for is_cold in (True, False):
        with Bench(station, folder) as bench:
            bench.scan()
            assert (bench["station.starting"], bool(bench.said("cold start"))) == (True, is_cold)
            assert "relay/station.starting" in bench.alarms


def test_a_commanded_signal_comes_back_at_stop_with_its_route_and_an_automatic_one_clears(load, folder):
    text = (bundled("stations") / "passing-loop.yaml").read_text(encoding="utf-8")
    station = load(text.replace("  rules:\n", "  rules:\n    unattended: true\n"))
    for start, is_automatic in enumerate([False, True, True]):
        with Bench(station, folder, is_warm=True) as bench:
            for name in station.network.inputs:
                bench[name] = not name.endswith("at_minus")
            for name in station.network.outputs:
                bench.executor.engine.set(station.network.numbers[f"{name}.valid"], True)
            bench.scan(300)
            if start == 0:
                bench.press("A-E1.set")
            assert (bench["A.proceed"], bench["A-E1.1.locked"]) == (start != 1, True)
            bench["station.unattended"] = is_automatic
            bench.scan()


def test_an_output_leaves_safe_only_once_the_state_is_on_disk(wired, disk, folder):
    disk.is_quick.clear()
    wired.press("set")
    wired.scan(20)
    assert (wired["green"], wired.written) == (True, {"green": False, "red": True})
    disk.is_quick.set()
    wired.scan_until(lambda: wired.written == {"green": True, "red": False})
    assert "lock" in json.loads((folder / "state.json").read_text())["up"]


def test_a_change_towards_safe_never_waits(wired, disk):
    wired.press("set")
    wired.scan_until(lambda: wired.written["green"])
    disk.is_quick.clear()
    wired["free"] = True
    wired.scan()
    assert wired.written == {"green": False, "red": True}


@pytest.mark.parametrize(("fault", "cause"), [("slow", "more than 1s"), ("full", "no space left on device")])
def test_a_failing_disk_is_an_alarm_and_the_logic_learns_what_was_kept_back(wired, disk, fault, cause):
    disk.is_full = fault == "full"
    if fault == "slow":
        disk.is_quick.clear()
    wired.press("set")
    wired.scan_until(lambda: "disk" in wired.alarms and cause in wired.alarms["disk"].text)
    wired.scan(2)
    assert (wired["green.valid"], wired["green"]) == (False, False)
    disk.is_full = False
    disk.is_quick.set()
    wired.scan_until(lambda: "disk" not in wired.alarms and wired["green.valid"])
    assert wired.written == {"green": False, "red": True}


def test_a_new_file_is_synced_before_its_rename_and_the_folder_after(load, folder, monkeypatch):
    calls, replace = [], os.replace
    monkeypatch.setattr(os, "replace", lambda *a, **k: calls.append("rename") or replace(*a, **k))
    with Bench(load(STATION), folder) as bench:

        def sync(descriptor):
            calls.append(
                (
                    os.path.basename(os.readlink(f"/proc/self/fd/{descriptor}")),
                    bench.executor.state_writer.saved,
                )
            )

        monkeypatch.setattr(os, "fsync", sync)
        bench.scan()
    assert calls == [("state.json.new", 0), "rename", ("state", 0)]


def test_a_file_is_no_state_folder(write):
    with pytest.raises(BadValue, match="it is not a folder"):
        take_folder(write("text"))


def test_a_second_instance_is_refused_and_a_full_disk_stalls_nothing(write, folder):
    with FakeDevice() as device:
        station = write(STATION)
        wires = "inputs: {clear: 10001, set: 10002}, outputs: {green: coil 0, red: {at: coil 1, safe: true}}"
        at = f"protocol: modbus-tcp, host: 127.0.0.1, port: {device.port}, stale_after: 2s"
        io_map = write(f"devices: {{d: {{{at}, {wires}}}}}", "map.yaml")
        with Running(station, io_map, "--opcua", "off", "--state", folder) as running:
            until((folder / "state.json").exists)
            second = cli("run", station, "--io", io_map, "--opcua", "off", "--state", folder)
            assert (second.returncode, "in use by another running station" in second.stderr) == (2, True)
            pid, limits = running.process.pid, resource.getrlimit(resource.RLIMIT_FSIZE)
            resource.prlimit(pid, resource.RLIMIT_FSIZE, (0, limits[1]))  # no write to a file succeeds
            device.discrete[1] = 1
            assert running.wait_for("state not saved")["cause"] == "file too large"
            running.wait_for("journal failing")
            seen = len(device.requests)
            until(lambda: len(device.requests) > seen + 20)
            assert device.values_of(0) == [0]
            resource.prlimit(pid, resource.RLIMIT_FSIZE, limits)
            running.wait_for("journal back")
            until(lambda: device.coils[0])
