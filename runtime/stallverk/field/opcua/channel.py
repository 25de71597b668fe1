"""asyncua's client, opened as a `Login` says, with its failures put into words."""

from __future__ import annotations

import asyncio
from typing import Any, NamedTuple

from asyncua import ua
from asyncua.client.client import Client
from asyncua.crypto import security_policies
from asyncua.ua.uaerrors._base import UaStatusCodeError
from cryptography import x509
from cryptography.hazmat.primitives import serialization

from stallverk.documents import SECOND, BadValue, format_duration

from ..resolver import cause_of
from .certificates import parse_certificate
from .login import Login, read_file

Answer = dict[str, Any]

_POLICIES: dict[str, Any] = {
    "basic256sha256": security_policies.SecurityPolicyBasic256Sha256,
    "aes128-sha256-rsaoaep": security_policies.SecurityPolicyAes128Sha256RsaOaep,
    "aes256-sha256-rsapss": security_policies.SecurityPolicyAes256Sha256RsaPss,
}
_SESSION_MILLISECONDS = 15_000


class Credentials:
    """What a login's files hold now, in DER. Raises `BadValue`."""

    def __init__(self, login: Login) -> None:
        paths = login.certificate, login.server_certificate
        ours, theirs = (parse_certificate(read_file(path), path) for path in paths)
        self.ours, self.theirs = (each.public_bytes(serialization.Encoding.DER) for each in (ours, theirs))
        self.key = _private_key(login)
        self.policy = _POLICIES[login.policy]
        self.mode = (
            ua.MessageSecurityMode.SignAndEncrypt if login.is_encrypted else ua.MessageSecurityMode.Sign
        )
        uris = (
            uri
            for extension in ours.extensions
            if isinstance(extension.value, x509.SubjectAlternativeName)
            for uri in extension.value.get_values_for_type(x509.UniformResourceIdentifier)
        )
        #: Our application URI, if the certificate names one.
        self.uri = next(uris, "")


class _KeptSession(NamedTuple):
    """What it takes to activate a session on a new connection."""

    token: ua.NodeId
    nonce: Any
    user_policies: list[ua.UserTokenPolicy]
    certificate: bytes | None


class _Client(Client):
    """A PLC has few sessions, and keeps a lost one until it times out. So ours is taken up again."""

    #: Whether an OPC UA server has answered at the address.
    is_reached = False
    #: The session that the server may still have.
    kept: _KeptSession | None = None

    async def activate_session(self, *arguments: Any, **keywords: Any) -> ua.ActivateSessionResult:
        result = await super().activate_session(*arguments, **keywords)
        token, certificate = self.uaclient.session.authentication_token, self.security_policy.peer_certificate
        self.kept = _KeptSession(token, self._server_nonce, self._policy_ids, certificate)
        return result

    async def _try_resume_persisted_session(self) -> bool:
        """asyncua calls this before it creates a session. Its own version needs a file."""
        if not (kept := self.kept):
            return False
        policy, pinned = self.security_policy, self.security_policy.peer_certificate
        self.uaclient.session.restore_authentication_token(kept.token)
        self._server_nonce, self._policy_ids = kept.nonce, kept.user_policies
        policy.peer_certificate = pinned or kept.certificate
        try:
            await self._activate_with_credentials()
        except UaStatusCodeError:
            self.uaclient.session.reset_authentication_token()
            self.kept, self._server_nonce, policy.peer_certificate = None, None, pinned
            return False
        except ConnectionError:  # some servers hang up on a session that they do not know
            self.kept = None
            raise
        self._start_renew_loop()
        return True

    async def send_hello(self) -> None:
        await super().send_hello()
        self.is_reached = True


class Channel:
    def __init__(self, url: str, timeout: float, login: Login) -> None:
        self._url, self._timeout, self._login = url, timeout, login
        self.client = _Client(url)
        self._closing: set[asyncio.Task[None]] = set()

    async def open(self) -> None:
        login, kept = self._login, self.client.kept
        # Its own probe would end a session that is merely slow. Our requests are probe enough.
        client = self.client = _Client(self._url, self._timeout, watchdog_intervall=3600)
        client.kept = kept
        client.name = client.description = "Stallverk"
        client.application_uri, client.product_uri = "urn:stallverk:field-client", "urn:stallverk"
        client.session_timeout = _SESSION_MILLISECONDS
        if login.policy != "none":
            shown = Credentials(login)
            client.application_uri = shown.uri or client.application_uri
            await client.set_security(shown.policy, shown.ours, shown.key, None, shown.theirs, shown.mode)
        if login.password:
            client.set_user(login.user)
            client.set_password(login.password.read())
        await client.connect()

    def give_up(self, error: Exception, was_open: bool) -> Answer:
        """End the connection, and return what to tell the executor. Only a refusal ends the session too."""
        if not isinstance(error, UaStatusCodeError):
            self.client.disconnect_socket()
        # Closing waits for answers that may never come, and the next session need not wait for that.
        self._closing.add(closing := asyncio.create_task(self.client.disconnect()))
        closing.add_done_callback(self._closing.discard)
        return {"broken": self._cause(error)} if was_open else self._connection_fault(error)

    def _connection_fault(self, error: Exception) -> Answer:
        cause = self._cause(error)
        if "User" in cause or "Identity" in cause:
            return {"broken": cause, "rejected": True}
        if self._login.policy == "none" or not self.client.is_reached:
            return {"broken": cause}
        # Servers do not tell a stranger what is wrong. Many just hang up.
        hint = "check that it trusts the certificate, and that server_certificate is its own"
        return {"broken": f"no secure session: {cause}; {hint}", "rejected": True}

    def _cause(self, error: BaseException) -> str:
        if isinstance(error, TimeoutError) or isinstance(error.__cause__, TimeoutError):
            return f"no answer within {format_duration(round(self._timeout * SECOND))}"
        if isinstance(error, UaStatusCodeError):
            return f"the server answered {ua.StatusCode(error.code).name}"
        if isinstance(error, OSError):
            return cause_of(error)
        return (str(error) or type(error).__name__)[:300]


def _private_key(login: Login) -> bytes:
    data = read_file(login.private_key)
    password = login.key_password.read().encode() if login.key_password else None
    load = serialization.load_pem_private_key if b"-----BEGIN" in data else serialization.load_der_private_key
    try:
        key = load(data, password)
    except (ValueError, TypeError):
        raise BadValue(f"{login.private_key} is not a private key, or key_password does not fit it") from None
    plain = serialization.NoEncryption()
    return key.private_bytes(serialization.Encoding.DER, serialization.PrivateFormat.PKCS8, plain)
