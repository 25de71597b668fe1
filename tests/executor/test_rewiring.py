"""A reload that adds, removes and moves wires, on each protocol, while a signal on the device stays green."""

import asyncio
import json
from contextlib import AsyncExitStack

import pytest

from stallverk.field import load_map, serve_field
from stallverk.station import load
from support import STALLVERK
from support.devices import FakeDevice
from support.ports import reserved_port
from support.running import Running, eventually

STATION = """
name: halt
inputs: [{inputs}]
buttons: [go]
switches: [stop]
relays:
  green: (go or green) and T and not stop and green.valid
  count: {{pick: go and not green, drop: false}}
{relays}
outputs: [{outputs}]
"""
ADDRESSES = {
    "old": 0,
    "T": 2,
    "go": 3,
    "stop": 4,
    "new": 5,
    "old_lamp": 8,
    "green": 9,
    "new_lamp": 7,
    "count": 12,
}


class Terminals:
    def __init__(self):
        self.inputs, self.history = {"T": True, "new": True}, {}

    def read(self, name):
        return self.inputs.get(name, False)

    def write(self, name, value):
        self.history.setdefault(name, []).append(value)


def write_files(folder, keys, spares):
    relays = "\n".join(f"  {name}_lamp: {name}" for name in spares)
    inputs, outputs = [*spares, "T"], [*(f"{name}_lamp" for name in spares), "green"]
    text = STATION.format(inputs=", ".join(inputs), relays=relays, outputs=", ".join(outputs))
    (folder / "halt.yaml").write_text(text)

    def wires(names, table):
        return {n: f"nsu=urn:plc;s={n}" if "url" in keys else f"{table} {ADDRESSES[n]}" for n in names}

    read = "coil" if keys["protocol"] == "modbus-server" else "discrete"
    wired = {"inputs": wires([*inputs, "go", "stop"], read), "outputs": wires(outputs, "coil")}
    (folder / "map.yaml").write_text(
        json.dumps({"devices": {"rack": {**keys, **wired, "stale_after": "2s"}}})
    )
    return folder / "halt.yaml", folder / "map.yaml"


async def reload(folder):
    command = await asyncio.create_subprocess_exec(*STALLVERK, "reload", "--state", folder / "state")
    return await command.wait()


@pytest.mark.parametrize(
    "keys",
    [
        {"protocol": "modbus-tcp", "host": "127.0.0.1", "heartbeat": "coil 20", "interval": "500ms"},
        {
            "protocol": "modbus-tcp",
            "host": "127.0.0.1",
            "framing": "rtu",
            "watchdog": "none",
            "read_back": True,
        },
        {"protocol": "modbus-server", "watchdog": "none"},
        {"protocol": "opcua", "heartbeat": "nsu=urn:plc;s=Beat", "read_back": True},
    ],
    ids=["tcp", "rtu", "server", "opcua"],
)
async def test_wires_change_under_a_green_signal(tmp_path, keys):
    port, field = reserved_port(), Terminals()
    keys = {
        **keys,
        **({"url": f"opc.tcp://127.0.0.1:{port}"} if keys["protocol"] == "opcua" else {"port": port}),
    }
    station, io_map = write_files(tmp_path, keys, ["old", "new"])
    whole = load_map(io_map, load(station).network)
    first = ["old", "new"] if keys["protocol"] == "modbus-server" else ["old"]
    write_files(tmp_path, keys, first)
    async with AsyncExitStack() as stack:
        await stack.enter_async_context(serve_field(whole, field))
        running = stack.enter_context(
            Running(station, io_map, "--state", tmp_path / "state", "--opcua", "off")
        )
        await eventually(lambda: running.logged("scanning"))
        field.inputs["go"] = True
        await eventually(lambda: field.history.get("green") == [False, True])
        field.inputs["go"] = False
        if keys["protocol"] == "modbus-server":  # its master goes on writing and reading every address
            write_files(tmp_path, keys, ["new", "old"])
            io_map.write_text(io_map.read_text().replace('"old": "coil 0"', '"old": "coil 5"'))
        else:
            write_files(tmp_path, keys, ["new"])
        assert await reload(tmp_path) == 0
        lamp = "old_lamp" if keys["protocol"] == "modbus-server" else "new_lamp"
        await eventually(lambda: field.history.get(lamp, [False])[-1])
        assert (field.history["green"], running.logged("device stale")) == ([False, True], [])
        field.inputs["T"] = False
        await eventually(lambda: field.history["green"] == [False, True, False])


