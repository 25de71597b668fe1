"""The Modbus panel of a running station, as mbpoll and plain sockets find it."""

import os
import re
import signal
import socket
import struct
import subprocess
from contextlib import ExitStack, contextmanager, suppress

import pytest

import stallverk
from stallverk.panel.modbus.register_list import read_list, update_list
from stallverk.panel.modbus.server import MOST_HMIS
from support import cli, need_tool
from support.browser import Served
from support.degraded import HALT
from support.ports import reserved_port
from support.running import PATIENCE, Running, until

ACCEPTED, REFUSED = 1, 3
READ = bytes.fromhex("03 0000 0001")


class Panel:
    def __init__(self, station, *options):
        self.list, self.port = station.with_name("registers.csv"), reserved_port()
        self.options = ["--modbus", f"127.0.0.1:{self.port}", "--modbus-registers", self.list, *options]
        self.state, self._station = station.with_name("state"), station
        self.options += ["--state", self.state]
        self.export()

    def export(self):
        update_list(self.list, stallverk.load(self._station))
        self.at = read_list(self.list).addresses

    def mbpoll(self, address, *values, table=4, count=1):
        """The values that it reads, or its complaint."""
        words = [need_tool("mbpoll"), "-1", "-0", "-o", 10, "-p", self.port, "-t", table, "-r", address]
        words += [*["-c", count] * (not values), "127.0.0.1", *values]
        done = subprocess.run(list(map(str, words)), capture_output=True, text=True, timeout=PATIENCE)
        return done.stderr or list(map(int, re.findall(r"^\[\d+\]:\s+(\d+)", done.stdout, re.M)))

    def read(self, tag):
        return self.mbpoll(self.at[tag])[0]

    def shows(self, tag, value):
        until(lambda: self.read(tag) == value)

    def give(self, tag, table=4):
        before = self.read("Station/CommandCount")
        assert [self.mbpoll(self.at[tag], value, table=table) for value in (0, 1)] == [[], []]
        self.shows("Station/CommandCount", before + 1)
        assert self.read("Station/CommandAddress") == self.at[tag]
        return self.read("Station/ResultCode")

    def connect(self, source="127.0.0.1"):
        return socket.create_connection(("127.0.0.1", self.port), PATIENCE, (source, 0))


def frame(body):
    return struct.pack(">HHHB", 1, 0, len(body) + 1, 1) + body


def ask(line, body):
    """The answer, or nothing if the connection is closed."""
    with suppress(ConnectionError):
        line.sendall(frame(body))
        return line.recv(300)[7:]
    return b""


@contextmanager
def stopped(pid):
    os.kill(pid, signal.SIGSTOP)
    try:
        yield
    finally:
        os.kill(pid, signal.SIGCONT)


@pytest.fixture(scope="module")
def panel(tmp_path_factory):
    (station := tmp_path_factory.mktemp("halt") / "halt.yaml").write_text(HALT)
    panel = Panel(station, "--modbus-commands", "--modbus-allow", "127.0.0.1")
    with Served(station, *panel.options) as panel.served:
        panel.running = panel.served.running
        panel.running.wait_for("modbus panel listening")
        panel.shows("Station/StartupLockCode", 1)
        yield panel


def test_mbpoll_sets_a_route_and_the_journal_says_who_did(panel):
    panel.shows("Routes/A-1.b/AvailableCode", 2)
    assert panel.give("Routes/A-1.b/SetCommand") == ACCEPTED
    until(lambda: panel.read("Signals/A/StateCode") > 1)
    assert panel.mbpoll(panel.at["Signals/A/StateCode"], table=3) == [panel.read("Signals/A/StateCode")]
    assert panel.give("Points/101/MinusCommand", table=0) == REFUSED
    assert panel.running.wait_for("modbus command", 2)["reason"]
    assert panel.give("Signals/A/CancelCommand") == ACCEPTED
    panel.shows("Signals/A/StateCode", 1)
    journal = r"A-1\.b\.set.*anonymous \(Modbus, 127\.0\.0\.1:\d+\)"
    until(lambda: re.search(journal, cli("journal", panel.state).stdout))


def test_rewriting_a_value_gives_no_second_command(panel):
    def presses():
        return [entry["name"] for entry in panel.running.logged("command") if entry["value"]]

    stop, resume = (panel.at[f"Signals/S/{name}Command"] for name in ("Stop", "Resume"))
    assert panel.mbpoll(resume, 1) == []
    assert panel.give("Signals/S/StopCommand") == ACCEPTED
    for _ in range(3):
        assert panel.mbpoll(stop, 1, 1) == []
    with panel.connect() as line:
        for _ in range(20):
            assert ask(line, struct.pack(">BHHBHH", 16, stop, 2, 4, 1, 1))[0] == 16
        assert ask(line, struct.pack(">BHH", 1, stop, 2)) == bytes([1, 1, 0b11])
    assert panel.give("Signals/S/ResumeCommand") == ACCEPTED
    until(lambda: "S.resume" in presses())
    assert [name for name in presses() if name.startswith("S.")] == ["S.stop", "S.resume"]


