"""One client's connection. It carries one session, and every request is checked against that."""

from __future__ import annotations

import asyncio
import time
from abc import ABC, abstractmethod
from collections.abc import Collection
from typing import Any, NamedTuple, cast

import structlog
from asyncua import ua
from asyncua.common.utils import NotEnoughData, ServiceError
from asyncua.server.binary_server_asyncio import OPCUAProtocol
from asyncua.server.internal_server import InternalServer
from asyncua.server.internal_session import SessionState
from asyncua.server.uaprocessor import UaProcessor
from asyncua.ua import ua_binary
from asyncua.ua.object_ids import ObjectIds as Ids
from asyncua.ua.status_codes import StatusCodes
from cryptography.exceptions import InvalidSignature

from .certificates import Identity, der_of
from .session import ServerSession
from .values import status

_LARGEST_CHUNK = 65_535
_MOST_SESSIONS = 200
_SECONDS_WITHOUT_SESSION = 30.0
_WITHOUT_SESSION = (
    Ids.GetEndpointsRequest_Encoding_DefaultBinary,
    Ids.FindServersRequest_Encoding_DefaultBinary,
    Ids.CloseSecureChannelRequest_Encoding_DefaultBinary,
)
_OF_SESSIONS = (
    Ids.CreateSessionRequest_Encoding_DefaultBinary,
    Ids.ActivateSessionRequest_Encoding_DefaultBinary,
    Ids.CloseSessionRequest_Encoding_DefaultBinary,
)
_REGISTRATION = (
    Ids.RegisterServerRequest_Encoding_DefaultBinary,
    Ids.RegisterServer2Request_Encoding_DefaultBinary,
)

log = structlog.get_logger()
_decoded: Any = ua_binary.struct_from_binary


class SecureChannel(NamedTuple):
    """How a client is connected. `certificate` is one whose key it has shown that it has."""

    address: str
    policy: Any
    certificate: bytes | None


class ServerRules(ABC):
    """What one server decides: who is let in, what they may ask, and how much."""

    identity: Identity | None = None
    largest_request = 4 << 20
    #: A client that leaves more than this unread is cut off.
    most_unsent = 32 << 20
    most_clients = 200
    #: Whether it is for one known program, which must always get in. A client beyond `most_clients` then
    #: cuts off the quietest, a connection has one session ever, and an unfit message gets no explanation.
    is_for_one_peer = False
    #: The only requests that a session may make, by the numbers of their encodings. None allows all.
    services: Collection[int] | None = None

    @abstractmethod
    def admit_channel(self, channel: SecureChannel, claimed_uri: str | None = None) -> None:
        """Check a channel on which a session is created or activated. Raises `ServiceError`."""

    @abstractmethod
    async def log_in(self, token: Any, nonce: bytes, address: str) -> object:
        """Who the client is, or None if it is anonymous. Raises `ServiceError`."""

    @abstractmethod
    def make_session(self, server: InternalServer) -> ServerSession: ...


