"""One client's session on a server. It outlives its connection until it times out."""

from __future__ import annotations

import secrets
import time
from abc import abstractmethod
from datetime import UTC, datetime
from itertools import count
from typing import Any

from asyncua import ua
from asyncua.common.utils import ServiceError, create_nonce
from asyncua.ua.status_codes import StatusCodes

from .browsing import Browser
from .connection import ClientConnection
from .publishing import SessionPublisher
from .reading import check_encoding, index_range, stamped, within
from .rules import ServerRules
from .subscriptions import Subscriptions
from .values import in_turns, status

#: After this many seconds without a request, a session may have to make room. A peer that has lost its power
#: leaves its connection open.
_SILENCE = 60.0
_numbers = count(1)


class ServerSession:
    """It can read, browse and subscribe. A subclass adds `write`, `call` and `history_read`."""

    #: Its present connection, and the certificate with which it was created.
    connection: ClientConnection
    certificate: bytes | None = None
    #: Who it belongs to, as the server's rules have it. None is anonymous.
    user_login: Any = None
    is_activated = False
    #: In bytes, as the client has asked. 0 is no limit.
    largest_response = 0

    def __init__(self, subscriptions: Subscriptions) -> None:
        self.session_id = ua.NodeId(ua.Int32(next(_numbers)), ua.Int16(1))
        self.token = ua.NodeId(ua.ByteString(secrets.token_bytes(32)), ua.Int16(1))
        self.nonce = create_nonce(32)
        self.asked = time.monotonic()
        self.subscriptions = subscriptions
        self.browser = Browser(subscriptions.space)
        self.publisher = SessionPublisher(self)

    @property
    def room(self) -> int:
        """The size that a response may have."""
        return min(self.largest_response or 2**32, self.connection.channel.largest_response)

    @property
    def seems_dead(self) -> bool:
        return not self.connection.is_open or time.monotonic() - self.asked > _SILENCE

    def activate(self, connection: ClientConnection, user_login: object) -> None:
        if connection is not self.connection:
            self.connection.sessions.discard(self)
            self.publisher.hold()
        connection.sessions.add(self)
        self.connection, self.user_login, self.is_activated = connection, user_login, True
        self.nonce, self.asked = create_nonce(32), time.monotonic()
        for subscription in self.publisher.subscriptions.values():
            subscription.owner = user_login, self.certificate

    def close(self, delete_subscriptions: bool) -> None:
        """Subscriptions that are not deleted can be transferred until their lifetime ends."""
        self.connection.sessions.discard(self)
        self.publisher.fail_requests(StatusCodes.BadSessionClosed)
        for subscription in list(self.publisher.subscriptions.values()):
            if delete_subscriptions:
                subscription.delete()
            else:
                self.publisher.remove(subscription)

    def is_still_admitted(self) -> bool:
        """Whether its user may go on. It is asked before every request and notification."""
        return True

    async def read(self, params: ua.ReadParameters) -> list[ua.DataValue]:
        """Every value is the present one, so any age is met."""
        if not params.MaxAge >= 0:
            raise ServiceError(StatusCodes.BadMaxAgeInvalid)
        results = []
        async for item in in_turns(params.NodesToRead):
            try:
                value = within(self.read_checked(item), index_range(item.IndexRange))
                now = datetime.now(UTC)
                results.append(stamped(value, params.TimestampsToReturn, item.AttributeId, now))
            except ServiceError as error:
                results.append(ua.DataValue(StatusCode=status(error.code)))
        return results

    def read_checked(self, item: ua.ReadValueId) -> ua.DataValue:
        """The whole attribute. Raises `ServiceError` if it can never be had as asked for."""
        value: Any = self.read_one(item)
        if value.StatusCode.value in (StatusCodes.BadNodeIdUnknown, StatusCodes.BadAttributeIdInvalid):
            raise ServiceError(value.StatusCode.value)
        check_encoding(item.DataEncoding, item.AttributeId, value.Value)
        return value  # type: ignore[no-any-return]

    def read_one(self, item: ua.ReadValueId) -> ua.DataValue:
        attribute: Any = item.AttributeId
        return self.subscriptions.space.read_attribute_value(item.NodeId, attribute)


class SessionRules(ServerRules):
    """A server's rules, with the sessions that it gives to those whom they let in."""

    @abstractmethod
    def make_session(self) -> ServerSession: ...
