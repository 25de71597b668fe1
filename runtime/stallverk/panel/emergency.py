"""Emergency commands take two steps: one arms, and another confirms. No protocol is named here.

Whatever would press an ordinary button only arms an emergency button. The confirmation names that button,
comes from the same user in the same session, and is neither so soon that it can have been sent together
with the first step, nor so late that the railway has moved on. Any confirmation uses the arming up.
"""

from __future__ import annotations

import asyncio
import time
from collections.abc import Callable, Hashable, Iterable
from typing import NamedTuple

import structlog

from stallverk.circuits import Network
from stallverk.signalling import ElementCommand

from .commands import Commander, CommandOutcome
from .mirror import Mirror, NoExecutor, Topic

#: In seconds after the arming.
SOONEST_CONFIRMATION, LATEST_CONFIRMATION = 0.3, 30.0

log = structlog.get_logger()


class PanelRequest(NamedTuple):
    """Who asks, in which session, and when on the monotonic clock the whole request arrived."""

    who: str
    session: Hashable
    arrived: float


class _Arming(NamedTuple):
    since: float
    lapse: asyncio.TimerHandle


def overrides(network: Network, command: ElementCommand, between: str = " ") -> str:
    """What an emergency command does, and what the signaller must make sure of first."""
    what = command.description or network.buttons[command.control].description or "It overrides a protection"
    sentence = f"{what[0].upper()}{what[1:].removesuffix('.')}."
    return f"{sentence}{between}{command.precaution}".rstrip()


class HeldTags:
    """The Boolean tags that one session has last written true.

    A client may write a tag again and again, so only a change from false to true is a step.
    """

    def __init__(self) -> None:
        self._held: set[str] = set()

    def rises(self, tag: str, value: bool) -> bool:
        was_held = tag in self._held
        (self._held.add if value else self._held.discard)(tag)
        return value and not was_held


class EmergencyCommands:
    """The armed commands of one panel. `follow` must listen to the mirror."""

    def __init__(
        self, mirror: Mirror, commander: Commander, listener: Callable[[str], None] = lambda _: None
    ) -> None:
        """`listener` is told of each button for which `is_armed` may have changed."""
        self._mirror, self._commander, self._listener = mirror, commander, listener
        #: By button, and then by user and session.
        self._armed: dict[str, dict[tuple[str, Hashable], _Arming]] = {}

    def is_emergency(self, button: str) -> bool:
        return button in self._mirror.emergency_buttons

    def is_armed(self, button: str) -> bool:
        """By anybody."""
        return button in self._armed

    async def give(self, command: ElementCommand, request: PanelRequest) -> CommandOutcome:
        """Give an ordinary command, or arm an emergency one. Raises as `Commander.give` does."""
        if not self.is_emergency(button := command.control):
            return await self._commander.give(command, request.who)
        if not self._mirror.is_live:
            raise NoExecutor
        self.disarm(button, request)
        lapse = asyncio.get_running_loop().call_later(LATEST_CONFIRMATION, self.disarm, button, request)
        self._armed.setdefault(button, {})[request.who, request.session] = _Arming(time.monotonic(), lapse)
        self._listener(button)
        log.info("emergency command armed", button=button, by=request.who)
        warning = overrides(self._mirror.network, command)
        return CommandOutcome(
            "armed", f"{button} is armed. {warning} Confirm it within {LATEST_CONFIRMATION:.0f} s."
        )

    async def confirm(self, command: ElementCommand, request: PanelRequest) -> CommandOutcome:
        """Give an armed command. Raises as `Commander.give` does."""
        button = command.control
        arming = self._take(button, request)
        if arming is None or time.monotonic() - arming.since > LATEST_CONFIRMATION:
            cause = f"this user has not armed it in this session within {LATEST_CONFIRMATION:.0f} s"
        elif request.arrived - arming.since < SOONEST_CONFIRMATION:
            cause = f"that came within {SOONEST_CONFIRMATION} s of arming it; arm it again"
        else:
            return await self._commander.give(command, request.who, is_confirmed=True)
        log.info("confirmation refused", button=button, by=request.who, cause=cause)
        return CommandOutcome("refused", f"{button} is not confirmed: {cause}")

    def disarm(self, button: str, request: PanelRequest) -> None:
        self._take(button, request)

    def _take(self, button: str, request: PanelRequest) -> _Arming | None:
        users = self._armed.get(button, {})
        if arming := users.pop((request.who, request.session), None):
            arming.lapse.cancel()
            if not users:
                del self._armed[button]
                self._listener(button)
        return arming

    async def follow(self, _changes: Iterable[int | Topic], _when: float) -> None:
        """What was armed on a picture that has since been lost is forgotten."""
        if not self._mirror.is_live:
            for button, users in list(self._armed.items()):
                for who, session in list(users):
                    self.disarm(button, PanelRequest(who, session, 0))
