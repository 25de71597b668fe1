"""What every page is shown, as one table of values, and who has yet to be told of a change.

A page that is slow is told only the latest value of each key, so nothing here grows on its account.
"""

from __future__ import annotations

import asyncio
import time
from collections import defaultdict
from collections.abc import Iterable, Sequence

from stallverk.circuits import contacts_of, valid
from stallverk.explain import ContactHistory, Explainer
from stallverk.signalling import Indication

from ..alarms import AlarmList, Entry
from ..mirror import Mirror, Topic


class Watcher:
    def __init__(self, keys: Iterable[str]) -> None:
        self.unsent = set(keys)
        self.has_news = asyncio.Event()


class Board:
    def __init__(self, mirror: Mirror, alarms: AlarmList, lamps: Sequence[Indication]) -> None:
        self.values: dict[str, object] = {}
        self.watchers: set[Watcher] = set()
        self._mirror, self._alarms, self._lamps = mirror, alarms, lamps
        self._history = ContactHistory(mirror.network, mirror.values)
        self._lamps_on: defaultdict[int, list[int]] = defaultdict(list)
        for index, lamp in enumerate(lamps):
            read = {contact for expr, _ in lamp.cases for contact in contacts_of(expr)}
            for contact in read | {valid(c) for c in lamp.contacts if c in mirror.network.inputs}:
                self._lamps_on[mirror.network.numbers[contact]].append(index)
        self._stale_lamps: set[int] = set()
        self._stale_topics = {Topic.EVERYTHING}

    async def follow(self, changes: Iterable[int | Topic], when: float) -> None:
        """Only takes note, as this runs for every scan. `refresh` does the work, when someone looks."""
        contacts = [change for change in changes if isinstance(change, int)]
        topics = {change for change in changes if isinstance(change, Topic)}
        if contacts:
            # The first changes may be in the values that the history began with.
            known, values = self._history.values, self._mirror.values
            self._history.record([c for c in contacts if known[c] != values[c]], when)
            self._stale_lamps.update(lamp for contact in contacts for lamp in self._lamps_on.get(contact, ()))
        if Topic.EVERYTHING in topics:
            self._history.skip_to(self._mirror.values)
        self._stale_topics |= topics
        if topics != {Topic.STATUS}:
            self._wake()

    async def follow_alarms(self, _: Entry) -> None:
        self._stale_topics.add(Topic.ALARMS)
        self._wake()

    def put(self, key: str, value: object) -> None:
        if key not in self.values or self.values[key] != value:
            self.values[key] = value
            for watcher in self.watchers:
                watcher.unsent.add(key)
                watcher.has_news.set()

    def refresh(self) -> None:
        mirror, topics = self._mirror, self._stale_topics
        if Topic.EVERYTHING in topics:
            topics = set(Topic)
            self._stale_lamps.update(range(len(self._lamps)))
        for lamp in map(self._lamps.__getitem__, self._stale_lamps):
            is_known = all(
                mirror.is_up(valid(name)) for name in lamp.contacts if name in mirror.network.inputs
            )
            self.put(lamp.path, lamp.value(mirror.is_up) if is_known else "unknown")
        self.put("state", mirror.status.state if mirror.is_live else "silent")
        if Topic.PERCENTILES in topics:
            self.put(
                "cycle",
                {"scans": mirror.status.scans, "overruns": mirror.status.overruns, **mirror.percentiles},
            )
        if Topic.DEVICES in topics:
            self.put("devices", [device._asdict() for device in mirror.devices.values()])
        if Topic.FORCES in topics:
            self.put("forces", dict(mirror.forces))
        if Topic.DEADLINES in topics:
            self.put(
                "timers", {mirror.network.contacts[relay]: end for relay, end in mirror.deadlines.items()}
            )
        if Topic.ALARMS in topics:
            self.put("alarms", [_alarm(entry) for entry in self._alarms.entries.values()])
        self._stale_lamps.clear()
        self._stale_topics = set()

    def explainer(self, every_relay: bool) -> Explainer:
        mirror, now = self._mirror, time.time()
        timers = {
            mirror.network.contacts[relay]: max(0, end - now) for relay, end in mirror.deadlines.items()
        }
        return Explainer(mirror.station, self._history, timers, every_relay)

    def _wake(self) -> None:
        for watcher in self.watchers:
            watcher.has_news.set()


def _alarm(entry: Entry) -> dict[str, object]:
    alarm = entry.alarm
    return {
        **alarm._asdict(),
        "key": alarm.key,
        "active": entry.is_active,
        "acknowledged": entry.is_acknowledged,
    }
