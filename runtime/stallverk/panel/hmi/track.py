"""The track plan, redrawn for HMIs that can do no more than colour a shape by its id.

The places are those of `draw_plan`. The result needs no style sheet, and every part that changes is one path.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from xml.etree.ElementTree import Element

from stallverk.drawing import draw_plan
from stallverk.drawing.markup import add
from stallverk.layout import Layout
from stallverk.panel.states import ElementState
from stallverk.signalling import UNKNOWN

from .bindings import (
    AMBER,
    BLUE,
    DIM,
    GREEN,
    GREY,
    INK,
    MAGENTA,
    PAPER,
    RED,
    UNSEEN,
    Paint,
    ShapeBinding,
    bind_colour,
    identifier,
)

_SECTION = {UNKNOWN: MAGENTA, "occupied": RED, "locked": GREEN, "overlap": BLUE}
_POINT = {UNKNOWN: MAGENTA, "undetected": RED, "trailed": RED, "moving": AMBER}
_HEAD = {
    UNKNOWN: MAGENTA,
    **dict.fromkeys(("stop", "blocked"), RED),
    **dict.fromkeys(("lamp_failed", "expect_stop"), AMBER),
    **dict.fromkeys(("proceed", "reduced", "short", "expect_proceed", "expect_reduced"), GREEN),
    **dict.fromkeys(("shunt", "caution", "unused"), INK),
}
_AT_STOP = ("stop", "blocked", "lamp_failed")
_BARRIERS = {
    "down": {UNKNOWN: MAGENTA, "closed": GREEN, "closing": AMBER, "failed": RED},
    "up": {UNKNOWN: MAGENTA, "open": INK, "closing": AMBER, "failed": RED},
}
_AREA = {UNKNOWN: MAGENTA, "stored": "#1d4466", "shunting": "#8a6400", "returning": "#5c4300"}
_LINE = {UNKNOWN: MAGENTA, "occupied": RED, "departure": GREEN, "clear": INK, "link_lost": AMBER}


def _stroked(colour: str, width: float) -> dict[str, str]:
    return {"fill": "none", "stroke": colour, "stroke-width": str(width), "stroke-linejoin": "round"}


#: By the first class of a part of the plan.
_LOOKS = {
    "slip": _stroked(GREY, 2),
    "cut": _stroked(PAPER, 9),
    "parapet": _stroked(GREY, 1.5),
    "post": _stroked(GREY, 2),
    "buffer": _stroked(GREY, 3),
    "barrier": _stroked(GREY, 3),
    "shade": _stroked(DIM, 24),
    "aspect": _stroked(UNSEEN, 2.5),
    "roadway": {"fill": DIM},
    "plate": {"fill": "none"},
    "name": {"fill": INK, "font-size": "15", "text-anchor": "middle"},
    **{name: {"fill": GREY} for name in ("line", "wedge", "pivot")},
}


def _classes(node: Element) -> list[str]:
    return node.get("class", "").split() or [""]


def _of_class(parent: Element, name: str) -> Iterator[Element]:
    return (node for node in parent.iter() if name in _classes(node))


class TrackPicture:
    """A plan as `group`, with its top left corner at the origin, and the `bindings` of its shapes."""

    def __init__(self, plan: Layout, states: Mapping[str, ElementState]) -> None:
        self._plan, self._states = plan, states
        self.bindings: list[ShapeBinding] = []
        drawn = draw_plan(plan)
        left, top, self.width, self.height = map(float, drawn.attrib["viewBox"].split())
        self.group = Element("g", transform=f"translate({-left:g} {-top:g})")
        self.group.extend(drawn)
        for node in self.group.iter():
            node.attrib.update(_LOOKS.get(_classes(node)[0], {}))
        below, tracks, marks = self.group
        self._tracks(tracks)
        for shade in _of_class(below, "shade"):
            name = shade.attrib["data-area"]
            self._bind(shade, "area", name, "stroke", f"Areas/{name}", _AREA, DIM)
        for mark in marks:
            self._mark(mark, mark.attrib["data-kind"], mark.attrib["data-name"])
        for node in self.group.iter():
            node[:] = [child for child in node if _classes(child)[0] != "reach"]
            node.attrib = {k: v for k, v in node.items() if k != "class" and not k.startswith("data-")}

    def _bind(
        self,
        shape: Element,
        role: str,
        name: str,
        paint: Paint,
        element: str,
        colours: Mapping[str, str],
        otherwise: str = UNSEEN,
    ) -> None:
        shape.set("id", identifier(role, name))
        if state := self._states.get(element):
            self.bindings += bind_colour(shape, paint, state, colours, otherwise)
        elif UNKNOWN in colours:  # hand-written logic tells nothing of it, and it must not look clear
            shape.attrib |= _stroked(GREY, 1.5) | {"stroke-dasharray": "3 4"}

    def _tracks(self, tracks: Element) -> None:
        """Join the rails of each section. A point's blades stay apart, so that one can be left out."""
        rails, blades = defaultdict(list), []
        pieces = list(_of_class(tracks, "piece"))
        for drawn in pieces:
            piece = self._plan.pieces[drawn.attrib["data-piece"]]
            for leg in _of_class(drawn, "leg"):
                for rail in _of_class(leg, "rail"):
                    if "blade" in _classes(rail):
                        blades.append((piece.name, leg.attrib["data-side"], rail.attrib["d"]))
                    else:
                        rails[piece.section].append(rail.attrib["d"])
        bridges = [node for node in tracks if node not in pieces]
        tracks.clear()
        for name, lines in rails.items():
            shape = add(tracks, "path", d="".join(lines), **_stroked(GREY, 5))
            self._bind(shape, "section", name, "stroke", f"Sections/{name}", _SECTION, GREY)
        for name, side, line in blades:
            shape = add(tracks, "path", d=line, **_stroked(GREY, 5))
            colours = _POINT | {side: INK, f"locked_{side}": GREEN}
            self._bind(shape, f"point_{side}", name, "stroke", f"Points/{name}", colours)
        tracks.extend(bridges)

    def _mark(self, mark: Element, kind: str, name: str) -> None:
        if kind == "track":
            for plate in _of_class(mark, "plate"):
                plate.set("fill", PAPER)
        for wedge in _of_class(mark, "wedge"):
            colours = _POINT | {"plus": INK, "locked_plus": GREEN}
            self._bind(wedge, "derailer", name, "fill", f"Points/{name}", colours, DIM)
        for arrow in _of_class(mark, "line"):
            if f"Lines/{name}" in self._states:
                self._bind(arrow, "line", name, "fill", f"Lines/{name}", _LINE | {"arrival": BLUE}, DIM)
        for position, colours in _BARRIERS.items() if kind == "road" else ():
            first, *others = _of_class(mark, position)
            for other in others:
                first.attrib["d"] += other.attrib["d"]
                mark.remove(other)
            self._bind(first, f"barrier_{position}", name, "stroke", f"LevelCrossings/{name}", colours)
        for head in _of_class(mark, "head"):
            self._head(head, name, _classes(head)[1])

    def _head(self, head: Element, name: str, kind: str) -> None:
        """The head has the aspect's colour, and on it lies the aspect's sign."""
        case, *signs = head
        if kind == "distant" and self._plan.signals[name].kind != "distant":
            head[:] = []  # what a main signal announces has no safe state
            add(head, "path", d="M-8 0H8", **_LOOKS["post"])
            return
        element, aspects = f"Signals/{name}", [_classes(sign)[1] for sign in signs]
        words = [UNKNOWN, *aspects, *(_AT_STOP if "stop" in aspects else ())]
        self._bind(case, f"signal_{kind}", name, "fill", element, {word: _HEAD[word] for word in words}, DIM)
        for sign, aspect in zip(signs, aspects, strict=True):
            # A blocked signal is told by a light sign.
            colours = (
                dict.fromkeys(_AT_STOP, PAPER) | {"blocked": INK} if aspect == "stop" else {aspect: PAPER}
            )
            self._bind(
                sign, f"{kind}_{aspect}", name, "fill" if kind == "main" else "stroke", element, colours
            )
