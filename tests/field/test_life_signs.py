"""Heartbeats, watchdogs and old images, with an executor, in virtual time."""

import asyncio
import time
from itertools import pairwise

import pytest

from support.couplers import Beckhoff, Wago
from support.gateways import Gateway
from support.scanning import SIGNAL, clear_signal, scanning, within
from support.virtual_time import hold_up, in_virtual_time

TRACKS = "inputs: {T1: discrete 0, T2: discrete 1, go: discrete 2}"
LAMPS = "outputs: {green: coil 0}"
# Its output follows the track only after some scans.
CASCADE = (
    "inputs: [T1, T2, go]\nrelays: {green: a, a: b, b: (go or b) and T1 and green.valid}\noutputs: [green]"
)


def one_device(gateway, keys):
    return {"d": f"{gateway.keys}, {keys}, {TRACKS}, {LAMPS}"}


def two_devices(rack, lamps, keys):
    return {"rack": f"{rack.keys}, {TRACKS}", "lamps": f"{lamps.keys}, {keys}, {LAMPS}"}


def beats(module, since=0):
    return [when for when, coil, _ in module.history if coil == 7 and when > since]


def is_beat(unit, request):
    return request[:3] == b"\x0f\0\7"


@pytest.mark.parametrize("round_time", [0.003, 0.1, 0.2, 0.201, 0.4, 0.6])
@in_virtual_time
async def test_the_heartbeat_changes_at_the_device_however_long_a_round_takes(tmp_path, round_time):
    async with (
        Gateway("refuses", 1, answer_time=round_time / 3) as gateway,
        scanning(tmp_path, SIGNAL, one_device(gateway, "stale_after: 1s, heartbeat: coil 7")) as executor,
    ):
        await asyncio.sleep(1)
        since = time.monotonic()
        await asyncio.sleep(5)
        gaps = [b - a for a, b in pairwise(beats(gateway.units[1], since))]
        assert executor.stale() == []
        assert max(gaps) <= 0.1 + round_time * 4 / 3 + 0.011
        assert len(gaps) >= 5 // (0.1 + round_time) - 1
        assert sum(gaps) / len(gaps) >= 0.099
        gateway.once(("slow", 0.3), is_beat)
        await asyncio.sleep(2)
        assert min(b - a for a, b in pairwise(beats(gateway.units[1], since))) >= 0.05


@in_virtual_time
async def test_the_heartbeat_changes_only_while_scans_drive_the_outputs(tmp_path):
    async with Gateway("refuses", 1, answer_time=0.001) as gateway, Gateway("refuses", 1) as late:
        devices = one_device(gateway, "heartbeat: coil 7")
        devices["late"] = f"{late.keys}, connect_delay: 2s, inputs: {{bad: discrete 0}}"
        station = SIGNAL.replace("[T1,", "[bad, T1,") + "invariants: {sound: not bad}"
        async with scanning(tmp_path, station, devices) as executor:
            module = gateway.units[1]
            assert module.values_of(7) in ([0], [0, 1])
            await within(1, lambda: len(module.values_of(7)) > 4 and module.coils[7])
            late.units[1].discrete[0] = 1
            await within(0.1, lambda: executor.state == "tripped" and not module.coils[7])
            since = time.monotonic()
            await asyncio.sleep(2)
            assert (beats(module, since), executor.stale()) == ([], [])


@pytest.mark.parametrize(
    "keys", ["heartbeat: {at: coil 7, timeout: 350ms}", "watchdog: {profile: generic, time: 250ms}"]
)
@in_virtual_time
async def test_the_logic_learns_when_a_watchdog_may_have_expired_between_timely_answers(tmp_path, keys):
    """One feed arrives at once and is answered late, and the next arrives late."""
    async with (
        Gateway("refuses", 1, answer_time=0.001) as rack,
        Gateway("refuses", 1, answer_time=0.001) as lamps,
        scanning(tmp_path, SIGNAL, two_devices(rack, lamps, f"{keys}, timeout: 250ms")) as executor,
    ):
        await clear_signal(rack.units[1], lamps.units[1])
        module, slowed = lamps.units[1], []

        def slow_twice(unit, request):
            is_feed = "watchdog" in keys or (is_beat(unit, request) and request[-1] != module.coils[7])
            return slowed.append(request) or ("slow", 0.2) if is_feed and len(slowed) < 2 else None

        lamps.mishap = slow_twice
        await within(1, lambda: not module.coils[0])
        assert "may " in executor.said("device stale")[0]
        await within(1, lambda: executor.said("device back"))


