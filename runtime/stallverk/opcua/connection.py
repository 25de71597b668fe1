"""One client's socket, and the requests that come over it. They are served one at a time, in order."""

from __future__ import annotations

import asyncio
import time
from collections.abc import Awaitable, Callable
from typing import Any, NamedTuple, cast

from asyncua import ua
from asyncua.common.utils import Buffer
from asyncua.ua.status_codes import StatusCodes

from .channel import HEADER_SIZE, ServerChannel, error_message
from .refusals import ServiceRefused
from .rules import SecureChannel, ServerRules
from .values import decoded, encoded, status

_SECONDS_WITHOUT_SESSION = 30.0
_MOST_WAITING = 2_000


class ClientRequest(NamedTuple):
    """A request whose `body` has been read as far as its parameters. `arrived` is the loop's time."""

    connection: ClientConnection
    number: int
    kind: ua.NodeId
    header: ua.RequestHeader
    body: Buffer
    arrived: float

    @property
    def is_overdue(self) -> bool:
        return bool(0 < self.header.TimeoutHint < 1000 * (asyncio.get_running_loop().time() - self.arrived))

    def answer(self, response: Any, room: int) -> None:
        """Raises `ServiceRefused` if the response has more than `room` bytes."""
        response.ResponseHeader.RequestHandle = self.header.RequestHandle
        body = encoded(response)
        must_fit(len(body), room)
        self.connection.send(body, self.number)

    def fail(self, code: int) -> None:
        header = ua.ResponseHeader(RequestHandle=self.header.RequestHandle, ServiceResult=status(code))
        self.connection.send(encoded(ua.ServiceFault(ResponseHeader=header)), self.number)


def must_fit(size: int, room: int) -> None:
    if size > room:
        raise ServiceRefused(
            StatusCodes.BadResponseTooLarge, f"the answer is over the {room} bytes that it takes"
        )


class ClientConnection(asyncio.Protocol):
    """A client that sends anything but OPC UA, floods, or does not read, is cut off."""

    def __init__(
        self,
        rules: ServerRules,
        channel: ServerChannel,
        clients: list[ClientConnection],
        serve: Callable[[ClientRequest], Awaitable[None]],
    ) -> None:
        self._rules, self.channel, self._clients, self._serve = rules, channel, clients, serve
        self._buffer = bytearray()
        #: Each request with its size. None is the client's CloseSecureChannel.
        self._waiting: asyncio.Queue[tuple[ClientRequest, int] | None] = asyncio.Queue()
        self._bytes_waiting = 0
        self._expiry: asyncio.TimerHandle | None = None
        #: The sessions that are activated on it.
        self.sessions: set[object] = set()
        #: When it was made, or last had a request of a session admitted.
        self.asked = time.monotonic()

    @property
    def is_open(self) -> bool:
        return not self._transport.is_closing()

    @property
    def security(self) -> SecureChannel:
        policy = self.channel.policy
        is_signed = policy.Mode != ua.MessageSecurityMode.None_
        return SecureChannel(self.peer[0], policy, bytes(policy.peer_certificate) if is_signed else None)

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)
        self.peer = transport.get_extra_info("peername") or ("", 0)
        self.own_address = transport.get_extra_info("sockname")
        if len(self._clients) >= self._rules.most_clients:
            quietest = min(self._clients, key=lambda client: (bool(client.sessions), client.asked))
            quietest.refuse(StatusCodes.BadTcpNotEnoughResources, "a newer connection needs its place")
        self._clients.append(self)
        self._tasks = asyncio.create_task(self._serve_all()), asyncio.create_task(self._demand_session())

    def connection_lost(self, _: Exception | None) -> None:
        self.close()
        for pending in (*self._tasks, self._expiry):
            if pending:
                pending.cancel()

    def close(self) -> None:
        """What the socket has not taken yet is dropped, so that a client cannot keep it by not reading."""
        if self in self._clients:
            self._clients.remove(self)
        self._transport.abort()

    def refuse(self, code: int, cause: str) -> None:
        if self.is_open and not self._rules.is_for_one_peer:
            self._rules.log_refusal("client refused", self.peer[0], status=status(code).name, cause=cause)
            self._transport.write(error_message(code, cause))
        self.close()

    def send(self, body: bytes, request_id: int) -> None:
        if self.is_open:
            self._transport.write(self.channel.chunks(body, request_id))
            if self._transport.get_write_buffer_size() > self._rules.most_unsent:
                self.refuse(StatusCodes.BadTcpNotEnoughResources, "it does not read its answers")

    def data_received(self, data: bytes) -> None:
        buffer = self._buffer
        buffer += data
        try:
            while self.is_open and len(buffer) >= HEADER_SIZE:
                if len(buffer) < (size := self.channel.size_of(bytes(buffer[:HEADER_SIZE]))):
                    return
                chunk = bytes(buffer[:size])
                del buffer[:size]
                self._take(chunk)
        except ServiceRefused as refusal:
            self.refuse(refusal.code, refusal.details["cause"])
        except Exception as error:  # such as a client's key that is too short to encrypt with
            self.refuse(StatusCodes.BadSecurityChecksFailed, f"its message is unfit: {error!r:.200}")

    def _take(self, chunk: bytes) -> None:
        loop = asyncio.get_running_loop()
        if chunk.startswith(b"HEL"):
            self._transport.write(self.channel.acknowledge(chunk))
        elif (message := self.channel.receive(chunk)) is None:
            return
        elif chunk.startswith(b"OPN"):
            answer, seconds = self.channel.open(message)
            self._transport.write(answer)
            if self._expiry:
                self._expiry.cancel()
            lapse = StatusCodes.BadSecureChannelTokenUnknown, "it has not renewed its security token"
            self._expiry = loop.call_later(seconds, self.refuse, *lapse)
        elif chunk.startswith(b"CLO"):
            self._waiting.put_nowait(None)
        else:
            body, number = message.body(), message.SequenceHeader().RequestId
            kind, header = decoded(ua.NodeId, body), decoded(ua.RequestHeader, body)
            self._waiting.put_nowait(
                (ClientRequest(self, number, kind, header, body, loop.time()), len(body))
            )
            self._bytes_waiting += len(body)
        if self._waiting.qsize() > _MOST_WAITING or self._bytes_waiting > self._rules.most_unsent:
            raise ServiceRefused(
                StatusCodes.BadTcpNotEnoughResources, "it asks faster than it can be answered"
            )

    async def _serve_all(self) -> None:
        while (waiting := await self._waiting.get()) and self.is_open:
            self._bytes_waiting -= waiting[1]
            await self._serve(waiting[0])
            await asyncio.sleep(0)
        self.close()

    async def _demand_session(self) -> None:
        while True:
            had_session = bool(self.sessions)
            await asyncio.sleep(_SECONDS_WITHOUT_SESSION)
            if not (had_session or self.sessions):
                self.refuse(StatusCodes.BadTimeout, "it has no session")
