"""The pieces and joins of a layout, from what the user wrote."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from stallverk.documents import Place, Problems, Text

from .graph import BUFFER, LINE, WAYS, Piece, PieceKind, TrackEnd
from .syntax import LayoutSpec, PieceSpec, PointSpec, SlipSpec, TrackSpec

# A slip as its parts: the ends that the user joins, and the joins inside it. The machines are a and b.
_SLIP_ENDS = {
    "double": {"a1": "a.plus", "a2": "a.minus", "b1": "b.plus", "b2": "b.minus"},
    "single": {"a1": "a.toe", "b2": "b.toe", "a2": "x.a2", "b1": "x.b1"},
}
_SLIP_JOINS = {
    "double": (("a.toe", "b.toe"),),
    "single": (("a.plus", "x.a1"), ("b.plus", "x.b2"), ("a.minus", "b.minus")),
}


class TrackReader:
    """Builds the pieces and their joins, and looks up ends as the user writes them."""

    def __init__(self, spec: LayoutSpec, problems: Problems) -> None:
        self._problems = problems
        self.pieces: dict[str, Piece] = {}
        self.joins: dict[TrackEnd, TrackEnd | str] = {}
        self._names: dict[str, Place] = {}
        self.ends: dict[str, TrackEnd] = {}

        kinds: dict[PieceKind, Mapping[Text, PieceSpec]] = {
            "track": spec.tracks,
            "point": spec.points,
            "derailer": spec.derailers,
            "crossing": spec.crossings,
        }
        for kind, specs in kinds.items():
            for name, piece in specs.items():
                if self._claim(name, name.place):
                    self.pieces[str(name)] = self._piece(name, kind, piece)
                    self.ends.update({f"{name}.{side}": TrackEnd(str(name), side) for side in WAYS[kind]})
        for name, slip in spec.slips.items():
            if self._claim(name, name.place):
                self._slip(name, slip)
        for name, point in (*spec.points.items(), *spec.derailers.items()):
            if point.pair:
                self._pair(name, point.pair)
        self._join(spec.links)

    def end(self, text: Text) -> TrackEnd | None:
        if text in self.ends:
            return self.ends[text]
        name = text if text in self._names else text.rpartition(".")[0]
        if own := [end for end in self.ends if end.rpartition(".")[0] == name]:
            self._problems.error(text.place, f"unknown end '{text}'", f"the ends are {', '.join(own)}")
        else:
            self._problems.unknown(text.place, "end", text, [*self.ends, LINE, BUFFER])
        return None

    def _claim(self, name: str, place: Place) -> bool:
        if name in self._names:
            hint = f"it is already on line {self._names[name].line}"
            self._problems.error(place, f"duplicate name '{name}' in the layout", hint)
            return False
        self._names[name] = place
        return True

    def _piece(self, name: Text, kind: PieceKind, spec: PieceSpec) -> Piece:
        if len(spec.xy) not in (0, 2):
            self._problems.error(spec.place_of("xy"), "xy is two numbers", "write [x, y]")
        return Piece(
            str(name),
            kind,
            str(spec.section or name),
            name.place,
            spec.length,
            (spec.xy[0], spec.xy[1]) if len(spec.xy) == 2 else None,
            str(spec.description),
            by_hand=isinstance(spec, PointSpec) and spec.drive == "hand",
            unit=(str(name),) if kind in ("point", "derailer") else (),
            detection=spec.detection,
            speed=spec.speed,
            one_way=spec.one_way[-1:] if isinstance(spec, TrackSpec) else "",
        )

    def _slip(self, name: Text, spec: SlipSpec) -> None:
        def inner(text: str) -> TrackEnd:
            part, side = text.split(".")
            return TrackEnd(f"{name}{part}", side)

        whole = self._piece(name, "crossing", spec)
        parts = "ab" if spec.kind == "double" else "abx"
        half = whole.length and whole.length / 2
        for part in parts:
            own = f"{name}{part}"
            self._claim(own, name.place)
            piece = replace(whole, name=own, length=half, slip=str(name))
            self.pieces[own] = piece if part == "x" else replace(piece, kind="point", unit=(own,))
        self.ends.update({f"{name}.{side}": inner(end) for side, end in _SLIP_ENDS[spec.kind].items()})
        for one, other in _SLIP_JOINS[spec.kind]:
            self.joins[inner(one)], self.joins[inner(other)] = inner(other), inner(one)

    def _pair(self, name: Text, mate: Text) -> None:
        movable = [piece.name for piece in self.pieces.values() if piece.moves and piece.name != name]
        if mate not in movable:
            self._problems.unknown(mate.place, "point", mate, movable, f"to pair with {name}")
        elif self.pieces[mate].by_hand != self.pieces[name].by_hand:
            self._problems.error(mate.place, f"{name} and {mate} cannot be paired: only one has a motor")
        else:
            unit = tuple(sorted({*self.pieces[name].unit, *self.pieces[mate].unit}))
            self.pieces.update({member: replace(self.pieces[member], unit=unit) for member in unit})

    def _join(self, joins: dict[Text, Text]) -> None:
        mentioned: dict[TrackEnd, Place] = {}
        for pair in joins.items():
            sides: list[TrackEnd | str | None] = []
            for text in pair:
                end = str(text) if text in (LINE, BUFFER) else self.end(text)
                if isinstance(end, TrackEnd) and end in mentioned:
                    hint = f"it is already linked on line {mentioned[end].line}"
                    self._problems.error(text.place, f"the end {text} is linked twice", hint)
                    end = None
                elif isinstance(end, TrackEnd):
                    mentioned[end] = text.place
                sides.append(end)
            if all(isinstance(side, str) for side in sides):
                self._problems.error(pair[0].place, "a link needs the end of a track or point")
            for one, other in (sides, reversed(sides)):
                if isinstance(one, TrackEnd) and other is not None:
                    self.joins[one] = other
        for written, end in self.ends.items():
            if end not in mentioned:
                hint = "link it to another end, to line, or to buffer"
                self._problems.error(
                    self.pieces[end.piece].place, f"loose end: {written} is not linked", hint
                )
            # So that the rest of the layout can still be checked.
            self.joins.setdefault(end, BUFFER)
