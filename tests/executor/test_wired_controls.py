"""A desk's device is lost and regained, in virtual time."""

import asyncio
import json
import time

import pytest

import stallverk
from stallverk.documents import bundled
from stallverk.executor.wired_controls import ControlEffects
from stallverk.field import load_map
from support.gateways import Gateway
from support.scanning import scanning, within
from support.virtual_time import in_virtual_time

LOOP = (bundled("stations") / "passing-loop.yaml").read_text(encoding="utf-8")
LOOP = LOOP.replace(
    "  rules:\n", "  rules:\n    startup_lock: 1s\n    manual_release: 1s\n    overlap_release: 1s\n"
)
HAND_WRITTEN = """
inputs: [T1]
buttons: [go, hold]
switches: [stop, permit, unread]
relays:
  green: wanted
  wanted: T1 and not stop and not hold
  lamp: permit
  other: T1
  latched: {pick: go, drop: not T1}
outputs: [green, lamp, other, latched]
"""
GO, HOLD, STOP, PERMIT, UNREAD = range(5)
GREEN, LAMP, OTHER, LATCHED = range(4)


class Rig:
    """A rack and a desk. The desk's unit can be switched off."""

    async def __aenter__(self):
        self._gateways = [await Gateway("refuses", 1, answer_time=0.001).__aenter__() for _ in range(2)]
        self.rack, self.desk = (gateway.units[1] for gateway in self._gateways)
        return self

    async def __aexit__(self, *_):
        for gateway in self._gateways:
            await gateway.__aexit__()

    def devices(self, inputs, outputs, controls):
        def wires(names, table):
            return ", ".join(f"{name}: {table} {number}" for number, name in enumerate(names))

        controls = controls if isinstance(controls, str) else wires(controls, "discrete")
        rack, desk = (gateway.keys for gateway in self._gateways)
        return {
            "rack": f"{rack}, inputs: {{{wires(inputs, 'discrete')}}}, outputs: {{{wires(outputs, 'coil')}}}",
            "desk": f"{desk}, inputs: {{{controls}}}",
        }

    def hand_written(self, folder, state=None, controls=("go", "hold", "stop", "permit", "unread")):
        self.rack.discrete[0] = 1
        return scanning(
            folder, HAND_WRITTEN, self.devices(["T1"], ["green", "lamp", "other", "latched"], controls), state
        )

    def loop(self, folder, controls, state=None):
        network = stallverk.load("passing-loop").network
        self.rack.discrete.update({n: not name.endswith("at_minus") for n, name in enumerate(network.inputs)})
        self.signal = list(network.outputs).index("A.proceed")
        station = LOOP.replace("  rules:\n", "  rules:\n    unattended: true\n")
        return scanning(folder, station, self.devices(network.inputs, network.outputs, controls), state)

    async def switch_desk(self, is_on):
        self._gateways[1].units = {1: self.desk} if is_on else {}
        await asyncio.sleep(1)


@pytest.mark.parametrize("protection", [STOP, HOLD])
@in_virtual_time
async def test_losing_the_desk_lifts_no_protection_and_drops_a_mere_permission(tmp_path, protection):
    async with Rig() as rig:
        rig.desk.discrete.update({protection: 1, PERMIT: 1, UNREAD: 1})
        async with rig.hand_written(tmp_path) as executor:
            await within(1, lambda: rig.rack.coils[LAMP])
            await rig.switch_desk(False)
            assert (executor.stale(), rig.rack.coils[LAMP], executor.engine.is_up("unread")) == (
                ["desk"],
                0,
                True,
            )
            await rig.switch_desk(True)
            assert (rig.rack.values_of(GREEN), rig.rack.coils[LAMP]) == ([0], 1)
            rig.desk.discrete[protection] = 0
            await within(0.1, lambda: rig.rack.coils[GREEN])
            await rig.switch_desk(False)
            assert rig.rack.values_of(GREEN) == [0, 1]


@in_virtual_time
async def test_the_station_s_stop_holds_an_automatic_signal_while_the_desk_is_lost(tmp_path):
    async with Rig() as rig, rig.loop(tmp_path, ["station.stop", "station.unattended", "A-E1.set"]):
        await asyncio.sleep(3)
        rig.desk.discrete.update({1: 1, 2: 1})
        await within(1, lambda: rig.rack.coils[rig.signal])
        rig.desk.discrete.update({0: 1, 2: 0})
        await asyncio.sleep(0.1)
        for is_on in (False, True):
            await rig.switch_desk(is_on)
        assert rig.rack.values_of(rig.signal) == [0, 1, 0]
        rig.desk.discrete[0] = 0
        await within(1, lambda: rig.rack.coils[rig.signal])


