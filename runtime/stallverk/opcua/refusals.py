"""Refusals with a cause, and a log of them that no client can flood."""

from __future__ import annotations

import asyncio
from collections import Counter

import structlog
from asyncua.common.utils import ServiceError

_SECONDS = 60.0
_MOST_OF_AN_ADDRESS = 100
_MOST = 500

log = structlog.get_logger()


class ServiceRefused(ServiceError):
    """A status for the client, and a cause for the log."""

    def __init__(self, code: int, cause: str, **details: str) -> None:
        super().__init__(code)
        self.details = {"cause": cause, **details}


class RefusalLog:
    """Logs a refusal at once. Its repeats, and what is beyond the limits, are counted for a minute."""

    def __init__(self) -> None:
        self._repeats: dict[tuple[str, str, tuple[tuple[str, str], ...]], int] = {}
        self._logged: Counter[tuple[str, str]] = Counter()
        self._left_out: Counter[str] = Counter()

    def note(self, event: str, address: str, **details: str) -> None:
        if not self._repeats:
            asyncio.get_running_loop().call_later(_SECONDS, self._sum_up)
        if (key := (event, address, tuple(details.items()))) in self._repeats:
            self._repeats[key] += 1
        elif self._logged[event, address] < _MOST_OF_AN_ADDRESS and len(self._repeats) < _MOST:
            self._repeats[key] = 0
            self._logged[event, address] += 1
            log.warning(event, address=address, **details)
        else:
            self._left_out[event] += 1

    def _sum_up(self) -> None:
        for (event, address, details), repeats in self._repeats.items():
            if repeats:
                log.warning(event, address=address, **dict(details), repeats=repeats)
        for event, count in self._left_out.items():
            log.warning(event, cause="other causes, too many to list", repeats=count)
        for counts in (self._repeats, self._logged, self._left_out):
            counts.clear()