@in_virtual_time
async def test_a_lapse_between_two_scans_is_latched(tmp_path):
    async with (
        Gateway("refuses", 1) as gateway,
        scanning(tmp_path, SIGNAL, one_device(gateway, "unit: 1")) as executor,
    ):
        (driver,), module = executor.image.drivers, gateway.units[1]
        for freshness in (driver.reading, driver.writing):
            await clear_signal(module, module)
            freshness.lapse("a hiccup")
            for _ in range(2):
                freshness.succeeded(time.monotonic_ns())
            await within(0.1, lambda: not module.coils[0])
        assert executor.said("device stale") == ["d is stale: a hiccup"] * 2


@in_virtual_time
async def test_late_answers_between_two_scans_are_a_lapse(tmp_path):
    async with (
        Gateway("refuses", 1) as gateway,
        scanning(tmp_path, SIGNAL, one_device(gateway, "unit: 1")) as executor,
    ):
        (driver,), module = executor.image.drivers, gateway.units[1]
        await clear_signal(module, module)
        driver.reading.last -= 10**9
        for _ in range(2):
            driver.reading.succeeded(time.monotonic_ns())
        await within(0.1, lambda: not module.coils[0])


@pytest.mark.parametrize("unseen", [False, None])
@in_virtual_time
async def test_an_input_that_dips_between_two_scans_is_seen_and_then_comes_back(tmp_path, unseen):
    async with (
        Gateway("refuses", 1) as gateway,
        scanning(tmp_path, SIGNAL, one_device(gateway, "unit: 1")) as executor,
    ):
        (driver,), module = executor.image.drivers, gateway.units[1]
        await clear_signal(module, module)
        driver.deliver({"T1": unseen})
        driver.deliver({"T1": True})
        await within(0.1, lambda: not module.coils[0] and executor.engine.is_up("T1"))


@pytest.mark.parametrize("phase", [0, 0.007, 0.014, 0.021, 0.028, 0.035])
@pytest.mark.parametrize("station", [SIGNAL, CASCADE], ids=["plain", "cascade"])
@in_virtual_time
async def test_no_old_image_is_written_after_a_hold_up(tmp_path, phase, station):
    """The device's own watchdog has put the signal to stop meanwhile."""
    async with Gateway("refuses", 1) as gateway:
        devices = {"d": f"{gateway.keys}, {TRACKS}, outputs: {{green: coil 0, b: coil 5}}"}
        async with scanning(
            tmp_path, station.replace("relays:\n", "relays:\n  b: T1\n"), devices
        ) as executor:
            await clear_signal(gateway.units[1], gateway.units[1])
            await asyncio.sleep(phase)
            hold_up(0.3)
            since = time.monotonic()
            await asyncio.sleep(1)
            assert {request[-1] for _, request in gateway.asked(1, since) if request[:3] == b"\x0f\0\0"} == {
                0
            }
            assert "held up" in executor.said("device stale")[0]


@in_virtual_time
async def test_nothing_is_written_without_a_recent_scan_behind_it(tmp_path):
    """A round of many writes is under way when the scans stop coming."""
    names = [f"x{number}" for number in range(30)]
    station = f"relays: {{{', '.join(f'{name}: true' for name in names)}}}"
    async with Gateway("refuses", 1, answer_time=0.03) as gateway:
        wires = ", ".join(f"{name}: coil {2 * number}" for number, name in enumerate(names))
        async with scanning(tmp_path, station, {"d": f"{gateway.keys}, outputs: {{{wires}}}"}) as executor:
            await asyncio.sleep(2)
            await within(1, lambda: gateway.log[-1][2][2] == 2)
            executor.image.flush, since = lambda _: None, time.monotonic()
            await asyncio.sleep(2)
            assert 0.2 < gateway.log[-1][0] - since <= 0.25


@in_virtual_time
async def test_after_a_lapse_a_circuit_that_needs_several_scans_to_drop_shows_no_green(tmp_path):
    async with (
        Gateway("refuses", 1, answer_time=0.001) as rack,
        Gateway("refuses", 1, answer_time=0.001) as lamps,
        scanning(tmp_path, CASCADE, two_devices(rack, lamps, "unit: 1")) as executor,
    ):
        await clear_signal(rack.units[1], lamps.units[1])
        await asyncio.sleep(0.003)
        since = time.monotonic()
        executor.image.drivers[1].writing.lapse("its watchdog has expired")
        await asyncio.sleep(0.5)
        assert {request[-1] for _, request in lamps.asked(1, since)} == {0}


