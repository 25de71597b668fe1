"""Where something stands in a user's file, and what is wrong with it.

Readers never stop at the first mistake. They add to one `Problems` and carry on with what is
left, so that a user sees every error in one go.
"""

from __future__ import annotations

import difflib
import heapq
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import NamedTuple

MOST_ERRORS = 1000

_WIDEST_EXCERPT = 160
_LONGEST_MESSAGE = 1000
_MOST_SHOWN = 200
_MOST_CANDIDATES = 20_000
_MOST_COMPARED = 60
_LONGEST_COMPARED = 60
# What all the suggestions for one file may cost, in names looked at.
_SUGGESTION_BUDGET = 150_000


class Source:
    """The decoded text of one file."""

    def __init__(self, name: str, text: str = "") -> None:
        self.name = name
        self.text = text

    @cached_property
    def lines(self) -> list[str]:
        return self.text.split("\n")

    def place_at(self, offset: int) -> Place:
        return Place(self, self.text.count("\n", 0, offset) + 1, offset - self.text.rfind("\n", 0, offset))


class Place(NamedTuple):
    """A stretch of one line. Lines and columns count from 1; line 0 means the whole file."""

    source: Source
    line: int = 0
    column: int = 1
    length: int = 1

    def __str__(self) -> str:
        return f"{self.source.name}:{self.line}:{self.column}" if self.line else self.source.name


@dataclass(frozen=True)
class Problem:
    """One error or warning, with its place and a hint."""

    place: Place
    message: str
    hint: str = ""
    is_warning: bool = False

    def __str__(self) -> str:
        head = f"{self.place}: {'warning: ' if self.is_warning else ''}{_shortened(self.message)}"
        hint = _shortened(self.hint)
        source, line, column, length = self.place
        if not source.text or not 0 < line <= len(source.lines):
            return printable(f"{head}; {hint}" if hint else head)
        start = max(0, column - 1 - _WIDEST_EXCERPT // 2) if column > _WIDEST_EXCERPT - 20 else 0
        excerpt = source.lines[line - 1][start : start + _WIDEST_EXCERPT]
        indent = column - 1 - start
        carets = "^" * max(1, min(length, len(excerpt) - indent))
        rows = (head, f"{line:5} | {excerpt}", f"      | {' ' * indent}{carets} {hint}")
        return "\n".join(printable(row).rstrip() for row in rows)


def _shortened(text: str) -> str:
    """A message cut to length, since it quotes the user's text."""
    return text if len(text) <= _LONGEST_MESSAGE else f"{text[:200]} ... {text[-200:]}"


def printable(text: str) -> str:
    """Keep a user's control characters from reaching a terminal, or from breaking a line."""
    return text if text.isprintable() else "".join(c if c.isprintable() else " " for c in text)


class DocumentError(Exception):
    """A user's file is at fault. `problems` has every error found, and the warnings beside them."""

    def __init__(self, problems: Iterable[Problem]) -> None:
        self.problems = tuple(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        # Warnings give way, so that they never hide an error.
        chosen = set(sorted(self.problems, key=lambda problem: problem.is_warning)[:_MOST_SHOWN])
        shown = [str(problem) for problem in self.problems if problem in chosen]
        if len(self.problems) > _MOST_SHOWN:
            shown.append(f"... and {len(self.problems) - _MOST_SHOWN} more")
        if sum(not problem.is_warning for problem in self.problems) >= MOST_ERRORS:
            shown.append(f"reading stopped at the limit of {MOST_ERRORS:,} errors")
        return "\n".join(shown)

    @classmethod
    def at(cls, place: Place, message: str, hint: str = "") -> DocumentError:
        return cls([Problem(place, message, hint)])


class Problems:
    """The errors and warnings found so far, each once, in file order."""

    def __init__(self) -> None:
        self._found: dict[Problem, None] = {}
        self.error_count = 0
        self._distinct_errors = 0
        self._budget = _SUGGESTION_BUDGET

    def add(self, *problems: Problem) -> None:
        """Record problems. Raises `DocumentError` once there are more errors than anyone would read."""
        for problem in problems:
            self._distinct_errors += not problem.is_warning and problem not in self._found
            self._found[problem] = None
            self.error_count += not problem.is_warning
        if self._distinct_errors >= MOST_ERRORS:
            raise DocumentError(self)

    def error(self, place: Place, message: str, hint: str = "") -> None:
        self.add(Problem(place, message, hint))

    def warn(self, place: Place, message: str, hint: str = "") -> None:
        self.add(Problem(place, message, hint, is_warning=True))

    def unknown(self, place: Place, what: str, name: str, known: Iterable[str], where: str = "") -> None:
        """Report a name that means nothing, with the nearest one that does."""
        hint = self.suggestion(name, known)
        self.error(place, f"unknown {what} '{name}'{' ' if where else ''}{where}", hint)

    def suggestion(self, name: str, known: Iterable[str]) -> str:
        """`suggest`, until it has cost too much: it searches every known name."""
        if self._budget <= 0:
            return ""
        candidates = list(islice(known, _MOST_CANDIDATES))
        self._budget -= 1500 + len(candidates) * (1 + min(len(name), _LONGEST_COMPARED) // 20)
        return suggest(name, candidates)

    def __iter__(self) -> Iterator[Problem]:
        return iter(sorted(self._found, key=lambda p: (p.place.source.name, p.place.line, p.place.column)))

    def raise_errors(self) -> None:
        if self.error_count:
            raise DocumentError(self)


def suggest(name: str, known: Iterable[str]) -> str:
    """'did you mean ...?', or the choices if they are few, or nothing."""
    by_fold = {candidate.casefold(): candidate for candidate in islice(known, _MOST_CANDIDATES)}
    wanted = name[:_LONGEST_COMPARED].casefold()
    # difflib is slow, so it sees only the names that share most pairs of letters with this one.
    pairs = {wanted[at : at + 2] for at in range(len(wanted) - 1)}
    likely = heapq.nlargest(
        _MOST_COMPARED,
        by_fold,
        key=lambda other: 4 * sum(map(other.__contains__, pairs)) - abs(len(other) - len(name)),
    )
    shortened = {other[:_LONGEST_COMPARED]: other for other in reversed(likely)}
    if close := difflib.get_close_matches(wanted, shortened, n=1):
        return f"did you mean '{by_fold[shortened[close[0]]]}'?"
    return f"choose from {', '.join(by_fold.values())}" if 0 < len(by_fold) <= 20 else ""
