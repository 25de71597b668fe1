"""The track plan as SVG. The panel lights this same picture, by the `data-` attributes of its parts."""

from __future__ import annotations

import math
from xml.etree.ElementTree import Element

from stallverk.layout import BUFFER, WAYS, Layout, LevelCrossing, Piece, Signal, TrackEnd

from .geometry import Geometry, lay_out
from .labels import LabelPlacer
from .markup import add, frame, path, picture, rectangle
from .measures import label_width, shortened, symbol_length
from .shapes import Box, Polyline, Spot
from .symbols import draw_signal

_JOINT = 2.5
_BLADE = 22
_TEXT_HEIGHT = 18
_SIGNAL_HEIGHT = 22
_BESIDE = 20


def draw_plan(layout: Layout) -> Element:
    return _PlanDrawer(lay_out(layout)).svg


class _PlanDrawer:
    """Draws the pieces of a layout, and what stands beside them."""

    def __init__(self, geometry: Geometry) -> None:
        self._geometry, self._layout = geometry, geometry.layout
        layout = geometry.layout
        self._page = LabelPlacer(geometry.strokes.values())
        self.svg = picture("plan")
        self._roads, self._tracks, self._marks = (add(self.svg, "g") for _ in range(3))
        for piece in layout.pieces.values():
            self._piece(piece)
        for curves in geometry.curves.values():
            for curve in curves:
                add(self._roads, "path", "slip", d=path(curve.spots))
        for bridge in self._page.flyovers():
            self._bridge(bridge)
        for end, beyond in layout.joins.items():
            if not isinstance(beyond, TrackEnd):
                self._terminus(end, beyond)
        for signal in sorted(layout.signals.values(), key=lambda signal: signal.kind == "distant"):
            self._signal(signal)
        for road in layout.level_crossings.values():
            self._road(road)
        for piece in sorted(layout.pieces.values(), key=lambda piece: piece.kind != "track"):
            self._name(piece)
        for area in layout.areas.values():
            pieces = [piece.name for section in area.sections for piece in layout.sections[section]]
            self._area(area.name, area.description, set(pieces))
        frame(self.svg, self._page.extent.grown(24))

    def _element(self, kind: str, name: str, description: str = "") -> Element:
        group = add(self._marks, "g", kind, data_kind=kind, data_name=name)
        add(group, "title", "", f"{name}: {description}" if description else name)
        return group

    def _label(self, group: Element, name: str, box: Box) -> None:
        rectangle(group, "plate", box)
        add(group, "text", "name", shortened(name), x=box.middle.x, y=box.middle.y + 5.3)

    def _piece(self, piece: Piece) -> None:
        group = add(self._tracks, "g", f"piece {piece.kind}-piece", data_piece=piece.name)
        add(group, "title", "", f"section {piece.section}")
        sides = list(WAYS[piece.kind])
        for side in [""] if len(sides) == 2 else sides:
            if not (line := self._geometry.strokes.get(TrackEnd(piece.name, side))):
                continue
            start = 0 if side else self._gap(TrackEnd(piece.name, "a"))
            stop = self._gap(TrackEnd(piece.name, side or "b"))
            line = line.part(start, line.length - stop)
            leg = add(group, "g", f"leg {side}".strip(), data_side=side)
            parts = [("", line)]
            if side in ("plus", "minus"):
                # The blade is dark while the point lies the other way, which leaves a gap.
                blade = min(_BLADE, 0.7 * line.length)
                parts = [(" blade", line.part(0, blade)), ("", line.part(blade - 0.5, line.length))]
            for kind, part in parts:
                add(leg, "path", f"rail{kind}", d=path(part.spots))
                add(leg, "path", f"core{kind}", d=path(part.spots))
            add(leg, "path", "reach", d=path(line.spots))

    def _bridge(self, deck: Polyline) -> None:
        """Parapets on both sides of the upper track, which cut the lower one."""
        start, stop = deck.spots
        across = Spot((stop.y - start.y) / deck.length, (start.x - stop.x) / deck.length)
        for kind, offset in (("cut", 8), ("cut", -8), ("parapet", 7), ("parapet", -7)):
            spots = [Spot(x + across.x * offset, y + across.y * offset) for x, y in deck.spots]
            add(self._tracks, "path", kind, d=path(spots))
        self._page.take(Box.holding(deck.spots))

    def _gap(self, end: TrackEnd) -> float:
        """The length of the gap that shows an insulated joint at this end."""
        return _JOINT * (self._layout.section_beyond(end) not in (None, self._layout.section_behind(end)))

    def _heading(self, end: TrackEnd) -> tuple[Spot, int]:
        """Where an end is, and whether track runs out by it to the right (1) or the left (-1)."""
        spots = self._geometry.leading_to(end).spots
        behind = next((spot for spot in reversed(spots) if abs(spot.x - spots[-1].x) > 0.01), spots[0])
        return spots[-1], 1 if spots[-1].x >= behind.x else -1

    def _terminus(self, end: TrackEnd, kind: str) -> None:
        (x, y), way = self._heading(end)
        group = self._element("end", self._layout.spelling(end), kind)
        rectangle(group, "plate", self._page.take(Box.around(Spot(x + 9 * way, y), 20, 22)))
        shape = "M8 -9H1V9H8" if kind == BUFFER else "M4 -8L17 0L4 8Z"
        add(group, "path", kind, d=shape, transform=f"translate({x:.1f} {y:.1f}) scale({way} 1)")

    def _signal(self, signal: Signal) -> None:
        """Draw a signal.

        It lies along the track before its joint, on the driver's left, with its head forwards.
        """
        (x, y), way = self._heading(signal.at)
        length, text = symbol_length(signal), label_width(signal.name)
        width = length + text
        candidates = [
            Box.around(Spot(x - way * (width / 2 + back), y + side * _BESIDE), width, _SIGNAL_HEIGHT)
            for backs in ((2, 10, 18), (-10, 30, -22, 44, -width))
            for side in (-way, way)
            for back in backs
        ]
        box = self._page.place(candidates)
        front, level = box.middle.x + way * width / 2, box.middle.y
        group = self._element("signal", signal.name, signal.description)
        rectangle(group, "plate", box)
        add(group, "text", "name", shortened(signal.name), x=front - way * (length + text / 2), y=level + 5.3)
        foot = front - way * (length - 2)
        post = [
            Spot(foot, y + math.copysign(9.5, level - y)),
            Spot(foot, level),
            Spot(foot + way * 10, level),
        ]
        add(group, "path", "post", d=path(post))
        draw_signal(
            add(group, "g", transform=f"translate({front:.1f} {level:.1f}) scale({way} 1)"), signal, way
        )

    def _road(self, road: LevelCrossing) -> None:
        stretches = [self._geometry.strokes[TrackEnd(track, "")].main_stretch for track in road.tracks]
        boxes = [Box.holding(stretch) for stretch in stretches]
        left, right = max(box.left for box in boxes), min(box.right for box in boxes)
        if right - left > 40:
            boxes = [Box(left, min(box.top for box in boxes), right, max(box.bottom for box in boxes))]
        group = self._element("road", road.name, road.description)
        for span in boxes:
            xs = [span.left + 26 + step for step in range(0, max(1, int(span.right - span.left) - 48), 8)]
            candidates = [Box(x - 17, span.top - 28, x + 17, span.bottom + 28) for x in xs]
            box = self._page.take(min(candidates, key=self._page.clashes))
            rectangle(self._roads, "roadway", Box(box.left + 7, box.top, box.right - 7, box.bottom), 0)
            for x, y, way in ((box.left + 2, box.top + 11, 1), (box.right - 2, box.bottom - 11, -1)):
                add(group, "path", "barrier down", d=f"M{x:.1f} {y:.1f}h{30 * way}")
                add(group, "path", "barrier up", d=f"M{x:.1f} {y:.1f}l{5 * way} {-13 * way}")
                add(group, "circle", "pivot", cx=x, cy=y, r=3)
        width = label_width(road.name)
        spots = [Spot(box.middle.x, box.top - 11), Spot(box.middle.x, box.bottom + 11)]
        spots += [Spot(box.right + width / 2, y) for y in (box.top + 9, box.bottom - 9)]
        self._label(group, road.name, self._page.place([Box.around(s, width, _TEXT_HEIGHT) for s in spots]))

    def _name(self, piece: Piece) -> None:
        if piece.kind == "crossing" and piece.slip:
            return
        kind = "point" if piece.moves else "track"
        group = self._element(kind, piece.name, piece.description)
        middle, width = self._geometry.middle(piece.name), label_width(piece.name)
        if piece.kind == "track":
            span = Box.holding(self._geometry.strokes[TrackEnd(piece.name, "")].main_stretch)
            room = int((span.right - span.left - width) / 2) - 4
            for shift in sorted(range(-room, room + 1), key=abs)[::3]:
                box = Box.around(Spot(middle.x + shift, middle.y), width, _TEXT_HEIGHT - 1)
                if not self._page.clashes(box, on_track=True):
                    self._label(group, piece.name, self._page.take(box))
                    return
        shifts = [0.0, -10, 10, -width / 2, width / 2, -width / 2 - 12, width / 2 + 12]
        if piece.kind == "derailer":
            add(group, "path", "wedge", d=f"M{middle.x - 8:.1f} {middle.y - 3:.1f}h16l-8 -12Z")
            self._page.take(Box.around(Spot(middle.x, middle.y - 9), 16, 12))
        elif piece.slip:
            legs = (self._geometry.strokes.get(TrackEnd(piece.name, side)) for side in ("toe", "plus"))
            way = 1 if next(filter(None, legs)).spots[-1].x > middle.x else -1
            shifts = [way * (width / 2 + step) for step in (0, 8, 16)]
        candidates = [
            Box.around(Spot(middle.x + shift, middle.y + side * 16), width, _TEXT_HEIGHT)
            for shift in shifts
            for side in (1, -1)
        ]
        self._label(group, piece.name, self._page.place(candidates))
        if piece.moves and not piece.slip:
            add(group, "circle", "reach", cx=middle.x, cy=middle.y, r=13)

    def _area(self, name: str, description: str, pieces: set[str]) -> None:
        lines: list[Polyline] = [line for end, line in self._geometry.strokes.items() if end.piece in pieces]
        shade = add(self._roads, "g", "shade", data_area=name)
        for line in lines:
            add(shade, "path", d=path(line.spots))
        box, width = Box.holding(spot for line in lines for spot in line.spots), label_width(name)
        lowest = max((line.main_stretch for line in lines), key=lambda s: (s[0].y + s[1].y, math.dist(*s)))
        spots = [Spot(lowest[0].towards(lowest[1], 0.5).x, box.bottom + 28), Spot(box.middle.x, box.top - 28)]
        candidates = [Box.around(spot, width + 8, _TEXT_HEIGHT + 2) for spot in spots]
        self._label(self._element("area", name, description), name, self._page.place(candidates))
