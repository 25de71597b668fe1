"""The OPC UA driver, against node-opcua's server and against the simulated field."""

import json
import os
import signal
import subprocess
import threading
from collections import defaultdict
from pathlib import Path

import pytest

from stallverk import DocumentError
from stallverk.documents import Problems
from stallverk.field import read_map, serve_field
from support.cables import Cable
from support.devices import FakeDevice
from support.driving import beat_once, drive, fresh
from support.keys import make_keys
from support.node import SCRIPTS, node_environment
from support.ports import reserved_port
from support.running import Running, eventually, is_alive, until

WIRES = """
    inputs: {a: nsu=urn:plc;s=a, b: {at: nsu=urn:plc;s=b, invert: true}}
    outputs: {x: nsu=urn:plc;s=x, y: {at: nsu=urn:plc;s=y, safe: true}, z: nsu=urn:plc;s=z}
"""


class Plc:
    def __init__(self, folder, port=None, padding=0, trusted=()):
        self.port = port or reserved_port()
        command = ["node", SCRIPTS / "plc.js", self.port, folder, padding, *trusted]
        self.process = subprocess.Popen(
            list(map(str, command)),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            env=node_environment(),
        )
        #: (node, value, whether it was bare) for each write that changed something.
        self.writes = []
        threading.Thread(target=self._read, daemon=True).start()
        self.certificate = until(lambda: self.writes and self.writes.pop())[1]

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()

    def _read(self):
        for line in self.process.stdout:
            if line.startswith('["'):
                self.writes.append(tuple(json.loads(line)))

    def set(self, name, value, status="Good"):
        print(json.dumps([name, value, status]), file=self.process.stdin, flush=True)


@pytest.fixture(scope="module")
def keys(tmp_path_factory):
    return make_keys(tmp_path_factory.mktemp("keys"), "ours", "stranger")


@pytest.fixture(scope="module")
def shared_plc(tmp_path_factory, keys):
    with Plc(tmp_path_factory.mktemp("plc"), trusted=[keys / "ours.der"]) as plc:
        yield plc


@pytest.fixture
def plc(shared_plc):
    for name in "abxyz":
        shared_plc.set(name, False)
    shared_plc.writes.clear()
    return shared_plc


@pytest.fixture
def mapped(write):
    def mapped(port, keys=WIRES):
        head = f"devices:\n  plc:\n    protocol: opcua\n    url: opc.tcp://127.0.0.1:{port}\n"
        return write(f"{head}    stale_after: 1s\n{keys}", "map.yaml")

    return mapped


async def test_values_quality_and_bare_writes(plc, mapped):
    async with drive(mapped(plc.port, f"{WIRES}    read_back: true"), close=False) as driver:
        await eventually(lambda: fresh(driver) == (True, True))
        assert driver.arrived == {"a": False, "b": True}
        for status in ("BadSensorFailure", "UncertainLastUsableValue"):
            plc.set("a", True, status)
            await eventually(
                lambda status=status: driver.bad_quality == {"a": f"a at nsu=urn:plc;s=a: {status}"}
            )
            assert driver.arrived == {"a": None, "b": True}
        plc.set("a", True, "GoodLocalOverride")
        await eventually(lambda: driver.arrived["a"] and not driver.bad_quality)
        driver.set_output("x", True)
        await eventually(lambda: len(plc.writes) == 2)
        plc.set("z", True)  # someone else's write is put right
        await eventually(lambda: len(plc.writes) == 3)
    assert await driver.shut_down()
    until(lambda: len(plc.writes) == 4)
    assert plc.writes == [("y", True, True), ("x", True, True), ("z", False, True), ("x", False, True)]


async def test_wrong_nodes_are_named_at_connection_and_spoil_no_others(plc, mapped):
    keys = """
    inputs: {a: nsu=urn:plc;s=a, lost: nsu=urn:plc;s=A, number: nsu=urn:plc;s=number, far: nsu=urn:other;i=1}
    outputs: {y: {at: nsu=urn:plc;s=y, safe: true}, w: nsu=urn:plc;s=number, r: nsu=urn:plc;s=fixed, o: i=85}
    """
    async with drive(mapped(plc.port, keys)) as driver:
        await eventually(lambda: fresh(driver) == (True, False) and "Int16" in driver.writing.cause)
        assert driver.bad_quality == {
            "lost": "lost at nsu=urn:plc;s=A: there is no such node (BadNodeIdUnknown)",
            "number": "number at nsu=urn:plc;s=number: its type is Int16, not Boolean",
            "far": "far at nsu=urn:other;i=1: the server has no such namespace",
        }
        assert driver.writing.cause.split("; ") == [
            "w at nsu=urn:plc;s=number: its type is Int16, not Boolean",
            "r at nsu=urn:plc;s=fixed: this user may not write it",
            "o at ns=0;i=85: it is not a variable (BadAttributeIdInvalid)",
        ]
        plc.set("A", True)  # as after a download to the PLC
        await eventually(lambda: driver.arrived["lost"] and len(driver.bad_quality) == 2)
    assert (driver.arrived["a"], plc.writes) == (False, [("y", True, True)])


