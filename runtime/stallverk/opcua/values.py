"""Status codes, and long requests taken in turns."""

from __future__ import annotations

import asyncio
from collections.abc import AsyncIterator, Iterable
from functools import cache
from typing import TypeVar

from asyncua import ua

T = TypeVar("T")

_OPERATIONS_IN_A_TURN = 200


@cache
def status(code: int) -> ua.StatusCode:
    return ua.StatusCode(ua.UInt32(code))


async def in_turns(operations: Iterable[T]) -> AsyncIterator[T]:
    """A long request must not keep the other clients, or the news of a silent executor, waiting."""
    for count, operation in enumerate(operations, 1):
        yield operation
        if count % _OPERATIONS_IN_A_TURN == 0:
            await asyncio.sleep(0)
