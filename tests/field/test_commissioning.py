import csv
import io
import signal
import subprocess

import pytest

from stallverk.field import load_map
from stallverk.field.skeleton import SKELETONS, skeleton
from support import STALLVERK, cli
from support.couplers import Wago
from support.running import Running, until

STATION = """
inputs: {T1.clear: "=track\\none", "-": "", NO: ""}
buttons: [go]
relays: {green: go and T1.clear, red: {coil: not green, lamp: red}}
outputs: [green, red]
"""


@pytest.fixture
def coupler():
    with Wago() as coupler:
        yield coupler


@pytest.fixture
def files(write, coupler):
    text = f"""
    devices:
      rack:
        protocol: modbus-tcp
        host: 127.0.0.1
        port: {coupler.port}
        stale_after: 1s
        watchdog: wago-750
        inputs:
          T1.clear: {{at: discrete 10, complement: discrete 9, description: X1.4}}
          "-": discrete 0
          NO: {{at: discrete 1, invert: true, debounce: 20ms}}
          go: discrete 2
        outputs: {{green: coil 0, red: {{at: coil 1, safe: true, invert: true}}}}
    """
    return [write(STATION), "--io", write(text, "map.yaml")]


# Only a simulated field uses opcua-server, and it drives no outputs.
@pytest.mark.parametrize("protocol", [name for name in SKELETONS if name != "opcua-server"])
def test_a_skeleton_wires_everything_and_asks_for_a_watchdog(load, write, protocol):
    network = load(STATION).network
    text = skeleton(network, protocol)
    io_map = load_map(write(text, "map.yaml"), network)
    assert [(wire.name, wire.safe) for wire in io_map.devices[0].outputs] == [("green", False), ("red", True)]
    assert ["no watchdog" in warning.message for warning in io_map.warnings] == [True]
    assert not load_map(write(text.replace("# heartbeat", "heartbeat"), "map.yaml"), network).warnings


def test_a_skeleton_never_replaces_a_map(files):
    before = files[2].read_text()
    assert cli("io", "skeleton", files[0], "-o", files[2]).returncode == 2
    assert files[2].read_text() == before


def test_the_wiring_list_has_each_terminal_in_order(files):
    assert [row[1:] for row in csv.reader(io.StringIO(cli("io", "list", *files, "--csv").stdout))] == [
        [
            "address",
            "direction",
            "name",
            "invert",
            "safe",
            "debounce",
            "discrepancy",
            "description",
            "meaning",
        ],
        ["coil 0", "output", "green", "", "", "", "", "", ""],
        ["coil 1", "output", "red", "yes", "yes", "", "", "", ""],
        ["discrete 0", "input", "'-", "", "", "0s", "", "", ""],
        ["discrete 1", "input", "NO", "yes", "", "20ms", "", "", ""],
        ["discrete 2", "button", "go", "", "", "0s", "", "", ""],
        ["discrete 9", "complement", "T1.clear", "", "", "", "", "", "'=track one"],
        ["discrete 10", "input", "T1.clear", "", "", "0s", "100ms", "X1.4", "'=track one"],
    ]


def test_watching_shows_changes_and_faults_and_writes_nothing(files, coupler):
    with subprocess.Popen(
        [*STALLVERK, "io", "watch", *files, "N*", "go"], stdout=subprocess.PIPE, text=True
    ) as watch:

        def shows(*words):
            return until(lambda: watch.stdout.readline().split()[1 : len(words) + 1] == list(words))

        try:
            shows("NO", "on", "rack", "discrete", "1")
            coupler.discrete[2] = 1
            shows("go", "on")
            coupler.fault = "closed"
            shows("go", "stale", "rack", "discrete", "2", "connection", "refused")
        finally:
            watch.send_signal(signal.SIGINT)
    assert (watch.returncode, {function for function, _, _ in coupler.requests}) == (0, {2})
    assert cli("io", "watch", *files, "--once").returncode == 1


def test_a_pulse_moves_one_output_under_the_watchdog_and_leaves_it_safe(files, coupler):
    assert cli("io", "pulse", *files, "green", "--for", "200ms").returncode == 0
    assert (coupler.values_of(0), coupler.values_of(1), coupler.seconds) == ([0, 1, 0], [0], 2)
    with subprocess.Popen([*STALLVERK, "io", "pulse", *files, "red", "--for", "1min"]) as pulse:
        until(lambda: coupler.coils[1])
        pulse.terminate()
    assert (coupler.values_of(1), coupler.deadline) == ([0, 1, 0], None)


def test_a_pulse_is_refused_beside_a_running_station_and_fails_without_its_device(files, coupler):
    with Running(files[0], files[2], "--opcua", "off") as running:
        running.wait_for("scanning")
        with Running(files[0], files[2], "--opcua", "off") as second:
            result = cli("io", "pulse", *files, "green")
            assert (second.wait_for("device shared")["device"], running.logged("device shared")) == (
                "rack",
                [],
            )
    assert (result.returncode, "stop it first" in result.stderr, coupler.values_of(0)) == (2, True, [0])
    coupler.fault = "closed"
    result = cli("io", "pulse", *files, "green")
    assert (result.returncode, "connection refused" in result.stderr) == (1, True)


def test_a_link_is_left_alone(write, coupler):
    text = f"""
    devices:
      rack: {{protocol: modbus-tcp, host: 127.0.0.1, port: {coupler.port},
        stale_after: 1min, inputs: {{a: coil 0}}}}
      east: {{protocol: link, identity: A, peer: B, host: 127.0.0.1, port: {coupler.port},
        listen_port: {coupler.port}, inputs: {{heard: x}}, outputs: {{said: x}}}}
    """
    files = [write("inputs: [a, heard]\nrelays: {said: a}"), "--io", write(text, "map.yaml")]
    watched = cli("io", "watch", *files, "--once")
    assert (watched.returncode, watched.stdout.split()[1:]) == (0, ["a", "off", "rack", "coil", "0"])
    for command, name in (("watch", "heard"), ("pulse", "said")):
        result = cli("io", command, *files, name)
        assert (result.returncode, f"{name} is on a link" in result.stderr) == (2, True)
