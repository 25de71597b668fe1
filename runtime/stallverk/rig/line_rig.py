"""The separately running stations of a line, reached through their OPC UA panels, as one rig."""

from __future__ import annotations

import asyncio
import time
from collections import deque
from collections.abc import Callable, Mapping
from contextlib import suppress

from asyncua.ua.uaerrors import UaError

from stallverk.documents import BadValue
from stallverk.simulation import Runner, Scenario, SimulatedField
from stallverk.simulation.runner import contacts_read
from stallverk.station import Line, Station
from stallverk.station.lines import Member
from stallverk.system.units import MILLISECOND

from .remote import remote_rig

_POLL = 0.05
_REACTION = 400 * MILLISECOND


class LineRig:
    """The stations of a line as one rig.

    A station that is down keeps its last values, and its commands wait until it is back.

    Whoever reads the stations' logs adds to `notices` and `violations`.
    """

    def __init__(self, line: Line, urls: Mapping[str, str], field: SimulatedField) -> None:
        self.station: Station = line
        self._line = line
        self.field: SimulatedField | None = field
        self.notices: deque[str] = deque(maxlen=1000)
        self.violations: list[str] = []
        self._urls = urls
        self._values: dict[str, bool] = {}
        self._writes: dict[Member, deque[tuple[str, bool]]] = {member: deque() for member in line.members}
        self._answered: set[Member] = set()

    @property
    def now(self) -> int:
        return time.monotonic_ns()

    def __getitem__(self, name: str) -> bool:
        return self._values.get(name, False)

    def __setitem__(self, name: str, value: bool) -> None:
        member, own = self._split(name)
        if own in member.station.network.buttons or own in member.station.network.switches:
            self._writes[member].append((own, value))
        elif self.field and name in self._line.network.inputs:
            self.field.force(name, value)
        else:
            raise BadValue(f"{name} comes from a device, and cannot be set on a running station")

    def restart(self, *, warm: bool) -> None:
        raise BadValue("a scenario cannot restart a running station")

    async def run(self, scenario: Scenario, say: Callable[[str], None]) -> None:
        """Raises `ScenarioFailed`, or `BadValue` if the scenario reads what only the joined line has."""
        wanted = [self._split(contact) for contact in contacts_read(scenario, self._line)]
        followers = [
            asyncio.create_task(self._follow(member, [own for owner, own in wanted if owner is member]))
            for member in self._line.members
        ]
        try:
            while len(self._answered) < len(followers):
                await self._pass_time(followers)
            for pause in Runner(scenario, self, _REACTION + 5 * self._line.network.scan, say).run():
                while any(self._writes.values()):
                    await self._pass_time(followers)
                end = self.now + pause.duration
                while not pause.until() and self.now < end:
                    await self._pass_time(followers)
        finally:
            for task in followers:
                task.cancel()
            await asyncio.wait(followers)

    async def _pass_time(self, followers: list[asyncio.Task[None]]) -> None:
        for ended in (await asyncio.wait(followers, timeout=_POLL, return_when="FIRST_COMPLETED"))[0]:
            ended.result()

    def _split(self, name: str) -> tuple[Member, str]:
        prefix, _, own = name.partition(".")
        for member in self._line.members:
            if member.name == prefix and own in member.station.network.numbers:
                return member, own
        raise BadValue(f"{name} belongs to the joined line, and to none of its running stations")

    async def _follow(self, member: Member, contacts: list[str]) -> None:
        writes = self._writes[member]
        while True:
            with suppress(UaError, OSError):
                async with remote_rig(member.station, self._urls[member.name]) as panel:
                    await panel.wait_until_scanning()
                    while True:
                        sent = list(writes)
                        for name, value in sent:
                            panel[name] = value
                        await panel.exchange(contacts)
                        self._values.update({member.named(name): panel[name] for name in contacts})
                        for _ in sent:
                            writes.popleft()
                        self._answered.add(member)
                        await asyncio.sleep(_POLL)
            await asyncio.sleep(10 * _POLL)
