"""The services of Part 4 that are offered, and the rules that hold for all of them."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from dataclasses import fields
from typing import Any, NamedTuple

from asyncua import ua
from asyncua.common.utils import ServiceError
from asyncua.ua.object_ids import ObjectIdNames
from asyncua.ua.status_codes import StatusCodes

from .connection import ClientRequest, must_fit
from .limits import MOST_OPERATIONS
from .paging import RESPONSE_FRAME
from .refusals import ServiceRefused
from .rules import ServerRules
from .sessions import Sessions
from .values import decoded, status


class _Service(NamedTuple):
    #: Takes the session and the parameters.
    serve: Callable[[Any, Any], Any]
    #: The parameter that lists its operations.
    operations: str = ""
    #: The least size of a result, if operations change something. They are not carried out unless there is
    #: room to answer them, and a refused one is logged.
    result_size: int = 0


_WITHOUT_SESSION: dict[str, Callable[..., Any]] = {
    "FindServers": Sessions.find_servers,
    "GetEndpoints": Sessions.get_endpoints,
    "CreateSession": Sessions.create,
    "ActivateSession": Sessions.activate,
    "CloseSession": Sessions.close,
}
_IN_SESSION = {
    "Browse": _Service(lambda s, p: s.browser.browse(p, s.room), "NodesToBrowse"),
    "BrowseNext": _Service(lambda s, p: s.browser.browse_next(p, s.room), "ContinuationPoints"),
    "TranslateBrowsePathsToNodeIds": _Service(lambda s, p: s.browser.translate(p), "BrowsePaths"),
    "RegisterNodes": _Service(lambda s, p: p.NodesToRegister, "NodesToRegister"),
    "UnregisterNodes": _Service(lambda s, p: None, "NodesToUnregister"),
    "Read": _Service(lambda s, p: s.read(p), "NodesToRead"),
    "HistoryRead": _Service(lambda s, p: s.history_read(p), "NodesToRead"),
    "Write": _Service(lambda s, p: s.write(p), "NodesToWrite", 4),
    "Call": _Service(lambda s, p: s.call(p.MethodsToCall), "MethodsToCall", 16),
    "CreateMonitoredItems": _Service(
        lambda s, p: s.subscriptions.create_items(s.publisher, p), "ItemsToCreate", 23
    ),
    "ModifyMonitoredItems": _Service(
        lambda s, p: s.subscriptions.modify_items(s.publisher, p), "ItemsToModify", 19
    ),
    "SetMonitoringMode": _Service(
        lambda s, p: s.subscriptions.set_item_mode(s.publisher, p), "MonitoredItemIds", 4
    ),
    "DeleteMonitoredItems": _Service(
        lambda s, p: s.subscriptions.delete_items(s.publisher, p), "MonitoredItemIds", 4
    ),
    "CreateSubscription": _Service(lambda s, p: s.subscriptions.create(s.publisher, p)),
    "ModifySubscription": _Service(lambda s, p: s.publisher.own(p.SubscriptionId).modify(p)),
    "SetPublishingMode": _Service(
        lambda s, p: s.subscriptions.set_mode(s.publisher, p), "SubscriptionIds", 4
    ),
    "Republish": _Service(lambda s, p: s.publisher.republish(p)),
    "TransferSubscriptions": _Service(
        lambda s, p: s.subscriptions.transfer(s.publisher, p), "SubscriptionIds", 8
    ),
    "DeleteSubscriptions": _Service(
        lambda s, p: s.subscriptions.delete(s.publisher, p), "SubscriptionIds", 4
    ),
}
#: Answers that are part of a client's ordinary work.
_NO_REFUSALS = (StatusCodes.BadNoSubscription, StatusCodes.BadMessageNotAvailable)


def _invalid_member(enumeration: Any, number: int) -> Any:
    member = int.__new__(enumeration, number)
    member._name_, member._value_ = "Invalid", number
    return member


# A wrong number in one of these has a status of its own, but asyncua would not decode the request.
_enumeration: Any
for _enumeration in (
    ua.BrowseDirection,
    ua.DataChangeTrigger,
    ua.FilterOperator,
    ua.MessageSecurityMode,
    ua.MonitoringMode,
    ua.SecurityTokenRequestType,
    ua.TimestampsToReturn,
):
    _enumeration._missing_ = classmethod(_invalid_member)


class Dispatcher:
    def __init__(self, rules: ServerRules, sessions: Sessions) -> None:
        self._rules, self._sessions = rules, sessions

    async def serve(self, request: ClientRequest) -> None:
        """Answer a request, with a fault if need be. A Publish request is answered later."""
        number: Any = None if request.kind.NamespaceIndex else request.kind.Identifier
        name, is_request, _ = ObjectIdNames.get(number, "").partition("Request_Encoding_DefaultBinary")
        name = name if is_request else "unknown"
        try:
            await self._serve(name, request)
        except ServiceError as error:
            self._log(name, request, error.code, error.details if isinstance(error, ServiceRefused) else {})
            request.fail(error.code)
        except Exception as error:
            self._log(name, request, StatusCodes.BadInternalError, {"cause": repr(error)[:200]})
            request.fail(StatusCodes.BadInternalError)

    async def _serve(self, name: str, request: ClientRequest) -> None:
        if request.is_overdue:
            raise ServiceRefused(StatusCodes.BadTimeout, "it has waited longer than its timeout")
        if name in _WITHOUT_SESSION:
            result = await _WITHOUT_SESSION[name](self._sessions, request, _parameters(name, request))
            request.answer(_response(name, result), request.connection.channel.largest_response)
            return
        if name not in (self._rules.services or (*_IN_SESSION, "Publish")):
            raise ServiceError(StatusCodes.BadServiceUnsupported)
        session, params = self._sessions.admit(request), _parameters(name, request)
        if name == "Publish":
            session.publisher.publish(request, params.SubscriptionAcknowledgements)
            return
        service = _IN_SESSION[name]
        _check(service, params, session.room)
        result = service.serve(session, params)
        result = await result if inspect.isawaitable(result) else result
        if service.result_size:
            for code in {getattr(one, "StatusCode", one).value for one in result} - {StatusCodes.Good}:
                self._log(name, request, code, {})
        request.answer(_response(name, result), session.room)

    def _log(self, name: str, request: ClientRequest, code: int, details: dict[str, str]) -> None:
        if code not in _NO_REFUSALS:
            event = "client refused" if name in ("CreateSession", "ActivateSession") else "request refused"
            details = {"service": name, "status": status(code).name, "cause": status(code).doc, **details}
            self._rules.log_refusal(event, request.connection.peer[0], **details)


def _parameters(name: str, request: ClientRequest) -> Any:
    return decoded(ua.Boolean if name == "CloseSession" else getattr(ua, f"{name}Parameters"), request.body)


def _check(service: _Service, params: Any, room: int) -> None:
    if service.operations:
        if not (count := len(getattr(params, service.operations) or ())):
            raise ServiceError(StatusCodes.BadNothingToDo)
        if count > MOST_OPERATIONS:
            raise ServiceError(StatusCodes.BadTooManyOperations)
        must_fit(RESPONSE_FRAME + count * service.result_size, room)
    for name in ("TimestampsToReturn", "MonitoringMode"):
        if hasattr(params, name) and getattr(params, name).name == "Invalid":
            raise ServiceError(getattr(StatusCodes, f"Bad{name}Invalid"))


def _response(name: str, result: Any) -> Any:
    """The result is the field after the header. asyncua wraps some lists of results once more."""
    response = getattr(ua, f"{name}Response")()
    if result is not None:
        field = fields(response)[2].name
        is_wrapped = field == "Parameters" and isinstance(result, list)
        setattr(response, field, getattr(ua, f"{name}Result")(result) if is_wrapped else result)
    return response
