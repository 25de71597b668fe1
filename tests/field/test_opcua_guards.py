"""The OPC UA driver with an executor, in virtual time. A PLC in this process stands for its worker."""

import asyncio
import time
from contextlib import asynccontextmanager
from dataclasses import replace
from itertools import pairwise
from unittest import mock

import pytest
from asyncua import ua

from stallverk.field.faults import DeviceFault
from stallverk.field.opcua.device import parse_node
from stallverk.field.opcua.nodes import level_of, unfitness, with_level
from support.scanning import SIGNAL, scanning, within
from support.virtual_time import hold_up, in_virtual_time

KEYS = """protocol: opcua, url: 'opc.tcp://127.0.0.1', heartbeat: s=beat, read_back: true,
    inputs: {T1: s=T1, T2: s=T2, go: s=go}, outputs: {green: s=green, red: {at: s=red, safe: true}}"""
GREEN, RED, BEAT = 1, 2, 4


class Plc:
    """Values are bits, in the order of the map. `writes` has the time, the chosen bits and their levels."""

    def __init__(self):
        self.is_connected, self.is_down = False, False
        self.inputs, self.outputs, self.stuck, self.bad, self.refused = 0b011, 0, 0, [], 0
        self.writes, self.beats, self.delay, self.shows_beats = [], [], 0.001, True

    async def load(self):
        pass

    async def connect(self):
        if self.is_down:
            raise DeviceFault("connection refused")
        was_connected, self.is_connected = self.is_connected, True
        return not was_connected

    async def pause(self):
        await asyncio.sleep(0.1)

    async def close(self):
        self.is_connected = False

    async def ask(self, what, chosen=None, image=None, until=None):
        await asyncio.sleep(self.delay)
        if self.is_down:
            self.is_connected = False
            raise DeviceFault("connection reset")
        if what == "write":
            return self._write(int(chosen, 16), int(image, 16), until)
        beat = self.outputs >> 2 if self.shows_beats else 0
        up = {"read": self.inputs, "read back": self.outputs & 3 | self.stuck, "read heartbeat": beat}[what]
        return {"up": f"{up:x}", "faults": self.bad if what == "read" else []}

    def _write(self, chosen, image, until):
        if until is not None and time.monotonic_ns() > until:
            return {"late": True}
        self.writes.append((time.monotonic(), chosen, image & chosen))
        taken, before = chosen & ~self.refused, self.outputs
        self.outputs = before & ~taken | image & taken
        self.beats += [time.monotonic()] * bool((before ^ self.outputs) & BEAT)
        return {
            "faults": [(index, "BadNotWritable") for index in range(3) if chosen & self.refused & 1 << index]
        }

    async def clear_signal(self):
        self.inputs |= 4
        await within(1, lambda: self.outputs & 3 == GREEN)
        self.inputs &= ~4
        await asyncio.sleep(0.3)


@asynccontextmanager
async def running(folder, keys=KEYS):
    plc, station = Plc(), SIGNAL.replace("relays:", "relays:\n  red: not green")
    with mock.patch("stallverk.field.opcua.driver.Worker", return_value=plc):
        async with scanning(folder, station, {"plc": keys}) as executor:
            assert (plc.writes[0][1:], executor.stale()) == ((GREEN | RED, RED), [])
            await plc.clear_signal()
            yield plc, executor


@in_virtual_time
async def test_a_fall_is_written_at_once_and_a_stop_leaves_all_safe(tmp_path):
    async with running(tmp_path) as (plc, executor):
        for _ in range(4):
            plc.inputs &= ~1
            await within(0.04, lambda: not executor.engine.is_up("green"))
            await within(0.004, lambda: not plc.outputs & GREEN)
            plc.inputs |= 1
            await asyncio.sleep(0.017)
            await plc.clear_signal()
        plc.outputs |= RED  # someone else's write
        await within(0.08, lambda: plc.outputs & 3 == GREEN)
        await within(0.2, lambda: plc.outputs & BEAT)
        assert executor.stale() == []
    assert (plc.outputs, plc.is_connected) == (RED, False)


@in_virtual_time
async def test_an_input_of_bad_quality_falls_and_comes_back(tmp_path):
    async with running(tmp_path) as (plc, executor):
        plc.bad = [(0, "BadSensorFailure")]
        await within(0.05, lambda: not plc.outputs & GREEN)
        assert ("BadSensorFailure" in executor.said("inputs not good")[0], executor.stale()) == (True, [])
        plc.bad = []
        await within(0.05, lambda: executor.engine.is_up("T1") and executor.said("inputs good"))


@pytest.mark.parametrize(("fault", "cause"), [("refused", "BadNotWritable"), ("stuck", "reads back on")])
@in_virtual_time
async def test_the_heartbeat_stops_while_green_cannot_be_put_out(tmp_path, fault, cause):
    async with running(tmp_path, KEYS.replace("true,", f"{fault == 'stuck'},")) as (plc, executor):
        setattr(plc, fault, GREEN)
        plc.inputs &= ~1
        await asyncio.sleep(0.4)
        beats = len(plc.beats)
        await asyncio.sleep(1)
        assert cause in executor.said("device stale")[0]
        plc.outputs |= BEAT
    assert len(plc.beats) == beats


