"""What the executor has to tell people. A report is a moment, and an alarm lasts until it is cleared."""

from __future__ import annotations

import logging
import time
from collections import deque
from collections.abc import Callable
from typing import Literal, NamedTuple

import structlog

Level = Literal["info", "warning", "error"]
MOST_RECENT = 200
#: The `event` of the report that an emergency button has been pressed.
EMERGENCY_COMMAND = "emergency command"

_SUBJECTS = ("relay", "input", "device", "invariant", "button")
_LEVELS = {"info": logging.INFO, "warning": logging.WARNING, "error": logging.ERROR}


class Report(NamedTuple):
    """Something that has happened. `number` counts from 1, and `time` is the wall clock's, in seconds."""

    number: int
    time: float
    level: Level
    event: str
    text: str
    #: The relay, device, input, invariant or button that it is about, if any.
    subject: str = ""


class Alarm(NamedTuple):
    """A fault that lasts. `since` is the wall clock's time at which it was raised."""

    #: Such as relay, device, invariant, overrun, force, disk, journal or edit.
    kind: str
    #: The name of the relay, device, invariant or input, for the kinds that have one.
    subject: str
    text: str
    severity: Level
    since: float

    @property
    def key(self) -> str:
        return _key(self.kind, self.subject)


def _key(kind: str, subject: str) -> str:
    return f"{kind}/{subject}" if subject else kind


class Reports:
    def __init__(self) -> None:
        self.recent: deque[Report] = deque(maxlen=MOST_RECENT)
        self.listeners: list[Callable[[Report], None]] = []
        #: The alarms that are active, by key.
        self.alarms: dict[str, Alarm] = {}
        #: Each is told of an alarm, and whether it is active now.
        self.alarm_listeners: list[Callable[[Alarm, bool], None]] = []
        self._numbered = 0

    def add(self, level: Level, event: str, sentence: str, /, **facts: object) -> None:
        """Log and publish a report. `event` is a fixed phrase, and `sentence` the matter for an operator."""
        structlog.get_logger().log(_LEVELS[level], event, **facts)
        subject = next((facts[key] for key in _SUBJECTS if key in facts), "")
        self._numbered += 1
        self.recent.append(Report(self._numbered, time.time(), level, event, sentence, str(subject)))
        for listener in self.listeners:
            listener(self.recent[-1])

    def raise_alarm(self, kind: str, subject: str, severity: Level, text: str) -> None:
        """Raise an alarm. One that is active takes the text, and keeps its start."""
        before = self.alarms.get(_key(kind, subject))
        alarm = Alarm(kind, subject, text, severity, before.since if before else time.time())
        if alarm != before:
            self.alarms[alarm.key] = alarm
            for listener in self.alarm_listeners:
                listener(alarm, True)

    def clear_alarm(self, kind: str, subject: str = "") -> None:
        if alarm := self.alarms.pop(_key(kind, subject), None):
            for listener in self.alarm_listeners:
                listener(alarm, False)
