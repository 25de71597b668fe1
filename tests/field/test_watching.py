"""`io watch` and `io pulse` beside a station."""

import asyncio
import signal
import subprocess
import threading
import time
from contextlib import ExitStack, contextmanager

import pytest

from stallverk.documents import Problems
from stallverk.field import read_map
from stallverk.field.watching import WatchRefused, watch
from support import STALLVERK, cli
from support.devices import FakeDevice
from support.gateways import Adapter, Gateway, rtu_frame
from support.ports import reserved_port
from support.running import Running, eventually, until

STATION = "inputs: [T1, T2]\nrelays: {green: T1}\noutputs: [green]"


@pytest.fixture
def device():
    with FakeDevice() as device:
        device.discrete[0] = 1
        yield device


@pytest.fixture
def files(write, device):
    def files(watchdog="generic", inputs="T1: discrete 0, T2: discrete 1", host="127.0.0.1", name="map.yaml"):
        keys = (
            f"protocol: modbus-tcp, host: {host}, port: {device.port}, stale_after: 1s, watchdog: {watchdog}"
        )
        text = f"devices: {{rack: {{{keys}, inputs: {{{inputs}}}, outputs: {{green: coil 0}}}}}}"
        return write(STATION), write(text, name)

    return files


class Shown(dict):
    process = None


@contextmanager
def watching(station, io_map):
    """The latest words on each input, and under "" the notes."""
    command, shown = [*STALLVERK, "io", "watch", station, "--io", io_map], Shown()

    def read():
        for line in process.stdout:
            first, name, rest = line.split(maxsplit=2)
            shown["" if first == "stallverk:" else name] = " ".join(rest.split())

    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True) as process:
        shown.process = process
        threading.Thread(target=read, daemon=True).start()
        try:
            yield shown
        finally:
            process.send_signal(signal.SIGINT)
    assert process.returncode == 0


def is_left_alone(device):
    time.sleep(0.3)
    device.requests.clear()
    time.sleep(0.7)
    return not device.requests


def test_it_reads_through_the_station_and_leaves_a_dead_station_s_device_alone(files, device):
    station, io_map = files("{profile: generic, time: 1s}")
    with ExitStack() as stack:
        running = stack.enter_context(Running(station, io_map, "--opcua", "off"))
        running.wait_for("scanning")
        shown = stack.enter_context(watching(station, io_map))
        until(lambda: shown == {"T1": "on rack discrete 0", "T2": "off rack discrete 1"})
        device.discrete[1] = 1
        until(lambda: shown["T2"].startswith("on"))
        assert device.connections == 1
        running.process.send_signal(signal.SIGSTOP)
        until(lambda: "the station that holds the bus does not answer" in shown["T1"])
        running.process.send_signal(signal.SIGCONT)
        until(lambda: shown["T1"].startswith("on"))
        running.process.kill()
        until(lambda: "the station has ended" in shown["T1"])
        time.sleep(1.5)
        assert is_left_alone(device)
        stack.enter_context(Running(station, io_map, "--opcua", "off"))
        until(lambda: shown["T1"].startswith("on"))


def test_it_gives_the_bus_up_to_a_station_that_starts_later(files, device):
    with watching(*files("wago-750")) as shown:
        until(lambda: shown.get("T1", "").startswith("on"))
        with Running(*files("none"), "--opcua", "off") as running:
            running.wait_for("scanning")
            device.discrete[1] = 1
            until(lambda: shown["T2"].startswith("on"))
            time.sleep(0.3)
        until(lambda: "the station has ended" in shown["T1"])
        assert ("" not in shown, is_left_alone(device)) == (True, True)


def test_a_watchdog_that_any_request_feeds_is_first_left_to_expire(files, device):
    with watching(*files("{profile: generic, time: 2s}")) as shown:
        until(lambda: "feeds the watchdog of rack" in shown.get("", ""))
        assert is_left_alone(device)
        until(lambda: shown.get("T1", "").startswith("on"))


def test_another_map_of_the_device_is_watched_through_the_station_by_address(files, device):
    with Running(*files(), "--opcua", "off") as running:
        running.wait_for("scanning")
        station, io_map = files(
            inputs="T1: discrete 5, T2: {at: 10001, invert: true}", host="localhost", name="other.yaml"
        )
        result = cli("io", "watch", station, "--io", io_map, "--once")
    first, second = (" ".join(line.split()[1:]) for line in result.stdout.splitlines())
    assert first == "T1 stale rack discrete 5 the station that holds the bus does not read it"
    assert (second, result.returncode, device.connections) == ("T2 off rack discrete 0", 1, 1)


