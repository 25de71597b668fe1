"""Build SVG and HTML as trees, so that a name or a description can only ever be text."""

from __future__ import annotations

import re
from collections.abc import Iterable
from importlib.resources import files
from xml.etree.ElementTree import Element, SubElement, tostring

from .shapes import Box, Spot

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def _written(value: object) -> str:
    return f"{round(value, 1):.10g}" if isinstance(value, float) else _NOT_XML.sub("\ufffd", str(value))


def add(parent: Element, tag: str, kind: str = "", text: str = "", /, **attributes: object) -> Element:
    """Add a child element. `kind` is the class. An underscore in an attribute's name becomes a hyphen."""
    written = {name.replace("_", "-"): _written(value) for name, value in attributes.items()}
    child = SubElement(parent, tag, {"class": kind, **written} if kind else written)
    child.text = _written(text) or None
    return child


def path(spots: Iterable[Spot]) -> str:
    return "M" + "L".join(f"{_written(float(x))} {_written(float(y))}" for x, y in spots)


def rectangle(parent: Element, kind: str, box: Box, radius: float = 3) -> Element:
    width, height = box.right - box.left, box.bottom - box.top
    return add(parent, "rect", kind, x=box.left, y=box.top, width=width, height=height, rx=radius)


def picture(kind: str) -> Element:
    return Element("svg", {"xmlns": "http://www.w3.org/2000/svg", "class": kind})


def frame(svg: Element, box: Box) -> Element:
    size = [_written(float(length)) for length in (box.right - box.left, box.bottom - box.top)]
    svg.set("viewBox", " ".join([_written(float(box.left)), _written(float(box.top)), *size]))
    svg.set("width", size[0])
    svg.set("height", size[1])
    return svg


def stylesheet() -> str:
    """The look of plans and circuits. Its colours are those of paper, and the panel sets others."""
    return files(__package__).joinpath("drawing.css").read_text(encoding="utf-8")


def as_text(svg: Element) -> str:
    return tostring(svg, encoding="unicode")


def as_file(svg: Element) -> str:
    """An SVG file, with its style inside it."""
    whole = Element(svg.tag, svg.attrib)
    add(whole, "style", "", stylesheet())
    whole.extend(svg)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{as_text(whole)}\n'
