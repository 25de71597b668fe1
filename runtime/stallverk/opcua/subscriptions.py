"""Subscriptions and monitored items, where asyncua's fall short: events, filters, limits and recovery."""

from __future__ import annotations

import asyncio
from collections.abc import Callable, Iterable
from typing import Any, Protocol
from weakref import WeakKeyDictionary, WeakSet

from asyncua import ua
from asyncua.common.utils import ServiceError
from asyncua.server.address_space import AddressSpace
from asyncua.server.internal_subscription import InternalSubscription
from asyncua.server.monitored_item_service import MonitoredItemData, MonitoredItemService
from asyncua.server.subscription_service import SubscriptionService
from asyncua.ua.attribute_ids import AttributeIds
from asyncua.ua.object_ids import ObjectIds as Ids
from asyncua.ua.status_codes import StatusCodes
from asyncua.ua.uaprotocol_auto import DataChangeFilter  # what is decoded; ua.DataChangeFilter is a subclass

from .values import in_turns, status

#: In milliseconds.
_SHORTEST_INTERVAL = 10.0
_LONGEST_INTERVAL = 3_600_000.0
_LONGEST_WAIT_FOR_REPUBLISH = 1_000.0
_LONGEST_VALUE_QUEUE = 1_000
_EVENT_QUEUE = 10_000
_MOST_ITEMS = 100_000


class EventSelector(Protocol):
    """What a client has asked of events: which, and which of their fields."""

    def passes(self, event: Any) -> bool: ...

    def select(self, event: Any) -> list[ua.Variant]: ...


#: Reads a client's filter. May raise `ServiceError`.
SelectorMaker = Callable[[Any], EventSelector]


