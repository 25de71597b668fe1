"""A PLC that is master. Timing is tested in virtual time, and the protocol against other clients."""

import asyncio
import struct
import time
from dataclasses import replace

import pytest
from pyModbusTCP.client import ModbusClient

from stallverk.field.modbus.listener import Refusal
from stallverk.field.modbus.requests import parse_request
from support.gateways import Gateway
from support.ports import reserved_port
from support.scanning import SIGNAL, scanning, within
from support.virtual_time import hold_up, in_virtual_time

SERVER = "protocol: modbus-server, port: 1"
WIRES = """inputs: {T1: coil 0, go: coil 2, T2: holding 4.1},
    outputs: {green: discrete 0, red: {at: coil 8, safe: true}}, heartbeat: discrete 7"""
STATION = SIGNAL.replace("relays:", "relays:\n  red: not green")


class Plc:
    async def connect(self):
        self._reader, self.writer = await asyncio.open_connection("127.0.0.1", 1)
        return self

    def send(self, request, unit=1):
        body = bytes.fromhex(request)
        self.writer.write(struct.pack(">HHHB", 7, 0, len(body) + 1, unit) + body)

    async def ask(self, request, unit=1):
        self.send(request, unit)
        head = await self._reader.readexactly(7)
        return (await self._reader.readexactly(head[5] - 1)).hex(" ")

    async def cycle(self, seconds, coils="01", skip=None):
        """Returns (green, heartbeat) as it read them."""
        seen, until = [], time.monotonic() + seconds
        requests = {"coils": f"0f 0000 0003 01 {coils}", "word": "06 0004 0002", "red": "01 0008 0001"}
        while time.monotonic() < until:
            for request in (request for name, request in requests.items() if name != skip):
                await self.ask(request)
            bits = int((await self.ask("02 0000 0008"))[-2:], 16)
            seen.append((bits & 1, bits >> 7))
            await asyncio.sleep(0.02)
        return seen

    async def clear_signal(self):
        await self.cycle(0.6)
        await self.cycle(0.1, "05")
        assert {green for green, _ in await self.cycle(1)} == {1}


def station(folder, keys=SERVER):
    return scanning(folder, STATION, {"plc": f"{keys}, {WIRES}"})


@pytest.mark.parametrize(
    ("skip", "cause"),
    [
        ("coils", "the master has not written T1 at coil 0 within 250ms"),
        ("word", "the master has not written T2 at holding 4.1 within 250ms"),
        ("red", "the master has not read red at coil 8 within 250ms"),
    ],
)
@in_virtual_time
async def test_whatever_the_master_stops_writing_or_reading_goes_stale(tmp_path, skip, cause):
    async with station(tmp_path) as executor:
        plc = await Plc().connect()
        await plc.clear_signal()
        await plc.cycle(0.27, skip=skip)
        seen = await plc.cycle(1, skip=skip)
        assert ({green for green, _ in seen}, executor.said("device stale")[-1]) == (
            {0},
            f"plc is stale: {cause}",
        )
        assert len({beat for _, beat in seen}) == (1 if skip == "red" else 2)
        await plc.clear_signal()


@pytest.mark.parametrize(
    ("request_", "answer"),
    [
        ("05 0008 0000", "85 02"),
        ("0f 0000 0009 02 0000", "8f 02"),
        ("05 0001 ff00", "85 02"),
        ("06 0005 0001", "86 02"),
        ("10 0100 0001 02 0001", "90 02"),
        ("05 0000 0001", "85 03"),
        ("0f 0000 0003 02 0000", "8f 03"),
        ("0f 0000 0003 01", "8f 03"),
        ("10 0004 0001 02 00", "90 03"),
        ("01 0000 0000", "81 03"),
        ("03 0000 007e", "83 03"),
        ("01 ffff 0002", "81 02"),
        ("01 00", "81 03"),
        ("08 0000 0000", "88 01"),
        ("01 0000 0009", "01 02 01 00"),
        ("17 0004 0001 0004 0001 02 8002", "17 02 80 02"),
        ("16 0004 fffe 0001", "16 00 04 ff fe 00 01"),
    ],
)
@in_virtual_time
async def test_the_master_can_write_inputs_and_nothing_else(tmp_path, request_, answer):
    async with station(tmp_path):
        plc = await Plc().connect()
        await plc.clear_signal()
        assert await plc.ask(request_) == answer
        assert {green for green, _ in await plc.cycle(0.1)} == {1}


