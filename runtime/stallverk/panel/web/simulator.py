"""The line to a demo's simulated field, on which the page starts trains and injects faults."""

from __future__ import annotations

import asyncio
import json
from contextlib import closing

from .values import PageValues

_POLL_INTERVAL = 0.3
_TIMEOUT = 3.0
_LONGEST_REPLY = 1 << 22
_SILENT = "the simulated field is not answering"


class FieldControlClient:
    """Sends steps to the simulated field's control socket, and polls its state."""

    def __init__(self, path: str, values: PageValues) -> None:
        self._path, self._values = path, values
        self._one_at_a_time = asyncio.Lock()

    async def watch(self) -> None:
        while True:
            if self._values.queues:
                await self.act({})
            await asyncio.sleep(_POLL_INTERVAL)

    async def act(self, step: object) -> str:
        """Send a step. Returns why it was refused, or nothing."""
        async with self._one_at_a_time:
            try:
                async with asyncio.timeout(_TIMEOUT):
                    reader, writer = await asyncio.open_unix_connection(self._path, limit=_LONGEST_REPLY)
                    with closing(writer):
                        writer.write(json.dumps(step).encode() + b"\n")
                        reply = json.loads(await reader.readline())
            except (OSError, ValueError):
                await self._values.show_field(None)
                return _SILENT
            error = str(reply.pop("error", ""))
            await self._values.show_field(reply)
            return error
