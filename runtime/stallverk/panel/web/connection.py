"""The WebSocket of one page of the panel."""

from __future__ import annotations

import time
from typing import Any

from aiohttp import web

from ..access import Role
from ..commands import CommandOutcome
from ..emergency import PanelRequest
from ..mirror import Mirror
from .actions import PageActions
from .live_socket import LiveSocket
from .relay_room import shown_with
from .site import WebSite
from .values import PageQueue, PageValues


class PageConnection(LiveSocket):
    def __init__(
        self, request: web.Request, site: WebSite, mirror: Mirror, values: PageValues, actions: PageActions
    ) -> None:
        self._queue = PageQueue()
        super().__init__(request, site, self._queue.has_news)
        self._mirror, self._values, self._actions = mirror, values, actions
        self._watched: dict[str, bool | None] = {}
        self._sent_report = 0

    async def serve(self) -> web.WebSocketResponse:
        self._queue.unsent.update(self._values.values)
        self._values.queues.add(self._queue)
        try:
            return await super().serve()
        finally:
            self._values.queues.remove(self._queue)

    def watch(self, name: str) -> None:
        self._watched = dict.fromkeys(shown_with(self._mirror.network, name))

    async def command(self, message: dict[str, Any], role: Role | None, who: str) -> CommandOutcome:
        return await self._actions.carry_out(message, role, PanelRequest(who, self, time.monotonic()))

    def news(self) -> dict[str, object]:
        mirror, values = self._mirror, self._values.take(self._queue)
        for contact, sent in self._watched.items():
            if (up := mirror.is_up(contact)) != sent:
                values[f"contact/{contact}/up"] = self._watched[contact] = up
        events = [report._asdict() for report in mirror.reports if report.number > self._sent_report]
        self._sent_report = mirror.report.number
        return {"values": values, "events": events}
