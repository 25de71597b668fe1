"""What has happened in a field, in order."""

from __future__ import annotations

from collections import Counter, deque
from collections.abc import Iterable
from itertools import islice
from typing import Literal, NamedTuple

from stallverk.documents import printable
from stallverk.system.units import SECOND

_MOST_KEPT = 20_000
_MOST_SHOWN, _MOST_OF_A_WIRE = 25, 4

Kind = Literal["wire", "step", "hand", "contact", "accident", "breach"]


class TraceEntry(NamedTuple):
    """`time` is on the field's clock, and is the same for what was seen together."""

    number: int
    time: int
    kind: Kind
    text: str
    wire: str = ""
    value: bool = False


class Trace:
    def __init__(self) -> None:
        self._entries: deque[TraceEntry] = deque(maxlen=_MOST_KEPT)
        self.latest = 0

    def add(self, time: int, kind: Kind, text: str, wire: str = "", value: bool = False) -> None:
        self.latest += 1
        self._entries.append(TraceEntry(self.latest, time, kind, text, wire, value))

    def after(self, number: int) -> list[TraceEntry]:
        return list(islice(reversed(self._entries), self.latest - number))[::-1]


def trace_lines(entries: Iterable[TraceEntry], began: int) -> list[str]:
    """The end of a trace. Only the latest changes of each wire count, lest a flashing lamp fill it."""
    seen: Counter[str] = Counter()
    lines: list[str] = []
    for entry in reversed(list(entries)):
        seen[entry.wire] += 1
        if len(lines) < _MOST_SHOWN and (not entry.wire or seen[entry.wire] <= _MOST_OF_A_WIRE):
            lines.append(f"{(entry.time - began) / SECOND:8.3f} s  {printable(entry.text)}")
    return lines[::-1]
