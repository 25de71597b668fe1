"""Messages and alarms as OPC UA events.

An alarm is a condition that has no nodes of its own, as the standard allows. Its ConditionId is
`Conditions/<key>`, and its methods are those of the standard's types.
"""

from __future__ import annotations

import secrets
import time
from collections.abc import Iterable
from typing import Any

from asyncua import ua
from asyncua.ua.object_ids import ObjectIds as Ids
from asyncua.ua.status_codes import StatusCodes

from stallverk.opcua.subscriptions import Subscriptions
from stallverk.opcua.values import status
from stallverk.panel.alarms import AlarmEntry, AlarmList
from stallverk.panel.commands import CommandOutcome
from stallverk.panel.mirror import Mirror, Topic
from stallverk.signalling import STATION

from .declarations import ALARM_EVENT, COMMANDED_KINDS, MESSAGE_EVENT, RELAY_ALARMS, RUNTIME_ALARMS
from .events import Event, base_fields, marker
from .model import NodeModel
from .space import node_id

_PREFIX = "Conditions/"
_SEVERITIES = {"info": 100, "warning": 500, "error": 800}


def source_of(model: NodeModel, subject: str, is_device: bool) -> str:
    """The path of the node that a message or alarm is about."""
    owner = subject.rpartition(".")[0]
    paths = [f"Devices/{subject}"] * is_device + [f"Inputs/{subject}"]
    paths += [*(kind.path(owner) for kind in COMMANDED_KINDS if kind.folder != STATION), f"Relays/{subject}"]
    return next((path for path in paths if path in model.nodes), STATION)


def message_event(
    model: NodeModel, identifier: bytes, when: float, level: str, kind: str, text: str, source: str
) -> Event:
    name = model.nodes[source].name
    fields = base_fields(identifier, MESSAGE_EVENT, source, name, when, text, _SEVERITIES[level])
    return Event(fields | {"Kind": ua.Variant(kind)})


def _two_state(name: str, value: bool, words: tuple[str, str]) -> dict[str, ua.Variant]:
    return {name: ua.Variant(ua.LocalizedText(words[value])), f"{name}/Id": ua.Variant(value)}


def alarm_event(model: NodeModel, identifier: bytes, entry: AlarmEntry) -> Event:
    alarm, null = entry.alarm, ua.Variant(node_id(0), ua.VariantType.NodeId)
    is_about_a_node = alarm.kind != "invariant"
    source = source_of(model, alarm.subject, alarm.kind != "relay") if is_about_a_node else STATION
    relay = source.partition("/")[0], alarm.subject.rpartition(".")[2]
    own_type = RELAY_ALARMS.get(relay) if alarm.kind == "relay" else RUNTIME_ALARMS.get(alarm.kind)
    kind = f"Types/{own_type.name}" if own_type else ALARM_EVENT
    severity = own_type.severity if own_type else _SEVERITIES[alarm.severity]
    source_name = model.nodes[source].name
    class_name = "ProcessConditionClassType" if alarm.kind == "relay" else "SystemConditionClassType"
    return Event(
        {
            **base_fields(identifier, kind, source, source_name, entry.changed, alarm.text, severity),
            "": ua.Variant(node_id(_PREFIX + alarm.key), ua.VariantType.NodeId),
            "ConditionName": ua.Variant(alarm.key),
            "ConditionClassId": ua.Variant(node_id(getattr(Ids, class_name)), ua.VariantType.NodeId),
            "ConditionClassName": ua.Variant(ua.LocalizedText(class_name)),
            "BranchId": null,
            "InputNode": null,
            "Retain": ua.Variant(entry.is_listed),
            "Quality": ua.Variant(status(StatusCodes.Good), ua.VariantType.StatusCode),
            "LastSeverity": ua.Variant(severity, ua.VariantType.UInt16),
            "Comment": ua.Variant(ua.LocalizedText(entry.comment)),
            "ClientUserId": ua.Variant(entry.by),
            "SuppressedOrShelved": ua.Variant(False),
            **_two_state("EnabledState", True, ("Disabled", "Enabled")),
            **_two_state("AckedState", entry.is_acknowledged, ("Unacknowledged", "Acknowledged")),
            **_two_state("ActiveState", entry.is_active, ("Inactive", "Active")),
        }
    )


class Conditions:
    """Sends messages and alarms to subscribers, and takes acknowledgements."""

    def __init__(
        self, model: NodeModel, mirror: Mirror, alarms: AlarmList, subscriptions: Subscriptions
    ) -> None:
        self._model, self._mirror, self._alarms, self._subscriptions = model, mirror, alarms, subscriptions
        self._told = mirror.report.number
        #: For each listed alarm: when it was raised, how its EventIds begin since then, and its last event.
        self._listed: dict[str, tuple[float, bytes, Event]] = {}
        for entry in alarms.entries.values():
            self._note(entry)

    async def follow(self, changes: Iterable[int | Topic], _: float) -> None:
        if self._mirror.report.number > self._told:
            reports = [report for report in self._mirror.reports if report.number > self._told]
            self._told = self._mirror.report.number
            for report in reports:
                source = source_of(self._model, report.subject, report.event.startswith("device"))
                await self._message(report.time, report.level, report.event, report.text, source)

    async def commanded(self, element: str, what: str, who: str, outcome: CommandOutcome) -> None:
        text = f"{what} by {who}: {outcome.result}{': ' if outcome.reason else ''}{outcome.reason}"
        await self._message(time.time(), "info", "command", text, element)

    async def _message(self, when: float, level: str, kind: str, text: str, source: str) -> None:
        event = message_event(self._model, secrets.token_bytes(16), when, level, kind, text, source)
        self._subscriptions.tell(event)

    async def alarm_changed(self, entry: AlarmEntry) -> None:
        self._subscriptions.tell(self._note(entry))

    def _note(self, entry: AlarmEntry) -> Event:
        since, start, _ = self._listed.pop(entry.alarm.key, (None, b"", None))
        start = start if since == entry.alarm.since else secrets.token_bytes(8)
        event = alarm_event(self._model, start + secrets.token_bytes(8), entry)
        if entry.is_listed:
            self._listed[entry.alarm.key] = entry.alarm.since, start, event
        return event

    def refresh(self) -> list[Event]:
        """What a client gets when it asks for the alarms as they stand."""
        events = [event for _, _, event in self._listed.values()]
        return [marker(Ids.RefreshStartEventType), *events, marker(Ids.RefreshEndEventType)]

    async def answer(self, condition: Any, event_id: bytes, comment: str, who: str, acknowledge: bool) -> int:
        """Acknowledge or comment. The EventId must be of this raising, so that a new one is not missed."""
        if not (isinstance(condition, str) and condition.startswith(_PREFIX)):
            return StatusCodes.BadNodeIdInvalid
        key = condition.removeprefix(_PREFIX)
        if key not in self._listed or not event_id.startswith(self._listed[key][1]):
            return StatusCodes.BadEventIdUnknown
        if not acknowledge:
            await self._alarms.add_comment(key, who, comment)
        elif not await self._alarms.acknowledge(key, who, comment):
            return StatusCodes.BadConditionBranchAlreadyAcked
        return StatusCodes.Good
