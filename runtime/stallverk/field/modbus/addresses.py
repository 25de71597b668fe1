"""Modbus addresses, as they are on the wire and as manuals write them."""

from __future__ import annotations

import re
from enum import Enum
from typing import NamedTuple

from stallverk.documents import BadValue, suggest

_LAST = 0xFFFF
_EXAMPLES = "write coil 0, discrete 0, holding 12.3, input 12.3, or a manual's number such as 10001"
_NAMED = re.compile(r"([a-z]+)\s*(0x[0-9a-f]{1,8}|[0-9]{1,9})(?:\.([0-9]{1,3}))?")
_NUMBERED = re.compile(r"([0134])([0-9]{4,5})(?:\.([0-9]{1,3}))?")


class Area(Enum):
    """The four tables. The value is the function that reads one."""

    COIL = 1
    DISCRETE = 2
    HOLDING = 3
    INPUT = 4

    @property
    def has_registers(self) -> bool:
        return self in (Area.HOLDING, Area.INPUT)

    @property
    def is_writable(self) -> bool:
        return self in (Area.COIL, Area.HOLDING)

    def __str__(self) -> str:
        return self.name.lower()


_BY_NAME = {str(area): area for area in Area}
_BY_DIGIT = {"0": Area.COIL, "1": Area.DISCRETE, "3": Area.INPUT, "4": Area.HOLDING}


class Address(NamedTuple):
    """A register without a bit is true when it is not 0, and is written as 1 or 0."""

    area: Area
    number: int
    bit: int | None = None

    @property
    def mask(self) -> int:
        """The bits of the coil or register that are its own."""
        if self.bit is not None:
            return 1 << self.bit
        return 0xFFFF if self.area.has_registers else 1

    @property
    def bits(self) -> list[tuple[Area, int, int]]:
        """Each bit that is its own."""
        return [(self.area, self.number, bit) for bit in range(16) if self.mask >> bit & 1]

    def put(self, word: int, value: bool) -> int:
        """The coil or register `word`, with this address set to `value`."""
        return word & ~self.mask | value << (self.bit or 0)

    def __str__(self) -> str:
        return f"{self.area} {self.number}{'' if self.bit is None else f'.{self.bit}'}"


def parse_address(text: str) -> Address:
    plain = text.strip().lower()
    if match := _NAMED.fullmatch(plain):
        if match[1] not in _BY_NAME:
            raise BadValue(f"unknown Modbus table '{match[1]}'", suggest(match[1], _BY_NAME))
        area, number = _BY_NAME[match[1]], int(match[2], 16 if "x" in match[2] else 10)
    elif match := _NUMBERED.fullmatch(plain):
        area, number = _BY_DIGIT[match[1]], int(match[2]) - 1
        if number < 0:
            raise BadValue(f"bad address '{text}': manuals count from 1", f"{area} 0 is {match[1]}0001")
    else:
        raise BadValue(f"bad address '{text}'", _EXAMPLES)
    bit = None if match[3] is None else int(match[3])
    if number > _LAST:
        raise BadValue(f"bad address '{text}': a table ends at {area} {_LAST}")
    if bit is not None and not area.has_registers:
        raise BadValue(f"bad address '{text}': only a register has bits", f"write {area} {number}")
    if bit is not None and bit > 15:
        raise BadValue(f"bad address '{text}': a register has the bits 0 to 15")
    return Address(area, number, bit)
