"""Several entries on one bus, with an executor, in virtual time. Settings are the defaults unless given."""

import asyncio
import os
import random
import time
from itertools import pairwise

import pytest

from support.gateways import KINDS, Gateway, rtu_frame
from support.scanning import SIGNAL, clear_signal, scanning, within
from support.virtual_time import hold_up, in_virtual_time

TRACKS = "inputs: {T1: discrete 0, T2: discrete 1, go: discrete 2}"
LAMPS = "outputs: {green: coil 0}"
WITH_SPARES = SIGNAL.replace("[T1,", "[spare3, spare4, T1,")
both_framings = pytest.mark.parametrize("kind", ["refuses", "transparent"])


def four_units(gateway, keys=""):
    wires = {1: TRACKS, 2: LAMPS, 3: "inputs: {spare3: discrete 0}", 4: "inputs: {spare4: discrete 0}"}
    return {f"u{unit}": f"{gateway.keys}, unit: {unit}, {wired}{keys}" for unit, wired in wires.items()}


def one_unit(gateway, keys=""):
    return {"u1": f"{gateway.keys}, {TRACKS}, {LAMPS}{keys}"}


def reads_of(address):
    return lambda unit, request: request[:3] == bytes([2, 0, address])


@pytest.mark.parametrize("kind", KINDS)
@in_virtual_time
async def test_entries_behind_one_gateway_share_one_connection(tmp_path, kind):
    async with Gateway(kind, 1, 2, 3, 4) as gateway:
        async with scanning(tmp_path, WITH_SPARES, four_units(gateway)) as executor:
            await clear_signal(gateway.units[1], gateway.units[2])
            await asyncio.sleep(1)
        assert (gateway.connections, executor.stale(), gateway.units[2].values_of(0)) == (1, [], [0, 1, 0])
        await within(0.1, lambda: not gateway.clients)


@both_framings
@pytest.mark.parametrize("mishap", ["request lost", "answer lost", ("slow", 0.07)])
@pytest.mark.parametrize("units", [1, 4])
@in_virtual_time
async def test_one_lost_frame_drops_no_signal(tmp_path, kind, mishap, units):
    async with Gateway(kind, 1, 2, 3, 4) as gateway:
        station, devices = (SIGNAL, one_unit(gateway)) if units == 1 else (WITH_SPARES, four_units(gateway))
        async with scanning(tmp_path, station, devices) as executor:
            lamps = gateway.units[min(units, 2)]
            await clear_signal(gateway.units[1], lamps)
            for victim in [(1, 2), (min(units, 2), 15)] * 2:
                gateway.once(mishap, lambda unit, request, victim=victim: (unit, request[0]) == victim)
                await asyncio.sleep(0.7)
            assert (executor.stale(), lamps.values_of(0), gateway.connections) == ([], [0, 1], 1)


@pytest.mark.parametrize(("kind", "unit_timeout"), [("transparent", None), ("refuses", 0.08)])
@in_virtual_time
async def test_a_garbled_frame_or_a_gateway_s_one_refusal_drops_no_signal(tmp_path, kind, unit_timeout):
    async with (
        Gateway(kind, 1, 2, 3, 4, answer_time=0.01, unit_timeout=unit_timeout) as gateway,
        scanning(tmp_path, WITH_SPARES, four_units(gateway)) as executor,
    ):
        await clear_signal(gateway.units[1], gateway.units[2])
        gateway.once("answer lost" if unit_timeout else "garbled", reads_of(0))
        await asyncio.sleep(1)
        assert executor.stale() == []


@in_virtual_time
async def test_one_broken_connection_is_mended_at_once_and_later_ones_not_in_a_storm(tmp_path):
    async with Gateway("refuses", 1) as gateway, scanning(tmp_path, SIGNAL, one_unit(gateway)) as executor:
        await clear_signal(gateway.units[1], gateway.units[1])
        gateway.cut()
        assert await within(1, lambda: gateway.connections == 2) < 0.02
        await asyncio.sleep(1)
        assert executor.stale() == []
        gateway.cut()
        gateway.is_taken = True
        await asyncio.sleep(1)
        assert 8 <= gateway.connections <= 14


