"""Wires, merged into as few requests as a device allows. There is no I/O here.

A block keeps its request ready encoded, and its last answer as one integer. So a cycle in which
nothing changed costs a comparison, however many bits there are.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Self

from pymodbus.pdu import DecodePDU, ModbusPDU, bit_message, register_message

from stallverk.documents import Place, Source

from ..driver import set_bits
from ..faults import DeviceFault
from ..wiring import Wire
from .addresses import Address, Area
from .device import Limits

_READS: dict[Area, type[ModbusPDU]] = {
    Area.COIL: bit_message.ReadCoilsRequest,
    Area.DISCRETE: bit_message.ReadDiscreteInputsRequest,
    Area.HOLDING: register_message.ReadHoldingRegistersRequest,
    Area.INPUT: register_message.ReadInputRegistersRequest,
}
_EXCEPTIONS = {
    1: "illegal function",
    2: "illegal data address",
    3: "illegal data value",
    4: "device failure",
    5: "acknowledge",
    6: "device busy",
    8: "memory parity error",
    10: "gateway path unavailable",
    11: "gateway target failed to respond",
}
_CODEC = DecodePDU(is_server=False)
_NOWHERE = Place(Source(""))


class BadAnswer(DeviceFault):
    """The device answered, and the connection is sound, but the answer is of no use."""

    def __init__(self, cause: str, exception: int = 0) -> None:
        super().__init__(cause)
        self.exception = exception


def encode(request: ModbusPDU) -> bytes:
    return bytes([request.function_code]) + _CODEC.encode(request)


class _Block:
    """A run of addresses in one table. `wires` are in the order of their addresses."""

    def __init__(self, wires: Sequence[Wire[Address]]) -> None:
        self.wires = wires
        self.area, self.first, _ = wires[0].address
        self.count = wires[-1].address.number - self.first + 1

    def _bad(self, doing: str, request: bytes, answer: bytes, size: int) -> BadAnswer:
        last = f" to {self.first + self.count - 1}" if self.count > 1 else ""
        what = f"{doing} {self.area} {self.first}{last}"
        if len(answer) == 2 and answer[0] == request[0] | 0x80:
            code = answer[1]
            return BadAnswer(f"exception {code} ({_EXCEPTIONS.get(code, 'unknown')}) on {what}", code)
        if answer[0] == request[0] and len(answer) != size:
            fault = "short" if len(answer) < size else "long"
            return BadAnswer(f"{fault} answer ({len(answer)} bytes, not {size}) on {what}")
        return BadAnswer(f"wrong answer ({answer[:8].hex(' ')}) on {what}")


class ReadBlock(_Block):
    def __init__(self, wires: Sequence[Wire[Address]]) -> None:
        super().__init__(wires)
        self.request = encode(_READS[self.area](address=self.first, count=self.count))
        self.spans_gap = len({wire.address.number for wire in wires}) < self.count
        self._has_registers = self.area.has_registers
        size = 2 * self.count if self._has_registers else (self.count + 7) // 8
        self._head = bytes([self.area.value, size])
        #: The wired bits, as last taken.
        self.image: int | None = None
        self._wired = 0
        self._wires_at: dict[int, list[tuple[Wire[Address], int]]] = {}
        for wire in wires:
            offset = wire.address.number - self.first
            mask = wire.address.mask << (16 * (self.count - 1 - offset) if self._has_registers else offset)
            self._wired |= mask
            for bit in set_bits(mask):
                self._wires_at.setdefault(bit, []).append((wire, mask))

    @classmethod
    def of_word(cls, address: Address) -> Self:
        return cls([Wire("", address, _NOWHERE)])

    def decode(self, answer: bytes) -> int:
        """The wired bits of an answer. Raises `BadAnswer`."""
        size = 2 + self._head[1]
        if len(answer) != size or not answer.startswith(self._head):
            raise self._bad("reading", self.request, answer, size)
        return int.from_bytes(answer[2:], "big" if self._has_registers else "little") & self._wired

    def take(self, image: int) -> dict[str, bool | None]:
        """The wires that have changed since the image before: all, the first time."""
        before, self.image = self.image, image
        return {
            wire.name: bool(image & mask) != wire.invert
            for bit in set_bits(self._wired if before is None else image ^ before)
            for wire, mask in self._wires_at[bit]
        }


class WriteBlock(_Block):
    """A write request. With `single` it is function 5 or 6, and with `masked` function 22."""

    def __init__(self, wires: Sequence[Wire[Address]], single: bool = False, masked: bool = False) -> None:
        super().__init__(wires)
        self._single = single
        self._masked = masked
        self._words = [0] * self.count
        self._request: bytes | None = None
        for wire in wires:
            self.set(wire, wire.safe)

    @classmethod
    def of_word(cls, address: Address, word: int) -> Self:
        block = cls([Wire("", address, _NOWHERE)], single=True)
        block._words[0] = word & address.mask
        return block

    def set(self, wire: Wire[Address], value: bool) -> bool:
        """Returns whether that is a change."""
        offset = wire.address.number - self.first
        word = wire.address.put(self._words[offset], value != wire.invert)
        if is_change := word != self._words[offset]:
            self._words[offset], self._request = word, None
        return is_change

    @property
    def request(self) -> bytes:
        if self._request is None:
            self._request = encode(self._message())
        return self._request

    def _message(self) -> ModbusPDU:
        first, words = self.first, self._words
        if self._masked:
            others = 0xFFFF & ~sum(wire.address.mask for wire in self.wires)
            return register_message.MaskWriteRegisterRequest(first, others, words[0])
        if self.area is Area.COIL:
            bits = list(map(bool, words))
            if self._single:
                return bit_message.WriteSingleCoilRequest(address=first, bits=bits)
            return bit_message.WriteMultipleCoilsRequest(address=first, bits=bits)
        if self._single:
            return register_message.WriteSingleRegisterRequest(address=first, registers=words)
        return register_message.WriteMultipleRegistersRequest(address=first, registers=words)

    def confirm(self, request: bytes, answer: bytes) -> None:
        """Every write is acknowledged by an echo of its beginning."""
        echo = request if self._masked else request[:5]
        if answer != echo:
            raise self._bad("writing", request, answer, len(echo))


def plan_reads(wires: Iterable[Wire[Address]], limits: Limits) -> list[ReadBlock]:
    return [ReadBlock(run) for run in _runs(wires, limits.read_bits, limits.read_registers, limits.gap)]


def plan_writes(wires: Sequence[Wire[Address]], limits: Limits, mask_write: bool) -> list[WriteBlock]:
    """The writes of these wires. None spans a gap: what lies there belongs to someone else."""
    masked = [wire for wire in wires if mask_write and wire.address.bit is not None]
    whole = [wire for wire in wires if not mask_write or wire.address.bit is None]
    blocks = [WriteBlock(run, masked=True) for run in _runs(masked, 1, 1, 0)]
    for run in _runs(whole, limits.write_bits, limits.write_registers, 0):
        most = limits.write_registers if run[0].address.area.has_registers else limits.write_bits
        blocks.append(WriteBlock(run, single=most == 1))
    return blocks


def _runs(wires: Iterable[Wire[Address]], bits: int, registers: int, gap: int) -> list[list[Wire[Address]]]:
    runs: list[list[Wire[Address]]] = []
    for wire in sorted(wires, key=lambda wire: (wire.address.area.value, wire.address.number)):
        area, number, _ = wire.address
        if (
            runs
            and runs[-1][0].address.area is area
            and number - runs[-1][0].address.number < (registers if area.has_registers else bits)
            and number - runs[-1][-1].address.number <= gap + 1
        ):
            runs[-1].append(wire)
        else:
            runs.append([wire])
    return runs
