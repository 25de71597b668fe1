"""A running station, reached through its OPC UA panel, as a rig for scenarios."""

from __future__ import annotations

import asyncio
import time
from collections import deque
from collections.abc import AsyncIterator, Callable, Collection, Iterable, Sequence
from contextlib import asynccontextmanager, suppress
from typing import Any

from asyncua import ua
from asyncua.client.client import Client
from asyncua.common.node import Node
from asyncua.ua.attribute_ids import AttributeIds

from stallverk.circuits import COLD, is_hidden
from stallverk.documents import BadValue, Problems
from stallverk.opcua.login import Login
from stallverk.signalling import RouteContacts
from stallverk.simulation import Runner, Scenario, ScenarioFailed, SimulatedField
from stallverk.simulation.runner import contacts_read
from stallverk.simulation.scenarios import needs_field
from stallverk.station import Station
from stallverk.system.units import MILLISECOND

from .login import CONNECTION_FAULTS, connected

_PUBLISH_MS = 20
_POLL = 0.01
_REACTION = 250 * MILLISECOND
# A button springs back a second after the last write.
_HOLD_SECONDS = 0.4
# An emergency command cannot be confirmed within 0.3 s of being armed.
_SECONDS_TO_CONFIRM = 0.35
_NODES_IN_A_READ = 2000
_SECONDS_TO_START = 60
_SECONDS_TO_LET_GO = 2
_HEARTBEAT_SECONDS = 0.5


def refuse_simulated_steps(station: Station, scenarios: Iterable[Scenario]) -> None:
    """Raises `DocumentError` with every step that only a simulation can carry out."""
    problems, network = Problems(), station.network
    hint = "add --field, or keep the scenarios for a rig in a folder of their own"
    for scenario in scenarios:
        if scenario.start == "cold":
            problems.error(scenario.place_of("start"), "a running station cannot be started cold", hint)
        for step in scenario.steps:
            if needs_field(step) or step.restart or step.fault:
                problems.error(step.place, f"'{step.actions[0]}' cannot be done to a running station", hint)
            for name in step.set:
                if name not in network.buttons and name not in network.switches:
                    message = f"{name} comes from a device, and cannot be set on a running station"
                    problems.error(name.place, message, hint)
    problems.raise_errors()


