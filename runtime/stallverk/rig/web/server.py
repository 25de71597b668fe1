"""Serve a field's page under the panels' access rules, and take steps from pages, scripts and scenarios."""

from __future__ import annotations

import asyncio
import json
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Any

from aiohttp import web

from stallverk.documents import BadValue
from stallverk.panel.access import Access, Role
from stallverk.panel.commands import CommandOutcome
from stallverk.panel.settings import PanelSettings
from stallverk.panel.web.guard import refusal
from stallverk.panel.web.live_socket import LiveSocket
from stallverk.panel.web.site import WebSite

from ..field_steps import read_step
from ..worked_field import WorkedField
from .values import FieldValues, describe_field

_FIRST_ENTRIES = 200
_NEEDS_OPERATOR = f"that needs the role {Role.OPERATOR}"


class FieldSocket(LiveSocket):
    """A page, or `stallverk test`. One at a time may `attach` to run scenarios."""

    def __init__(self, request: web.Request, site: WebSite, field: WorkedField, values: FieldValues) -> None:
        # It is never cleared: scenarios keep time by the updates.
        (always := asyncio.Event()).set()
        super().__init__(request, site, always)
        self._field, self._values = field, values
        self._sent: dict[str, object] = {}
        self._sent_entry = max(field.trace.latest - _FIRST_ENTRIES, 0)
        self._is_tester = False
        self._held: set[str] = set()

    async def serve(self) -> web.WebSocketResponse:
        try:
            return await super().serve()
        finally:
            if self._is_tester:
                self._values.tester = ""
            self._let_go()

    def _let_go(self) -> None:
        if self._is_tester:
            self._field.hands.withdraw()
        self._field.let_go(self._held)
        self._held.clear()

    def news(self) -> dict[str, object]:
        field, values = self._field, self._values.now()
        changed = {key: value for key, value in values.items() if self._sent.get(key) != value}
        entries = field.trace.after(self._sent_entry)
        self._sent, self._sent_entry = values, field.trace.latest
        return {"values": changed, "events": [entry._asdict() for entry in entries], "clock": field.now}

    async def command(self, message: dict[str, Any], role: Role | None, who: str) -> CommandOutcome:
        try:
            if role is None or role < Role.OPERATOR:
                raise BadValue(_NEEDS_OPERATOR)
            self._obey(message, who)
        except BadValue as error:
            return CommandOutcome("refused", str(error))
        return CommandOutcome("accepted")

    def _obey(self, message: dict[str, Any], who: str) -> None:
        field, buttons = self._field, self._field.station.network.buttons
        match message:
            case {"do": "field", "step": request}:
                field.carry_out(step := read_step(field.station, request), "" if self._is_tester else who)
                self._held.update(name for name in step.set if name in buttons)
            case {"do": "confirm", "number": int(number)}:
                field.hands.confirm(number, who)
            case {"do": "attach"}:
                if self._values.tester:
                    raise BadValue(f"{self._values.tester} is running scenarios there")
                self._values.tester, self._is_tester = who, True
            case {"do": "told", "controls": dict(controls)} if self._is_tester:
                field.take_controls(controls)
                self._held.update(name for name in controls if name in buttons)
            case {"do": "note", "text": str(text)} if self._is_tester:
                field.note("step", text)
            case {"do": "let go"} if self._is_tester:
                self._let_go()
            case _:
                raise BadValue("that is not a command")


@asynccontextmanager
async def serve_page(field: WorkedField, settings: PanelSettings) -> AsyncIterator[str]:
    """Yields the page's URL."""
    site, values = WebSite(settings, Access(settings)), FieldValues(field)
    description = await asyncio.to_thread(describe_field, field)

    async def live(request: web.Request) -> web.StreamResponse:
        return await FieldSocket(request, site, field, values).serve()

    async def show(_: web.Request) -> web.Response:
        status, seen = values.status(), field.values.keys() - field.wiring.unseen
        wires = {name: field.values[name] for name in sorted(seen)}
        return web.json_response({**status.pop("field"), **status, "wires": wires})

    async def take_step(request: web.Request) -> web.Response:
        name, role = site.sessions.identify(request)
        if role is None or role < Role.OPERATOR:
            raise refusal(web.HTTPForbidden, _NEEDS_OPERATOR)
        try:
            step = read_step(field.station, await request.json())
            field.carry_out(step, f"{name or 'anonymous'} at {request.remote} (web)")
        except (ValueError, LookupError, RecursionError) as error:
            cause = str(error) if isinstance(error, BadValue) else "a step is a JSON object"
            raise refusal(web.HTTPBadRequest, cause) from None
        return await show(request)

    routes = {"GET /api/field": show, "POST /api/step": take_step}
    async with site.serving(json.dumps({**description, "run": site.run}), live, routes, [__package__]) as url:
        yield url
