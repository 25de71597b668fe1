"""Put a model into asyncua's address space.

A large station has tens of thousands of nodes, and a client looks at few of them. So asyncua's own form of
a node is made when it is first asked for.
"""

from __future__ import annotations

import time
from collections.abc import Callable
from datetime import UTC, datetime
from functools import cache, cached_property
from typing import Any

from asyncua import ua
from asyncua.server.address_space import AddressSpace, AttributeValue, NodeData
from asyncua.ua.attribute_ids import AttributeIds
from asyncua.ua.object_ids import ObjectIds as Ids
from asyncua.ua.status_codes import StatusCodes

from stallverk.opcua.address_space import make_nodes_on_demand
from stallverk.opcua.values import status
from stallverk.panel.live import ContactSource

from .model import Argument, NodeModel, PanelNode, Ref, has_standard_name

#: The station's namespace comes after the standard's and the server's own.
NAMESPACE = 2

_KINDS = ua.VariantType
_NOTHING = ua.DataValue()
_SCALAR = AttributeValue(ua.DataValue(ua.Variant(None, _KINDS.UInt32, is_array=True)))


def node_id(ref: Ref) -> ua.NodeId:
    return (
        ua.NodeId(ua.String(ref), ua.Int16(NAMESPACE)) if isinstance(ref, str) else ua.NodeId(ua.Int32(ref))
    )


def ref_of(node: ua.NodeId) -> Ref | None:
    """A node's reference, or None if it cannot be one of ours or the standard's."""
    identifier = node.Identifier
    if node.NamespaceIndex == NAMESPACE and isinstance(identifier, str):
        return identifier
    return identifier if node.NamespaceIndex == 0 and isinstance(identifier, int) else None


def moment(seconds: float) -> Any:
    return datetime.fromtimestamp(seconds, UTC)


def variant(value: object, data_type: Ref) -> ua.Variant:
    """All of our own data types are enumerations."""
    if value is None:
        return ua.Variant()
    return ua.Variant(value, _KINDS.Int32 if isinstance(data_type, str) else _KINDS(data_type))


def _constant(node: PanelNode) -> ua.Variant:
    if not isinstance(node.value, tuple):
        return variant(node.value, node.data_type)
    if node.data_type == Ids.LocalizedText:
        return ua.Variant([ua.LocalizedText(word) for word in node.value], _KINDS.LocalizedText)
    return ua.Variant(list(map(_argument, node.value)), _KINDS.ExtensionObject)


def _argument(argument: Argument) -> ua.Argument:
    name, data_type, text = argument
    return ua.Argument(ua.String(name), node_id(data_type), ua.Int32(-1), [], ua.LocalizedText(text))


def _browse_name(node: PanelNode) -> ua.QualifiedName:
    return ua.QualifiedName(node.name, 0 if has_standard_name(node) else NAMESPACE)


def _attribute(value: object, kind: ua.VariantType) -> AttributeValue:
    return AttributeValue(ua.DataValue(ua.Variant(value, kind)))


#: Nothing writes these attributes, so nodes can share them.
_shared = cache(_attribute)


@cache
def _shared_text(text: str) -> AttributeValue:
    return _attribute(ua.LocalizedText(text), _KINDS.LocalizedText)


class _LazyNode(NodeData):
    def __init__(self, nodeid: ua.NodeId, references: Callable[[], list[ua.ReferenceDescription]]) -> None:
        super().__init__(nodeid)
        del self.references
        self._references = references

    @cached_property
    def references(self) -> list[ua.ReferenceDescription]:  # type: ignore[override]
        return self._references()


