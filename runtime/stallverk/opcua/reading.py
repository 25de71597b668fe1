"""The parameters that Read, HistoryRead and monitored items share: index range, encoding and timestamps."""

from __future__ import annotations

import re
from datetime import UTC, datetime
from typing import Any

from asyncua import ua
from asyncua.common.utils import ServiceError
from asyncua.ua.attribute_ids import AttributeIds
from asyncua.ua.status_codes import StatusCodes

from .values import status

_DIMENSION = re.compile(r"([0-9]{1,10})(?::([0-9]{1,10}))?")
_STAMPS = ua.TimestampsToReturn


def index_range(text: str | None) -> list[slice]:
    """A NumericRange, such as `2` or `0:3,1`, as a slice for each dimension. Raises `ServiceError`."""
    slices = []
    for part in text.split(",", 32) if text else ():
        match = _DIMENSION.fullmatch(part)
        if not match or (match[2] and int(match[2]) <= int(match[1])):
            raise ServiceError(StatusCodes.BadIndexRangeInvalid)
        slices.append(slice(int(match[1]), int(match[2] or match[1]) + 1))
    return slices


def part_of(whole: ua.Variant, slices: list[slice]) -> ua.Variant | None:
    """None if there is nothing in the range. A string counts as an array."""

    def cut(value: Any, wanted: slice, *inner: slice) -> Any:
        if isinstance(value, list) and inner:
            parts = [cut(element, *inner) for element in value[wanted]]
            return parts if any(parts) else None
        return value[wanted] or None if isinstance(value, list | str | bytes) and not inner else None

    part = cut(whole.Value, *slices)
    return None if part is None else ua.Variant(part, whole.VariantType)


def check_encoding(name: ua.QualifiedName, attribute: int, value: Any = None) -> None:
    if not name.Name or (name == ua.QualifiedName("Default Binary") and attribute == AttributeIds.Value):
        return
    is_structure = value and value.VariantType == ua.VariantType.ExtensionObject
    if is_structure and attribute == AttributeIds.Value:
        raise ServiceError(StatusCodes.BadDataEncodingUnsupported)
    raise ServiceError(StatusCodes.BadDataEncodingInvalid)


def within(value: Any, slices: list[slice]) -> Any:
    """The wanted part of a DataValue."""
    if not slices or value.StatusCode.is_bad():
        return value
    part = part_of(value.Value, slices)
    quality = value.StatusCode if part else status(StatusCodes.BadIndexRangeNoData)
    return ua.DataValue(part, quality, value.SourceTimestamp, value.ServerTimestamp)


def stamped(value: Any, wanted: ua.TimestampsToReturn, attribute: int, now: Any = None) -> Any:
    """A DataValue with the wanted timestamps. Only the Value attribute has a source."""
    has_both = not now and value.SourceTimestamp and value.ServerTimestamp
    if has_both and wanted == _STAMPS.Both and attribute == AttributeIds.Value:
        return value  # copies are too slow when thousands turn Bad at once
    server: Any = now or value.ServerTimestamp or datetime.now(UTC)
    has_source = wanted in (_STAMPS.Source, _STAMPS.Both) and attribute == AttributeIds.Value
    source = value.SourceTimestamp or server if has_source else None
    has_server = wanted in (_STAMPS.Server, _STAMPS.Both)
    return ua.DataValue(value.Value, value.StatusCode, source, server if has_server else None)