class MonitoredItems(MonitoredItemService):
    def __init__(
        self, subscription: InternalSubscription, space: AddressSpace, selector_of: SelectorMaker
    ) -> None:
        super().__init__(subscription, space)
        self._selector_of = selector_of
        self.event_filters: dict[int, EventSelector] = {}
        self._reported: dict[int, ua.DataValue] = {}

    async def create_monitored_items(self, params: ua.CreateMonitoredItemsParameters) -> list[Any]:
        return [await self._create(item) async for item in in_turns(params.ItemsToCreate or ())]

    async def _create(self, item: ua.MonitoredItemCreateRequest) -> ua.MonitoredItemCreateResult:
        node, is_for_events = item.ItemToMonitor.NodeId, _is_for_events(item.ItemToMonitor)
        try:
            if len(self._monitored_items) >= _MOST_ITEMS:
                raise ServiceError(StatusCodes.BadTooManyMonitoredItems)
            if node not in self.aspace:
                raise ServiceError(StatusCodes.BadNodeIdUnknown)
            if is_for_events and node != ua.NodeId(ua.Int32(Ids.Server)):
                raise ServiceError(StatusCodes.BadNotReadable)
            event_filter = self._check(item.RequestedParameters, is_for_events)
        except ServiceError as error:
            return ua.MonitoredItemCreateResult(status(error.code))
        if event_filter is None:
            return await self._create_data_change_monitored_item(item)
        result, data = self._make_monitored_item_common(item)
        self._commit_monitored_item(result, data)
        result.RevisedQueueSize = data.queue_size = item.RequestedParameters.QueueSize
        self.event_filters[result.MonitoredItemId] = event_filter
        return result

    def _check(self, wanted: ua.MonitoringParameters, is_for_events: bool) -> EventSelector | None:
        """Revises the queue size in place."""
        if is_for_events:
            wanted.QueueSize = ua.Counter(_EVENT_QUEUE)
            return self._selector_of(wanted.Filter)
        wanted.QueueSize = ua.Counter(min(wanted.QueueSize or _LONGEST_VALUE_QUEUE, _LONGEST_VALUE_QUEUE))
        chosen: Any = wanted.Filter
        is_known = isinstance(chosen, DataChangeFilter) and chosen.DeadbandType != ua.DeadbandType.Percent
        if chosen and not is_known:
            raise ServiceError(StatusCodes.BadMonitoredItemFilterUnsupported)
        return None

    def _modify_monitored_item(self, params: ua.MonitoredItemModifyRequest) -> ua.MonitoredItemModifyResult:
        number, wanted = params.MonitoredItemId, params.RequestedParameters
        if (data := self._monitored_items.get(number)) is None:
            return ua.MonitoredItemModifyResult(status(StatusCodes.BadMonitoredItemIdInvalid))
        wanted.Filter = wanted.Filter or (data.filter if number in self.event_filters else wanted.Filter)
        try:
            if event_filter := self._check(wanted, number in self.event_filters):
                self.event_filters[number] = event_filter
        except ServiceError as error:
            return ua.MonitoredItemModifyResult(status(error.code))
        data.filter, data.queue_size = wanted.Filter, wanted.QueueSize
        interval = self.isub.data.RevisedPublishingInterval
        return ua.MonitoredItemModifyResult(status(StatusCodes.Good), interval, wanted.QueueSize)

    def _delete_monitored_items(self, mid: int) -> ua.StatusCode:
        if (data := self._monitored_items.pop(mid, None)) is None:
            return status(StatusCodes.BadMonitoredItemIdInvalid)
        self.event_filters.pop(mid, None)
        self._reported.pop(mid, None)
        if data.callback_handle is not None:
            self.aspace.delete_datachange_callback(data.callback_handle)
            del self._monitored_datachange[data.callback_handle]
        return status(StatusCodes.Good)

    async def _set_monitoring_mode(self, mode: ua.MonitoringMode, mid: int) -> ua.StatusCode:
        if (data := self._monitored_items.get(mid)) is None:
            return status(StatusCodes.BadMonitoredItemIdInvalid)
        if data.mode != mode:
            data.mode = mode
            await self._resend(mid, data)
        return status(StatusCodes.Good)

    async def resend(self) -> None:
        """Report every present value, changed or not."""
        for number, data in self._monitored_items.items():
            await self._resend(number, data)

    async def _resend(self, number: int, data: MonitoredItemData) -> None:
        if data.callback_handle is not None and (target := data.read_value_id):
            self._reported.pop(number, None)
            await self.trigger_datachange(
                data.callback_handle, target.NodeId, AttributeIds(target.AttributeId)
            )

    async def datachange_callback(self, handle: int, value: ua.DataValue, error: Any = None) -> None:
        """Report a change. asyncua copies each value, which is too slow when thousands turn Bad at once."""
        number = self._monitored_datachange[handle]
        data = self._monitored_items[number]
        if data.mode == ua.MonitoringMode.Reporting and _is_news(
            self._reported.get(number), value, data.filter
        ):
            self._reported[number] = value
            client_handle: Any = data.client_handle
            notification = ua.MonitoredItemNotification(client_handle, value)
            await self.isub.enqueue_datachange_event(number, notification, data.queue_size)

    async def tell(self, events: Iterable[object], only: int | None = None) -> None:
        for event in events:
            for number, chosen in self.event_filters.items():
                data = self._monitored_items[number]
                if (
                    only in (None, number)
                    and data.mode == ua.MonitoringMode.Reporting
                    and chosen.passes(event)
                ):
                    client_handle: Any = data.client_handle
                    fields = ua.EventFieldList(client_handle, chosen.select(event))
                    await self.isub.enqueue_event(number, fields, data.queue_size)


def _is_for_events(target: ua.ReadValueId) -> bool:
    return bool(target.AttributeId == AttributeIds.EventNotifier)


def _is_news(before: Any, after: Any, chosen: Any) -> bool:
    """A change of quality always is, whatever the deadband."""
    if before is None or before.StatusCode != after.StatusCode:
        return True
    old, new = before.Value.Value, after.Value.Value
    if not chosen:
        return bool(old != new)
    if chosen.Trigger == ua.DataChangeTrigger.Status:
        return False
    if chosen.DeadbandType == ua.DeadbandType.Absolute and type(new) is type(old) in (int, float):
        return bool(abs(new - old) > chosen.DeadbandValue)
    return bool(old != new)


