"""What subscriptions need of the session that they belong to."""

from __future__ import annotations

from typing import Any, Protocol

from asyncua import ua

from .connection import ClientConnection


class SubscribingSession(Protocol):
    connection: ClientConnection
    certificate: bytes | None
    user_login: Any
    asked: float
    session_id: ua.NodeId

    @property
    def room(self) -> int: ...

    @property
    def seems_dead(self) -> bool: ...

    def is_still_admitted(self) -> bool: ...

    def read_one(self, item: ua.ReadValueId) -> ua.DataValue: ...

    def read_checked(self, item: ua.ReadValueId) -> ua.DataValue: ...
