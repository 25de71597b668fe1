"""`stallverk test --opcua` against a real `stallverk run`."""

import os
import signal
import subprocess
from contextlib import contextmanager
from xml.etree import ElementTree

import pytest

from stallverk.panel.access.folder import AccessFolder
from support import STALLVERK, cli
from support.hmi import PASSWORD, Hmi, client_certificate, make_accounts
from support.running import PATIENCE, Running, free_port, until

STATION = """
name: bench
buttons: [go, stop, ask]
switches: [K]
relays:
  on: {coil: (go or on) and not stop, lamp: green}
  asked: {coil: ask, notice: event, up: Someone asked}
"""


@pytest.fixture
def station(write):
    return write(STATION)


@pytest.fixture
def running(write, station):
    @contextmanager
    def running(*options):
        url = f"opc.tcp://127.0.0.1:{free_port()}"
        with Running(station, write("devices: {}", "map.yaml"), "--opcua", url, *options) as process:
            process.wait_for("panel listening")
            yield process, url

    return running


def test_steps_for_a_simulation_are_refused_before_connecting(write):
    scenario = write(
        "start: cold\nsteps: [restart: warm, run_train: West.a, set: {1.clear: false}]", "s.yaml"
    )
    done = cli("test", "passing-loop", scenario, "--opcua", f"opc.tcp://127.0.0.1:{free_port()}")
    assert (done.returncode, done.stderr.count("a running station")) == (2, 4)


def test_scenarios_pass_and_fail_in_real_time_and_old_notices_do_not_count(write, station, running):
    ask = "press: ask, {expect_notice: Someone asked, within: 30s}"
    write(
        f"steps: [press: go, set: {{K: true}}, {{expect: on and K, within: 30s}}, {ask}, {ask}]", "s/1.yaml"
    )
    write("steps: [expect_notice: Someone asked]", "s/2.yaml")
    write("steps: [expect: not on]", "s/3.yaml")
    with running() as (_, url):
        done = cli("test", station, station.parent / "s", "--opcua", url)
        other = write(STATION.replace("stop", "halt"), "other.yaml")
        stale = cli("test", other, write("steps: [press: halt]", "halt.yaml"), "--opcua", url)
    assert done.returncode == 1
    assert [line.split()[:2] for line in done.stdout.splitlines() if line.startswith(("ok", "FAIL"))] == [
        ["ok", "1"],
        ["FAIL", "2"],
        ["FAIL", "3"],
    ]
    assert (stale.returncode, "the running station has no halt" in stale.stderr) == (2, True)


@pytest.mark.parametrize("ended", ["test", "station"])
async def test_an_ended_run_lets_go_and_never_passes(write, station, running, tmp_path, ended):
    scenario = write("steps: [set: {go: true}, never: stop, say: holding, wait: 1h]", "s.yaml")
    with running() as (process, url):
        command = [
            *STALLVERK,
            "test",
            station,
            scenario,
            scenario,
            "--opcua",
            url,
            "--junit",
            tmp_path / "r.xml",
        ]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as test:
            try:
                assert "holding" in test.stdout.readline()
                test.terminate() if ended == "test" else process.stop(signal.SIGKILL)
                assert test.wait(PATIENCE) == 1
            finally:
                test.kill()
        if ended == "test":
            # Written false, and not merely sprung back.
            until(lambda: any(entry.get("value") is False for entry in process.logged("command")))
            async with Hmi(url) as hmi:
                assert await hmi.read("Buttons/go") == [False]
    assert [case[0].tag for case in ElementTree.parse(tmp_path / "r.xml").iter("testcase")] == [
        "error",
        "skipped",
    ]


def test_an_account_and_a_certificate_open_a_guarded_station(write, station, running, tmp_path):
    (access := tmp_path / "access").mkdir()
    make_accounts(access)
    certificate, key = client_certificate(tmp_path)
    assert cli("certificates", "trust", certificate, "--access", access).returncode == 0
    scenario = write("steps: [press: go, {expect: on, within: 30s}]", "s.yaml")
    with running("--access", access) as (_, url):

        def test(*options, password=PASSWORD):
            environment = os.environ | {"STALLVERK_PASSWORD": password}
            return cli("test", station, scenario, "--opcua", url, *options, env=environment)

        assert "password is wrong" in test("--user", "operator", password="not the one").stderr
        assert "go cannot be written" in test("--user", "viewer").stderr
        server = AccessFolder(access).certificate("opcua")
        secure = ["--certificate", certificate, "--key", key, "--server-certificate", server]
        file = write(f"{PASSWORD}\n", "password")
        done = test("--user", "operator", "--password-file", file, *secure, password="")
        assert (done.returncode, done.stderr) == (0, "")


def test_a_scenario_presses_an_emergency_button_once_also_while_another_is_held(write):
    station = write(
        "name: sealed\nbuttons: {hold: {}, go: {}, free: {emergency: true}}\n"
        "relays: {freed: {pick: free and hold, drop: go}}"
    )
    freed, locked = "{expect: freed, within: 30s}", "press: go, {expect: not freed, within: 30s}"
    steps = (
        f"{{press: [hold, free], for: 1500ms}}, {freed}, {locked}, set: {{hold: true}}, press: free, {freed}"
    )
    url = f"opc.tcp://127.0.0.1:{free_port()}"
    with Running(station, write("devices: {}", "map.yaml"), "--opcua", url) as process:
        process.wait_for("panel listening")
        done = cli("test", station, write(f"steps: [{steps}]", "s.yaml"), "--opcua", url)
        assert done.returncode == 0, done.stdout
        assert [entry["number"] for entry in process.logged("emergency command")] == [1, 2]
