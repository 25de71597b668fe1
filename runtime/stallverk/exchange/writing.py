"""A plan as the text of a station file, one line to a thing."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence

from stallverk.documents import as_yaml, printable

from .naming import ImportNames
from .segmentation import SegmentedTrack
from .survey import SIDES, XY, Origin, PartEnd, SurveyPart

_KEYS = {
    "tracks": ("track",),
    "points": ("point",),
    "derailers": ("derailer",),
    "crossings": ("crossing",),
    "slips": ("double", "single"),
}
_MOST_FOLDED = 0.08
_LONGEST = 9_999_999


def drawing_places(pieces: Sequence[SurveyPart]) -> dict[SurveyPart, XY]:
    places = {piece: piece.xy for piece in pieces if piece.xy}
    farthest = max((abs(value) for xy in places.values() for value in xy), default=0)
    scale = _LONGEST / max(farthest, _LONGEST)
    return {piece: (x * scale, y * scale) for piece, (x, y) in places.items()}


def is_schematic(places: Mapping[SurveyPart, XY]) -> bool:
    """Whether the tracks lie on a few levels. A survey's curves and narrow spacing make a poor panel."""
    return len({y for _, y in places.values()}) <= len(places) * 2 / 3


def is_tangled(plan: SegmentedTrack, places: Mapping[SurveyPart, XY]) -> bool:
    """Whether a point, or more track than a few curves account for, has both ends leading one way."""
    folded = 0
    for piece in plan.pieces:
        steps = [
            complex(*places[to.part]) - complex(*places[piece])
            for side in SIDES[piece.kind][:2]
            if isinstance(to := plan.joins[PartEnd(piece, side)], PartEnd)
        ]
        if len(steps) == 2 and steps[0].real * steps[1].real > 0:
            if piece.kind != "track":
                return True
            folded += 1
    return folded > len(plan.pieces) * _MOST_FOLDED


def station_lines(
    name: str,
    plan: SegmentedTrack,
    names: ImportNames,
    places: Mapping[SurveyPart, XY],
    alternatives: int | None,
    with_two_greens: Collection[str] = (),
) -> Iterator[str]:
    yield from ("format: 1", f"name: {as_yaml(name)}", "", "layout:")
    for key, kinds in _KEYS.items():
        if pieces := [piece for piece in plan.pieces if piece.kind in kinds]:
            yield f"  {key}:"
            yield from (_piece(piece, names, places.get(piece)) for piece in pieces)

    def end(port: PartEnd | str) -> str:
        return as_yaml(f"{names.pieces[port.part]}.{port.side}") if isinstance(port, PartEnd) else port

    yield "  links:"
    written: set[PartEnd | str] = set()
    for piece in sorted(plan.pieces, key=lambda piece: piece.kind != "track"):
        for port in (PartEnd(piece, side) for side in SIDES[piece.kind]):
            if port not in written:
                written.add(plan.joins[port])
                yield f"    {end(port)}: {end(plan.joins[port])}"
    if plan.signals:
        yield "  signals:"
    for mark, at in plan.signals:
        keys = {"at": end(at), "kind": "" if mark.kind == "main" else mark.kind}
        keys["greens"] = "2" * (names.signals[mark] in with_two_greens)
        yield _entry(names.signals[mark], keys | {"announces": "true" * mark.announces}, mark.origin)
    if names.roads:
        yield "  level_crossings:"
    for road, own in names.roads.items():
        tracks = ", ".join(as_yaml(names.pieces[piece]) for piece in road.pieces)
        yield _entry(own, {"tracks": f"[{tracks}]", "lights": "true" * road.lights}, road.origin)
    if alternatives is not None:
        yield f"  rules: {{alternatives: {alternatives}}}"


def _piece(piece: SurveyPart, names: ImportNames, xy: XY | None) -> str:
    name, section = names.pieces[piece], names.sections[piece]
    has_length = piece.is_measured and piece.length > 0
    keys = {
        "kind": "single" if piece.kind == "single" else "",
        "section": "" if section == name else as_yaml(section),
        "length": _number(min(max(piece.length, 0.1), _LONGEST)) if has_length else "",
        "speed": _number(piece.speed) if piece.speed else "",
        "drive": "hand" if piece.by_hand else "",
        "xy": f"[{_number(xy[0])}, {_number(xy[1])}]" if xy else "",
    }
    return _entry(name, keys, piece.origin)


def _entry(name: str, keys: Mapping[str, str], origin: Origin) -> str:
    given = ", ".join(f"{key}: {value}" for key, value in keys.items() if value)
    remark = "" if name.startswith(origin.id) else f"  # {printable(origin.id)}"
    return f"    {as_yaml(name)}: {{{given}}}{remark}"


def _number(value: float) -> str:
    return f"{round(value, 1) + 0:.1f}".removesuffix(".0")
