"""What a page may ask for, the role that each needs, and what comes of it."""

from __future__ import annotations

from collections.abc import Awaitable, Callable, Mapping
from typing import Any, NamedTuple

from ..access import Role
from ..alarms import AlarmList
from ..commands import Commander, CommandOutcome, TooManyCommands, button_commands
from ..emergency import EmergencyCommands, PanelRequest
from ..mirror import Mirror, NoExecutor
from ..paths import PathSetter
from .simulator import FieldControlClient


class PageAction(NamedTuple):
    """One thing that a page may ask for.

    `fields` are those of the message, with their types. The action gets them after the `PanelRequest`.
    """

    role: Role
    fields: Mapping[str, type | tuple[type, ...]]
    action: Callable[..., Awaitable[CommandOutcome]]


def _outcome(refusal: str) -> CommandOutcome:
    return CommandOutcome("refused", refusal) if refusal else CommandOutcome("accepted")


class PageActions:
    """Checks a page's messages, and carries them out."""

    def __init__(
        self, mirror: Mirror, commander: Commander, alarms: AlarmList, simulator: FieldControlClient | None
    ) -> None:
        self.emergency = EmergencyCommands(mirror, commander)
        self._mirror, self._alarms, self._simulator = mirror, alarms, simulator
        self._paths = PathSetter(mirror, commander)
        self._buttons = button_commands(mirror.station)
        self._actions = {
            "press": PageAction(Role.OPERATOR, {"name": str}, self._press),
            "confirm": PageAction(Role.OPERATOR, {"name": str}, self._confirm),
            "disarm": PageAction(Role.OPERATOR, {"name": str}, self._disarm),
            "path": PageAction(Role.OPERATOR, {"routes": list}, self._path),
            "work": PageAction(Role.OPERATOR, {"name": str, "value": bool}, self._work),
            "acknowledge": PageAction(Role.OPERATOR, {"key": str}, self._acknowledge),
            "field": PageAction(Role.OPERATOR, {"step": dict}, self._field),
            "force": PageAction(Role.MAINTAINER, {"name": str, "value": (bool, type(None))}, self._force),
        }

    async def carry_out(
        self, message: Mapping[str, Any], role: Role | None, request: PanelRequest
    ) -> CommandOutcome:
        wanted = self._actions.get(str(message.get("do")))
        if wanted is None or not all(
            name in message and isinstance(message[name], kind) for name, kind in wanted.fields.items()
        ):
            return _outcome("that is not a command")
        if role is None or role < wanted.role:
            return _outcome(f"that needs the role {wanted.role}")
        try:
            return await wanted.action(request, *(message[name] for name in wanted.fields))
        except NoExecutor:
            return CommandOutcome(
                "none", "the executor is not answering, so it is not known what came of that"
            )
        except TooManyCommands:
            return _outcome("too many commands are waiting")

    async def _press(self, request: PanelRequest, name: str) -> CommandOutcome:
        if name not in self._buttons:
            return _outcome(f"{name} is not a button")
        return await self.emergency.give(self._buttons[name], request)

    async def _confirm(self, request: PanelRequest, name: str) -> CommandOutcome:
        if not self.emergency.is_emergency(name):
            return _outcome(f"{name} is not an emergency button")
        return await self.emergency.confirm(self._buttons[name], request)

    async def _disarm(self, request: PanelRequest, name: str) -> CommandOutcome:
        self.emergency.disarm(name, request)
        return CommandOutcome("accepted")

    async def _path(self, request: PanelRequest, routes: list[object]) -> CommandOutcome:
        return await self._paths.set(routes, request.who)

    async def _work(self, request: PanelRequest, name: str, value: bool) -> CommandOutcome:
        """Set a switch, or a button that is not an emergency button.

        A held button springs back by itself unless the page keeps saying that it is held.
        """
        return _outcome(await self._mirror.command(name, value, request.who))

    async def _acknowledge(self, request: PanelRequest, key: str) -> CommandOutcome:
        await self._alarms.acknowledge(key, request.who)
        return CommandOutcome("accepted")

    async def _field(self, _: PanelRequest, step: object) -> CommandOutcome:
        return _outcome(await self._simulator.act(step) if self._simulator else "the field is not simulated")

    async def _force(self, request: PanelRequest, name: str, value: bool | None) -> CommandOutcome:
        return _outcome(await self._mirror.force(name, value, request.who))
