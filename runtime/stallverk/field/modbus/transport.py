"""The connection that carries a bus's frames: a TCP socket here, and a serial port in `serial_port`."""

from __future__ import annotations

import asyncio
import socket
from collections.abc import Callable, Sequence
from typing import Protocol, cast

from stallverk.documents import format_duration
from stallverk.system.sockets import cause_of, claim, drop_late_writes
from stallverk.system.units import SECOND

from ..faults import DeviceFault
from ..resolver import Resolver
from .device import ModbusTcpDevice

Receiver = Callable[[bytes], None]
#: Is told why the connection has ended.
Loser = Callable[[str], None]


class Transport(Protocol):
    async def open(self, receive: Receiver, lose: Loser) -> None:
        """Raises `DeviceFault`."""

    def write(self, frame: bytes) -> None:
        """Send a frame without waiting. May raise `DeviceFault`."""

    def close(self) -> None:
        """Give it up, with whatever is not sent yet. Neither callback is called afterwards."""


def claim_line(name: str, gives_way: bool) -> socket.socket:
    """Mark an RTU line as ours on this machine. Raises `DeviceFault` if it is taken.

    A tool that gives way does not keep a station off, since it may be suspended while it has the line.
    """
    mark = claim(f"rtu {name}")
    if mark and gives_way:
        mark.close()
        mark = claim(f"rtu {name} by a tool")
    if mark is None:
        other = "another Stallverk, or an entry that spells the host differently"
        raise DeviceFault(f"{name} has a master on this machine already: {other}")
    return mark


class TcpTransport:
    def __init__(self, devices: Sequence[ModbusTcpDevice], gives_way: bool) -> None:
        self._device, self._gives_way = devices[0], gives_way
        self._timeout = max(device.timeout for device in devices)
        self._oldest_write = min((device.stale_after for device in devices if device.written), default=0)
        self._resolver = Resolver(self._device.host)
        self._socket: _Socket | None = None

    async def open(self, receive: Receiver, lose: Loser) -> None:
        opened = self._socket = _Socket(receive, lose)
        try:
            async with asyncio.timeout(self._timeout / SECOND):
                address, port = await self._resolver.address(), self._device.port
                if self._device.is_rtu:
                    # By address, so that two spellings of a host cannot make two masters.
                    opened.release = claim_line(f"port {port} of {address}", self._gives_way).close
                await asyncio.get_running_loop().create_connection(lambda: opened, address, port)
            if self._oldest_write and opened.transport:
                drop_late_writes(opened.transport.get_extra_info("socket"), self._oldest_write)
        except TimeoutError:
            raise DeviceFault(f"no connection within {format_duration(self._timeout)}") from None
        except OSError as error:
            raise DeviceFault(cause_of(error)) from None

    def write(self, frame: bytes) -> None:
        assert self._socket
        assert self._socket.transport
        self._socket.transport.write(frame)

    def close(self) -> None:
        if opened := self._socket:
            self._socket, opened.is_closed = None, True
            if opened.transport:
                opened.transport.abort()
            opened.release()


class _Socket(asyncio.Protocol):
    def __init__(self, receive: Receiver, lose: Loser) -> None:
        self._receive, self._lose = receive, lose
        self.transport: asyncio.Transport | None = None
        self.release: Callable[[], None] = lambda: None
        self.is_closed = False

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self.transport = cast(asyncio.Transport, transport)

    def data_received(self, data: bytes) -> None:
        self._receive(data)

    def connection_lost(self, exc: Exception | None) -> None:
        if not self.is_closed:
            self._lose(cause_of(exc) if isinstance(exc, OSError) else "the device closed the connection")
