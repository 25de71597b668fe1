"""Log clients in, and say what each may do now.

The file of accounts is read anew when it has changed, so a server asks for the role at every request and
keeps none. When the file is lost or damaged, nobody gains by it.
"""

from __future__ import annotations

import asyncio
import math
import os
import secrets
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import structlog

from stallverk.documents import DocumentError

from .accounts import LONGEST_PASSWORD, Accounts, Role, hash_password, matches, normal, read_accounts

if TYPE_CHECKING:
    import ssl

    from stallverk.panel.endpoint import Endpoint
    from stallverk.panel.settings import PanelSettings

#: Failures are counted for this many seconds.
_WINDOW = 60.0
#: The limits are on the address that tries, so that nobody elsewhere can lock an operator out.
_MOST_FOR_A_NAME = 5
_MOST_FOR_AN_ADDRESS = 20
_MOST_WAITING_FROM_AN_ADDRESS = 16

log = structlog.get_logger()


@dataclass(frozen=True)
class AccountLogin:
    """Proof that a password was right. It lapses when the account goes or its password changes."""

    name: str
    hash: str = field(repr=False)


class LoginRefused(Exception):
    """A log-in has failed.

    Its text may be shown to the client. `retry_after` is in seconds, and 0 unless a limit was reached.
    """

    def __init__(self, retry_after: int = 0) -> None:
        wrong = "wrong name or password"
        super().__init__(f"too many attempts; try again in {retry_after} s" if retry_after else wrong)
        self.retry_after = retry_after


class Access:
    def __init__(self, settings: PanelSettings, clock: Callable[[], float] = time.monotonic) -> None:
        self._settings, self._folder, self._clock = settings, settings.access_folder, clock
        self._accounts: Accounts | None = None
        self._version: object = None
        self._failures: deque[tuple[float, str, str]] = deque()
        self._waiting: list[str] = []
        self._one_at_a_time = asyncio.Lock()  # a check takes 64 MiB
        self._decoy = ""
        self._current()

    @property
    def has_accounts(self) -> bool:
        return self._current() is not None

    def anonymous_role(self, endpoint: Endpoint) -> Role | None:
        """What a client of this listener may do without logging in. None is nothing at all."""
        if (accounts := self._current()) is not None:
            return accounts.anonymous
        if self._settings.needs_encryption(endpoint):
            return None  # the accounts with which it was started are gone
        return Role.MAINTAINER if endpoint.is_loopback else Role.VIEWER

    def role_of(self, login: AccountLogin) -> Role | None:
        """The present role of a log-in, or None if it has lapsed."""
        account = (self._current() or Accounts()).by_name.get(login.name)
        return account.role if account and account.hash == login.hash else None

    async def log_in(self, name: str, password: str, address: str) -> AccountLogin:
        """Check a password from an IP address, given without a port. Raises `LoginRefused`."""
        name = normal(name[:LONGEST_PASSWORD])
        self._check_limits(name, address)
        if self._waiting.count(address) >= _MOST_WAITING_FROM_AN_ADDRESS:
            raise LoginRefused(1)
        self._waiting.append(address)
        # Shielded, or a client that hangs up would start a second check beside the first, and not be counted.
        if login := await asyncio.shield(self._try(name, password, address)):
            return login
        raise LoginRefused

    async def web_context(self) -> ssl.SSLContext | None:
        """The TLS context, if the web panel must be encrypted. Its certificate is made if there is none."""
        endpoint = self._settings.web_endpoint
        if not self._settings.needs_encryption(endpoint):
            return None
        from .certificates import web_context

        assert self._folder is not None
        return await asyncio.to_thread(web_context, self._folder, endpoint.host)

    async def _try(self, name: str, password: str, address: str) -> AccountLogin | None:
        try:
            async with self._one_at_a_time:
                self._check_limits(name, address)
                account = (self._current() or Accounts()).by_name.get(name)
                # An unknown name takes as long as a wrong password.
                self._decoy = self._decoy or await asyncio.to_thread(hash_password, secrets.token_hex())
                hashed = account.hash if account else self._decoy
                if await asyncio.to_thread(matches, password, hashed) and account:
                    log.info("logged in", account=name, role=str(account.role), address=address)
                    return AccountLogin(name, hashed)
                self._failures.append((self._clock(), address, name))
                # A name that is no account may be a password in the wrong field.
                log.warning("log-in refused", account=name if account else "", address=address)
                return None
        finally:
            self._waiting.remove(address)

    def _check_limits(self, name: str, address: str) -> None:
        now = self._clock()
        while self._failures and self._failures[0][0] <= now - _WINDOW:
            self._failures.popleft()
        from_there = [failure for failure in self._failures if failure[1] == address]
        as_that = [failure for failure in from_there if failure[2] == name]
        for failures, most in ((as_that, _MOST_FOR_A_NAME), (from_there, _MOST_FOR_AN_ADDRESS)):
            if len(failures) >= most:
                raise LoginRefused(math.ceil(failures[-most][0] + _WINDOW - now))

    def _current(self) -> Accounts | None:
        if self._folder is None:
            return None
        try:
            status = os.stat(self._folder.accounts)
            version: object = (status.st_ino, status.st_size, status.st_ctime_ns)
        except OSError as error:
            version = error.errno
        if version != self._version:
            self._version = version
            try:
                accounts = read_accounts(self._folder)
                is_missed = self._accounts is not None or not os.path.isdir(self._folder.path)
                cause = f"{self._folder.accounts} is gone" if accounts is None and is_missed else ""
            except DocumentError as error:
                accounts, cause = None, f"{error.problems[0].place}: {error.problems[0].message}"
            if cause:
                log.error("accounts cannot be read", cause=cause, effect="nobody has access meanwhile")
            self._accounts = Accounts(anonymous=None) if cause else accounts
        return self._accounts