@pytest.mark.parametrize(
    ("kind", "unit_timeout", "keys"),
    [
        ("transparent", None, ""),
        ("refuses", None, ""),
        ("refuses", 0.1, ""),
        ("refuses", 0.5, ", stale_after: 1s"),
        ("refuses", 1, ", stale_after: 1500ms"),
        ("transparent", 0.5, ", stale_after: 1s"),
        ("transparent", None, ", timeout: 250ms"),
    ],
)
@pytest.mark.parametrize("is_off_at_first", [False, True])
@in_virtual_time
async def test_a_dead_unit_backs_off_starves_no_other_and_is_taken_up_again(
    tmp_path, kind, unit_timeout, keys, is_off_at_first
):
    async with Gateway(kind, 1, 2, 3, 4, unit_timeout=unit_timeout) as gateway:
        dead = gateway.units.pop(3) if is_off_at_first else None
        async with scanning(tmp_path, WITH_SPARES, four_units(gateway, keys)) as executor:
            await clear_signal(gateway.units[1], gateway.units[2])
            dead, cost = dead or gateway.units.pop(3), unit_timeout or (0.125 if keys else 0.05)
            await asyncio.sleep(10 * cost)
            since = time.monotonic()
            await asyncio.sleep(40 * cost)
            assert 1 <= len(gateway.asked(3, since)) <= 6
            gateway.units[3] = dead
            await within(10 * cost + 0.3, lambda: executor.said("device back"))
            assert (set(executor.stale()), gateway.units[2].values_of(0), gateway.connections) == (
                {"u3"},
                [0, 1],
                1,
            )


@both_framings
@in_virtual_time
async def test_two_dead_units_are_not_asked_back_to_back(tmp_path, kind):
    async with (
        Gateway(kind, 1, 2, 3, 4) as gateway,
        scanning(tmp_path, WITH_SPARES, four_units(gateway)) as executor,
    ):
        await clear_signal(gateway.units[1], gateway.units[2])
        del gateway.units[3], gateway.units[4]
        await asyncio.sleep(1)
        seen = len(gateway.log)
        await asyncio.sleep(3)
        assert set(executor.stale()) == {"u3", "u4"}
        assert not any(
            first > 2 and second > 2 for (_, first, _), (_, second, _) in pairwise(gateway.log[seen:])
        )


@in_virtual_time
async def test_a_unit_that_cannot_be_asked_without_making_the_others_stale_is_asked_seldom(tmp_path):
    async with (
        Gateway("refuses", 1, 2, 4, unit_timeout=0.5) as gateway,
        scanning(tmp_path, WITH_SPARES, four_units(gateway)),
    ):
        await asyncio.sleep(3)
        since = time.monotonic()
        await clear_signal(gateway.units[1], gateway.units[2])
        await asyncio.sleep(20)
        assert (gateway.asked(3, since), gateway.units[2].coils[0]) == ([], 1)
        await within(10, lambda: gateway.asked(3, since))


@both_framings
@in_virtual_time
async def test_a_unit_that_ignores_one_of_its_requests_starves_no_other(tmp_path, kind):
    async with Gateway(kind, 1, 2, 3, 4) as gateway:
        devices = four_units(gateway)
        devices["u3"] = devices["u3"].replace("}", ", spare4: discrete 100}")
        del devices["u4"]
        gateway.mishap = lambda unit, request: "request lost" if reads_of(100)(unit, request) else None
        async with scanning(tmp_path, WITH_SPARES, devices) as executor:
            await clear_signal(gateway.units[1], gateway.units[2])
            await asyncio.sleep(5)
            assert set(executor.stale()) == {"u3"}


@both_framings
@pytest.mark.parametrize("units", [1, 4])
@in_virtual_time
async def test_after_a_silence_of_the_whole_bus_all_are_back_within_a_second(tmp_path, kind, units):
    async with Gateway(kind, 1, 2, 3, 4) as gateway:
        station, devices = (SIGNAL, one_unit(gateway)) if units == 1 else (WITH_SPARES, four_units(gateway))
        async with scanning(tmp_path, station, devices) as executor:
            for seconds in (0.4, 5):
                gateway.mishap = lambda *_: "request lost"
                await asyncio.sleep(seconds)
                assert len(executor.reports.alarms) == units
                gateway.mishap = lambda *_: None
                await within(1, lambda: not executor.reports.alarms)
            assert gateway.connections > 1  # a connection can be dead without our knowing


@in_virtual_time
async def test_a_change_towards_safe_goes_first(tmp_path):
    station = "inputs: [T1, spare]\nrelays: {green: T1, far: T1, lamp: not T1}\noutputs: [green, far, lamp]"
    async with Gateway("refuses", *range(1, 9)) as gateway, Gateway("refuses", 1, answer_time=0.001) as rack:
        devices = {
            "rack": f"{rack.keys}, inputs: {{T1: discrete 0}}",
            "lit": f"{gateway.keys}, unit: 1, stale_after: 2s, outputs: {{lamp: coil 0, far: coil 50}}",
            "signal": f"{gateway.keys}, unit: 2, stale_after: 2s, interval: 1s, {LAMPS}",
            "busy": f"{gateway.keys}, unit: 3, inputs: {{spare: discrete 0}}",
        }
        async with scanning(tmp_path, station, devices):
            for _ in range(6):
                rack.units[1].discrete[0] = 1
                await within(0.3, lambda: gateway.units[2].coils[0] and gateway.units[1].coils[50])
                await asyncio.sleep(0.137)
                rack.units[1].discrete[0] = 0
                # A scan and a half, the request that is on the line, and the other fall.
                await within(0.06, lambda: not gateway.units[2].coils[0] and not gateway.units[1].coils[50])
                assert not gateway.units[1].coils[0]
                await asyncio.sleep(0.1)


