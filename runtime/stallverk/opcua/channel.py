"""The connection protocol and the secure channel of Part 6, without I/O. asyncua does the cryptography."""

from __future__ import annotations

import struct
from typing import Any

from asyncua import ua
from asyncua.common.connection import MessageChunk, SecureConnection, TransportLimits
from asyncua.common.utils import Buffer
from asyncua.crypto.security_policies import SecurityPolicyNone
from asyncua.ua import ua_binary
from asyncua.ua.status_codes import StatusCodes
from asyncua.ua.uaerrors._base import UaStatusCodeError

from .refusals import ServiceRefused
from .values import decoded, encoded

HEADER_SIZE = 8
_SMALLEST_BUFFER, _LARGEST_BUFFER = 8_192, 65_535
_MOST_CHUNKS = 1_024
_LONGEST_URL = 4_096
#: Of a security token, in milliseconds.
_SHORTEST_LIFE, _USUAL_LIFE, _LONGEST_LIFE = 5_000, 3_600_000, 86_400_000
_KINDS = (b"OPNF", b"MSGF", b"MSGC", b"MSGA", b"CLOF")


class ServerChannel:
    """Turns chunks into messages and back. What a client may not send raises `ServiceRefused`."""

    def __init__(self, server: Any, policies: list[Any], largest_request: int) -> None:
        self._server, self._policies = server, policies
        self._limits = TransportLimits(_LARGEST_BUFFER, _LARGEST_BUFFER, _MOST_CHUNKS, largest_request)
        self._secure: Any = SecureConnection(SecurityPolicyNone(), self._limits)  # type: ignore[no-untyped-call]
        self._secure.set_policy_factories(policies)
        self._hello: Any = None

    @property
    def policy(self) -> Any:
        return self._secure.security_policy

    @property
    def largest_response(self) -> int:
        """In bytes before encryption, as the client's Hello has it."""
        chunk = MessageChunk.max_body_size(self.policy.symmetric_cryptography, self._limits.max_send_buffer)
        return int(min(self._hello.MaxMessageSize or 2**32, self._hello.MaxChunkCount * chunk or 2**32))

    def size_of(self, header: bytes) -> int:
        """Check the beginning of a chunk, so that nothing unfit is waited for."""
        kind, size = struct.unpack("<4sI", header)
        if kind not in (_KINDS if self._hello else (b"HELF",)):
            raise ServiceRefused(
                StatusCodes.BadTcpMessageTypeInvalid, "its message is not OPC UA, or out of turn"
            )
        if size > self._limits.max_recv_buffer:
            raise ServiceRefused(StatusCodes.BadTcpMessageTooLarge, "its chunk is too large")
        if size < 2 * HEADER_SIZE:
            raise ServiceRefused(StatusCodes.BadDecodingError, "its chunk is too short")
        return int(size)

    def acknowledge(self, chunk: bytes) -> bytes:
        """Answer a Hello. Each side names what it can receive; any version gets ours, which is 0."""
        hello, limits = decoded(ua.Hello, Buffer(chunk[HEADER_SIZE:])), self._limits
        if len((hello.EndpointUrl or "").encode(errors="replace")) > _LONGEST_URL:
            raise ServiceRefused(StatusCodes.BadTcpEndpointUrlInvalid, "its URL is too long")
        if min(hello.ReceiveBufferSize, hello.SendBufferSize) < _SMALLEST_BUFFER:
            raise ServiceRefused(
                StatusCodes.BadConnectionRejected, f"its buffer is under {_SMALLEST_BUFFER} bytes"
            )
        self._hello = hello
        limits.max_recv_buffer = min(hello.SendBufferSize, _LARGEST_BUFFER)
        limits.max_send_buffer = min(hello.ReceiveBufferSize, _LARGEST_BUFFER)
        sizes = limits.max_recv_buffer, limits.max_send_buffer, limits.max_message_size, _MOST_CHUNKS
        return struct.pack("<4s6I", b"ACKF", 28, 0, *sizes)

    def receive(self, chunk: bytes) -> Any:
        """The message that this chunk completes, if any."""
        secure, (channel, token) = self._secure, struct.unpack_from("<2I", chunk, HEADER_SIZE)
        is_opening = chunk.startswith(b"OPN")
        if channel != secure.security_token.ChannelId if secure.is_open() else not is_opening:
            raise ServiceRefused(
                StatusCodes.BadTcpSecureChannelUnknown, "it names a channel that is not its own"
            )
        if is_opening:
            uri = decoded(ua.AsymmetricAlgorithmHeader, Buffer(chunk[12:])).SecurityPolicyURI
            if not (uri == self.policy.URI if secure.is_open() else self._offers(uri)):
                raise ServiceRefused(
                    StatusCodes.BadSecurityPolicyRejected, "its security policy is not offered"
                )
        elif not token or token not in (secure.security_token.TokenId, secure.next_security_token.TokenId):
            raise ServiceRefused(StatusCodes.BadSecureChannelTokenUnknown, "its security token is unknown")
        body = Buffer(chunk)
        try:
            return secure.receive_from_header_and_body(ua_binary.header_from_binary(body), body)
        except UaStatusCodeError as error:
            raise ServiceRefused(error.code, "its request is too large") from None
        except Exception:  # the libraries raise many kinds
            cause = "its chunk is out of sequence, or wrongly signed or encrypted"
            raise ServiceRefused(StatusCodes.BadSecurityChecksFailed, cause) from None

    def _offers(self, uri: str, mode: ua.MessageSecurityMode | None = None) -> bool:
        """A channel without security is always opened, since clients ask for the endpoints on one."""
        is_plain = uri == SecurityPolicyNone.URI and mode in (None, ua.MessageSecurityMode.None_)
        return is_plain or any(policy.matches(uri, mode) for policy in self._policies)

    def open(self, message: Any) -> tuple[bytes, float]:
        """Issue or renew the token. Returns the answer, and the seconds for which the token is taken."""
        request = decoded(ua.OpenSecureChannelRequest, message.body())
        secure, wanted, header = self._secure, request.Parameters, message.SecurityHeader()
        if wanted.RequestType != ua.SecurityTokenRequestType["Renew" if secure.is_open() else "Issue"]:
            raise ServiceRefused(
                StatusCodes.BadRequestTypeInvalid, "it opens its channel twice, or renews none"
            )
        uri, mode = header.SecurityPolicyURI, wanted.SecurityMode
        if not (mode == self.policy.Mode if secure.is_open() else self._offers(uri, mode)):
            raise ServiceRefused(StatusCodes.BadSecurityModeRejected, "its security mode is not offered")
        if not secure.is_open():
            secure.select_policy(uri, header.SenderCertificate, mode)
        if len(wanted.ClientNonce or b"") < self.policy.secure_channel_nonce_length:
            raise ServiceRefused(StatusCodes.BadNonceInvalid, "its nonce is too short")
        life = min(max(wanted.RequestedLifetime or _USUAL_LIFE, _SHORTEST_LIFE), _LONGEST_LIFE)
        wanted.RequestedLifetime = life
        response = ua.OpenSecureChannelResponse(Parameters=secure.open(wanted, self._server))
        response.ResponseHeader.RequestHandle = request.RequestHeader.RequestHandle
        number = message.SequenceHeader().RequestId
        answer = secure.message_to_binary(encoded(response), ua.MessageType.SecureOpen, number)
        return answer, 1.25 * life / 1000

    def chunks(self, body: bytes, request_id: int) -> bytes:
        return bytes(self._secure.message_to_binary(body, request_id=request_id))


def error_message(code: int, cause: str) -> bytes:
    """The cause of a failed security check is not for the client."""
    reason = b"" if code == StatusCodes.BadSecurityChecksFailed else cause.encode()
    return struct.pack("<4s3I", b"ERRF", 16 + len(reason), code, len(reason)) + reason
