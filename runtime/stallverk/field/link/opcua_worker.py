"""The process that serves one link over OPC UA, and reads the neighbour's.

It cannot keep a link alive by itself: a frame that it goes on serving has a life sign that stands still.
"""

from __future__ import annotations

from typing import Any

from asyncua import ua
from asyncua.ua.attribute_ids import AttributeIds

from stallverk.documents import BadValue
from stallverk.opcua.login import Login
from stallverk.system.sockets import cannot_listen

from ..opcua.channel import Channel, Reply
from ..opcua.worker import work
from .frame import SIZE
from .opcua_server import FRAME, NAMESPACE, FrameServer


class _LinkEnd:
    def __init__(self, url: str, timeout: float, login: list[Any], listen: tuple[str, int]) -> None:
        self._listen = listen
        self._channel = Channel(url, timeout, Login.from_json(login))
        self._server = FrameServer(*listen, Login.from_json(login))
        self._request = ua.ReadParameters(TimestampsToReturn=ua.TimestampsToReturn.Neither)

    def hear(self, frame: str) -> None:
        self._server.offer(bytes.fromhex(frame))

    async def carry_out(self, what: str, *arguments: str) -> Reply:
        if what == "set up":
            await self._server.build()
            return {}
        if what == "hand over":
            self.hear(*arguments)
            await self._server.was_read.wait()
            return {}
        try:
            await self._server.listen()
        except BadValue as error:
            return {"broken": str(error), "rejected": True}
        except OSError as error:
            return {"broken": cannot_listen(*self._listen, error)}
        try:
            if what == "read":
                return {"frame": (await self._read()).hex()}
            await (self._connect() if what == "connect" else self._channel.client.disconnect())
        except Exception as error:  # what a server sends can make asyncua raise almost anything
            return self._channel.give_up(error, was_open=what != "connect")
        return {}

    async def _connect(self) -> None:
        await self._channel.open()
        namespaces = await self._channel.client.get_namespace_array()
        # Without the namespace it is some other server, which has no such node in the standard's either.
        index = namespaces.index(NAMESPACE) if NAMESPACE in namespaces else 0
        node = ua.NodeId(ua.String(FRAME), ua.Int16(index))
        self._request.NodesToRead = [ua.ReadValueId(NodeId=node, AttributeId=ua.UInt32(AttributeIds.Value))]

    async def _read(self) -> bytes:
        (result,) = await self._channel.client.uaclient.read(self._request)
        is_good = result.StatusCode is None or result.StatusCode.is_good()
        value = result.Value.Value if is_good and result.Value else None
        return value[: 2 * SIZE] if isinstance(value, bytes) else b""


if __name__ == "__main__":
    work(_LinkEnd)