@in_virtual_time
async def test_an_output_that_chatters_starves_no_other(tmp_path):
    async with Gateway("refuses", 1, 2, 3, 4) as gateway:
        devices = four_units(gateway, ", stale_after: 500ms")
        devices["u4"] += ", outputs: {buzzer: coil 0}"
        async with scanning(
            tmp_path, WITH_SPARES.replace("relays:", "relays:\n  buzzer: not buzzer"), devices
        ) as executor:
            await asyncio.sleep(3)
            assert executor.stale() == []


@in_virtual_time
async def test_a_long_round_and_a_short_one_each_get_the_line_as_their_stale_after_needs(tmp_path):
    spares = [f"s{number}" for number in range(20)]
    async with Gateway("refuses", 1, 2) as gateway:
        wires = ", ".join(f"{name}: discrete {100 * number}" for number, name in enumerate(spares))
        devices = {
            **one_unit(gateway),
            "long": f"{gateway.keys}, unit: 2, stale_after: 2s, inputs: {{{wires}}}",
        }
        async with scanning(
            tmp_path, SIGNAL.replace("[T1,", f"[{', '.join(spares)}, T1,"), devices
        ) as executor:
            await asyncio.sleep(5)
            assert executor.stale() == []


@pytest.mark.parametrize("is_same_host", [False, True])
@in_virtual_time
async def test_independent_devices_never_delay_each_other(tmp_path, is_same_host):
    """A plain device has its output within two periods of its input."""
    async with Gateway("takes many", 1, answer_time=0.001) as rack, Gateway("refuses") as dead:
        other = f"{rack.keys}, own_connection: true" if is_same_host else dead.keys
        devices = {**one_unit(rack), "dead": f"{other}, unit: 2, inputs: {{spare3: coil 0, spare4: coil 1}}"}
        async with scanning(tmp_path, WITH_SPARES.replace("(go or green)", "true"), devices):
            module = rack.units[1]
            module.discrete[1] = 1
            for step in range(60):
                module.discrete[0] = value = step % 2
                await within(0.02, lambda value=value: module.coils[0] == value)
                await asyncio.sleep(0.0123)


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


@in_virtual_time
async def test_a_unit_that_hears_but_cannot_answer_still_gets_the_fall(tmp_path):
    async with Gateway("transparent", 1) as gateway, scanning(tmp_path, SIGNAL, one_unit(gateway)):
        await clear_signal(gateway.units[1], gateway.units[1])
        gateway.mishap = lambda *_: "answer lost"
        await within(0.7, lambda: not gateway.units[1].coils[0])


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
async def test_a_short_dip_of_an_input_is_seen(tmp_path, kind):
    async with Gateway(kind, 1) as gateway, scanning(tmp_path, SIGNAL, one_unit(gateway)) as executor:
        module = gateway.units[1]
        await clear_signal(module, module)
        module.discrete[0] = 0
        module.requests.clear()
        await within(1, lambda: (2, 0, 3) in module.requests)
        module.discrete[0] = 1
        await within(0.3, lambda: not module.coils[0])
        assert executor.stale() == []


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


@in_virtual_time
async def test_a_slow_device_is_not_hurried(tmp_path):
    async with (
        Gateway("refuses", 1, answer_time=0.2) as gateway,
        scanning(tmp_path, "inputs: [a]", {"d": f"{gateway.keys}, inputs: {{a: coil 0}}"}) as executor,
    ):
        await asyncio.sleep(3)
        assert (executor.stale(), gateway.connections) == ([], 1)


@both_framings
@in_virtual_time
async def test_pause_and_connect_delay_spare_a_device_that_is_deaf_for_a_while(tmp_path, kind):
    async with Gateway(kind, 1, 2, 3, 4, answer_time=0.005) as gateway:
        gateway.deaf_after_answer, gateway.deaf_after_connect = 0.01, 0.9
        devices = four_units(gateway)
        devices["u3"] += ", pause: 11ms, connect_delay: 1s"
        async with scanning(tmp_path, WITH_SPARES, devices) as executor:
            await clear_signal(gateway.units[1], gateway.units[2])
            assert executor.stale() == []
            assert min(second - first for (first, *_), (second, *_) in pairwise(gateway.log)) >= 0.016
            gateway.cut()
            await within(1.5, lambda: len(executor.said("device back")) == 4)