class _RequestProcessor(UaProcessor):
    session: ServerSession | None

    def __init__(self, rules: ServerRules, server: InternalServer, transport: Any, limits: Any) -> None:
        super().__init__(server, transport, limits)
        self._rules = rules
        #: When it last had a request admitted.
        self.asked = 0

    @property
    def _policy(self) -> Any:
        return self._connection.security_policy

    @property
    def _channel(self) -> SecureChannel:
        policy = self._policy
        is_signed = policy.Mode != ua.MessageSecurityMode.None_
        return SecureChannel(self.name[0], policy, bytes(policy.peer_certificate) if is_signed else None)

    def send_response(self, *arguments: Any, **more: Any) -> None:
        if not self._transport.is_closing():
            super().send_response(*arguments, **more)  # type: ignore[no-untyped-call]
        if self._transport.get_write_buffer_size() > self._rules.most_unsent:
            log.warning("client refused", address=self.name[0], cause="it does not read its answers")
            self._transport.abort()

    def get_publish_request(self, subscription_id: Any) -> Any:
        """The request to publish with. There is none for a client that has gone, or may no longer look."""
        session = self.session
        if self._transport.is_closing() or not (session and session.owns(subscription_id)):
            return None
        if not session.is_still_admitted():
            self._transport.close()
            return None
        return super().get_publish_request(subscription_id)

    async def _process_message(self, typeid: ua.NodeId, requesthdr: Any, seqhdr: Any, body: Any) -> bool:
        try:
            return await self._serve(typeid, requesthdr, seqhdr, body)
        except NotEnoughData:
            raise ServiceError(StatusCodes.BadDecodingError) from None

    async def _serve(self, typeid: ua.NodeId, requesthdr: Any, seqhdr: Any, body: Any) -> bool:
        service = None if typeid.NamespaceIndex else typeid.Identifier
        token, allowed = requesthdr.AuthenticationToken, self._rules.services
        response: Any
        if service in _REGISTRATION or (
            allowed and service not in (*allowed, *_WITHOUT_SESSION, *_OF_SESSIONS)
        ):
            raise ServiceError(StatusCodes.BadServiceUnsupported)
        if service == Ids.CreateSessionRequest_Encoding_DefaultBinary:
            created = await self._create_session(_decoded(ua.CreateSessionParameters, body))
            response = ua.CreateSessionResponse(Parameters=created)
        elif service == Ids.ActivateSessionRequest_Encoding_DefaultBinary:
            activated = await self._activate_session(token, _decoded(ua.ActivateSessionParameters, body))
            response = ua.ActivateSessionResponse(Parameters=activated)
        elif service in _WITHOUT_SESSION or not (response := await self._in_session(service, token, body)):
            return bool(await super()._process_message(typeid, requesthdr, seqhdr, body))  # type: ignore[no-untyped-call]
        self.send_response(requesthdr.RequestHandle, seqhdr, response)
        return True

    async def _in_session(self, service: object, token: ua.NodeId, body: Any) -> Any:
        """Check the request. Returns the response if the service is one that asyncua lacks."""
        session = self.session
        if session is None or token != session.auth_token or session.state == SessionState.Closed:
            raise ServiceError(StatusCodes.BadSessionIdInvalid)
        if service == Ids.CloseSessionRequest_Encoding_DefaultBinary:
            return None
        if not session.is_activated():
            raise ServiceError(StatusCodes.BadSessionNotActivated)
        if not session.is_still_admitted():
            log.warning("client refused", address=self.name[0], cause="its account or certificate has lapsed")
            await session.close_session(delete_subs=True)
            raise ServiceError(StatusCodes.BadUserAccessDenied)
        session.touch()
        self.asked = time.monotonic_ns()
        for number in [number for number in self._publish_results_subs if not session.owns(number)]:
            del self._publish_results_subs[number]  # it has moved to another session
        if service == Ids.BrowseNextRequest_Encoding_DefaultBinary:
            results = await session.browse_next(_decoded(ua.BrowseNextParameters, body))
            return ua.BrowseNextResponse(Parameters=ua.BrowseNextResult(results))
        if service == Ids.ModifySubscriptionRequest_Encoding_DefaultBinary:
            revised = session.revise_subscription(_decoded(ua.ModifySubscriptionParameters, body))
            return ua.ModifySubscriptionResponse(Parameters=revised)
        return None

    async def _create_session(self, params: ua.CreateSessionParameters) -> ua.CreateSessionResult:
        rules, policy, channel = self._rules, self._policy, self._channel
        rules.admit_channel(channel, params.ClientDescription.ApplicationUri or "")
        if self.session and rules.is_for_one_peer:
            raise ServiceError(StatusCodes.BadTooManySessions)
        await self._leave_session()
        if len(self.iserver._external_sessions) >= _MOST_SESSIONS:
            raise ServiceError(StatusCodes.BadTooManySessions)
        self.session, self.asked = rules.make_session(self.iserver), time.monotonic_ns()
        self.session.processor, self.session.certificate = self, channel.certificate
        if not params.RequestedSessionTimeout >= 0:  # or not a number
            params.RequestedSessionTimeout = ua.Duration(0)
        result = await self.session.create_session(params, self.sockname)
        result.MaxRequestMessageSize = ua.UInt32(rules.largest_request)
        if rules.identity:  # also without encryption, so that a password can be encrypted
            result.ServerCertificate = ua.ByteString(der_of(rules.identity.certificate))
        signed = (channel.certificate or b"") + (params.ClientNonce or b"")
        result.ServerSignature.Signature = policy.asymmetric_cryptography.signature(signed)
        result.ServerSignature.Algorithm = ua.String(policy.AsymmetricSignatureURI)
        return result

    async def _activate_session(self, token: ua.NodeId, params: Any) -> ua.ActivateSessionResult:
        """Activate a session. It may come from another connection, with the same certificate and account."""
        rules, policy, channel = self._rules, self._policy, self._channel
        session = self.iserver.lookup_external_session(token)
        if not isinstance(session, ServerSession) or not (session is self.session or session.is_activated()):
            raise ServiceError(StatusCodes.BadSessionIdInvalid)
        if session.certificate != channel.certificate:
            raise ServiceError(StatusCodes.BadSecurityChecksFailed)
        rules.admit_channel(channel)
        nonce = session.nonce or b""
        try:
            signed = (policy.host_certificate or b"") + nonce
            policy.asymmetric_cryptography.verify(signed, params.ClientSignature.Signature or b"")
        except InvalidSignature:
            raise ServiceError(StatusCodes.BadApplicationSignatureInvalid) from None
        login = await rules.log_in(params.UserIdentityToken, nonce, self.name[0])
        if session is not self.session:
            if login != session.user_login:
                raise ServiceError(StatusCodes.BadIdentityTokenRejected)
            await self._leave_session()
        if session.state == SessionState.Closed:  # while the password was checked
            raise ServiceError(StatusCodes.BadSessionIdInvalid)
        if (former := session.processor) is not self and former.session is session:
            former.session = None
            former._transport.abort()
        self.session, session.processor = session, self
        return session.activate(login)

    async def _leave_session(self) -> None:
        """Leave the session. One with subscriptions is kept until it times out, for the client's return."""
        if self.session and self._should_close_session_on_transport_loss():
            await self.session.close_session(delete_subs=True)
        self.session = None
        self._publish_requests.clear()
        self._publish_results_subs.clear()


