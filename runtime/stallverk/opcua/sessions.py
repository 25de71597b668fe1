"""The Discovery and Session services. Every other request is checked against its session here."""

from __future__ import annotations

import asyncio
import time
from dataclasses import replace
from typing import Any

from asyncua import ua
from asyncua.server.internal_server import InternalServer
from asyncua.ua.status_codes import StatusCodes
from cryptography.exceptions import InvalidSignature

from .certificates import der_of
from .connection import ClientRequest
from .limits import MOST_SESSIONS
from .refusals import ServiceRefused
from .session import ServerSession, SessionRules
from .values import clamped

#: In milliseconds.
_SHORTEST_TIMEOUT, _LONGEST_TIMEOUT = 5_000.0, 600_000.0
_SHORTEST_NONCE = 32
#: What asyncua calls the policies of the endpoints.
_POLICY_IDS = {ua.AnonymousIdentityToken: "anonymous", ua.UserNameIdentityToken: "username"}


class Sessions:
    def __init__(self, rules: SessionRules, server: InternalServer) -> None:
        self._rules, self._server = rules, server
        self._by_token: dict[ua.NodeId, ServerSession] = {}
        self._timers: dict[ServerSession, asyncio.TimerHandle] = {}

    async def _endpoints(self, request: ClientRequest, params: Any) -> list[ua.EndpointDescription]:
        """With the address that the client has dialled, and the ways to log in that are open now."""
        hidden = None if self._rules.allows_anonymous else ua.UserTokenType.Anonymous
        return [
            replace(
                one, UserIdentityTokens=[way for way in one.UserIdentityTokens if way.TokenType != hidden]
            )
            for one in await self._server.get_endpoints(params, request.connection.own_address)
        ]

    async def get_endpoints(self, request: ClientRequest, params: Any) -> list[ua.EndpointDescription]:
        found, profiles = await self._endpoints(request, params), params.ProfileUris
        return [one for one in found if not profiles or one.TransportProfileUri in profiles]

    async def find_servers(self, request: ClientRequest, params: Any) -> list[ua.ApplicationDescription]:
        own = (await self._endpoints(request, params))[0].Server
        return [own] if not params.ServerUris or own.ApplicationUri in params.ServerUris else []

    async def create(self, request: ClientRequest, params: Any) -> ua.CreateSessionResult:
        rules, connection = self._rules, request.connection
        _, policy, certificate = channel = connection.security
        rules.admit_channel(channel, params.ClientDescription.ApplicationUri or "")
        if certificate:
            if not (params.ClientCertificate or b"").startswith(certificate):  # its issuers may follow
                raise ServiceRefused(
                    StatusCodes.BadSecurityChecksFailed, "its certificate is not its channel's"
                )
            if len(params.ClientNonce or b"") < _SHORTEST_NONCE:
                raise ServiceRefused(StatusCodes.BadNonceInvalid, "its nonce is too short")
        if rules.is_for_one_peer and any(one.connection is connection for one in self._timers):
            raise ServiceRefused(StatusCodes.BadTooManySessions, "it has a session already")
        self._make_room()
        session, timeout = rules.make_session(), params.RequestedSessionTimeout
        session.connection, session.certificate = connection, certificate
        session.largest_response = params.MaxResponseMessageSize
        timeout = clamped(timeout, _SHORTEST_TIMEOUT, _LONGEST_TIMEOUT)
        self._by_token[session.token], connection.asked = session, session.asked
        self._watch(session, timeout / 1000)
        result: Any = ua.CreateSessionResult(session.session_id, RevisedSessionTimeout=timeout)
        result.AuthenticationToken, result.ServerNonce = session.token, session.nonce
        result.ServerEndpoints = await self._endpoints(request, params)
        result.MaxRequestMessageSize = rules.largest_request
        if rules.identity:  # also without encryption, so that a password can be encrypted
            result.ServerCertificate = der_of(rules.identity.certificate)
        signed = (certificate or b"") + (params.ClientNonce or b"")
        result.ServerSignature.Signature = policy.asymmetric_cryptography.signature(signed)
        result.ServerSignature.Algorithm = policy.AsymmetricSignatureURI
        return result  # type: ignore[no-any-return]

    def _make_room(self) -> None:
        """A session that is dead, or was never activated, gives way to a new one."""
        if len(self._timers) < MOST_SESSIONS:
            return
        spare = [one for one in self._timers if one.seems_dead or not one.is_activated]
        if not spare:
            raise ServiceRefused(StatusCodes.BadTooManySessions, f"{MOST_SESSIONS} sessions are in use")
        oldest = min(spare, key=lambda one: (one.connection.is_open, one.asked))
        cause = "it is not in use, and a new one needs its place"
        self._rules.log_refusal("session dropped", oldest.connection.peer[0], cause=cause)
        self._close(oldest, delete_subscriptions=True)

    def _watch(self, session: ServerSession, timeout: float) -> None:
        if (left := session.asked + timeout - time.monotonic()) > 0:
            self._timers[session] = asyncio.get_running_loop().call_later(left, self._watch, session, timeout)
        else:
            self._close(session, delete_subscriptions=False)

    def _close(self, session: ServerSession, delete_subscriptions: bool) -> None:
        del self._by_token[session.token]
        self._timers.pop(session).cancel()
        session.close(delete_subscriptions)

    def close_all(self) -> None:
        for session in list(self._timers):
            self._close(session, delete_subscriptions=True)

    def _find(self, request: ClientRequest, may_move: bool = False) -> ServerSession:
        if (session := self._by_token.get(request.header.AuthenticationToken)) is None:
            raise ServiceRefused(StatusCodes.BadSessionIdInvalid, "its session is unknown, or has ended")
        if session.connection is not request.connection and not (may_move and session.is_activated):
            raise ServiceRefused(
                StatusCodes.BadSecureChannelIdInvalid, "its session belongs to another connection"
            )
        return session

    async def activate(self, request: ClientRequest, params: Any) -> ua.ActivateSessionResult:
        """Activate a session. It may come from another connection, with the same certificate and account."""
        session, connection, token = self._find(request, True), request.connection, params.UserIdentityToken
        address, policy, certificate = channel = connection.security
        if session.certificate != certificate:
            raise ServiceRefused(StatusCodes.BadSecurityChecksFailed, "its session has another certificate")
        self._rules.admit_channel(channel)
        try:
            signed = (policy.host_certificate or b"") + session.nonce
            policy.asymmetric_cryptography.verify(signed, params.ClientSignature.Signature or b"")
        except InvalidSignature:
            raise ServiceRefused(
                StatusCodes.BadApplicationSignatureInvalid, "its signature is wrong"
            ) from None
        if type(token) in _POLICY_IDS and token.PolicyId not in (None, "", _POLICY_IDS[type(token)]):
            raise ServiceRefused(
                StatusCodes.BadIdentityTokenInvalid, "its log-in names a policy that is not offered"
            )
        login = await self._rules.log_in(token, session.nonce, address)
        self._find(request, True)  # it may have ended while the password was checked
        if session.connection is not connection and login != session.user_login:
            raise ServiceRefused(
                StatusCodes.BadIdentityTokenRejected, "its session belongs to another account"
            )
        session.activate(connection, login)
        connection.asked = session.asked
        return ua.ActivateSessionResult(ua.ByteString(session.nonce))

    async def close(self, request: ClientRequest, delete_subscriptions: bool) -> None:
        self._close(self._find(request), delete_subscriptions)

    def admit(self, request: ClientRequest) -> ServerSession:
        """The session of a request that needs one. Raises `ServiceRefused`."""
        session = self._find(request)
        if not session.is_activated:
            self._close(session, delete_subscriptions=True)
            raise ServiceRefused(StatusCodes.BadSessionNotActivated, "it has not activated its session")
        if not session.is_still_admitted():
            self._close(session, delete_subscriptions=True)
            cause = "its account or certificate has lapsed"
            self._rules.log_refusal("client refused", request.connection.peer[0], cause=cause)
            raise ServiceRefused(StatusCodes.BadUserAccessDenied, cause)
        session.asked = request.connection.asked = time.monotonic()
        return session
