"""Who is at a browser. The role is looked up anew each time, so a changed account takes effect at once."""

from __future__ import annotations

import secrets
import time
from dataclasses import dataclass

from aiohttp import web

from ..access import Access, AccountLogin, LoginRefused, Role
from ..endpoint import Endpoint
from .guard import refusal

#: A log-in ends when no page has used it for this long.
_IDLE_SECONDS = 12 * 3600
_MOST_FOR_AN_ACCOUNT = 32


@dataclass
class _WebSession:
    login: AccountLogin
    seen: float


class WebSessions:
    """The log-ins of browsers, by cookie."""

    def __init__(self, access: Access, endpoint: Endpoint) -> None:
        self._access, self._endpoint = access, endpoint
        # A cookie goes to every port of a host, and several panels may run there.
        self._cookie = f"stallverk-{endpoint.port}"
        self._sessions: dict[str, _WebSession] = {}

    def identify(self, request: web.Request) -> tuple[str, Role | None]:
        """The account's name, if any, and what may be done."""
        token = request.cookies.get(self._cookie, "")
        if session := self._sessions.get(token):
            now = time.monotonic()
            if now - session.seen < _IDLE_SECONDS and (role := self._access.role_of(session.login)):
                session.seen = now
                return session.login.name, role
            del self._sessions[token]
        return "", self._access.anonymous_role(self._endpoint)

    def admit(self, request: web.Request) -> None:
        if self.identify(request)[1] is None:
            raise refusal(web.HTTPUnauthorized, "log in first")

    def identity(self, request: web.Request) -> dict[str, object]:
        name, role = self.identify(request)
        return {"name": name, "role": str(role or ""), "accounts": self._access.has_accounts}

    async def show(self, request: web.Request) -> web.Response:
        return web.json_response(self.identity(request))

    async def log_in(self, request: web.Request) -> web.Response:
        try:
            body = await request.json()
            name, password = body["name"], body["password"]
            (name + password).encode()
        except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
            raise refusal(web.HTTPBadRequest, "give a name and a password") from None
        try:
            login = await self._access.log_in(name, password, request.remote or "")
        except LoginRefused as refused:
            kind = web.HTTPTooManyRequests if refused.retry_after else web.HTTPUnauthorized
            raise refusal(kind, str(refused)) from None
        self._sessions.pop(request.cookies.get(self._cookie, ""), None)
        own = [token for token, session in self._sessions.items() if session.login.name == login.name]
        if len(own) >= _MOST_FOR_AN_ACCOUNT:
            del self._sessions[min(own, key=lambda token: self._sessions[token].seen)]
        self._sessions[token := secrets.token_urlsafe(32)] = _WebSession(login, time.monotonic())
        response = web.json_response({})
        response.set_cookie(self._cookie, token, httponly=True, samesite="Strict", secure=request.secure)
        return response

    async def log_out(self, request: web.Request) -> web.Response:
        self._sessions.pop(request.cookies.get(self._cookie, ""), None)
        response = web.json_response({})
        response.del_cookie(self._cookie)
        return response
