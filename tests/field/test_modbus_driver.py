import asyncio
import socket
import threading
import time

import pytest
from pyModbusTCP.server import ModbusServer

from stallverk.field.freshness import Freshness
from support.devices import FAULTS, FakeDevice
from support.driving import drive, fresh
from support.running import eventually, free_port

SIMPLE = "inputs: {a: discrete 0, b: discrete 9}, outputs: {x: coil 0}, stale_after: 200ms"


@pytest.fixture
def device():
    with FakeDevice() as device:
        yield device


@pytest.fixture
def driving(write):
    def driving(port, keys, host="127.0.0.1", close=True):
        return drive(
            write(f"devices: {{d: {{protocol: modbus-tcp, host: {host}, port: {port}, {keys}}}}}"), close
        )

    return driving


def test_after_a_lapse_it_takes_two_timely_answers_to_be_trusted():
    second = 10**9
    freshness, start = Freshness(second), time.monotonic_ns()
    assert freshness.at(start) is None
    freshness.succeeded(start)
    assert freshness.at(start + second) is True
    assert freshness.at(start + second + 1) is False
    for late in (2, 4, 6):
        freshness.succeeded(start + late * second)
        assert freshness.at(start + late * second) is False
    freshness.succeeded(start + 7 * second)
    assert freshness.at(start + 7 * second) is True


async def test_all_four_tables_work_against_another_implementation(driving):
    server = ModbusServer("127.0.0.1", free_port(), no_block=True)
    server.start()
    bank = server.data_bank
    bank.set_coils(3, [True])
    bank.set_discrete_inputs(0, [False, True])
    bank.set_holding_registers(12, [0b1000, 0x8000])
    bank.set_input_registers(0, [0, 300])
    keys = """inputs: {c: coil 3, d0: 10001, d1: discrete 1, h: holding 12.3, n: {at: 40013.2, invert: true},
        top: holding 13.15, low: holding 13.0, zero: input 0, word: 30002},
      outputs: {x: coil 10, y: {at: coil 11, invert: true}, p: holding 20.0, q: {at: 40021.9, safe: true},
        w: holding 21}"""
    try:
        async with driving(server.port, keys) as driver:
            await eventually(lambda: fresh(driver) == (True, True))
            up = {name for name, value in driver.arrived.items() if value}
            assert (up, len(driver.arrived)) == ({"c", "d1", "h", "n", "top", "word"}, 9)
            assert (bank.get_coils(10, 2), bank.get_holding_registers(20, 2)) == ([False, True], [512, 0])
            for name in "xypw":
                driver.set_output(name, True)
            await eventually(lambda: bank.get_holding_registers(20, 2) == [513, 1])
            await eventually(lambda: bank.get_coils(10, 2) == [True, False])
    finally:
        server.stop()


@pytest.mark.parametrize("fault", FAULTS)
async def test_a_faulty_device_goes_stale_and_comes_back(driving, device, fault):
    cause = {
        "closed": "refused",
        "hangs up": "closed the connection",
        "short": "short answer",
        "cut": "short answer",
        "exception": "exception 4 (device failure)",
        "garbage": "not a Modbus TCP frame",
        "transaction 0": "not asked for",
    }.get(fault, "no answer within 200ms")
    async with driving(device.port, SIMPLE) as driver:
        await eventually(lambda: fresh(driver) == (True, True))
        device.fault = fault
        await eventually(lambda: fresh(driver) == (False, False) and cause in driver.reading.cause)
        device.discrete[0] = 1
        await asyncio.sleep(0.1)
        assert not driver.arrived["a"]
        device.fault = None
        await eventually(lambda: fresh(driver) == (True, True) and driver.arrived["a"])


async def test_an_output_that_someone_else_changed_is_written_again(driving, device):
    async with driving(device.port, SIMPLE) as driver:
        await eventually(lambda: fresh(driver) == (True, True))
        device.coils[0] = 1
        await eventually(lambda: device.coils[0] == 0)


async def test_a_device_that_refuses_a_gap_is_read_around_it(driving, device):
    device.refuse = lambda function, first, count: 2 if count > 1 else None
    device.discrete[9] = 1
    async with driving(device.port, SIMPLE) as driver:
        await eventually(lambda: fresh(driver) == (True, True) and len(device.requests) > 20)
    assert driver.arrived == {"a": False, "b": True}
    assert device.requests.count((2, 0, 10)) == 1


async def test_a_refused_write_spoils_neither_the_inputs_nor_other_writes(driving, device):
    device.refuse = lambda function, first, count: 2 if (function, first) == (15, 0) else None
    keys = "inputs: {a: discrete 0}, outputs: {x: coil 0, y: {at: coil 5, safe: true}}"
    async with driving(device.port, keys) as driver:
        await eventually(lambda: fresh(driver) == (True, False) and device.coils[5])
        await eventually(lambda: driver.writing.cause.endswith("(illegal data address) on writing coil 0"))


async def test_single_and_masked_writes_are_used_when_asked_for(driving, device):
    device.holding[1] = 0xFF0F
    keys = """max_write_bits: 1, max_write_registers: 1, mask_write: true,
      outputs: {x: coil 0, y: coil 1, w: holding 0, p: holding 1.4, q: holding 1.0}"""
    async with driving(device.port, keys) as driver:
        for name in "ywp":
            driver.set_output(name, True)
        await eventually(lambda: fresh(driver)[1])
    assert {function for function, _, _ in device.requests} == {5, 6, 22}
    assert (device.coils, device.holding) == ({0: 0, 1: 1}, {0: 1, 1: 0xFF1E})


async def test_the_safe_write_follows_a_write_that_is_under_way(driving, device):
    device.delay = 0.1
    async with driving(
        device.port, "outputs: {x: coil 0}, stale_after: 5s, timeout: 5s", close=False
    ) as driver:
        driver.set_output("x", True)
        await eventually(lambda: device.coils[0])
    assert await driver.shut_down()
    assert device.values_of(0) == [1, 0]
    assert device.connections == 1  # on a new connection it could overtake the other


async def test_a_name_server_that_hangs_is_asked_once_and_blocks_nothing(driving, device, monkeypatch):
    asked, answers = [], threading.Event()

    def look_up(host, *_, **__):
        asked.append(host)
        answers.wait()
        return [(socket.AF_INET, socket.SOCK_STREAM, 0, "", ("127.0.0.1", 0))]

    monkeypatch.setattr(socket, "getaddrinfo", look_up)
    async with driving(device.port, SIMPLE, host="rack.invalid") as driver:
        await eventually(lambda: "no connection" in driver.reading.cause)
        await asyncio.sleep(0.5)
        assert asked == ["rack.invalid"]
        answers.set()
        await eventually(lambda: fresh(driver) == (True, True))
