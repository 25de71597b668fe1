"""The trust list: the OPC UA clients whose certificates are in the folder `trusted`.

Each certificate is trusted for itself. An issuer's certificate there admits nobody else, because there is
no list of revoked ones to check against.
"""

from __future__ import annotations

import os
from contextlib import suppress
from pathlib import Path

import structlog
from cryptography import x509
from cryptography.hazmat.primitives.serialization import Encoding

from stallverk.documents import DocumentError
from stallverk.opcua.certificates import thumbprint

from .certificates import read_certificate
from .folder import AccessFolder

_MOST_REJECTED = 100

log = structlog.get_logger()


def certificates_in(folder: Path) -> dict[Path, x509.Certificate]:
    """Other files are passed over."""
    found = {}
    with suppress(OSError):
        for path in sorted(folder.iterdir()):
            with suppress(DocumentError):
                if path.is_file() and not path.name.startswith("."):
                    found[path] = read_certificate(path)
    return found


def keep(folder: AccessFolder, where: Path, certificate: x509.Certificate) -> None:
    folder.write(where / f"{thumbprint(certificate)}.der", certificate.public_bytes(Encoding.DER), 0o644)


class TrustList:
    def __init__(self, folder: AccessFolder) -> None:
        self._folder = folder
        self._version: object = None
        self._trusted: set[bytes] = set()

    def __contains__(self, der: bytes) -> bool:
        try:
            with os.scandir(self._folder.trusted) as entries:
                version = [(entry.name, entry.stat(follow_symlinks=False).st_ctime_ns) for entry in entries]
        except OSError:
            return False
        if version != self._version:
            found = certificates_in(self._folder.trusted).values()
            self._version, self._trusted = version, {one.public_bytes(Encoding.DER) for one in found}
        return der in self._trusted

    def reject(self, certificate: x509.Certificate) -> None:
        """Keep it for someone to look at. The oldest make room, so that strangers cannot fill the disk."""
        try:
            keep(self._folder, self._folder.rejected, certificate)
            by_age = sorted(self._folder.rejected.glob("*.der"), key=lambda path: path.stat().st_mtime_ns)
            for path in by_age[:-_MOST_REJECTED]:
                path.unlink(missing_ok=True)
        except OSError as error:
            log.warning("certificate not kept", folder=str(self._folder.rejected), cause=error.strerror)
