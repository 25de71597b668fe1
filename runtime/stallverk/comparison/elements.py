"""The facts about a station's elements, rules and control table."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import fields

from stallverk.documents import format_duration
from stallverk.documents.shapes import DURATION
from stallverk.layout import WAYS, Layout, Leg, TrackEnd, control_table, points_of, sections_of
from stallverk.layout.patterns import is_pattern
from stallverk.layout.table import entries
from stallverk.station import Line, Station

from .facts import Fact, Facts, yes
from .version import StationPart


def element_facts(station: Station, parts: Sequence[StationPart]) -> Facts:
    facts: Facts = {}
    for part in parts:
        own: Facts = {}
        if plan := part.station.plan:
            own = {**_track(plan), **_lineside(plan)}
        if layout := part.station.layout:
            own["rules", ""] = _rules(layout)
            own |= _patterns(layout)
        if part.prefix:
            facts["station", part.prefix[:-1]] = {}
        facts |= {(noun, f"{part.prefix}{name}".rstrip(".")): values for (noun, name), values in own.items()}
    if isinstance(station, Line):
        for side, other in station.facing.items():
            facts["line block", side.name]["joined to"] = other.name
    return facts


def _metres(length: float | None) -> str:
    return "" if not length else "full" if length == math.inf else f"{length:.12g} m"


def _track(plan: Layout) -> Facts:
    facts: Facts = {}
    for name, piece in plan.pieces.items():
        joins = {side: plan.joins[TrackEnd(name, side)] for side in WAYS[piece.kind]}
        facts[piece.kind, name] = {
            "length": _metres(piece.length),
            "section": piece.section,
            "drive": ("hand" if piece.by_hand else "motor") if piece.moves else "",
            "pair": ", ".join(mate for mate in piece.unit if mate != name),
            "part of slip": piece.slip,
            "detection": piece.detection,
            "speed": f"{piece.speed:g} km/h" if piece.speed else "",
            "one way": {"a": "b-a", "b": "a-b"}.get(piece.one_way, ""),
            **{f"end {side}": str(end) for side, end in joins.items()},
        }
    return facts | {("section", name): {} for name in plan.sections if name not in plan.pieces}


def _lineside(plan: Layout) -> Facts:
    facts: Facts = {}
    for name, signal in plan.signals.items():
        has_own_overlap = signal.governs_trains and signal.overlap != plan.rules.overlap
        facts["signal", name] = {
            "kind": signal.kind,
            "at": plan.spelling(signal.at),
            "greens": str(signal.greens) if signal.governs_trains else "",
            "lamp proving": yes(signal.lamp_proving),
            "announces": yes(signal.announces),
            "own overlap": (_metres(signal.overlap) or "0 m") if has_own_overlap else "",
            "repeats": signal.repeats,
        }
    for name, road in plan.level_crossings.items():
        tracks, approach = frozenset(road.tracks), frozenset(map(str, road.approach))
        facts["level crossing", name] = {
            "tracks": tracks,
            "control": road.control,
            "approach": approach,
            "warning time of its lights": format_duration(road.warning_time) if road.lights else "",
            "up proving": yes(road.up_proving),
            "obstacle detector": yes(road.obstacle),
        }
    for name, area in plan.areas.items():
        facts["area", name] = {"sections": frozenset(area.sections)}
    for name, block in plan.line_blocks.items():
        facts["line block", name] = {
            "at": plan.spelling(block.at),
            "type": block.type,
            "entry signal": block.entry,
            "sections": ", ".join(block.sections),
            "link_age": format_duration(block.link_age),
            "turning_time": format_duration(block.turning_time),
            "through to": block.through,
        }
    return facts


def _rules(layout: Layout) -> dict[str, Fact]:
    facts: dict[str, Fact] = {}
    for rule in (rule for rule in fields(layout.rules) if rule.metadata):
        value = getattr(layout.rules, rule.name)
        if value is None:
            facts[rule.name] = "none"
        elif rule.metadata["shape"] is DURATION:
            facts[rule.name] = format_duration(value)
        elif rule.name == "overlap":
            facts[rule.name] = _metres(value)
        else:
            facts[rule.name] = ("yes" if value else "no") if isinstance(value, bool) else str(value).lower()
    return facts


def _patterns(layout: Layout) -> Facts:
    """What a pattern does to each route shows in the control table. It also awaits routes yet to come."""
    facts: Facts = {}
    for pattern, spec in layout.exceptions.items():
        if is_pattern(pattern):
            facts["route pattern", pattern] = {
                "forbid": ("yes" if spec.forbid else "no") if "forbid" in spec.places else "",
                "overlap": "" if spec.overlap is None else _metres(spec.overlap) or "0 m",
                "flank": "" if spec.flank is None else "full" if spec.flank else "off",
                "greens": str(spec.greens or ""),
                "points": frozenset(f"{name} {side}" for name, side in spec.points.items()),
                "clear": frozenset(map(str, spec.clear)),
            }
    return facts


def table_facts(parts: Sequence[StationPart]) -> Facts:
    """The control table. Its timers and conditions are compared as rules, lengths and circuits."""
    facts: Facts = {}
    for part in parts:
        if not (layout := part.station.layout):
            continue
        for route, row in zip(part.routes, control_table(layout, part.routes), strict=True):
            ways = route.overlap.ways if route.overlap else ()
            facts["route", part.prefix + route.name] = {
                "from": row["from"],
                "to": row["to"],
                "kind": row["kind"],
                "points": ", ".join(f"{name} {side}" for name, side in row["points"].items()),
                "sections": ", ".join(row["sections"]),
                "overlap": _way(ways[0]) if ways else "",
                "swung overlap": frozenset(f"({_way(way)})" for way in ways[1:]),
                "flank": frozenset(f"{p['name']} {p['state']}" for p in row["flank"]),
                "paired points": frozenset(
                    f"{move['name']} {move['position']}" for move in row["moves"] if "pair" in move["reason"]
                ),
                "behind": frozenset(f"({berth})" for berth in entries(row)["behind"]),
                "crossings": frozenset(row["crossings"]),
                "greens": str(route.greens) if route.kind == "train" else "",
                "conflicts": frozenset(row["conflicts"]),
            }
    return facts


def _way(way: Sequence[Leg]) -> str:
    return ", ".join([*sections_of(way), *(f"{name} {side}" for name, side in points_of(way).items())])
