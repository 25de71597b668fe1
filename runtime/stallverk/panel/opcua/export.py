"""A model as a NodeSet2 file, and as a list of tags."""

from __future__ import annotations

import re
from collections.abc import Iterator
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from asyncua.ua.object_ids import ObjectIdNames
from asyncua.ua.object_ids import ObjectIds as Ids

from stallverk.panel.live import ContactSource

from .model import NodeModel, PanelNode, Ref, has_standard_name
from .space import NAMESPACE

_STANDARD = "http://opcfoundation.org/UA/"
_NOT_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")
COLUMNS = ("tag", "node_id", "namespace", "data_type", "access", "role", "history", "values", "description")


def tag_rows(model: NodeModel) -> Iterator[tuple[str, ...]]:
    """One row for each variable of the station, by `COLUMNS`."""
    for node in model.nodes.values():
        if node.data_type and not node.is_array and not node.path.startswith("Types/"):
            words = model.words(node.data_type)
            yield (
                node.path,
                f"ns={NAMESPACE};s={node.path}",
                model.uri,
                "Int32" if words else ObjectIdNames[int(node.data_type)],
                "read-write" if node.action else "read",
                str(node.action.role) if node.action else "",
                "yes" if isinstance(node.source, ContactSource) else "no",
                "; ".join(f"{number}={word}" for number, word in enumerate(words)),
                node.description,
            )


def node_set(model: NodeModel) -> str:
    root = Element("UANodeSet", {"xmlns": f"{_STANDARD}2011/03/UANodeSet.xsd"})
    root.set("xmlns:uax", f"{_STANDARD}2008/02/Types.xsd")
    _put(root, "NamespaceUris/Uri", model.uri)
    declared = SubElement(SubElement(root, "Models"), "Model", ModelUri=model.uri, Version="1.0.0")
    declared.set("PublicationDate", "2026-01-01T00:00:00Z")  # fixed, so that equal stations give equal files
    SubElement(declared, "RequiredModel", ModelUri=_STANDARD, Version="1.04").set(
        "PublicationDate", "2017-11-22T00:00:00Z"
    )
    SubElement(root, "Aliases")
    root.extend(_element(model, node) for node in model.nodes.values())
    ElementTree.indent(root)
    text = _NOT_XML.sub("\ufffd", ElementTree.tostring(root, "unicode"))
    return f'<?xml version="1.0" encoding="utf-8"?>\n{text}\n'


def _id(ref: Ref) -> str:
    """In the file, the station's namespace is the first after the standard's."""
    return f"ns=1;s={ref}" if isinstance(ref, str) else f"i={ref}"


def _put(parent: Element, path: str, text: str | None = None) -> Element:
    for tag in path.split("/"):
        parent = SubElement(parent, tag)
    parent.text = text
    return parent


def _element(model: NodeModel, node: PanelNode) -> Element:
    name = node.name if has_standard_name(node) else f"1:{node.name}"
    element = Element(f"UA{node.node_class.name}", NodeId=_id(node.path), BrowseName=name)
    if node.reference != Ids.HasSubtype:
        element.set("ParentNodeId", _id(node.parent))
    _put(element, "DisplayName", node.name)
    if node.description:
        _put(element, "Description", node.description)
    references = SubElement(element, "References")
    inverse = SubElement(references, "Reference", ReferenceType=_id(node.reference), IsForward="false")
    inverse.text = _id(node.parent)
    for kind, target in (
        (Ids.HasTypeDefinition, node.definition),
        (Ids.HasModellingRule, node.modelling_rule),
    ):
        if target:
            SubElement(references, "Reference", ReferenceType=_id(kind)).text = _id(target)
    if words := model.words(node.path):
        definition = SubElement(element, "Definition", Name=name)
        for number, word in enumerate(words):
            SubElement(definition, "Field", Name=word, Value=str(number))
    if node.data_type:
        access = str(node.access_level(has_history=False))
        element.attrib |= {"DataType": _id(node.data_type), "AccessLevel": access, "UserAccessLevel": access}
        if node.is_array:
            element.attrib |= {"ValueRank": "1", "ArrayDimensions": str(len(node.value))}
        if node.value is not None:
            _value(SubElement(element, "Value"), node)
    return element


def _value(parent: Element, node: PanelNode) -> None:
    if not node.is_array:
        _put(parent, "uax:String", node.value)
    elif node.data_type == Ids.LocalizedText:
        listed = _put(parent, "uax:ListOfLocalizedText")
        for word in node.value:
            _put(listed, "uax:LocalizedText/uax:Text", word)
    else:
        listed = _put(parent, "uax:ListOfExtensionObject")
        for argument in node.value:
            wrapper = _put(listed, "uax:ExtensionObject")
            _put(wrapper, "uax:TypeId/uax:Identifier", _id(Ids.Argument_Encoding_DefaultXml))
            body = _put(wrapper, "uax:Body/uax:Argument")
            _put(body, "uax:Name", argument.name)
            _put(body, "uax:DataType/uax:Identifier", _id(argument.data_type))
            _put(body, "uax:ValueRank", "-1")
            _put(body, "uax:ArrayDimensions")
            _put(body, "uax:Description/uax:Text", argument.description)
