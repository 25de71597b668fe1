"""Serve one frame over OPC UA, as one node so that it is read whole. Nothing can be written."""

from __future__ import annotations

import asyncio
from typing import Any, NoReturn

from asyncua import ua
from asyncua.common.utils import ServiceError
from asyncua.crypto.security_policies import SECURITY_POLICY_TYPE_MAP
from asyncua.server.address_space import AddressSpace
from asyncua.ua.attribute_ids import AttributeIds
from asyncua.ua.status_codes import StatusCodes

from stallverk.opcua.client import Credentials
from stallverk.opcua.login import Login
from stallverk.opcua.rules import SecureChannel
from stallverk.opcua.server import HardenedServer
from stallverk.opcua.session import ServerSession, SessionRules
from stallverk.opcua.subscriptions import Subscriptions
from stallverk.system.sockets import MOST_CLIENTS

from ..opcua.device import url_of

NAMESPACE = "urn:stallverk:link"
FRAME = "Frame"


def _unsupported(*_: object) -> NoReturn:
    raise ServiceError(StatusCodes.BadServiceUnsupported)


class _NeighbourRules(SessionRules):
    """Nobody can do more than read. With credentials, only the neighbour's certificate is let in."""

    largest_request = 65_535
    most_unsent = 1 << 20
    most_clients, is_for_one_peer = MOST_CLIENTS, True
    services = ("Read", "Browse", "BrowseNext", "TranslateBrowsePathsToNodeIds")

    def __init__(self, credentials: Credentials | None, space: AddressSpace) -> None:
        self._subscriptions = Subscriptions(space, _unsupported)
        self._credentials, self.identity = credentials, credentials.ours if credentials else None

    def admit_channel(self, channel: SecureChannel, claimed_uri: str | None = None) -> None:
        if wanted := self._credentials:
            if not isinstance(channel.policy, wanted.policy) or channel.policy.Mode != wanted.mode:
                raise ServiceError(StatusCodes.BadSecurityPolicyRejected)
            if channel.certificate != wanted.theirs:
                raise ServiceError(StatusCodes.BadCertificateUntrusted)

    async def log_in(self, token: Any, nonce: bytes, address: str) -> None:
        return None

    def make_session(self) -> ServerSession:
        return ServerSession(self._subscriptions)


class FrameServer:
    def __init__(self, host: str, port: int, login: Login) -> None:
        self._host, self._port, self._login = host, port, login
        self._server = HardenedServer()
        self._is_secured = self._is_listening = False
        self._frame = b""
        self.was_read = asyncio.Event()

    def offer(self, frame: bytes) -> None:
        self._frame = frame
        self.was_read.clear()

    async def build(self) -> None:
        server = self._server
        await server.init()
        server.set_endpoint(url_of(self._host, self._port).text)
        server.set_server_name("Stallverk's link")
        server.set_identity_tokens([ua.AnonymousIdentityToken])
        index = ua.Int16(await server.register_namespace(NAMESPACE))
        node = ua.NodeId(ua.String(FRAME), index)
        await server.nodes.objects.add_variable(node, ua.QualifiedName(FRAME, index), b"")
        server.iserver.aspace.set_attribute_value_callback(node, AttributeIds.Value, self._give)

    async def listen(self) -> None:
        """Unless it does already. Raises `OSError`, or `BadValue` for a certificate or a key."""
        if not self._is_secured:
            kinds, shown = [ua.SecurityPolicyType.NoSecurity], None
            if self._login.policy != "none":
                shown = Credentials(self._login)
                wanted = (shown.policy, shown.mode)
                kinds = [
                    kind for kind, parts in SECURITY_POLICY_TYPE_MAP.items() if tuple(parts[:2]) == wanted
                ]
            await self._server.set_application_uri((shown and shown.uri) or "urn:stallverk:link-server")
            await self._server.secure(_NeighbourRules(shown, self._server.iserver.aspace), kinds)
            self._is_secured = True
        if not self._is_listening:
            await self._server.listen(self._host, self._port)
            self._is_listening = True

    def _give(self, *_: object) -> ua.DataValue:
        self.was_read.set()
        return ua.DataValue(ua.Variant(self._frame, ua.VariantType.ByteString))
