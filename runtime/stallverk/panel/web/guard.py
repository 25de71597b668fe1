"""What every request must pass: it is meant for this server, comes from its own page, and is not a flood.

A browser lets any site send requests to loopback. The Origin tells those from the panel's own, and the
Host gives away a site that has pointed its own name at this machine.
"""

from __future__ import annotations

import json
import time
from collections.abc import Callable, Iterable
from urllib.parse import urlsplit

import structlog
from aiohttp import web
from aiohttp.typedefs import Handler

from ..endpoint import Endpoint, ip_address

LONGEST_MESSAGE = 4096

_REQUESTS_A_SECOND, _REQUESTS_AT_ONCE = 50, 300
_MOST_ADDRESSES = 1000
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src 'self'; "
        "base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
    "Server": "Stallverk",
}

log = structlog.get_logger()


def refusal(kind: Callable[..., web.HTTPException], text: str) -> web.HTTPException:
    return kind(text=json.dumps({"error": text}), content_type="application/json")


class RateLimit:
    """A token bucket that holds `most` tokens, and gains `rate` of them a second."""

    def __init__(self, rate: float, most: float) -> None:
        self._rate, self._most = rate, most
        self._left, self._since = most, time.monotonic()

    def take(self) -> bool:
        now = time.monotonic()
        self._left, self._since = min(self._most, self._left + (now - self._since) * self._rate), now
        if self._left < 1:
            return False
        self._left -= 1
        return True


class RequestGuard:
    """The middleware that checks every request.

    `names` are those by which a listener beyond loopback may be called, besides its numbers.
    """

    def __init__(self, endpoint: Endpoint, names: Iterable[str]) -> None:
        self._endpoint = endpoint
        self._names = {
            "localhost",
            *(() if endpoint.is_loopback else map(str.lower, [endpoint.host, *names])),
        }
        self._limits: dict[str, RateLimit] = {}

    @web.middleware
    async def check(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        if not self._limit_of(request.remote or "").take():
            raise refusal(web.HTTPTooManyRequests, "too many requests")
        host = request.headers.get("Host", "")
        if not self.is_ours(host):
            raise refusal(web.HTTPMisdirectedRequest, "the panel is not known by that host name")
        origin = request.headers.get("Origin")
        acts = request.method not in ("GET", "HEAD") or "Upgrade" in request.headers
        if (origin is not None or acts) and (origin or "").lower() != f"{request.scheme}://{host}".lower():
            raise refusal(web.HTTPForbidden, "the request does not come from the panel's own page")
        try:
            return await handler(request)
        except (web.HTTPException, ConnectionError):
            raise
        except Exception:
            log.exception("internal error in the web panel", path=request.path)
            raise refusal(web.HTTPInternalServerError, "internal error; see the log") from None

    def is_ours(self, host: str) -> bool:
        """Whether a Host header names this server. Any port will do, as a tunnel may have another."""
        try:
            parts = urlsplit(f"//{host}")
        except ValueError:
            return False
        if parts.netloc != host or "@" in host:
            return False
        if address := ip_address(parts.hostname or ""):
            return address.is_loopback or not self._endpoint.is_loopback
        return parts.hostname in self._names

    def _limit_of(self, address: str) -> RateLimit:
        """An address's rate limit. The addresses that have been quiet longest are forgotten first."""
        limit = self._limits.pop(address, None) or RateLimit(_REQUESTS_A_SECOND, _REQUESTS_AT_ONCE)
        self._limits[address] = limit
        if len(self._limits) > _MOST_ADDRESSES:
            del self._limits[next(iter(self._limits))]
        return limit


async def add_headers(_: web.Request, response: web.StreamResponse) -> None:
    response.headers.update(_HEADERS)
