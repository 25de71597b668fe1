"""The hardened server, which the panel and the links both build on.

asyncua brings the wire format, the cryptography and the standard's nodes. But it opens an unsecured channel
even if none is offered, checks no certificate, hands any session to anyone, and waits for a chunk of any
size. So every request is admitted in `connection`, and what a client can cost is bounded.
"""

from __future__ import annotations

from collections.abc import Callable

from asyncua import ua
from asyncua.server.binary_server_asyncio import BinaryServer
from asyncua.server.server import Server

from .connection import ClientConnection, ServerRules


class _TcpServer(BinaryServer):
    make_connection: Callable[[], ClientConnection]

    def _make_protocol(self) -> ClientConnection:
        return self.make_connection()


class HardenedServer(Server):
    """Call `init`, add the nodes, and then `secure` and `listen`."""

    async def secure(self, rules: ServerRules, policies: list[ua.SecurityPolicyType]) -> None:
        self._rules, internal = rules, self.iserver
        if identity := rules.identity:
            internal.certificate, internal.private_key = identity.certificate, identity.key
        self.set_security_policy(policies)
        await self._setup_server_nodes()
        internal.max_connections, internal.max_unacked_messages_per_subscription = rules.most_clients, 100
        self.limits.max_message_size = rules.largest_request

    async def listen(self, host: str, port: int) -> None:
        """Raises `OSError`, and may then be called again."""
        if self.bserver is None:
            self.bserver = tcp = _TcpServer(self.iserver, host, port, self.limits)
            tcp.make_connection = lambda: ClientConnection(
                self._rules, self.iserver, self._policies, tcp.clients, tcp.closing_tasks, self.limits
            )
            await self.iserver.start()
        await self.bserver.start()
