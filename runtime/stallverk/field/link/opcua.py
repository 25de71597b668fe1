"""Carry a link over OPC UA. asyncua's server and client are both in `opcua_worker`."""

from __future__ import annotations

import asyncio
import time

from stallverk.system.units import SECOND

from ..opcua.device import OpcUaDevice
from ..opcua.remote import Worker
from .frame import Frame

_WORKER = "stallverk.field.link.opcua_worker"


class OpcUaCarrier:
    def __init__(self, listen: tuple[str, int], neighbour: OpcUaDevice, frame: Frame) -> None:
        self._worker = Worker(_WORKER, neighbour.url.text, neighbour.timeout, neighbour.login, listen)
        self._interval, self._frame = neighbour.interval, frame
        self._next_read = 0

    def offer(self, frame: Frame) -> None:
        self._frame = frame
        self._worker.tell(frame.pack().hex())

    async def fetch(self) -> bytes:
        await self._worker.connect()
        if (early := self._next_read - time.monotonic_ns()) > 0:
            await asyncio.sleep(early / SECOND)
        self._next_read = time.monotonic_ns() + self._interval
        return bytes.fromhex((await self._worker.ask("read"))["frame"])

    async def pause(self) -> None:
        await self._worker.pause()

    async def wait_until_read(self) -> None:
        if self._worker.child:
            await self._worker.ask("hand over", self._frame.pack().hex())

    async def close(self) -> None:
        await self._worker.close()
