"""A station under a service manager, and what a panel or a monitor learns of it."""

import asyncio
import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import time
import tomllib
import urllib.error
import urllib.request
from contextlib import ExitStack
from itertools import chain
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from prometheus_client.parser import text_string_to_metric_families

from stallverk.executor import messages
from stallverk.executor.cycle import Executor
from stallverk.executor.publisher import Publisher
from stallverk.field import IoMap
from stallverk.panel.mirror import Mirror
from support import EXAMPLE, ROOT, STALLVERK, cli, need_tool
from support.devices import FakeDevice
from support.ports import reserved_port
from support.rig import DESK_AG, FAR, HA, STATION, T1_CLEAR, rig_map
from support.running import Running, eventually, until


@pytest.fixture
def rig(write):
    with ExitStack() as stack:
        near, far = stack.enter_context(FakeDevice()), stack.enter_context(FakeDevice())
        near.discrete.update({T1_CLEAR: 1, DESK_AG: 1})
        yield near, far, (write(STATION), write(rig_map(near, far), "map.yaml"))


@pytest.mark.parametrize("kind", ["path", "abstract"])
def test_a_service_manager_hears_of_readiness_scans_and_the_stop(rig, write, tmp_path, kind):
    near, _, _ = rig
    site = write("station: station.yaml\nio: map.yaml\nstate: state\nopcua: off", "site.yaml")
    address = "notify" if kind == "path" else f"@stallverk test {os.getpid()}"
    environment = {**os.environ, "NOTIFY_SOCKET": address, "WATCHDOG_USEC": "200000"}
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        folder = os.open(tmp_path, os.O_RDONLY)  # a socket's path must be short
        manager.bind(f"/proc/self/fd/{folder}/notify" if kind == "path" else address.replace("@", "\0"))
        os.close(folder)
        manager.settimeout(60)

        def hears(line):
            return until(lambda: line in manager.recv(4096).decode())

        with subprocess.Popen([*STALLVERK, "run", "--site", site], env=environment, cwd=tmp_path) as process:
            try:
                first = manager.recv(4096).decode().split("\n")
                assert (first[0], first[2]) == ("READY=1", "WATCHDOG=1")
                hears("WATCHDOG=1")
                seen = len(near.requests)  # a manager that does not read holds up no scan
                until(lambda: len(near.requests) > seen + 150)
                near.fault = "closed"
                hears("STATUS=running; near is stale")
                process.terminate()
                hears("STOPPING=1")
                assert process.wait() == 0
            finally:
                process.kill()
    assert (tmp_path / "state" / "state.json").exists()


def test_a_process_that_lives_but_does_not_scan_gives_no_life_sign(rig, monkeypatch):
    _, _, files = rig
    code = """
import asyncio, stallverk.executor.cycle as cycle
sleep = cycle.sleep_until
async def stall(deadline, turns=iter(range(200))):
    if next(turns, None) is None:
        cycle.log.info("stalled")
        await asyncio.Future()
    await sleep(deadline)
cycle.sleep_until = stall
from stallverk.cli import main; main()
"""
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        manager.bind("")
        monkeypatch.setenv("NOTIFY_SOCKET", f"@{manager.getsockname()[1:].decode()}")
        monkeypatch.setenv("WATCHDOG_USEC", "100000")
        manager.setblocking(False)
        with Running(*files, "--opcua", "off", program=[sys.executable, "-c", code]) as running:
            running.wait_for("stalled")
            assert b"WATCHDOG=1" in manager.recv(4096)
            with pytest.raises(BlockingIOError):
                until(lambda: not manager.recv(4096))
            time.sleep(0.3)
            with pytest.raises(BlockingIOError):
                manager.recv(4096)


def fetch(port, path):
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    try:
        with direct.open(f"http://127.0.0.1:{port}{path}", timeout=30) as response:
            return response.status, response.read().decode()
    except urllib.error.HTTPError as error:
        return error.code, error.read().decode()


