import os
import pty
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import pytest

from support import STALLVERK, cli
from support.devices import FakeDevice
from support.rig import (
    BAD,
    DESK,
    DESK_AG,
    FAR,
    HA,
    HUM,
    KDESK,
    NEAR_OK,
    RED,
    STATION,
    T1_CLEAR,
    T2_CLEAR,
    rig_map,
)
from support.running import Running, free_port, is_alive, until


@pytest.fixture
def stack():
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def near(stack):
    device = stack.enter_context(FakeDevice())
    device.discrete.update({T1_CLEAR: 1, DESK_AG: 1, KDESK: 1})
    return device


@pytest.fixture
def far(stack):
    return stack.enter_context(FakeDevice())


@pytest.fixture
def files(write, near, far):
    return write(STATION), write(rig_map(near, far), "map.yaml")


@pytest.fixture
def start(stack, files):
    return lambda opcua="off", **options: stack.enter_context(Running(*files, "--opcua", opcua, **options))


def patched(code):
    """The command line, after some Python has been run in its process."""
    return [sys.executable, "-c", f"{code}\nfrom stallverk.cli import main; main()"]


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT, signal.SIGHUP])
def test_outputs_start_safe_and_are_left_safe(start, near, number):
    running = start(program=patched("import signal; signal.signal(signal.SIGHUP, signal.SIG_DFL)"))
    until(lambda: near.coils[HA])
    assert running.stop(number) == 0
    assert (near.values_of(HA), near.values_of(RED)) == ([0, 1, 0], [1, 0, 1])
    assert running.logged("outputs safe")
    assert running.logged("stopped")[0]["scans"] > 0


def test_scanning_waits_for_a_slow_device_with_the_outputs_safe(start, near, far):
    far.delay = 0.4
    start()
    until(lambda: near.coils[HA])
    rose = next(when for when, coil, value in near.history if (coil, value) == (HA, 1))
    assert rose >= far.history[0][0] + far.delay


def test_a_device_that_is_down_at_the_start_is_named_once_and_taken_up_later(start, near, far):
    near.fault = "closed"
    far.discrete[T2_CLEAR] = 1
    running = start()
    until(lambda: far.coils[FAR])
    assert not far.coils[NEAR_OK]
    time.sleep(1.2)
    near.fault = None
    until(lambda: far.coils[NEAR_OK] and near.coils[DESK])
    assert (running.wait_for("button ignored")["input"], near.coils[HA]) == ("Ag", 0)
    running.wait_for("device back")
    assert [(e["device"], e["cause"]) for e in running.logged("device stale")] == [
        ("near", "connection refused")
    ]


def test_a_silent_device_holds_up_no_other_and_its_inputs_and_controls_fall(start, near, far):
    running = start()
    until(lambda: far.coils[NEAR_OK] and near.coils[DESK])
    near.refuse = lambda function, first, count: 4 if function == 2 else None
    until(lambda: not (far.coils[NEAR_OK] or near.coils[HA] or near.coils[DESK]))
    near.fault = "silent"
    for value in (1, 0, 1):
        far.discrete[T2_CLEAR] = value
        until(lambda value=value: far.coils[FAR] == value)
    assert running.stop() == 0
    assert far.coils[FAR] == 0
    assert [entry["device"] for entry in running.logged("outputs not confirmed safe")] == ["near"]


def test_after_a_long_stop_old_inputs_are_not_believed(start, near):
    running = start()
    until(lambda: near.coils[HA])
    near.discrete[DESK_AG] = 0
    seen = len(near.requests)
    until(lambda: len(near.requests) > seen + 6)
    running.process.send_signal(signal.SIGSTOP)
    time.sleep(1.3)
    running.process.send_signal(signal.SIGCONT)
    assert "held up" in running.wait_for("device stale")["cause"]
    running.wait_for("device back")
    until(lambda: not near.coils[HA])
    assert running.wait_for("overrun")["skipped"] > 0


def test_a_violated_invariant_is_named_and_keeps_the_outputs_safe(start, near):
    running = start()
    until(lambda: near.coils[HA])
    near.discrete[BAD] = 1
    assert running.wait_for("invariant violated")["invariant"] == "nothing bad"
    until(lambda: not near.coils[HA])
    near.discrete.update({BAD: 0, HUM: 1})
    running.wait_for("alarm")
    assert running.stop() == 1
    assert (near.values_of(HA), near.values_of(RED)) == ([0, 1, 0], [1, 0, 1])


def test_the_scan_that_violates_an_invariant_is_never_written(start, near):
    near.discrete[BAD] = 1
    running = start()
    running.wait_for("invariant violated")
    running.stop()
    assert near.values_of(HA) == [0]


