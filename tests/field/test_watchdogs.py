import asyncio
import signal
from collections import defaultdict

import pytest
from pymodbus.client import AsyncModbusTcpClient
from pymodbus.framer import FramerType

from stallverk import DocumentError
from stallverk.documents import Problems
from stallverk.field import read_map, serve_field
from support.couplers import Beckhoff, Moxa, Wago
from support.devices import FakeDevice
from support.driving import beat_once, drive, fresh
from support.ports import reserved_port
from support.running import Running, eventually

COUPLERS = {"wago-750": Wago, "beckhoff-bk9000": Beckhoff, "moxa-e1200": Moxa}
# The first scan after an input falls still has green up, because it reads a relay below it.
STATION = """
inputs: [clear]
buttons: [go]
relays:
  green: wanted
  wanted: (go or wanted) and clear and green.valid
outputs: [green]
"""
OWN_PROFILE = """
time_unit: 10ms
when_expired: ignores
arm: [{write: holding 50, value: time}, {write: coil 50, value: 1}]
feed: [{write: holding 51, value: count}]
check: [{read: input 50, value: 7}]
"""


class Model:
    def __init__(self):
        self.inputs, self.greens = defaultdict(bool), []

    def read(self, name):
        return self.inputs[name]

    def write(self, name, value):
        self.greens += [value] if value != self.is_green else []

    @property
    def is_green(self):
        return self.greens[-1:] == [True]


@pytest.fixture
def mapped(write):
    def mapped(port, keys, wires="outputs: {x: coil 0}"):
        at = f"protocol: modbus-tcp, host: 127.0.0.1, port: {port}, stale_after: 500ms"
        return write(f"devices: {{d: {{{at}, {keys}, {wires}}}}}", "map.yaml")

    return mapped


@pytest.mark.parametrize(
    "guard",
    [
        "watchdog: wago-750",
        "watchdog: moxa-e1200",
        "watchdog: own.yaml",
        "heartbeat: coil 1",
        "watchdog: generic",
    ],
)
async def test_a_green_signal_falls_when_the_executor_is_stopped_or_killed(write, mapped, guard):
    write(OWN_PROFILE, "own.yaml")
    path = mapped(
        reserved_port(), guard, "inputs: {clear: discrete 0, go: discrete 1}, outputs: {green: coil 0}"
    )
    model = Model()

    async def clear_the_signal():
        model.inputs.update(clear=True, go=True)
        await eventually(lambda: model.is_green)
        model.inputs.update(go=False)
        await asyncio.sleep(0.2)
        del model.greens[:-1]

    async with serve_field(read_map(path, None, Problems()), model):
        with Running(write(STATION), path, "--opcua", "off") as running:
            await clear_the_signal()
            running.process.send_signal(signal.SIGSTOP)
            await eventually(lambda: not model.is_green)
            recoveries = len(running.logged("device back"))
            running.process.send_signal(signal.SIGCONT)
            await eventually(lambda: len(running.logged("device back")) > recoveries)
            await asyncio.sleep(0.2)
            assert model.greens[1:] in ([False], [])
            await clear_the_signal()
            running.process.kill()
            await eventually(lambda: not model.is_green)


@pytest.mark.parametrize("profile", COUPLERS)
async def test_a_coupler_is_armed_fed_and_recovered_through_the_safe_image(mapped, profile):
    with COUPLERS[profile]() as coupler:
        coupler.coils[0] = 1  # as an earlier master left it
        async with drive(mapped(coupler.port, f"watchdog: {profile}")) as driver:
            driver.set_output("x", True)
            await eventually(lambda: fresh(driver)[1] and coupler.lamp())
            assert (coupler.values_of(0)[:2], coupler.seconds) == ([0, 1], 1)
            deadline = coupler.deadline
            await eventually(lambda: coupler.deadline > deadline)
            driver.is_held_up = True
            await eventually(lambda: coupler.has_expired)
            driver.is_held_up, seen = False, len(coupler.values_of(0))
            await eventually(lambda: fresh(driver)[1] and coupler.lamp())
            assert coupler.values_of(0)[seen : seen + 2] == [0, 1]


@pytest.mark.parametrize(
    ("profile", "mishap"),
    [("wago-750", "expire"), ("wago-750", "power_cycle"), ("beckhoff-bk9000", "expire")],
)
async def test_a_watchdog_that_stops_by_itself_is_a_lapse_and_is_armed_again(mapped, profile, mishap):
    with COUPLERS[profile]() as coupler:
        async with drive(mapped(coupler.port, f"watchdog: {profile}")) as driver:
            await eventually(lambda: driver.states[-1] and driver.states[-1][1])
            del driver.states[:-1]
            getattr(coupler, mishap)()
            await eventually(lambda: any(not state[1] for state in driver.states) and fresh(driver)[1])
            assert (coupler.seconds, coupler.deadline is None) == (1, False)


async def test_a_watchdog_that_cannot_be_armed_is_named_and_nothing_leaves_safe(mapped):
    with FakeDevice() as device:
        async with drive(mapped(device.port, "watchdog: wago-750")) as driver:
            driver.set_output("x", True)
            await eventually(lambda: "holding 4102 is 0, not 1" in driver.writing.cause)
            device.refuse = lambda function, first, count: 2 if first >= 0x1000 else None
            await eventually(
                lambda: "its wago-750 watchdog cannot be armed: exception 2" in driver.writing.cause
            )
            await eventually(lambda: fresh(driver)[1] is False)
        assert device.values_of(0) == [0]


