"""Put the browser panel together, and serve it."""

from __future__ import annotations

import asyncio
import json
import logging
import secrets
import time
from collections.abc import Awaitable, Callable
from importlib.resources import files

import structlog
from aiohttp import web
from aiohttp.typedefs import Handler

from stallverk.drawing import stylesheet
from stallverk.opcua.certificates import hosts_of
from stallverk.signalling import Indication

from ..access import Access
from ..access.certificates import own_hosts, read_certificate
from ..alarms import AlarmList
from ..commands import Commander
from ..mirror import Listener, Mirror, Topic
from ..settings import PanelSettings
from .actions import PageActions
from .connection import PageConnection
from .description import describe_station
from .guard import LONGEST_MESSAGE, RequestGuard, add_headers, refusal
from .lamps import contact_lamp, lamps
from .relay_room import RelayRoom
from .sessions import WebSessions
from .simulator import FieldControlClient
from .values import PageValues

_MOST_PAGES, _MOST_PAGES_FROM_AN_ADDRESS = 128, 32
_TYPES = {"html": "text/html", "css": "text/css", "js": "text/javascript", "svg": "image/svg+xml"}

log = structlog.get_logger()
# aiohttp reports each malformed request with a traceback, and anyone can send those.
_silent = logging.Logger("aiohttp", logging.CRITICAL + 1)


async def serve(
    mirror: Mirror, settings: PanelSettings, access: Access, alarms: AlarmList | None = None
) -> None:
    """Serve the browser panel.

    Runs until it is cancelled. Servers that are given the same `alarms` share acknowledgements.
    """
    endpoint, run = settings.web_endpoint, secrets.token_hex(8)
    context = await access.web_context()
    names = own_hosts()
    if context and settings.access_folder:
        names += hosts_of(read_certificate(settings.access_folder.certificate("web")))
    description, all_lamps = await asyncio.to_thread(_prepare, mirror, settings, run)

    if alarms is None:
        alarms = AlarmList(mirror)
        await mirror.listeners[-1]([Topic.EVERYTHING], time.time())  # it has missed the first snapshot
    commander = Commander(mirror)
    values = PageValues(mirror, alarms, all_lamps)
    simulator = FieldControlClient(settings.field_control, values) if settings.field_control else None
    actions, sessions = PageActions(mirror, commander, alarms, simulator), WebSessions(access, endpoint)
    room = RelayRoom(mirror)
    pages: list[str | None] = []

    async def live(request: web.Request) -> web.StreamResponse:
        if len(pages) >= _MOST_PAGES or pages.count(request.remote) >= _MOST_PAGES_FROM_AN_ADDRESS:
            raise refusal(web.HTTPTooManyRequests, "too many pages are open")
        pages.append(request.remote)
        try:
            return await PageConnection(request, mirror, values, actions, sessions, run).serve()
        finally:
            pages.remove(request.remote)

    def for_viewers(handler: Callable[[web.Request], Awaitable[web.StreamResponse]]) -> Handler:
        async def admitted(request: web.Request) -> web.StreamResponse:
            sessions.admit(request)
            return await handler(request)

        return admitted

    app = web.Application(middlewares=[RequestGuard(endpoint, names).check], client_max_size=LONGEST_MESSAGE)
    app.on_response_prepare.append(add_headers)
    app.add_routes(
        [
            *_files(),
            web.get("/api/visitor", sessions.show),
            web.post("/api/login", sessions.log_in),
            web.post("/api/logout", sessions.log_out),
            web.get("/api/station", for_viewers(_fixed(description, "application/json"))),
            web.get("/api/find", for_viewers(room.find)),
            web.get("/api/circuit", for_viewers(room.circuit)),
            web.get("/api/why", for_viewers(room.why)),
            web.get("/api/live", for_viewers(live)),
        ]
    )
    runner = web.AppRunner(app, access_log=None, logger=_silent, shutdown_timeout=0.1, keepalive_timeout=30)
    followers: list[Listener] = [values.changed, room.follow, commander.follow, actions.emergency.follow]
    mirror.listeners += followers
    alarms.listeners.append(values.alarm_changed)
    try:
        await runner.setup()
        await web.TCPSite(runner, endpoint.host, endpoint.port, ssl_context=context).start()
        log.info("web panel listening", url=f"{'https' if context else 'http'}://{endpoint.url}/")
        await (simulator.watch() if simulator else asyncio.Event().wait())
    finally:
        for listener in followers:
            mirror.listeners.remove(listener)
        alarms.listeners.remove(values.alarm_changed)
        await runner.cleanup()


def _prepare(mirror: Mirror, settings: PanelSettings, run: str) -> tuple[str, list[Indication]]:
    description = describe_station(mirror.station, mirror.wired)
    description |= {"run": run, "simulated": bool(settings.field_control), "mayForce": mirror.may_force}
    contacts = {item["contact"] for group in description["desk"] for item in group["items"]}
    contacts.update(mirror.network.switches)
    return json.dumps(description), [*lamps(mirror.station), *map(contact_lamp, contacts)]


def _fixed(text: str, kind: str) -> Callable[[web.Request], Awaitable[web.StreamResponse]]:
    body = text.encode()

    async def handle(_: web.Request) -> web.Response:
        return web.Response(body=body, content_type=kind, charset="utf-8")

    return handle


def _files() -> list[web.RouteDef]:
    """The routes of the page's files.

    Read once, so that no request ever names a file, and an upgrade cannot mix two releases.
    """
    texts = {
        file.name: file.read_text(encoding="utf-8") for file in (files(__package__) / "static").iterdir()
    }
    texts["drawing.css"] = stylesheet()
    return [
        web.get("/" if name == "index.html" else f"/{name}", _fixed(text, _TYPES[suffix]))
        for name, text in texts.items()
        if (suffix := name.rpartition(".")[2]) in _TYPES
    ]
