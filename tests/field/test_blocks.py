from hypothesis import given
from hypothesis import strategies as st

from stallverk.field import Wire
from stallverk.field.modbus.addresses import Address, Area
from stallverk.field.modbus.blocks import plan_reads, plan_writes
from stallverk.field.modbus.device import Limits


def wires(area, numbers):
    return [Wire(f"w{number}", Address(area, number), None) for number in numbers]


def spans(blocks):
    return [(block.first, block.count) for block in blocks]


def test_requests_are_as_large_as_the_protocol_allows():
    bits, registers = wires(Area.COIL, range(2001)), wires(Area.HOLDING, range(126))
    assert spans(plan_reads(bits + registers, Limits())) == [(0, 2000), (2000, 1), (0, 125), (125, 1)]
    assert spans(plan_writes(bits + registers, Limits(), False)) == [
        (0, 1968),
        (1968, 33),
        (0, 123),
        (123, 3),
    ]


def test_reads_span_small_gaps_and_writes_span_none():
    sparse = wires(Area.COIL, [0, 2, 35, 69])
    assert spans(plan_reads(sparse, Limits())) == [(0, 36), (69, 1)]
    assert spans(plan_writes(sparse, Limits(), False)) == [(0, 1), (2, 1), (35, 1), (69, 1)]


@given(st.sets(st.integers(0, 200), min_size=1), st.integers(1, 40), st.integers(0, 10))
def test_every_wire_is_in_one_request_within_the_limits(numbers, most, gap):
    limits = Limits(read_bits=most, write_bits=most, gap=gap)
    given = wires(Area.COIL, numbers)
    reads, writes = plan_reads(given, limits), plan_writes(given, limits, False)
    assert [n for first, count in spans(writes) for n in range(first, first + count)] == sorted(numbers)
    read = [n for first, count in spans(reads) for n in range(first, first + count)]
    assert [n for n in read if n in numbers] == sorted(numbers)
    assert max(block.count for block in reads + writes) <= most


def test_only_what_changed_is_reported():
    (block,) = plan_reads(wires(Area.DISCRETE, [0, 1, 9]), Limits())
    arrived = {}
    arrived |= block.take(block.decode(bytes([2, 2, 0b01, 0b10])))
    assert arrived == {"w0": True, "w1": False, "w9": True}
    arrived.clear()
    arrived |= block.take(block.decode(bytes([2, 2, 0b111, 0b10])))
    assert arrived == {"w1": True}