@pytest.mark.parametrize("shows_beats", [True, False])
@in_virtual_time
async def test_the_heartbeat_goes_on_whether_or_not_the_plc_shows_it(tmp_path, shows_beats):
    async with running(tmp_path) as (plc, executor):
        plc.shows_beats = shows_beats
        plc.beats.clear()
        await asyncio.sleep(2)
        longest = max(b - a for a, b in pairwise(plc.beats))
        assert (0.09 < longest < 0.12 if shows_beats else 0.2 < longest < 0.3, executor.stale()) == (True, [])


@in_virtual_time
async def test_the_logic_learns_when_the_heartbeat_has_been_too_slow(tmp_path):
    async with running(tmp_path, KEYS.replace("s=beat, read_back: true", "{at: s=beat, timeout: 350ms}")) as (
        plc,
        executor,
    ):
        plc.shows_beats, plc.delay = False, 0.045
        await within(2, lambda: not plc.outputs & GREEN)
        assert "its heartbeat may not have changed" in executor.said("device stale")[0]


@pytest.mark.parametrize("phase", range(0, 70, 10))
@pytest.mark.parametrize("mishap", ["hold-up", "lapse"])
@in_virtual_time
async def test_no_old_image_is_written_after_a_hold_up_or_a_lapse(tmp_path, phase, mishap):
    async with running(tmp_path) as (plc, executor):
        plc.delay = 0.015
        await asyncio.sleep(0.1 + phase / 1000)
        if mishap == "hold-up":
            hold_up(0.3)
        else:
            executor._scan = lambda now: None
            executor.image.drivers[0].writing.lapse("a watchdog has expired")
            await asyncio.sleep(0.016)  # what the worker has been given already
            executor.image.flush(executor.image.drivers[0]._sampled)
        plc.writes.clear()
        await asyncio.sleep(0.1)
        executor.image.flush(executor.image.drivers[0]._sampled)
        await asyncio.sleep(0.5)
        assert not any(levels & GREEN for _, _, levels in plc.writes)


@in_virtual_time
async def test_a_lost_server_is_named_and_written_whole_when_it_is_back(tmp_path):
    async with running(tmp_path) as (plc, executor):
        plc.is_down = True
        await asyncio.sleep(1)
        assert executor.said("device stale") == ["plc is stale: connection refused"]
        plc.is_down = False
        await within(0.12, lambda: plc.outputs & 3 == RED)
        plc.is_down = True
        await asyncio.sleep(0.01)
        asyncio.get_running_loop().call_later(0.3, setattr, plc, "is_down", False)
        plc.outputs = GREEN
    assert plc.outputs == RED


def attributes(kind, rank=-1, access=3, namespace=0):
    return [ua.DataValue(value) for value in (ua.NodeId(kind, namespace), rank, access)]


@pytest.mark.parametrize(
    ("address", "is_written", "found", "fault"),
    [
        ("s=a", True, attributes(1), ""),
        ("s=a", True, attributes(3001, None, None, namespace=3), ""),
        ("s=a", False, attributes(1, access=1), ""),
        ("s=a", True, attributes(1, access=1), "this user may not write it"),
        ("s=a", False, attributes(4), "its type is Int16, not Boolean"),
        ("s=a", False, attributes(1, 1), "it is an array"),
        ("element 0 of s=a", False, attributes(1), "it is not an array"),
        ("element 0 of s=a", False, attributes(1, 1), ""),
        ("bit 0 of s=a", False, attributes(10), "not a whole number"),
    ],
)
def test_a_node_of_the_wrong_kind_is_not_used(address, is_written, found, fault):
    said = unfitness(parse_node(address), is_written, found)
    assert (fault in said, bool(said)) == (True, bool(fault))


@pytest.mark.parametrize(
    ("kind", "before", "bit", "level", "after"),
    [
        ("Int16", 1, 15, True, -32767),
        ("Int16", -1, 15, False, 32767),
        ("UInt16", 1, 15, True, 32769),
        ("Int16", 1, 2, True, 5),
    ],
)
def test_a_bit_is_changed_and_its_neighbours_are_not(kind, before, bit, level, after):
    address = parse_node(f"bit {bit} of s=a")
    changed = with_level(address, ua.DataValue(ua.Variant(before, ua.VariantType[kind])), level)
    assert (changed.Value.Value, level_of(address, changed)) == (after, level)


@in_virtual_time
async def test_an_answer_for_the_wires_before_a_rewiring_gives_no_value(tmp_path):
    async with running(tmp_path) as (plc, executor):
        (driver,), ask, delivered = executor.image.drivers, plc.ask, []
        plc.set_facts, driver.deliver = lambda *_: None, delivered.append

        async def rewire_during_a_read(what, *more):
            if what == "rewire":
                delivered.append("rewired")
                return {}
            if what == "read" and not delivered:
                delivered.append("asked")
                driver.rewire(replace(driver.device), {"green": True, "red": False})
            return await ask(what, *more)

        plc.ask = rewire_during_a_read
        await within(0.1, lambda: len(delivered) > 2)
        assert (delivered[:2], plc.outputs & 3) == (["asked", "rewired"], GREEN)
