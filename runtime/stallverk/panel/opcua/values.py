"""Keep the variables in step with the executor.

A variable is computed anew only when something that it depends on has changed. What is kept is its value,
its quality and when they last changed; asyncua's form of that is made only for a read or a subscriber.
"""

from __future__ import annotations

import time
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

from asyncua import ua
from asyncua.server.address_space import AttributeValue
from asyncua.ua.status_codes import StatusCodes

from stallverk.circuits import valid
from stallverk.opcua.values import status
from stallverk.panel.alarms import AlarmList, Entry
from stallverk.panel.commands import Outcome
from stallverk.panel.mirror import Mirror, Topic

from .model import Circuit, Node
from .space import Space, moment, variant


class Latest(NamedTuple):
    """An element's latest command."""

    command: str = ""
    outcome: Outcome = Outcome()
    serial: int = 0


@dataclass(slots=True, eq=False)
class _Variable:
    node: Node
    #: The inputs that it is read from, and the devices of the wired switches that it is.
    inputs: tuple[str, ...] = ()
    devices: tuple[str, ...] = ()
    shown: tuple[object, int] = (None, StatusCodes.BadWaitingForInitialData)
    since: float = 0.0


class Live:
    """All that a variable can be computed from, and the variables themselves."""

    def __init__(self, space: Space, mirror: Mirror, alarms: AlarmList) -> None:
        self.mirror = mirror
        self.alarms = alarms.entries
        #: By element.
        self.results: defaultdict[str, Latest] = defaultdict(Latest)
        #: By command variable, how many writes await their result.
        self.under_way: Counter[str] = Counter()
        self._space = space
        self._variables: dict[Node, _Variable] = {}
        self._dependants: dict[Hashable, list[_Variable]] = {}
        #: What every variable shows while the executor is not answering.
        self._silence: ua.DataValue | None = None
        space.read = lambda node: (
            self._silence or self._data_value(self._variables[node], moment(time.time()))
        )
        for node in space.model.nodes.values():
            if node.source:
                self._add(node)

    @property
    def unacknowledged(self) -> list[str]:
        return [key for key, entry in self.alarms.items() if not entry.is_acknowledged]

    def is_under_way(self, path: str) -> bool:
        return self.under_way[path] > 0

    def force_of(self, name: str) -> int:
        return 1 + self.mirror.forces[name] if name in self.mirror.forces else 0

    def _add(self, node: Node) -> None:
        assert node.source
        variable = self._variables[node] = _Variable(node, since=time.time())
        if isinstance(node.source, Circuit):
            network, wired, contacts = self.mirror.network, self.mirror.wired, node.source.contacts
            variable.inputs = tuple(c for c in contacts if c in network.inputs)
            variable.devices = tuple(wired[c] for c in contacts if c in network.switches and c in wired)
            depends_on: list[Hashable] = [
                network.numbers[c] for c in (*contacts, *map(valid, variable.inputs))
            ]
            depends_on += [Topic.FORCES] * bool(variable.inputs) + [Topic.STALE_DEVICES] * bool(
                variable.devices
            )
        else:
            depends_on = list(node.source.depends_on)
        for source in depends_on:
            self._dependants.setdefault(source, []).append(variable)

    async def alarm_changed(self, entry: Entry) -> None:
        await self.changed(["Alarms", f"Alarms/{entry.alarm.key}"], entry.changed)

    async def changed(self, changes: Iterable[Hashable], when: float) -> None:
        if not self.mirror.is_live:
            await self._fall_silent(when)
            return
        was_silent, self._silence = self._silence is not None, None
        due: Iterable[_Variable] = self._variables.values()
        if not was_silent and Topic.EVERYTHING not in changes:
            due = dict.fromkeys(one for change in changes for one in self._dependants.get(change, ()))
        now, made = moment(time.time()), self._space.made
        for variable in due:
            if (shown := self._compute(variable)) != variable.shown or was_silent:
                variable.shown, variable.since = shown, when
                if (attribute := made.get(variable.node)) and attribute.datachange_callbacks:
                    await _tell(attribute, self._data_value(variable, now))

    async def _fall_silent(self, when: float) -> None:
        """One value stands for all, so that the time this takes does not grow with the station."""
        if self._silence is None:
            quality = status(StatusCodes.BadNoCommunication)
            self._silence = ua.DataValue(ua.Variant(), quality, moment(when), moment(when))
            for attribute in list(self._space.made.values()):
                await _tell(attribute, self._silence)

    def _compute(self, variable: _Variable) -> tuple[object, int]:
        mirror, source = self.mirror, variable.node.source
        if not isinstance(source, Circuit):
            assert source
            return source.compute(self), StatusCodes.Good
        if mirror.status.state == "starting":
            return None, StatusCodes.BadWaitingForInitialData
        if any(device in mirror.status.stale for device in variable.devices):
            return None, StatusCodes.BadNoCommunication
        value, quality = reading(source, variable.inputs, mirror.is_up)
        if source.is_driven and mirror.status.state == "tripped":
            quality = StatusCodes.UncertainSubNormal
        elif value is not None and any(name in mirror.forces for name in variable.inputs):
            quality = StatusCodes.GoodLocalOverride
        return value, quality

    def _data_value(self, variable: _Variable, now: Any) -> ua.DataValue:
        value, quality = variable.shown
        return ua.DataValue(
            variant(value, variable.node.data_type), status(quality), moment(variable.since), now
        )


async def _tell(attribute: AttributeValue, value: ua.DataValue) -> None:
    for handle, callback in list(attribute.datachange_callbacks.items()):
        await callback(handle, value)


def reading(source: Circuit, inputs: Iterable[str], is_up: Callable[[str], bool]) -> tuple[object, int]:
    """A value and its quality. `inputs` are those among its contacts."""
    if all(is_up(valid(name)) for name in inputs):
        return source.compute(is_up), StatusCodes.Good
    return None, StatusCodes.BadNoCommunication