@pytest.mark.parametrize("wire", ["discrete 0", "{at: discrete 0, debounce: 30ms}"])
@in_virtual_time
async def test_a_stuck_button_is_not_pressed_anew_by_its_device_s_return_or_a_restart(tmp_path, wire):
    async with Rig() as rig:
        async with rig.loop(tmp_path, f"A-E1.set: {wire}", tmp_path / "state") as executor:
            await asyncio.sleep(3)
            rig.desk.discrete[0] = 1
            await within(60, lambda: rig.rack.coils[rig.signal])
            for value in (True, False):
                executor.command("station.stop", value, "test", time.monotonic_ns())
                await asyncio.sleep(0.1)
            for is_on in (False, True):
                await rig.switch_desk(is_on)
            assert (executor.engine.is_up("A-E1.set"), [*executor.reports.alarms]) == (
                False,
                ["button/A-E1.set"],
            )
        async with rig.loop(tmp_path, f"A-E1.set: {wire}", tmp_path / "state") as executor:
            await asyncio.sleep(3)
            assert (executor.engine.is_up("A-E1.set"), rig.rack.values_of(rig.signal)) == (False, [0, 1, 0])
            for value in (0, 1):
                rig.desk.discrete[0] = value
                await asyncio.sleep(0.1)
            await within(60, lambda: rig.rack.coils[rig.signal])
            assert not executor.reports.alarms


@in_virtual_time
async def test_a_button_that_is_down_at_a_cold_start_of_a_layout_stores_no_route(tmp_path):
    async with Rig() as rig:
        rig.desk.discrete[0] = 1
        async with rig.loop(tmp_path, ["A-E1.store"]) as executor:
            await asyncio.sleep(5)
            assert (len(executor.said("button ignored")), rig.rack.values_of(rig.signal)) == (1, [0])


@pytest.mark.parametrize("wire", ["discrete 0", "{at: discrete 0, debounce: 30ms}"])
@pytest.mark.parametrize("start", ["first", "late", "warm"])
@in_virtual_time
async def test_logic_that_knows_no_restart_takes_a_button_as_it_is_in_its_first_scan_only(
    tmp_path, start, wire
):
    async with Rig() as rig:
        state = tmp_path / "state" if start == "warm" else None
        if state:
            async with rig.hand_written(tmp_path, state, f"go: {wire}"):
                pass
        rig.desk.discrete[GO] = 1
        await rig.switch_desk(start != "late")
        async with rig.hand_written(tmp_path, state, f"go: {wire}") as executor:
            await rig.switch_desk(True)
            assert executor.engine.is_up("latched") == (start == "first")


@pytest.mark.parametrize("is_on", [False, True])
@in_virtual_time
async def test_a_switch_s_position_survives_a_restart_without_its_device(tmp_path, is_on):
    async with Rig() as rig:
        async with rig.hand_written(tmp_path, tmp_path / "state", ["stop"]):
            rig.desk.discrete[0] = is_on
            await asyncio.sleep(0.1)
        assert json.loads((tmp_path / "state" / "state.json").read_text())["wired"] == {"stop": is_on}
        await rig.switch_desk(False)
        async with rig.hand_written(tmp_path, tmp_path / "state", ["stop"]) as executor:
            await within(60, lambda: rig.rack.coils[OTHER])
            await asyncio.sleep(0.1)
            assert (rig.rack.coils[GREEN], [*executor.reports.alarms]) == (not is_on, ["device/desk"])


@pytest.mark.parametrize("is_on", [False, True])
@in_virtual_time
async def test_a_position_that_was_never_known_keeps_safe_what_depends_on_it(tmp_path, is_on):
    async with Rig() as rig:
        rig.desk.discrete[STOP] = is_on
        await rig.switch_desk(False)
        async with rig.hand_written(tmp_path) as executor:
            await asyncio.sleep(1)
            assert (rig.rack.coils[OTHER], rig.rack.coils[GREEN], executor.engine.is_up("green.valid")) == (
                1,
                0,
                False,
            )
            assert "hold; stop; unread" in executor.reports.alarms["position/desk"].text
            await rig.switch_desk(True)
            assert (rig.rack.values_of(GREEN), rig.rack.values_of(OTHER)) == (
                [0] if is_on else [0, 1],
                [0, 1],
            )
            assert (executor.reports.alarms, executor.engine.is_up("green.valid")) == ({}, True)


@pytest.mark.parametrize("broken", [0, 1])
@in_virtual_time
async def test_a_broken_channel_of_a_switch_lifts_no_protection(tmp_path, broken):
    async with Rig() as rig:
        rig.desk.discrete[0] = 1
        async with rig.hand_written(
            tmp_path, controls="stop: {at: discrete 0, complement: discrete 1}"
        ) as executor:
            await asyncio.sleep(0.1)
            rig.desk.discrete[broken] ^= 1
            await asyncio.sleep(1)
            assert (rig.rack.values_of(GREEN), [*executor.reports.alarms]) == ([0], ["channels/stop"])


