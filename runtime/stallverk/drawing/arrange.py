"""Search for a good schematic: few turns, short diagonals, and no track over another.

The search is bounded by a count of steps and not by the clock, so a layout is always drawn the same.
"""

from __future__ import annotations

from collections.abc import Iterator
from statistics import fmean

from .columns import draw_runs
from .rows import Rows, assign_rows
from .shapes import Box, Polyline, Spot
from .skeleton import NodePort, TrackSkeleton
from .stacking import Stacker
from .sweep import Sweep

# In runs: trying one arrangement costs as many as the layout has.
_EFFORT = 9000
_MOST_SWEEPS = 96
_USUAL_SWEEPS = 12
# A plan may grow this much wider to save half a row of height, or of one diagonal.
_WIDTH_OF_A_STEP = 70


def arrange(skeleton: TrackSkeleton) -> dict[NodePort, Polyline]:
    """The line of each run, by its start."""
    tries = max(4, _EFFORT // len(skeleton.runs))
    starts: list[tuple[Stacker, Rows]] = []
    for variant in range(min(tries, _MOST_SWEEPS)):
        sweep = Sweep(skeleton, variant)
        stacker = Stacker(sweep)
        starts.append((stacker, _rows(sweep, stacker, {})))
        is_plane = any(not rows.stacking.flyovers for _, rows in starts)
        if is_plane and "turn" not in sweep.kinds and variant >= min(_USUAL_SWEEPS, tries // 10):
            break
    starts.sort(key=lambda start: start[1].cost)
    drawn = []
    for start in starts[: min(_USUAL_SWEEPS, 1 + tries // 30)]:
        rows = _improve(*start, tries)
        lines = next(filter(None, _drawings(rows)))
        box = Box.holding(spot for line in lines.values() for spot in line.spots)
        drawn.append((rows.cost + (box.right - box.left) / _WIDTH_OF_A_STEP, lines))
    return _first_track_on_top(skeleton, min(drawn, key=lambda entry: entry[0])[1])


def _rows(sweep: Sweep, stacker: Stacker, choices: dict[int, int]) -> Rows:
    stacking = stacker.stack(choices)
    rows = assign_rows(sweep, stacking) or assign_rows(sweep, stacking, may_slant=False)
    assert rows, "tracks that each have a row of their own can always be stacked"
    return rows


def _improve(stacker: Stacker, best: Rows, tries: int) -> Rows:
    choices: dict[int, int] = {}
    improved = True
    while improved:
        improved = False
        for node, count in list(best.stacking.options.items()):
            for option in range(min(count, 4)):
                if option != choices.get(node, 0) and (tries := tries - 1) > 0:
                    rows = _rows(best.sweep, stacker, choices | {node: option})
                    if rows.cost < best.cost:
                        best, choices[node], improved = rows, option, True
    return best


def _drawings(rows: Rows) -> Iterator[dict[NodePort, Polyline] | None]:
    """The possible drawings, the best first. The last cannot fail, as all its gaps follow the sweep."""
    yield draw_runs(rows, rigid=True)
    yield draw_runs(rows, rigid=False)
    if stepped := assign_rows(rows.sweep, rows.stacking, may_slant=False):
        yield draw_runs(stepped, rigid=False)


def _first_track_on_top(skeleton: TrackSkeleton, lines: dict[NodePort, Polyline]) -> dict[NodePort, Polyline]:
    """The plan or its mirror image, whichever has the file's first track on top."""
    listed = {name: number for number, name in enumerate(skeleton.layout.pieces)}
    tracks = [
        (listed[leg.piece.name], lines[run.start].main_stretch[0].y)
        for run in skeleton.runs
        for leg in run.legs
        if leg.piece.kind == "track"
    ]
    middle = fmean(number for number, _ in tracks) if tracks else 0
    if sum((number - middle) * y for number, y in tracks) >= 0:
        return lines
    return {start: Polyline(Spot(x, -y) for x, y in line.spots) for start, line in lines.items()}
