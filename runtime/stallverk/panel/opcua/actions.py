"""What a client's write or call does.

A write never reaches the address space. It is a command to the executor, or it is refused; the node changes
when the scan says so. The role is checked here, once, for both ways of asking.
"""

from __future__ import annotations

import asyncio
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from asyncua import ua
from asyncua.common.utils import ServiceError
from asyncua.ua.attribute_ids import AttributeIds
from asyncua.ua.object_ids import ObjectIds as Ids
from asyncua.ua.status_codes import StatusCodes

from stallverk.documents import suggest
from stallverk.opcua.reading import index_range
from stallverk.opcua.subscriptions import Subscriptions
from stallverk.opcua.values import status
from stallverk.panel.access import Role
from stallverk.panel.alarms import AlarmList
from stallverk.panel.commands import Commander, CommandOutcome, TooManyCommands, button_commands
from stallverk.panel.emergency import EmergencyCommands, HeldTags, PanelRequest
from stallverk.panel.live import CommandResult, arming_of
from stallverk.panel.mirror import NoExecutor
from stallverk.signalling import STATION, ElementCommand

from .conditions import Conditions
from .declarations import COMMAND_RESULT
from .model import Action, PanelNode
from .space import Space, ref_of, variant
from .values import VariableCache

_LONGEST_NAME = 200
#: The standard's methods that are served, with the types of their arguments.
_STANDARD = {
    Ids.ConditionType_ConditionRefresh: (Ids.UInt32,),
    Ids.ConditionType_ConditionRefresh2: (Ids.UInt32, Ids.UInt32),
    Ids.Server_ResendData: (Ids.UInt32,),
    Ids.Server_GetMonitoredItems: (Ids.UInt32,),
    Ids.ConditionType_AddComment: (Ids.ByteString, Ids.LocalizedText),
    Ids.AcknowledgeableConditionType_Acknowledge: (Ids.ByteString, Ids.LocalizedText),
}


class Caller(NamedTuple):
    """Who writes or calls, in which session, and when the request arrived."""

    who: str
    role: Role
    session: ua.NodeId
    arrived: float
    held: HeldTags

    @property
    def request(self) -> PanelRequest:
        return PanelRequest(self.who, self.session, self.arrived)

    def need(self, role: Role) -> None:
        if self.role < role:
            raise ServiceError(StatusCodes.BadUserAccessDenied)


class _WrongTypes(Exception):
    """Holds the status of each argument."""