@pytest.mark.parametrize(("node", "is_confirmed"), [("x", True), ("fixed", False)])
async def test_a_stop_gives_no_last_beat_while_an_output_is_refused(plc, mapped, node, is_confirmed):
    keys = f"""    heartbeat: nsu=urn:plc;s=z
    inputs: {{z: nsu=urn:plc;s=z}}
    outputs: {{x: nsu=urn:plc;s={node}}}"""
    async with drive(mapped(plc.port, keys), close=False) as driver:
        if is_confirmed:
            await beat_once(driver)
        plc.set("z", True)
        await eventually(lambda: driver.arrived.get("z"))
    assert await driver.shut_down() == is_confirmed
    assert not is_confirmed or until(lambda: ("z", False, True) in plc.writes)
    assert is_confirmed or not plc.writes


async def test_the_heartbeat_stops_while_an_output_is_stuck_on_the_wrong_side(plc, mapped):
    keys = """    heartbeat: nsu=urn:plc;s=z
    read_back: true
    outputs: {x: nsu=urn:plc;s=welded}"""
    async with drive(mapped(plc.port, keys), close=False) as driver:
        await eventually(lambda: driver.writing.cause == "x is written off, but reads back on")
        await beat_once(driver)
        written = len(plc.writes)
        await eventually(lambda: len(plc.writes) > written + 5)
    assert not await driver.shut_down()
    assert {node for node, _, _ in plc.writes} == {"welded"}


async def test_a_silent_or_restarted_server_and_a_lost_worker_are_survived(tmp_path, mapped):
    with Plc(tmp_path / "pki") as plc:
        async with drive(mapped(plc.port)) as driver:
            driver.set_output("x", True)
            for pid, number in (
                (lambda: plc.process.pid, signal.SIGSTOP),
                (lambda: driver._worker.child.pid, signal.SIGKILL),
            ):
                await eventually(lambda: fresh(driver) == (True, True))
                os.kill(victim := pid(), number)
                await eventually(lambda v=victim: fresh(driver) == (False, False) or not is_alive(v))
                plc.process.send_signal(signal.SIGCONT)
            plc.set("a", True)
            await eventually(lambda: driver.arrived["a"] and fresh(driver) == (True, True))
            plc.process.kill()
            await eventually(lambda: fresh(driver) == (False, False) and "refused" in driver.reading.cause)
            with Plc(tmp_path / "pki", plc.port, padding=3) as again:  # its namespace has moved
                await eventually(lambda: fresh(driver) == (True, True) and len(again.writes) == 2)
                assert (sorted(again.writes), driver.arrived["a"]) == (
                    [("x", True, True), ("y", True, True)],
                    False,
                )


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("", "", ""),
        ("basic256sha256", "aes256-sha256-rsapss\n    mode: sign", ""),
        ("basic256sha256", "aes128-sha256-rsaoaep", ""),
        ("user: rack", "user: nobody", "BadUserAccessDenied"),
        ("ours.", "stranger.", "check that it trusts"),
        ("SERVER", "KEYS/stranger.der", "server_certificate"),
        ("key password", "ours.pem", "key_password does not fit"),
    ],
)
async def test_certificates_and_a_user(plc, mapped, keys, monkeypatch, old, new, cause):
    monkeypatch.setenv("PLC_PASSWORD", "lösen ord")
    login = """    security: basic256sha256
    certificate: KEYS/ours.pem
    private_key: KEYS/ours.key
    key_password: {file: KEYS/key password}
    server_certificate: SERVER
    user: rack
    password: {env: PLC_PASSWORD}
    """
    login = login.replace(old, new).replace("KEYS", str(keys)).replace("SERVER", plc.certificate)
    async with drive(mapped(plc.port, WIRES + login)) as driver:
        await eventually(lambda: cause in driver.reading.cause if cause else fresh(driver) == (True, True))
        assert bool(driver.arrived) == (not cause)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("inputs: {a: Point1}", "bad NodeId 'Point1'"),
        ("inputs: {a: ns=2;i=x}", "a number of 32 bits"),
        ("inputs: {a: ns=2;g=17}", "a GUID"),
        ("outputs: {x: ns=2;i=07, y: ns=2;i=7}", "two outputs on one address"),
        ("security: basic256sha256", "security needs the key 'server_certificate'"),
        ("certificate: ours.pem", "'certificate' needs 'security'"),
        ("user: rack", "'user' and 'password' go together"),
        ("password: hunter2", "map.yaml:6:15: a secret cannot stand in the map"),
        ("interval: 1s", "at most half of stale_after"),
    ],
)
def test_mistakes_in_the_map_are_named(mapped, keys, message):
    problems = Problems()
    read_map(mapped(4840, f"    {keys}"), None, problems)
    with pytest.raises(DocumentError, match=message):
        problems.raise_errors()


