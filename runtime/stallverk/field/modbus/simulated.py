"""Simulated Modbus devices. A model supplies each value when it is asked for."""

from __future__ import annotations

import logging
import os
import socket
from collections.abc import AsyncIterator, Iterable, Sequence
from contextlib import AsyncExitStack, asynccontextmanager
from typing import Any, cast

from pymodbus.constants import ExcCodes
from pymodbus.framer import FramerType
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import SimData, SimDevice

from stallverk.documents import DocumentError

from ..terminals import Terminals, input_level
from ..wiring import FieldModel, Wire
from .addresses import Address, Area
from .device import ModbusDevice, ModbusTcpDevice
from .listener import Refusal
from .requests import parse_request
from .serial_line import ModbusRtuDevice
from .simulated_watchdog import SimulatedWatchdog

_AREA_OF_FUNCTION = {
    **{area.value: area for area in Area},
    **dict.fromkeys((5, 15), Area.COIL),
    **dict.fromkeys((6, 16, 22, 23), Area.HOLDING),
}
_Cell = tuple[Area, int]


class _SimulatedUnit:
    """One device's four tables. What is not wired is plain memory, which starts at 0."""

    def __init__(self, model: FieldModel) -> None:
        self._model = model
        self._inputs: dict[_Cell, list[Wire[Address]]] = {}
        self._outputs: dict[_Cell, list[tuple[Wire[Address], Terminals]]] = {}
        self._read_back: dict[_Cell, _Cell] = {}
        self._memory: dict[_Cell, int] = {}
        self._watchdog: SimulatedWatchdog | None = None
        self.terminals: list[Terminals] = []

    def wire(self, device: ModbusDevice, stack: AsyncExitStack) -> None:
        self.terminals.append(terminals := Terminals(device, self._model))
        stack.callback(terminals.close)
        for wire in device.read:
            self._inputs.setdefault(wire.address[:2], []).append(wire)
        for wire in device.written:
            self._outputs.setdefault(wire.address[:2], []).append((wire, terminals))
        for wire, copy in zip(device.outputs, device.read_back_wires, strict=False):
            self._read_back[copy.address[:2]] = wire.address[:2]
        if device.watchdog and not self._watchdog:
            to_zero = device.watchdog.profile.outputs_fall_to == "zero"
            self._watchdog = SimulatedWatchdog(device.watchdog, lambda: self._drop_outputs(to_zero))
            stack.callback(self._watchdog.close)

    def refuses(self, area: Area, first: int) -> bool:
        watchdog = self._watchdog
        return watchdog is not None and watchdog.refuses and Address(area, first) not in watchdog.addresses

    def read(self, area: Area, first: int, count: int) -> list[int]:
        if self._watchdog and (status := self._watchdog.read(Address(area, first))) is not None:
            return [status] + [0] * (count - 1)
        words = []
        for cell in ((area, number) for number in range(first, first + count)):
            word = self._memory.get(self._read_back.get(cell, cell), 0)
            for wire in self._inputs.get(cell, ()):
                word = wire.address.put(word, input_level(self._model, wire))
            words.append(word)
        return words

    def write(self, area: Area, first: int, words: Sequence[int]) -> None:
        if not self._watchdog or self._watchdog.write(Address(area, first), int(words[0])):
            for number, word in enumerate(words, first):
                self._store((area, number), int(word))

    def _store(self, cell: _Cell, word: int) -> None:
        if self._memory.get(cell) != word:
            self._memory[cell] = word
            for wire, terminals in self._outputs.get(cell, ()):
                terminals.write(wire, bool(word & wire.address.mask))

    def _drop_outputs(self, to_zero: bool) -> None:
        for cell, wires in self._outputs.items():
            word = 0
            for wire, _ in () if to_zero else wires:
                word = wire.address.put(word, wire.safe != wire.invert)
            self._store(cell, word)