def test_bad_requests_get_their_exceptions_and_change_nothing(panel):
    last = max(panel.at.values())
    assert "Illegal data address" in panel.mbpoll(0, 1)
    assert "Illegal data address" in panel.mbpoll(last + 1)
    assert "Illegal data value" in panel.mbpoll(last, 2)
    assert "Illegal function" in panel.mbpoll(0, table=1)
    assert panel.mbpoll(4000, count=125) == [0] * 125
    with panel.connect() as line:
        for request, answer in [
            ("03 0000 007e", "83 03"),
            ("03 0000 0000", "83 03"),
            ("03 00", "83 03"),
            ("03 ffff 0002", "83 02"),
            ("2b 0e 01 00", "ab 01"),
            (f"05 {last:04x} 0001", "85 03"),
            (f"06 {last:04x} 0000", f"06 {last:04x} 0000"),
            (f"10 {last:04x} 0002 04 0001 0001", "90 02"),
            (f"17 {last + 1:04x} 0001 {last:04x} 0001 02 0001", "97 02"),
            (f"03 {last:04x} 0001", "03 02 0000"),
        ]:
            assert ask(line, bytes.fromhex(request)) == bytes.fromhex(answer), request


def test_a_client_that_is_not_allowed_is_turned_away_and_logged_once(panel):
    for _ in range(3):
        with suppress(ConnectionError), panel.connect("127.0.0.2") as line:
            assert ask(line, READ) == b""
    assert panel.give("Signals/S/ResumeCommand") == ACCEPTED
    assert panel.running.wait_for("client refused")["address"] == "127.0.0.2"
    assert len(panel.running.logged("client refused")) == 1


def test_idle_slow_and_garbled_clients_do_not_shut_out_a_live_one(panel):
    with ExitStack() as stack:
        hmi = stack.enter_context(panel.connect())
        assert ask(hmi, READ)[:2] == b"\x03\x02"
        for number in range(2 * MOST_HMIS):
            with suppress(ConnectionError):
                line = stack.enter_context(panel.connect())
                line.sendall([b"", frame(READ)[:9], b"GET / HTTP/1.1\r\n", frame(READ) * 500][number % 4])
        assert panel.read("Station/Heartbeat") > 0
        assert ask(hmi, READ)[:2] == b"\x03\x02"


def test_everything_reads_0_while_the_scan_stands_still(panel):
    beat = panel.read("Station/Heartbeat")
    until(lambda: panel.read("Station/Heartbeat") > beat)
    with stopped(panel.running.process.pid):
        until(lambda: panel.mbpoll(0, count=125) == [0] * 125)
    until(lambda: panel.read("Station/Heartbeat") > beat)


def test_sections_points_and_signals_read_0_while_the_rack_is_lost(panel):
    tags = [tag for tag in panel.at if re.fullmatch(r"(Sections|Points|Signals)/.*/StateCode", tag)]
    tags.remove("Sections/Siding/StateCode")  # it has no detection

    def states():
        words = panel.mbpoll(0, count=125)
        return [words[panel.at[tag]] for tag in tags]

    until(lambda: all(states()))
    with stopped(panel.served.field_process.pid):
        until(lambda: not any(states()) and panel.read("Station/StateCode") == 2)


def test_a_read_only_panel_keeps_its_addresses_through_an_edit_and_a_reload(write):
    panel = Panel(write("buttons: [b]\nrelays: {old: not b, kept: b}"))
    station, io_map = write("buttons: [b]\nrelays: {new: not b, kept: b}"), write("devices: {}", "map.yaml")
    with Running(station, io_map, "--opcua", "off", *panel.options) as running:
        running.wait_for("modbus panel listening")
        assert "no address for Relays/new/StateCode" in str(running.logged("file warning"))
        until(lambda: panel.mbpoll(6, count=3) == [0, 1, 0])
        assert "Illegal function" in panel.mbpoll(panel.at["Buttons/b/PressCommand"], 0)
        panel.export()
        assert cli("reload", "--state", panel.state).returncode == 0
        running.wait_for("modbus panel listening", 2)
        until(lambda: panel.mbpoll(6, count=3) == [0, 1, 2])