class RemoteRig:
    """Buttons and switches are written to the panel. Inputs can be set only in a simulated field.

    An emergency button is armed and confirmed, which presses it once however long it is then held.
    """

    def __init__(
        self, station: Station, client: Client, namespace: int, field: SimulatedField | None
    ) -> None:
        self.station = station
        self.field = field
        self.notices: deque[str] = deque(maxlen=1000)
        self.violations: list[str] = []
        self._client = client
        self._namespace = namespace
        self._values: dict[str, bool] = {}
        self._watched: dict[str, str] = {}
        self._writes: dict[str, bool] = {}
        self._held: dict[str, float] = {}
        self._pressed: set[str] = set()
        self._emergency_down: set[str] = set()
        self._message = ""
        self._messages_heard = self._message_count = 0
        self._heartbeat = 0.0

    @property
    def now(self) -> int:
        return time.monotonic_ns()

    def __getitem__(self, name: str) -> bool:
        return self._values.get(name, False)

    def __setitem__(self, name: str, value: bool) -> None:
        network = self.station.network
        if name in network.buttons or name in network.switches:
            self._writes[name] = value
        elif self.field and name in network.inputs:
            self.field.force(name, value)
        else:
            raise BadValue(f"{name} comes from a device, and cannot be set on a running station")

    def restart(self, *, warm: bool) -> None:
        raise BadValue("a scenario cannot restart a running station")

    async def check(self, scenarios: Sequence[Scenario], but: Collection[str] = ()) -> None:
        """Raises `BadValue` unless every node that the scenarios use is there, and may be used so.

        The names in `but` are set in the field.
        """
        written = sorted({name for scenario in scenarios for name in _controls(scenario)}.difference(but))
        read = sorted({name for s in scenarios for name in contacts_read(s, self.station)} - {COLD})
        levels = await self._attributes([*written, *read], AttributeIds.UserAccessLevel)
        if lost := [name for name, level in levels.items() if level is None]:
            raise BadValue(f"the running station has no {', '.join(lost[:10])}", "it runs another version")
        if fixed := [name for name in written if not levels[name] & ua.AccessLevel.CurrentWrite.mask]:
            hint = "a wired switch is read-only, and so is everything for a viewer"
            raise BadValue(f"{', '.join(fixed[:10])} cannot be written", hint)

    async def run(self, scenario: Scenario, say: Callable[[str], None] | None = None) -> None:
        """Raises `ScenarioFailed`, or one of `CONNECTION_FAULTS`. However it ends, the buttons are let go."""
        async with self.following(contacts_read(scenario, self.station) - {COLD}):
            for pause in Runner(scenario, self, _REACTION + 5 * self.station.network.scan, say).run():
                await self.attend()
                end = self.now + pause.duration
                while not pause.until() and self.now < end:
                    await asyncio.sleep(_POLL)
                    await self.attend()

    @asynccontextmanager
    async def following(self, contacts: Collection[str]) -> AsyncIterator[None]:
        """Follow these contacts through one scenario, explain its failure, and let go of its buttons."""
        await self._read(contacts)
        self._watched = {self._path(contact): contact for contact in contacts}
        # What the station said before now must not pass for an answer to this scenario.
        runtime = ["Runtime/LastMessage", "Runtime/MessageCount", "Runtime/Violated"]
        message, count, violated = await self._client.read_values(list(map(self._node, runtime)))
        self._message, self.violations = message or "", (violated or "").splitlines()
        self._messages_heard = self._message_count = count or 0
        self.notices.clear()
        subscription = await self._client.create_subscription(_PUBLISH_MS, self)
        try:
            await subscription.subscribe_data_change(
                list(map(self._node, [*self._watched, *runtime])),
                queuesize=100,
                sampling_interval=ua.Double(0),
            )
            yield
            await self._expect_scanning()
        except ScenarioFailed as failure:
            await self._expect_scanning()
            await self._read(name for name in self.station.network.contacts[1:] if not is_hidden(name))
            failure.explain(self)
            raise
        finally:
            self._held.clear()
            self._emergency_down.clear()
            self._writes = dict.fromkeys(self._pressed, False)
            with suppress(*CONNECTION_FAULTS):  # a button that cannot be reached springs back by itself
                async with asyncio.timeout(_SECONDS_TO_LET_GO):
                    await self._write()
                    await subscription.delete()

    async def wait_until_scanning(self) -> None:
        deadline = time.monotonic() + _SECONDS_TO_START
        while await self._state() in ("starting", None):
            if time.monotonic() > deadline:
                raise ConnectionError(f"the station has not begun to scan in {_SECONDS_TO_START} s")
            await asyncio.sleep(10 * _POLL)

    def datachange_notification(self, node: Node, value: Any, _data: object) -> None:
        path = str(node.nodeid.Identifier)
        if path in self._watched:
            self._values[self._watched[path]] = bool(value)
        elif value is None:
            pass
        elif path == "Runtime/MessageCount":
            self._message_count = value
        elif path == "Runtime/Violated":
            self.violations = value.splitlines()
        elif path == "Runtime/LastMessage" and value != self._message:
            self._message = value
            self._hear()

    def _hear(self) -> None:
        self.notices.append(self._message)
        self._messages_heard += 1

    async def attend(self) -> None:
        """Send what has been set, and keep held buttons down. Call it several times a second."""
        while self._messages_heard < self._message_count:  # a repeated text changes only the count
            self._hear()
        await self._write()
        if time.monotonic() > self._heartbeat:
            await self._expect_scanning()

    async def _state(self) -> Any:
        return (await self._client.read_values([self._node("Runtime/State")]))[0]

    async def _expect_scanning(self) -> None:
        """Fail unless the station scans, since a silent one would pass every `never`."""
        self._heartbeat = time.monotonic() + _HEARTBEAT_SECONDS
        if await self._state() in ("starting", None):
            raise ConnectionError("the station has stopped scanning")

    def _path(self, contact: str) -> str:
        network = self.station.network
        element = contact if network.element(contact) else contact.removesuffix(".valid")
        folders = (("Inputs", network.inputs), ("Buttons", network.buttons), ("Switches", network.switches))
        return f"{next((folder for folder, names in folders if element in names), 'Relays')}/{contact}"

    def _node(self, path: str) -> Node:
        return self._client.get_node(ua.NodeId(ua.String(path), ua.Int16(self._namespace)))

    async def _attributes(self, contacts: Iterable[str], attribute: AttributeIds) -> dict[str, Any]:
        """Read an attribute of these nodes. None stands for a value of Bad quality."""
        names, found = list(contacts), {}
        for start in range(0, len(names), _NODES_IN_A_READ):
            batch = names[start : start + _NODES_IN_A_READ]
            values = await self._client.read_attributes([self._node(self._path(n)) for n in batch], attribute)
            found.update({n: data.Value and data.Value.Value for n, data in zip(batch, values, strict=True)})
        return found

    async def exchange(self, contacts: Iterable[str]) -> None:
        """Send what has been set, and then fetch these contacts."""
        await self._write()
        await self._read(contacts)

    async def _read(self, contacts: Iterable[str]) -> None:
        values = await self._attributes(contacts, AttributeIds.Value)
        self._values.update({name: bool(value) for name, value in values.items()})

    async def _write(self) -> None:
        writes, self._writes = self._writes, {}
        confirmations = await self._arm(self._take_emergency_presses(writes)) if writes else []
        batch = {name: True for name, due in self._held.items() if due < time.monotonic()} | writes
        for name, value in batch.items():
            self._held.pop(name, None)
            if value and name in self.station.network.buttons:
                self._held[name] = time.monotonic() + _HOLD_SECONDS
                self._pressed.add(name)
        if batch:
            nodes = [self._node(self._path(name)) for name in batch]
            await self._client.write_values(nodes, list(batch.values()))
            self._pressed -= {name for name, value in batch.items() if not value}
        await self._tap(confirmations)

    def _take_emergency_presses(self, writes: dict[str, bool]) -> list[str]:
        """Remove the emergency buttons from these writes, and return those that go down."""
        pressed = []
        for name in sorted(writes.keys() & self.station.network.emergency_buttons):
            if not writes.pop(name):
                self._emergency_down.discard(name)
            elif name not in self._emergency_down:
                self._emergency_down.add(name)
                pressed.append(name)
        return pressed

    async def _arm(self, buttons: Sequence[str]) -> list[Node]:
        """Returns the nodes that confirm them, when it is time for that."""
        if buttons:
            if held := [self._node(self._path(name)) for name in self._held]:  # lest they spring back
                await self._client.write_values(held, [True] * len(held))
            await self._tap([self._node(self._path(name)) for name in buttons])
            await asyncio.sleep(_SECONDS_TO_CONFIRM)
        return [self._node(f"Emergency/{name}/ConfirmCommand") for name in buttons]

    async def _tap(self, nodes: list[Node]) -> None:
        for value in (True, False) if nodes else ():
            await self._client.write_values(nodes, [value] * len(nodes))


def _controls(scenario: Scenario) -> list[str]:
    return [
        name
        for step in scenario.steps
        for name in (*step.press, *step.set, *(RouteContacts(route).set for route in step.set_route))
    ]


@asynccontextmanager
async def remote_rig(
    station: Station, url: str, field: SimulatedField | None = None, login: Login | None = None
) -> AsyncIterator[RemoteRig]:
    async with connected(url, login or Login()) as client:
        namespaces = await client.get_namespace_array()
        if (uri := f"urn:stallverk:{station.name}") not in namespaces:
            raise BadValue(f"the server at {url} does not run the station {station.name}")
        yield RemoteRig(station, client, namespaces.index(uri), field)
