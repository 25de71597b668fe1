"""The alarm list. An alarm stays on it until it is both gone and acknowledged. No protocol is named here."""

from __future__ import annotations

import time
from collections.abc import Awaitable, Callable, Iterable
from dataclasses import dataclass, replace

import structlog

from stallverk.executor.reports import Alarm

from .mirror import Mirror, Topic

#: The panel's own alarm, which the executor cannot raise.
SILENCE = "executor"
LONGEST_COMMENT = 500

log = structlog.get_logger()


@dataclass(frozen=True)
class AlarmEntry:
    """An alarm on the list. `changed` is the wall clock's time of its latest change."""

    alarm: Alarm
    changed: float
    is_active: bool = True
    is_acknowledged: bool = False
    #: Who last acknowledged it or commented on it, and with what words.
    by: str = ""
    comment: str = ""

    @property
    def is_listed(self) -> bool:
        return self.is_active or not self.is_acknowledged


class AlarmList:
    """The listed alarms. The panels share one, so that an acknowledgement holds on each."""

    def __init__(self, mirror: Mirror) -> None:
        #: By the alarm's key.
        self.entries: dict[str, AlarmEntry] = {}
        #: Each is told of every entry that changes, also as it leaves the list.
        self.listeners: list[Callable[[AlarmEntry], Awaitable[None]]] = []
        self._mirror = mirror
        self._silence: Alarm | None = None
        self._was_live = False
        mirror.listeners.append(self._follow)

    async def acknowledge(self, key: str, who: str, comment: str = "") -> bool:
        """Acknowledge an alarm. Returns whether it was waiting for that."""
        if (entry := self.entries.get(key)) is None or entry.is_acknowledged:
            return False
        comment = comment[:LONGEST_COMMENT]
        log.info("alarm acknowledged", alarm=key, by=who, comment=comment)
        await self._put(replace(entry, changed=time.time(), is_acknowledged=True, by=who, comment=comment))
        return True

    async def add_comment(self, key: str, who: str, comment: str) -> None:
        comment = comment[:LONGEST_COMMENT]
        log.info("alarm comment", alarm=key, by=who, comment=comment)
        await self._put(replace(self.entries[key], changed=time.time(), by=who, comment=comment))

    async def _follow(self, changes: Iterable[int | Topic], when: float) -> None:
        if Topic.ALARMS not in changes and Topic.EVERYTHING not in changes:
            return
        active = dict(self._mirror.alarms)
        if self._mirror.is_live:
            self._was_live, self._silence = True, None
        elif self._was_live:
            self._silence = self._silence or Alarm(
                SILENCE, "", "the executor is not answering", "error", when
            )
            active[SILENCE] = self._silence
        for key, alarm in active.items():
            entry = self.entries.get(key)
            if entry is None or not entry.is_active or entry.alarm.since != alarm.since:
                await self._put(AlarmEntry(alarm, alarm.since))
            elif entry.alarm != alarm:
                await self._put(replace(entry, alarm=alarm, changed=when))
        for key in [key for key, entry in self.entries.items() if entry.is_active and key not in active]:
            await self._put(replace(self.entries[key], changed=when, is_active=False))

    async def _put(self, entry: AlarmEntry) -> None:
        self.entries[entry.alarm.key] = entry
        if not entry.is_listed:
            del self.entries[entry.alarm.key]
        for listener in self.listeners:
            await listener(entry)