def test_notices_alarms_and_chatter_are_logged(start, near):
    near.discrete.update({T1_CLEAR: 0, HUM: 1})
    running = start()
    assert running.wait_for("notice")["text"] == "Route refused: T1.clear (The track is clear) is off"
    assert running.wait_for("alarm")["text"] == "Something hums"
    assert running.wait_for("relay chatters")["relay"] == "buzzer"
    near.discrete[HUM] = 0
    assert running.wait_for("alarm cleared")["relay"] == "fault"


@pytest.mark.parametrize(
    "victim",
    [
        "engine.scanner:Engine.scan",
        "field.modbus.blocks:ReadBlock.take",
        "field.modbus.bus:Bus._take",
    ],
)
def test_an_internal_error_leaves_the_outputs_safe(start, near, tmp_path, victim):
    trigger = tmp_path / "fail now"
    owner, method = victim.rsplit(".", 1)
    code = f"""
import os, pkgutil
owner = pkgutil.resolve_name("stallverk.{owner}")
sound = owner.{method}
def faulty(*arguments):
    if os.path.exists({str(trigger)!r}):
        owner.{method} = sound
        raise ZeroDivisionError
    return sound(*arguments)
owner.{method} = faulty
"""
    running = start(program=patched(code))
    until(lambda: near.coils[HA])
    trigger.touch()
    assert running.wait() == 1
    assert (near.coils[HA], near.coils[RED]) == (0, 1)
    assert "ZeroDivisionError" in running.wait_for("internal error")["exception"]


def test_a_log_that_nobody_reads_stops_neither_the_scan_nor_the_exit(files, near):
    ours, theirs = socket.socketpair()
    theirs.setblocking(False)
    with pytest.raises(BlockingIOError):
        theirs.sendall(bytes(10**7))
    theirs.setblocking(True)
    command = [*STALLVERK, "run", files[0], "--io", files[1], "--opcua", "off"]
    with ours, theirs, subprocess.Popen(command, stderr=theirs) as process:
        try:
            until(lambda: near.coils[HA])
        finally:
            process.terminate()
    assert (process.returncode, near.coils[HA]) == (0, 0)


def test_the_log_is_plain_text_on_a_terminal(files):
    ours, theirs = pty.openpty()
    command = [*STALLVERK, "run", files[0], "--io", files[1], "--opcua", "off"]
    text = b""
    with subprocess.Popen(command, stderr=theirs, env={**os.environ, "NO_COLOR": "1"}) as process:
        os.close(theirs)
        try:
            while b"period_ms" not in text:
                text += os.read(ours, 4096)
        finally:
            process.terminate()
    os.close(ours)
    assert b"] scanning" in text


def test_even_a_stopped_panel_dies_with_a_killed_executor(start):
    running = start(f"opc.tcp://127.0.0.1:{free_port()}")
    running.wait_for("panel listening")
    assert "cryptography" not in Path(f"/proc/{running.process.pid}/maps").read_text()
    assert "cryptography" in Path(f"/proc/{running.panel_pid}/maps").read_text()  # which asyncua loads
    os.kill(running.panel_pid, signal.SIGSTOP)
    running.process.kill()
    until(lambda: not is_alive(running.panel_pid))


def test_a_taken_default_port_is_waited_for_while_the_scan_runs(stack, files, near):
    with socket.create_server(("127.0.0.1", 0)) as squatter:
        url = f"opc.tcp://127.0.0.1:{squatter.getsockname()[1]}"
        program = patched(f"import stallverk.panel.endpoint as e; e.DEFAULT_URL = {url!r}")
        running = stack.enter_context(Running(*files, program=program))
        assert "in use" in running.wait_for("panel cannot listen")["cause"]
        until(lambda: near.coils[HA])
        result = cli("run", files[0], "--io", files[1], "--opcua", url)
        assert (result.returncode, "in use" in result.stderr) == (2, True)
    running.wait_for("panel listening")
    assert running.stop(signal.SIGINT) == 0
    assert not is_alive(running.panel_pid)
    assert not running.logged("panel lost")


def test_warm_and_cold_starts_differ_in_the_cold_contact(stack, write, near):
    station = write("relays: {warm: not cold, cold: runtime.cold or cold}\noutputs: [cold, warm]")
    wires = "outputs: {cold: coil 0, warm: coil 1}"
    io_map = write(
        f"devices: {{d: {{protocol: modbus-tcp, host: 127.0.0.1, port: {near.port}, {wires}}}}}", "m"
    )
    with Running(station, io_map, "--opcua", "off", "--warm"):
        until(lambda: near.coils[1])
    assert near.values_of(0) == [0]
    with Running(station, io_map, "--opcua", "off"):
        until(lambda: near.coils[0])
