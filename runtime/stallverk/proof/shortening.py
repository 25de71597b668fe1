"""Take out of a counterexample all that does not matter to it.

A model checker presses whatever it likes on the way. Here each edit that would make the run plainer
is tried, all at once, as the lanes of one simulation; those that leave it a counterexample are kept.
"""

from __future__ import annotations

import time
from collections.abc import Callable, Collection, Iterator
from itertools import groupby
from typing import NamedTuple

from .aig import Cone, Frames


class _Edit(NamedTuple):
    """One input, set to one value over some scans."""

    input: int
    scans: range
    value: bool


_Editor = Callable[[int, list[bool], bool], Iterator[_Edit]]


def shorten(cone: Cone, frames: Frames, resting: Collection[int], deadline: float) -> Frames:
    """A simpler run that still breaks the property.

    `frames` must make the cone's one output true. The inputs in `resting` are true at rest.
    """
    # Of two edits that exclude each other the first wins, and restarts and stale devices are best left out.
    rows = {node: [node in frame for frame in frames] for node in reversed(cone.inputs)}
    for editor in (_leave_alone, _drop_change, _leave_alone, _drop_change):
        while time.monotonic() < deadline:
            edits = [edit for node, row in rows.items() for edit in editor(node, row, node in resting)]
            harmless = _still_broken(cone, rows, len(frames), edits, together=False)
            edits = [edit for lane, edit in enumerate(edits) if harmless >> lane & 1]
            if not edits:
                break
            # Two edits of one input can undo each other, so the others wait for the next round.
            edits = list({edit.input: edit for edit in edits}.values())
            kept = _still_broken(cone, rows, len(frames), edits, together=True).bit_length()
            for node, scans, value in edits[:kept]:
                rows[node][scans.start : scans.stop] = [value] * len(scans)
    untouched = set(resting) - rows.keys()
    short = [untouched | {node for node, row in rows.items() if row[scan]} for scan in range(len(frames))]
    return short[: cone.run(short).index([1]) + 1]


def _leave_alone(node: int, row: list[bool], rest: bool) -> Iterator[_Edit]:
    if any(value != rest for value in row):
        yield _Edit(node, range(len(row)), rest)


def _drop_change(node: int, row: list[bool], rest: bool) -> Iterator[_Edit]:
    """A stretch of scans goes on as it was before. Rest comes before the first scan."""
    start = 0
    for value, stretch in groupby(row):
        stop = start + len(list(stretch))
        if start or value != rest:
            yield _Edit(node, range(start, stop), not value)
        start = stop


def _still_broken(
    cone: Cone, rows: dict[int, list[bool]], length: int, edits: list[_Edit], together: bool
) -> int:
    """A bit for each edit: whether the run is a counterexample with it, alone or with all before it."""
    ones = (1 << len(edits)) - 1
    scans = [{node: ones * row[scan] for node, row in rows.items()} for scan in range(length)]
    for lane, (node, stretch, value) in enumerate(edits):
        lanes = ones >> lane << lane if together else 1 << lane
        for scan in stretch:
            scans[scan][node] = scans[scan][node] | lanes if value else scans[scan][node] & ~lanes
    broken = 0
    for (output,) in cone.simulate(scans, len(edits)) if edits else ():
        broken |= output
    return broken
