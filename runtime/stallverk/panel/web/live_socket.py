"""One page's WebSocket: changes go out at a bounded rate, and commands come in.

The page and this module are always of one release, so the messages are no public format.
"""

from __future__ import annotations

import asyncio
import json
import time
from abc import ABC, abstractmethod
from contextlib import suppress
from typing import Any

from aiohttp import WSCloseCode, WSMsgType, web

from ..access import Role
from ..commands import CommandOutcome
from .guard import LONGEST_MESSAGE, RateLimit
from .site import WebSite

_LIFE_SIGN = 0.4
_BETWEEN_UPDATES = 0.04
#: A page that has read nothing for this long is dropped.
_SEND_TIMEOUT = 10.0
#: A command is refused if the picture on which it was given is older, as after a stall of the network.
_OLDEST_VIEW = 5.0
_MESSAGES_A_SECOND, _MESSAGES_AT_ONCE = 40, 120
_MOST_UNANSWERED = 128


class LiveSocket(ABC):
    """The server's end of `link.js`. An update is sent when `has_news` is set, and as a sign of life."""

    def __init__(self, request: web.Request, site: WebSite, has_news: asyncio.Event) -> None:
        self._request, self._sessions, self._run, self._has_news = request, site.sessions, site.run, has_news
        self._socket = web.WebSocketResponse(
            max_msg_size=LONGEST_MESSAGE, heartbeat=3 * _SEND_TIMEOUT, compress=False
        )
        self._answers: list[dict[str, object]] = []
        self._unanswered = 0

    @abstractmethod
    def news(self) -> dict[str, object]:
        """The `values` and `events` that the page has not been sent."""

    @abstractmethod
    async def command(self, message: dict[str, Any], role: Role | None, who: str) -> CommandOutcome:
        """Carry out a message that came in time."""

    def watch(self, name: str) -> None:  # noqa: B027
        """The page shows this relay's circuit."""

    async def serve(self) -> web.WebSocketResponse:
        await self._socket.prepare(self._request)
        async with asyncio.TaskGroup() as tasks:
            sending = tasks.create_task(self._send_updates())
            await self._listen(tasks)
            sending.cancel()
        return self._socket

    async def _listen(self, tasks: asyncio.TaskGroup) -> None:
        limit = RateLimit(_MESSAGES_A_SECOND, _MESSAGES_AT_ONCE)
        async for received in self._socket:
            message = None
            if received.type == WSMsgType.TEXT:
                with suppress(ValueError, RecursionError):
                    message = json.loads(received.data)
            if not limit.take() or self._unanswered + len(self._answers) >= _MOST_UNANSWERED:
                await self._socket.close(code=WSCloseCode.POLICY_VIOLATION, message=b"too many messages")
            elif not isinstance(message, dict) or not isinstance(message.get("id"), int):
                await self._socket.close(code=WSCloseCode.UNSUPPORTED_DATA, message=b"not a message")
            elif message.get("do") == "watch":
                self.watch(str(message.get("name")))
                self._answer(message, CommandOutcome("accepted"))
            else:
                self._unanswered += 1
                tasks.create_task(self._carry_out(message))
            if self._socket.closed:
                break

    async def _carry_out(self, message: dict[str, Any]) -> None:
        name, role = self._sessions.identify(self._request)
        seen, now = message.get("seen"), time.monotonic()
        if isinstance(seen, int | float) and now - _OLDEST_VIEW <= seen <= now:
            who = f"{name or 'anonymous'} at {self._request.remote} (web)"
            outcome = await self.command(message, role, who)
        else:
            outcome = CommandOutcome("refused", "the command was too long on its way")
        self._unanswered -= 1
        self._answer(message, outcome)

    def _answer(self, message: dict[str, Any], outcome: CommandOutcome) -> None:
        self._answers.append({"id": message["id"], **outcome._asdict()})
        self._has_news.set()

    async def _send_updates(self) -> None:
        try:
            while (identity := self._sessions.identity(self._request))["role"]:
                async with asyncio.timeout(_SEND_TIMEOUT):
                    await self._socket.send_json(self._update(identity))
                await asyncio.sleep(_BETWEEN_UPDATES)
                with suppress(TimeoutError):
                    async with asyncio.timeout(_LIFE_SIGN):
                        await self._has_news.wait()
            await self._socket.close(code=WSCloseCode.POLICY_VIOLATION, message=b"log in first")
        except OSError:
            if transport := self._request.transport:
                transport.abort()

    def _update(self, identity: dict[str, object]) -> dict[str, object]:
        answers, self._answers = self._answers, []
        return {
            "run": self._run,
            "sent": time.monotonic(),
            "time": time.time(),
            "visitor": identity,
            "answers": answers,
            **self.news(),
        }