async def test_a_write_that_was_under_way_brings_no_old_image_and_a_read_no_old_address(tmp_path):
    with FakeDevice() as device:
        keys = {"protocol": "modbus-tcp", "host": "127.0.0.1", "port": device.port, "watchdog": "none"}
        station, io_map = write_files(tmp_path, keys, ["old"])
        device.discrete.update({2: 1, 3: 1})
        with Running(station, io_map, "--state", tmp_path / "state", "--opcua", "off"):
            await eventually(lambda: device.coils[9])
            device.delay = 0.1
            for address, level in ((30, 1), (31, 0)):
                device.discrete[address] = level
                write_files(tmp_path, keys, ["old"])
                io_map.write_text(io_map.read_text().replace('"discrete 0"', f'"discrete {address}"'))
                assert await reload(tmp_path) == (0 if level else 1)  # its lamp is on by then
                await eventually(lambda: device.coils[8])
            assert (device.values_of(8), device.values_of(9)) == ([0, 1], [0, 1])


async def test_a_stop_is_not_lifted_and_a_held_button_is_not_pressed_anew(tmp_path):
    with FakeDevice() as device:
        keys = {"protocol": "modbus-tcp", "host": "127.0.0.1", "port": device.port, "watchdog": "none"}
        station, io_map = write_files(tmp_path, keys, ["old"])
        device.discrete.update({2: 1, 4: 1, 13: 1})
        with Running(station, io_map, "--state", tmp_path / "state", "--opcua", "off") as running:
            await eventually(lambda: running.logged("scanning"))
            io_map.write_text(io_map.read_text().replace('"discrete 4"', '"discrete 14"'))
            assert await reload(tmp_path) == 1
            assert "the switch stop is on" in running.logged("reload refused")[0]["cause"]
            write_files(tmp_path, keys, ["old"])
            io_map.write_text(io_map.read_text().replace('"discrete 3"', '"discrete 13"'))
            assert await reload(tmp_path) == 0
            await eventually(lambda: running.logged("button ignored"))
            assert json.loads((tmp_path / "state/state.json").read_text())["up"] == []


@pytest.fixture
async def halt(tmp_path):
    """It runs at proceed, and `old_lamp` is on."""
    with FakeDevice() as device:
        keys = {"protocol": "modbus-tcp", "host": "127.0.0.1", "port": device.port, "watchdog": "none"}
        device.station, device.map = write_files(tmp_path, keys, ["old"])
        edit(device.map, '"2s"', '"500ms"')
        edit(device.map, '"discrete 0"', '{"at": "discrete 0", "complement": "discrete 1"}')
        device.discrete.update({0: 1, 2: 1})
        with Running(device.station, device.map, "--state", tmp_path / "state", "--opcua", "off") as running:
            await eventually(lambda: running.logged("scanning"))
            device.running, device.discrete[3] = running, 1
            await eventually(lambda: device.coils[9] and device.coils[8])
            yield device


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


async def test_an_output_whose_fall_has_not_been_acknowledged_stays_in_the_map(tmp_path, halt):
    halt.fault = "silent"
    await eventually(lambda: halt.running.logged("device stale"))
    edit(halt.map, '"coil 9"', '"coil 19"')
    assert await reload(tmp_path) == 1
    assert "green may still be on" in halt.running.logged("reload refused")[0]["cause"]
    halt.fault, halt.discrete[3] = None, 0
    await eventually(lambda: halt.running.logged("device back"))
    assert (await reload(tmp_path), halt.coils[9]) == (0, 0)


async def test_a_relay_that_holds_itself_up_is_in_use(tmp_path, halt):
    edit(halt.station, "  count:", "  stick: T or stick\n  count:")
    assert await reload(tmp_path) == 0
    edit(halt.station, "stick", "lock")
    assert await reload(tmp_path) == 1


async def test_channels_that_have_disagreed_are_not_believed_after_a_new_connection(tmp_path, halt):
    halt.discrete.update({1: 1, 2: 0, 3: 0})
    await eventually(lambda: halt.running.logged("channels disagree") and not halt.coils[9])
    halt.discrete[1] = 0
    edit(halt.map, '"500ms"', '"600ms"')
    assert await reload(tmp_path) == 0
    await eventually(lambda: halt.connections > 1)
    await asyncio.sleep(0.3)
    assert halt.values_of(8) == [0, 1, 0]
