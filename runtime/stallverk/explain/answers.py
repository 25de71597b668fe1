"""An answer to "why?", and its form as lines of text. Its fields are the keys of `why --json`."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any


@dataclass
class Reason:
    """A statement, the contact that it is about, and the reasons behind it."""

    text: str
    contact: str = ""
    because: list[Reason] = field(default_factory=list)


@dataclass
class LatestMove:
    """A relay's latest pick or drop. `steps` lead from the first cause to it, each with its time."""

    text: str
    time: float
    steps: list[tuple[float, str, str]]


@dataclass
class Explanation:
    """Why something is as it is, and how it came to be so."""

    reason: Reason
    changes: list[LatestMove]


def answer_lines(answer: dict[str, Any], clock: Callable[[float], str]) -> Iterator[str]:
    """An answer as text, from its JSON form, in which a running panel gives it. `clock` formats a time."""

    def named(text: str, contact: str) -> str:
        return text if not contact or text.startswith(f"{contact} ") else f"{text}  [{contact}]"

    def tree(reason: dict[str, Any], depth: int) -> Iterator[str]:
        yield "  " * depth + named(reason["text"], reason["contact"])
        for cause in reason["because"]:
            yield from tree(cause, depth + 1)

    yield from tree(answer["reason"], 0)
    for change in answer["changes"]:
        yield ""
        yield f"{change['text']} at {clock(change['time'])}"
        for when, text, contact in change["steps"]:
            yield f"  {clock(when)}  {named(text, contact)}"
