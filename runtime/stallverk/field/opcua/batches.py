"""Reads and writes of many nodes, in requests that the server takes."""

from __future__ import annotations

from collections.abc import Awaitable, Callable, Sequence
from typing import TypeVar

from asyncua import ua
from asyncua.ua.status_codes import StatusCodes

from stallverk.opcua.client import UaError, UaStatusCodeError

Q = TypeVar("Q")
R = TypeVar("R", ua.DataValue, ua.StatusCode)

_MOST_NODES = 1000
_TOO_MUCH = (
    StatusCodes.BadTooManyOperations,
    StatusCodes.BadRequestTooLarge,
    StatusCodes.BadResponseTooLarge,
    StatusCodes.BadEncodingLimitsExceeded,
    StatusCodes.BadTcpMessageTooLarge,
)


class Batches:
    """The limit of one service. A server need not state it, so a request that is too large is halved."""

    def __init__(self) -> None:
        self._stated = self._found = _MOST_NODES

    def state(self, limit: object) -> None:
        """Take what the server says. 0 or nothing means that it does not."""
        self._stated = limit if isinstance(limit, int) and limit > 0 else _MOST_NODES

    async def ask(self, service: Callable[[list[Q]], Awaitable[list[R]]], questions: Sequence[Q]) -> list[R]:
        results: list[R] = []
        while len(results) < len(questions):
            part = list(questions[len(results) :][: min(self._stated, self._found)])
            try:
                answers = await service(part)
                if len(answers) != len(part):
                    raise UaError(f"the server gave {len(answers)} results for {len(part)} nodes")
                # Some servers refuse the nodes beyond their limit one by one.
                last = answers[-1] if isinstance(answers[-1], ua.StatusCode) else answers[-1].StatusCode
                if len(part) > 1 and last and last.value == StatusCodes.BadTooManyOperations:
                    last.check()
            except UaStatusCodeError as refusal:
                if refusal.code not in _TOO_MUCH or len(part) == 1:
                    raise
                self._found = (len(part) + 1) // 2
            else:
                results += answers
        return results
