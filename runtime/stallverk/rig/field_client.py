"""The line from `stallverk test` to a running `stallverk field`. Both must be of one release."""

from __future__ import annotations

import ssl
from collections import deque
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager
from itertools import count, groupby
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import urlsplit

import aiohttp

from stallverk.documents import BadValue
from stallverk.panel.endpoint import parse_host_and_port

from .hands import HandRequest
from .trace import TraceEntry

_SECONDS_OF_PATIENCE = 30


class FieldMoment(NamedTuple):
    """What the field saw at one time, and how it then stood."""

    time: int
    entries: list[TraceEntry]
    needs_hand: bool
    #: A breach or a silence may be about to show.
    is_in_doubt: bool
    silent: dict[str, str]


class FieldConnection:
    """`values` and `clock` are the latest. `moments` has all that led there, for its reader to take."""

    def __init__(self, socket: aiohttp.ClientWebSocketResponse, description: dict[str, Any]) -> None:
        self.description = description
        self.values: dict[str, Any] = {}
        self.moments: deque[FieldMoment] = deque()
        self.clock = 0
        self._socket, self._serials = socket, count(1)
        self._seen, self._latest_entry = 0.0, 0

    @property
    def requests(self) -> list[HandRequest]:
        return [HandRequest(**request) for request in self.values["requests"]]

    async def send(self, do: str, **fields: object) -> None:
        """Raises `BadValue` if it is refused."""
        while True:
            serial = next(self._serials)
            await self._socket.send_json({"do": do, "id": serial, "seen": self._seen, **fields})
            while not (answers := [a for a in await self.receive() if a["id"] == serial]):
                pass
            if answers[0]["result"] == "accepted":
                return
            if "too long on its way" not in answers[0]["reason"]:  # as after a hold-up of this process
                raise BadValue(answers[0]["reason"])

    async def receive(self) -> list[dict[str, Any]]:
        """Take one update, and return its answers. Raises `ConnectionError`."""
        try:
            update = await self._socket.receive_json(timeout=_SECONDS_OF_PATIENCE)
        except (TypeError, TimeoutError, aiohttp.ClientError):
            raise ConnectionError("the field has stopped answering") from None
        entries = [TraceEntry(**entry) for entry in update["events"]]
        if entries and self._latest_entry and entries[0].number != self._latest_entry + 1:
            raise ConnectionError("more has happened in the field than could be followed")
        self._latest_entry = entries[-1].number if entries else self._latest_entry
        needed_hand = bool(self.values.get("requests"))
        self.values |= update["values"]
        self._seen, self.clock = update["sent"], update["clock"]
        needs_hand, silent = needed_hand or bool(self.values["requests"]), self.values["silent"]
        for time, together in groupby(entries, lambda entry: entry.time):
            self.moments.append(FieldMoment(time, list(together), needs_hand, True, {}))
        self.moments.append(FieldMoment(self.clock, [], needs_hand, self.values["doubt"], silent))
        return list(update["answers"])


@asynccontextmanager
async def field_connection(
    address: str, user: str = "", password: str = "", certificate: Path | None = None
) -> AsyncIterator[FieldConnection]:
    """Raises `BadValue` with whatever keeps the field from being worked."""
    origin, trust = _origin(address, user), _trust(certificate)
    # The jar is "unsafe" only in that it keeps the cookie of a host that is given by its number.
    session = aiohttp.ClientSession(
        cookie_jar=aiohttp.CookieJar(unsafe=True),
        timeout=aiohttp.ClientTimeout(total=_SECONDS_OF_PATIENCE),
        connector=aiohttp.TCPConnector(ssl=trust),
    )

    async def call(method: str, path: str, body: object = None) -> dict[str, Any]:
        url, headers = f"{origin}/api/{path}", {"Origin": origin}
        async with session.request(
            method, url, json=body, headers=headers, allow_redirects=False
        ) as response:
            answer = dict(await response.json())
        if response.status != 200:
            hint = "give an account with --user" if response.status == 401 and not user else ""
            raise BadValue(f"the field at {origin} refuses: {answer.get('error', response.reason)}", hint)
        return answer

    async with AsyncExitStack() as stack:
        await stack.enter_async_context(session)
        try:
            if user and (await call("GET", "visitor")).get("accounts"):
                await call("POST", "login", {"name": user, "password": password})
            if "reaction" not in (description := await call("GET", "station")):
                raise BadValue(
                    f"{origin} is a station's panel", "give the --web address of 'stallverk field'"
                )
            socket = await stack.enter_async_context(
                session.ws_connect(f"{origin}/api/live", origin=origin, max_msg_size=0)
            )
            await (connection := FieldConnection(socket, description)).receive()
        except aiohttp.ClientConnectorCertificateError:
            hint = "give its web.crt with --field-certificate"
            raise BadValue(f"the certificate of {origin} is not trusted", hint) from None
        except BadValue:
            raise
        except (aiohttp.ClientError, OSError, ValueError, TypeError, KeyError) as error:
            cause = str(error) or "it took too long"
            raise BadValue(
                f"no field answers at {origin}: {cause}", "start 'stallverk field' with --web"
            ) from None
        try:
            await connection.send("attach")
        except BadValue as error:
            raise BadValue(f"the field at {origin} refuses: {error}") from None
        yield connection


def _origin(address: str, user: str) -> str:
    if "@" in address:
        raise BadValue("a password does not belong in the address", "use --user and --password-file")
    try:
        parts = urlsplit(address if "://" in address else f"http://{address}")
        endpoint = parse_host_and_port(parts.netloc)
        if parts.scheme not in ("http", "https") or parts.path.strip("/"):
            raise ValueError
    except ValueError:
        raise BadValue(f"bad address '{address}'", "write it as http://HOST:PORT") from None
    if user and parts.scheme == "http" and not endpoint.is_loopback:
        raise BadValue("a password goes to another machine only with encryption", "write https://")
    return f"{parts.scheme}://{parts.netloc.removesuffix(':443' if parts.scheme == 'https' else ':80')}"


def _trust(certificate: Path | None) -> ssl.SSLContext:
    try:
        return ssl.create_default_context(cafile=certificate)
    except OSError as error:
        raise BadValue(f"{certificate} is not a certificate that can be read: {error.strerror}") from None
