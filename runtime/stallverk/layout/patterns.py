"""The entries under `routes`, by name or by pattern, and what they come to for each route."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace
from fnmatch import fnmatchcase

from stallverk.documents import Problems

from .graph import Layout, Signal
from .syntax import RouteSpec


def is_pattern(name: str) -> bool:
    return "*" in name or "?" in name


class RouteExceptions:
    """A station's exceptions. A name wins over a pattern, and a longer pattern over a shorter one."""

    def __init__(self, layout: Layout) -> None:
        self._written = layout.exceptions
        # The sort is stable, so of two that are as long, the later one wins.
        self._patterns = sorted(
            filter(is_pattern, self._written), key=lambda text: len(text) - text.count("*") - text.count("?")
        )
        self._matched: set[str] = set()

    def of(self, name: str, kind: str, start: Signal) -> RouteSpec:
        """All that is written of a route. `points` and `clear` add up; the other keys replace."""
        matching = [pattern for pattern in self._patterns if fnmatchcase(name, pattern)]
        self._matched.update(matching)
        merged = RouteSpec(place=start.place, places={})
        for entry in [*matching, *([name] if name in self._written else [])]:
            spec = self._written[entry]
            # A pattern may take in shunt routes, which show no greens, and it can name no route.
            skipped = () if entry == name else ("name", "greens") if kind == "shunt" else ("name",)
            places = {key: place for key, place in spec.places.items() if key not in skipped}
            values = {key: getattr(spec, key) for key in places}
            values |= {"points": merged.points | spec.points, "clear": [*merged.clear, *spec.clear]}
            merged = replace(merged, place=spec.place, places=merged.places | places, **values)
        return merged

    def check(self, names: Collection[str], problems: Problems) -> None:
        """Report the entries that fit no route. `of` must have been asked about every one."""
        for entry, spec in self._written.items():
            if not is_pattern(entry):
                if entry not in names:
                    problems.unknown(spec.place, "route", entry, names)
            elif entry not in self._matched:
                hint = problems.suggestion(entry, names) or "it must fit the whole of a derived name"
                problems.error(spec.place, f"the pattern '{entry}' matches no route", hint)
            elif spec.name:
                hint = "write the route's derived name in full"
                problems.error(spec.place_of("name"), f"the pattern '{entry}' cannot have 'name'", hint)
