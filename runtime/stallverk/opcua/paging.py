"""Answers that come in pages, each of which fits what the client can receive."""

from __future__ import annotations

import secrets
from collections.abc import Iterable
from typing import Any, Generic, TypeVar

from asyncua.common.utils import ServiceError
from asyncua.ua.status_codes import StatusCodes

from .limits import LARGEST_MESSAGE, MOST_CONTINUATIONS
from .refusals import ServiceRefused
from .values import encoded

T = TypeVar("T")

#: The bytes of a response around its results, and of a result with a continuation point around its entries.
RESPONSE_FRAME, _RESULT_FRAME = 44, 40


class Continuations(Generic[T]):
    """Where a session's paged answers go on. Those of earlier requests make room, oldest first."""

    def __init__(self) -> None:
        self._kept: dict[bytes, T] = {}
        self._room = self._made = 0
        self._is_empty = True

    def begin(self, room: int, results: int) -> None:
        """Begin a response of at most `room` bytes."""
        self._room = min(room, LARGEST_MESSAGE) - RESPONSE_FRAME - results * _RESULT_FRAME
        self._made, self._is_empty = 0, True

    def page(self, entries: Iterable[Any]) -> list[Any]:
        """As many as the response still has room for. Raises `ServiceRefused` if it can take none at all."""
        page = []
        for entry in entries:
            if (size := len(encoded(entry))) > self._room:
                if self._is_empty:
                    raise ServiceRefused(
                        StatusCodes.BadResponseTooLarge, "not even one entry fits what it takes"
                    )
                break
            self._room, self._is_empty = self._room - size, False
            page.append(entry)
        return page

    def keep(self, rest: T) -> Any:
        """Raises `ServiceError` if this response has used up all points."""
        if self._made >= MOST_CONTINUATIONS:
            raise ServiceError(StatusCodes.BadNoContinuationPoints)
        if len(self._kept) >= MOST_CONTINUATIONS:
            del self._kept[next(iter(self._kept))]
        point = secrets.token_bytes(16)
        self._kept[point] = rest
        self._made += 1
        return point

    def take(self, point: bytes | None) -> T | None:
        return self._kept.pop(point or b"", None)
