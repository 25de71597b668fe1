"""Where trains come in from the line, with nothing in the station to hold them back."""

from __future__ import annotations

from typing import NamedTuple

from stallverk.layout import Layout, Leg


class LineEntry(NamedTuple):
    """The sections that a train from a line end runs over before it meets a main signal."""

    end: str
    sections: tuple[str, ...]
    #: Whether it meets one, and no point before that.
    has_signal: bool


def open_entries(plan: Layout) -> list[LineEntry]:
    """Those with no line block, from which traffic may come."""
    blocked = {block.at for block in plan.line_blocks.values()}
    entries = []
    for name, end in plan.line_ends.items():
        legs: list[Leg] = [] if end in blocked else plan.ways_in(end)
        legs = [leg for leg in legs if leg.piece.one_way in ("", leg.exit)]
        has_signal = True
        for leg in legs:
            signal, onward = plan.signal_at.get(leg.far_end), plan.ways_on(leg.far_end)
            is_stopped = bool(signal and signal.governs_trains)
            has_signal &= not leg.piece.moves and (is_stopped or bool(onward))
            legs += [way for way in onward if way not in legs and not is_stopped]
        if legs:
            entries.append(
                LineEntry(name, tuple(dict.fromkeys(leg.piece.section for leg in legs)), has_signal)
            )
    return entries
