"""Set a path of several routes, whole or not at all. No protocol is named here.

A station with selection has relays for that, and they are used. Elsewhere no button is pressed unless the
relays say that every route is available, and what has been set is cancelled if one is refused after all.
Either way only ordinary buttons are pressed, and the relays judge each press.
"""

from __future__ import annotations

import asyncio
from collections.abc import Sequence
from itertools import pairwise

from stallverk.explain import reasons
from stallverk.layout import Route
from stallverk.signalling import STATION, RouteContacts, SignalContacts
from stallverk.signalling.selection.path_commands import PathCommands, path_commands

from .commands import Commander, CommandOutcome, TooManyCommands, button_commands
from .mirror import Mirror

MOST_ROUTES = 8


def _refused(reason: str) -> CommandOutcome:
    return CommandOutcome("refused", reason)


class PathSetter:
    def __init__(self, mirror: Mirror, commander: Commander) -> None:
        self._mirror, self._commander = mirror, commander
        self._routes = {route.name: route for route in mirror.station.routes}
        self._buttons = button_commands(mirror.station)
        self._turn = asyncio.Lock()

    async def set(self, names: Sequence[object], who: str) -> CommandOutcome:
        """`names` are those of its routes, from the entrance on. Raises as `Commander.give` does."""
        routes = [self._routes[name] for name in names if isinstance(name, str) and name in self._routes]
        is_joined = all(a.to == b.start.name and a.kind == b.kind for a, b in pairwise(routes))
        if not (is_joined and 2 <= len(names) == len({route.name for route in routes}) <= MOST_ROUTES):
            return _refused("those routes are not a path")
        if self._turn.locked():
            return _refused("another path is being set")
        async with self._turn:
            if commands := path_commands(routes, STATION, self._mirror.network):
                return await self._select(commands, who)
            return await self._set_each(routes, who)

    async def _select(self, commands: PathCommands, who: str) -> CommandOutcome:
        await self._mirror.settled()
        if self._mirror.is_up(commands.selecting):
            return _refused("the path is not set: something else is selected")
        for selection in commands.selections:
            if (outcome := await self._commander.give(selection, who)).result != "accepted":
                return _refused(f"the path is not set: {outcome.reason}")
        return await self._commander.give(commands.execution, who)

    async def _set_each(self, routes: Sequence[Route], who: str) -> CommandOutcome:
        """The farthest first, so that the entrance clears last, and each overlap is laid the right way."""
        await self._mirror.settled()
        waiting, taken = list(routes), list[Route]()
        while waiting:
            if refusal := self._obstacle(waiting) or await self._press(
                RouteContacts(waiting[-1].name).set, who
            ):
                undone = [await self._cancel(route, who) for route in reversed(taken)]
                return _refused("; ".join([f"the path is not set: {refusal}", *undone]))
            taken.append(waiting.pop())
        return CommandOutcome("accepted")

    def _obstacle(self, routes: Sequence[Route]) -> str:
        network, is_up = self._mirror.network, self._mirror.is_up
        for route in routes:
            if not is_up(possible := RouteContacts(route.name).possible):
                return f"route {route.name} is not available: {'; '.join(reasons(network, possible, is_up))}"
            # Cancelling ours again would withdraw that one too.
            if stored := self._stored_beside(route):
                return f"route {stored} is stored"
        return ""

    def _stored_beside(self, route: Route) -> str:
        beside = (name for name, other in self._routes.items() if other.start.name == route.start.name)
        return next((name for name in beside if self._mirror.is_up(RouteContacts(name).stored)), "")

    async def _cancel(self, route: Route, who: str) -> str:
        """Returns what became of the route."""
        is_cancelled = not self._stored_beside(route) and not await self._press(
            SignalContacts(route.start.name).cancel, who
        )
        return f"route {route.name} {'is cancelled again' if is_cancelled else 'is still set: cancel it'}"

    async def _press(self, button: str, who: str) -> str:
        """Returns why it was refused, or nothing."""
        if button not in self._buttons:
            return f"{button} is not a button"
        try:
            outcome = await self._commander.give(self._buttons[button], who)
        except TooManyCommands:
            return "too many commands are waiting"
        return "" if outcome.result == "accepted" else outcome.reason
