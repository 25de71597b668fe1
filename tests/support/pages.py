"""The web panel's socket, without a browser."""

import asyncio
from contextlib import asynccontextmanager

import aiohttp

from .running import PATIENCE


class PageSocket:
    def __init__(self, socket):
        self._socket, self._serial, self._seen = socket, 0, 0
        self.values = {}

    async def _receive(self):
        update = await self._socket.receive_json()
        self.values |= update["values"]
        self._seen = update["sent"]
        return update["answers"]

    async def _exchange(self, message):
        self._serial += 1
        await self._socket.send_json({**message, "id": self._serial, "seen": self._seen})
        while not (answers := await self._receive()):
            pass
        return answers[0]["result"], answers[0]["reason"]

    async def ask(self, do, **fields):
        """Returns the result and the reason."""
        await self._exchange({"do": "watch", "name": ""})  # so that the picture is fresh
        await self.shows("state", "running")
        return await self._exchange({"do": do, **fields})

    async def shows(self, key, wanted):
        async with asyncio.timeout(PATIENCE):
            while self.values.get(key) != wanted:
                await self._receive()


@asynccontextmanager
async def page_socket(url):
    async with (
        aiohttp.ClientSession(url, headers={"Origin": url}) as session,
        session.ws_connect("/api/live") as socket,
    ):
        yield PageSocket(socket)
