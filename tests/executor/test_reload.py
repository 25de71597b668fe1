"""`stallverk reload` at a real station, whose device is a WAGO coupler with a desk on it."""

import json
import signal
import time
from contextlib import ExitStack

import pytest

import stallverk
from support import ROOT, cli
from support.couplers import Wago
from support.devices import FakeDevice
from support.hmi import Hmi
from support.running import Running, eventually, free_port, until

LOOP = (
    (ROOT / "tests/released/3846c7b/loop.yaml")
    .read_text()
    .replace("  rules:", "  rules:\n    manual_release: 4s")
)
WITH_SIGNAL = LOOP.replace("  rules:", "    Out: {at: West.a}\n  rules:")
DESK = ["A-E1.set", "A.cancel", "102.block", "102.unblock"]


class Site:
    def __init__(self, folder, stack):
        self.station, self.map, self.state = folder / "loop.yaml", folder / "map.yaml", folder / "state"
        self.device, self._stack = stack.enter_context(Wago()), stack
        self.addresses, self.keys, self.more = {}, {}, {}
        self.write(LOOP)

    def at(self, name):
        return self.addresses.setdefault(name, len(self.addresses))

    def write(self, text):
        self.station.write_text(text)
        network = stallverk.load(self.station).network
        read = [*network.inputs, *(name for name in DESK if name in network.buttons)]
        wires = {
            "inputs": {name: f"discrete {self.at(name)}" for name in read},
            "outputs": {name: f"coil {self.at(name)}" for name in network.outputs},
        }
        for name in network.inputs:
            self.device.discrete.setdefault(self.at(name), name.endswith((".clear", ".at_plus")))
        keys = {"protocol": "modbus-tcp", "host": "127.0.0.1", "port": self.device.port, "stale_after": "1s"}
        keys |= {"watchdog": {"profile": "wago-750", "time": "2s"}, "read_back": True, **self.keys}
        self.map.write_text(json.dumps({"devices": {"field": keys | wires, **self.more}}))

    def start(self, *options):
        options = ["--state", self.state, "--warm", *(options or ["--opcua", "off"])]
        self.running = self._stack.enter_context(Running(self.station, self.map, *options))
        self.running.wait_for("scanning")
        until(lambda: self.state.joinpath("state.json").exists() and self.device.history)

    def press(self, button, condition):
        self.device.discrete[self.at(button)] = 1
        until(condition)
        self.device.discrete[self.at(button)] = 0

    def set_route(self):
        self.press("A-E1.set", lambda: self.device.coils[self.at("A.proceed")])

    @property
    def up(self):
        return set(json.loads(self.state.joinpath("state.json").read_text())["up"])

    def reload(self, text=None):
        if text:
            self.write(text)
        return cli("reload", "--state", self.state)

    def stays_at_proceed(self):
        asked = len(self.device.requests)
        until(lambda: len(self.device.requests) > asked + 50 or len(self.device.requests) == 10_000)
        is_steady = self.device.values_of(self.at("A.proceed")) == [0, 1]
        return is_steady and not self.device.has_expired and not self.running.logged("device stale")


@pytest.fixture
def site(tmp_path):
    with ExitStack() as stack:
        yield Site(tmp_path, stack)


@pytest.fixture
def busy(site):
    site.start()
    site.set_route()
    site.press("102.block", lambda: "102.blocked" in site.up)
    return site


def test_a_signal_is_added_and_removed_while_another_stays_at_proceed(busy):
    before = busy.up
    for text in (WITH_SIGNAL, WITH_SIGNAL, LOOP):
        done = busy.reload(text)
        warned = "".join(f"{warning}\n" for warning in stallverk.load(busy.station).warnings)
        assert (done.returncode, done.stderr) == (0, warned)
        assert "kept: 102.blocked, route A-E1, the overlap beyond E1" in done.stdout
        assert (busy.stays_at_proceed(), busy.up, busy.device.connections) == (True, before, 1)
    assert busy.device.values_of(busy.at("Out.proceed")) == [0]
    busy.device.discrete[busy.at("T101.clear")] = 0
    until(lambda: not busy.device.coils[busy.at("A.proceed")])
    assert busy.running.stop() == 0
    assert cli("journal", busy.state, "--kind", "reload").stdout.count("command line") == 3
    replayed = cli("replay", busy.station, "--state", busy.state)
    assert (replayed.returncode, "run 2, 3" in replayed.stdout, "in 4 runs" in replayed.stdout) == (
        0,
        True,
        True,
    )