@in_virtual_time
async def test_a_write_that_waits_for_the_line_is_not_sent_after_a_lapse_that_no_scan_has_seen(tmp_path):
    async with Gateway("refuses", 1, answer_time=0.05) as gateway:
        devices = one_device(gateway, "stale_after: 3s")
        async with scanning(tmp_path, f"scan: 1s\n{SIGNAL}", devices) as executor:
            await clear_signal(gateway.units[1], gateway.units[1])
            gateway.once("request lost", lambda unit, request: request[0] == 15)
            seen = len(gateway.log)
            await within(2, lambda: any(request[0] == 15 for *_, request in gateway.log[seen:]))
            since = time.monotonic()
            executor.image.drivers[0].writing.lapse("its watchdog has expired")
            await asyncio.sleep(3)
            assert {request[-1] for _, request in gateway.asked(1, since) if request[0] == 15} == {0}


@pytest.mark.parametrize("reset_stops", [False, True])
@pytest.mark.parametrize("state", ["off", "running", "expired", "running on any request"])
@in_virtual_time
async def test_a_beckhoff_coupler_is_armed_from_any_state_under_either_reading(tmp_path, reset_stops, state):
    async with Gateway("refuses", answer_time=0.001) as gateway:
        with Beckhoff(reset_stops) as coupler:
            gateway.units[1], coupler.coils[0] = coupler, state != "off"
            coupler.deadline = {"off": None, "expired": 0}.get(state, time.monotonic() + 1)
            coupler.settings[0x1122] = int("any" in state)
            began = time.monotonic()
            async with scanning(
                tmp_path, SIGNAL, one_device(gateway, "watchdog: beckhoff-bk9000")
            ) as executor:
                await within(3, lambda: executor.engine.is_up("green.valid"))
                assert time.monotonic() - began < 0.1 or ("running" in state and not reset_stops)
                assert (coupler.settings, coupler.lamp()) == ({0x1120: 500, 0x1122: 0}, False)
                await clear_signal(coupler, coupler)
                coupler.expire()
                await within(1, lambda: executor.stale() and not coupler.has_expired)
                await asyncio.sleep(1)
                assert (coupler.lamp(), executor.reports.alarms) == (False, {})


@in_virtual_time
async def test_a_rebooted_coupler_gets_no_green_before_its_watchdog_is_checked(tmp_path):
    async with Gateway("refuses", answer_time=0.001) as gateway:
        with Wago() as coupler:
            gateway.units[1] = coupler
            devices = one_device(gateway, "watchdog: {profile: wago-750, time: 5s}")
            async with scanning(tmp_path, SIGNAL, devices) as executor:
                await clear_signal(coupler, coupler)
                coupler.power_cycle()
                gateway.cut()
                since = time.monotonic()
                await asyncio.sleep(0.5)
                assert {request[-1] for _, request in gateway.asked(1, since) if request[0] == 15} == {0}
                assert executor.said("device stale") == [
                    "d is stale: its watchdog is not running: holding 4102 is 0, not 1"
                ]


@in_virtual_time
async def test_a_watchdog_that_is_fed_by_writes_of_its_own_is_kept_fed(tmp_path):
    (tmp_path / "own.yaml").write_text(
        "arm: [{write: coil 50, value: 1}]\nfeed: [{write: holding 51, value: count}]"
    )
    async with Gateway("refuses", 1) as gateway:
        keys = "watchdog: own.yaml, read_back: true, read_back_offset: 100"
        async with scanning(tmp_path, SIGNAL, one_device(gateway, keys)) as executor:
            module = gateway.units[1]
            await asyncio.sleep(2)
            assert (executor.stale(), 12 <= module.holding[51] <= 21) == ([], True)
            module.coils[100] = 1  # green is stuck on
            await within(0.5, executor.stale)
            fed = len([request for _, request in gateway.asked(1) if request[:3] == b"\6\0\x33"])
            await asyncio.sleep(2)
            assert len([request for _, request in gateway.asked(1) if request[:3] == b"\6\0\x33"]) == fed


@in_virtual_time
async def test_a_watchdog_that_any_request_feeds_is_left_in_silence_while_the_safe_image_is_refused(tmp_path):
    async with (
        Gateway("refuses", 1, answer_time=0.001) as gateway,
        scanning(tmp_path, SIGNAL, one_device(gateway, "watchdog: moxa-e1200")),
    ):
        module = gateway.units[1]
        await clear_signal(module, module)
        module.refuse, since = (
            lambda function, first, count: 6 if function == 15 else None,
            time.monotonic(),
        )
        await asyncio.sleep(2)
        assert max(b - a for (a, _), (b, _) in pairwise(gateway.asked(1, since))) > 0.5


