"""Modbus RTU on pseudo-terminals, and libmodbus as a device."""

import asyncio
import ctypes.util
import os
import subprocess
import sys
import termios
import tty
from contextlib import ExitStack
from itertools import pairwise

import pytest
import serial

from stallverk.field.modbus.serial_line import SerialLine
from stallverk.field.modbus.serial_port import open_port
from support import ROOT, lacking
from support.driving import drive, fresh
from support.gateways import Adapter
from support.ports import reserved_port
from support.running import PATIENCE, eventually
from support.scanning import SIGNAL, clear_signal, scanning


@pytest.fixture
def mapped(write):
    return lambda keys: write(f"devices: {{d: {{{keys}, stale_after: 1s}}}}", "map.yaml")


@pytest.mark.parametrize(
    ("has_echo", "keys"), [(False, ""), (True, ""), (True, ", echo: true"), (False, ", echo: false")]
)
async def test_units_share_a_line_and_an_adapter_that_is_unplugged_is_taken_up_again(
    tmp_path, has_echo, keys
):
    async with Adapter(tmp_path / "tty", 1, 2, has_echo=has_echo, answer_time=0.002) as adapter:
        line = f"{adapter.keys}, stale_after: 1s{keys}"
        devices = {
            "tracks": f"{line}, inputs: {{T1: discrete 0, T2: discrete 1, go: discrete 2}}",
            "lamps": f"{line}, unit: 2, max_write_bits: 1, outputs: {{green: coil 0}}",
        }
        async with scanning(tmp_path, SIGNAL, devices) as executor:
            tracks, lamps = adapter.units.values()
            await clear_signal(tracks, lamps, PATIENCE)
            adapter.unplug()
            await eventually(lambda: len(executor.stale()) == 2)
            assert all("is the adapter plugged in?" in text for text in executor.said("device stale"))
            adapter.plug_in()
            await eventually(lambda: len(executor.said("device back")) == 2 and not lamps.coils[0])
            await clear_signal(tracks, lamps, PATIENCE)
        assert lamps.values_of(0) == [0, 1, 0, 1, 0]


@pytest.mark.parametrize("keys", ["", ", echo: true"])
async def test_an_echo_is_not_taken_for_the_answer_of_a_unit_that_is_off(tmp_path, mapped, keys):
    async with (
        Adapter(tmp_path / "tty", has_echo=True) as adapter,
        drive(mapped(f"{adapter.keys}, max_write_bits: 1, outputs: {{x: coil 0}}{keys}")) as driver,
    ):
        await eventually(lambda: len(adapter.log) > 2)
        assert not any(state and state[1] for state in driver.states)


async def test_the_line_has_its_speed_and_frames_have_their_gap(tmp_path, mapped):
    async with (
        Adapter(tmp_path / "tty", 1, answer_time=0) as adapter,
        drive(mapped(f"{adapter.keys}, baud: 1200, stop_bits: 2, inputs: {{a: coil 0}}")),
    ):
        await eventually(lambda: len(adapter.log) > 5)
        _, _, flags, _, speed, _, _ = termios.tcgetattr(adapter.theirs)
    assert (speed, bool(flags & termios.CSTOPB)) == (termios.B1200, True)
    assert min(b - a for (a, *_), (b, *_) in pairwise(adapter.log)) >= 3.5 * 12 / 1200


@pytest.mark.parametrize(("parity", "letter"), [("even", "E"), ("odd", "O"), ("none", "N")])
def test_a_port_that_is_no_pseudo_terminal_is_given_the_parity(monkeypatch, parity, letter):
    monkeypatch.setattr(serial.Serial, "open", lambda self: None)
    monkeypatch.setattr(serial.Serial, "set_low_latency_mode", lambda self, is_on: None)
    assert open_port(SerialLine("/dev/null", 9600, parity, 1, None)).parity == letter


async def test_a_port_that_cannot_be_used_is_named(tmp_path, mapped):
    async with drive(mapped("protocol: modbus-rtu, port: map.yaml, inputs: {a: coil 0}")) as driver:
        await eventually(lambda: driver.reading.cause == f"{tmp_path}/map.yaml is not a serial port")
    async with Adapter(tmp_path / "tty", 1) as adapter:
        path = mapped(f"{adapter.keys}, inputs: {{a: coil 0}}")
        async with drive(path) as first:
            await eventually(lambda: fresh(first)[0])
            async with drive(path) as second:
                await eventually(lambda: "another program has it open" in second.reading.cause)


def null_modem(stack):
    """The paths of two pseudo-terminals that are joined."""
    ends, loop = [os.openpty() for _ in range(2)], asyncio.get_running_loop()
    for (ours, theirs), (other, _) in zip(ends, reversed(ends), strict=True):
        tty.setraw(theirs)
        loop.add_reader(ours, lambda ours=ours, other=other: os.write(other, os.read(ours, 4096)))
        stack.callback(os.close, ours)
        stack.callback(os.close, theirs)
        stack.callback(loop.remove_reader, ours)
    return [os.ttyname(theirs) for _, theirs in ends]


@pytest.mark.parametrize("limits", ["", ", max_write_bits: 1, max_write_registers: 1", ", mask_write: true"])
@pytest.mark.parametrize("protocol", ["modbus-tcp", "modbus-rtu"])
async def test_libmodbus_is_read_and_written(mapped, protocol, limits):
    if not ctypes.util.find_library("modbus"):
        lacking("libmodbus")
    with ExitStack() as stack:
        ours, theirs = null_modem(stack) if protocol == "modbus-rtu" else [reserved_port()] * 2
        command = [sys.executable, ROOT / "tests" / "support" / "libmodbus_server.py", str(theirs)]
        server = stack.enter_context(subprocess.Popen(command, stdout=subprocess.PIPE))
        stack.callback(server.kill)
        assert server.stdout.readline() == b"ready\n"
        host = ", host: 127.0.0.1" * (protocol == "modbus-tcp")
        keys = f"""protocol: {protocol}, port: {ours}{host}{limits}, read_back: true,
          inputs: {{a: discrete 0, b: input 0.9}}, outputs: {{w: coil 2, x: coil 3, y: holding 1.9}}"""
        async with drive(mapped(keys)) as driver:
            for value in (True, False):
                driver.set_output("x", value)
                driver.set_output("y", not value)
                await eventually(lambda v=value: driver.values == {"a": v, "b": not v} and all(fresh(driver)))
        async with drive(mapped(keys.replace("discrete 0", "discrete 8"))) as driver:
            await eventually(lambda: "exception 2 (illegal data address)" in driver.reading.cause)
