"""The certificates and secrets of an OPC UA session, as an I/O map or a command names them."""

from __future__ import annotations

import os
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, NamedTuple

from stallverk.documents import BadValue, Node, Problems, Table, Text
from stallverk.documents.shapes import TEXT, Record, RecordOf, Schema, choice, key

POLICIES = ("none", "basic256sha256", "aes128-sha256-rsaoaep", "aes256-sha256-rsapss")


class Secret(NamedTuple):
    """Where a secret is kept, or the secret itself. It is read anew for each connection."""

    file: str = ""
    env: str = ""
    text: str = ""

    def __repr__(self) -> str:
        return f"Secret({self.file or self.env!r})"

    def read(self) -> str:
        """Raises `BadValue`."""
        if self.env and self.env not in os.environ:
            raise BadValue(f"the environment variable {self.env} is not set")
        if self.env:
            return os.environ[self.env]
        try:
            return read_file(self.file).decode("utf-8-sig").rstrip("\r\n") if self.file else self.text
        except UnicodeDecodeError:
            raise BadValue(f"{self.file} is not UTF-8 text") from None


def read_file(path: str) -> bytes:
    try:
        return Path(path).read_bytes()
    except (OSError, ValueError) as error:
        raise BadValue(f"{path} cannot be read: {str(getattr(error, 'strerror', error)).lower()}") from None


class Login(NamedTuple):
    """How a session is opened."""

    policy: str = "none"
    is_encrypted: bool = True
    certificate: str = ""
    private_key: str = ""
    server_certificate: str = ""
    user: str = ""
    password: Secret | None = None
    key_password: Secret | None = None

    @classmethod
    def from_json(cls, parts: list[Any]) -> Login:
        return cls._make(Secret(*part) if isinstance(part, list) else part for part in parts)


@dataclass(kw_only=True)
class SecretSpec(Record):
    file: Text | None = key(TEXT, "A file that holds it.", None)
    env: Text | None = key(TEXT, "An environment variable that holds it.", None)


class SecretShape:
    _RECORD = RecordOf(SecretSpec)

    def read(self, node: Node, problems: Problems) -> SecretSpec | None:
        hint = "write {file: PATH} or {env: VARIABLE}"
        if not isinstance(node, Table):
            problems.error(node.place, "a secret cannot stand in the map", hint)
        elif (spec := self._RECORD.read(node, problems)) and bool(spec.file) == bool(spec.env):
            problems.error(node.place, "a secret comes from one file or one variable", hint)
        else:
            return spec
        return None

    def schema(self) -> Schema:
        return self._RECORD.schema()


@dataclass(kw_only=True)
class SecuritySpec(Record):
    security: str = key(choice(*POLICIES), "The security policy.", "none")
    mode: str = key(choice("sign-and-encrypt", "sign"), "What the policy does.", "sign-and-encrypt")
    certificate: Text | None = key(TEXT, "Stallverk's certificate, as a PEM or DER file.", None)
    private_key: Text | None = key(TEXT, "Its key, as a PEM or DER file.", None)
    key_password: SecretSpec | None = key(SecretShape(), "The password of that key.", None)
    server_certificate: Text | None = key(TEXT, "The one certificate that the server may have.", None)

    @property
    def security_keys(self) -> list[str]:
        """Those of the keys above that were written."""
        return [field.name for field in fields(SecuritySpec) if field.name in self.places]

    def login(self, problems: Problems) -> Login:
        """The log-in that these keys describe, without a user."""
        files = ("certificate", "private_key", "server_certificate")
        if self.security != "none":
            for lost in (name for name in files if not getattr(self, name)):
                problems.error(self.place_of("security"), f"security needs the key '{lost}'")
        else:
            for idle in (name for name in self.security_keys if name != "security"):
                problems.error(
                    self.place_of(idle), f"'{idle}' needs 'security'", "add security: basic256sha256"
                )
        return Login(
            self.security,
            self.mode != "sign",
            self._path(self.certificate, problems),
            self._path(self.private_key, problems),
            self._path(self.server_certificate, problems),
            key_password=self._secret(self.key_password, problems),
        )

    def _path(self, file: Text | None, problems: Problems) -> str:
        """From the map's folder. It may be checked on another machine, so a lost file is only a warning."""
        if not file:
            return ""
        path = str(Path(self.place.source.name).absolute().parent / os.path.expandvars(file))
        if not os.path.isfile(path) or not os.access(path, os.R_OK):
            problems.warn(file.place, f"{path} is not a file that this user can read")
        return path

    def _secret(self, spec: SecretSpec | None, problems: Problems) -> Secret | None:
        if spec and spec.env and spec.env not in os.environ:
            problems.warn(spec.env.place, f"the environment variable {spec.env} is not set")
        return Secret(self._path(spec.file, problems), str(spec.env or "")) if spec else None