@pytest.mark.parametrize("control", ["stop", "hold"])
@in_virtual_time
async def test_a_two_channel_stop_works_when_it_is_turned_slowly_or_a_wire_has_broken(tmp_path, control):
    async with Rig() as rig:
        rig.desk.discrete[1] = 1
        async with rig.hand_written(
            tmp_path, controls=f"{control}: {{at: discrete 0, complement: discrete 1}}"
        ):
            greens = []
            for first, second in ((0, 1), (0, 0), (1, 0), (0, 0), (0, 1)):
                rig.desk.discrete.update({0: first, 1: second})
                await asyncio.sleep(0.3)
                greens.append(rig.rack.coils[GREEN])
            assert (greens, rig.rack.values_of(GREEN), rig.rack.values_of(OTHER)) == (
                [1, 0, 0, 0, 1],
                [0, 1, 0, 1],
                [0, 1],
            )


@in_virtual_time
async def test_a_short_break_in_one_channel_of_a_held_button_is_no_new_press(tmp_path):
    async with Rig() as rig:
        rig.desk.discrete[1] = 1
        async with rig.hand_written(
            tmp_path, controls="go: {at: discrete 0, complement: discrete 1}"
        ) as executor:
            number, moves = executor.engine.network.numbers["go"], []
            executor.observers.append(lambda changed: moves.extend(c for c in changed if c == number))
            for first, second in ((1, 0), (0, 0), (1, 0)):
                rig.desk.discrete.update({0: first, 1: second})
                await asyncio.sleep(0.05)
            assert len(moves) == 1


@pytest.mark.parametrize(
    "circuit", ["{coil: T1 and not stop, drop_delay: 5s}", "{pick: T1 and not stop, drop: not T1}"]
)
@in_virtual_time
async def test_no_relay_picks_behind_an_output_while_a_stop_has_never_been_read(tmp_path, circuit):
    async with Rig() as rig:
        rig.desk.discrete[0] = rig.rack.discrete[0] = 1
        await rig.switch_desk(False)
        station = f"inputs: [T1]\nswitches: [stop]\nrelays: {{green: {circuit}}}\noutputs: [green]"
        async with scanning(tmp_path, station, rig.devices(["T1"], ["green"], ["stop"])):
            await rig.switch_desk(True)
            assert rig.rack.values_of(0) == [0]


@in_virtual_time
async def test_a_switch_that_both_protects_and_permits_is_waited_for_until_the_logic_has_taken_it_in(
    tmp_path,
):
    async with Rig() as rig:
        rig.desk.discrete[0] = rig.rack.discrete[0] = 1
        await rig.switch_desk(False)
        station = "inputs: [T1]\nswitches: [stop]\nrelays: {green: a, a: b, b: T1 and not stop, lamp: stop}"
        async with scanning(tmp_path, station, rig.devices(["T1"], ["green", "lamp"], ["stop"])):
            await asyncio.sleep(1)
            await rig.switch_desk(True)
            assert (rig.rack.values_of(0), rig.rack.values_of(1)) == ([0], [0, 1])


@in_virtual_time
async def test_signals_clear_again_when_the_channels_of_a_stop_agree_that_it_is_off(tmp_path):
    async with Rig() as rig:
        rig.desk.discrete[1] = 1
        controls = "stop: {at: discrete 0, complement: discrete 1}"
        async with rig.hand_written(tmp_path, controls=controls) as executor:
            seen = []
            for level, seconds in ((1, 0.1), (0, 0.05), (0, 0.2), (1, 0.1)):
                rig.desk.discrete[1] = level
                await asyncio.sleep(seconds)
                seen.append((rig.rack.coils[GREEN], executor.engine.is_up("green.valid")))
            assert seen == [(1, True), (1, True), (0, False), (1, True)]


def test_only_a_control_that_never_frees_an_output_counts_as_on_before_it_is_read(load, write):
    network = load(
        "switches: [stop, permit, both, unread]\n"
        "relays: {a: permit and not stop, b: both, c: not both}\noutputs: [a, b, c]"
    ).network
    wires = ", ".join(f"{name}: discrete {number}" for number, name in enumerate(network.switches))
    keys = f"protocol: modbus-tcp, host: h, inputs: {{{wires}}}, outputs: {{a: coil 0, b: coil 1, c: coil 2}}"
    effects = ControlEffects(network, load_map(write(f"devices: {{one: {{{keys}}}}}", "map.yaml"), network))
    assert list(filter(effects.can_only_protect, network.switches)) == ["stop"]
    assert effects.kept == {"stop", "both", "unread"}
