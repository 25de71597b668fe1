"""The control table as text to print and sign.

The routes come first. The title block is at the end, as on a drawing, next to the signatures.
"""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from stallverk.documents import format_duration, printable

from .conditions import Condition
from .graph import Layout, LevelCrossing
from .table import Row, entries

_WIDTH = 100
_INDENT = 13
_LABELS = {"overlap_ways": "swings"}
_ROLES = ("Designed by", "Checked by", "Approved by")


class TitleBlock(NamedTuple):
    """What the table is of, and what else its signatures stand for. `digest` is that of the relay logic."""

    station: str
    digest: str
    layout: Layout
    conditions: Sequence[Condition] = ()
    replaced_groups: Sequence[str] = ()
    warnings: Sequence[str] = ()


def as_text(rows: Sequence[Row], title: TitleBlock) -> str:
    """One paragraph a route, so that long lists stay readable on a terminal."""
    lines = []
    for row in rows:
        lines.append(f"{row['name']}: {row['kind']} route from {row['from']} to {row['to']}")
        for column, items in entries(row).items():
            lines += _labelled(_LABELS.get(column, column), items)
        lines.append("")
    pairs = sum(len(row["conflicts"]) for row in rows) // 2
    return "\n".join([*lines, f"{len(rows)} routes, {pairs} conflicting pairs", "", *_title_block(title)])


def _labelled(label: str, items: Iterable[str]) -> Iterator[str]:
    for item in items:
        yield from textwrap.wrap(
            printable(item),
            _WIDTH,
            initial_indent=f"  {label}".ljust(_INDENT),
            subsequent_indent=" " * _INDENT,
            break_on_hyphens=False,
            break_long_words=False,
        )
        label = ""


def _title_block(title: TitleBlock) -> Iterator[str]:
    relays = {name: circuit for each in title.conditions for name, circuit in each.relays.items()}
    yield f"Control table of {printable(title.station)}"
    yield from _labelled("logic", [title.digest])
    yield from _labelled("crossings", map(_road, title.layout.level_crossings.values()))
    yield from _labelled("conditions", (f"{each.relay}: {each.circuit}" for each in title.conditions))
    yield from _labelled("relays", (f"{name}: {circuit}" for name, circuit in relays.items()))
    yield from _labelled("replaced", [", ".join(title.replaced_groups)])
    yield from _labelled("warnings", title.warnings or ["none"])
    for role in _ROLES:
        yield from ("", f"  {role:<12}{'_' * 28}  Signature {'_' * 24}  Date {'_' * 12}")


def _road(road: LevelCrossing) -> str:
    facts = [
        f"over {', '.join(road.tracks)}",
        f"control {road.control}",
        f"approach {', '.join(map(str, road.approach))}" if road.approach else "",
        f"lights for {format_duration(road.warning_time)}" if road.lights else "",
        "proved up" if road.up_proving else "",
        "obstacle detector" if road.obstacle else "",
    ]
    return f"{road.name}: {'; '.join(filter(None, facts))}"
