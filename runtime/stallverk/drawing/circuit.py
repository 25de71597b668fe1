"""A relay's circuit, in the notation of the Danish State Railways.

A circuit is a vertical line from the supply down through its contacts to the coil, and shows the
station's normal state. A contact is a cross-stroke: it ends at the line if it is closed in that
state, and crosses the line if it is open. An arrow gives its relay's normal state, up or down.

The groups of the picture nest as the circuit does, so the panel can light the conducting path.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from xml.etree.ElementTree import Element

from stallverk.circuits import And, Expr, Network, Not, Or, Relay
from stallverk.documents import format_duration
from stallverk.explain import describe

from .markup import add, frame, picture, rectangle
from .measures import shortened, text_width
from .shapes import Box

_FONT = 12
_STEP = 26
_BUS = 12
_LEFT = 14
_LONGEST_NAME = 44
# More branches than fit in this width are drawn in tiers, one below the other.
_WIDEST = 640
_FEEDS = {"plain": ("",), "latching": ("pick", "drop"), "three-position": ("plus", "minus")}


@dataclass(frozen=True)
class _CircuitPart:
    """A contact or a bracket, with its size.

    Current enters at the top and leaves at the bottom, both at x = 0, and the rest lies to the right.
    """

    width: float
    height: float
    draw: Callable[[Element, float, float], None]


def _wire(parent: Element, shape: str) -> None:
    add(parent, "path", "wire", d=shape)


class CircuitDrawer:
    """Draws the circuits of a network.

    `is_up` gives the normal state. `href` gives the address of a contact's own circuit, if it has one.
    """

    def __init__(self, network: Network, is_up: Callable[[str], bool], href: Callable[[str], str]) -> None:
        self._network, self._is_up, self._href = network, is_up, href

    def draw(self, relay: Relay) -> Element:
        svg = picture("circuit")
        add(svg, "title", "", f"the circuit of {relay.name}")
        parts = [self._part(feed, True) for feed in relay.feeds]
        height, x = max(part.height for part in parts) + 22, 0.0
        for part, role in zip(parts, _FEEDS[relay.kind], strict=True):
            feed = add(svg, "g", "feed", data_join="series")
            add(feed, "text", "pole", "+", x=x, y=-4)
            _wire(
                feed, f"M{x - 7} 0h14M{x} 0v10M{x} {10 + part.height}V{height}M{x} {height + 24}v12m-7 0h14"
            )
            add(feed, "text", "pole", "−", x=x, y=height + 49)
            part.draw(feed, x, 10)
            x += max(part.width, self._coil(feed, relay, role, x, height + 12)) + 30
        return frame(svg, Box(-_LEFT - 4, -18, x - 22, height + 54))

    def _coil(self, feed: Element, relay: Relay, role: str, x: float, y: float) -> float:
        contact = relay.contacts[-1 if role == "minus" else 0]
        coil = add(feed, "g", "coil", data_coil=contact)
        add(coil, "circle", cx=x, cy=y, r=12)
        self._arrow(coil, contact, x + 22, y)
        delays = (("picks", relay.pick_delay), ("drops", relay.drop_delay))
        note = role or ", ".join(f"{verb} after {format_duration(delay)}" for verb, delay in delays if delay)
        name = shortened(contact, _LONGEST_NAME)
        add(coil, "text", "coil-name", name, x=x + 32, y=y + (-2 if note else 4))
        if note:
            add(coil, "text", "note", note, x=x + 32, y=y + 12)
        return 32 + max(text_width(name, _FONT * 1.12), text_width(note, _FONT))

    def _arrow(self, parent: Element, contact: str, x: float, y: float) -> None:
        """Draw a contact's symbol.

        A latching relay's arrow stands on a bar. A button or switch has a knob, an input a square.
        """
        way = -1 if self._is_up(contact) else 1
        shape = f"M{x} {y - 7 * way}v{14 * way}m-3.5 {-5 * way}l3.5 {5 * way}l3.5 {-5 * way}"
        relay = self._network.relay_of.get(contact)
        if relay and relay.kind == "latching":
            shape += f"M{x - 4.5} {y - 7 * way}h9M{x - 4.5} {y - 4 * way}h9"
        add(parent, "path", "arrow", d=shape)
        if contact in self._network.buttons or contact in self._network.switches:
            add(parent, "circle", "knob", cx=x, cy=y - 6 * way, r=3)
        elif not relay:
            add(parent, "rect", "knob", x=x - 3, y=y - 6 * way - 3, width=6, height=6)

    def _part(self, expr: Expr, front: bool) -> _CircuitPart:
        """Lay a circuit out.

        Only a contact can be inverted, so `not` moves inwards, and series and parallel change places.
        """
        if isinstance(expr, Not):
            return self._part(expr.term, not front)
        if isinstance(expr, str):
            return self._contact(expr, front)
        if isinstance(expr, And | Or):
            parts = [self._part(term, front) for term in expr.terms]
            return _series(parts) if isinstance(expr, And) == front else _parallel(parts)
        return _strap(expr == front)

    def _contact(self, contact: str, front: bool) -> _CircuitPart:
        name = shortened(contact, _LONGEST_NAME)
        width = 32 + text_width(name, _FONT)

        def draw(parent: Element, x: float, y: float) -> None:
            address = self._href(contact)
            group = add(
                parent, "a" if address else "g", "contact", data_contact=contact, data_front=int(front)
            )
            if address:
                group.set("href", address)
            normal = describe(self._network, contact, self._is_up)
            add(group, "title", "", f"{'front' if front else 'back'} contact of {contact}; normally {normal}")
            rectangle(group, "plate", Box(x - 12, y + 2, x + width + 2, y + _STEP - 2))
            _wire(group, f"M{x} {y}v{_STEP}")
            middle, overhang = y + _STEP / 2, 0 if self._is_up(contact) == front else 10
            add(group, "path", "stroke", d=f"M{x - overhang} {middle}H{x + 12}")
            self._arrow(group, contact, x + 21, middle)
            add(group, "text", "", name, x=x + 30, y=middle + 4)

        return _CircuitPart(width, _STEP, draw)


def _strap(is_closed: bool) -> _CircuitPart:
    def draw(parent: Element, x: float, y: float) -> None:
        group = add(parent, "g", data_join="series" if is_closed else "parallel")
        _wire(group, f"M{x} {y}v{_STEP}" if is_closed else f"M{x} {y}v6m0 14v6")
        add(group, "text", "note", "always fed" if is_closed else "never fed", x=x + 10, y=y + 17)

    return _CircuitPart(90, _STEP, draw)


def _series(parts: list[_CircuitPart]) -> _CircuitPart:
    def draw(parent: Element, x: float, y: float) -> None:
        group = add(parent, "g", data_join="series")
        for part in parts:
            part.draw(group, x, y)
            y += part.height

    return _CircuitPart(max(part.width for part in parts), sum(part.height for part in parts), draw)


def _parallel(parts: list[_CircuitPart]) -> _CircuitPart:
    tiers: list[list[_CircuitPart]] = [[]]
    for part in parts:
        if tiers[-1] and sum(other.width + _LEFT + 8 for other in [*tiers[-1], part]) > _WIDEST:
            tiers.append([])
        tiers[-1].append(part)
    is_tiered = len(tiers) > 1
    indent = 2 * _LEFT * is_tiered
    widest = indent + max(sum(part.width + _LEFT + 8 for part in tier) for tier in tiers) - _LEFT
    heights = [max(part.height for part in tier) + 2 * _BUS for tier in tiers]
    total = sum(heights) + _BUS * is_tiered

    def draw(parent: Element, x: float, y: float) -> None:
        group = add(parent, "g", data_join="parallel")
        top = y
        for tier, height in zip(tiers, heights, strict=True):
            left, bottom = x + indent, top + height - _BUS / 2
            # Tiers are fed from a wire on their left, and return by one on their right.
            back = f"H{x + widest}V{y + total - _BUS / 2}" if is_tiered else ""
            for part in tier:
                branch = add(group, "g", data_join="series")
                feed = f"M{x} {y}V{top + _BUS / 2}H{left}V{top + _BUS}"
                _wire(branch, f"{feed}M{left} {top + _BUS + part.height}V{bottom}{back}H{x}V{y + total}")
                part.draw(branch, left, top + _BUS)
                left += part.width + _LEFT + 8
            top += height

    return _CircuitPart(widest + 4 * is_tiered, total, draw)