@in_virtual_time
async def test_an_interval_spaces_the_rounds_but_no_change_waits_for_it(tmp_path):
    async with (
        Gateway("refuses", 1, answer_time=0.001) as gateway,
        scanning(tmp_path, SIGNAL, one_unit(gateway, ", interval: 100ms")) as executor,
    ):
        module = gateway.units[1]
        await clear_signal(module, module)
        since = time.monotonic()
        await asyncio.sleep(1)
        for function in (2, 15):
            times = [when for when, request in gateway.asked(1, since) if request[0] == function]
            assert {round(second - first, 2) for first, second in pairwise(times)} == {0.1}
        module.discrete[0] = 0
        await within(0.11, lambda: not executor.engine.is_up("green"))
        await within(0.003, lambda: not module.coils[0])


@in_virtual_time
async def test_a_line_that_is_never_quiet_still_gets_the_fall(tmp_path):
    async with (
        Gateway("transparent", 1) as gateway,
        scanning(tmp_path, SIGNAL, one_unit(gateway, ", pause: 10ms")) as executor,
    ):
        await clear_signal(gateway.units[1], gateway.units[1])
        for _ in range(700):
            gateway.broadcast(b"\xff\xff\xff")
            await asyncio.sleep(0.005)
        assert (executor.stale()[0], gateway.units[1].coils[0]) == ("u1", 0)


@pytest.mark.parametrize("drops_while_busy", [False, True])
@pytest.mark.parametrize("victim", [1, 2, None])
@in_virtual_time
async def test_a_gateway_s_long_wait_for_one_lost_frame_or_a_dead_unit_drops_no_signal(
    tmp_path, drops_while_busy, victim
):
    async with Gateway("refuses", 1, 2, 3, 4, answer_time=0.03, unit_timeout=0.5) as gateway:
        gateway.drops_while_busy = drops_while_busy
        async with scanning(tmp_path, WITH_SPARES, four_units(gateway, ", stale_after: 1s")) as executor:
            await clear_signal(gateway.units[1], gateway.units[2])
            if victim is None:
                del gateway.units[3]
            for _ in range(3):
                gateway.once("request lost", lambda unit, _: unit == victim)
                await asyncio.sleep(3)
            assert (set(executor.stale()), gateway.units[2].coils[0]) == (set() if victim else {"u3"}, 1)


@in_virtual_time
async def test_a_fall_that_a_gateway_has_lost_is_sent_again_before_all_else(tmp_path):
    async with (
        Gateway("refuses", 1, 2, 3, 4, answer_time=0.06, unit_timeout=0.5) as gateway,
        scanning(tmp_path, WITH_SPARES, four_units(gateway, ", stale_after: 1s")) as executor,
    ):
        await clear_signal(gateway.units[1], gateway.units[2])
        gateway.once("request lost", lambda unit, _: unit == 2)
        await asyncio.sleep(3)
        gateway.units[1].discrete[0] = 0
        gateway.once("request lost", lambda unit, request: (unit, request[-1]) == (2, 0))
        await within(1, lambda: not executor.engine.is_up("green"))
        await within(0.06 + 0.5 + 0.06 + 0.01, lambda: not gateway.units[2].coils[0])


@pytest.mark.parametrize("is_on", [False, True])
@in_virtual_time
async def test_a_serial_server_s_echo_is_no_acknowledgement(tmp_path, is_on):
    async with Gateway("transparent", *[1] * is_on) as gateway:
        gateway.has_echo, devices = True, {"d": f"{gateway.keys}, max_write_bits: 1, {LAMPS}"}
        async with scanning(tmp_path, "relays: {green: true}\noutputs: [green]", devices) as executor:
            await asyncio.sleep(1)
            assert (executor.engine.is_up("green.valid"), executor.stale()) == (is_on, [] if is_on else ["d"])


@in_virtual_time
async def test_a_slow_unit_on_an_rtu_line_is_not_talked_over(tmp_path):
    async with Gateway("transparent", 1, 2, answer_time=0.01) as gateway:
        gateway.drops_while_busy = True
        gateway.mishap = lambda unit, _: ("slow", 0.19) if unit == 2 else None
        slow = f"{gateway.keys}, unit: 2, stale_after: 2s, inputs: {{spare3: coil 0, spare4: coil 1}}"
        carry, lost = gateway.carry, []
        gateway.carry = lambda *asked: lost.append(gateway._busy.locked()) or carry(*asked)
        async with scanning(
            tmp_path, WITH_SPARES, {**one_unit(gateway, ", stale_after: 600ms"), "slow": slow}
        ) as executor:
            await asyncio.sleep(3)
            assert (executor.stale(), any(lost)) == ([], False)
