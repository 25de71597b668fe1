"""What asyncua's address space lacks: nodes that are made on demand, subtypes, and array elements."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import Any

from asyncua import ua
from asyncua.server.address_space import AddressSpace, NodeData
from asyncua.server.server import Server
from asyncua.ua.object_ids import ObjectIds

_HAS_SUBTYPE = ua.NodeId(ua.Int32(ObjectIds.HasSubtype))


class _LazyNodes(dict[ua.NodeId, NodeData]):
    exists: Callable[[ua.NodeId], bool]
    make: Callable[[ua.NodeId], NodeData]

    def __missing__(self, key: ua.NodeId) -> NodeData:
        if not self.exists(key):
            raise KeyError(key)
        self[key] = self.make(key)
        return self[key]

    def __contains__(self, key: Any) -> bool:
        return super().__contains__(key) or self.exists(key)

    def get(self, key: ua.NodeId, default: Any = None) -> Any:
        try:
            return self[key]
        except KeyError:
            return default


def make_nodes_on_demand(
    space: AddressSpace, exists: Callable[[ua.NodeId], bool], make: Callable[[ua.NodeId], NodeData]
) -> None:
    space._nodes = nodes = _LazyNodes(space._nodes)
    nodes.exists, nodes.make = exists, make


def family(space: AddressSpace, of_type: ua.NodeId) -> frozenset[ua.NodeId]:
    """A type and all its subtypes."""
    return _family(space, of_type) if of_type in space else frozenset()


@cache
def _family(space: AddressSpace, of_type: ua.NodeId) -> frozenset[ua.NodeId]:
    below = [r.NodeId for r in space[of_type].references if r.IsForward and r.ReferenceTypeId == _HAS_SUBTYPE]
    return frozenset({of_type}).union(*(family(space, subtype) for subtype in below))


def serve_elements(server: Server) -> None:
    """Let one element of an array be read and written. asyncua's server ignores the index."""
    service: Any = server.iserver.attribute_service
    read, write = service.read, service.write

    def element_of(item: ua.ReadValueId | ua.WriteValue) -> tuple[int, ua.Variant] | None:
        whole = server.read_attribute_value(item.NodeId).Value if item.IndexRange else None
        if whole and isinstance(whole.Value, list) and str(item.IndexRange).isdecimal():
            at = int(str(item.IndexRange))
            return (at, whole) if at < len(whole.Value) else None
        return None

    def read_elements(request: ua.ReadParameters) -> list[ua.DataValue]:
        return [
            ua.DataValue(ua.Variant([found[1].Value[found[0]]], found[1].VariantType)) if found else result
            for found, result in zip(map(element_of, request.NodesToRead), read(request), strict=True)
        ]

    async def write_elements(request: ua.WriteParameters, *more: Any, **keywords: Any) -> list[ua.StatusCode]:
        results = []
        for item in request.NodesToWrite:
            if (found := element_of(item)) and item.Value.Value and isinstance(item.Value.Value.Value, list):
                at, whole = found
                values = [*whole.Value[:at], *item.Value.Value.Value[:1], *whole.Value[at + 1 :]]
                item.Value = ua.DataValue(ua.Variant(values, whole.VariantType))
            results += await write(ua.WriteParameters([item]), *more, **keywords)
        return results

    service.read, service.write = read_elements, write_elements
