"""A Modbus TCP server that can run in the scan's loop.

What a client can cost is bounded. pymodbus's server queues every request that arrives, and keeps the
connections of a client that has lost its power or its cable for ever.
"""

from __future__ import annotations

import asyncio
import time
from collections.abc import Callable, Collection
from typing import NamedTuple, Protocol, cast

from stallverk.system.sockets import MOST_CLIENTS
from stallverk.system.units import SECOND

from .framing import TCP_HEAD

ILLEGAL_FUNCTION, ILLEGAL_ADDRESS, ILLEGAL_VALUE, BUSY, NO_SUCH_UNIT = 1, 2, 3, 6, 11

_MOST_UNANSWERED = 1024


class Refusal(Exception):
    """The exception code with which a request is answered."""

    def __init__(self, code: int) -> None:
        self.code = code


class ClientHandler(Protocol):
    """What a server does for one connection."""

    def answer(self, unit: int, request: bytes, /) -> bytes:
        """May raise `Refusal`."""

    def close(self) -> None:
        """The connection has ended."""


class ModbusServer:
    def __init__(
        self,
        accept: Callable[[str, int], ClientHandler | None],
        oldest: int = SECOND,
        most_clients: int = MOST_CLIENTS,
    ) -> None:
        """`accept` gets a client's host and port, and turns it away with None.

        A request whose pieces take longer than `oldest` to arrive ends its connection.
        """
        self.accept, self.oldest, self.most_clients = accept, oldest, most_clients
        self._server: asyncio.Server | None = None
        #: When each client last asked.
        self.clients: dict[asyncio.Transport, int] = {}

    async def listen(self, host: str, port: int) -> None:
        """Unless it does already. Raises `OSError`."""
        if not self._server:
            self._server = await asyncio.get_running_loop().create_server(lambda: _Client(self), host, port)

    def drop_clients(self) -> None:
        """Close every connection, with the requests that have not been read."""
        for transport in self.clients:
            transport.abort()

    def close(self) -> None:
        if self._server:
            self._server.close()
        self.drop_clients()


class _SharedHandler(NamedTuple):
    answer: Callable[[int, bytes], bytes]

    def close(self) -> None:
        """It keeps nothing for a connection."""


class Listener(ModbusServer):
    """A server that answers all its clients alike."""

    def __init__(
        self, answer: Callable[[int, bytes], bytes], allowed: Collection[str] = (), oldest: int = SECOND
    ) -> None:
        """`answer` gets a unit and a request, and may raise `Refusal`. `allowed` are the only clients."""
        handler = _SharedHandler(answer)
        super().__init__(lambda host, _: handler if not allowed or host in allowed else None, oldest)


class _Client(asyncio.Protocol):
    """A client's connection. If it sends anything but Modbus, floods, or does not read, it is cut off."""

    def __init__(self, listener: ModbusServer) -> None:
        self._listener = listener
        self._handler: ClientHandler | None = None
        self._received, self._began = b"", 0

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport, clients = cast(asyncio.Transport, transport), self._listener.clients
        peer = transport.get_extra_info("peername") or ("", 0)
        self._handler = self._listener.accept(*peer[:2])
        if not self._handler:
            return self._transport.abort()
        if len(clients) >= self._listener.most_clients:
            quietest = min(clients, key=clients.__getitem__)
            del clients[quietest]
            quietest.abort()
        clients[self._transport] = 0
        return None

    def connection_lost(self, exc: Exception | None) -> None:
        self._listener.clients.pop(self._transport, None)
        if self._handler:
            self._handler.close()

    def _answer(self, unit: int, request: bytes) -> bytes:
        assert self._handler
        try:
            return self._handler.answer(unit, request)
        except Refusal as refusal:
            return bytes([request[0] | 0x80, refusal.code])

    def data_received(self, data: bytes) -> None:
        received, answers, now = self._received + data, b"", time.monotonic_ns()
        if self._received and now - self._began > self._listener.oldest:
            return self._transport.abort()
        if len(received) > _MOST_UNANSWERED or self._transport.get_write_buffer_size():
            return self._transport.abort()
        while len(received) >= TCP_HEAD.size:
            transaction, protocol, length = TCP_HEAD.unpack_from(received)
            if protocol or length < 2:
                return self._transport.abort()
            if len(received) < TCP_HEAD.size + length:
                break
            body, received = received[TCP_HEAD.size :][:length], received[TCP_HEAD.size + length :]
            answer = body[:1] + self._answer(body[0], body[1:])
            answers += TCP_HEAD.pack(transaction, 0, len(answer)) + answer
            self._listener.clients[self._transport] = now
        if answers or not self._received:
            self._began = now
        self._received = received
        return self._transport.write(answers)
