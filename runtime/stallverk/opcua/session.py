"""One client's session on a server: reading, browsing in pages, and its own subscriptions."""

from __future__ import annotations

import asyncio
import secrets
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, Generic, TypeVar

from asyncua import ua
from asyncua.common.utils import ServiceError, create_nonce
from asyncua.crypto.permission_rules import User, UserRole
from asyncua.server.internal_server import InternalServer
from asyncua.server.internal_session import InternalSession, SessionState
from asyncua.server.internal_subscription import InternalSubscription
from asyncua.ua.status_codes import StatusCodes

from .address_space import family
from .subscriptions import Subscriptions, items_of
from .values import in_turns, status

T = TypeVar("T")

#: What the server's OperationLimits say.
MOST_OPERATIONS = 10_000
MOST_CONTINUATIONS = 100
_MOST_REFERENCES = 5_000


class Continuations(Generic[T]):
    """Where paged answers go on. The oldest make room."""

    def __init__(self) -> None:
        self._kept: dict[bytes, T] = {}

    def keep(self, rest: T) -> Any:
        if len(self._kept) >= MOST_CONTINUATIONS:
            del self._kept[next(iter(self._kept))]
        point = secrets.token_bytes(16)
        self._kept[point] = rest
        return point

    def take(self, point: bytes | None) -> T | None:
        return self._kept.pop(point or b"", None)


def within_limit(operations: Sequence[T] | None) -> Sequence[T]:
    if len(operations or ()) > MOST_OPERATIONS:
        raise ServiceError(StatusCodes.BadTooManyOperations)
    return operations or ()


