"""What a person has been asked to do, because the equipment is real."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from itertools import count

from stallverk.documents import BadValue


@dataclass(frozen=True)
class HandRequest:
    """With a `wanted` value it is done when its wire is seen to have that, and otherwise when confirmed."""

    number: int
    text: str
    wire: str = ""
    wanted: bool | None = None
    #: Simulated trains stand still meanwhile.
    holds_trains: bool = False


class HandRequests:
    """The open requests. `note` is told of each that opens or closes."""

    def __init__(self, note: Callable[[str], None]) -> None:
        self.open: list[HandRequest] = []
        self._note, self._numbers = note, count(1)

    def ask(self, text: str, wire: str = "", wanted: bool | None = None, holds_trains: bool = False) -> None:
        self.forget(wire)
        self.open.append(HandRequest(next(self._numbers), text, wire, wanted, holds_trains))
        self._note(f"asked for: {text}")

    def forget(self, wire: str) -> None:
        self.open = [request for request in self.open if not wire or request.wire != wire]

    def confirm(self, number: int, who: str) -> None:
        request = next((request for request in self.open if request.number == number), None)
        if request is None:
            raise BadValue("that is not asked for any more")
        if request.wanted is not None:
            raise BadValue(f"that is done when {request.wire} is seen to change")
        self.open.remove(request)
        self._note(f"done, says {who}: {request.text}")

    def review(self, read: Callable[[str], bool]) -> None:
        for request in [r for r in self.open if r.wanted is not None and read(r.wire) == r.wanted]:
            self.open.remove(request)
            self._note(f"done: {request.text}")

    def withdraw(self) -> None:
        for request in self.open:
            self._note(f"no longer asked for: {request.text}")
        self.open = []
