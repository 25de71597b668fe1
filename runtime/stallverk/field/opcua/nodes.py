"""The nodes behind a list of wires: whether each is fit for use, and the wire's part of its value."""

from __future__ import annotations

import base64
import uuid
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from asyncua import ua
from asyncua.ua.attribute_ids import AttributeIds
from asyncua.ua.object_ids import ObjectIdNames, ObjectIds

from .device import NodeAddress

#: The attributes that `unfitness` needs.
SURVEYED = (AttributeIds.DataType, AttributeIds.ValueRank, AttributeIds.UserAccessLevel)

#: For each type of whole number: its bits, and whether the highest is a sign.
_WORDS = {
    ua.VariantType[f"{prefix}{name}"]: (bits, is_signed)
    for name, bits in (("Int16", 16), ("Int32", 32), ("Int64", 64))
    for prefix, is_signed in (("", True), ("U", False))
} | {ua.VariantType.SByte: (8, True), ua.VariantType.Byte: (8, False)}
_WORD_TYPES = {*(kind.value for kind in _WORDS), ObjectIds.Integer, ObjectIds.UInteger, ObjectIds.Number}
_SCALAR = -1
_KNOWN_FAULTS = {"BadNodeIdUnknown": "there is no such node", "BadAttributeIdInvalid": "it is not a variable"}


class BadPart(Exception):
    """A node's value does not have what a wire names. The text says why."""


@dataclass(eq=False)
class Node:
    """A node of the server, with the wires on it by their places in the driver's list."""

    id: ua.NodeId
    wires: dict[int, NodeAddress]
    #: Whether the server writes one element of it and leaves the others.
    takes_elements: bool = False
    #: The array as it was found, until a write of one element has been seen to leave the others.
    before_first_write: list[bool] | None = None


def node_id(identifier: str, namespace: int) -> ua.NodeId:
    kind, text = identifier[0], identifier[2:]
    types = {"s": ua.NodeIdType.String, "g": ua.NodeIdType.Guid, "b": ua.NodeIdType.ByteString}
    parsers: dict[str, Any] = {"i": int, "s": str, "g": uuid.UUID, "b": base64.b64decode}
    return ua.NodeId(parsers[kind](text), ua.Int16(namespace), types.get(kind, ua.NodeIdType.Numeric))


def fault_of(result: ua.DataValue) -> str:
    return "" if result.StatusCode is None or result.StatusCode.is_good() else result.StatusCode.name


def value_of(result: ua.DataValue) -> Any:
    return None if fault_of(result) or result.Value is None else result.Value.Value


def unfitness(address: NodeAddress, is_written: bool, attributes: Iterable[ua.DataValue]) -> str:
    """Why a wire cannot be on a node with these attributes."""
    data_type, rank, access = attributes
    if fault := fault_of(data_type):
        return f"{_KNOWN_FAULTS[fault]} ({fault})" if fault in _KNOWN_FAULTS else fault
    kind = value_of(data_type)
    fitting, wanted = (
        ({ObjectIds.Boolean}, "Boolean") if address.bit is None else (_WORD_TYPES, "a whole number")
    )
    # A type of the server's own may be a kind of either. Its values will tell.
    if kind.NamespaceIndex == 0 and kind.Identifier not in (0, ObjectIds.BaseDataType, *fitting):
        return f"its type is {ObjectIdNames.get(kind.Identifier, kind.to_string())}, not {wanted}"
    if address.element is None and (value_of(rank) or 0) > 0:
        return "it is an array; name one 'element N of' it"
    if (
        address.element is not None
        and value_of(rank) == _SCALAR
        and kind.Identifier != ObjectIds.BaseDataType
    ):
        return "it is not an array"
    if (
        is_written
        and value_of(access) is not None
        and not value_of(access) & ua.AccessLevel.CurrentWrite.mask
    ):
        return "this user may not write it"
    return ""


def level_of(address: NodeAddress, result: ua.DataValue) -> bool:
    """A wire's part of a node's value. Raises `BadPart`."""
    if fault := fault_of(result):
        raise BadPart(fault)
    value = value_of(result)
    if address.element is not None:
        if not isinstance(value, list):
            raise BadPart("its value is not an array")
        if address.element >= len(value):
            raise BadPart(f"the array has {len(value)} elements, counted from 0")
        value = value[address.element]
    if address.bit is None:
        if not isinstance(value, bool):
            raise BadPart("its value is not a Boolean")
        return value
    if result.Value is None or result.Value.VariantType not in _WORDS or not isinstance(value, int):
        raise BadPart("its value is not a whole number")
    if address.bit >= (bits := _WORDS[result.Value.VariantType][0]):
        raise BadPart(f"it has the bits 0 to {bits - 1}")
    return bool(value >> address.bit & 1)


def with_level(address: NodeAddress, result: ua.DataValue, level: bool) -> ua.DataValue:
    """A node's value with a wire's part changed, and bare as for writing. Raises `BadPart`."""
    level_of(address, result)
    assert result.Value
    whole, kind = result.Value.Value, result.Value.VariantType
    part: int = level
    if address.bit is not None:
        bits, is_signed = _WORDS[kind]
        part = whole if address.element is None else whole[address.element]
        part = (part & ~(1 << address.bit) | level << address.bit) % (1 << bits)
        part -= (is_signed and part >> bits - 1) << bits
    if address.element is not None:
        return bare([*whole[: address.element], part, *whole[address.element + 1 :]], kind)
    return bare(part, kind)


def bare(value: object, kind: ua.VariantType = ua.VariantType.Boolean) -> ua.DataValue:
    """A value without timestamps or a status: some servers refuse a write that has them."""
    return ua.DataValue(ua.Variant(value, kind), StatusCode=None)