class _SimulatedBus(dict[int, _SimulatedUnit]):
    """The units on one bus. pymodbus's server uses it as its data store, and a serial line calls `answer`."""

    _written: Sequence[int] = ()

    async def async_getValues(
        self, device_id: int, func_code: int, address: int, count: int = 1
    ) -> list[int] | ExcCodes:
        area = _AREA_OF_FUNCTION[func_code]
        if func_code in (
            5,
            6,
        ):  # a single write is answered with what it wrote, which is fetched through here
            return list(self._written)
        refusal = self._refusal(device_id, area, address, count)
        return refusal or self[device_id].read(area, address, count)

    async def async_setValues(
        self, device_id: int, func_code: int, address: int, values: Sequence[int]
    ) -> ExcCodes | None:
        area, self._written = _AREA_OF_FUNCTION[func_code], values
        refusal = self._refusal(device_id, area, address, len(values))
        if not refusal:
            self[device_id].write(area, address, values)
        return refusal

    def answer(self, unit: int, body: bytes) -> bytes | None:
        if unit not in self:
            return None
        try:
            request = parse_request(body)
            area, written, read = request.area, request.written, request.read
            if refusal := self._refusal(unit, area, (written or read).start, len(written or read)):
                raise Refusal(refusal)
        except Refusal as refused:
            return bytes([body[0] | 0x80, refused.code])
        if written:
            kept = self[unit].read(area, written.start, 1)[0] & request.kept if request.kept else 0
            self[unit].write(area, written.start, [word | kept for word in request.words])
        return request.answer(self[unit].read(area, read.start, len(read)) if read else ())

    def _refusal(self, unit: int, area: Area, first: int, count: int) -> ExcCodes | None:
        if unit not in self:
            return ExcCodes.GATEWAY_NO_RESPONSE
        for terminals in self[unit].terminals:
            terminals.note_contact()
        if self[unit].refuses(area, first):
            return ExcCodes.DEVICE_FAILURE
        return ExcCodes.ILLEGAL_ADDRESS if first + count > 0x10000 else None


@asynccontextmanager
async def serve(devices: Iterable[ModbusDevice], model: FieldModel) -> AsyncIterator[list[Terminals]]:
    # It would repeat what is raised below, and dump frames whenever a client hangs up before its answer.
    logging.getLogger("pymodbus").setLevel(logging.CRITICAL)
    ports: dict[str, tuple[ModbusDevice, _SimulatedBus]] = {}
    async with AsyncExitStack() as stack:
        for device in devices:
            first, units = ports.setdefault(device.bus, (device, _SimulatedBus()))
            if first.is_rtu != device.is_rtu:
                raise DocumentError.at(device.place, f"{first.name} has the same port, and another framing")
            units.setdefault(device.unit, _SimulatedUnit(model)).wire(device, stack)
        for device, units in ports.values():
            if isinstance(device, ModbusRtuDevice):
                from .simulated_line import serve_line

                stack.enter_context(serve_line(device, units.answer))
                continue
            assert isinstance(device, ModbusTcpDevice)
            framer = FramerType.RTU if device.is_rtu else FramerType.SOCKET
            server = ModbusTcpServer(
                SimDevice(0, SimData(0)), framer=framer, address=(device.host, device.port)
            )
            # SimDevice holds values of its own, and ours must come from the model at each request.
            server.context = cast(Any, units)
            if not await server.listen():
                raise _cannot_listen(device)
            stack.push_async_callback(server.shutdown)
        yield [each for _, units in ports.values() for unit in units.values() for each in unit.terminals]


def _cannot_listen(device: ModbusTcpDevice) -> DocumentError:
    """pymodbus keeps the cause to itself, so try again to learn it."""
    cause = "the port was in use"
    try:
        family = socket.AF_INET6 if ":" in device.host else socket.AF_INET
        socket.create_server((device.host, device.port), family=family).close()
    except OSError as error:
        cause = os.strerror(error.errno).lower() if error.errno and error.errno > 0 else "no such host"
    hint = "stop the program that has the port, or give the device a free address on this machine"
    return DocumentError.at(device.place, f"cannot serve {device.name} at {device.socket}: {cause}", hint)
