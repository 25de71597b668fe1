"""The control table: all that each route needs, moves, shows and waits for, as rows and as cells."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TypedDict

from stallverk.documents import format_duration
from stallverk.system.units import SECOND

from .conditions import Condition, ConditionIndex
from .conflicts import conflicts
from .graph import LINE, Layout, Signal
from .paths import points_of, sections_of, with_pairs
from .rear import berths
from .routes import Route
from .times import arrival_time, cancellation_time, emergency_time, overlap_time


class FlankRow(TypedDict):
    kind: str
    name: str
    state: str


class MoveRow(TypedDict):
    name: str
    position: str
    reason: str


class OverlapWayRow(TypedDict):
    onward: list[str]
    sections: list[str]
    points: dict[str, str]


class BerthRow(TypedDict):
    points: dict[str, str]
    occupied: list[str]
    clear: list[str]


Row = TypedDict(
    "Row",
    {
        "name": str,
        "from": str,
        "to": str,
        "kind": str,
        "points": dict[str, str],
        "sections": list[str],
        "overlap": list[str],
        "overlap_points": dict[str, str],
        "flank": list[FlankRow],
        "conflicts": list[str],
        "aspect": str,
        "moves": list[MoveRow],
        "behind": list[BerthRow],
        "overlap_ways": list[OverlapWayRow],
        "unwatched": list[str],
        "crossings": list[str],
        "timers": dict[str, float],
        "conditions": dict[str, str],
        "relays": dict[str, str],
    },
)


def control_table(layout: Layout, routes: Sequence[Route], conditions: Sequence[Condition] = ()) -> list[Row]:
    excluded = conflicts(layout, routes)
    order = {route.name: number for number, route in enumerate(routes)}
    index = ConditionIndex(layout, routes, conditions)
    starts = {route.start for route in routes if route.kind == "train" and route.start.kind != "block"}
    behind = {signal.name: _behind(layout, signal) for signal in starts}
    rows: list[Row] = []
    for route in routes:
        beyond = route.overlap.ways[0] if route.overlap else ()
        flank = dict.fromkeys((p.kind, p.name, p.state) for p in route.flank)
        row: Row = {
            "name": route.name,
            "from": route.start.name,
            "to": route.to,
            "kind": route.kind,
            "points": route.points,
            "sections": list(route.sections),
            "overlap": list(sections_of(beyond)),
            "overlap_points": points_of(beyond),
            "flank": [{"kind": kind, "name": name, "state": state} for kind, name, state in flank],
            "conflicts": sorted(excluded[route.name], key=order.__getitem__),
            "aspect": _aspect(layout, route),
            "moves": _moves(layout, route),
            "behind": behind.get(route.start.name, []) if route.kind == "train" else [],
            "overlap_ways": _overlap_ways(layout, route),
            "unwatched": list(dict.fromkeys(spot.piece for spot in route.blind_spots)),
            "crossings": [road.name for road in layout.roads_over(route.path)],
            "timers": {name: time / SECOND for name, time in _timers(layout, route)},
            "conditions": {},
            "relays": {},
        }
        for condition in index.on(_elements(layout, route, row)) if conditions else ():
            row["conditions"][condition.relay] = condition.circuit
            row["relays"].update(condition.relays)
        rows.append(row)
    return rows


def _aspect(layout: Layout, route: Route) -> str:
    """What the signal shows with the lamps that it has."""
    if route.kind == "shunt":
        return "shunt, or caution into occupied track"
    reduced = f"{layout.rules.reduced_speed:g} km/h"
    aspects = ("1 green, line speed", f"2 greens, {reduced}", f"3 greens, {reduced}, short route")
    return aspects[min(route.greens, route.start.greens) - 1]


def _moves(layout: Layout, route: Route) -> list[MoveRow]:
    """Every point and derailer that setting the route throws, each with its first reason."""
    flank = {p.name: p.state for p in route.protections("point")}
    reasons = {
        "path": route.points,
        "flank": {name: side for name, side in flank.items() if name not in route.exception.points},
        "written": {str(name): side for name, side in route.exception.points.items()},
        "overlap": points_of(route.overlap.ways[0]) if route.overlap else {},
    }
    moves: dict[str, MoveRow] = {}
    for reason, points in reasons.items():
        for name, side in points.items():
            moves.setdefault(name, {"name": name, "position": side, "reason": reason})
    for name, move in list(moves.items()):
        for mate in layout.pieces[name].unit:
            moves.setdefault(mate, {"name": mate, "position": move["position"], "reason": f"pair of {name}"})
    return list(moves.values())


def _behind(layout: Layout, signal: Signal) -> list[BerthRow]:
    return [
        {"points": with_pairs(layout, berth.points), "occupied": list(berth.far), "clear": list(berth.near)}
        for berth in berths(layout, signal)
    ]


def _overlap_ways(layout: Layout, route: Route) -> list[OverlapWayRow]:
    if not (overlap := route.overlap):
        return []
    return [
        {
            "onward": [name for name, taken in overlap.onward if taken == number],
            "sections": list(sections_of(way)),
            "points": with_pairs(layout, points_of(way)),
        }
        for number, way in enumerate(overlap.ways)
    ]


def _timers(layout: Layout, route: Route) -> Iterator[tuple[str, int]]:
    yield "cancellation", cancellation_time(layout, route)
    yield "emergency", emergency_time(layout)
    if route.overlap:
        yield "overlap", overlap_time(layout, route)
    if layout.joins[route.end] != LINE:
        yield "arrival", arrival_time(layout, route)


def _elements(layout: Layout, route: Route, row: Row) -> Iterator[str]:
    yield from (route.name, route.start.name, *route.sections, *row["crossings"])
    yield from (dwarf.name for dwarf in route.dwarfs_passed(layout))
    yield from (layout.area_of[section].name for section in route.sections if section in layout.area_of)
    yield from (each["name"] for each in row["moves"])
    yield from (each["name"] for each in row["flank"])
    yield from (name for berth in row["behind"] for name in berth["points"])
    for way in row["overlap_ways"]:
        yield from (f"{route.to}.overlap", *way["sections"], *way["points"])


COLUMNS = (
    *("name", "from", "to", "kind", "points", "sections", "overlap", "flank", "conflicts"),
    *(
        "aspect",
        "moves",
        "behind",
        "overlap_ways",
        "unwatched",
        "crossings",
        "timers",
        "conditions",
        "relays",
    ),
)


def cells(row: Row) -> list[str]:
    """A row as text, by `COLUMNS`."""
    return [row["name"], row["from"], row["to"], row["kind"], *map("; ".join, entries(row).values())]


def entries(row: Row) -> dict[str, list[str]]:
    """The columns after `kind`. Each has the entries that belong on lines of their own."""

    def line(items: Iterable[str]) -> list[str]:
        return list(filter(None, [", ".join(items)]))

    timers = (f"{name} {format_duration(round(time * SECOND))}" for name, time in row["timers"].items())
    return {
        "points": line(_lying(row["points"])),
        "sections": line(row["sections"]),
        "overlap": line([*row["overlap"], *_lying(row["overlap_points"])]),
        "flank": line(f"{protection['name']} {protection['state']}" for protection in row["flank"]),
        "conflicts": line(row["conflicts"]),
        "aspect": [row["aspect"]],
        "moves": line(f"{move['name']} {move['position']} ({move['reason']})" for move in row["moves"]),
        "behind": [_berth_text(berth) for berth in row["behind"]],
        "overlap_ways": [_way_text(way) for way in row["overlap_ways"] if way["onward"]],
        "unwatched": line(row["unwatched"]),
        "crossings": line(row["crossings"]),
        "timers": line(timers),
        "conditions": [f"{relay}: {circuit}" for relay, circuit in row["conditions"].items()],
        "relays": [f"{relay}: {circuit}" for relay, circuit in row["relays"].items()],
    }


def _lying(points: Mapping[str, str]) -> list[str]:
    return [f"{name} {position}" for name, position in points.items()]


def _way_text(way: OverlapWayRow) -> str:
    track = ", ".join([*way["sections"], *_lying(way["points"])])
    return f"with {' or '.join(way['onward'])}: {track or 'none'}"


def _berth_text(berth: BerthRow) -> str:
    nearer = f" and none in {' or '.join(berth['clear'])}" if berth["clear"] else ""
    return f"{', '.join(_lying(berth['points']))}, with a vehicle in {' or '.join(berth['occupied'])}{nearer}"
