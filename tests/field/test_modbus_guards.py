"""Modbus guards that others stand behind in a whole station, each tried alone."""

import asyncio
import time
from contextlib import asynccontextmanager, suppress
from dataclasses import replace

import pytest

from stallverk.documents import Problems
from stallverk.field import read_map
from stallverk.field.faults import DeviceFault
from stallverk.field.modbus.addresses import parse_address
from stallverk.field.modbus.blocks import BadAnswer, ReadBlock, WriteBlock
from stallverk.field.modbus.framing import Attempt, RtuFraming
from stallverk.field.protocols import make_drivers
from support.couplers import Wago
from support.gateways import Gateway, rtu_frame
from support.virtual_time import hold_up, in_virtual_time

READ = bytes.fromhex("02 0000 0001")


def driver_of(folder, keys):
    (folder / "map.yaml").write_text(f"devices: {{one: {{{keys}}}}}")
    (driver,) = make_drivers(read_map(folder / "map.yaml", None, Problems()).devices)
    return driver


@asynccontextmanager
async def scripted(folder, keys, answer):
    """A driver that is not running, at a device whose every answer is `answer(request)`."""
    async with Gateway("refuses", 1, answer_time=0.001) as gateway:
        plain = gateway.units[1].answer
        gateway.units[1].answer = lambda request: answer(request) or plain(request)
        driver = driver_of(folder, f"{gateway.keys}, {keys}")
        try:
            yield driver, gateway
        finally:
            await driver.close()


@pytest.mark.parametrize(("seconds", "is_taken"), [(0.1, True), (1, False)])
@in_virtual_time
async def test_an_answer_that_is_read_after_its_timeout_is_rejected(tmp_path, seconds, is_taken):
    async with scripted(tmp_path, "inputs: {T: discrete 0}", lambda _: None) as (driver, _):
        bus, receive = driver._bus, driver._bus._receive
        bus._receive = lambda data: (hold_up(seconds), receive(data))
        with suppress(DeviceFault):
            await driver._read_inputs()
        assert bool(driver.values) == is_taken


@in_virtual_time
async def test_the_answer_to_an_older_image_does_not_confirm_a_newer_one(tmp_path):
    async with scripted(tmp_path, "outputs: {green: coil 0}", lambda _: None) as (driver, gateway):
        driver.flush(time.monotonic_ns())
        await driver._write_changes()
        await driver._refresh()
        driver.set_output("green", True)
        mishaps = iter([("slow", 0.07), "request lost"])
        gateway.mishap = lambda *_: next(mishaps, None)
        asyncio.get_running_loop().call_later(0.01, driver.set_output, "green", False)
        await driver._refresh()
        assert gateway.units[1].values_of(0) == [0, 1, 0]


@in_virtual_time
async def test_a_fall_that_the_gateway_could_not_pass_on_stays_urgent(tmp_path):
    refusals = []
    async with scripted(
        tmp_path, "outputs: {a: coil 0, b: coil 1}", lambda _: refusals[:1] and refusals[0]
    ) as (driver, _):
        driver.flush(time.monotonic_ns())
        driver.set_output("a", True)
        await driver._write_changes()
        driver.set_output("a", False)
        driver.set_output("b", True)
        for code, is_urgent in ((11, True), (2, False)):
            refusals[:] = [bytes([0x8F, code])]
            with suppress(DeviceFault):
                await driver._write_changes()
            assert driver._changer.is_urgent() == is_urgent


@in_virtual_time
async def test_a_stop_writes_safe_outputs_and_ends_the_heartbeat_however_old_the_last_scan(tmp_path):
    async with scripted(tmp_path, "outputs: {green: coil 0}, heartbeat: coil 5", lambda _: None) as (
        driver,
        gateway,
    ):
        gateway.units[1].coils.update({0: 1, 5: 1})
        assert await driver.shut_down()
        assert (gateway.units[1].coils[0], gateway.units[1].coils[5]) == (0, 0)


@in_virtual_time
async def test_outputs_are_only_written_under_a_watchdog_that_is_known_to_run(tmp_path):
    with Wago() as coupler:
        keys = "outputs: {green: coil 0}, watchdog: {profile: wago-750, time: 1s}"
        async with scripted(tmp_path, keys, coupler.answer) as (driver, gateway):
            watchdog = driver._watchdog
            for mishap in (gateway.cut, lambda: hold_up(0.3)):
                driver.flush(time.monotonic_ns())
                await driver._refresh()
                assert watchdog.allows_writes(time.monotonic_ns())
                mishap()
                await asyncio.sleep(0.01)
                await driver._bus.wait_until_ready(driver._reader)
                assert not watchdog.allows_writes(time.monotonic_ns())
            driver.writing.begin()
            driver.writing.succeeded(time.monotonic_ns())
            await watchdog.keep_armed(driver._write_safe)
            assert driver.writing.at(time.monotonic_ns()) is False  # arming has dropped the outputs


