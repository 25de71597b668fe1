"""Which channels and users the panel admits. asyncua would let an encrypted password be replayed."""

from __future__ import annotations

import hmac
import os
from collections.abc import Callable
from datetime import UTC, datetime
from typing import Any

import structlog
from asyncua import ua
from asyncua.crypto import uacrypto
from asyncua.ua.status_codes import StatusCodes
from cryptography import x509

from stallverk.opcua.certificates import thumbprint, uris_of
from stallverk.opcua.refusals import ServiceRefused
from stallverk.opcua.rules import SecureChannel
from stallverk.opcua.session import ServerSession, SessionRules
from stallverk.panel.access import Access, AccountLogin, LoginRefused, Role
from stallverk.panel.access.certificates import own_identity, server_uri
from stallverk.panel.access.trust import TrustList
from stallverk.panel.settings import PanelSettings

_SHORTEST_KEY = 2048
_DECRYPTERS: dict[str, Any] = {
    "http://www.w3.org/2001/04/xmlenc#rsa-oaep": uacrypto.decrypt_rsa_oaep,
    "http://opcfoundation.org/UA/security/rsa-oaep-sha2-256": uacrypto.decrypt_rsa_oaep_sha256,
}
_LONGEST_SECRET = 4096

log = structlog.get_logger()


class Security(SessionRules):
    #: It is set once the address space has been built.
    session_maker: Callable[[], ServerSession]

    def __init__(self, settings: PanelSettings, access: Access, station: str) -> None:
        """It makes the server's certificate if there is none, which takes a while."""
        self.endpoint = settings.opcua_endpoint
        self._access = access
        self._needs_encryption = settings.needs_encryption(self.endpoint)
        self.uri = server_uri(station)
        folder = settings.access_folder
        self._trust = TrustList(folder) if folder else None
        if folder is None:
            return
        if self._needs_encryption or folder.certificate("opcua").exists() or os.access(folder.path, os.W_OK):
            self.identity = own_identity(folder, "opcua", self.endpoint.host, self.uri)
            self.uri = next(iter(uris_of(self.identity.certificate)), self.uri)  # clients compare the two
        else:
            cause = f"{folder.path} cannot be written"
            log.warning("no certificate", cause=cause, effect="OPC UA offers no encryption")

    @property
    def policies(self) -> list[ua.SecurityPolicyType]:
        kinds = ua.SecurityPolicyType
        encrypted = [
            kinds.Basic256Sha256_SignAndEncrypt,
            kinds.Aes128Sha256RsaOaep_SignAndEncrypt,
            kinds.Aes256Sha256RsaPss_SignAndEncrypt,
        ]
        return [kinds.NoSecurity] * (not self._needs_encryption) + encrypted * bool(self.identity)

    @property
    def allows_anonymous(self) -> bool:
        return self.role_of(None) is not None

    def make_session(self) -> ServerSession:
        return self.session_maker()

    def admit_channel(self, channel: SecureChannel, claimed_uri: str | None = None) -> None:
        is_encrypted = channel.policy.Mode == ua.MessageSecurityMode.SignAndEncrypt
        client = channel.certificate if is_encrypted else None
        if client is None:
            if self._needs_encryption:
                raise ServiceRefused(StatusCodes.BadSecurityPolicyRejected, "its channel is not encrypted")
            return
        assert self._trust
        certificate = x509.load_der_x509_certificate(client)
        if not certificate.not_valid_before_utc <= datetime.now(UTC) <= certificate.not_valid_after_utc:
            code, cause = StatusCodes.BadCertificateTimeInvalid, "its certificate is out of date"
        elif getattr(certificate.public_key(), "key_size", 0) < _SHORTEST_KEY:
            code, cause = (
                StatusCodes.BadCertificatePolicyCheckFailed,
                f"its key has under {_SHORTEST_KEY} bits",
            )
        elif client not in self._trust:
            self._trust.reject(certificate)
            code = StatusCodes.BadCertificateUntrusted
            cause = "its certificate is not trusted; see 'stallverk certificates list'"
        elif claimed_uri is not None and claimed_uri not in uris_of(certificate):
            code = StatusCodes.BadCertificateUriInvalid
            cause = f"its certificate does not name its application URI, {claimed_uri[:200]}"
        else:
            return
        raise ServiceRefused(code, cause, thumbprint=thumbprint(certificate))

    def still_trusts(self, client: bytes | None) -> bool:
        return client is None or (self._trust is not None and client in self._trust)

    def role_of(self, login: AccountLogin | None) -> Role | None:
        return self._access.role_of(login) if login else self._access.anonymous_role(self.endpoint)

    async def log_in(self, token: Any, nonce: bytes, address: str) -> AccountLogin | None:
        """Who the client is, or None if anonymous. While there are no accounts, no name is believed."""
        is_empty = isinstance(token, ua.ExtensionObject) and token.TypeId.is_null()
        if isinstance(token, ua.UserNameIdentityToken) and self._access.has_accounts:
            try:
                return await self._access.log_in(token.UserName or "", self._password(token, nonce), address)
            except LoginRefused:
                cause = "its name or password is wrong, or it has failed too often"
                raise ServiceRefused(StatusCodes.BadUserAccessDenied, cause) from None
        if not (is_empty or isinstance(token, ua.AnonymousIdentityToken | ua.UserNameIdentityToken)):
            raise ServiceRefused(StatusCodes.BadIdentityTokenInvalid, "its way of logging in is not offered")
        if not self.allows_anonymous:
            raise ServiceRefused(StatusCodes.BadIdentityTokenRejected, "it gave no account")
        return None

    def _password(self, token: ua.UserNameIdentityToken, nonce: bytes) -> str:
        secret = bytes(token.Password or b"")
        try:
            if len(secret) > _LONGEST_SECRET:
                raise ValueError
            if token.EncryptionAlgorithm:
                key: Any = self.identity.key if self.identity else None
                size, decrypt = key.key_size // 8, _DECRYPTERS[token.EncryptionAlgorithm]
                plain = b"".join(decrypt(key, secret[at : at + size]) for at in range(0, len(secret), size))
                secret = plain[4 : 4 + int.from_bytes(plain[:4], "little")]
                if not hmac.compare_digest(secret[-len(nonce) :], nonce):
                    raise ValueError
                secret = secret[: -len(nonce)]
            return secret.decode()
        except (ValueError, KeyError, AttributeError):
            raise ServiceRefused(StatusCodes.BadIdentityTokenInvalid, "its password cannot be read") from None