@in_virtual_time
async def test_a_masked_write_keeps_alive_only_the_bits_that_it_writes(tmp_path):
    async with station(tmp_path) as executor:
        plc = await Plc().connect()
        await plc.clear_signal()
        for mask, is_fresh in (("fffd 0002", True), ("fffe 0001", False)):
            for _ in range(10):
                await plc.ask(f"16 0004 {mask}")
                await plc.cycle(0.05, skip="word")
            assert executor.engine.is_up("T2") == is_fresh


@in_virtual_time
async def test_a_dip_between_two_scans_drops_the_signal(tmp_path):
    async with station(tmp_path):
        plc = await Plc().connect()
        await plc.clear_signal()
        await plc.ask("05 0000 0000")
        assert (await plc.cycle(0.1))[-1][0] == 0


@in_virtual_time
async def test_without_scans_the_master_reads_safe_outputs_and_a_still_heartbeat(tmp_path):
    async with station(tmp_path) as executor:
        plc = await Plc().connect()
        await plc.clear_signal()
        executor._scan = lambda now: None
        await plc.cycle(0.26)
        assert len({*await plc.cycle(1)}) == 1
        assert (await plc.ask("02 0000 0001"), await plc.ask("01 0008 0001")) == ("02 01 00", "01 01 01")


@in_virtual_time
async def test_writes_that_lay_waiting_during_a_hold_up_are_not_fresh(tmp_path):
    async with station(tmp_path) as executor:
        plc, late = await Plc().connect(), Plc()
        await plc.clear_signal()
        valid = []
        executor.observers.append(lambda _: valid.append(executor.engine.is_up("T1.valid")))
        hold_up(1)
        for sender in (plc, plc, late, late):
            if sender is late:
                await asyncio.sleep(0.012)
                await late.connect()
            sender.send("0f 0000 0003 01 05")
            sender.send("06 0004 0002")
        await asyncio.sleep(0.5)
        assert not any(valid)
        await (await Plc().connect()).clear_signal()


@in_virtual_time
async def test_a_stop_waits_until_the_master_has_read_the_safe_outputs(tmp_path):
    async with station(tmp_path):
        plc = await Plc().connect()
        await plc.clear_signal()
        last = asyncio.create_task(asyncio.sleep(0.1))
        last.add_done_callback(lambda _: [plc.send("01 0008 0001"), plc.send("02 0000 0008")])
    assert last.done()
    assert (await plc._reader.read()).hex(" ").endswith("01 01 01 00 07 00 00 00 04 01 02 01 00")


@in_virtual_time
async def test_units_share_a_port_and_a_taken_port_is_waited_for(tmp_path):
    devices = {f"u{n}": f"{SERVER}, unit: {n}, inputs: {{a{n}: coil 0}}" for n in (1, 2)}
    squatter = await Gateway("refuses", port=1).__aenter__()
    async with scanning(tmp_path, "inputs: [a1, a2]", devices) as executor:
        assert (
            "cannot listen on port 1 of 127.0.0.1: address already in use" in executor.said("device stale")[0]
        )
        await squatter.__aexit__()
        await asyncio.sleep(0.2)
        plc = await Plc().connect()
        assert [await plc.ask("05 0000 ff00", unit) for unit in (2, 2, 3)][1:] == ["05 00 00 ff 00", "85 0b"]
        await within(0.1, lambda: executor.engine.is_up("a2") and not executor.engine.is_up("a1.valid"))


