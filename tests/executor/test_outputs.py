"""Outputs after a lapse of their device."""

import time

import pytest

from stallverk.engine import Engine
from stallverk.executor.outputs import MOST_SCANS_TO_SETTLE, Outputs
from stallverk.field import load_map, loopback_map
from stallverk.field.protocols import make_drivers
from support.bench import Bench


@pytest.mark.parametrize(("restless", "scans_held"), [("false", 0), ("not restless", MOST_SCANS_TO_SETTLE)])
def test_they_are_held_safe_until_the_logic_rests_or_has_had_its_scans(load, write, restless, scans_held):
    network = load(f"relays: {{green: true, restless: {restless}}}\noutputs: [green]").network
    (driver,) = make_drivers(load_map(write(loopback_map(network, 1), "map.yaml"), network).devices)
    engine, written, seen = Engine(network, {}), {}, []
    driver.set_output = written.__setitem__
    outputs = Outputs({driver: driver.device}, engine, None)
    for scan in range(30):
        if scan == 5:
            outputs.lapse(driver)
        outputs.drive(engine.scan(now := time.monotonic_ns()), now)
        seen.append(written["green"])
    assert seen == [True] * 5 + [False] * scans_held + [True] * (25 - scans_held)


def test_a_suspend_that_the_monotonic_clock_has_missed_is_a_lapse_of_the_outputs(load, write, monkeypatch):
    slept = [0]
    monkeypatch.setattr("stallverk.executor.image.time_suspended", lambda: slept[0])
    station = load("buttons: [go]\nrelays: {green: (go or green) and green.valid}\noutputs: [green]")
    io_map = load_map(write(loopback_map(station.network, 1), "map.yaml"), station.network)
    with Bench(station, io_map=io_map) as bench:
        bench.scan(2)
        bench.press("go")
        assert bench.written["green"]
        slept[0] = 60 * 10**9
        bench.scan(30)
        assert not bench.written["green"]