@pytest.mark.parametrize("answer", ["02 01", "02 01 01 00", "01 01 01", "02 02 01", "82 02"])
def test_an_answer_of_another_form_gives_no_value(answer):
    with pytest.raises(BadAnswer):
        ReadBlock.of_word(parse_address("discrete 0")).decode(bytes.fromhex(answer))


def test_a_masked_write_leaves_the_other_bits_alone(tmp_path):
    driver = driver_of(tmp_path, "protocol: modbus-tcp, host: h, mask_write: true, outputs: {a: holding 3.1}")
    driver.set_output("a", True)
    (block,) = driver._writes
    assert block.request.hex(" ") == "16 00 03 ff fd 00 02"
    with pytest.raises(BadAnswer):
        block.confirm(block.request, block.request[:5])
    with pytest.raises(BadAnswer):
        (word := WriteBlock.of_word(parse_address("holding 3"), 1)).confirm(word.request, b"\6\0\3\0\2")


@pytest.mark.parametrize(
    ("before", "sent", "is_needed"),
    [(READ, 10, False), (READ, 0, True), (bytes.fromhex("02 0008 0001"), 10, True)],
    ids=["a recent twin", "an old twin", "another address"],
)
def test_an_unanswered_rtu_request_of_the_same_form_is_cleared_first(before, sent, is_needed):
    framing = RtuFraming(False)
    framing.encode(Attempt(1, before, sent))
    assert framing.separator(Attempt(1, READ, 20), 5)  # one a second is worthwhile in any case
    assert bool(framing.separator(Attempt(1, READ, 30), 5)) == is_needed


def test_an_rtu_answer_with_a_wrong_checksum_is_no_answer():
    framing = RtuFraming(False)
    framing.encode(Attempt(1, READ, 0))
    assert framing.decode(rtu_frame(1, b"\2\1\0")[:3] + b"\1" + rtu_frame(1, b"\2\1\0")[4:]) == []


@in_virtual_time
async def test_a_write_that_waits_for_the_line_during_a_rewiring_is_not_sent(tmp_path):
    keys = "inputs: {T: discrete 0}, outputs: {green: coil 0}"
    async with scripted(tmp_path, keys, lambda _: None) as (driver, gateway):
        driver.flush(time.monotonic_ns())
        await driver._read_inputs()
        driver.set_output("green", True)
        rounds = [asyncio.create_task(work()) for work in (driver._read_inputs, driver._refresh)]
        await asyncio.sleep(0)
        driver.rewire(replace(driver.device), {})
        await asyncio.gather(*rounds, return_exceptions=True)
        assert gateway.units[1].values_of(0) == []


@in_virtual_time
async def test_a_read_that_is_under_way_during_a_rewiring_gives_no_value(tmp_path):
    async with scripted(tmp_path, "inputs: {T: discrete 0}", lambda _: None) as (driver, gateway):
        gateway.units[1].discrete[0] = 1
        reading = asyncio.create_task(driver._read_inputs())
        await asyncio.sleep(0)
        moved = replace(driver.device.inputs[0], address=parse_address("discrete 1"))
        driver.rewire(replace(driver.device, inputs=(moved,)), {})
        await asyncio.gather(reading, return_exceptions=True)
        assert driver.values == {}


@pytest.mark.parametrize("has_extra", [False, True])
@in_virtual_time
async def test_two_rtu_answers_that_differ_count_only_if_no_third_follows(tmp_path, has_extra):
    async with Gateway("transparent", 1) as gateway:
        driver = driver_of(tmp_path, f"{gateway.keys}, inputs: {{T: discrete 0}}")
        await driver._read_inputs()
        answers = iter([b"\2\1\1", b"\2\1\0"])
        gateway.units[1].answer = lambda _: next(answers)
        if has_extra:
            asyncio.get_running_loop().call_later(0.06, gateway.broadcast, rtu_frame(1, b"\2\1\0"))
        (outcome,) = await asyncio.gather(driver._read_inputs(), return_exceptions=True)
        await driver.close()
        assert isinstance(outcome, DeviceFault) == has_extra


def test_the_first_image_has_every_output_at_its_safe_level(tmp_path):
    wires = "a: coil 0, b: {at: coil 1, safe: true}, c: {at: coil 2, invert: true}"
    driver = driver_of(tmp_path, f"protocol: modbus-tcp, host: h, outputs: {{{wires}}}")
    assert [block.request[-1] for block in (*driver._writes, *driver._safe_writes)] == [0b110, 0b110]