def test_it_reads_through_a_pulse_which_a_starting_station_ends(files, device):
    station, io_map = files("none")
    command = [*STALLVERK, "io", "pulse", station, "--io", io_map, "green", "--for", "1min"]
    with watching(station, io_map) as shown:
        for is_ended_by_a_station in (False, True):
            until(lambda: "T2" in shown)
            with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as pulse:
                until(lambda: device.coils[0])
                device.discrete[1] = 1
                until(lambda: shown["T2"].startswith("on"))
                device.discrete[0] = 0
                with ExitStack() as stack:
                    if is_ended_by_a_station:
                        stack.enter_context(Running(station, io_map, "--opcua", "off"))
                        assert "a station has started" in pulse.stderr.read()
                    else:
                        pulse.terminate()
                    assert (pulse.wait(), device.coils[0]) == (is_ended_by_a_station, 0)
            device.discrete[1] = 0
            word = "stale" if is_ended_by_a_station else "off"
            until(lambda word=word: shown["T2"].startswith(word))


def test_a_pulse_is_refused_on_a_station_s_bus_though_the_unit_is_another(files, write, device):
    station, io_map = files()
    with Running(station, io_map, "--opcua", "off") as running:
        running.wait_for("scanning")
        other = write(io_map.read_text().replace("stale_after", "unit: 2, stale_after"), "other.yaml")
        result = cli("io", "pulse", station, "--io", other, "green")
    assert (result.returncode, "stop it first" in result.stderr, device.connections) == (2, True, 1)


async def test_another_user_is_refused(files):
    code = "import os, stallverk.system.sockets as s; os.geteuid = lambda: 7; s.user_of_peer = lambda _: 8"
    program = [STALLVERK[0], "-c", f"{code}\nfrom stallverk.cli import main; main()"]
    with Running(*files(), "--opcua", "off", program=program) as running:
        running.wait_for("scanning")
        with pytest.raises(WatchRefused, match=r"only root and the station's own user \(uid 7\)"):
            await watch(read_map(files()[1], None, Problems()), {"T1"}, print, print)


async def test_it_leaves_an_rtu_line_on_which_it_hears_another_master(write):
    told = []
    async with Gateway("transparent", 1, port=reserved_port()) as gateway:
        path = write(f"devices: {{d: {{{gateway.keys}, stale_after: 1s, inputs: {{T1: discrete 0}}}}}}")
        task = asyncio.create_task(
            watch(read_map(path, None, Problems()), {"T1"}, lambda r: told.extend(r), print)
        )
        await eventually(lambda: gateway.broadcast(rtu_frame(9, b"\2\1\1")) or task.done())
    assert ([reading.cause for reading in told], gateway.log) == (
        ["another master is using the line, so it is left alone"],
        [],
    )


def test_a_watch_that_was_suspended_while_a_station_lived_and_died_leaves_the_watchdog_to_expire(
    files, device
):
    station, io_map = files("{profile: generic, time: 2s}")
    with watching(station, io_map) as shown:
        until(lambda: shown.get("T1", "").startswith("on"))
        shown.process.send_signal(signal.SIGSTOP)
        with Running(station, io_map, "--opcua", "off"):
            until(lambda: device.coils[0])
            time.sleep(0.4)  # a pause under 0.3 s counts as load, and a station can start in less
        shown.process.send_signal(signal.SIGCONT)
        until(lambda: shown["T1"].startswith("stale"))
        assert is_left_alone(device)


@pytest.mark.parametrize("is_serial", [False, True])
async def test_a_suspended_pulse_neither_keeps_a_station_off_an_rtu_line_nor_fights_it(
    write, tmp_path, is_serial
):
    async with (
        Adapter(tmp_path / "tty", 1) if is_serial else Gateway("transparent", 1, port=reserved_port()) as line
    ):
        wires = "inputs: {T1: discrete 0, T2: discrete 1}, outputs: {green: coil 0}"
        station, module = write(STATION), line.units[1]
        io_map = write(f"devices: {{d: {{{line.keys}, stale_after: 1s, {wires}}}}}", "map.yaml")
        command = [*STALLVERK, "io", "pulse", station, "--io", io_map, "green", "--for", "1min"]
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as pulse, ExitStack() as stack:
            stack.callback(pulse.kill)
            await eventually(lambda: module.coils[0])
            pulse.send_signal(signal.SIGSTOP)
            module.discrete[0] = 1
            stack.enter_context(Running(station, io_map, "--opcua", "off"))
            await eventually(lambda: module.values_of(0) == [0, 1, 0, 1])
            pulse.send_signal(signal.SIGCONT)
            await eventually(lambda: pulse.poll())
            assert ("left to it" in pulse.stderr.read(), module.values_of(0)) == (True, [0, 1, 0, 1])
