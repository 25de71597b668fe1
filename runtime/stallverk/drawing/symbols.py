"""Signal heads. Every aspect has a shape of its own, so none is told by colour alone.

A symbol faces right, with its front at x = 0. It holds all its aspects, and the style shows one.
"""

from __future__ import annotations

from xml.etree.ElementTree import Element

from stallverk.layout import Signal

from .markup import add

# One arrow for each green lamp.
_MAIN = {
    "stop": "M-6 -2H6V2H-6Z",
    "proceed": "M-4 -6L7 0L-4 6Z",
    "reduced": "M-6 -6L1 0L-6 6ZM1 -6L8 0L1 6Z",
    "short": "M-7 -5L-2 0L-7 5ZM-2 -6L3 0L-2 6ZM3 -5L8 0L3 5Z",
}
# The two white lights of a Swedish dwarf: level, upright, or at a slant.
_DWARF = {"stop": "M-5 0H5", "shunt": "M0 -5V5", "caution": "M-4 -4L4 4", "unused": "M-4 4L4 -4"}
_DISTANT = {
    "expect_stop": "M-3.5 0H3.5",
    "expect_proceed": "M-2 -3.5L2.5 0L-2 3.5",
    "expect_reduced": "M-3.5 -3L-1 0L-3.5 3M1 -3L3.5 0L1 3",
}


def draw_signal(parent: Element, signal: Signal, way: int) -> None:
    """Draw a signal's head.

    `way` is -1 if the parent mirrors it, which must not make one slant of a dwarf into the other.
    """
    x = 0

    def head(kind: str, width: int, outline: str, aspects: dict[str, str]) -> None:
        nonlocal x
        group = add(parent, "g", f"head {kind}", transform=f"translate({x - width / 2} 0)")
        add(group, "path", "case", d=outline)
        for aspect, shape in aspects.items():
            drawn = add(group, "path", f"aspect {aspect}", d=shape)
            if way < 0 and kind == "dwarf":
                drawn.set("transform", "scale(-1 1)")
        x -= width

    if signal.governs_trains:
        head("main", 22, "M-10 0a10 10 0 1 0 20 0a10 10 0 1 0 -20 0Z", _MAIN)
    if signal.kind == "distant":
        head("distant", 22, "M-11 0L0 -10L11 0L0 10Z", _DISTANT)
    if signal.announces:
        head("distant", 16, "M-8 0L0 -9L8 0L0 9Z", _DISTANT)
    if signal.governs_shunting:
        head("dwarf", 18, "M-8 -8H3L8 -3V8H-8Z", _DWARF)