def test_what_is_in_use_or_faulty_is_refused_and_nothing_changes(busy):
    saved = busy.state.joinpath("state.json").read_text()
    for text, cause in (
        (LOOP.replace("overlap: 100", "overlap: 300"), "route A-E1 is in use, and it has changed"),
        (
            LOOP + "conditions: {A.ready: West.clear}",
            "A.proceed is on, and the circuit of A.ready has changed",
        ),
        (LOOP.replace('"102"', '"104"').replace(" 102.", " 104."), "102.blocked is in use"),
        (LOOP + "  never green: not A.proceed", "the invariant 'never green' would be violated"),
        (LOOP + "conditions: {102.in_plus: West.clear}", "the circuit of 102.in_plus"),
    ):
        done = busy.reload(text)
        assert (done.returncode, cause in done.stderr) == (1, True), done.stderr
    for name, cause in (
        ("A.proceed", "A.proceed is not at its safe value"),
        ("1.clear", "route A-E1 needs 1.clear"),
    ):
        busy.addresses[name] += 100
        done = busy.reload(LOOP)
        busy.addresses[name] -= 100
        assert (done.returncode, cause in done.stderr) == (1, True), done.stderr
    busy.keys["timeout"] = "300ms"
    assert "field must be connected anew" in busy.reload(LOOP).stderr
    busy.station.write_text(LOOP.replace("West.b: 101.toe", "West.b: 101.to"))
    done = busy.reload()
    assert (done.returncode, "loop.yaml:" in done.stderr, "unknown end '101.to'" in done.stderr) == (
        2,
        True,
        True,
    )
    assert busy.reload(LOOP.replace("name: loop", "name: other")).returncode == 2
    assert (busy.stays_at_proceed(), busy.state.joinpath("state.json").read_text()) == (True, saved)
    assert len(busy.running.logged("reload refused")) == 10


def test_a_timer_runs_on(busy):
    # Long enough for two reloads on a busy machine.
    assert busy.reload(LOOP.replace("4s", "12s")).returncode == 0
    busy.press("A.cancel", lambda: "A-E1.cancelling" in busy.up)
    refused = busy.reload(LOOP.replace("4s", "13s"))
    assert "A-E1.expired has changed, and its timer is running" in refused.stderr
    busy.reload(WITH_SIGNAL.replace("4s", "12s"))
    until(lambda: busy.up == {"102.blocked"})
    busy.running.stop()
    rows = [line.split(",") for line in cli("journal", busy.state, "--format", "csv").stdout.splitlines()]
    began, ended = (next(r for r in rows if r[4] == f"A-E1.{name}") for name in ("cancelling", "expired"))
    assert (began[1], ended[1]) == ("2", "3")
    assert int(ended[2]) - int(began[2]) <= 1202


def test_a_device_that_is_not_in_use_is_replaced_added_and_removed(busy):
    text = LOOP + "relays: {lamp: West.clear and A.proceed}"
    with FakeDevice() as one, FakeDevice() as other:
        keys = {"protocol": "modbus-tcp", "host": "127.0.0.1", "watchdog": "none", "stale_after": "1s"}
        for device in (one, other):
            busy.more = {"lamps": {**keys, "port": device.port, "outputs": {"B.barred": "coil 0"}}}
            assert "connected anew: lamps" in busy.reload(text).stdout
            until(lambda device=device: device.history)
        busy.more = {}
        assert busy.reload(LOOP).returncode == 0
        time.sleep(0.3)
        asked = [len(one.requests), len(other.requests)]
        assert (busy.stays_at_proceed(), [len(one.requests), len(other.requests)]) == (True, asked)


def test_a_wrong_host_is_mended_without_a_restart(site):
    with FakeDevice() as wrong:
        wrong.fault, site.keys["port"] = "closed", wrong.port
        site.write(LOOP)
        site.running = site._stack.enter_context(
            Running(site.station, site.map, "--state", site.state, "--warm", "--opcua", "off")
        )
        site.running.wait_for("scanning")
        site.keys = {}
        assert site.reload(LOOP).returncode == 0
        until(lambda: site.device.history)
        time.sleep(0.3)
        site.set_route()
        assert cli("io", "watch", site.station, "--io", site.map, "--once").returncode == 0
        assert site.device.connections == 1