class ClientConnection(OPCUAProtocol):
    """One client's socket. If it sends anything but OPC UA, floods, or does not read, it is cut off."""

    def __init__(self, rules: ServerRules, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._rules = rules

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        if self._rules.is_for_one_peer and len(self.clients) >= self._rules.most_clients:
            quietest = min(self.clients, key=lambda client: cast(_RequestProcessor, client.processor).asked)
            self.clients.remove(quietest)
            cast(asyncio.Transport, quietest.transport).abort()
        super().connection_made(transport)
        if self.processor:
            self.processor = _RequestProcessor(self._rules, self.iserver, transport, self.limits)
            self.processor.set_policies(self.policies)  # type: ignore[no-untyped-call]

    async def _activation_watchdog(self) -> None:
        """Cut off a connection that has no session. asyncua looks only once, but a session can time out."""
        had_session = False
        while True:
            await asyncio.sleep(_SECONDS_WITHOUT_SESSION)
            session = self.processor.session if self.processor else None
            has_session = session is not None and session.is_activated()
            if not (has_session or had_session) and self.transport:
                self.transport.abort()
            had_session = has_session

    def data_received(self, data: bytes) -> None:
        """Bound the buffer. asyncua waits for a chunk of any size, and keeps what it cannot parse."""
        super().data_received(data)
        if self.transport and len(self._buffer) > _LARGEST_CHUNK:
            self._refuse(StatusCodes.BadTcpMessageTooLarge, "the chunk is too large")

    async def _process_one_msg(self, header: Any, buf: Any) -> bool:
        """Refuse a message that cannot be made out. asyncua logs it, and leaves the client waiting."""
        try:
            return await super()._process_one_msg(header, buf)
        except Exception as error:
            self._refuse(StatusCodes.BadSecurityChecksFailed, str(error)[:200] or type(error).__name__)
            return False

    def _refuse(self, code: int, cause: str) -> None:
        assert self.transport
        if self._rules.is_for_one_peer:
            self.transport.abort()
            return
        log.warning("client refused", address=self.peer_name[0], cause=f"its message is unfit: {cause}")
        encode: Any = ua_binary.uatcp_to_binary
        self.transport.write(encode(ua.MessageType.Error, ua.ErrorMessage(status(code), ua.String(""))))
        self.transport.close()
