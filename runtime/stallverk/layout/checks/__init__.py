"""Plausible mistakes in a layout that loads. Each is a warning, given once for its cause, with the cure."""

from __future__ import annotations

from collections.abc import Sequence

from stallverk.documents import Problem

from ..graph import Layout
from ..routes import Route
from .flanks import check_flanks
from .roads import check_roads
from .sections import check_overlaps, check_section_names
from .signals import check_signals
from .timing import check_times


def check_layout(layout: Layout, routes: Sequence[Route]) -> list[Problem]:
    return [
        *check_section_names(layout),
        *check_signals(layout, routes),
        *check_flanks(layout, routes),
        *check_overlaps(layout, routes),
        *check_roads(layout),
        *check_times(layout, routes),
    ]