def test_health_metrics_forces_and_priority_of_a_running_station(rig, tmp_path):
    near, far, files = rig
    port, state = reserved_port(), tmp_path / "state"
    options = ["--opcua", "off", "--state", state]

    def health():
        status, text = fetch(port, "/health")
        return status, json.loads(text)["status"]

    def metric(name, **labels):
        families = text_string_to_metric_families(fetch(port, "/metrics")[1])
        return next(
            (s.value for f in families for s in f.samples if (s.name, s.labels) == (name, labels)), None
        )

    with Running(
        *files, *options, "--metrics", f"127.0.0.1:{port}", "--allow-force", "--priority", 1
    ) as running:
        running.wait_for("metrics listening")
        until(lambda: health() == (200, "ok") and near.coils[HA])
        scans = metric("stallverk_scans_total")
        until(lambda: metric("stallverk_scans_total") > scans)
        assert metric("stallverk_executor_process_open_fds") > 0

        pid = running.process.pid
        threads = [
            int(path.name)
            for each in (pid, running.panel_pid)
            for path in Path(f"/proc/{each}/task").iterdir()
        ]
        urgent = [thread for thread in threads if os.sched_getparam(thread).sched_priority]
        assert urgent == ([] if running.logged("priority refused") else [pid])

        assert cli("io", "force", "--state", state, "T2.clear", "on").stdout == "T2.clear is forced on\n"
        until(lambda: far.coils[FAR] and metric("stallverk_forced_inputs") == 1)
        assert json.loads(fetch(port, "/health")[1])["forces"] == {"T2.clear": True}
        assert "did you mean 'T2.clear'" in cli("io", "force", "--state", state, "T2.claer", "on").stderr

        near.fault = "closed"
        until(lambda: health() == (503, "degraded") and metric("stallverk_device_fresh", device="near") == 0)
        near.fault = None
        running.process.send_signal(signal.SIGSTOP)
        until(lambda: health() == (503, "failed"))
        assert (metric("stallverk_running"), metric("stallverk_scans_total")) == (0, None)
        running.process.send_signal(signal.SIGCONT)
        until(lambda: health() == (200, "ok"))
    assert "(command line, uid " in cli("journal", state, "--kind", "force").stdout
    with Running(*files, *options) as running:
        running.wait_for("warm start")
        until(lambda: not far.coils[FAR] and running.logged("scanning"))
        result = cli("io", "force", "--state", state, "T2.clear", "on")
        assert (result.returncode, "--allow-force" in result.stderr, far.coils[FAR]) == (2, True, 0)


async def test_a_panel_that_comes_late_learns_what_stands_and_the_outcome_of_its_commands(load):
    station = load(EXAMPLE.replace("relays:", "relays:\n  late: {coil: Ag and HA, notice: alarm}"))
    executor = Executor(station.network, IoMap(None, ()), may_force=True)
    async with asyncio.TaskGroup() as group:
        tasks, streams = [group.create_task(executor.run())], []
        await eventually(lambda: executor.state == "running")
        executor.force("T1.clear", True, "mia", time.monotonic_ns())
        for _ in range(2):
            ours, theirs = [await asyncio.open_connection(sock=end) for end in socket.socketpair()]
            streams.append(ours)
            mirror = Mirror(messages.Setup(station, {}, None, True), *theirs)
            tasks += [
                group.create_task(Publisher(executor, *ours).serve()),
                group.create_task(mirror.follow()),
            ]
            await eventually(lambda mirror=mirror: mirror.is_live)
            assert "force/T1.clear" in mirror.alarms
            assert "T1.clear is forced on by mia" in [report.text for report in mirror.reports]
            if not mirror.is_up("K15"):
                assert await mirror.force("1.at_plus", True, "mia") == ""
                await asyncio.gather(*(mirror.command(name, True, "mia") for name in ("K15", "Ag", "reset")))
                await mirror.settled()
            assert mirror.forces == {"T1.clear": True, "1.at_plus": True}
            assert "relay/late" in mirror.alarms
            assert 30 < mirror.deadlines[station.network.numbers["Tid"]] - time.time() <= 60
        await eventually(lambda: not mirror.deadlines and "relay/late" not in mirror.alarms)
        for task in tasks:
            task.cancel()


