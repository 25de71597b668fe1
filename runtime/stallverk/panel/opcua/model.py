"""A station's nodes, as plain records. The server, the NodeSet2 file and the tag list are all made from them.

A node is named by its path, such as `Signals/A/Aspect`, which is also its NodeId.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from asyncua.ua.object_ids import ObjectIds as Ids
from asyncua.ua.uaprotocol_auto import NodeClass

from stallverk.panel.access import Role
from stallverk.panel.live import ContactSource, StateSource
from stallverk.signalling import ElementCommand

#: A path in the station's namespace, or the number of a standard node.
Ref = str | int


class Action(NamedTuple):
    """What a write or a call does. Without a target, it is the method's first argument, or all alarms."""

    kind: Literal[
        "control", "command", "press", "switch", "force", "unforce", "acknowledge", "confirm", "disarm"
    ]
    target: str | ElementCommand = ""

    @property
    def role(self) -> Role:
        return Role.MAINTAINER if self.kind in ("force", "unforce") else Role.OPERATOR


class Argument(NamedTuple):
    name: str
    data_type: Ref
    description: str


@dataclass(slots=True, eq=False)
class PanelNode:
    """One node of the station's namespace."""

    path: str
    name: str
    node_class: NodeClass
    parent: Ref
    #: The type of the reference from its parent.
    reference: int
    description: str = ""
    definition: Ref = 0
    data_type: Ref = 0
    #: A constant. A tuple is an array: of `Argument`, or of an enumeration's words.
    value: Any = None
    source: ContactSource | StateSource | None = None
    action: Action | None = None
    #: Whether every instance has it, if it is part of a type.
    modelling_rule: int = 0

    @property
    def is_array(self) -> bool:
        return isinstance(self.value, tuple)

    def access_level(self, has_history: bool) -> int:
        """The standard's bits for read, write and history read."""
        return 1 | (2 if self.action else 0) | (4 if has_history else 0)


class NodeModel:
    """The nodes of a station, by path and by parent."""

    def __init__(self, station: str) -> None:
        self.uri = f"urn:stallverk:{station}"
        self.nodes: dict[str, PanelNode] = {}
        self.children: dict[Ref, list[PanelNode]] = {}

    def add(self, node: PanelNode) -> PanelNode:
        assert node.path not in self.nodes, node.path
        self.nodes[node.path] = node
        self.children.setdefault(node.parent, []).append(node)
        return node

    def folder(self, path: str, description: str) -> PanelNode:
        above, _, name = path.rpartition("/")
        parent = above or Ids.ObjectsFolder
        return self.add(
            PanelNode(path, name, NodeClass.Object, parent, Ids.Organizes, description, Ids.FolderType)
        )

    def subtype(self, name: str, node_class: NodeClass, of: Ref, description: str) -> PanelNode:
        return self.add(PanelNode(f"Types/{name}", name, node_class, of, Ids.HasSubtype, description))

    def part(
        self, parent: PanelNode, name: str, node_class: NodeClass, description: str, **more: Any
    ) -> PanelNode:
        reference = Ids.Organizes if parent.definition == Ids.FolderType else Ids.HasComponent
        # Only an invariant's name can hold a slash.
        path = f"{parent.path}/{name.replace('%', '%25').replace('/', '%2F')}"
        return self.add(
            PanelNode(path, str(name), node_class, parent.path, reference, str(description), **more)
        )

    def variable(
        self, parent: PanelNode, name: str, data_type: Ref, description: str, **more: Any
    ) -> PanelNode:
        more |= {"definition": Ids.BaseDataVariableType, "data_type": data_type}
        return self.part(parent, name, NodeClass.Variable, description, **more)

    def property(
        self, parent: PanelNode, name: str, data_type: Ref, description: str, **more: Any
    ) -> PanelNode:
        path = more.pop("path", f"{parent.path}/{name}")
        more |= {"definition": Ids.PropertyType, "data_type": data_type}
        return self.add(
            PanelNode(path, name, NodeClass.Variable, parent.path, Ids.HasProperty, description, **more)
        )

    def words(self, data_type: Ref) -> tuple[str, ...]:
        """An enumeration's words by number; none for other types."""
        strings = self.nodes.get(f"{data_type}/EnumStrings")
        return strings.value if strings else ()


def has_standard_name(node: PanelNode) -> bool:
    """Whether its BrowseName is in the standard's namespace."""
    is_named_so = node.name in ("InputArguments", "OutputArguments", "EnumStrings")
    return is_named_so and node.reference == Ids.HasProperty
