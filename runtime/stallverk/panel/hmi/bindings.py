"""What ties a shape of the screen to a tag, and the colours that the tags' words give."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Literal, NamedTuple
from xml.etree.ElementTree import Element

from stallverk.panel.states import ElementState
from stallverk.signalling import UNKNOWN

PAPER, INK, GREY, DIM = "#16191d", "#f2f2f2", "#8d96a0", "#3a424b"
RED, AMBER, GREEN, BLUE = "#f5333f", "#ffb000", "#5df28a", "#59b7ff"
#: Nothing but the unknown has this colour.
MAGENTA = "#e040fb"
UNSEEN = "none"

Paint = Literal["fill", "stroke"]


class ShapeBinding(NamedTuple):
    """One use of a tag by a shape.

    `fill` and `stroke` have a word and a colour for each of the tag's numbers, and `click` the one value to
    write. `text` shows the tag, and `watchdog` asks that the shape be covered while the tag stands still.
    """

    shape: str
    use: Paint | Literal["text", "click", "watchdog"]
    tag: str
    values: tuple[tuple[str, str], ...] = ()


def identifier(role: str, name: str) -> str:
    """An id that is valid in XML and CSS, and follows from these two alone. `role` must have no hyphen."""
    return f"{role}-" + re.sub("[^A-Za-z0-9-]", lambda found: f"_{ord(found[0]):x}_", name)


def bind_colour(
    shape: Element, paint: Paint, state: ElementState, colours: Mapping[str, str], otherwise: str
) -> list[ShapeBinding]:
    """Colour a shape by a state. It is drawn as for unknown."""
    shape.set(paint, colours.get(UNKNOWN, otherwise))
    values = tuple((word, colours.get(word, otherwise)) for word in state.words)
    return [ShapeBinding(shape.attrib["id"], paint, f"{state.path}Code", values)]
