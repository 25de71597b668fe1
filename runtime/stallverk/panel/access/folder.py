"""What lies where in the folder of accounts and certificates."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from stallverk.system.files import lock


@dataclass(frozen=True)
class AccessFolder:
    path: Path

    @property
    def accounts(self) -> Path:
        return self.path / "accounts.yaml"

    @property
    def trusted(self) -> Path:
        return self.path / "trusted"

    @property
    def rejected(self) -> Path:
        return self.path / "rejected"

    def certificate(self, server: str) -> Path:
        """The path of the certificate of the server `opcua` or `web`."""
        return self.path / f"{server}.crt"

    def key(self, server: str) -> Path:
        return self.path / f"{server}.key"

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Keep others from changing it meanwhile. It is made if it is not there."""
        self.path.mkdir(0o700, parents=True, exist_ok=True)
        descriptor = os.open(self.path, os.O_RDONLY)
        try:
            lock(descriptor, waits=True)
            yield
        finally:
            os.close(descriptor)

    def write(self, path: Path, data: bytes, mode: int = 0o600) -> None:
        """All of it or nothing. It gets the folder's owner, so that a service can read what root writes."""
        if not path.parent.is_dir():
            path.parent.mkdir(0o700, exist_ok=True)
            self._hand_over(path.parent)
        descriptor, draft = tempfile.mkstemp(prefix=".", dir=path.parent)
        try:
            with open(descriptor, "wb") as file:
                os.fchmod(descriptor, path.stat().st_mode & 0o777 if path.exists() else mode)
                self._hand_over(descriptor)
                file.write(data)
                file.flush()
                os.fsync(descriptor)
            os.replace(draft, path)
        finally:
            Path(draft).unlink(missing_ok=True)

    def _hand_over(self, file: Path | int) -> None:
        owner = self.path.stat()
        with suppress(PermissionError):
            os.chown(file, owner.st_uid, owner.st_gid)
