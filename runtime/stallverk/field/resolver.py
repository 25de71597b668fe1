"""Host names. They are looked up without the scan, another device or the exit ever waiting for it."""

from __future__ import annotations

import asyncio
import ipaddress
import re
import socket
import threading
from concurrent.futures import Future

from stallverk.documents import BadValue

_HOST_NAME = re.compile(r"(?![0-9.]+$)[a-z0-9_][a-z0-9_-]{0,62}(\.[a-z0-9_][a-z0-9_-]{0,62})*\.?")


def parse_host(text: str) -> str:
    try:
        return str(ipaddress.ip_address(text))
    except ValueError:
        if not _HOST_NAME.fullmatch(text.lower()):
            hint = "give the port under 'port'" if ":" in text else "write an IP address or a host name"
            raise BadValue(f"bad host '{text}'", hint) from None
    return text.lower()


def parse_own_address(text: str) -> str:
    """An address to listen on."""
    try:
        return str(ipaddress.ip_address(text))
    except ValueError:
        raise BadValue(f"bad address '{text}'", "write one of this machine's IP addresses") from None


class Resolver:
    """A look-up cannot be cancelled. So each host has one at a time, in a thread that nothing joins."""

    def __init__(self, host: str) -> None:
        self._host = host
        self._lookup: asyncio.Future[list[str] | OSError] | None = None
        self._known: list[str] = []
        try:
            self._literal = bool(ipaddress.ip_address(host).version)
        except ValueError:
            self._literal = False

    async def address(self) -> str:
        """The next address to try. While the name server is away, those last known serve."""
        if self._literal:
            return self._host
        if self._lookup is None:
            answer: Future[list[str] | OSError] = Future()
            threading.Thread(target=self._look_up, args=(answer,), daemon=True).start()
            self._lookup = asyncio.wrap_future(answer)
        if self._lookup.done() or not self._known:
            found = await asyncio.shield(self._lookup)
            self._lookup = None
            if isinstance(found, OSError):
                if not self._known:
                    raise found
            elif set(found) != set(self._known):
                self._known = found
        self._known.append(self._known.pop(0))
        return self._known[-1]

    def _look_up(self, answer: Future[list[str] | OSError]) -> None:
        try:
            found = socket.getaddrinfo(self._host, None, type=socket.SOCK_STREAM)
        except OSError as error:
            answer.set_result(error)
        else:
            # Few devices speak IPv6, so IPv4 is tried first.
            answer.set_result(sorted({str(entry[4][0]) for entry in found}, key=lambda a: (":" in a, a)))
