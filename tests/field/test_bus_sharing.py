"""How several entries share one bus: turns, priority and pauses.

An executor runs in virtual time. Settings are the defaults unless given.
"""

import asyncio
import time
from itertools import pairwise

import pytest

from support.bus import LAMPS, WITH_SPARES, both_framings, four_units, one_unit
from support.gateways import KINDS, Gateway
from support.scanning import SIGNAL, clear_signal, scanning, within
from support.virtual_time import in_virtual_time


@pytest.mark.parametrize("kind", KINDS)
@in_virtual_time
async def test_entries_behind_one_gateway_share_one_connection(tmp_path, kind):
    async with Gateway(kind, 1, 2, 3, 4) as gateway:
        async with scanning(tmp_path, WITH_SPARES, four_units(gateway)) as executor:
            await clear_signal(gateway.units[1], gateway.units[2])
            await asyncio.sleep(1)
        assert (gateway.connections, executor.stale(), gateway.units[2].values_of(0)) == (1, [], [0, 1, 0])
        await within(0.1, lambda: not gateway.clients)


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
