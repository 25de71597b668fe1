"""Monitored items: what each samples, filters and queues until it is published."""

from __future__ import annotations

import asyncio
import struct
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from typing import Any, Protocol

from asyncua import ua
from asyncua.common.utils import ServiceError
from asyncua.server.address_space import AddressSpace
from asyncua.ua.attribute_ids import AttributeIds
from asyncua.ua.object_ids import ObjectIds as Ids
from asyncua.ua.status_codes import StatusCodes
from asyncua.ua.uaprotocol_auto import DataChangeFilter  # what is decoded; ua.DataChangeFilter is a subclass

from .address_space import family
from .limits import EVENT_QUEUE, LONGEST_VALUE_QUEUE
from .reading import index_range, stamped, within
from .values import encoded, status

#: In milliseconds. A shorter sampling interval is revised to 0, which is every change.
_SHORTEST_SAMPLING, _LONGEST_SAMPLING = 100.0, 3_600_000.0
#: The bits of a status which say that values have been lost beside this one.
_OVERFLOW = 0x480
_TOO_LARGE = status(StatusCodes.BadEncodingLimitsExceeded)
_MODES = ua.MonitoringMode


class EventSelector(Protocol):
    """What a client has asked of events: which, and which of their fields."""

    #: An EventFilterResult if some field can never be had, or else None.
    result: Any

    def passes(self, event: Any) -> bool: ...

    def select(self, event: Any) -> list[ua.Variant]: ...

    def overflow(self) -> list[ua.Variant]:
        """The fields of an event which says that others have been lost."""


#: Reads a client's filter. May raise `ServiceError`.
SelectorMaker = Callable[[Any], EventSelector]


class FilterRefused(ServiceError):
    """It has an EventFilterResult that says which part is wrong."""

    def __init__(self, code: int, result: ua.EventFilterResult) -> None:
        super().__init__(code)
        self.result = result


class ItemOwner(Protocol):
    """The subscription that an item is in."""

    interval: float

    def note(self, item: MonitoredItem) -> None: ...

    def read(self, target: ua.ReadValueId) -> ua.DataValue | None: ...


class MonitoredItem(ABC):
    #: The encoding of the list that its notifications go in.
    listed_in: int
    handle: Any = 0
    queue_size, discards_oldest, interval = 1, True, 0.0
    filter_result: Any = None

    def __init__(self, subscription: ItemOwner) -> None:
        self._subscription, self.mode = subscription, _MODES.Disabled
        self.queue: deque[Any] = deque()

    @abstractmethod
    def modify(self, wanted: ua.MonitoringParameters, timestamps: ua.TimestampsToReturn) -> None:
        """Take these parameters. Raises `ServiceError`, and has then changed nothing."""

    @abstractmethod
    def peek(self, room: int) -> bytes:
        """The next notification, encoded. If it has more than `room` bytes, one that says so."""

    def set_mode(self, mode: ua.MonitoringMode) -> None:
        self.mode = mode
        if mode == _MODES.Disabled:
            self.queue.clear()
        self._subscription.note(self)

    def delete(self) -> None:
        self.set_mode(_MODES.Disabled)


