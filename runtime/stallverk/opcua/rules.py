"""What differs between the panel's server and a link's."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Collection
from functools import cached_property
from typing import Any, NamedTuple

from .certificates import Identity
from .limits import LARGEST_MESSAGE, MOST_SESSIONS
from .refusals import RefusalLog


class SecureChannel(NamedTuple):
    """How a client is connected. `certificate` is one whose key it has shown that it has."""

    address: str
    policy: Any
    certificate: bytes | None


class ServerRules(ABC):
    """What one server decides: who is let in, what they may ask, and how much."""

    identity: Identity | None = None
    largest_request = LARGEST_MESSAGE
    #: A client that leaves more than this unread is cut off.
    most_unsent = 32 << 20
    #: One more connection cuts off the quietest, and first of all one without a session.
    most_clients = MOST_SESSIONS + 20
    #: Whether it is for one known program. A connection then has one session, an unfit message gets no
    #: explanation, and nothing is logged.
    is_for_one_peer = False
    #: The only services that a session may use, by name. None allows all.
    services: Collection[str] | None = None

    @property
    def allows_anonymous(self) -> bool:
        return True

    @abstractmethod
    def admit_channel(self, channel: SecureChannel, claimed_uri: str | None = None) -> None:
        """Check a channel on which a session is created or activated. Raises `ServiceError`."""

    @abstractmethod
    async def log_in(self, token: Any, nonce: bytes, address: str) -> object:
        """Who the client is, or None if it is anonymous. Raises `ServiceError`."""

    @cached_property
    def _refusals(self) -> RefusalLog:
        return RefusalLog()

    def log_refusal(self, event: str, address: str, **details: str) -> None:
        if not self.is_for_one_peer:
            self._refusals.note(event, address, **details)
