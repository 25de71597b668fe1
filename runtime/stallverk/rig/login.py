"""Connect to a station's OPC UA panel, and say in plain words why that failed."""

from __future__ import annotations

import logging
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from ipaddress import ip_address
from urllib.parse import urlsplit

from stallverk.documents import BadValue
from stallverk.opcua.client import SessionClient, UaError, cause_of_failure
from stallverk.opcua.login import Login

# What asyncua raises when a server refuses, hangs or goes away.
CONNECTION_FAULTS = (UaError, OSError)

_CAUSES = {
    "BadUserAccessDenied": "the user name or password is wrong, or one is needed; see --user",
    "BadIdentityToken": "it wants another kind of login; see --user",
    "BadCertificateUntrusted": "it does not trust this certificate yet; see 'stallverk certificates'",
    "No matching endpoints": "it wants encryption (see --certificate), or does not offer it",
    "BadSecurityPolicyRejected": "it wants encryption; see --certificate",
}


def cause_of(error: Exception) -> str:
    text = cause_of_failure(error, "there is no answer")
    return next((cause for word, cause in _CAUSES.items() if word in text), text)


@asynccontextmanager
async def connected(url: str, login: Login) -> AsyncIterator[SessionClient]:
    """Raises `BadValue` for what is wrong on this side, and `CONNECTION_FAULTS` for the rest."""
    logging.getLogger("asyncua").setLevel(logging.CRITICAL)
    _check_url(url, login)
    client = SessionClient(url, timeout=30, seconds_between_probes=30)
    await client.log_in(login)
    try:
        yield client
    finally:
        with suppress(*CONNECTION_FAULTS):
            await client.disconnect()


def _check_url(url: str, login: Login) -> None:
    try:
        parts = urlsplit(url)
        host = (parts.hostname or "").encode("idna").decode()
        is_whole = parts.scheme == "opc.tcp" and host and parts.port
    except ValueError:
        is_whole = False
    if "@" in url:
        raise BadValue("a password does not belong in the address", "use --user and --password-file")
    if not is_whole:
        raise BadValue(f"bad address '{url}'", "write opc.tcp://HOST:PORT")
    if login.user and not login.certificate and not _is_loopback(host):
        raise BadValue("a password goes to another machine only with encryption", "see --certificate")


def _is_loopback(host: str) -> bool:
    try:
        return host == "localhost" or ip_address(host).is_loopback
    except ValueError:
        return False
