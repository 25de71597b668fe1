"""Status codes, the binary encoding, and long requests taken in turns."""

from __future__ import annotations

import asyncio
from collections.abc import AsyncIterator, Iterable
from functools import cache
from typing import Any, TypeVar

from asyncua import ua
from asyncua.common.utils import Buffer
from asyncua.ua import ua_binary
from asyncua.ua.status_codes import StatusCodes

from .refusals import ServiceRefused

T = TypeVar("T")

_OPERATIONS_IN_A_TURN = 200


@cache
def status(code: int) -> ua.StatusCode:
    return ua.StatusCode(ua.UInt32(code))


def encoded(structure: object) -> bytes:
    return ua_binary.struct_to_binary(structure)


def decoded(kind: Any, body: Buffer) -> Any:
    try:
        return ua_binary.from_binary(kind, body)
    except Exception:  # asyncua raises many kinds
        raise ServiceRefused(StatusCodes.BadDecodingError, "its message cannot be decoded") from None


def clamped(asked: float, least: float, most: float) -> float:
    """What is not a number gives the least."""
    return min(asked, most) if asked > least else least


async def in_turns(operations: Iterable[T]) -> AsyncIterator[T]:
    """A long request must not keep the other clients, or the news of a silent executor, waiting."""
    for count, operation in enumerate(operations, 1):
        yield operation
        if count % _OPERATIONS_IN_A_TURN == 0:
            await asyncio.sleep(0)