async def test_a_mixed_map_runs_against_the_simulated_field_and_falls_with_the_executor(
    write, mapped, monkeypatch
):
    class Model(defaultdict):
        read, write = defaultdict.__getitem__, defaultdict.__setitem__

    monkeypatch.setenv("PLC_PASSWORD", "secret")
    station = write(
        "inputs: [near, far]\nrelays: {green: near and far, lamp: far.valid}\noutputs: [green, lamp]"
    )
    keys = """    heartbeat: ns=3;i=1
    user: rack
    password: {env: PLC_PASSWORD}
    inputs: {far: {at: ns=2;s=Far, complement: nsu=urn:plc;s=NotFar}}
    outputs: {green: ns=2;b=AQI=}
"""
    model, port = Model(bool, far=True), reserved_port()
    async with serve_field(read_map(mapped(port, keys), None, Problems()), model):
        with FakeDevice() as rack:
            rack.discrete[0] = 1
            wires = "inputs: {near: discrete 0}, outputs: {lamp: coil 0}, stale_after: 1s"
            path = mapped(
                port, f"{keys}  rack: {{protocol: modbus-tcp, host: 127.0.0.1, port: {rack.port}, {wires}}}"
            )
            with Running(station, path, "--opcua", "off") as running:
                for value in (True, False, True):
                    model["far"] = value
                    await eventually(lambda value=value: model["green"] == value and rack.coils[0])
                process = Path(f"/proc/{running.process.pid}")
                assert "cryptography" not in (process / "maps").read_text()  # which asyncua loads
                (worker,) = [pid for f in process.glob("task/*/children") for pid in f.read_text().split()]
                running.process.send_signal(signal.SIGSTOP)
                await eventually(lambda: not model["green"])
                os.kill(int(worker), signal.SIGSTOP)
                running.process.kill()
                await eventually(lambda: not is_alive(worker))


async def test_elements_of_arrays_and_bits_of_words_leave_their_neighbours_alone(plc, mapped):
    keys = """    read_back: true
    inputs:
      off: element 2 of nsu=urn:plc;s=bits
      on: element 3 of nsu=urn:plc;s=bits
      top: bit 31 of element 1 of nsu=urn:plc;s=words
      low: bit 0 of nsu=urn:plc;s=number
      beyond: element 4 of nsu=urn:plc;s=bits
      high: bit 16 of nsu=urn:plc;s=number
      scalar: element 0 of nsu=urn:plc;s=a
      boolean: bit 0 of nsu=urn:plc;s=b
    outputs:
      x: element 1 of nsu=urn:plc;s=bits
      sign: bit 15 of nsu=urn:plc;s=word
      y: bit 1 of nsu=urn:plc;s=word"""
    async with drive(mapped(plc.port, keys), close=False) as driver:
        await eventually(lambda: fresh(driver) == (True, True))
        assert {name: v for name, v in driver.values.items() if v is not None} == {
            "off": False,
            "on": True,
            "top": True,
            "low": True,
        }
        assert {name: doubt.rpartition(": ")[2] for name, doubt in driver.bad_quality.items()} == {
            "beyond": "the array has 4 elements, counted from 0",
            "high": "it has the bits 0 to 15",
            "scalar": "it is not an array",
            "boolean": "its type is Boolean, not a whole number",
        }
        for name in ("x", "sign", "y"):
            driver.set_output(name, True)
        await eventually(lambda: len(plc.writes) == 2)
    assert await driver.shut_down()
    until(lambda: len(plc.writes) == 4)
    assert [write[:2] for write in plc.writes] == [
        ("bits 1", True),
        ("word", 0x8102 - 0x10000),
        ("bits 1", False),
        ("word", 0x0100),
    ]


@pytest.mark.parametrize("is_secure", [False, True])
async def test_a_session_is_taken_up_again_after_a_cut(plc, mapped, keys, monkeypatch, is_secure):
    monkeypatch.setenv("PLC_PASSWORD", "lösen ord")
    login = "    user: rack\n    password: {env: PLC_PASSWORD}\n"
    if is_secure:
        login += f"""    security: basic256sha256
    certificate: {keys}/ours.pem
    private_key: {keys}/ours.key
    key_password: {{file: {keys}/key password}}
    server_certificate: {plc.certificate}
"""

    async def sessions():
        plc.set("sessions", None)
        return await eventually(
            lambda: plc.writes and plc.writes[-1][0] == "sessions" and plc.writes.pop()[1]
        )

    async with Cable(plc.port) as cable, drive(mapped(cable.port, WIRES + login)) as driver:
        await eventually(lambda: fresh(driver) == (True, True))
        before = await sessions()
        for fault in ("reset", "hang", "reset"):
            cable.fault = fault
            await eventually(lambda: fresh(driver) == (False, False))
            cable.fault = None
            await eventually(lambda: fresh(driver) == (True, True))
        assert await sessions() == before
