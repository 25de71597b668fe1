"""asyncua's client, logged in as a `Login` says, with its failures put into words."""

from __future__ import annotations

from typing import Any, NamedTuple

from asyncua import ua
from asyncua.client.client import Client
from asyncua.crypto import security_policies
from asyncua.ua.uaerrors._base import UaError, UaStatusCodeError
from cryptography.hazmat.primitives import serialization

from stallverk.system.sockets import cause_of

from .certificates import Identity, der_of, parse_certificate, parse_key, uris_of
from .login import Login, read_file

__all__ = ["Credentials", "SessionClient", "UaError", "UaStatusCodeError", "cause_of_failure"]

_POLICIES: dict[str, Any] = {
    "basic256sha256": security_policies.SecurityPolicyBasic256Sha256,
    "aes128-sha256-rsaoaep": security_policies.SecurityPolicyAes128Sha256RsaOaep,
    "aes256-sha256-rsapss": security_policies.SecurityPolicyAes256Sha256RsaPss,
}


class Credentials:
    """What a login's files hold now. Raises `BadValue`."""

    def __init__(self, login: Login) -> None:
        paths = login.certificate, login.server_certificate
        ours, theirs = (parse_certificate(read_file(path), path) for path in paths)
        password = login.key_password.read() if login.key_password else None
        self.ours = Identity(ours, parse_key(read_file(login.private_key), login.private_key, password))
        #: The other side's certificate, in DER.
        self.theirs = der_of(theirs)
        self.policy = _POLICIES[login.policy]
        self.mode = ua.MessageSecurityMode["SignAndEncrypt" if login.is_encrypted else "Sign"]
        #: Our application URI, if the certificate names one.
        self.uri = next(iter(uris_of(ours)), "")


class _KeptSession(NamedTuple):
    """What it takes to activate a session on a new connection."""

    token: ua.NodeId
    nonce: Any
    user_policies: list[ua.UserTokenPolicy]
    certificate: bytes | None


class SessionClient(Client):
    """A client for one connection. It takes up the session of the one before, if the server still has it.

    A PLC has few sessions, and keeps a lost one until it times out.
    """

    def __init__(
        self, url: str, timeout: float, seconds_between_probes: float, before: SessionClient | None = None
    ) -> None:
        super().__init__(url, timeout, watchdog_intervall=seconds_between_probes)
        self.name = self.description = "Stallverk"
        self.application_uri, self.product_uri = "urn:stallverk:field-client", "urn:stallverk"
        #: Whether an OPC UA server has answered at the address.
        self.is_reached = False
        self._kept: _KeptSession | None = before._kept if before else None

    async def log_in(self, login: Login) -> None:
        """Connect. Raises `BadValue` for what is wrong on this side."""
        if login.policy != "none":
            shown = Credentials(login)
            self.application_uri = shown.uri or self.application_uri
            key = shown.ours.key.private_bytes(
                serialization.Encoding.DER, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
            )
            await self.set_security(
                shown.policy, der_of(shown.ours.certificate), key, None, shown.theirs, shown.mode
            )
        if login.password:
            self.set_user(login.user)
            self.set_password(login.password.read())
        await self.connect()

    async def send_hello(self) -> None:
        await super().send_hello()
        self.is_reached = True

    async def activate_session(self, *arguments: Any, **keywords: Any) -> ua.ActivateSessionResult:
        result = await super().activate_session(*arguments, **keywords)
        token, certificate = self.uaclient.session.authentication_token, self.security_policy.peer_certificate
        self._kept = _KeptSession(token, self._server_nonce, self._policy_ids, certificate)
        return result

    async def _try_resume_persisted_session(self) -> bool:
        """Resume the kept session. asyncua calls this before it creates one; its own version needs a file."""
        if not (kept := self._kept):
            return False
        policy, pinned = self.security_policy, self.security_policy.peer_certificate
        self.uaclient.session.restore_authentication_token(kept.token)
        self._server_nonce, self._policy_ids = kept.nonce, kept.user_policies
        policy.peer_certificate = pinned or kept.certificate
        try:
            await self._activate_with_credentials()
        except UaStatusCodeError:
            self.uaclient.session.reset_authentication_token()
            self._kept, self._server_nonce, policy.peer_certificate = None, None, pinned
            return False
        except ConnectionError:  # some servers hang up on a session that they do not know
            self._kept = None
            raise
        self._start_renew_loop()
        return True


def cause_of_failure(error: BaseException, silence: str) -> str:
    """What asyncua has raised, in words. `silence` is the word for a timeout."""
    if isinstance(error, TimeoutError) or isinstance(error.__cause__, TimeoutError):
        return silence
    if isinstance(error, UaStatusCodeError):
        return f"the server answered {ua.StatusCode(error.code).name}"
    if isinstance(error, OSError):
        return cause_of(error)
    return (str(error) or type(error).__name__)[:300]
