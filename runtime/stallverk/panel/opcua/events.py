"""Events, and the filters with which clients choose among them and their fields.

asyncua's own filter knows neither subtypes nor nested fields such as `AckedState/Id`. Alarms need both.
"""

from __future__ import annotations

import operator
import re
import secrets
import time
from collections.abc import Callable
from dataclasses import dataclass
from fnmatch import fnmatchcase
from typing import Any, NamedTuple

from asyncua import ua
from asyncua.common.utils import ServiceError
from asyncua.ua.attribute_ids import AttributeIds
from asyncua.ua.object_ids import ObjectIds as Ids
from asyncua.ua.status_codes import StatusCodes

from stallverk.opcua.address_space import family
from stallverk.opcua.limits import MOST_CLAUSES
from stallverk.opcua.monitored_items import FilterRefused
from stallverk.opcua.reading import index_range, part_of
from stallverk.opcua.values import status

from .model import Ref
from .space import Space, moment, node_id

_LONGEST_PATTERN = 200


@dataclass(frozen=True)
class Event:
    """An event's fields, by browse path. The empty path is the ConditionId."""

    fields: dict[str, ua.Variant]
    #: The start and end of a refresh, and the news of an overflow, pass every filter.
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


def marker(kind: Ref, text: str = "") -> Event:
    fields = base_fields(secrets.token_bytes(16), kind, Ids.Server, "Server", time.time(), text, 1)
    return Event(fields, is_marker=True)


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
#: How many operands an operator takes, if not two. InList takes two or more.
_OPERAND_COUNTS = {"IsNull": 1, "Not": 1, "OfType": 1, "Between": 3}


class _Field(NamedTuple):
    """A field that a filter names. Events that are not of `types` lack it; None is all types."""

    path: str
    types: frozenset[ua.NodeId] | None
    part: list[slice]

    def of(self, event: Event) -> ua.Variant:
        is_of_type = self.types is None or event.is_marker or event["EventType"] in self.types
        whole = event.fields.get(self.path) if is_of_type else None
        return (part_of(whole, self.part) if whole and self.part else whole) or ua.Variant()


class EventFilter:
    def __init__(self, wanted: Any, space: Space) -> None:
        """Raises `ServiceError` for a filter that it cannot honour. A wrong field is only left null."""
        if not isinstance(wanted, ua.EventFilter):
            raise ServiceError(StatusCodes.BadEventFilterInvalid)
        selected, elements = wanted.SelectClauses, wanted.WhereClause.Elements
        if not selected or max(len(selected), len(elements)) > MOST_CLAUSES:
            raise ServiceError(StatusCodes.BadEventFilterInvalid)
        self._space = space
        self._fields, select_codes = zip(*(_tried(self._field, one) for one in selected), strict=True)
        where = [_tried(self._element, one, range(at + 1, len(elements))) for at, one in enumerate(elements)]
        self._elements, where_codes = [one for one, _ in where], [code for _, code in where]
        result = ua.EventFilterResult(list(map(status, select_codes)))
        if any(where_codes):
            faults = [ua.ContentFilterElementResult(status(code)) for code in where_codes]
            result.WhereClauseResult.ElementResults = faults
        if StatusCodes.BadFilterOperatorUnsupported in where_codes:
            raise FilterRefused(StatusCodes.BadMonitoredItemFilterUnsupported, result)
        if any(where_codes) or all(select_codes):
            raise FilterRefused(StatusCodes.BadEventFilterInvalid, result)
        self.result: Any = result if any(select_codes) else None

    def _field(self, operand: ua.SimpleAttributeOperand) -> _Field:
        kind, base, space = operand.TypeDefinitionId, node_id(Ids.BaseEventType), self._space.standard
        names = [name.Name or "" for name in operand.BrowsePath or ()]
        if not (kind.is_null() or kind in family(space, base)):
            raise ServiceError(StatusCodes.BadTypeDefinitionInvalid)
        if not all(names):
            raise ServiceError(StatusCodes.BadBrowseNameInvalid)
        if operand.AttributeId != (AttributeIds.Value if names else AttributeIds.NodeId):
            raise ServiceError(StatusCodes.BadAttributeIdInvalid)
        types = None if kind.is_null() or kind == base else family(space, kind)
        return _Field("/".join(names), types, index_range(operand.IndexRange))

    def _element(self, element: ua.ContentFilterElement, later: range) -> tuple[str, list[Any]]:
        name, operands = element.FilterOperator.name, element.FilterOperands or []
        if name == "Invalid":
            raise ServiceError(StatusCodes.BadFilterOperatorInvalid)
        if name not in (*_OPERATORS, "OfType"):
            raise ServiceError(StatusCodes.BadFilterOperatorUnsupported)
        if len(operands) < 2 if name == "InList" else len(operands) != _OPERAND_COUNTS.get(name, 2):
            raise ServiceError(StatusCodes.BadFilterOperandCountMismatch)
        for operand in operands:
            is_link = isinstance(operand, ua.ElementOperand) and operand.Index in later
            if not (is_link or isinstance(operand, ua.LiteralOperand | ua.SimpleAttributeOperand)):
                raise ServiceError(StatusCodes.BadFilterOperandInvalid)
        return name, [self._field(o) if isinstance(o, ua.SimpleAttributeOperand) else o for o in operands]

    def select(self, event: Event) -> list[ua.Variant]:
        return [field.of(event) if field else ua.Variant() for field in self._fields]

    def overflow(self) -> list[ua.Variant]:
        return self.select(marker(Ids.EventQueueOverflowEventType, "Events have been lost"))

    def passes(self, event: Event) -> bool:
        if event.is_marker or not self._elements:
            return True
        results: dict[int, Any] = {}
        for index, (name, named) in reversed(list(enumerate(self._elements))):
            operands = [_operand(operand, event, results) for operand in named]
            try:
                if name == "OfType":
                    is_type = isinstance(operands[0], ua.NodeId)
                    results[index] = is_type and event["EventType"] in family(
                        self._space.standard, operands[0]
                    )
                else:
                    results[index] = _OPERATORS[name](*operands)
            except TypeError:
                results[index] = None  # the standard's answer when values cannot be compared
        return results[0] is True


def _tried(read: Callable[..., Any], *arguments: Any) -> tuple[Any, int]:
    """A part of a filter, and its status."""
    try:
        return read(*arguments), StatusCodes.Good
    except ServiceError as error:
        return None, error.code


def _operand(operand: Any, event: Event, results: dict[int, Any]) -> Any:
    if isinstance(operand, ua.ElementOperand):
        return results[operand.Index]
    value = (operand.Value if isinstance(operand, ua.LiteralOperand) else operand.of(event)).Value
    return value.Text if isinstance(value, ua.LocalizedText) else value
