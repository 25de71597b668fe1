"""A worker's connection to a server: opened anew after each failure, which is told to the executor."""

from __future__ import annotations

import asyncio
from typing import Any

from stallverk.documents import format_duration
from stallverk.opcua.client import SessionClient, UaStatusCodeError, cause_of_failure
from stallverk.opcua.login import Login
from stallverk.system.units import SECOND

#: What a worker answers the executor.
Reply = dict[str, Any]

_SESSION_MILLISECONDS = 15_000
# asyncua's own probe would end a session that is merely slow. Our requests are probe enough.
_SECONDS_BETWEEN_PROBES = 3600


class Channel:
    def __init__(self, url: str, timeout: float, login: Login) -> None:
        self._url, self._timeout, self._login = url, timeout, login
        self._silence = f"no answer within {format_duration(round(timeout * SECOND))}"
        self.client = SessionClient(url, timeout, _SECONDS_BETWEEN_PROBES)
        self._closing: set[asyncio.Task[None]] = set()

    async def open(self) -> None:
        self.client = SessionClient(self._url, self._timeout, _SECONDS_BETWEEN_PROBES, before=self.client)
        self.client.session_timeout = _SESSION_MILLISECONDS
        await self.client.log_in(self._login)

    def give_up(self, error: Exception, was_open: bool) -> Reply:
        """End the connection, and return what to tell the executor. Only a refusal ends the session too."""
        if not isinstance(error, UaStatusCodeError):
            self.client.disconnect_socket()
        # Closing waits for answers that may never come, and the next session need not wait for that.
        self._closing.add(closing := asyncio.create_task(self.client.disconnect()))
        closing.add_done_callback(self._closing.discard)
        return (
            {"broken": cause_of_failure(error, self._silence)} if was_open else self._connection_fault(error)
        )

    def _connection_fault(self, error: Exception) -> Reply:
        cause = cause_of_failure(error, self._silence)
        if "User" in cause or "Identity" in cause:
            return {"broken": cause, "rejected": True}
        if self._login.policy == "none" or not self.client.is_reached:
            return {"broken": cause}
        # Servers do not tell a stranger what is wrong. Many just hang up.
        hint = "check that it trusts the certificate, and that server_certificate is its own"
        return {"broken": f"no secure session: {cause}; {hint}", "rejected": True}
