"""The track beyond a route's end signal that is kept clear in case a train overruns."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from .graph import Layout, Leg, Signal
from .paths import Path, splits_pair, turns_back


@dataclass(frozen=True)
class Overlap:
    """The ways that an overlap can lie.

    `ways[0]` takes plus at facing points. `onward` gives the way that each onward route swings it to.
    """

    signal: str
    ways: tuple[Path, ...]
    onward: tuple[tuple[str, int], ...]


def default_way(layout: Layout, signal: Signal) -> Path:
    """From a signal to the next main signal or end, by plus at facing points where pairs allow."""
    start = layout.section_behind(signal.at)
    path: list[Leg] = []
    end = signal.at
    while not (path and (ahead := layout.signal_at.get(end)) and ahead.governs_trains):
        leg = next((leg for leg in layout.ways_on(end) if not splits_pair(path, leg)), None)
        if leg is None or turns_back(path, leg, start):
            break
        path.append(leg)
        end = leg.far_end
    return tuple(path)


def shorten(way: Path, metres: float, own_sections: Iterable[str], own_points: Mapping[str, str]) -> Path:
    """Whole sections, until they are long enough, or until the way meets the route itself.

    A piece of unknown length counts as nothing, which errs towards a longer overlap.
    """
    own = set(own_sections)
    kept = 0
    run = 0.0
    for step, leg in enumerate(way):
        if step and leg.piece.section != way[step - 1].piece.section:
            kept = step
            if run >= metres:
                return way[:kept]
        if leg.piece.section in own or own_points.get(leg.piece.name, leg.position) != leg.position:
            return way[:kept]
        run += leg.piece.length or 0
    return way