class ServerSession(InternalSession):
    """A session. Node management is left to asyncua, which allows it to its admin role alone."""

    #: Its present connection, and the certificate with which it was created.
    processor: Any
    certificate: bytes | None

    def __init__(self, server: InternalServer, subscriptions: Subscriptions) -> None:
        super().__init__(server, server.aspace, server.subscription_service, "", User(UserRole.User))
        # asyncua's tokens count up, so that anyone could take a session over.
        self.auth_token = ua.NodeId(ua.ByteString(secrets.token_bytes(32)), ua.Int16(1))
        self.session_id = ua.NodeId(self.session_id.Identifier, ua.Int16(1))
        self.external = True
        server.register_external_session(self)
        #: Who it belongs to, as the server's rules have it. None is anonymous.
        self.user_login: Any = None
        self._subscriptions = subscriptions
        self._browses: Continuations[tuple[list[ua.ReferenceDescription], int]] = Continuations()

    def activate(self, user_login: object) -> ua.ActivateSessionResult:
        self.user_login, self.state, self.nonce = user_login, SessionState.Activated, create_nonce(32)
        self.touch()
        self._start_timeout_watchdog()
        for subscription in self._subscriptions.of_session(self.session_id):
            if subscription.pub_request_callback != self.processor.get_publish_request:
                self._subscriptions.hold(subscription)  # it comes from another connection
            self._adopt(subscription)
        return ua.ActivateSessionResult(ua.ByteString(self.nonce))

    def is_still_admitted(self) -> bool:
        """Whether its user may go on. It is asked before every request and notification."""
        return True

    async def read(self, params: ua.ReadParameters) -> list[ua.DataValue]:
        return [self.read_one(item) async for item in in_turns(within_limit(params.NodesToRead))]

    def read_one(self, item: ua.ReadValueId) -> ua.DataValue:
        attribute: Any = item.AttributeId
        return self.aspace.read_attribute_value(item.NodeId, attribute)

    # Browsing, in pages.

    async def browse(self, params: ua.BrowseParameters) -> list[ua.BrowseResult]:
        most = min(params.RequestedMaxReferencesPerNode or _MOST_REFERENCES, _MOST_REFERENCES)
        results = []
        for wanted in within_limit(params.NodesToBrowse):
            results.append(self._browse(wanted, most))
            await asyncio.sleep(0)
        return results

    def _browse(self, wanted: ua.BrowseDescription, most: int) -> ua.BrowseResult:
        if wanted.NodeId not in self.aspace:
            return ua.BrowseResult(status(StatusCodes.BadNodeIdUnknown))
        kind, way = wanted.ReferenceTypeId, wanted.BrowseDirection
        kinds = family(self.aspace, kind) if wanted.IncludeSubtypes else {kind}
        is_any_kind = kind.is_null()
        found = [
            reference
            for reference in self.aspace[wanted.NodeId].references
            if (way == ua.BrowseDirection.Both or reference.IsForward == (way == ua.BrowseDirection.Forward))
            and (is_any_kind or reference.ReferenceTypeId in kinds)
            and (not wanted.NodeClassMask or wanted.NodeClassMask & reference.NodeClass)
        ]
        return self._page(found, most)

    def _page(self, references: list[ua.ReferenceDescription], most: int) -> ua.BrowseResult:
        result = ua.BrowseResult(References=references[:most])
        if len(references) > most:
            result.ContinuationPoint = self._browses.keep((references[most:], most))
        return result

    async def browse_next(self, parameters: ua.BrowseNextParameters) -> list[ua.BrowseResult]:
        results = []
        for point in within_limit(parameters.ContinuationPoints):
            if (rest := self._browses.take(point)) is None:
                results.append(ua.BrowseResult(status(StatusCodes.BadContinuationPointInvalid)))
            else:
                results.append(
                    ua.BrowseResult() if parameters.ReleaseContinuationPoints else self._page(*rest)
                )
        return results

    async def translate_browsepaths_to_nodeids(self, params: list[ua.BrowsePath]) -> list[Any]:
        translate = self.iserver.view_service.translate_browsepaths_to_nodeids
        empty = ua.BrowsePathResult(status(StatusCodes.BadNothingToDo))
        paths = in_turns(within_limit(params))
        return [translate([path])[0] if path.RelativePath.Elements else empty async for path in paths]

    # Subscriptions. asyncua lets any session change any of them.

    def owns(self, number: int) -> bool:
        subscription = self._subscriptions[number]
        return subscription is not None and subscription.session_id == self.session_id

    def own(self, number: int) -> InternalSubscription:
        if not self.owns(number):
            raise ServiceError(StatusCodes.BadSubscriptionIdInvalid)
        return self.subscription_service.subscriptions[number]

    def _only_own(self, numbers: Iterable[int] | None) -> list[Any]:
        """No subscription has the number 0."""
        return [number if self.owns(number) else 0 for number in numbers or ()]

    def _adopt(self, subscription: InternalSubscription) -> None:
        subscription.session_id = self.session_id
        subscription.pub_result_callback = self.processor.forward_publish_response
        subscription.pub_request_callback = self.processor.get_publish_request
        self._subscriptions.owners[subscription] = self.user_login, self.certificate

    def revise_subscription(self, params: ua.ModifySubscriptionParameters) -> ua.ModifySubscriptionResult:
        return self._subscriptions.modify(self.own(params.SubscriptionId), params)

    async def create_subscription(self, params: Any, callback: Any, request_callback: Any = None) -> Any:
        result = await self._subscriptions.create(params, self.session_id, callback, request_callback)
        self._adopt(self.own(result.SubscriptionId))
        return result

    async def transfer_subscriptions(self, params: Any, callback: Any) -> list[ua.TransferResult]:  # type: ignore[override]
        """Take over subscriptions of the same account or, if anonymous, of the same certificate."""
        results = []
        for number in within_limit(params.SubscriptionIds):
            if (subscription := self._subscriptions[number]) is None:
                results.append(ua.TransferResult(status(StatusCodes.BadSubscriptionIdInvalid)))
                continue
            login, certificate = self._subscriptions.owners[subscription]
            if login != self.user_login or not (login or (certificate and certificate == self.certificate)):
                results.append(ua.TransferResult(status(StatusCodes.BadUserAccessDenied)))
                continue
            self._adopt(subscription)
            if params.SendInitialValues:
                await items_of(subscription).resend()
            waiting: list[Any] = sorted(subscription._not_acknowledged_results)
            results.append(ua.TransferResult(AvailableSequenceNumbers=waiting))
        return results

    async def delete_subscriptions(self, ids: list[int]) -> list[ua.StatusCode]:
        return await super().delete_subscriptions(self._only_own(ids))

    async def set_publishing_mode(self, params: ua.SetPublishingModeParameters) -> list[ua.StatusCode]:
        params.SubscriptionIds = self._only_own(params.SubscriptionIds)
        return await super().set_publishing_mode(params)

    def publish(self, acks: Iterable[Any] | None = None) -> tuple[int, list[ua.StatusCode]]:
        if not (count := len(self._subscriptions.of_session(self.session_id))):
            raise ServiceError(StatusCodes.BadNoSubscription)
        own = [ack if self.owns(ack.SubscriptionId) else replace(ack, SubscriptionId=0) for ack in acks or ()]
        return count, super().publish(own)[1]

    def republish(self, params: ua.RepublishParameters) -> ua.NotificationMessage:
        return self._subscriptions.republish(self.own(params.SubscriptionId), params.RetransmitSequenceNumber)

    async def create_monitored_items(self, params: ua.CreateMonitoredItemsParameters) -> list[Any]:
        within_limit(params.ItemsToCreate)
        return await items_of(self.own(params.SubscriptionId)).create_monitored_items(params)

    async def modify_monitored_items(self, params: ua.ModifyMonitoredItemsParameters) -> list[Any]:
        self.own(params.SubscriptionId)
        return await super().modify_monitored_items(params)

    async def set_monitoring_mode(self, params: ua.SetMonitoringModeParameters) -> list[ua.StatusCode]:
        self.own(params.SubscriptionId)
        return await super().set_monitoring_mode(params)

    async def delete_monitored_items(self, params: ua.DeleteMonitoredItemsParameters) -> list[ua.StatusCode]:
        self.own(params.SubscriptionId)
        return await super().delete_monitored_items(params)
