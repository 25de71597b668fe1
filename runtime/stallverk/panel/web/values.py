"""The live model as the values that every page is sent, and which of them each page has yet to get.

A page that is slow gets only the latest value of each key, so nothing here grows on its account.
"""

from __future__ import annotations

import asyncio
import time
from collections.abc import Hashable, Iterable

from stallverk.signalling import Indication

from ..alarms import AlarmEntry, AlarmList
from ..live import ANY_ALARM, ContactSource, LiveModel, StateSource
from ..mirror import Mirror, Topic

_FIELD = "field"


class PageQueue:
    """The keys whose values one page has not been sent."""

    def __init__(self) -> None:
        self.unsent: set[str] = set()
        self.has_news = asyncio.Event()


class PageValues(LiveModel[str]):
    """The lamps and the station's status, by key. They are refreshed only when a page is about to be sent."""

    def __init__(self, mirror: Mirror, alarms: AlarmList, lamps: Iterable[Indication]) -> None:
        super().__init__(mirror, alarms)
        self.queues: set[PageQueue] = set()
        for lamp in lamps:
            self.add(lamp.path, ContactSource(lamp.contacts, lamp.value))
        self._field: object = None
        names = mirror.network.contacts
        sources = {
            "state": StateSource([], lambda _: mirror.status.state if mirror.is_live else "silent"),
            "cycle": StateSource([Topic.PERCENTILES], lambda _: _cycle(mirror)),
            "devices": StateSource([Topic.DEVICES], lambda _: [d._asdict() for d in mirror.devices.values()]),
            "forces": StateSource([Topic.FORCES], lambda _: dict(mirror.forces)),
            "counts": StateSource([Topic.EMERGENCY_COUNTS], lambda _: mirror.emergency_counts),
            "timers": StateSource(
                [Topic.DEADLINES], lambda _: {names[c]: end for c, end in mirror.deadlines.items()}
            ),
            "alarms": StateSource([ANY_ALARM], lambda _: list(map(_alarm, self.alarms.values()))),
        }
        for key, source in sources.items():
            self.add(key, source)

    async def changed(self, changes: Iterable[Hashable], when: float) -> None:
        self.note(changes)
        if changes != [Topic.STATUS]:
            for queue in self.queues:
                queue.has_news.set()

    async def show_field(self, summary: object) -> None:
        """Show what the simulated field says of itself, or None if it is not answering."""
        if _FIELD not in self.values:
            self.add(_FIELD, StateSource([_FIELD], lambda _: self._field))
        elif summary == self._field:
            return
        self._field = summary
        await self.changed([_FIELD], time.time())

    def take(self, queue: PageQueue) -> dict[str, object]:
        """The values that a page has not been sent. A lamp whose input is stale is "unknown"."""
        if changed := [live.key for live in self.refresh(time.time())]:
            for other in self.queues:
                other.unsent.update(changed)
                other.has_news.set()
        unsent = [self.values[key] for key in queue.unsent]
        queue.unsent.clear()
        queue.has_news.clear()
        return {live.key: "unknown" if live.inputs and live.value is None else live.value for live in unsent}


def _cycle(mirror: Mirror) -> dict[str, object]:
    return {"scans": mirror.status.scans, "overruns": mirror.status.overruns, **mirror.percentiles}


def _alarm(entry: AlarmEntry) -> dict[str, object]:
    alarm = entry.alarm
    return {
        **alarm._asdict(),
        "key": alarm.key,
        "active": entry.is_active,
        "acknowledged": entry.is_acknowledged,
    }
