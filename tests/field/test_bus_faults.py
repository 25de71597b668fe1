"""A bus with lost frames, broken connections and dead units.

An executor runs in virtual time. Settings are the defaults unless given.
"""

import asyncio
import time
from itertools import pairwise

import pytest

from support.bus import WITH_SPARES, both_framings, four_units, one_unit, reads_of
from support.gateways import Gateway
from support.scanning import SIGNAL, clear_signal, scanning, within
from support.virtual_time import in_virtual_time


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
async def test_a_unit_that_hears_but_cannot_answer_still_gets_the_fall(tmp_path):
    async with Gateway("transparent", 1) as gateway, scanning(tmp_path, SIGNAL, one_unit(gateway)):
        await clear_signal(gateway.units[1], gateway.units[1])
        gateway.mishap = lambda *_: "answer lost"
        await within(0.7, lambda: not gateway.units[1].coils[0])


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
