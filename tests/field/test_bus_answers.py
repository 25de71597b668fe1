"""Which answers a bus believes: late, doubled, echoed and foreign ones.

An executor runs in virtual time. Settings are the defaults unless given.
"""

import asyncio
import os
import random
from itertools import pairwise

import pytest

from support.bus import LAMPS, TRACKS, both_framings, one_unit
from support.gateways import Gateway, rtu_frame
from support.scanning import SIGNAL, clear_signal, scanning, within
from support.virtual_time import hold_up, in_virtual_time

LOOK_ALIKES = (
    "inputs: [occupied, clear]\nrelays: {green: occupied, dip: clear.valid and not clear}\noutputs: [green]"
)


def look_alikes(gateway, lamps, entries):
    """Two reads of one unit whose answers have the same form. One input is always false, the other true."""
    gateway.units[1].discrete[100] = 1
    wires = ["occupied: discrete 0", "clear: discrete 100"]
    devices = {
        f"in{number}": f"{gateway.keys}, inputs: {{{wired}}}"
        for number, wired in enumerate(wires if entries == 2 else [", ".join(wires)])
    }
    return {**devices, "lamps": f"{lamps.keys}, {LAMPS}"}


@pytest.mark.parametrize("has_extra_answers", [False, True])
@pytest.mark.parametrize("seed", range(int(os.environ.get("STALLVERK_SEEDS", 6))))
@both_framings
@in_virtual_time
async def test_an_answer_is_never_taken_for_another_request_s(tmp_path, seed, kind, has_extra_answers):
    """An RTU answer that is doubled or out of order can pass for a short dip, which is the safe reading."""
    chance = random.Random(seed)
    async with (
        Gateway(kind, 1) as gateway,
        Gateway("refuses", 1, answer_time=0.001) as lamps,
        scanning(tmp_path, LOOK_ALIKES, look_alikes(gateway, lamps, 1 + seed % 2)) as executor,
    ):
        engine, wrong = executor.engine, set()
        executor.observers.append(lambda _: wrong.update(filter(engine.is_up, ("green", "dip"))))
        for _ in range(12):
            late = chance.uniform(0.03, 0.9)
            extra = ["twice", ("astray", late)] * has_extra_answers
            gateway.once(chance.choice(["answer lost", "request lost", ("slow", late), *extra]))
            await asyncio.sleep(chance.uniform(0.02, 1.2))
            if chance.random() < 0.3:
                gateway.cut()
        await within(4, lambda: engine.is_up("clear") and engine.is_up("occupied.valid"))
        assert wrong <= ({"dip"} if has_extra_answers and kind == "transparent" else set())


@pytest.mark.parametrize("entries", [1, 2])
@in_virtual_time
async def test_after_a_lost_frame_reads_that_look_alike_are_as_quick_as_before(tmp_path, entries):
    async with (
        Gateway("transparent", 1) as gateway,
        Gateway("refuses", 1) as lamps,
        scanning(tmp_path, LOOK_ALIKES, look_alikes(gateway, lamps, entries)) as executor,
    ):
        await asyncio.sleep(0.5)
        gateway.once("answer lost")
        await asyncio.sleep(0.5)
        seen = len(gateway.log)
        await asyncio.sleep(0.5)
        assert executor.stale() == []
        assert all(first != second for (*_, first), (*_, second) in pairwise(gateway.log[seen:]))


@in_virtual_time
async def test_a_lost_fall_is_not_acknowledged_by_the_answer_to_the_write_before(tmp_path):
    async with Gateway("transparent", 1) as gateway, Gateway("refuses", 1, answer_time=0.001) as rack:
        devices = {"rack": f"{rack.keys}, {TRACKS}", "lamps": f"{gateway.keys}, interval: 125ms, {LAMPS}"}
        async with scanning(tmp_path, SIGNAL, devices):
            await clear_signal(rack.units[1], gateway.units[1])
            seen = len(gateway.log)
            gateway.once(("slow", 0.02))
            await within(1, lambda: len(gateway.log) > seen)
            gateway.once("request lost", lambda unit, request: request[-1] == 0)
            rack.units[1].discrete[0] = 0
            await within(0.2, lambda: not gateway.units[1].coils[0])


@pytest.mark.parametrize("period", [0.013, 0.1, 0.37])
@in_virtual_time
async def test_another_master_s_answers_clear_no_signal_and_are_named(tmp_path, period):
    async with (
        Gateway("transparent", 1) as gateway,
        Gateway("refuses", 1, answer_time=0.001) as lamps,
        scanning(tmp_path, LOOK_ALIKES, look_alikes(gateway, lamps, 1)) as executor,
    ):
        await asyncio.sleep(0.5)
        for _ in range(round(3 / period)):
            gateway.broadcast(rtu_frame(1, b"\2\1\1"))
            await asyncio.sleep(period)
        assert lamps.units[1].values_of(0) == [0]
        assert "is there another master?" in executor.said("device stale")[0]
        await within(1, lambda: not executor.reports.alarms)


@in_virtual_time
async def test_another_master_s_units_and_a_late_answer_to_the_master_before_us_disturb_nothing(tmp_path):
    async with Gateway("transparent", 1) as gateway:
        asyncio.get_running_loop().call_later(0.03, gateway.broadcast, rtu_frame(1, b"\2\1\7"))
        async with scanning(tmp_path, SIGNAL, one_unit(gateway)) as executor:
            for _ in range(20):
                gateway.broadcast(rtu_frame(9, b"\2\1\7"))
                await asyncio.sleep(0.033)
            assert (executor.stale(), gateway.units[1].values_of(0)) == ([], [0])


@in_virtual_time
async def test_two_masters_on_one_machine_never_share_an_rtu_line(tmp_path):
    async with Gateway("transparent", 1) as gateway, scanning(tmp_path, SIGNAL, one_unit(gateway)) as first:
        async with scanning(tmp_path, SIGNAL, one_unit(gateway)) as second:
            assert "has a master on this machine already" in second.said("device stale")[0]
        assert (gateway.connections, first.stale()) == (1, [])


@both_framings
@in_virtual_time
async def test_an_answer_that_lay_waiting_while_the_process_was_held_up_is_not_taken(tmp_path, kind):
    async with Gateway(kind, 1) as gateway:
        devices = one_unit(gateway, ", stale_after: 1s, timeout: 100ms")
        async with scanning(tmp_path, SIGNAL.replace("(go or green)", "true"), devices):
            module = gateway.units[1]
            answer = module.answer
            module.discrete[1] = 1

            def clear_for_a_moment(request):
                module.discrete[0] = request[0] == 2
                result, module.discrete[0] = answer(request), 0
                if request[0] == 2:
                    module.answer = answer
                    asyncio.get_running_loop().call_later(0.0001, hold_up, 0.5)
                return result

            gateway.answer_time, module.answer = 0.0001, clear_for_a_moment
            await asyncio.sleep(2)
            assert (module.answer, module.values_of(0)) == (answer, [0])


@pytest.mark.parametrize("is_on", [False, True])
@in_virtual_time
async def test_a_serial_server_s_echo_is_no_acknowledgement(tmp_path, is_on):
    async with Gateway("transparent", *[1] * is_on) as gateway:
        gateway.has_echo, devices = True, {"d": f"{gateway.keys}, max_write_bits: 1, {LAMPS}"}
        async with scanning(tmp_path, "relays: {green: true}\noutputs: [green]", devices) as executor:
            await asyncio.sleep(1)
            assert (executor.engine.is_up("green.valid"), executor.stale()) == (is_on, [] if is_on else ["d"])
