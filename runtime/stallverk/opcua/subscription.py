"""One subscription: its cycle, its lifetime, and the messages that it makes and keeps (Part 4, 5.13.1)."""

from __future__ import annotations

import asyncio
import struct
from collections.abc import Callable, Iterable
from typing import Any, Protocol

from asyncua import ua
from asyncua.ua.status_codes import StatusCodes

from .monitored_items import EventItem, MonitoredItem, ValueItem
from .subscriber import SubscribingSession
from .values import clamped

#: In milliseconds.
_SHORTEST_INTERVAL, _LONGEST_INTERVAL = 10.0, 3_600_000.0
_LONGEST_LIFE = 3_600_000.0
_LONGEST_WAIT_FOR_REPUBLISH = 1_000.0
_MOST_KEEP_ALIVE_CYCLES, _MOST_LIFE_CYCLES = 5_000, 15_000


class SubscriptionOutlet(Protocol):
    """Where its messages go."""

    session: SubscribingSession

    def has_request(self) -> bool: ...

    def serve(self) -> None: ...

    def remove(self, subscription: Subscription, news: int | None = None) -> None: ...


class Subscription:
    def __init__(self, number: int, params: Any, forget: Callable[[int], object]) -> None:
        self.number, self._forget = number, forget
        self.items: dict[int, MonitoredItem] = {}
        #: Those among them that are for events.
        self.event_items: dict[int, EventItem] = {}
        #: That of its session. It has none from the end of a session until it is transferred.
        self.publisher: SubscriptionOutlet | None = None
        #: The user and the certificate that it belongs to.
        self.owner: tuple[object, bytes | None] = None, None
        self.is_enabled: bool = params.PublishingEnabled
        #: Whether it waits for a Publish request, and whether for its client to catch up.
        self.is_due = self.is_held = False
        self.next_sequence_number = 1
        self.unacknowledged: dict[int, ua.NotificationMessage] = {}
        #: The latest message that was given up without an acknowledgement.
        self.given_up = 0
        #: The items that have something to report, in the order of their turns.
        self._reporting: dict[MonitoredItem, None] = {}
        self._timer: asyncio.TimerHandle | None = None
        self._cycles_without_request = 0
        self.modify(params)
        self._silent_cycles = self.keep_alive_count  # the first cycle shows that it works

    def modify(self, params: Any) -> Any:
        self.interval = clamped(params.RequestedPublishingInterval, _SHORTEST_INTERVAL, _LONGEST_INTERVAL)
        self.keep_alive_count: int = min(params.RequestedMaxKeepAliveCount or 1, _MOST_KEEP_ALIVE_CYCLES)
        longest = min(_MOST_LIFE_CYCLES, int(_LONGEST_LIFE / self.interval))
        self._lifetime = max(
            min(params.RequestedLifetimeCount or longest, longest), 3 * self.keep_alive_count
        )
        self._most_notifications, self.priority = params.MaxNotificationsPerPublish, params.Priority
        if not self.is_held:
            self._cycle_in(self.interval)
        return ua.ModifySubscriptionResult(*self.revised)

    @property
    def revised(self) -> tuple[Any, Any, Any]:
        return self.interval, self._lifetime, self.keep_alive_count

    @property
    def has_notifications(self) -> bool:
        return self.is_enabled and bool(self._reporting)

    def note(self, item: MonitoredItem) -> None:
        """Take note of a change in an item's queue or mode."""
        if item.queue and item.mode == ua.MonitoringMode.Reporting:
            self._reporting[item] = None
        else:
            self._reporting.pop(item, None)

    def read(self, target: ua.ReadValueId) -> ua.DataValue | None:
        """The present value, if it has a session to read with."""
        return self.publisher.session.read_one(target) if self.publisher else None

    def touch(self) -> None:
        """Its client is there, so its lifetime begins anew."""
        self._cycles_without_request = 0

    def hold(self) -> None:
        """Publish nothing while a client that has reconnected asks for what it has missed.

        It should send no Publish request until Republish has no more for it (Part 4, 6.7), but node-opcua
        does. A new message would then overtake the missed ones, or be fetched a second time. A client
        need not ask at all, so the wait ends by itself when a keep-alive is due. It does not count against
        the lifetime.
        """
        self.is_held = True
        self._cycle_in(min(self.interval * self.keep_alive_count, _LONGEST_WAIT_FOR_REPUBLISH))

    def release(self) -> None:
        if self.is_held:
            self.is_held = False
            self._cycle_in(0)

    def _cycle_in(self, milliseconds: float) -> None:
        if self._timer:
            self._timer.cancel()
        self._timer = asyncio.get_running_loop().call_later(milliseconds / 1000, self._cycle)

    def _cycle(self) -> None:
        assert self._timer
        late = 1000 * (asyncio.get_running_loop().time() - self._timer.when())
        self._cycle_in(self.interval - max(late, 0) % self.interval)
        self.is_held = False
        self._silent_cycles += 1
        self.is_due = self.has_notifications or self._silent_cycles >= self.keep_alive_count
        if self.publisher and self.publisher.has_request():
            self.touch()
            if self.is_due:
                self.publisher.serve()
        else:
            self._cycles_without_request += 1
            if self._cycles_without_request >= self._lifetime:
                self.delete(StatusCodes.BadTimeout)

    def delete(self, news: int | None = None) -> None:
        """`news` is the status that its session is told, unless that has asked for this."""
        assert self._timer
        self._timer.cancel()
        self._forget(self.number)
        while self.items:
            self.items.popitem()[1].delete()
        if self.publisher:
            self.publisher.remove(self, news)

    def resend(self) -> None:
        """Report every present value, changed or not."""
        for item in self.items.values():
            if isinstance(item, ValueItem) and item.mode == ua.MonitoringMode.Reporting:
                item.resend()

    def tell(self, events: Iterable[object], only: int | None = None) -> None:
        listeners = [item for number, item in self.event_items.items() if only in (None, number)]
        for event in events:
            for item in listeners:
                item.tell(event)

    def next_message(self, room: int, most_kept: int) -> ua.NotificationMessage:
        """A keep-alive, or the notifications that fit in `room` bytes. It stays due if there are more."""
        number: Any = self.next_sequence_number
        lists = self._take(room) if self.is_enabled else {}
        message = ua.NotificationMessage(number, NotificationData=[_listed(*one) for one in lists.items()])
        if lists:
            self.unacknowledged[number], self.next_sequence_number = message, number % (2**32 - 1) + 1
        while len(self.unacknowledged) > most_kept:
            self.given_up = next(iter(self.unacknowledged))
            del self.unacknowledged[self.given_up]
        self.is_due, self._silent_cycles = self.has_notifications, 0
        self.touch()
        return message

    def _take(self, room: int) -> dict[int, list[bytes]]:
        """An item that has had a turn goes to the back, so that a busy one cannot starve the others."""
        lists: dict[int, list[bytes]] = {}
        left, count = room, 0
        for item in list(self._reporting):
            while item.queue:
                is_at_limit = 0 < self._most_notifications <= count
                if is_at_limit or len(notification := item.peek(room)) > left:
                    return lists
                item.queue.popleft()
                lists.setdefault(item.listed_in, []).append(notification)
                left, count = left - len(notification), count + 1
                del self._reporting[item]
                self.note(item)
        return lists


def _listed(kind: int, notifications: list[bytes]) -> ua.ExtensionObject:
    """The notifications are encoded already. Values are followed by an empty list of diagnostics."""
    end = bytes(4) if kind == ValueItem.listed_in else b""
    body = b"".join((struct.pack("<i", len(notifications)), *notifications, end))
    return ua.ExtensionObject(ua.FourByteNodeId(ua.Int32(kind)), ua.ByteString(body))
