"""Place the nodes from left to right, once the rows are known, and draw the runs between them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from .measures import CURVE, GAP, HALF_ROW, RUN
from .rows import Rows
from .shapes import Polyline, Spot
from .skeleton import NodePort
from .solvers import Gap, spread

_SCISSORS_RUN = 48
_LONGEST_EXTENSION = 400


class _RowSpan(NamedTuple):
    """Something that takes up a stretch of one row. Each end is a node and a distance from it."""

    time: int
    left: tuple[int, float]
    right: tuple[int, float]


def draw_runs(rows: Rows, rigid: bool) -> dict[NodePort, Polyline] | None:
    """Each run's line, by its start. If `rigid`, all diagonals are equally steep."""
    sweep = rows.sweep
    xs = spread(len(sweep.kinds), [*_lengths(rows, rigid), *_clearances(rows), *_flyovers(rows)])
    if xs is None:
        return None
    _align_line_ends(rows, xs)
    lines = {}
    for start, parts in sweep.parts.items():
        line: list[Spot] = []
        for number, rightwards in parts:
            spots = _spots(rows, xs, number)[:: 1 if rightwards else -1]
            if line:
                (x, y), down = line[-1], CURVE if spots[0].y > line[-1].y else -CURVE
                x += -CURVE if rightwards else CURVE
                line += [Spot(x, y + down), Spot(x, spots[0].y - down)]
            line += spots
        lines[start] = Polyline(line)
    return lines


def _spots(rows: Rows, xs: list[float], number: int) -> list[Spot]:
    edge = rows.sweep.edges[number]
    left, right = xs[edge.left.node], xs[edge.right.node]
    if number in rows.slanting:
        return [Spot(xs[p.node], rows.of_node[p.node] * HALF_ROW) for p in (edge.left, edge.right)]
    y, first, last = (
        rows.of_edge[number] * HALF_ROW,
        rows.climb(number, edge.left),
        rows.climb(number, edge.right),
    )
    return [
        Spot(left, y + first * HALF_ROW),
        Spot(left + abs(first) * RUN, y),
        Spot(right - abs(last) * RUN, y),
        Spot(right, y + last * HALF_ROW),
    ]


def _lengths(rows: Rows, rigid: bool) -> Iterator[Gap]:
    for number, edge in enumerate(rows.sweep.edges):
        left, right = edge.left.node, edge.right.node
        if number in rows.slanting:
            height = abs(rows.of_node[left] - rows.of_node[right])
            length = _SCISSORS_RUN if height == 1 else height * RUN
            yield Gap(left, right, length, 20)
            if rigid:
                yield Gap(right, left, -length)
            continue
        slant = RUN * (abs(rows.climb(number, edge.left)) + abs(rows.climb(number, edge.right)))
        if number in rows.ladders:
            yield Gap(left, right, slant, 20)
        else:
            yield Gap(left, right, slant + edge.room, 1 if edge.run.legs else 4)


def _clearances(rows: Rows) -> Iterator[Gap]:
    for spans in _row_spans(rows).values():
        for one, other in pairwise(sorted(spans, key=lambda span: span.time)):
            (before, reach), (after, setback) = one.right, other.left
            if before != after:
                yield Gap(before, after, reach - setback + GAP)


def _flyovers(rows: Rows) -> Iterator[Gap]:
    """The gaps that keep a diagonal clear of the junctions of tracks that it passes over."""
    sweep = rows.sweep
    for number in rows.stacking.flying:
        end = sweep.edges[number].right
        column = rows.stacking.columns[sweep.nodes.index(end.node) - 1]
        first, last = sorted(map(column.index, sweep.arriving[end.node]))
        for passed in set(column[first + 1 : last]) - rows.slanting:
            edge, back = sweep.edges[passed], 0
            if sweep.kinds[end.node] != "turn":
                back = RUN * abs(rows.of_node[end.node] - rows.of_edge[passed])
            yield Gap(edge.left.node, end.node, RUN * abs(rows.climb(passed, edge.left)) + edge.room + back)
            yield Gap(end.node, edge.right.node, RUN * abs(rows.climb(passed, edge.right)) + 3 * GAP)


def _row_spans(rows: Rows) -> dict[int, list[_RowSpan]]:
    sweep = rows.sweep
    time = {node: index for index, node in enumerate(sweep.nodes)}
    spans: defaultdict[int, list[_RowSpan]] = defaultdict(list)

    def slant(node: int, start: int, stop: int, run: float, when: int) -> None:
        flown_over = (
            {rows.of_edge[edge] for edge in rows.stacking.columns[when]} if rows.stacking.flying else ()
        )
        for step in range(1, abs(stop - start)):
            place, row = (node, step * run), start + step * (1 if stop > start else -1)
            if row not in flown_over:
                spans[row].append(_RowSpan(when, place, place))

    def overhang(node: int) -> float:
        kind = sweep.kinds[node]
        return CURVE if kind == "turn" else 8 * (kind in ("line", "buffer"))

    for number, edge in enumerate(sweep.edges):
        left, right, row = edge.left.node, edge.right.node, rows.of_edge[number]
        if number in rows.slanting:
            when = time[left] if _is_followed(rows, number, time[left], time[right]) else time[right]
            slant(left, rows.of_node[left], rows.of_node[right], RUN, when)
            continue
        first, last = rows.climb(number, edge.left), rows.climb(number, edge.right)
        slant(left, row + first, row, RUN, time[left])
        slant(right, row + last, row, -RUN, time[right])
        ends = (left, abs(first) * RUN - overhang(left)), (right, overhang(right) - abs(last) * RUN)
        spans[row].append(_RowSpan(time[left], *ends))
    for node, upper, lower in rows.stacking.forks:
        if sweep.kinds[node] == "turn" and not {upper, lower} & rows.stacking.flying:
            place = node, CURVE if sweep.arriving[node] else -CURVE
            for row in range(rows.of_edge[upper] + 1, rows.of_edge[lower]):
                spans[row].append(_RowSpan(time[node], place, place))
    return spans


def _is_followed(rows: Rows, number: int, start: int, stop: int) -> bool:
    """Whether a track begins to the right of a diagonal while the sweep is passing it."""
    edge = rows.sweep.edges[number]
    side = -1 if rows.of_node[edge.left.node] < rows.of_node[edge.right.node] else 1
    columns = rows.stacking.columns[start:stop]
    return len({(*column, -1)[column.index(number) + side] for column in columns}) > 1


def _align_line_ends(rows: Rows, xs: list[float]) -> None:
    """Extend the lines that end near the edge of the plan out to it."""
    kinds, leftmost, rightmost = rows.sweep.kinds, min(xs), max(xs)
    for spans in _row_spans(rows).values():
        first, last = min(spans).left[0], max(spans).right[0]
        for node, edge in ((first, leftmost), (last, rightmost)):
            if kinds[node] == "line" and abs(xs[node] - edge) < _LONGEST_EXTENSION:
                xs[node] = edge
