"""What a page may ask for, the role that each needs, and what comes of it."""

from __future__ import annotations

from collections.abc import Awaitable, Callable, Mapping
from typing import Any, NamedTuple

from ..access import Role
from ..alarms import AlarmList
from ..commands import Busy, Commander, Outcome, button_commands
from ..mirror import Mirror, NoExecutor
from .simulator import Simulator


class Order(NamedTuple):
    """`fields` are those of the message, with their types. The action gets them after who gave it."""

    role: Role
    fields: Mapping[str, type | tuple[type, ...]]
    action: Callable[..., Awaitable[Outcome]]


def _unless(refusal: str) -> Outcome:
    return Outcome("refused", refusal) if refusal else Outcome("accepted")


class Orders:
    def __init__(
        self, mirror: Mirror, commander: Commander, alarms: AlarmList, simulator: Simulator | None
    ) -> None:
        self._mirror, self._commander, self._alarms, self._simulator = mirror, commander, alarms, simulator
        self._buttons = button_commands(mirror.station)
        self._orders = {
            "press": Order(Role.OPERATOR, {"name": str}, self._press),
            "work": Order(Role.OPERATOR, {"name": str, "value": bool}, self._work),
            "acknowledge": Order(Role.OPERATOR, {"key": str}, self._acknowledge),
            "field": Order(Role.OPERATOR, {"step": dict}, self._field),
            "force": Order(Role.MAINTAINER, {"name": str, "value": (bool, type(None))}, self._force),
        }

    async def carry_out(self, message: Mapping[str, Any], role: Role | None, who: str) -> Outcome:
        order = self._orders.get(str(message.get("do")))
        if order is None or not all(
            name in message and isinstance(message[name], kind) for name, kind in order.fields.items()
        ):
            return _unless("that is not a command")
        if role is None or role < order.role:
            return _unless(f"that needs the role {order.role}")
        try:
            return await order.action(who, *(message[name] for name in order.fields))
        except NoExecutor:
            return Outcome("none", "the executor is not answering, so it is not known what came of that")
        except Busy:
            return _unless("too many commands are waiting")

    async def _press(self, who: str, name: str) -> Outcome:
        if name not in self._buttons:
            return _unless(f"{name} is not a button")
        return await self._commander.give(self._buttons[name], who)

    async def _work(self, who: str, name: str, value: bool) -> Outcome:
        """A held button springs back by itself unless the page keeps saying that it is held."""
        return _unless(await self._mirror.command(name, value, who))

    async def _acknowledge(self, who: str, key: str) -> Outcome:
        await self._alarms.acknowledge(key, who)
        return Outcome("accepted")

    async def _field(self, who: str, step: object) -> Outcome:
        return _unless(await self._simulator.act(step) if self._simulator else "the field is not simulated")

    async def _force(self, who: str, name: str, value: bool | None) -> Outcome:
        return _unless(await self._mirror.force(name, value, who))
