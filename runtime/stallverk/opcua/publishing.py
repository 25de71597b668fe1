"""A session's Publish requests, and which of its subscriptions answers each."""

from __future__ import annotations

from collections import deque
from typing import Any

from asyncua import ua
from asyncua.common.utils import ServiceError
from asyncua.ua.status_codes import StatusCodes

from .connection import ClientRequest, must_fit
from .limits import LARGEST_MESSAGE, MOST_OPERATIONS
from .subscriber import SubscribingSession
from .subscription import Subscription
from .values import encoded, status

#: A client must take this many bytes. A quarter may go to its acknowledgements, and a quarter to the numbers
#: of the messages that are kept. The rest holds the frame and any status.
SMALLEST_ROOM = 512
#: The bytes of a response but for those two lists and the notifications.
_FRAME = 100
_MOST_KEPT = 100
_MOST_NEWS = 100
_SPARE_REQUESTS = 10


class SessionPublisher:
    def __init__(self, session: SubscribingSession) -> None:
        self.session = session
        #: The one that has waited longest for its turn is first.
        self.subscriptions: dict[int, Subscription] = {}
        #: Each with the results of its acknowledgements.
        self._requests: deque[tuple[ClientRequest, list[ua.StatusCode]]] = deque()
        #: The last words of subscriptions that have ended or moved.
        self._news: deque[tuple[int, ua.NotificationMessage]] = deque(maxlen=_MOST_NEWS)

    def own(self, number: int) -> Subscription:
        """Raises `ServiceError` unless it is this session's."""
        if (subscription := self.subscriptions.get(number)) is None:
            raise ServiceError(StatusCodes.BadSubscriptionIdInvalid)
        subscription.touch()
        return subscription

    def add(self, subscription: Subscription) -> None:
        self.subscriptions[subscription.number] = subscription
        subscription.publisher, subscription.owner = self, (self.session.user_login, self.session.certificate)
        subscription.touch()

    def remove(self, subscription: Subscription, news: int | None = None) -> None:
        del self.subscriptions[subscription.number]
        subscription.publisher = None
        if news is not None:
            change: Any = ua.StatusChangeNotification(status(news))
            number: Any = subscription.next_sequence_number
            self._news.append(
                (subscription.number, ua.NotificationMessage(number, NotificationData=[change]))
            )
            self.serve()
        if not self.subscriptions:
            self.fail_requests(StatusCodes.BadNoSubscription)

    def hold(self) -> None:
        """The session has come to another connection."""
        self.fail_requests(StatusCodes.BadSecureChannelIdInvalid)
        for subscription in self.subscriptions.values():
            subscription.hold()

    def fail_requests(self, code: int) -> None:
        while self._requests:
            self._requests.popleft()[0].fail(code)

    def publish(self, request: ClientRequest, acknowledgements: list[ua.SubscriptionAcknowledgement]) -> None:
        must_fit(SMALLEST_ROOM, self._room)
        if not (self.subscriptions or self._news):
            raise ServiceError(StatusCodes.BadNoSubscription)
        if len(acknowledgements) > min(self._room // 16, MOST_OPERATIONS):
            raise ServiceError(StatusCodes.BadTooManyOperations)
        self._requests.append((request, [status(self._acknowledge(one)) for one in acknowledgements]))
        for subscription in self.subscriptions.values():
            subscription.touch()
        self.serve()
        if len(self._requests) > len(self.subscriptions) + _SPARE_REQUESTS:
            self._requests.popleft()[0].fail(StatusCodes.BadTooManyPublishRequests)

    def _acknowledge(self, one: ua.SubscriptionAcknowledgement) -> int:
        if (subscription := self.subscriptions.get(one.SubscriptionId)) is None:
            return StatusCodes.BadSubscriptionIdInvalid
        was_kept = subscription.unacknowledged.pop(one.SequenceNumber, None)
        return StatusCodes.Good if was_kept else StatusCodes.BadSequenceNumberUnknown

    @property
    def _room(self) -> int:
        return min(self.session.room, LARGEST_MESSAGE)

    def has_request(self) -> bool:
        """Whether one can be answered. Those that the client no longer waits for are put aside."""
        requests = self._requests
        while requests and (requests[0][0].is_overdue or not requests[0][0].connection.is_open):
            requests.popleft()[0].fail(StatusCodes.BadTimeout)
        return bool(requests)

    def serve(self) -> None:
        """Answer requests while anything is due: the highest priority first, and equals in turn."""
        while self.has_request():
            due = [one for one in self.subscriptions.values() if one.is_due and not one.is_held]
            if not (due or self._news):
                return
            if not self.session.is_still_admitted():
                cause = "its account or certificate has lapsed"
                self.session.connection.refuse(StatusCodes.BadUserAccessDenied, cause)
                return
            (request, results), room = self._requests.popleft(), self._room
            result: Any = ua.PublishResult(MoreNotifications=False, Results=results)
            if self._news:
                result.SubscriptionId, result.NotificationMessage = self._news.popleft()
            else:
                chosen = max(due, key=lambda one: one.priority)
                self.subscriptions[chosen.number] = self.subscriptions.pop(chosen.number)
                most_kept = min(_MOST_KEPT, room // 16)
                left = room - _FRAME - 4 * (most_kept + len(results))
                result.NotificationMessage = chosen.next_message(left, most_kept)
                result.SubscriptionId, result.MoreNotifications = chosen.number, chosen.is_due
                result.AvailableSequenceNumbers = list(chosen.unacknowledged)
            request.answer(ua.PublishResponse(Parameters=result), room)

    def republish(self, params: ua.RepublishParameters) -> ua.NotificationMessage:
        """Send a message again. A client that has reconnected asks until it is told that there is no more.

        If it has missed one that it cannot have, every present value is reported anew.
        """
        subscription, number = self.own(params.SubscriptionId), params.RetransmitSequenceNumber
        for waiting in self.subscriptions.values():
            if waiting.is_held:
                waiting.hold()  # the client is still at it, and takes its subscriptions in turn
        kept = subscription.unacknowledged.get(number)
        if kept and len(encoded(ua.RepublishResponse(NotificationMessage=kept))) <= self._room:
            return kept
        if kept or 0 < number <= subscription.given_up:
            subscription.resend()
        subscription.release()
        raise ServiceError(StatusCodes.BadResponseTooLarge if kept else StatusCodes.BadMessageNotAvailable)