@pytest.mark.parametrize(
    ("master", "is_let_in"), [("", True), (", master: 127.0.0.1", True), (", master: 127.0.0.2", False)]
)
async def test_it_listens_on_loopback_for_the_master_that_is_named(tmp_path, master, is_let_in):
    port = reserved_port()
    async with station(
        tmp_path, f"protocol: modbus-server, port: {port}, stale_after: 1s{master}"
    ) as executor:
        client = ModbusClient("127.0.0.1", port, unit_id=255)

        def cycle():
            client.write_multiple_coils(0, [True, False, False])
            return client.write_single_register(4, 2) and client.read_coils(8) == [True]

        while is_let_in and not executor.engine.is_up("T2"):
            await asyncio.to_thread(cycle)
        assert bool(await asyncio.to_thread(cycle)) == is_let_in
        with pytest.raises(ConnectionRefusedError):
            await asyncio.open_connection("127.0.0.2", port)


@pytest.mark.parametrize(("seconds", "is_taken"), [(0.1, True), (0.3, False)])
@in_virtual_time
async def test_a_request_that_is_long_in_arriving_is_not_acted_on(tmp_path, seconds, is_taken):
    async with station(tmp_path) as executor:
        plc, slow = await Plc().connect(), await Plc().connect()
        await plc.cycle(0.6)
        presses = []
        executor.image.drivers[0].deliver = lambda values: presses.append(values.get("go"))
        slow.writer.write(bytes.fromhex("0007 0000 0006 01 05 0002 ff"))
        await asyncio.sleep(seconds)
        slow.writer.write(b"\0")
        await asyncio.sleep(0.02)
        assert presses == [True] * is_taken


@in_virtual_time
async def test_during_a_hold_up_no_write_is_taken_and_no_read_counts_and_after_it_clients_are_dropped(
    tmp_path,
):
    async with station(tmp_path) as executor:
        plc, (driver,) = await Plc().connect(), executor.image.drivers
        await plc.clear_signal()
        hold_up(1)
        with pytest.raises(Refusal):
            driver.answer(parse_request(bytes.fromhex("05 0000 0000")))
        for request in ("02 0000 0008", "01 0008 0001") * 2:
            driver.answer(parse_request(bytes.fromhex(request)))
        assert driver.writing.at(time.monotonic_ns()) is False
        await within(0.1, plc._reader.at_eof)


@pytest.mark.parametrize("frame", ["0007 0001 0006 01 05 0002 ff00", "0007 0000 0001 01"])
@in_virtual_time
async def test_what_is_no_modbus_frame_ends_the_connection(tmp_path, frame):
    async with station(tmp_path) as executor:
        plc = await Plc().connect()
        plc.writer.write(bytes.fromhex(frame))
        assert (await plc._reader.read(100), executor.image.drivers[0].values) == (b"", {})


@in_virtual_time
async def test_a_stop_is_confirmed_by_the_masters_reads_alone(tmp_path):
    async with station(tmp_path) as executor:
        plc, (driver,) = await Plc().connect(), executor.image.drivers
        await plc.clear_signal()
        executor._scan = lambda now: None
        await asyncio.sleep(1)
        stopping = asyncio.create_task(driver.shut_down())
        await asyncio.sleep(0.05)
        assert not stopping.done()
        assert (await plc.ask("01 0008 0001"), await plc.ask("02 0000 0008")) == ("01 01 01", "02 01 00")
        assert await stopping


@in_virtual_time
async def test_a_moved_input_has_no_value_until_the_master_writes_it(tmp_path):
    async with station(tmp_path) as executor:
        plc, (driver,) = await Plc().connect(), executor.image.drivers
        await plc.cycle(0.1)
        track, go, word = driver.device.inputs
        swapped = (replace(track, address=go.address), replace(go, address=track.address), word)
        driver.rewire(replace(driver.device, inputs=swapped), {})
        assert driver.values == {"T2": True}
        await plc.cycle(0.1)
        assert driver.values == {"T1": False, "go": True, "T2": True}


@in_virtual_time
async def test_the_logic_learns_when_the_master_has_seen_no_beat_for_its_timeout(tmp_path):
    async with station(tmp_path) as executor:
        plc, (driver,) = await Plc().connect(), executor.image.drivers
        await plc.clear_signal()
        driver.heartbeat.scanned = lambda now: None
        await plc.cycle(1)
        assert "its heartbeat may not have changed" in executor.said("device stale")[-1]
