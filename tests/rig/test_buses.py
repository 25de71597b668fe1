"""`passing-loop` takes trains with its I/O spread over several units, as real processes."""

import asyncio
import json
import subprocess
from contextlib import AsyncExitStack, suppress

import pytest

import stallverk
from stallverk.field import load_map
from stallverk.layout import TrackEnd
from stallverk.rig.live_field import live_field
from stallverk.simulation import Train
from support import STALLVERK, cli
from support.ports import reserved_port
from support.running import Running, eventually

STATION = stallverk.load("passing-loop")
ROUTES = ["A-E2", "E2-East.b", "B-W1", "W1-West.a"]


def spread(keys, read="discrete {}", written="coil {}"):
    """Tracks, points and signals on a unit each, and a spare button on a fourth."""
    network = STATION.network

    def wires(names, address):
        return {name: address.format(number) for number, name in enumerate(names)}

    units = {
        "tracks": ([name for name in network.inputs if ".clear" in name], []),
        "points": ([n for n in network.inputs if ".at_" in n], [n for n in network.outputs if ".to_" in n]),
        "signals": ([f"{route}.set" for route in ROUTES], [n for n in network.outputs if ".proceed" in n]),
        "spare": (["A.cancel"], []),
    }
    return {
        name: {
            **keys(unit),
            "stale_after": "1s",
            "inputs": wires(inputs, read),
            "outputs": wires(outputs, written),
        }
        for unit, (name, (inputs, outputs)) in enumerate(units.items(), 1)
    }


class OneConnection:
    """Stands before the simulated field. It closes a second connection, and is slow over unit 4."""

    def __init__(self, target):
        self.target, self.opened, self.is_taken = target, 0, False

    async def carry(self, reader, writer):
        self.opened += 1
        if not self.is_taken:
            self.is_taken = True
            answers, onward = await asyncio.open_connection("127.0.0.1", self.target)
            with suppress(OSError, EOFError, asyncio.CancelledError):
                while True:
                    head = await reader.readexactly(7)
                    onward.write(head + await reader.readexactly(head[5] - 1))
                    await asyncio.sleep(0.3 if head[6] == 4 else 0.01)
                    writer.write(await answers.read(300))
            onward.close()
            self.is_taken = False
        writer.close()


def on_gateway(port):
    return spread(lambda unit: {"protocol": "modbus-tcp", "host": "127.0.0.1", "port": port, "unit": unit})


def on_serial_line(_port=None):
    return spread(lambda unit: {"protocol": "modbus-rtu", "port": "tty", "unit": unit})


def with_masters(port):
    return spread(
        lambda unit: {"protocol": "modbus-server", "port": port, "unit": unit}, "coil {}", "input 0.{}"
    )


def in_words_and_arrays(port):
    keys = {"protocol": "opcua", "url": f"opc.tcp://127.0.0.1:{port}"}
    inputs = [*STATION.network.inputs, *(f"{route}.set" for route in ROUTES)]
    plc = {
        "inputs": {name: f"bit {n} of ns=2;s=In" for n, name in enumerate(inputs)},
        "outputs": {name: f"element {n} of ns=2;s=Out" for n, name in enumerate(STATION.network.outputs)},
    }
    return {"plc": {**keys, "stale_after": "1s", **plc}, "spare": on_serial_line()["spare"]}


@pytest.mark.parametrize("devices", [on_gateway, on_serial_line, with_masters, in_words_and_arrays])
async def test_the_passing_loop_takes_trains_with_a_fourth_unit_off(write, devices):
    def mapped(name, entries):
        return write(json.dumps({"devices": entries}), name)

    async with AsyncExitStack() as stack:
        port = reserved_port()
        served = {name: entry for name, entry in devices(port).items() if name != "spare"}
        io_map = load_map(mapped("field.yaml", served), STATION.network)
        field = await stack.enter_async_context(live_field(STATION, io_map))
        pressed, read = set(), field.read
        field.read = lambda name: name in pressed or read(name)
        if devices is on_gateway:
            gateway = OneConnection(port)
            server = await stack.enter_async_context(
                await asyncio.start_server(gateway.carry, "127.0.0.1", 0)
            )
            port = server.sockets[0].getsockname()[1]
        running = stack.enter_context(
            Running("passing-loop", mapped("map.yaml", devices(port)), "--opcua", "off", "--warm")
        )
        await eventually(lambda: running.logged("scanning"))
        for routes, start in ((ROUTES[:2], TrackEnd("West", "a")), (ROUTES[2:], TrackEnd("East", "b"))):
            for route in routes:
                while not field.read(f"{route.partition('-')[0]}.proceed"):
                    pressed ^= {f"{route}.set"}
                    await asyncio.sleep(0.4)
                pressed.clear()
            field.traffic.enter(Train("train", speed=700), start)
            await eventually(lambda: not field.traffic.trains)
        assert not field.accidents
        assert {entry["device"] for entry in running.logged("device stale")} == {"spare"}
        assert devices is not on_gateway or gateway.opened == 1
        assert await asyncio.to_thread(running.stop) == 0


def test_the_field_command_serves_a_serial_line_with_a_device_off(write):
    io_map = write(json.dumps({"devices": on_serial_line()}))
    files = ["passing-loop", "--io", io_map]
    assert "did you mean 'spare'" in cli("field", *files, "--off", "spar").stderr
    for stop in (subprocess.Popen.kill, subprocess.Popen.terminate):
        with subprocess.Popen(
            [*STALLVERK, "field", *files, "--off", "spare"], stderr=subprocess.PIPE
        ) as field:
            try:
                next(line for line in field.stderr if b"field listening" in line)
                assert "served by another simulated field" in cli("field", *files).stderr
                shown = cli("io", "watch", *files, "West.clear", "A.cancel", "--once").stdout
                assert [line.split()[1:3] for line in shown.splitlines()] == [
                    ["West.clear", "on"],
                    ["A.cancel", "stale"],
                ]
            finally:
                stop(field)
    assert not (io_map.parent / "tty").is_symlink()
