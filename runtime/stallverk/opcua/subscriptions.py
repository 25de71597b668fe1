"""All subscriptions of a server, and the services that make and change them and their monitored items."""

from __future__ import annotations

import secrets
from collections.abc import Callable, Iterable, Mapping
from itertools import count
from typing import Any, TypeVar

from asyncua import ua
from asyncua.common.utils import ServiceError
from asyncua.server.address_space import AddressSpace
from asyncua.ua.attribute_ids import AttributeIds
from asyncua.ua.status_codes import StatusCodes

from .connection import must_fit
from .limits import MOST_ITEMS, MOST_SUBSCRIPTIONS
from .monitored_items import EventItem, FilterRefused, MonitoredItem, SelectorMaker, ValueItem
from .publishing import SMALLEST_ROOM, SessionPublisher
from .reading import index_range
from .refusals import ServiceRefused
from .subscription import Subscription
from .values import in_turns, status

T = TypeVar("T")


class Subscriptions:
    def __init__(self, space: AddressSpace, selector_of: SelectorMaker) -> None:
        self.space, self._selector_of = space, selector_of
        self._all: dict[int, Subscription] = {}
        # A client that comes back after a restart must not find its old number in use by another.
        self._numbers = count(1 + secrets.randbelow(2**30))
        self._item_numbers = count()

    def __getitem__(self, number: int) -> Subscription | None:
        return self._all.get(number)

    def tell(self, event: object) -> None:
        for subscription in self._all.values():
            subscription.tell([event])

    def _make_room(self, is_full: Callable[[], bool]) -> None:
        """Subscriptions without a session give way, and then those of dead sessions, oldest first."""
        while is_full():
            spare = [
                one for one in self._all.values() if not one.publisher or one.publisher.session.seems_dead
            ]
            if not spare:
                return
            oldest = min(spare, key=lambda one: one.publisher.session.asked if one.publisher else 0)
            oldest.delete(StatusCodes.BadTimeout)

    def create(self, publisher: SessionPublisher, params: Any) -> ua.CreateSubscriptionResult:
        must_fit(SMALLEST_ROOM, publisher.session.room)
        self._make_room(lambda: len(self._all) >= MOST_SUBSCRIPTIONS)
        if len(self._all) >= MOST_SUBSCRIPTIONS:
            raise ServiceRefused(StatusCodes.BadTooManySubscriptions, f"{MOST_SUBSCRIPTIONS} are in use")
        number: Any = next(self._numbers)
        self._all[number] = subscription = Subscription(number, params, self._all.pop)
        publisher.add(subscription)
        return ua.CreateSubscriptionResult(number, *subscription.revised)

    def set_mode(self, publisher: SessionPublisher, params: Any) -> list[ua.StatusCode]:
        def switch(subscription: Subscription) -> None:
            subscription.is_enabled = params.PublishingEnabled
            subscription.touch()

        own = publisher.subscriptions
        return _for_each(own, params.SubscriptionIds, switch, StatusCodes.BadSubscriptionIdInvalid)

    def delete(self, publisher: SessionPublisher, params: Any) -> list[ua.StatusCode]:
        own, unknown = publisher.subscriptions, StatusCodes.BadSubscriptionIdInvalid
        return _for_each(own, params.SubscriptionIds, Subscription.delete, unknown)

    def transfer(self, publisher: SessionPublisher, params: Any) -> list[ua.TransferResult]:
        """Take over subscriptions of the same account or, if anonymous, of the same certificate."""
        must_fit(SMALLEST_ROOM, publisher.session.room)
        results, moved = [], set()
        for number in params.SubscriptionIds:
            if (subscription := self[number]) is None:
                results.append(ua.TransferResult(status(StatusCodes.BadSubscriptionIdInvalid)))
                continue
            if (former := subscription.publisher) is not publisher:
                login, shown = subscription.owner
                if login != publisher.session.user_login or not (
                    login or (shown and shown == publisher.session.certificate)
                ):
                    results.append(ua.TransferResult(status(StatusCodes.BadUserAccessDenied)))
                    continue
                if former:
                    former.remove(subscription, StatusCodes.GoodSubscriptionTransferred)
                publisher.add(subscription)
            moved.add(subscription)
            waiting: list[Any] = list(subscription.unacknowledged)
            results.append(ua.TransferResult(AvailableSequenceNumbers=waiting))
        for subscription in moved if params.SendInitialValues else ():
            subscription.resend()
        return results

    async def create_items(
        self, publisher: SessionPublisher, params: Any
    ) -> list[ua.MonitoredItemCreateResult]:
        def room() -> int:
            return MOST_ITEMS - sum(len(one.items) for one in self._all.values())

        publisher.own(params.SubscriptionId)
        self._make_room(lambda: room() < len(params.ItemsToCreate))
        results, left = [], room()
        async for wanted in in_turns(params.ItemsToCreate):
            subscription = publisher.own(params.SubscriptionId)  # it may end between two turns
            try:
                if left <= 0:
                    raise ServiceError(StatusCodes.BadTooManyMonitoredItems)
                item = self._item(publisher, subscription, wanted)
                item.modify(wanted.RequestedParameters, params.TimestampsToReturn)
            except ServiceError as error:
                results.append(_refusal(ua.MonitoredItemCreateResult, error))
                continue
            number: Any = next(self._item_numbers) % (2**32 - 1) + 1
            subscription.items[number], left = item, left - 1
            if isinstance(item, EventItem):
                subscription.event_items[number] = item
            item.set_mode(wanted.MonitoringMode)
            results.append(ua.MonitoredItemCreateResult(status(StatusCodes.Good), number, *_revised(item)))
        return results

    def _item(self, publisher: SessionPublisher, subscription: Subscription, wanted: Any) -> MonitoredItem:
        if wanted.MonitoringMode.name == "Invalid":
            raise ServiceError(StatusCodes.BadMonitoringModeInvalid)
        target = wanted.ItemToMonitor
        present: Any = publisher.session.read_checked(target).Value
        if target.AttributeId != AttributeIds.EventNotifier:
            return ValueItem(subscription, self.space, target)
        if not present.Value & 1 << ua.EventNotifier.SubscribeToEvents:
            raise ServiceError(StatusCodes.BadNotReadable)
        if index_range(target.IndexRange):
            raise ServiceError(StatusCodes.BadIndexRangeNoData)
        return EventItem(subscription, self._selector_of)

    async def modify_items(
        self, publisher: SessionPublisher, params: Any
    ) -> list[ua.MonitoredItemModifyResult]:
        items, results = publisher.own(params.SubscriptionId).items, []
        async for wanted in in_turns(params.ItemsToModify):
            try:
                if (item := items.get(wanted.MonitoredItemId)) is None:
                    raise ServiceError(StatusCodes.BadMonitoredItemIdInvalid)
                item.modify(wanted.RequestedParameters, params.TimestampsToReturn)
                results.append(ua.MonitoredItemModifyResult(status(StatusCodes.Good), *_revised(item)))
            except ServiceError as error:
                results.append(_refusal(ua.MonitoredItemModifyResult, error))
        return results

    def set_item_mode(self, publisher: SessionPublisher, params: Any) -> list[ua.StatusCode]:
        items, mode = publisher.own(params.SubscriptionId).items, params.MonitoringMode
        unknown = StatusCodes.BadMonitoredItemIdInvalid
        return _for_each(items, params.MonitoredItemIds, lambda item: item.set_mode(mode), unknown)

    def delete_items(self, publisher: SessionPublisher, params: Any) -> list[ua.StatusCode]:
        subscription, results = publisher.own(params.SubscriptionId), []
        for number in params.MonitoredItemIds:
            subscription.event_items.pop(number, None)
            if item := subscription.items.pop(number, None):
                item.delete()
            results.append(status(StatusCodes.Good if item else StatusCodes.BadMonitoredItemIdInvalid))
        return results


def _for_each(
    known: Mapping[int, T], numbers: Iterable[int], act: Callable[[T], None], unknown: int
) -> list[ua.StatusCode]:
    results = []
    for number in numbers:
        if found := known.get(number):
            act(found)
        results.append(status(StatusCodes.Good if found else unknown))
    return results


def _revised(item: MonitoredItem) -> tuple[Any, Any, Any]:
    return item.interval, item.queue_size, item.filter_result


def _refusal(kind: Callable[..., T], error: ServiceError) -> T:
    return kind(status(error.code), FilterResult=error.result if isinstance(error, FilterRefused) else None)
