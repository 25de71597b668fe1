"""The executor's side of a process that speaks OPC UA. Requests and answers are lines of JSON."""

from __future__ import annotations

import asyncio
import json
from contextlib import AsyncExitStack, suppress
from typing import Any

from stallverk.system.children import Child, child_process
from stallverk.system.units import SECOND

from ..driver import RETRY_SECONDS
from ..faults import DeviceFault

_LONGEST_LINE = 1 << 24
_SECONDS_TO_LOAD = 60.0
_SECONDS_TO_CLOSE = 0.3
# A connection takes about this many requests. The worker's own timeouts should always come first.
_TIMEOUTS_OF_PATIENCE = 10
# Servers lock a user out after a few wrong passwords, and keep a file of each rejected certificate.
_SECONDS_AFTER_A_REJECTION = 2.0


class Worker:
    """A worker process, started when needed and anew if it ends or hangs. Failures are `DeviceFault`."""

    def __init__(self, module: str, url: str, timeout: int, *facts: object) -> None:
        self._module, self._facts = module, (url, timeout / SECOND, *facts)
        self._patience = 1 + _TIMEOUTS_OF_PATIENCE * timeout / SECOND
        self._stack = AsyncExitStack()
        self.child: Child | None = None
        self._unanswered = 0
        self.is_connected = self._is_rejected = False

    def set_facts(self, *facts: object) -> None:
        """Change what the next worker is set up with."""
        self._facts = (*self._facts[:2], *facts)

    async def load(self) -> None:
        if self.child:
            return
        try:
            self.child = await self._stack.enter_async_context(
                child_process(self._module, longest_line=_LONGEST_LINE)
            )
        except OSError as error:
            raise DeviceFault(f"the OPC UA client cannot be started: {error.strerror}") from None
        await self.ask("set up", *self._facts, patience=_SECONDS_TO_LOAD)

    async def connect(self) -> bool:
        """Whether the session is a new one."""
        if self.is_connected:
            return False
        await self.load()
        await self.ask("connect")
        self.is_connected = True
        return True

    async def pause(self) -> None:
        """Between two tries to connect."""
        await asyncio.sleep(_SECONDS_AFTER_A_REJECTION if self._is_rejected else RETRY_SECONDS)

    def tell(self, *news: object) -> None:
        """Send news that needs no answer, unless the worker is absent or behind with its reading."""
        transport = self.child.writer.transport if self.child else None
        if transport and not transport.is_closing() and not transport.get_write_buffer_size():
            transport.write(json.dumps(["tell", *news]).encode() + b"\n")

    async def ask(self, *request: object, patience: float = 0) -> dict[str, Any]:
        """Send a request, and return the reply. If this is cancelled, the next one sees it out first."""
        assert self.child
        self.child.writer.write(json.dumps(request).encode() + b"\n")
        self._unanswered += 1
        try:
            async with asyncio.timeout(patience or self._patience):
                while self._unanswered:
                    answer: dict[str, Any] = json.loads(await self.child.reader.readline())
                    self._unanswered -= 1
        except (OSError, ValueError) as error:
            await self._end()
            what = "stopped answering" if isinstance(error, TimeoutError) else "ended"
            raise DeviceFault(f"the OPC UA client's process {what}, and is started anew") from None
        self._is_rejected = bool(answer.get("rejected"))
        if "broken" in answer:
            self.is_connected = False
            raise DeviceFault(answer["broken"])
        return answer

    async def close(self) -> None:
        if self.is_connected:  # a PLC has few sessions, and keeps one that is not closed for a while
            with suppress(DeviceFault, TimeoutError):
                async with asyncio.timeout(_SECONDS_TO_CLOSE):
                    await self.ask("close")
        await self._end()

    async def _end(self) -> None:
        self.child, self._unanswered, self.is_connected = None, 0, False
        await self._stack.aclose()
