"""The demo of a line: one simulated field, and a `stallverk run` for each station.

The stations talk to each other directly. One that is killed is started again from its retained state.
"""

from __future__ import annotations

import asyncio
from collections.abc import Iterator
from contextlib import AsyncExitStack
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from stallverk.documents import DocumentError
from stallverk.field import load_map
from stallverk.simulation import Scenario, SimulatedField
from stallverk.station import Line
from stallverk.station.lines import Member

from .child import StationProcess
from .demo import Demo, free_port, worth_telling
from .line_maps import LineMaps
from .live_field import control_socket, live_field

if TYPE_CHECKING:
    from .line_rig import LineRig

_SECONDS_DOWN = 3


def _free_ports(taken: set[int]) -> Iterator[int]:
    while True:
        if (port := free_port()) not in taken:
            taken.add(port)
            yield port


class LineDemo(Demo):
    """The given addresses are those of the first station's panels."""

    def __init__(self, line: Line, opcua: str, web: str, *, tour: bool, once: bool) -> None:
        super().__init__(line, opcua, web, tour=tour, once=once)
        joined = {side.name for side in line.facing}
        for member in line.members:
            for name in (name for name in map(member.named, member.plan.line_blocks) if name not in joined):
                message = f"{name} is not joined, so its station has no neighbour to run against"
                raise DocumentError.at(member.name.place, message, "join it, or remove 'separate: true'")
        self._line = line
        self._ports = _free_ports(
            {int(port) for at in (opcua, web) if (port := at.rpartition(":")[2]).isdigit()}
        )
        first, *others = line.members
        self._panels = {first: (opcua, web)} | {
            member: (f"opc.tcp://127.0.0.1:{next(self._ports)}", f"127.0.0.1:{next(self._ports)}")
            for member in others
        }
        self._children: dict[Member, StationProcess] = {}
        self._unheard = set(line.members)
        self._rig: LineRig | None = None

    async def _run_in(self, folder: Path) -> int:
        line, maps = self._line, LineMaps.on(self._line, self._ports)
        (folder / "field.yaml").write_text(maps.of_field(), encoding="utf-8")
        async with AsyncExitStack() as stack:
            field = await stack.enter_async_context(
                live_field(line, load_map(folder / "field.yaml", line.network))
            )
            self._greet(
                maps.field_port,
                [f"{m.name:16} http://{web}/  {opcua}" for m, (opcua, web) in self._panels.items()],
            )
            supervisors = []
            for number, (member, (opcua, web)) in enumerate(self._panels.items()):
                at = f"{folder}/{number}"
                Path(f"{at}.yaml").write_text(maps.of_station(member), encoding="utf-8")
                await stack.enter_async_context(control_socket(f"{at}.field", line, field, member))
                options = ["--io", f"{at}.yaml", "--state", at, "--opcua", opcua, "--web", web]
                options += self._modbus_options(member.station, folder) if number == 0 else []
                supervisors.append(
                    asyncio.create_task(self._supervise(member, [*options, "--field-control", f"{at}.field"]))
                )
            try:
                toured = await self._attend(field, supervisors)
            finally:
                for supervisor in supervisors:
                    supervisor.cancel()
                statuses = await asyncio.gather(*(child.stop() for child in self._children.values()))
            return max(0, *statuses) or int(not toured)

    async def _supervise(self, member: Member, options: list[str]) -> None:
        """Returns if the station ends by itself. Only its first start may be warm without saved state."""
        first = ["--warm"]
        while True:
            child = await StationProcess.start(
                member.station, [*options, *first], partial(self._hear_from, member)
            )
            self._children[member], first = child, []
            self._say(f"{member.name} runs as process {child.pid}.")
            await asyncio.wait([child.log])
            await child.stop()
            if child.has_failed:
                return
            del self._children[member]
            self._say(f"{member.name} has been stopped, and starts again in {_SECONDS_DOWN} s.")
            await asyncio.sleep(_SECONDS_DOWN)

    def _hear_from(self, member: Member, entry: dict[str, Any]) -> None:
        if entry["event"] == "panel listening" and entry.get("url") == self._panels[member][0]:
            self._unheard.discard(member)
            if not self._unheard:
                self._listening.set()
        elif text := worth_telling(entry):
            self._say(f"    {member.name}: {text}")
            if self._rig:
                self._rig.notices.append(f"{member.name}: {text}")
                if entry["event"] == "invariant violated":
                    self._rig.violations.append(f"{member.name}: {entry['invariant']}")

    async def _guide(self, tour: Scenario, field: SimulatedField) -> None:
        from .line_rig import LineRig

        self._rig = LineRig(self._line, {str(m.name): opcua for m, (opcua, _) in self._panels.items()}, field)
        await self._rig.run(tour, self._say)
