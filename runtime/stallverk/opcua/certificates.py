"""Certificates and keys, as people have them: in PEM or DER."""

from __future__ import annotations

from dataclasses import dataclass

from cryptography import x509
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric.types import PrivateKeyTypes

from stallverk.documents import BadValue

_PEM = b"-----BEGIN"


@dataclass(frozen=True)
class Identity:
    """A certificate and its key."""

    certificate: x509.Certificate
    key: PrivateKeyTypes


def parse_certificate(data: bytes, name: object) -> x509.Certificate:
    """Raises `BadValue`, which speaks of it by this name."""
    load = x509.load_pem_x509_certificate if _PEM in data else x509.load_der_x509_certificate
    try:
        return load(data)
    except (ValueError, x509.InvalidVersion):
        raise BadValue(f"{name} is not a certificate in PEM or DER form") from None


def parse_key(data: bytes, name: object, password: str | None) -> PrivateKeyTypes:
    """Raises `BadValue`, which speaks of it by this name."""
    load = serialization.load_pem_private_key if _PEM in data else serialization.load_der_private_key
    try:
        return load(data, None if password is None else password.encode())
    except (ValueError, TypeError, UnsupportedAlgorithm):
        fault = " without a passphrase" if password is None else ", or key_password does not fit it"
        raise BadValue(f"{name} is not a private key{fault}") from None


def der_of(certificate: x509.Certificate) -> bytes:
    return certificate.public_bytes(serialization.Encoding.DER)


def thumbprint(certificate: x509.Certificate) -> str:
    """As OPC UA clients show it."""
    return certificate.fingerprint(hashes.SHA1()).hex()


def alternative_names(certificate: x509.Certificate) -> x509.SubjectAlternativeName:
    try:
        return certificate.extensions.get_extension_for_class(x509.SubjectAlternativeName).value
    except (x509.ExtensionNotFound, x509.DuplicateExtension, x509.UnsupportedGeneralNameType, ValueError):
        return x509.SubjectAlternativeName([])


def uris_of(certificate: x509.Certificate) -> list[str]:
    return alternative_names(certificate).get_values_for_type(x509.UniformResourceIdentifier)


def hosts_of(certificate: x509.Certificate) -> list[str]:
    names = alternative_names(certificate)
    return [*names.get_values_for_type(x509.DNSName), *map(str, names.get_values_for_type(x509.IPAddress))]