def test_the_unit_passes_systemds_own_checks():
    analyze, unit = need_tool("systemd-analyze"), ROOT / "deploy" / "stallverk.service"
    verified = subprocess.run([analyze, "verify", unit], capture_output=True, text=True)
    assert (verified.returncode, "stallverk" in verified.stderr) == (0, False)
    assert subprocess.run([analyze, "security", "--offline=true", "--threshold=20", unit]).returncode == 0


def test_the_unit_tries_again_when_an_address_cannot_be_had_yet():
    """That is status 2, like a mistake in a file."""
    lines = (ROOT / "deploy" / "stallverk.service").read_text().splitlines()
    assert [line for line in lines if line.startswith("Restart")] == ["Restart=always", "RestartSec=1"]


def test_the_sample_site_is_sound_and_mistakes_in_one_are_named(write):
    assert cli("check", "--site", ROOT / "deploy" / "site.yaml").stdout.startswith("passing-loop: ok")
    result = cli("run", "--site", write("station: a\nio: b\njournal_size: 5\nallow_force: true"))
    assert result.returncode == 2
    assert ":3:15: bad size '5'" in result.stderr
    assert ":4:1: unknown key 'allow_force'" in result.stderr


def test_the_installer_keeps_the_site_file_and_a_failed_upgrade_changes_nothing(tmp_path):
    """The interpreter is a stand-in, so that nothing is downloaded."""
    python, root = tmp_path / "python", tmp_path / "root"
    python.write_text(
        '#!/bin/sh\n[ "$1" = -c ] && exit\nmkdir "$3/bin"\n'
        'ln -s "/bin/$WORKS" "$3/bin/pip"\nln -s /bin/true "$3/bin/stallverk"\n'
    )
    python.chmod(0o755)

    def install(works):
        environment = {**os.environ, "DESTDIR": str(root), "PYTHON": str(python), "WORKS": works}
        status = subprocess.run([ROOT / "deploy" / "install.sh"], env=environment).returncode
        return status, (root / "opt/stallverk/current").resolve(strict=True)

    _, first = install("true")
    (site := root / "etc/stallverk/site.yaml").write_text("edited")
    assert install("false") == (1, first)
    assert (install("true")[1] != first, site.read_text()) == (True, "edited")
    assert len(list((root / "opt/stallverk").iterdir())) == 3
    assert (root / "etc/systemd/system/stallverk.service").exists()


def test_the_unit_lets_a_serial_port_be_opened():
    lines = (ROOT / "deploy" / "stallverk.service").read_text().splitlines()
    assert {"SupplementaryGroups=dialout", "DeviceAllow=char-ttyUSB rw", "DeviceAllow=char-ttyACM rw"} <= {
        *lines
    }
    assert not [line for line in lines if line.startswith("PrivateDevices")]


def test_the_installer_takes_the_pinned_versions_and_no_index_for_a_folder_of_wheels(tmp_path):
    python, wheels = tmp_path / "python", tmp_path / "wheels"
    python.write_text(
        '#!/bin/sh\n[ "$1" = -c ] && exit\nmkdir "$3/bin"\n'
        'ln -s /bin/echo "$3/bin/pip"\nln -s /bin/true "$3/bin/stallverk"\n'
    )
    python.chmod(0o755)
    shutil.copytree(ROOT / "deploy", wheels)
    (wheels / "stallverk-1-py3-none-any.whl").touch()
    environment = {**os.environ, "DESTDIR": str(tmp_path / "root"), "PYTHON": str(python)}
    for folder, source in ((wheels, f"--no-index --find-links {wheels} stallverk"), (ROOT / "deploy", ROOT)):
        said = subprocess.check_output([folder / "install.sh"], env=environment, text=True)
        assert f"--constraint {folder}/constraints.txt {source}\n" in said


def test_every_dependency_is_pinned():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    wanted = chain(project["dependencies"], *project["optional-dependencies"].values())
    pins = [Requirement(line) for line in (ROOT / "deploy" / "constraints.txt").read_text().splitlines()[1:]]
    pinned = {canonicalize_name(pin.name): str(pin.specifier).removeprefix("==") for pin in pins}
    for requirement in map(Requirement, wanted):
        assert pinned[canonicalize_name(requirement.name)] in requirement.specifier