@pytest.mark.parametrize("keys", ["wago-750", "{profile: own.yaml, time: 250ms}"])
@pytest.mark.parametrize("phase", range(5))
@in_virtual_time
async def test_no_green_reaches_a_coupler_whose_watchdog_is_not_known_to_run(tmp_path, keys, phase):
    """Its watchdog stops without a word, or answers come so late that it may have expired."""
    (tmp_path / "own.yaml").write_text("arm: [{write: coil 50, value: 1}]\nfed_by: writes")
    async with (
        Gateway("refuses", 1, answer_time=0.001) as rack,
        Gateway("refuses", answer_time=0.001) as lamps,
    ):
        with Wago() as coupler:
            lamps.units[1] = coupler
            devices = two_devices(rack, lamps, f"watchdog: {keys}, timeout: 250ms")
            async with scanning(tmp_path, SIGNAL, devices) as executor:
                await clear_signal(rack.units[1], coupler)
                await asyncio.sleep(phase * 0.023)
                if "own" in keys:
                    slow = [("slow", 0.13)] * 2
                    lamps.mishap = lambda *_: slow.pop() if slow else None
                else:
                    coupler.deadline, coupler.seconds = None, 0
                await within(0.3, lambda: not coupler.coils[0])
                await asyncio.sleep(1)
                assert (executor.stale(), coupler.values_of(0)) == (["lamps"], [0, 1, 0])


@in_virtual_time
async def test_outputs_are_made_safe_before_a_watchdog_is_stopped_for_arming(tmp_path):
    async with Gateway("refuses", answer_time=0.001) as gateway:
        with Wago() as coupler:
            gateway.units[1], coupler.coils[0] = coupler, 1
            async with scanning(tmp_path, SIGNAL, one_device(gateway, "watchdog: wago-750")):
                assert next(request for *_, request in gateway.log if request[0] != 2)[0] == 15
                await clear_signal(coupler, coupler)
                coupler.expire()
            assert (coupler.coils[0], coupler.deadline) == (0, None)


@pytest.mark.parametrize("refused", ["a setting", "the status", "the outputs"])
@in_virtual_time
async def test_nothing_leaves_safe_while_a_watchdog_cannot_be_armed(tmp_path, refused):
    async with Gateway("refuses", answer_time=0.001) as gateway:
        with Wago() as coupler:
            gateway.units[1] = coupler
            request = {"a setting": (6, 0x1001), "the status": (3, 0x1006), "the outputs": (15, 0)}[refused]
            coupler.refuse = lambda function, first, count: 6 if (function, first) == request else None
            station = SIGNAL.replace("(go or green) and T1 and T2 and green.valid", "true")
            async with scanning(tmp_path, station, one_device(gateway, "watchdog: wago-750")) as executor:
                await asyncio.sleep(3)
                assert "exception 6" in executor.said("device stale")[0]
                assert {asked[-1] for *_, asked in gateway.log if asked[0] == 15} == {0}
                stops = [when for when, _, asked in gateway.log if asked == b"\6\x10\5\xaa\xaa"]
                assert min(b - a for a, b in pairwise(stops)) > (1 if refused == "the outputs" else 0.05)


@pytest.mark.parametrize("fault", ["refused", "stuck"])
@in_virtual_time
async def test_the_heartbeat_stops_while_green_cannot_be_put_out(tmp_path, fault):
    async with Gateway("refuses", 1, answer_time=0.001) as gateway:
        module, keys = gateway.units[1], "heartbeat: coil 7" + ", read_back: true" * (fault == "stuck")
        async with scanning(tmp_path, SIGNAL, one_device(gateway, keys)) as executor:
            await clear_signal(module, module)
            assert executor.stale() == []
            answer = module.answer
            module.refuse = lambda *asked: 6 if fault == "refused" and asked[:2] == (15, 0) else None
            module.answer = lambda request: module.coils.update({0: 1}) or answer(request)
            module.discrete[0] = 0
            await asyncio.sleep(0.3)
            since, module.coils[7], module._written[7] = time.monotonic(), 1, 1
            await asyncio.sleep(1)
            assert executor.stale() == ["d"]
        assert beats(module, since) == []


@in_virtual_time
async def test_an_output_that_reads_back_right_again_or_was_out_of_reach_is_no_fault(tmp_path):
    async with Gateway("refuses", 1, answer_time=0.001) as gateway:
        module = gateway.units[1]
        async with scanning(
            tmp_path, SIGNAL, one_device(gateway, "read_back: true, read_back_offset: 9")
        ) as executor:
            module.discrete.update({0: 1, 1: 1, 2: 1})
            await within(1, lambda: executor.stale())
            assert executor.said("device stale") == ["d is stale: green is written on, but reads back off"]
            await within(0.1, lambda: executor.said("device back"))
