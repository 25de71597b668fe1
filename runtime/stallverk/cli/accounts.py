from __future__ import annotations

import getpass
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

import typer

from ._access import AccessOption, opened
from ._common import refuse

if TYPE_CHECKING:
    from stallverk.panel.access.accounts import Accounts

command = typer.Typer(
    help="Manage the accounts of the OPC UA and browser panels. A running station follows at once.",
    no_args_is_help=True,
)


class _RoleName(StrEnum):
    viewer = "viewer"
    operator = "operator"
    maintainer = "maintainer"


class _Anonymous(StrEnum):
    viewer = "viewer"
    none = "none"


_Name = Annotated[str, typer.Argument(metavar="NAME")]


@command.command()
def add(
    name: _Name,
    access: AccessOption,
    role: Annotated[_RoleName, typer.Option(help="What the account may do.")] = _RoleName.viewer,
) -> None:
    """Make an account. The password is asked for, or is the first line of standard input."""
    from stallverk.panel.access.accounts import Account, Role, check_account_name, normal

    name = normal(name)
    with opened(access, may_be_new=True):
        check_account_name(name)
        hashed = _new_hash(name)
    with _changing(access, may_be_new=True) as accounts:
        if name in accounts.by_name:
            refuse(f"the account '{name}' exists; change it with 'stallverk accounts password' or 'role'")
        accounts.by_name[name] = Account(Role[role.upper()], hashed)
    print(f"{name}: {role}")


@command.command()
def password(name: _Name, access: AccessOption) -> None:
    """Change a password, which ends that account's sessions."""
    from stallverk.panel.access.accounts import Accounts, read_accounts

    with opened(access) as folder:
        hashed = _new_hash(_known(name, read_accounts(folder) or Accounts()))
    with _changing(access) as accounts:
        name = _known(name, accounts)
        accounts.by_name[name] = replace(accounts.by_name[name], hash=hashed)
    print(f"{name}: new password")


@command.command()
def role(name: _Name, role: _RoleName, access: AccessOption) -> None:
    """Change a role."""
    from stallverk.panel.access import Role

    with _changing(access) as accounts:
        name = _known(name, accounts)
        accounts.by_name[name] = replace(accounts.by_name[name], role=Role[role.upper()])
    print(f"{name}: {role}")


@command.command()
def remove(name: _Name, access: AccessOption) -> None:
    """Remove an account, which ends its sessions."""
    with _changing(access) as accounts:
        del accounts.by_name[_known(name, accounts)]
    print(f"{name}: removed")
    if not accounts.by_name:
        print("No account is left. Nobody can give commands until one is made, or accounts.yaml is deleted.")


@command.command()
def anonymous(role: _Anonymous, access: AccessOption) -> None:
    """Say whether clients without an account may look."""
    from stallverk.panel.access import Role

    with _changing(access) as accounts:
        accounts.anonymous = Role.VIEWER if role is _Anonymous.viewer else None
    print(f"anonymous: {role}")


@command.command("list")
def list_(access: AccessOption) -> None:
    """Show the accounts and their roles."""
    from stallverk.panel.access.accounts import ANONYMOUS, read_accounts

    with opened(access) as folder:
        accounts = read_accounts(folder)
    if accounts is None:
        print("There are no accounts.")
        return
    for name, account in accounts.by_name.items():
        print(f"{name}: {account.role}")
    print(f"{ANONYMOUS}: {accounts.anonymous or 'none'}")


@contextmanager
def _changing(access: str, may_be_new: bool = False) -> Iterator[Accounts]:
    from stallverk.panel.access.accounts import Accounts, read_accounts, write_accounts

    with opened(access, may_be_new) as folder, folder.locked():
        accounts = read_accounts(folder) or Accounts()
        yield accounts
        write_accounts(folder, accounts)


def _known(name: str, accounts: Accounts) -> str:
    from stallverk.documents import BadValue, suggest
    from stallverk.panel.access.accounts import normal

    if normal(name) not in accounts.by_name:
        raise BadValue(f"there is no account {name!r}", suggest(name, accounts.by_name))
    return normal(name)


def _new_hash(name: str) -> str:
    from stallverk.panel.access.accounts import hash_password

    try:
        if not sys.stdin.isatty():
            return hash_password(sys.stdin.buffer.readline(4096).decode("utf-8-sig").rstrip("\r\n"))
        hashed = hash_password(first := getpass.getpass(f"Password for {name}: "))
        if getpass.getpass("Once more: ") != first:
            refuse("the two passwords differ")
    except (UnicodeDecodeError, EOFError):
        refuse("no password in UTF-8 could be read")
    return hashed