class ValueItem(MonitoredItem):
    listed_in = Ids.DataChangeNotification_Encoding_DefaultBinary
    _filter: Any = None
    _last: Any = None
    _timer: asyncio.TimerHandle | None = None
    #: The latest change since the last sample.
    _unsampled: Any = None
    _callback: int | None = None

    def __init__(self, subscription: ItemOwner, space: AddressSpace, target: ua.ReadValueId) -> None:
        super().__init__(subscription)
        self._space, self._target, self._range = space, target, index_range(target.IndexRange)

    def modify(self, wanted: ua.MonitoringParameters, timestamps: ua.TimestampsToReturn) -> None:
        self._filter = self._checked(wanted.Filter) if wanted.Filter else None
        self.handle, self.discards_oldest = wanted.ClientHandle, wanted.DiscardOldest
        self.queue_size, self._timestamps = min(wanted.QueueSize or 1, LONGEST_VALUE_QUEUE), timestamps
        asked = wanted.SamplingInterval if wanted.SamplingInterval >= 0 else self._subscription.interval
        self.interval = min(asked, _LONGEST_SAMPLING) if asked >= _SHORTEST_SAMPLING else 0.0
        self._trim()
        self._end_interval()

    def _checked(self, chosen: Any) -> Any:
        if self._target.AttributeId != AttributeIds.Value or isinstance(chosen, ua.EventFilter):
            raise ServiceError(StatusCodes.BadFilterNotAllowed)
        if not isinstance(chosen, DataChangeFilter):
            raise ServiceError(StatusCodes.BadMonitoredItemFilterUnsupported)
        if chosen.Trigger.name == "Invalid":
            raise ServiceError(StatusCodes.BadMonitoredItemFilterInvalid)
        if chosen.DeadbandType:
            if chosen.DeadbandType > ua.DeadbandType.Percent or not chosen.DeadbandValue >= 0:
                raise ServiceError(StatusCodes.BadDeadbandFilterInvalid)
            if chosen.DeadbandType == ua.DeadbandType.Percent:  # no variable has a range
                raise ServiceError(StatusCodes.BadMonitoredItemFilterUnsupported)
            kind: Any = self._space.read_attribute_value(self._target.NodeId, AttributeIds.DataType).Value
            if chosen.DeadbandValue and kind.Value not in family(
                self._space, ua.NodeId(ua.Int32(Ids.Number))
            ):
                raise ServiceError(StatusCodes.BadFilterNotAllowed)
        return chosen

    def set_mode(self, mode: ua.MonitoringMode) -> None:
        super().set_mode(mode)
        if mode != _MODES.Disabled and self._callback is None:
            attribute: Any = self._target.AttributeId
            _, self._callback = self._space.add_datachange_callback(self._target.NodeId, attribute, self._see)
            self.resend()
        elif mode == _MODES.Disabled and self._callback is not None:
            self._space.delete_datachange_callback(self._callback)
            self._callback = self._unsampled = None
            self._end_interval()

    def resend(self) -> None:
        """Queue the present value, changed or not, unless it is in the queue."""
        if (present := self._subscription.read(self._target)) is not None:
            self._last = self._last if self.queue else None
            self._unsampled = present
            self._end_interval()

    async def _see(self, _: int, value: ua.DataValue) -> None:
        """The first change is sampled at once, and the latest of the others when the interval has passed."""
        self._unsampled = value
        if self._timer is None:
            self._end_interval()

    def _end_interval(self) -> None:
        if self._timer:
            self._timer.cancel()
        value, self._unsampled, self._timer = self._unsampled, None, None
        if value is None or not _is_news(self._last, value := within(value, self._range), self._filter):
            return
        self._last = value
        self.queue.append(value)
        self._trim()
        self._subscription.note(self)
        if self.interval:
            self._timer = asyncio.get_running_loop().call_later(self.interval / 1000, self._end_interval)

    def _trim(self) -> None:
        """The latest value always stays. The one beside the gap gets the overflow bit."""
        queue, beside = self.queue, 0 if self.discards_oldest else -1
        while len(queue) > self.queue_size:
            del queue[0 if self.discards_oldest else -2]
            if self.queue_size > 1:
                quality = status(queue[beside].StatusCode.value | _OVERFLOW)
                queue[beside] = replace(queue[beside], StatusCode=quality)

    def peek(self, room: int) -> bytes:
        value = stamped(self.queue[0], self._timestamps, self._target.AttributeId)
        handle = struct.pack("<I", self.handle)
        if len(whole := handle + encoded(value)) <= room:
            return whole
        return handle + encoded(replace(value, Value=ua.Variant(), StatusCode=_TOO_LARGE))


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
    has_time = chosen.Trigger == ua.DataChangeTrigger.StatusValueTimestamp
    return bool(old != new or (has_time and before.SourceTimestamp != after.SourceTimestamp))


class EventItem(MonitoredItem):
    listed_in, queue_size = Ids.EventNotificationList_Encoding_DefaultBinary, EVENT_QUEUE
    _selector: EventSelector | None = None
    _overflow: list[ua.Variant] | None = None

    def __init__(self, subscription: ItemOwner, selector_of: SelectorMaker) -> None:
        super().__init__(subscription)
        self._selector_of = selector_of

    def modify(self, wanted: ua.MonitoringParameters, timestamps: ua.TimestampsToReturn) -> None:
        """Without a filter, it keeps the one that it has."""
        if isinstance(wanted.Filter, DataChangeFilter | ua.AggregateFilter):
            raise ServiceError(StatusCodes.BadFilterNotAllowed)
        if wanted.Filter or self._selector is None:
            self._selector = self._selector_of(wanted.Filter)
        self.handle, self.discards_oldest = wanted.ClientHandle, wanted.DiscardOldest
        self.filter_result = self._selector.result

    def tell(self, event: object) -> None:
        """In a full queue, one overflow event stands where others have been lost."""
        queue, selector = self.queue, self._selector
        if self.mode == _MODES.Disabled or not (selector and selector.passes(event)):
            return
        is_full, end = len(queue) >= self.queue_size, 0 if self.discards_oldest else -1
        if is_full and queue[end] is not self._overflow:
            self._overflow = selector.overflow()
            (queue.appendleft if self.discards_oldest else queue.append)(self._overflow)
        if is_full and self.discards_oldest:
            del queue[1]
        if not is_full or self.discards_oldest:
            queue.append(selector.select(event))
        self._subscription.note(self)

    def peek(self, room: int) -> bytes:
        """The longest fields give way first."""
        fields, refusal = list(self.queue[0]), ua.Variant(_TOO_LARGE)
        while len(whole := encoded(ua.EventFieldList(self.handle, fields))) > room and fields:
            sizes = [len(encoded(ua.EventFieldList(self.handle, [field]))) for field in (refusal, *fields)]
            if longest := sizes.index(max(sizes)):
                fields[longest - 1] = refusal
            else:
                fields.clear()
        return whole
