"""Commands by name, and what became of them. No protocol is named here.

A command only works a button or a switch; the relays decide. It counts as accepted when they are seen to
act on it, so one that nothing answers is refused, and never taken for done.
"""

from __future__ import annotations

import asyncio
from collections import Counter, defaultdict
from collections.abc import Awaitable, Iterable
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from stallverk.circuits import Expr, contacts_of, evaluate
from stallverk.explain import reasons
from stallverk.signalling import STATION, ElementCommand
from stallverk.station import Station

from .mirror import Mirror, Topic

#: Their order gives their public numbers.
COMMAND_RESULTS = ("none", "accepted", "stored", "refused", "armed")

_MOST_WAITING = 8


class CommandOutcome(NamedTuple):
    """What came of a command, and why if it was refused or has to wait."""

    result: Literal["none", "accepted", "stored", "refused", "armed"] = "none"
    reason: str = ""


class TooManyCommands(Exception):
    """Too many commands wait for one element."""


def button_commands(station: Station) -> dict[str, ElementCommand]:
    """For every button, the command that pressing it is.

    A hand-written one is refused by any event relay that it feeds directly and that has a `because`.
    """
    network = station.network
    refusals: defaultdict[str, list[str]] = defaultdict(list)
    for relay in network.relays:
        if relay.notice == "event" and relay.because is not True:
            for contact in contacts_of(relay.feeds[0]):
                refusals[contact].append(relay.name)
    plain = {
        name: ElementCommand(STATION, name, name, refusals=tuple(refusals[name])) for name in network.buttons
    }
    return plain | {c.control: c for c in station.commands if c.position is None}


@dataclass(eq=False)
class _PendingCommand:
    """A command that is under way, and what the relays have been seen to do about it."""

    command: ElementCommand
    has_acted: bool = False
    notices: dict[str, str] = field(default_factory=dict)


class Commander:
    """Gives commands, and judges their outcome.

    `follow` must listen to the mirror, since a relay may answer for a single scan.
    """

    def __init__(self, mirror: Mirror) -> None:
        self._mirror = mirror
        self._pending: set[_PendingCommand] = set()
        self._turns: defaultdict[str, asyncio.Lock] = defaultdict(asyncio.Lock)
        self._waiting: Counter[str] = Counter()

    async def give(self, command: ElementCommand, who: str, *, is_confirmed: bool = False) -> CommandOutcome:
        """Give a command. An emergency command is refused unless it is confirmed.

        Raises `TooManyCommands` or `NoExecutor`. An element takes one at a time, so that answers are not
        mixed.
        """
        key = command.control if command.element == STATION else command.element
        if self._waiting[key] >= _MOST_WAITING:
            raise TooManyCommands
        self._waiting[key] += 1
        try:
            async with self._turns[key]:
                steps = [True, False] if command.position is None else [command.position]
                return await self.outcome(command, self._work(command.control, steps, who, is_confirmed))
        finally:
            self._waiting[key] -= 1

    async def _work(self, control: str, steps: list[bool], who: str, is_confirmed: bool) -> str:
        refusals = await asyncio.gather(
            *(self._mirror.command(control, step, who, is_confirmed=is_confirmed) for step in steps)
        )
        return refusals[0]

    async def outcome(self, command: ElementCommand, working: Awaitable[str]) -> CommandOutcome:
        """What the relays do while `working` works the control. That gives the executor's refusal, if any."""
        mirror, pending = self._mirror, _PendingCommand(command)
        self._pending.add(pending)
        try:
            if refusal := await working:
                return CommandOutcome("refused", refusal)
            await mirror.settled()
        finally:
            self._pending.remove(pending)
        if texts := [text for relay, text in pending.notices.items() if relay in command.refusals]:
            return CommandOutcome("refused", "; ".join(texts))
        if not (pending.has_acted or self._has_acted(command)):
            unmet = command.done if evaluate(command.needs, mirror.is_up) else command.needs
            return CommandOutcome(
                "refused", f"the logic did not act on {command.control}: {self._why(unmet)}"
            )
        if command.stored and mirror.is_up(command.stored):
            if (notice := mirror.network.relay_of.get(command.waiting)) is None:
                return CommandOutcome("stored")
            # The notice is silent if the command was stored already.
            return CommandOutcome(
                "stored", pending.notices.get(notice.name) or f"{notice.up}: {self._why(notice.because)}"
            )
        return CommandOutcome("accepted")

    def _has_acted(self, command: ElementCommand) -> bool:
        return evaluate(command.done, self._mirror.is_up) and evaluate(command.needs, self._mirror.is_up)

    def _why(self, circuit: Expr) -> str:
        return "; ".join(reasons(self._mirror.network, circuit, self._mirror.is_up))

    async def follow(self, changes: Iterable[int | Topic], _: float) -> None:
        for pending in self._pending:
            command, report = pending.command, self._mirror.report
            pending.has_acted = pending.has_acted or self._has_acted(command)
            if Topic.REPORT in changes and report.subject in (*command.refusals, command.waiting or None):
                pending.notices[report.subject] = report.text
