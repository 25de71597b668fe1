"""The live model as OPC UA variables. asyncua's form of a value is made only for a read or a subscriber."""

from __future__ import annotations

import time
from collections.abc import Hashable, Iterable
from typing import Any

from asyncua import ua
from asyncua.server.address_space import AttributeValue
from asyncua.ua.status_codes import StatusCodes

from stallverk.opcua.values import status
from stallverk.panel.alarms import AlarmList
from stallverk.panel.live import ContactSource, IsUp, LiveModel, LiveValue, Quality
from stallverk.panel.mirror import Mirror, Topic

from .model import PanelNode
from .space import Space, moment, variant

_STATUS_CODES = {
    Quality.GOOD: StatusCodes.Good,
    Quality.FORCED: StatusCodes.GoodLocalOverride,
    Quality.TRIPPED: StatusCodes.UncertainSubNormal,
    Quality.STARTING: StatusCodes.BadWaitingForInitialData,
    Quality.STALE: StatusCodes.BadNoCommunication,
}


class VariableCache(LiveModel[PanelNode]):
    """The value of each variable. It is refreshed at every change, so that subscribers miss none."""

    def __init__(self, space: Space, mirror: Mirror, alarms: AlarmList) -> None:
        super().__init__(mirror, alarms)
        self._space = space
        #: What every variable shows while the executor is not answering.
        self._silence: ua.DataValue | None = None
        space.read = lambda node: self._silence or _data_value(self.values[node], moment(time.time()))
        for node in space.model.nodes.values():
            if node.source:
                self.add(node, node.source)

    async def changed(self, changes: Iterable[Hashable], when: float) -> None:
        if not self.mirror.is_live:
            await self._fall_silent(when)
            return
        was_silent, self._silence = self._silence is not None, None
        self.note([Topic.EVERYTHING] if was_silent else changes)
        changed, now = self.refresh(when), moment(time.time())
        for live in self.values.values() if was_silent else changed:
            live.since = when if was_silent else live.since
            if (attribute := self._space.made.get(live.key)) and attribute.datachange_callbacks:
                await _notify(attribute, _data_value(live, now))

    async def _fall_silent(self, when: float) -> None:
        """Make every variable bad. One value stands for all, so this is quick on a large station."""
        if self._silence is None:
            quality = status(StatusCodes.BadNoCommunication)
            self._silence = ua.DataValue(ua.Variant(), quality, moment(when), moment(when))
            for attribute in list(self._space.made.values()):
                await _notify(attribute, self._silence)

    def _read(self, live: LiveValue[PanelNode]) -> tuple[object, Quality]:
        """The standard gives no value with a bad status."""
        value, quality = super()._read(live)
        return None if quality in (Quality.STARTING, Quality.STALE) else value, quality


def _data_value(live: LiveValue[PanelNode], now: Any) -> ua.DataValue:
    quality = status(_STATUS_CODES[live.quality])
    return ua.DataValue(variant(live.value, live.key.data_type), quality, moment(live.since), now)


async def _notify(attribute: AttributeValue, value: ua.DataValue) -> None:
    for handle, callback in list(attribute.datachange_callbacks.items()):
        await callback(handle, value)


def reading(source: ContactSource, inputs: Iterable[str], is_up: IsUp) -> tuple[object, int]:
    """A past value and its status code. `inputs` are those among its contacts."""
    value = source.read(inputs, is_up)
    return value, _STATUS_CODES[Quality.STALE if value is None else Quality.GOOD]
