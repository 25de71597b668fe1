"""What every web page of ours is served with: the guard, log-ins, encryption, files and a live socket."""

from __future__ import annotations

import logging
import secrets
from collections.abc import AsyncIterator, Awaitable, Callable, Mapping, Sequence
from contextlib import asynccontextmanager
from importlib.resources import files

from aiohttp import web
from aiohttp.typedefs import Handler

from stallverk.drawing import stylesheet
from stallverk.opcua.certificates import hosts_of

from ..access import Access
from ..access.certificates import own_hosts, read_certificate
from ..settings import PanelSettings
from .guard import LONGEST_MESSAGE, RequestGuard, add_headers, refusal
from .sessions import WebSessions

_MOST_PAGES, _MOST_PAGES_FROM_AN_ADDRESS = 128, 32
_TYPES = {"html": "text/html", "css": "text/css", "js": "text/javascript", "svg": "image/svg+xml"}

# aiohttp reports each malformed request with a traceback, and anyone can send those.
_silent = logging.Logger("aiohttp", logging.CRITICAL + 1)

Responder = Callable[[web.Request], Awaitable[web.StreamResponse]]


class WebSite:
    """One listener. `run` names this start of it, by which a page knows that it must load anew."""

    def __init__(self, settings: PanelSettings, access: Access) -> None:
        self._settings, self._access = settings, access
        self.sessions = WebSessions(access, settings.web_endpoint)
        self.run = secrets.token_hex(8)
        self._pages: list[str | None] = []

    @asynccontextmanager
    async def serving(
        self,
        description: str,
        live: Responder,
        routes: Mapping[str, Responder],
        packages: Sequence[str] = (),
    ) -> AsyncIterator[str]:
        """Yields the site's URL.

        `routes` are such as 'GET /api/why', and need a viewer at least. The `static` folders of `packages`
        add to the panel's files, and replace those of the same name.
        """
        endpoint, folder, sessions = self._settings.web_endpoint, self._settings.access_folder, self.sessions
        context, names = await self._access.web_context(), own_hosts()
        if context and folder:
            names += hosts_of(read_certificate(folder.certificate("web")))
        admitted = {
            "GET /api/station": _fixed(description, "application/json"),
            "GET /api/live": self._counted(live),
            **routes,
        }
        app = web.Application(
            middlewares=[RequestGuard(endpoint, names).check], client_max_size=LONGEST_MESSAGE
        )
        app.on_response_prepare.append(add_headers)
        app.add_routes(
            [
                *_files([__package__, *packages]),
                web.get("/api/visitor", sessions.show),
                web.post("/api/login", sessions.log_in),
                web.post("/api/logout", sessions.log_out),
                *(self._for_viewers(route, handler) for route, handler in admitted.items()),
            ]
        )
        runner = web.AppRunner(
            app, access_log=None, logger=_silent, shutdown_timeout=0.1, keepalive_timeout=30
        )
        try:
            await runner.setup()
            await web.TCPSite(runner, endpoint.host, endpoint.port, ssl_context=context).start()
            yield f"{'https' if context else 'http'}://{endpoint.url}/"
        finally:
            await runner.cleanup()

    def _for_viewers(self, route: str, handler: Responder) -> web.RouteDef:
        async def admitted(request: web.Request) -> web.StreamResponse:
            self.sessions.admit(request)
            return await handler(request)

        method, path = route.split()
        return web.route(method, path, admitted)

    def _counted(self, live: Responder) -> Responder:
        pages = self._pages

        async def counted(request: web.Request) -> web.StreamResponse:
            if len(pages) >= _MOST_PAGES or pages.count(request.remote) >= _MOST_PAGES_FROM_AN_ADDRESS:
                raise refusal(web.HTTPTooManyRequests, "too many pages are open")
            pages.append(request.remote)
            try:
                return await live(request)
            finally:
                pages.remove(request.remote)

        return counted


def _fixed(text: str, kind: str) -> Handler:
    body = text.encode()

    async def handle(_: web.Request) -> web.Response:
        return web.Response(body=body, content_type=kind, charset="utf-8")

    return handle


def _files(packages: Sequence[str]) -> list[web.RouteDef]:
    """The routes of the page's files.

    Read once, so that no request ever names a file, and an upgrade cannot mix two releases.
    """
    texts = {
        file.name: file.read_text(encoding="utf-8")
        for package in packages
        for file in (files(package) / "static").iterdir()
    }
    texts["drawing.css"] = stylesheet()
    return [
        web.get("/" if name == "index.html" else f"/{name}", _fixed(text, _TYPES[suffix]))
        for name, text in texts.items()
        if (suffix := name.rpartition(".")[2]) in _TYPES
    ]