async def test_an_orderly_stop_recovers_writes_safe_and_disarms(mapped):
    with Wago() as coupler:
        async with drive(mapped(coupler.port, "watchdog: wago-750"), close=False) as driver:
            driver.set_output("x", True)
            await eventually(coupler.lamp)
        coupler.expire()
        assert await driver.shut_down()
        assert (coupler.coils[0], coupler.deadline) == (0, None)


async def test_a_heartbeat_is_not_written_while_an_output_is_refused(mapped):
    with FakeDevice() as device:
        device.refuse = lambda function, first, count: 2 if first == 0 else None
        async with drive(mapped(device.port, "heartbeat: coil 1")) as driver:
            await eventually(lambda: len(device.requests) > 5)
            assert device.history == []
            device.refuse = lambda *_: None
            await eventually(lambda: device.values_of(1) == [0] and fresh(driver)[1])


async def test_a_stop_gives_no_last_beat_while_an_output_is_refused(mapped):
    with FakeDevice() as device:
        async with drive(mapped(device.port, "heartbeat: coil 1"), close=False) as driver:
            driver.set_output("x", True)
            await beat_once(driver)
            await eventually(lambda: device.coils[0] and device.coils[1])
        device.refuse = lambda function, first, count: 6 if first == 0 else None
        assert (await driver.shut_down(), device.coils[1]) == (False, 1)


async def test_a_watchdog_is_left_to_expire_while_the_safe_image_is_refused(mapped):
    class Busy(Wago):
        is_busy = False

        def _watch(self, function, address, value):
            return 6 if self.is_busy and function == 15 else super()._watch(function, address, value)

    with Busy() as coupler:
        async with drive(mapped(coupler.port, "watchdog: {profile: wago-750, time: 500ms}")) as driver:
            driver.set_output("x", True)
            await eventually(coupler.lamp)
            coupler.is_busy = True
            await eventually(lambda: not coupler.lamp())
            coupler.is_busy = False
            await eventually(lambda: fresh(driver)[1] and coupler.lamp())


async def test_an_output_that_reads_back_wrong_is_named_and_stale(mapped):
    with FakeDevice() as device:
        async with drive(mapped(device.port, "read_back: true, read_back_offset: 0x200")) as driver:
            await eventually(lambda: fresh(driver)[1])
            device.coils[0x200] = 1
            await eventually(lambda: driver.writing.cause == "x is written off, but reads back on")
            assert fresh(driver)[1] is False
            driver.set_output("x", True)
            await eventually(lambda: fresh(driver)[1])


@pytest.mark.parametrize("output", ["coil 0", "{at: coil 0, safe: true, invert: true}"])
async def test_the_heartbeat_stops_while_an_output_is_stuck_on_the_wrong_side(mapped, output):
    keys = "heartbeat: coil 1, read_back: true, read_back_offset: 0x200"
    with FakeDevice() as device:
        device.coils[0x200] = 1
        async with drive(mapped(device.port, keys, f"outputs: {{x: {output}}}"), close=False) as driver:
            await eventually(lambda: "reads back" in driver.writing.cause)
            await beat_once(driver)
            asked = len(device.requests)
            await eventually(lambda: len(device.requests) > asked + 10)
            assert device.coils[1] == 0
            device.coils[0x200] = 0
            await eventually(lambda: device.coils[1] and fresh(driver)[1])
            device.coils[0x200] = 1
            await eventually(lambda: "reads back" in driver.writing.cause)
        assert (await driver.shut_down(), device.coils[1]) == (False, 1)


@pytest.mark.parametrize("output", ["coil 0", "{at: coil 0, safe: true}"])
async def test_an_output_that_will_not_come_on_does_not_stop_the_heartbeat(mapped, output):
    """Its watchdog relay may be what keeps it off, and only beats can pick that."""
    keys = "heartbeat: coil 1, read_back: true, read_back_offset: 0x200"
    with FakeDevice() as device:
        async with drive(mapped(device.port, keys, f"outputs: {{x: {output}}}")) as driver:
            driver.set_output("x", True)
            await eventually(lambda: driver.writing.cause == "x is written on, but reads back off")
            await beat_once(driver)
            await eventually(lambda: device.coils[1])
            assert fresh(driver)[1] is False


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("time_unit: 10ms\n", "", "own.yaml:2:34: the value 'time' needs a time_unit"),
        ("coil 50", "input 50", "input 50 cannot be written"),
        ("value: 1}", "value: 2}", "coil 50 holds 0 or 1"),
        ("count", "cuont", "or time or count, but found 'cuont'"),
        ("arm:", "disarm:", "the key 'arm' is missing"),
    ],
)
def test_a_mistake_in_a_profile_is_named_at_its_place(write, mapped, old, new, message):
    write(OWN_PROFILE.replace(old, new), "own.yaml")
    problems = Problems()
    read_map(mapped(502, "watchdog: own.yaml"), None, problems)
    with pytest.raises(DocumentError, match=message):
        problems.raise_errors()


async def test_rtu_framing_works_with_the_driver_and_with_another_client(mapped):
    port, model = reserved_port(), Model()
    path = mapped(
        port, "framing: rtu, unit: 17", "inputs: {a: input 3.9}, outputs: {x: coil 0, y: holding 1}"
    )
    model.inputs["a"] = True
    async with serve_field(read_map(path, None, Problems()), model):
        async with AsyncModbusTcpClient("127.0.0.1", port=port, framer=FramerType.RTU) as client:
            assert (await client.read_input_registers(3, device_id=17)).registers == [512]
        async with drive(path) as driver:
            driver.set_output("x", True)
            await eventually(lambda: fresh(driver) == (True, True) and True in model.greens)
            assert driver.arrived == {"a": True}
