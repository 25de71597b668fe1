"""The small parts of a PLCopen file."""

from __future__ import annotations

from xml.etree.ElementTree import Element, SubElement

from .program import one_line


def add(parent: Element, tag: str, /, **attributes: object) -> Element:
    return SubElement(parent, tag, {key: str(value) for key, value in attributes.items()})


def add_text(parent: Element, tag: str, text: str) -> None:
    add(add(parent, tag), "xhtml:p").text = one_line(text)
