"""Rungs as the body of a PLCopen ladder diagram, each between rails of its own, from the top down.

Nothing has an `executionOrderId`. Position orders a ladder, and Beremiz would run every block that had
one ahead of all the coils.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import count
from typing import NamedTuple
from xml.etree.ElementTree import Element

from stallverk.circuits import And, Expr, Not, Or, contacts_of

from .program import PlcRung, time_literal
from .xml_parts import add, add_text

GRID = 10
_MARGIN, _ROW, _LETTER = 20, 50, 8
_CONTACT, _RAIL = 20, 10
_TIMER_WIDTH, _TIMER_HEIGHT, _FIRST_PIN, _SECOND_PIN = 80, 80, 30, 60
_COMMENT_WIDTH, _COMMENT_LINE = 800, 20


class _Pin(NamedTuple):
    """Where a wire leaves an element."""

    local_id: int
    x: int
    y: int
    parameter: str = ""


def draw_ladder(body: Element, rungs: Iterable[PlcRung]) -> None:
    diagram, top = _LadderDiagram(body), _MARGIN
    for rung in rungs:
        if rung.comment:
            top = diagram.comment(rung.comment, top)
        top = diagram.rung(rung, top)


class _LadderDiagram:
    """Puts each element in the middle of a column, and vertical wires on the columns' left edges."""

    def __init__(self, body: Element) -> None:
        self._body = body
        self._ids = count(1)
        self._column = 0

    def comment(self, text: str, top: int) -> int:
        height = _COMMENT_LINE * (2 + len(text) * _LETTER // _COMMENT_WIDTH)
        element, _ = self._element("comment", _MARGIN, top, _COMMENT_WIDTH, height)
        add_text(element, "content", text)
        return top + height

    def rung(self, rung: PlcRung, top: int) -> int:
        """Draw a rung under `top`, and return where it ends."""
        longest = max(map(len, [*contacts_of(rung.feed), rung.coil, rung.timer]))
        self._column = 2 * GRID * (2 + longest * _LETTER // (2 * GRID))
        y = top + _ROW + GRID
        rail, number = self._element("leftPowerRail", _MARGIN, y - 2 * GRID, _RAIL, 4 * GRID)
        add(add(rail, "connectionPointOut", formalParameter=""), "relPosition", x=_RAIL, y=2 * GRID)
        pins, x, rows = self._circuit(rung.feed, [_Pin(number, _MARGIN + _RAIL, y)], _MARGIN + 3 * GRID, y)
        if rung.timer:
            pins, x = self._timer(rung, pins, x, y)
            rows = max(rows, 2)
        coil, x = self._symbol("coil", rung.coil, False, pins, x, y), x + self._column
        rail, _ = self._element("rightPowerRail", x, y - 2 * GRID, _RAIL, 4 * GRID)
        _connect(rail, [coil], x, x, y, 2 * GRID)
        return y + (rows - 1) * _ROW + 3 * GRID

    def _circuit(self, expr: Expr, pins: list[_Pin], x: int, y: int) -> tuple[list[_Pin], int, int]:
        """Draw contacts that `pins` feed. Returns their own pins, their right edge and their rows."""
        if isinstance(expr, And):
            rows = 1
            for term in expr.terms:
                pins, x, height = self._circuit(term, pins, x, y)
                rows = max(rows, height)
            return pins, x, rows
        if isinstance(expr, Or):
            ends, right, rows = list[_Pin](), x, 0
            for term in expr.terms:
                branch, edge, height = self._circuit(term, pins, x, y + rows * _ROW)
                ends, right, rows = ends + branch, max(right, edge), rows + height
            return ends, right, rows
        if expr is True:
            return pins, x, 1
        (name,) = contacts_of(expr)
        return [self._symbol("contact", name, isinstance(expr, Not), pins, x, y)], x + self._column, 1

    def _symbol(self, tag: str, variable: str, negated: bool, pins: list[_Pin], edge: int, y: int) -> _Pin:
        x = edge + (self._column - _CONTACT) // 2
        element, number = self._element(tag, x, y - GRID, _CONTACT, 2 * GRID, negated=str(negated).lower())
        _connect(element, pins, edge, x, y, GRID)
        add(add(element, "connectionPointOut"), "relPosition", x=_CONTACT, y=GRID)
        add(element, "variable").text = variable
        return _Pin(number, x + _CONTACT, y)

    def _timer(self, rung: PlcRung, pins: list[_Pin], edge: int, y: int) -> tuple[list[_Pin], int]:
        literal, top = time_literal(rung.delay), y - _FIRST_PIN
        width, preset_y = GRID * (len(literal) + 1), top + _SECOND_PIN
        element, number = self._element("inVariable", edge + GRID, preset_y - GRID, width, 2 * GRID)
        add(add(element, "connectionPointOut"), "relPosition", x=width, y=GRID)
        add(element, "expression").text = literal
        preset = _Pin(number, edge + GRID + width, preset_y)

        x = preset.x + 2 * GRID
        block, number = self._element(
            "block", x, top, _TIMER_WIDTH, _TIMER_HEIGHT, typeName="TON", instanceName=rung.timer
        )
        inputs, _, outputs = (add(block, f"{side}Variables") for side in ("input", "inOut", "output"))
        _connect(add(inputs, "variable", formalParameter="IN"), pins, edge, x, y, _FIRST_PIN)
        _connect(add(inputs, "variable", formalParameter="PT"), [preset], x, x, preset_y, _SECOND_PIN)
        for name, offset in (("Q", _FIRST_PIN), ("ET", _SECOND_PIN)):
            point = add(add(outputs, "variable", formalParameter=name), "connectionPointOut")
            add(point, "relPosition", x=_TIMER_WIDTH, y=offset)
        return [_Pin(number, x + _TIMER_WIDTH, y, "Q")], x + _TIMER_WIDTH + 2 * GRID

    def _element(self, tag: str, x: int, y: int, width: int, height: int, **more: str) -> tuple[Element, int]:
        number = next(self._ids)
        element = add(self._body, tag, localId=number, width=width, height=height, **more)
        add(element, "position", x=x, y=y)
        return element, number


def _connect(element: Element, pins: Sequence[_Pin], edge: int, x: int, y: int, offset: int) -> None:
    """Wire pins to the point (x, y), `offset` below the element's top, by a vertical wire at `edge`."""
    point = add(element, "connectionPointIn")
    add(point, "relPosition", x=0, y=offset)
    for pin in pins:
        wire = add(point, "connection", refLocalId=pin.local_id)
        if pin.parameter:
            wire.set("formalParameter", pin.parameter)
        corners = [] if pin.y == y else [(edge, y), (edge, pin.y)]
        for corner_x, corner_y in [(x, y), *corners, (pin.x, pin.y)]:
            add(wire, "position", x=corner_x, y=corner_y)
