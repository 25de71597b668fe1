"""Where trains come in from the line, with nothing in the station to hold them back."""

from __future__ import annotations

from typing import NamedTuple

from stallverk.layout import Layout


class LineEntry(NamedTuple):
    """The sections that a train from a line end runs over before it meets a main signal."""

    end: str
    sections: tuple[str, ...]
    #: Whether it meets one, and no point before that.
    has_signal: bool
    roads: tuple[str, ...]


def open_entries(plan: Layout) -> list[LineEntry]:
    """Those with no line block."""
    blocked = {block.at for block in plan.line_blocks.values()}
    return [entry for entry in line_entries(plan) if plan.line_ends[entry.end] not in blocked]


def line_entries(plan: Layout) -> list[LineEntry]:
    """Those from which traffic may come."""
    entries = []
    for name, end in plan.line_ends.items():
        legs = [leg for leg in plan.ways_in(end) if leg.piece.one_way in ("", leg.exit)]
        has_signal = True
        for leg in legs:
            signal, onward = plan.signal_at.get(leg.far_end), plan.ways_on(leg.far_end)
            is_stopped = bool(signal and signal.governs_trains)
            has_signal &= not leg.piece.moves and (is_stopped or bool(onward))
            legs += [way for way in onward if way not in legs and not is_stopped]
        if legs:
            sections = tuple(dict.fromkeys(leg.piece.section for leg in legs))
            roads = tuple(road.name for road in plan.roads_over(legs))
            entries.append(LineEntry(name, sections, has_signal, roads))
    return entries