class Space:
    def __init__(self, model: NodeModel, space: AddressSpace, has_history: bool) -> None:
        self.model = model
        self.standard = space
        #: Gives a variable's present value.
        self.read: Callable[[PanelNode], ua.DataValue]
        #: The Value attributes that have been made, with their subscribers.
        self.made: dict[PanelNode, AttributeValue] = {}
        self._has_history = has_history
        make_nodes_on_demand(space, lambda node: self.find(node) is not None, self._make)
        for parent, children in model.children.items():
            if isinstance(parent, int):
                space[node_id(parent)].references += [self._reference(c.reference, c.path) for c in children]

    def find(self, node: ua.NodeId) -> PanelNode | None:
        path = ref_of(node)
        return self.model.nodes.get(path) if isinstance(path, str) else None

    def _make(self, wanted: ua.NodeId) -> NodeData:
        node = self.model.nodes[str(wanted.Identifier)]
        data = _LazyNode(node_id(node.path), lambda: self._references(node))
        data.attributes = {AttributeIds[name]: value for name, value in self._attributes(node).items()}
        if node.source:
            self.made[node] = data.attributes[AttributeIds.Value] = AttributeValue(_NOTHING)
            self.made[node].value_callback = lambda *_: self.read(node)
        elif node.node_class == ua.NodeClass.Variable:
            now = moment(time.time())
            constant = ua.DataValue(_constant(node), status(StatusCodes.Good), now, now)
            data.attributes[AttributeIds.Value] = AttributeValue(constant)
        return data

    def _attributes(self, node: PanelNode) -> dict[str, AttributeValue]:
        attributes = {
            "NodeId": _attribute(node_id(node.path), _KINDS.NodeId),
            "NodeClass": _shared(node.node_class, _KINDS.Int32),
            "BrowseName": _attribute(_browse_name(node), _KINDS.QualifiedName),
            "DisplayName": _shared_text(node.name),
            "Description": _shared_text(node.description),
            "WriteMask": _shared(0, _KINDS.UInt32),
            "UserWriteMask": _shared(0, _KINDS.UInt32),
        }
        if node.node_class == ua.NodeClass.Variable:
            has_history = self._has_history and isinstance(node.source, ContactSource)
            access = _shared(node.access_level(has_history), _KINDS.Byte)
            attributes |= {
                "DataType": _shared(node_id(node.data_type), _KINDS.NodeId),
                "ValueRank": _shared(1 if node.is_array else -1, _KINDS.Int32),
                "ArrayDimensions": _attribute([len(node.value)], _KINDS.UInt32) if node.is_array else _SCALAR,
                "AccessLevel": access,
                "UserAccessLevel": access,
                "MinimumSamplingInterval": _shared(0.0, _KINDS.Double),
                "Historizing": _shared(has_history, _KINDS.Boolean),
            }
        elif node.node_class == ua.NodeClass.Object:
            attributes["EventNotifier"] = _shared(0, _KINDS.Byte)
        elif node.node_class == ua.NodeClass.Method:
            attributes["Executable"] = attributes["UserExecutable"] = _shared(True, _KINDS.Boolean)
        else:
            attributes["IsAbstract"] = _shared(False, _KINDS.Boolean)
        if words := self.model.words(node.path):
            fields = [
                ua.EnumField(ua.Int64(number), ua.LocalizedText(word), Name=ua.String(word))
                for number, word in enumerate(words)
            ]
            attributes["DataTypeDefinition"] = _attribute(ua.EnumDefinition(fields), _KINDS.ExtensionObject)
        return attributes

    def _references(self, node: PanelNode) -> list[ua.ReferenceDescription]:
        typing = ((Ids.HasTypeDefinition, node.definition), (Ids.HasModellingRule, node.modelling_rule))
        return [
            self._reference(node.reference, node.parent, is_forward=False),
            *(self._reference(kind, target) for kind, target in typing if target),
            *(self._reference(c.reference, c.path) for c in self.model.children.get(node.path, ())),
        ]

    def _reference(self, kind: int, target: Ref, is_forward: bool = True) -> ua.ReferenceDescription:
        fields: list[Any]
        if isinstance(target, str):
            node = self.model.nodes[target]
            fields = [
                _browse_name(node),
                ua.LocalizedText(node.name),
                node.node_class,
                node_id(node.definition),
            ]
        else:
            data = self.standard[node_id(target)]
            names = (AttributeIds.BrowseName, AttributeIds.DisplayName, AttributeIds.NodeClass)
            values: list[Any] = [data.attributes[name].value for name in names]
            typed = (r.NodeId for r in data.references if ref_of(r.ReferenceTypeId) == Ids.HasTypeDefinition)
            is_object = values[-1].Value.Value == ua.NodeClass.Object
            fields = [*(value.Value.Value for value in values), next(typed) if is_object else node_id(0)]
        fields = [node_id(kind), is_forward, node_id(target), *fields]
        return ua.ReferenceDescription(*fields)
