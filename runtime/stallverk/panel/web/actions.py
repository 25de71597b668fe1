"""What a page may ask for, the role that each needs, and what comes of it."""

from __future__ import annotations

from collections.abc import Awaitable, Callable, Mapping
from typing import Any, NamedTuple

from ..access import Role
from ..alarms import AlarmList
from ..commands import Commander, CommandOutcome, TooManyCommands, button_commands
from ..mirror import Mirror, NoExecutor
from .simulator import FieldControlClient


class PageAction(NamedTuple):
    """One thing that a page may ask for.

    `fields` are those of the message, with their types. The action gets them after who gave it.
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
        self._mirror, self._commander, self._alarms, self._simulator = mirror, commander, alarms, simulator
        self._buttons = button_commands(mirror.station)
        self._actions = {
            "press": PageAction(Role.OPERATOR, {"name": str}, self._press),
            "work": PageAction(Role.OPERATOR, {"name": str, "value": bool}, self._work),
            "acknowledge": PageAction(Role.OPERATOR, {"key": str}, self._acknowledge),
            "field": PageAction(Role.OPERATOR, {"step": dict}, self._field),
            "force": PageAction(Role.MAINTAINER, {"name": str, "value": (bool, type(None))}, self._force),
        }

    async def carry_out(self, message: Mapping[str, Any], role: Role | None, who: str) -> CommandOutcome:
        wanted = self._actions.get(str(message.get("do")))
        if wanted is None or not all(
            name in message and isinstance(message[name], kind) for name, kind in wanted.fields.items()
        ):
            return _outcome("that is not a command")
        if role is None or role < wanted.role:
            return _outcome(f"that needs the role {wanted.role}")
        try:
            return await wanted.action(who, *(message[name] for name in wanted.fields))
        except NoExecutor:
            return CommandOutcome(
                "none", "the executor is not answering, so it is not known what came of that"
            )
        except TooManyCommands:
            return _outcome("too many commands are waiting")

    async def _press(self, who: str, name: str) -> CommandOutcome:
        if name not in self._buttons:
            return _outcome(f"{name} is not a button")
        return await self._commander.give(self._buttons[name], who)

    async def _work(self, who: str, name: str, value: bool) -> CommandOutcome:
        """Set a button or switch.

        A held button springs back by itself unless the page keeps saying that it is held.
        """
        return _outcome(await self._mirror.command(name, value, who))

    async def _acknowledge(self, who: str, key: str) -> CommandOutcome:
        await self._alarms.acknowledge(key, who)
        return CommandOutcome("accepted")

    async def _field(self, who: str, step: object) -> CommandOutcome:
        return _outcome(await self._simulator.act(step) if self._simulator else "the field is not simulated")

    async def _force(self, who: str, name: str, value: bool | None) -> CommandOutcome:
        return _outcome(await self._mirror.force(name, value, who))
