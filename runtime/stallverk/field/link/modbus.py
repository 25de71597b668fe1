"""Carry a link over Modbus TCP: the frame is input registers from 0. Nothing can be written."""

from __future__ import annotations

import asyncio
import struct

from stallverk.system.sockets import cannot_listen

from ..driver import RETRY_SECONDS
from ..faults import DeviceFault
from ..modbus.addresses import Area
from ..modbus.bus import Bus
from ..modbus.device import ModbusTcpDevice
from ..modbus.listener import ILLEGAL_ADDRESS, ILLEGAL_FUNCTION, Listener, Refusal
from ..modbus.requests import parse_request
from ..modbus.schedule import Requester
from .frame import SIZE, Frame

REGISTERS = SIZE // 2

_READ = Area.INPUT.value
_REQUEST = struct.pack(">BHH", _READ, 0, REGISTERS)
_ANSWER = bytes([_READ, 2 * REGISTERS])


class ModbusCarrier:
    def __init__(self, listen: tuple[str, int], neighbour: ModbusTcpDevice, frame: Frame) -> None:
        self._listen, self._frame = listen, frame
        self._bus = Bus([neighbour])
        self._requester = self._bus.join(Requester(neighbour, 1))
        self._server = Listener(self._give)
        self._was_read = asyncio.Event()

    def offer(self, frame: Frame) -> None:
        self._frame = frame
        self._was_read.clear()

    async def fetch(self) -> bytes:
        try:
            await self._server.listen(*self._listen)
        except OSError as error:
            raise DeviceFault(cannot_listen(*self._listen, error)) from None
        answer = await self._bus.exchange(self._requester, lambda: _REQUEST)
        return answer[2:] if answer.startswith(_ANSWER) else b""

    async def pause(self) -> None:
        await asyncio.sleep(RETRY_SECONDS)

    async def wait_until_read(self) -> None:
        await self._was_read.wait()

    async def close(self) -> None:
        self._server.close()
        await self._bus.leave(self._requester)

    def _give(self, _unit: int, request: bytes) -> bytes:
        if request[0] != _READ:
            raise Refusal(ILLEGAL_FUNCTION)
        if (read := parse_request(request).read).stop > REGISTERS:
            raise Refusal(ILLEGAL_ADDRESS)
        self._was_read.set()
        return bytes([_READ, 2 * len(read)]) + self._frame.pack()[2 * read.start : 2 * read.stop]