async def test_the_panel_comes_back_with_the_new_station(site):
    url = f"opc.tcp://127.0.0.1:{free_port()}"
    site.start("--opcua", url)
    site.running.wait_for("panel listening")
    assert (site.reload().returncode, len(site.running.logged("panel starting"))) == (0, 1)
    site.set_route()
    assert site.reload(WITH_SIGNAL).returncode == 0
    await eventually(lambda: len(site.running.logged("panel listening")) == 2)
    async with Hmi(url) as hmi:
        assert [await hmi[f"Relays/{name}.proceed"].read_value() for name in ("A", "Out")] == [True, False]
    assert not site.running.logged("panel lost")


def test_without_a_station_it_is_bad_usage(tmp_path):
    done = cli("reload", "--state", tmp_path)
    assert (done.returncode, "no station is running" in done.stderr) == (2, True)
    assert cli("reload").returncode == 2


def exchange(site, one, other):
    for part in ("at_plus", "at_minus", "to_plus", "to_minus"):
        a, b = f"{one}.{part}", f"{other}.{part}"
        site.addresses[a], site.addresses[b] = site.addresses[b], site.addresses[a]


def test_a_blocked_point_may_be_rewired_but_not_take_anothers_wires(site):
    site.start()
    site.press("102.block", lambda: "102.blocked" in site.up)
    site.addresses["102.to_plus"] = 90
    assert site.reload(LOOP).returncode == 0
    exchange(site, "101", "102")
    assert "102.blocked is in use, and 102.at_minus and 101.at_minus have exch" in site.reload(LOOP).stderr
    site.running.stop()
    site.start()
    until(lambda: site.up == {"102.blocked", "station.starting"})
    assert site.running.logged("state in doubt")[0]["what"] == "102.blocked"


def test_the_release_time_of_a_set_route_may_only_grow(busy):
    assert "the time of A-E1.expired is shorter" in busy.reload(LOOP.replace("4s", "1s")).stderr
    assert busy.reload(LOOP.replace("4s", "9s")).returncode == 0


def test_an_open_stop_switch_is_neither_removed_nor_moved(site):
    text = LOOP.replace("  rules:", "  rules:\n    stop_switch: true")
    site.write(text)
    site.start()
    assert "the stop switch station.go is open" in site.reload(LOOP).stderr
    site.keys["timeout"] = "300ms"
    assert site.reload(text).returncode == 0


@pytest.mark.parametrize(("ending", "is_cleared"), [(signal.SIGKILL, True), (signal.SIGTERM, False)])
def test_an_output_that_a_killed_run_left_on_is_written_safe_though_the_map_lacks_it(
    busy, ending, is_cleared
):
    old = busy.at("A.proceed")
    busy.running.stop(ending)
    busy.addresses["A.proceed"] = 90
    busy.write(LOOP)
    busy.start()
    assert (busy.device.coils[old], bool(busy.running.logged("old output safe"))) == (0, is_cleared)


def test_an_old_output_that_cannot_be_written_is_an_alarm(busy):
    old = busy.at("A.proceed")
    busy.running.stop(signal.SIGKILL)
    busy.addresses["A.proceed"], busy.device.refuse = (
        90,
        lambda f, first, n: 2 * (f == 15 and first <= old < first + n),
    )
    busy.write(LOOP)
    busy.start()
    assert busy.running.logged("old output not safe")[0]["output"] == "A.proceed"


def test_a_stop_waits_for_no_device_that_a_reload_has_ended(busy):
    with FakeDevice() as dead:
        keys = {"protocol": "modbus-tcp", "host": "127.0.0.1", "port": dead.port, "watchdog": "none"}
        dead.fault = "silent"
        for limit in ("2s", "1s"):
            busy.more = {"lamps": {**keys, "stale_after": limit, "outputs": {"B.barred": "coil 0"}}}
            assert busy.reload(LOOP).returncode == 0
        busy.running.process.terminate()
        until(lambda: not busy.device.coils[busy.at("A.proceed")])
        assert not busy.running.logged("outputs not confirmed safe")
        assert busy.running.wait() == 0
