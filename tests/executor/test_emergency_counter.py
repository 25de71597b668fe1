"""Emergency buttons are counted, saved and journalled, wherever they are pressed."""

import json
import os
import threading
import time

import pytest

from stallverk.executor.changeover import Changeover
from stallverk.executor.rereading import Compiled
from stallverk.field import IoMap, load_map
from stallverk.field.rewiring import plan_devices
from support import cli
from support.bench import Bench

STATION = """
name: halt
buttons:
  go: {}
  free: {description: free the lock, emergency: true}
  halt: {emergency: true}
relays:
  lock: {pick: go, drop: free}
  free_lamp: not lock and not halt
outputs: [free_lamp]
"""
DESK = """
devices:
  desk:
    protocol: modbus-tcp
    host: 127.0.0.1
    stale_after: 1h
    inputs: {free: discrete 0, halt: discrete 1}
    outputs: {free_lamp: coil 0}
"""


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "state"


def counts(bench):
    return bench.executor.emergency_counter.counts


def saved(folder):
    return json.loads((folder / "state.json").read_text())


def test_each_press_has_its_number_and_its_user_and_a_hold_is_one_press(load, folder):
    with Bench(load(STATION), folder) as bench:
        bench.press("go")
        for who in ("mia", "ola"):
            for value in (True, True, False):
                bench.executor.command("free", value, who, time.monotonic_ns())
        bench.scan(4)
        bench["halt"] = True
        bench.scan(20)
        assert counts(bench) == {"free": 2, "halt": 1}
        assert bench.said("emergency command") == [
            "emergency command 1: free (free the lock) by mia",
            "emergency command 2: free (free the lock) by ola",
            "emergency command 3: halt by tester",
        ]
    lines = cli("journal", folder, "--kind", "emergency").stdout.splitlines()
    assert [line.partition("emergency  ")[2] for line in lines] == [
        "free  by mia  number 1, and 1 of this button: free the lock",
        "free  by ola  number 2, and 2 of this button: free the lock",
        "halt  by tester  number 3, and 1 of this button",
    ]
    assert "emergency" not in cli("journal", folder, "--kind", "message").stdout


def test_a_wired_button_counts_but_not_while_its_position_is_only_assumed(load, write, folder):
    station = load(STATION)
    with Bench(station, folder, load_map(write(DESK, "map.yaml"), station.network)) as bench:
        bench.scan(2)
        assert (bench["halt"], counts(bench)) == (True, {})
        for is_down in (False, True, True, False, True):
            bench.drivers[0].deliver({"free": is_down, "halt": is_down})
            bench.scan(2)
        assert counts(bench) == {"free": 2, "halt": 2}
        assert bench.said("emergency command")[-1] == "emergency command 4: halt by the wired desk"


def test_counts_begin_at_zero_and_outlast_a_restart_and_the_removal_of_their_button(load, folder):
    with Bench(load(STATION), folder) as bench:
        bench.press("go")
    assert "emergency" not in saved(folder)
    with Bench(load(STATION), folder) as bench:
        bench.press("halt")
    assert (saved(folder)["format"], saved(folder)["emergency"]) == (1, {"halt": 1})
    with Bench(
        load(STATION.replace("not halt", "true").replace("  halt: {emergency: true}\n", "")), folder
    ) as bench:
        bench.press("free")
        assert bench.said("emergency command")[0].startswith("emergency command 2: free")
    assert saved(folder)["emergency"] == {"halt": 1, "free": 1}


def test_a_reload_keeps_the_counts_and_does_not_count_a_held_button_again(load, folder):
    edited = load(STATION.replace("go: {}", "first: {}\n  go: {emergency: true}"))
    with Bench(load(STATION), folder) as bench:
        executor = bench.executor
        bench["free"] = True
        bench.scan(3)
        files = Compiled(edited.name, edited.network, edited.provenance, IoMap(None, ()), b"", [])
        changeover, plan = Changeover(executor.engine.network, files), plan_devices([], [])
        successor = changeover.try_out(executor, plan, executor.scanned_at)
        executor.change_over(successor, changeover.latches, changeover.notices, plan, "tester")
        bench.scan(3)
        assert bench["free"]
        bench.press("go")
    assert saved(folder)["emergency"] == {"free": 1, "go": 1}


def test_the_scan_counts_on_while_the_disk_hangs(load, folder, monkeypatch):
    disk = threading.Event()
    with Bench(load(STATION), folder) as bench:
        monkeypatch.setattr(os, "fsync", lambda _: disk.wait())
        try:
            for _ in range(3):
                bench.press("halt")
            assert (counts(bench), bench.executor.state_writer.saved) == ({"halt": 3}, 0)
        finally:
            disk.set()
    assert saved(folder)["emergency"] == {"halt": 3}
