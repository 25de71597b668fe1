"""One end of a link against a scripted neighbour, in virtual time."""

import asyncio
from contextlib import asynccontextmanager

import pytest

from stallverk.field.link.frame import Frame, digest, unpack
from support.gateways import Gateway
from support.links import AGE, End
from support.scanning import within
from support.virtual_time import hold_up, in_virtual_time


class Neighbour:
    """It echoes what it hears, and `spoil` may change each frame that it serves."""

    def __init__(self, end):
        self._end, self._sign, self.spoil = end, 0, lambda frame: frame

    @property
    def heard(self):
        return unpack(self._end.driver._carrier._frame.pack())

    def answer(self, request):
        self._sign += 1
        frame = Frame("B", "A", digest(["x"]), 7, self._sign, self.heard.run, self.heard.sign, 1)
        data = self.spoil(frame).pack()
        return bytes([4, len(data)]) + data


@asynccontextmanager
async def linked(folder):
    async with Gateway("refuses", answer_time=0.001) as gateway:
        end = End(folder, "A", "B", gateway.port + 1000, gateway.port)
        gateway.units[1] = neighbour = Neighbour(end)
        async with end.running():
            await within(1, lambda: end.seen)
            yield end, neighbour


@pytest.mark.parametrize(
    ("change", "seconds", "cause"),
    [
        ({"sender": "C"}, 0.03, "the neighbour is 'C'"),
        ({"receiver": "C"}, 0.03, "is linked to 'C'"),
        ({"wires": 1}, 0.03, "do not have the labels"),
        ({"run": 8}, 0.03, "has restarted"),
        ({"sign": 0}, 0.03, "has gone backwards"),
        ({"echoed_run": 1}, AGE + 0.03, "does not echo"),
        ({"echoed_sign": 1}, AGE + 0.03, "does not echo"),
        ({"echoed_sign": 1 << 62}, AGE + 0.03, "does not echo"),
    ],
)
@in_virtual_time
async def test_a_frame_that_is_wrong_in_any_way_breaks_the_wire_and_gives_no_value(
    tmp_path, change, seconds, cause
):
    async with linked(tmp_path) as (end, neighbour):
        neighbour.spoil = lambda frame: frame._replace(values=0, **change)
        await within(seconds, lambda: end.seen is not True)
        assert (end.seen, cause in end.cause) == (None, True)


@in_virtual_time
async def test_an_echo_that_stands_still_keeps_nothing_fresh(tmp_path):
    async with linked(tmp_path) as (end, neighbour):
        frozen = neighbour.heard.sign
        neighbour.spoil = lambda frame: frame._replace(sign=1 << 40, echoed_sign=frozen)
        await within(AGE + 0.03, lambda: end.seen is None)
        assert end.cause == "the life sign of B stands still"


@in_virtual_time
async def test_only_what_a_scan_has_seen_is_echoed_and_the_last_values_are_offered(tmp_path):
    async with linked(tmp_path) as (end, neighbour):
        end.is_frozen, sampled = True, end.driver._heard_at
        await asyncio.sleep(0.05)
        end.driver.poll()
        await asyncio.sleep(0.05)
        before = neighbour.heard.echoed_sign
        end.driver.flush(sampled)
        assert (neighbour.heard.echoed_sign, neighbour.heard.values) == (before, 1)
        hold_up(2 * AGE)
        end.driver.set_safe()
        await end.driver.write_image()
        assert neighbour.heard.values == 0
