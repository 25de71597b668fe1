"""A client's session on the panel: writes, calls and history, as far as its role reaches."""

from __future__ import annotations

import asyncio
import time
from dataclasses import replace
from typing import Any, NamedTuple

from asyncua import ua
from asyncua.ua.attribute_ids import AttributeIds

from stallverk.opcua.paging import Continuations
from stallverk.opcua.session import ServerSession
from stallverk.opcua.subscriptions import Subscriptions
from stallverk.panel.access import Role
from stallverk.panel.access.accounts import ANONYMOUS
from stallverk.panel.emergency import HeldTags

from .actions import Actions, Caller
from .history import HistoryService
from .security import Security
from .space import Space


class Services(NamedTuple):
    """What all sessions share."""

    space: Space
    security: Security
    subscriptions: Subscriptions
    actions: Actions
    history: HistoryService


class PanelSession(ServerSession):
    def __init__(self, services: Services) -> None:
        super().__init__(services.subscriptions)
        #: As of the present request.
        self.role = Role.VIEWER
        self._services = services
        self._held = HeldTags()
        self._histories: Continuations[Any] = Continuations()

    def is_still_admitted(self) -> bool:
        security = self._services.security
        role = security.role_of(self.user_login)
        self.role = role or self.role
        return role is not None and security.still_trusts(self.certificate)

    @property
    def _caller(self) -> Caller:
        name = self.user_login.name if self.user_login else ANONYMOUS
        who = f"{name} (OPC UA, {':'.join(map(str, self.connection.peer[:2]))})"
        return Caller(who, self.role, self.session_id, time.monotonic(), self._held)

    def read_one(self, item: ua.ReadValueId) -> ua.DataValue:
        value, attribute = super().read_one(item), int(item.AttributeId)
        if attribute in (AttributeIds.UserAccessLevel, AttributeIds.UserExecutable) and value.Value:
            node = self._services.space.find(item.NodeId)
            if node and node.action and self.role < node.action.role:
                is_level = attribute == AttributeIds.UserAccessLevel
                allowed = value.Value.Value & ~ua.AccessLevel.CurrentWrite.mask if is_level else False
                return replace(value, Value=ua.Variant(allowed, value.Value.VariantType))
        return value

    async def write(self, params: ua.WriteParameters) -> list[ua.StatusCode]:
        write, caller = self._services.actions.write, self._caller
        return await asyncio.gather(*(write(item, caller) for item in params.NodesToWrite))

    async def call(self, params: list[ua.CallMethodRequest]) -> list[ua.CallMethodResult]:
        call, caller = self._services.actions.call, self._caller
        return await asyncio.gather(*(call(request, caller) for request in params))

    async def history_read(self, params: ua.HistoryReadParameters) -> list[ua.HistoryReadResult]:
        self._histories.begin(self.room, len(params.NodesToRead))
        return await self._services.history.read(params, self._histories)
