"""The hardened server, which the panel and the links both build on.

asyncua brings the encoding, the cryptography and the standard's nodes. Its own services check no
certificate, hand any session to anyone and pass over many parameters, so none of them faces a client. A
request goes from `connection` through `services` to its session, and what a client can cost is bounded.
"""

from __future__ import annotations

import asyncio

from asyncua import ua
from asyncua.server.server import Server

from .channel import ServerChannel
from .connection import ClientConnection
from .server_nodes import complete_server_object
from .services import Dispatcher
from .session import SessionRules
from .sessions import Sessions


class HardenedServer(Server):
    """Call `init`, and then `secure` and `listen`."""

    _listener: asyncio.Server | None = None

    async def secure(self, rules: SessionRules, policies: list[ua.SecurityPolicyType]) -> None:
        self._rules, internal = rules, self.iserver
        self._sessions = Sessions(rules, internal)
        self._clients: list[ClientConnection] = []
        if identity := rules.identity:
            internal.certificate, internal.private_key = identity.certificate, identity.key
        self.set_security_policy(policies)
        await self._setup_server_nodes()
        profiles = {uri for e in internal.endpoints for uri in (e.TransportProfileUri, e.SecurityPolicyUri)}
        complete_server_object(internal.aspace, sorted(map(str, profiles)), rules.largest_request)

    async def listen(self, host: str, port: int) -> None:
        """Raises `OSError`, and may then be called again."""
        rules, dispatcher = self._rules, Dispatcher(self._rules, self._sessions)

        def connect() -> ClientConnection:
            channel = ServerChannel(self.iserver, self._policies, rules.largest_request)
            return ClientConnection(rules, channel, self._clients, dispatcher.serve)

        if self.iserver.time_task is None:
            await self.iserver.start()
        self._listener = await asyncio.get_running_loop().create_server(connect, host, port)

    async def stop(self) -> None:
        if self._listener:
            self._listener.close()
            for client in list(self._clients):
                client.close()
            self._sessions.close_all()
        await super().stop()
