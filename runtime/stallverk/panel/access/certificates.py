"""The servers' own certificates. One that exists is never replaced unasked, since clients have it pinned."""

from __future__ import annotations

import socket
import ssl
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta
from pathlib import Path
from urllib.parse import quote

import structlog
from cryptography import x509
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import rsa
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID

from stallverk.documents import BadValue, DocumentError, Place, Source, read_bytes
from stallverk.opcua.certificates import Identity, hosts_of, parse_certificate, thumbprint
from stallverk.panel.endpoint import ip_address, is_host
from stallverk.system.sockets import interface_addresses

from .folder import AccessFolder

#: Apple's systems refuse a TLS certificate that lasts longer than 825 days.
_LIFE = {"opcua": timedelta(days=3650), "web": timedelta(days=820)}
_NOTICE = timedelta(days=30)

log = structlog.get_logger()


def server_uri(name: str) -> str:
    return f"urn:stallverk-server:{quote(name)}"


def own_hosts() -> list[str]:
    """The names and addresses by which this machine may be dialled, found without asking DNS."""
    hosts = [socket.gethostname().lower(), "localhost", "127.0.0.1", "::1", *interface_addresses()]
    return [host for host in dict.fromkeys(hosts) if is_host(host)]


def make_identity(server: str, hosts: Iterable[str] = (), uri: str = "") -> Identity:
    """A self-signed certificate for these hosts and this machine's own. OPC UA needs the server's URI."""
    key = rsa.generate_private_key(65537, 2048)
    names: list[x509.GeneralName] = [x509.UniformResourceIdentifier(uri)] if uri else []
    for host in dict.fromkeys([*hosts, *own_hosts()]):
        if (address := ip_address(host)) is None:
            names.append(x509.DNSName(host))
        elif not address.is_unspecified:
            names.append(x509.IPAddress(address))
    subject = x509.Name(
        [
            x509.NameAttribute(NameOID.COMMON_NAME, f"Stallverk {server} on {own_hosts()[0]}"[:64]),
            x509.NameAttribute(NameOID.ORGANIZATION_NAME, "Stallverk"),
        ]
    )
    is_opcua = server == "opcua"
    usage = x509.KeyUsage(
        digital_signature=True,
        key_encipherment=True,
        content_commitment=is_opcua,
        data_encipherment=is_opcua,
        key_cert_sign=is_opcua,
        key_agreement=False,
        crl_sign=False,
        encipher_only=False,
        decipher_only=False,
    )
    purposes = [ExtendedKeyUsageOID.SERVER_AUTH, *([ExtendedKeyUsageOID.CLIENT_AUTH] if is_opcua else [])]
    start = datetime.now(UTC) - timedelta(days=1)  # a client's clock may be behind
    certificate = (
        x509.CertificateBuilder(subject, subject, key.public_key(), x509.random_serial_number())
        .not_valid_before(start)
        .not_valid_after(start + _LIFE[server])
        .add_extension(x509.SubjectAlternativeName(names), critical=False)
        .add_extension(x509.BasicConstraints(ca=False, path_length=None), critical=True)
        .add_extension(usage, critical=True)
        .add_extension(x509.ExtendedKeyUsage(purposes), critical=False)
        .add_extension(x509.SubjectKeyIdentifier.from_public_key(key.public_key()), critical=False)
        .add_extension(x509.AuthorityKeyIdentifier.from_issuer_public_key(key.public_key()), critical=False)
        .sign(key, hashes.SHA256())
    )
    return Identity(certificate, key)


def save_identity(folder: AccessFolder, server: str, identity: Identity) -> None:
    """The certificate goes last: until it is there, the pair counts as not made."""
    pem = serialization.Encoding.PEM
    secret = identity.key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    folder.write(folder.key(server), secret)
    folder.write(folder.certificate(server), identity.certificate.public_bytes(pem), 0o644)


def own_identity(folder: AccessFolder, server: str, host: str, uri: str = "") -> Identity:
    """The one in the folder, made if there is none. Raises `DocumentError` or `OSError`."""
    path = folder.certificate(server)
    with folder.locked():
        if not path.exists():
            save_identity(folder, server, made := make_identity(server, [host], uri))
            log.info("certificate made", file=str(path), thumbprint=thumbprint(made.certificate))
        identity = read_identity(folder, server)
    hint = "renew it with 'stallverk certificates make --replace'"
    if (end := identity.certificate.not_valid_after_utc) < datetime.now(UTC) + _NOTICE:
        log.warning("certificate is unfit", file=str(path), cause=f"it ends on {end:%Y-%m-%d}", hint=hint)
    if host not in ("0.0.0.0", "::", *hosts_of(identity.certificate)):
        log.warning("certificate is unfit", file=str(path), cause=f"it does not name {host}", hint=hint)
    return identity


def read_identity(folder: AccessFolder, server: str) -> Identity:
    certificate, path = read_certificate(folder.certificate(server)), folder.key(server)
    try:
        key = serialization.load_pem_private_key(read_bytes(path), None)
    except (ValueError, TypeError, UnsupportedAlgorithm):
        raise _unfit(path, "this is not a private key in PEM form, without a password") from None
    if key.public_key() != certificate.public_key():
        raise _unfit(path, f"this is not the key of {folder.certificate(server).name}")
    if server == "opcua" and not isinstance(key, rsa.RSAPrivateKey):
        raise _unfit(path, "OPC UA needs an RSA key")
    return Identity(certificate, key)


def read_certificate(path: Path) -> x509.Certificate:
    try:
        return parse_certificate(read_bytes(path), "this")
    except BadValue as error:
        raise _unfit(path, error.message) from None


def _unfit(path: Path, message: str) -> DocumentError:
    return DocumentError.at(Place(Source(str(path))), message)


def web_context(folder: AccessFolder, host: str) -> ssl.SSLContext:
    own_identity(folder, "web", host)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.minimum_version = ssl.TLSVersion.TLSv1_2
    context.load_cert_chain(folder.certificate("web"), folder.key("web"))
    return context