class Actions:
    """Carries out the writes and method calls of clients."""

    def __init__(
        self,
        space: Space,
        live: VariableCache,
        alarms: AlarmList,
        conditions: Conditions,
        subscriptions: Subscriptions,
    ) -> None:
        self.commander = Commander(live.mirror)
        self.emergency = EmergencyCommands(live.mirror, self.commander, self._show_arming)
        self._space, self._live, self._mirror = space, live, live.mirror
        self._alarms, self._conditions, self._subscriptions = alarms, conditions, subscriptions
        self._buttons = button_commands(live.mirror.station)
        #: The buttons that have been written true, and whose outcome is awaited.
        self._watched: dict[str, asyncio.Task[None]] = {}

    def _show_arming(self, button: str) -> None:
        """Subscribers are told with the next change, which the executor's life sign brings at the latest."""
        (self._live.armed.add if self.emergency.is_armed(button) else self._live.armed.discard)(button)
        self._live.note([arming_of(button)])

    async def write(self, item: ua.WriteValue, caller: Caller) -> ua.StatusCode:
        try:
            return status(await self._write(item, caller))
        except (ServiceError, NoExecutor, TooManyCommands) as error:
            return _status_of(error)

    async def _write(self, item: ua.WriteValue, caller: Caller) -> int:
        if item.NodeId not in self._space.standard:
            return StatusCodes.BadNodeIdUnknown
        if item.AttributeId not in (AttributeIds.Value, *self._space.standard[item.NodeId].attributes):
            return StatusCodes.BadAttributeIdInvalid
        node = self._space.find(item.NodeId)
        if not (node and node.action and node.source) or item.AttributeId != AttributeIds.Value:
            return StatusCodes.BadNotWritable
        action, quality = node.action, item.Value.StatusCode
        caller.need(action.role)
        value = None if item.Value.Value is None else item.Value.Value.Value
        if type(value) is not (int if action.kind == "force" else bool):
            return StatusCodes.BadTypeMismatch
        if index_range(item.IndexRange) or (quality is not None and not quality.is_good()):
            return StatusCodes.BadWriteNotSupported
        if command := self._emergency_command(action):
            if not caller.held.rises(node.path, bool(value)):
                return StatusCodes.Good
            action = Action("command", command) if action.kind == "control" else action
        if action.kind == "control":
            return await self._work(str(action.target), bool(value), caller.who)
        if action.kind == "force":
            if value not in (0, 1, 2):
                return StatusCodes.BadOutOfRange
            outcome = await self._force(str(action.target), value == 2 if value else None, caller.who)
            return StatusCodes.BadInvalidState if outcome.result == "refused" else StatusCodes.Good
        if value:
            await self._count(node, +1)
            try:
                await self._act(action, [], caller)
            finally:
                await self._count(node, -1)
        return StatusCodes.Good

    def _emergency_command(self, action: Action) -> ElementCommand | None:
        """The emergency command that this is a step of, if any."""
        button = action.target.control if isinstance(action.target, ElementCommand) else action.target
        is_step = action.kind in ("control", "command", "confirm") and self.emergency.is_emergency(button)
        return self._buttons[button] if is_step else None

    async def _count(self, node: PanelNode, step: int) -> None:
        self._live.under_way[node.path] += step
        await self._live.changed([node.path], time.time())

    async def _work(self, name: str, value: bool, who: str) -> int:
        """Set a button or switch.

        A button is held for as long as the client likes, so the write does not wait for the outcome.
        """
        taken: asyncio.Future[str] = asyncio.get_running_loop().create_future()
        is_press = value and name in self._buttons and not self._mirror.is_up(name)
        if is_press and name not in self._watched:
            self._watched[name] = asyncio.create_task(self._watch(self._buttons[name], taken, who))
        try:
            taken.set_result(refusal := await self._mirror.command(name, value, who))
        finally:
            taken.cancel()
        return StatusCodes.BadInvalidState if refusal else StatusCodes.Good

    async def _watch(self, command: ElementCommand, taken: asyncio.Future[str], who: str) -> None:
        try:
            with suppress(NoExecutor):
                await self._record(
                    command.element, command.name, who, await self.commander.outcome(command, taken)
                )
        finally:
            del self._watched[command.control]

    async def call(self, request: ua.CallMethodRequest, caller: Caller) -> ua.CallMethodResult:
        try:
            return ua.CallMethodResult(OutputArguments=await self._call(request, caller))
        except _WrongTypes as error:
            return ua.CallMethodResult(status(StatusCodes.BadInvalidArgument), list(error.args))
        except (ServiceError, NoExecutor, TooManyCommands) as error:
            return ua.CallMethodResult(_status_of(error))

    async def _call(self, request: ua.CallMethodRequest, caller: Caller) -> list[ua.Variant]:
        if isinstance(number := ref_of(request.MethodId), int) and number in _STANDARD:
            return await self._call_standard(number, request, caller)
        if request.ObjectId not in self._space.standard:
            raise ServiceError(StatusCodes.BadNodeIdUnknown)
        nodes = self._space.model.nodes
        owner, method = self._space.find(request.ObjectId), self._space.find(request.MethodId)
        if owner and method and method.parent == owner.definition:  # named by its type's declaration
            method = nodes.get(f"{owner.path}/{method.name}")
        if not (owner and method and method.action) or method.source or method.parent != owner.path:
            raise ServiceError(StatusCodes.BadMethodInvalid)
        caller.need(method.action.role)
        declared = nodes.get(f"{method.path}/InputArguments")
        kinds = [argument.data_type for argument in declared.value] if declared else []
        if not (outcome := await self._act(method.action, _arguments(request, kinds), caller)):
            return []
        code = COMMAND_RESULT.words.index(outcome.result)
        return [variant(code, Ids.Int32), variant(outcome.reason, Ids.String)]

    async def _call_standard(
        self, method: int, request: ua.CallMethodRequest, caller: Caller
    ) -> list[ua.Variant]:
        if _STANDARD[method][0] == Ids.ByteString:
            caller.need(Role.OPERATOR)
            event, comment = _arguments(request, _STANDARD[method])
            acknowledge = method != Ids.ConditionType_AddComment
            condition, words = ref_of(request.ObjectId), comment.Text or ""
            if code := await self._conditions.answer(condition, event or b"", words, caller.who, acknowledge):
                raise ServiceError(code)
            return []
        if request.ObjectId not in self._space.standard:
            raise ServiceError(StatusCodes.BadNodeIdUnknown)
        is_refresh = method not in (Ids.Server_ResendData, Ids.Server_GetMonitoredItems)
        if ref_of(request.ObjectId) not in (Ids.Server, Ids.ConditionType if is_refresh else Ids.Server):
            raise ServiceError(StatusCodes.BadMethodInvalid)
        number, *only = _arguments(request, _STANDARD[method])
        if (subscription := self._subscriptions[number]) is None:
            raise ServiceError(StatusCodes.BadSubscriptionIdInvalid)
        if not subscription.publisher or subscription.publisher.session.session_id != caller.session:
            raise ServiceError(StatusCodes.BadUserAccessDenied)
        if only and only[0] not in subscription.event_items:
            raise ServiceError(StatusCodes.BadMonitoredItemIdInvalid)
        if method == Ids.Server_GetMonitoredItems:
            handles = [item.handle for item in subscription.items.values()]
            return [variant(list(subscription.items), Ids.UInt32), variant(handles, Ids.UInt32)]
        if is_refresh:
            subscription.tell(self._conditions.refresh(), *only)
        else:
            subscription.resend()
        return []

    async def _act(self, action: Action, arguments: list[Any], caller: Caller) -> CommandOutcome | None:
        who = caller.who
        if action.kind == "disarm":
            for button in list(self._live.armed):
                self.emergency.disarm(button, caller.request)
            await self._live.changed([], time.time())
            return None
        if action.kind == "acknowledge":
            for key in [str(action.target)] if action.target else self._live.unacknowledged:
                await self._alarms.acknowledge(key, who)
            return None
        if isinstance(action.target, ElementCommand):
            return await self._give(action.target, caller, is_confirmation=action.kind == "confirm")
        name, on = (arguments[0] or "")[:_LONGEST_NAME], arguments[1] if arguments[1:] else None
        if action.kind in ("force", "unforce"):
            return await self._force(name, on, who)
        if action.kind == "press" and name in self._buttons:
            return await self._give(self._buttons[name], caller)
        if action.kind == "switch" and name in self._mirror.network.switches:
            return await self._give(
                ElementCommand(STATION, f"{name} {'on' if on else 'off'}", name, position=on), caller
            )
        what = "button" if action.kind == "press" else "switch"
        hint = suggest(name, self._buttons if action.kind == "press" else self._mirror.network.switches)
        reason = f"there is no {what} '{name}'; {hint}".removesuffix("; ")
        return await self._record(STATION, name, who, CommandOutcome("refused", reason))

    async def _give(
        self, command: ElementCommand, caller: Caller, is_confirmation: bool = False
    ) -> CommandOutcome:
        step = self.emergency.confirm if is_confirmation else self.emergency.give
        return await self._record(
            command.element, command.name, caller.who, await step(command, caller.request)
        )

    async def _force(self, name: str, value: bool | None, who: str) -> CommandOutcome:
        refusal = await self._mirror.force(name, value, who)
        what = f"{'Unforce' if value is None else 'Force'} {name}"
        return await self._record(
            STATION, what, who, CommandOutcome("refused" if refusal else "accepted", refusal)
        )

    async def _record(self, element: str, name: str, who: str, outcome: CommandOutcome) -> CommandOutcome:
        results, whole = self._live.results, name if element == STATION else f"{element}/{name}"
        for path, shown in {element: name, STATION: whole}.items():
            results[path] = CommandResult(shown, outcome, (results[path].serial + 1) % 2**32)
        await self._live.changed([element, STATION], time.time())
        await self._conditions.commanded(element, whole, who, outcome)
        return outcome


def _status_of(error: Exception) -> ua.StatusCode:
    if isinstance(error, ServiceError):
        return status(error.code)
    return status(
        StatusCodes.BadTooManyOperations
        if isinstance(error, TooManyCommands)
        else StatusCodes.BadNoCommunication
    )


def _arguments(request: ua.CallMethodRequest, kinds: Sequence[int]) -> list[Any]:
    given = request.InputArguments or []
    if len(given) != len(kinds):
        too_few = len(given) < len(kinds)
        raise ServiceError(StatusCodes.BadArgumentsMissing if too_few else StatusCodes.BadTooManyArguments)
    fits = [
        one.VariantType.value == kind and not one.is_array for one, kind in zip(given, kinds, strict=True)
    ]
    if not all(fits):
        raise _WrongTypes(*(status(StatusCodes.Good if fit else StatusCodes.BadTypeMismatch) for fit in fits))
    return [one.Value for one in given]
