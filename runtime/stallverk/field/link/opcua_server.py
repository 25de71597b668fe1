"""Serve one frame over OPC UA, as one node so that it is read whole. Nothing can be written.

asyncua opens an unsecured channel even if none is offered, checks no certificate, and waits for a chunk of
any size. So every request is admitted here, and what a client can cost is bounded.
"""

from __future__ import annotations

import asyncio
import time
from typing import Any, cast

from asyncua import ua
from asyncua.common.utils import ServiceError
from asyncua.crypto.security_policies import SECURITY_POLICY_TYPE_MAP
from asyncua.server.binary_server_asyncio import BinaryServer, OPCUAProtocol
from asyncua.server.server import Server
from asyncua.server.uaprocessor import UaProcessor
from asyncua.ua.attribute_ids import AttributeIds
from asyncua.ua.object_ids import ObjectIds
from asyncua.ua.status_codes import StatusCodes
from cryptography import x509
from cryptography.hazmat.primitives.serialization import load_der_private_key

from ..opcua.channel import Credentials
from ..opcua.device import url_of
from ..opcua.login import Login
from ..sockets import MOST_CLIENTS

NAMESPACE = "urn:stallverk:link"
FRAME = "Frame"

_LARGEST_REQUEST = 65_535
_MOST_UNSENT = 1 << 20


def _requests(*services: str) -> set[ua.NodeId]:
    return {ua.NodeId(getattr(ObjectIds, f"{name}Request_Encoding_DefaultBinary")) for name in services}


_FOR_ANYONE = _requests("GetEndpoints", "FindServers", "CloseSecureChannel")
_CREATION = _requests("CreateSession")
_WITH_SESSION = _requests(
    "ActivateSession", "CloseSession", "Read", "Browse", "TranslateBrowsePathsToNodeIds"
)


class _Processor(UaProcessor):
    credentials: Credentials | None
    #: When it last had a request admitted.
    asked = 0

    async def _process_message(self, typeid: ua.NodeId, requesthdr: Any, seqhdr: Any, body: Any) -> Any:
        if typeid not in _FOR_ANYONE:
            self._admit(typeid, requesthdr.AuthenticationToken)
            self.asked = time.monotonic_ns()
        return await super()._process_message(typeid, requesthdr, seqhdr, body)  # type: ignore[no-untyped-call]

    def _admit(self, request: ua.NodeId, token: ua.NodeId) -> None:
        policy: Any = self._connection.security_policy
        if wanted := self.credentials:
            if not isinstance(policy, wanted.policy) or policy.Mode != wanted.mode:
                raise ServiceError(StatusCodes.BadSecurityPolicyRejected)
            if policy.peer_certificate != wanted.theirs:
                raise ServiceError(StatusCodes.BadCertificateUntrusted)
        if request in _CREATION:
            if self.session:
                raise ServiceError(StatusCodes.BadTooManySessions)
        elif request not in _WITH_SESSION:
            raise ServiceError(StatusCodes.BadServiceUnsupported)
        elif not self.session or token != self.session.auth_token:  # asyncua would hand over another's
            raise ServiceError(StatusCodes.BadSessionIdInvalid)


class _Client(OPCUAProtocol):
    """One that sends anything but OPC UA, floods, or does not read its answers is cut off."""

    credentials: Credentials | None

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        if len(self.clients) >= MOST_CLIENTS:
            quietest = min(self.clients, key=lambda client: cast(_Processor, client.processor).asked)
            self.clients.remove(quietest)
            cast(_Client, quietest).cut_off()
        super().connection_made(transport)
        self.processor = processor = _Processor(self.iserver, transport, self.limits)
        processor.credentials = self.credentials
        processor.set_policies(self.policies)  # type: ignore[no-untyped-call]

    def data_received(self, data: bytes) -> None:
        super().data_received(data)
        assert self.transport
        if len(self._buffer) > _LARGEST_REQUEST or self.transport.get_write_buffer_size() > _MOST_UNSENT:
            self.cut_off()

    async def _process_one_msg(self, header: Any, buf: Any) -> bool:
        try:
            return await super()._process_one_msg(header, buf)
        except Exception:  # asyncua would leave the client waiting
            self.cut_off()
            return False

    def cut_off(self) -> None:
        assert self.transport
        self.transport.abort()


class _Listener(BinaryServer):
    credentials: Credentials | None

    def _make_protocol(self) -> _Client:
        client = _Client(self.iserver, self._policies, self.clients, self.closing_tasks, self.limits)
        client.credentials = self.credentials
        return client


class FrameServer:
    def __init__(self, host: str, port: int, login: Login) -> None:
        self._host, self._port, self._login = host, port, login
        self._server = Server()
        self._listener: _Listener | None = None
        self._is_listening = False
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
        server.limits.max_message_size = _LARGEST_REQUEST
        index = ua.Int16(await server.register_namespace(NAMESPACE))
        node = ua.NodeId(ua.String(FRAME), index)
        await server.nodes.objects.add_variable(node, ua.QualifiedName(FRAME, index), b"")
        server.iserver.aspace.set_attribute_value_callback(node, AttributeIds.Value, self._give)

    async def listen(self) -> None:
        """Unless it does already. Raises `OSError`, or `BadValue` for a certificate or a key."""
        if not self._is_listening:
            self._listener = self._listener or await self._prepared()
            await self._listener.start()
            self._is_listening = True

    async def _prepared(self) -> _Listener:
        server, internal = self._server, self._server.iserver
        kinds, shown = [ua.SecurityPolicyType.NoSecurity], None
        if self._login.policy != "none":
            shown = Credentials(self._login)
            internal.certificate = x509.load_der_x509_certificate(shown.ours)
            internal.private_key = load_der_private_key(shown.key, None)
            wanted = (shown.policy, shown.mode)
            kinds = [kind for kind, parts in SECURITY_POLICY_TYPE_MAP.items() if tuple(parts[:2]) == wanted]
        await server.set_application_uri((shown and shown.uri) or "urn:stallverk:link-server")
        server.set_security_policy(kinds)
        await server._setup_server_nodes()
        await internal.start()
        listener = _Listener(internal, self._host, self._port, server.limits)
        listener.credentials = shown
        listener.set_policies(server._policies)
        return listener

    def _give(self, *_: object) -> ua.DataValue:
        self.was_read.set()
        return ua.DataValue(ua.Variant(self._frame, ua.VariantType.ByteString))
