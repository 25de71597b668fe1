"""Events, and the filters with which clients choose among them and their fields.

asyncua's own filter knows neither subtypes nor nested fields such as `AckedState/Id`. Alarms need both.
"""

from __future__ import annotations

import operator
import re
import time
from collections.abc import Callable
from dataclasses import dataclass
from fnmatch import fnmatchcase
from typing import Any

from asyncua import ua
from asyncua.common.utils import ServiceError
from asyncua.ua.attribute_ids import AttributeIds
from asyncua.ua.status_codes import StatusCodes

from stallverk.opcua.address_space import family

from .model import Ref
from .space import Space, moment, node_id

_MOST_CLAUSES = 256
_LONGEST_PATTERN = 200


@dataclass(frozen=True)
class Event:
    """An event's fields, by browse path. The empty path is the ConditionId."""

    fields: dict[str, ua.Variant]
    #: The start and end of a refresh pass every filter.
    is_marker: bool = False

    def __getitem__(self, path: str) -> Any:
        return self.fields[path].Value if path in self.fields else None


def base_fields(
    identifier: bytes, kind: Ref, source: Ref, name: str, when: float, text: str, severity: int
) -> dict[str, ua.Variant]:
    return {
        "EventId": ua.Variant(identifier, ua.VariantType.ByteString),
        "EventType": ua.Variant(node_id(kind), ua.VariantType.NodeId),
        "SourceNode": ua.Variant(node_id(source), ua.VariantType.NodeId),
        "SourceName": ua.Variant(str(name)),
        "Time": ua.Variant(moment(when), ua.VariantType.DateTime),
        "ReceiveTime": ua.Variant(moment(time.time()), ua.VariantType.DateTime),
        "Message": ua.Variant(ua.LocalizedText(text)),
        "Severity": ua.Variant(severity, ua.VariantType.UInt16),
    }


def _like(text: str, pattern: str) -> bool:
    """The standard's wildcards, as the shell's."""

    def translate(match: re.Match[str]) -> str:
        token = match[0]
        if token[0] == "[":
            return f"[!{token[2:]}" if token[1] == "^" else token
        return {"%": "*", "_": "?"}.get(token) or (f"[{token[-1]}]" if token[-1] in "*?[" else token[-1])

    return fnmatchcase(text, re.sub(r"\\.|\[[^\]]+\]|[%_*?]", translate, pattern[:_LONGEST_PATTERN]))


_OPERATORS: dict[str, Callable[..., Any]] = {
    "Equals": operator.eq,
    "IsNull": lambda value: value is None,
    "GreaterThan": operator.gt,
    "LessThan": operator.lt,
    "GreaterThanOrEqual": operator.ge,
    "LessThanOrEqual": operator.le,
    "Like": _like,
    "Not": lambda value: None if value is None else not value,
    "Between": lambda value, least, most: least <= value <= most,
    "InList": lambda value, *listed: value in listed,
    "And": lambda one, other: False if False in (one, other) else one and other,
    "Or": lambda one, other: (
        True if True in (one, other) else one and other if None in (one, other) else False
    ),
    "BitwiseAnd": operator.and_,
    "BitwiseOr": operator.or_,
}


class EventFilter:
    def __init__(self, wanted: Any, space: Space) -> None:
        """Raises `ServiceError` for a filter that it cannot honour."""
        if not isinstance(wanted, ua.EventFilter) or not 0 < len(wanted.SelectClauses or ()) <= _MOST_CLAUSES:
            raise ServiceError(StatusCodes.BadEventFilterInvalid)
        self._space = space
        self._paths = [_path(clause) for clause in wanted.SelectClauses]
        self._elements = wanted.WhereClause.Elements or []
        if len(self._elements) > _MOST_CLAUSES:
            raise ServiceError(StatusCodes.BadEventFilterInvalid)
        for index, element in enumerate(self._elements):
            if element.FilterOperator.name not in (*_OPERATORS, "OfType"):
                raise ServiceError(StatusCodes.BadMonitoredItemFilterUnsupported)
            for operand in element.FilterOperands or [None]:
                if isinstance(operand, ua.ElementOperand):
                    is_sound = index < operand.Index < len(self._elements)
                else:
                    is_sound = isinstance(operand, ua.LiteralOperand | ua.SimpleAttributeOperand)
                if not is_sound:
                    raise ServiceError(StatusCodes.BadEventFilterInvalid)

    def select(self, event: Event) -> list[ua.Variant]:
        return [event.fields.get(path) or ua.Variant() for path in self._paths]

    def passes(self, event: Event) -> bool:
        if event.is_marker or not self._elements:
            return True
        results: dict[int, Any] = {}
        for index, element in reversed(list(enumerate(self._elements))):
            operands = [_operand(operand, event, results) for operand in element.FilterOperands]
            try:
                if element.FilterOperator == ua.FilterOperator.OfType:
                    is_type = isinstance(operands[0], ua.NodeId)
                    results[index] = is_type and event["EventType"] in family(
                        self._space.standard, operands[0]
                    )
                else:
                    results[index] = _OPERATORS[element.FilterOperator.name](*operands)
            except TypeError:
                results[index] = None  # the standard's answer when values cannot be compared
        return results[0] is True


def _path(operand: ua.SimpleAttributeOperand) -> str:
    path = "/".join(name.Name or "" for name in operand.BrowsePath or ())
    return path if operand.AttributeId == (AttributeIds.Value if path else AttributeIds.NodeId) else "?"


def _operand(operand: Any, event: Event, results: dict[int, Any]) -> Any:
    if isinstance(operand, ua.ElementOperand):
        return results[operand.Index]
    value = operand.Value.Value if isinstance(operand, ua.LiteralOperand) else event[_path(operand)]
    return value.Text if isinstance(value, ua.LocalizedText) else value