class Subscriptions:
    def __init__(self, service: SubscriptionService, selector_of: SelectorMaker) -> None:
        self._service, self._selector_of = service, selector_of
        #: The user and the certificate that each subscription belongs to.
        self.owners: WeakKeyDictionary[InternalSubscription, tuple[object, bytes | None]] = (
            WeakKeyDictionary()
        )
        #: Those that publish nothing until their client has caught up.
        self._held: WeakSet[InternalSubscription] = WeakSet()

    def __getitem__(self, number: int) -> InternalSubscription | None:
        return self._service.subscriptions.get(number)

    def of_session(self, session: ua.NodeId) -> list[InternalSubscription]:
        return [one for one in self._service.subscriptions.values() if one.session_id == session]

    async def create(self, params: Any, session: ua.NodeId, *callbacks: Any) -> ua.CreateSubscriptionResult:
        self._revise(params)
        result = await self._service.create_subscription(params, callbacks[0], session, callbacks[1])
        subscription = self._service.subscriptions[result.SubscriptionId]
        subscription.monitored_item_srv = MonitoredItems(
            subscription, self._service.aspace, self._selector_of
        )
        return result

    def modify(self, subscription: InternalSubscription, params: Any) -> ua.ModifySubscriptionResult:
        """Change a subscription's timing. asyncua only answers that nothing has changed."""
        self._revise(params)
        data = subscription.data
        data.RevisedPublishingInterval = params.RequestedPublishingInterval
        data.RevisedLifetimeCount = params.RequestedLifetimeCount
        data.RevisedMaxKeepAliveCount = params.RequestedMaxKeepAliveCount
        self._publish_after(subscription, 0)
        return self._service.modify_subscription(params)

    def hold(self, subscription: InternalSubscription) -> None:
        """Publish nothing while a client that has reconnected asks for what it has missed.

        It should send no Publish request until Republish has no more for it (Part 4, 6.7), but node-opcua
        does. A new message would then overtake the missed ones, or be fetched a second time. A client
        need not ask at all, so the wait ends by itself when a keep-alive is due.
        """
        data = subscription.data
        keep_alive = data.RevisedPublishingInterval * data.RevisedMaxKeepAliveCount
        self._publish_after(subscription, min(keep_alive, _LONGEST_WAIT_FOR_REPUBLISH) / 1000)

    def republish(self, subscription: InternalSubscription, number: int) -> ua.NotificationMessage:
        """Send a message again. A client that has reconnected asks until it is told that there is no more."""
        for waiting in self._held.intersection(self.of_session(subscription.session_id)):
            self.hold(waiting)  # the client is still at it, and takes its subscriptions in turn
        if (kept := subscription._not_acknowledged_results.get(number)) is None:
            if subscription in self._held:
                self._publish_after(subscription, 0)
            raise ServiceError(StatusCodes.BadMessageNotAvailable)
        message: ua.NotificationMessage = kept.NotificationMessage
        return message

    def _publish_after(self, subscription: InternalSubscription, seconds: float) -> None:
        """Begin its cycle anew. The wait does not count against its lifetime."""

        async def publish() -> None:
            await asyncio.sleep(seconds)
            self._held.discard(subscription)
            await subscription._subscription_loop()

        (self._held.add if seconds else self._held.discard)(subscription)
        if subscription._task:
            subscription._task.cancel()
        subscription._task = asyncio.create_task(publish())

    @staticmethod
    def _revise(params: Any) -> None:
        asked = params.RequestedPublishingInterval
        interval = min(asked, _LONGEST_INTERVAL) if asked > _SHORTEST_INTERVAL else _SHORTEST_INTERVAL
        params.RequestedPublishingInterval = interval
        params.RequestedMaxKeepAliveCount = keep_alive = min(params.RequestedMaxKeepAliveCount or 10, 5_000)
        params.RequestedLifetimeCount = max(
            min(params.RequestedLifetimeCount or 15_000, 15_000), 3 * keep_alive
        )

    async def tell(self, event: object) -> None:
        for subscription in list(self._service.subscriptions.values()):
            await items_of(subscription).tell([event])


def items_of(subscription: InternalSubscription) -> MonitoredItems:
    items = subscription.monitored_item_srv
    assert isinstance(items, MonitoredItems)
    return items
