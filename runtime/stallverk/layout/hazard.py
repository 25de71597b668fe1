"""The two kinds of warning about a layout."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from stallverk.documents import Place, Problem

_MOST_LISTED = 6


@dataclass(frozen=True)
class Hazard(Problem):
    """A warning that bears on safety, in a way that no proof of the logic shows."""

    is_warning: bool = True


def hindrance(place: Place, message: str, hint: str) -> Problem:
    """A warning of something that holds traffic up, and endangers none."""
    return Problem(place, message, hint, is_warning=True)


def listed(names: Iterable[str]) -> str:
    """Names as part of a sentence, each once, and not too many."""
    *first, last = dict.fromkeys(names)
    if len(first) >= _MOST_LISTED:
        first, last = first[: _MOST_LISTED - 1], f"{len(first) + 2 - _MOST_LISTED} more"
    return f"{', '.join(first)} and {last}" if first else last
