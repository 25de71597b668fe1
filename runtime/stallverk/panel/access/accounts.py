"""The file of accounts: names, roles and argon2 hashes."""

from __future__ import annotations

import json
import os
import re
import unicodedata
from dataclasses import dataclass, field
from enum import IntEnum

from stallverk.documents import BadValue, Problems, Text, read_yaml
from stallverk.documents.shapes import MapOf, Record, RecordOf, Scalar, choice, format_version, key

from .folder import AccessFolder

ANONYMOUS = "anonymous"
SHORTEST_PASSWORD = 8
LONGEST_PASSWORD = 256


class Role(IntEnum):
    """Each may do all that the lower ones may: look; give commands and acknowledge; force inputs."""

    VIEWER = 1
    OPERATOR = 2
    MAINTAINER = 3

    def __str__(self) -> str:
        return self.name.lower()


@dataclass(frozen=True)
class Account:
    role: Role
    hash: str


@dataclass
class Accounts:
    by_name: dict[str, Account] = field(default_factory=dict)
    #: What a client may do without logging in.
    anonymous: Role | None = Role.VIEWER


def normal(text: str) -> str:
    """Keyboards differ in how they spell å."""
    return unicodedata.normalize("NFC", text)


def check_account_name(name: str) -> None:
    if not re.fullmatch(r"\w[\w.@-]{0,63}", name):
        raise BadValue(f"bad account name {name!r}", "use up to 64 letters, digits and _ . @ -")
    if name.casefold() == ANONYMOUS:
        raise BadValue(f"'{name}' stands for clients without an account", "choose another name")


def hash_password(password: str) -> str:
    from argon2 import PasswordHasher

    if not SHORTEST_PASSWORD <= len(normal(password)) <= LONGEST_PASSWORD:
        raise BadValue(f"a password has from {SHORTEST_PASSWORD} to {LONGEST_PASSWORD} characters")
    return PasswordHasher().hash(_encoded(password))


def matches(password: str, hashed: str) -> bool:
    """Whether the password is right. It takes some tens of milliseconds, and lets other threads run."""
    from argon2 import PasswordHasher
    from argon2.exceptions import InvalidHashError, VerificationError

    try:
        return PasswordHasher().verify(hashed, _encoded(password))
    except (VerificationError, InvalidHashError):
        return False


def _encoded(password: str) -> bytes:
    return normal(password).encode(errors="surrogatepass")


def _name(text: Text) -> Text:
    check_account_name(text)
    return text


def _hash(text: Text) -> str:
    if not re.fullmatch(r"\$argon2(id|i|d)\$v=\d+\$m=\d+,t=\d+,p=\d+(\$[A-Za-z0-9+/]+){2}", text):
        raise BadValue("this is not an argon2 hash", "set a password with 'stallverk accounts password'")
    return str(text)


@dataclass(kw_only=True)
class _AccountSpec(Record):
    role: str = key(choice(*map(str, Role)), "What the account may do.")
    hash: str = key(Scalar("a hash", _hash), "The argon2 hash of its password.")


@dataclass(kw_only=True)
class _AccountsFile(Record):
    format: int = key(format_version(1), "The version of this file's format.")
    anonymous: str = key(choice("viewer", "none"), "What a client may do without an account.", "viewer")
    accounts: dict[Text, _AccountSpec] = key(
        MapOf(RecordOf(_AccountSpec), Scalar("a name", _name)), "The accounts, by name.", factory=dict
    )


def read_accounts(folder: AccessFolder) -> Accounts | None:
    """Read the accounts: None only if there is certainly no such file. Raises `DocumentError`."""
    try:
        os.lstat(folder.accounts)
    except FileNotFoundError:
        return None
    except OSError:
        pass  # reading it says why
    problems = Problems()
    file = RecordOf(_AccountsFile).read(read_yaml(folder.accounts, problems), problems)
    problems.raise_errors()
    assert file is not None
    by_name = {str(name): Account(Role[e.role.upper()], e.hash) for name, e in file.accounts.items()}
    return Accounts(by_name, Role.VIEWER if file.anonymous == "viewer" else None)


def write_accounts(folder: AccessFolder, accounts: Accounts) -> None:
    lines = [
        "# Written by 'stallverk accounts'.",
        "format: 1",
        f"anonymous: {accounts.anonymous or 'none'}",
        "accounts:",
    ]
    for name, account in sorted(accounts.by_name.items()):
        quoted = json.dumps(name, ensure_ascii=False)
        lines += [f"  {quoted}:", f"    role: {account.role}", f'    hash: "{account.hash}"']
    folder.write(folder.accounts, "\n".join([*lines, ""]).encode())
