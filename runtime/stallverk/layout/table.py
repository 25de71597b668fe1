"""The control table: what each route needs, and which routes exclude each other.

Conflicts are for people to read. The relay logic never uses them, as pairs of routes grow too fast.
"""

from __future__ import annotations

import textwrap
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import TypedDict

from .graph import Layout, opposite
from .paths import points_of, sections_of, with_pairs
from .routes import Route


class FlankRow(TypedDict):
    kind: str
    name: str
    state: str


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
    },
)

# What is claimed, and in which state.
_Claim = tuple[str, str, str]


def _claims(layout: Layout, route: Route) -> Iterator[tuple[_Claim, bool]]:
    """Each claim, and whether it is the overlap's."""
    flank = {protection.name: protection.state for protection in route.protections("point")}
    beyond = route.overlap.ways[0] if route.overlap else ()
    for sections, points, by_overlap in (
        (route.sections, route.points | flank, False),
        (sections_of(beyond), points_of(beyond), True),
    ):
        yield from ((("section", name, "locked"), by_overlap) for name in sections)
        yield from ((("point", *lie), by_overlap) for lie in with_pairs(layout, points).items())
    yield from ((("track", protection.name, "stop"), False) for protection in route.guarded)
    yield from ((("track", name, "proceed"), False) for name in route.sections)
    yield from ((("signal", p.name, "stop"), False) for p in route.protections("signal"))
    yield from ((("signal", s.name, "proceed"), False) for s in (route.start, *route.dwarfs_passed(layout)))


def _excluded_by(claim: _Claim) -> _Claim:
    what, name, state = claim
    if what in ("signal", "track"):
        return what, name, "proceed" if state == "stop" else "stop"
    return what, name, opposite(state) if what == "point" else state


def conflicts(layout: Layout, routes: Sequence[Route]) -> dict[str, set[str]]:
    """The routes that each route excludes, with each overlap as it lies when no onward route is set."""
    claimants: defaultdict[_Claim, list[tuple[Route, bool]]] = defaultdict(list)
    for route in routes:
        for claim, by_overlap in _claims(layout, route):
            claimants[claim].append((route, by_overlap))
    found: dict[str, set[str]] = {route.name: set() for route in routes}
    for claim, ones in claimants.items():
        for one, one_swings in ones:
            for other, other_swings in claimants.get(_excluded_by(claim), ()):
                gives_way = (one_swings and one.leads_on_to(other)) or (
                    other_swings and other.leads_on_to(one)
                )
                if one is not other and not gives_way:
                    found[one.name].add(other.name)
    return found


def control_table(layout: Layout, routes: Sequence[Route]) -> list[Row]:
    excluded = conflicts(layout, routes)
    order = {route.name: number for number, route in enumerate(routes)}
    rows: list[Row] = []
    for route in routes:
        beyond = route.overlap.ways[0] if route.overlap else ()
        flank = dict.fromkeys((p.kind, p.name, p.state) for p in route.flank)
        rows.append(
            {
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
            }
        )
    return rows


COLUMNS = ("name", "from", "to", "kind", "points", "sections", "overlap", "flank", "conflicts")


def cells(row: Row) -> list[str]:
    """A row as text, by `COLUMNS`."""

    def lying(points: dict[str, str]) -> list[str]:
        return [f"{name} {position}" for name, position in points.items()]

    lists = (
        lying(row["points"]),
        row["sections"],
        [*row["overlap"], *lying(row["overlap_points"])],
        [f"{protection['name']} {protection['state']}" for protection in row["flank"]],
        row["conflicts"],
    )
    return [row["name"], row["from"], row["to"], row["kind"], *(", ".join(items) for items in lists)]


def as_text(rows: Sequence[Row]) -> str:
    """One paragraph a route, so that long lists stay readable on a terminal."""
    lines = []
    for row in rows:
        lines.append(f"{row['name']}: {row['kind']} route from {row['from']} to {row['to']}")
        for column, cell in list(zip(COLUMNS, cells(row), strict=True))[4:]:
            lines += textwrap.wrap(
                cell,
                100,
                initial_indent=f"  {column:<11}",
                subsequent_indent=" " * 13,
                break_on_hyphens=False,
                break_long_words=False,
            )
        lines.append("")
    pairs = sum(len(row["conflicts"]) for row in rows) // 2
    return "\n".join([*lines, f"{len(rows)} routes, {pairs} conflicting pairs"])
