"""A request as a server sees it: taken apart, checked, and answered from any memory. There is no I/O here."""

from __future__ import annotations

import struct
from collections.abc import Sequence
from typing import NamedTuple

from .addresses import Area
from .device import Limits
from .listener import ILLEGAL_ADDRESS, ILLEGAL_FUNCTION, ILLEGAL_VALUE, Refusal

_MOST = Limits()
_COIL_VALUES = {0: 0, 0xFF00: 1}


class Request(NamedTuple):
    """A write of `words` at `written` that spares the bits in `kept`, or a read of `read`, or both."""

    function: int
    area: Area
    read: range = range(0)
    written: range = range(0)
    words: Sequence[int] = ()
    kept: int = 0
    acknowledgement: bytes = b""

    def answer(self, words: Sequence[int]) -> bytes:
        """Given what is at `read`."""
        if not self.read:
            return self.acknowledgement
        if self.area.has_registers:
            data = struct.pack(f">{len(words)}H", *words)
        else:
            data = sum(bit << place for place, bit in enumerate(words)).to_bytes(
                (len(words) + 7) // 8, "little"
            )
        return bytes([self.function, len(data)]) + data


def parse_request(body: bytes) -> Request:
    """Raises `Refusal` with the exception that the standard gives."""
    function = body[0]
    if function in (1, 2, 3, 4):
        area = Area(function)
        most = _MOST.read_registers if area.has_registers else _MOST.read_bits
        return Request(function, area, read=_span(_numbers(body[1:], 2), most))
    if function == 5:
        number, value = _numbers(body[1:], 2)
        if value not in _COIL_VALUES:
            raise Refusal(ILLEGAL_VALUE)
        return Request(5, Area.COIL, range(0), _span((number, 1), 1), [_COIL_VALUES[value]], 0, body)
    if function == 6:
        number, value = _numbers(body[1:], 2)
        return Request(6, Area.HOLDING, range(0), _span((number, 1), 1), [value], 0, body)
    if function == 15:
        written = _span(_numbers(body[1:5], 2), _MOST.write_bits)
        bits = int.from_bytes(_data(body[5:], (len(written) + 7) // 8), "little")
        return Request(
            15, Area.COIL, range(0), written, [bits >> n & 1 for n in range(len(written))], 0, body[:5]
        )
    if function == 16:
        return Request(16, Area.HOLDING, range(0), *_registers(body[1:]), 0, body[:5])
    if function == 22:
        number, kept, value = _numbers(body[1:], 3)
        return Request(22, Area.HOLDING, range(0), _span((number, 1), 1), [value & ~kept], kept, body)
    if function == 23:
        return Request(
            23, Area.HOLDING, _span(_numbers(body[1:5], 2), _MOST.read_registers), *_registers(body[5:])
        )
    raise Refusal(ILLEGAL_FUNCTION)


def _numbers(data: bytes, count: int) -> tuple[int, ...]:
    if len(data) != 2 * count:
        raise Refusal(ILLEGAL_VALUE)
    return struct.unpack(f">{count}H", data)


def _span(numbers: Sequence[int], most: int) -> range:
    first, count = numbers
    if not 1 <= count <= most:
        raise Refusal(ILLEGAL_VALUE)
    if first + count > 0x10000:
        raise Refusal(ILLEGAL_ADDRESS)
    return range(first, first + count)


def _data(counted: bytes, size: int) -> bytes:
    if len(counted) != 1 + size or counted[0] != size:
        raise Refusal(ILLEGAL_VALUE)
    return counted[1:]


def _registers(data: bytes) -> tuple[range, tuple[int, ...]]:
    first, count = _numbers(data[:4], 2)
    return _span((first, count), _MOST.write_registers), _numbers(_data(data[4:], 2 * count), count)
