"""An ordinary `stallverk run`, as the child of a demo."""

from __future__ import annotations

import asyncio
import json
import signal
import sys
from collections.abc import Callable, Sequence
from contextlib import AsyncExitStack, suppress
from typing import Any

from stallverk.station import Station
from stallverk.system.children import Child, child_process

_SECONDS_TO_STOP = 10

#: Is given each entry of a station's log.
LogReader = Callable[[dict[str, Any]], None]


class StationProcess:
    """A running station. `log` is done when its process has ended."""

    def __init__(self, child: Child, stack: AsyncExitStack, reader: LogReader) -> None:
        self.pid, self._child, self._stack = child.pid, child, stack
        self.log = asyncio.create_task(self._read_log(reader))

    @classmethod
    async def start(cls, station: Station, options: Sequence[str], reader: LogReader) -> StationProcess:
        arguments, stack = ["run", str(station.path.absolute()), *options], AsyncExitStack()
        starting = child_process(
            "stallverk", arguments, longest_line=1 << 24, seconds_to_stop=_SECONDS_TO_STOP, sends_stderr=True
        )
        return cls(await stack.enter_async_context(starting), stack, reader)

    async def stop(self) -> int:
        """Returns 0 if it ended well, and otherwise a status for the demo."""
        await self._stack.aclose()
        await self.log
        status = self._child.status or 0
        return 0 if status in (0, -signal.SIGTERM) else max(status, 1)

    @property
    def has_failed(self) -> bool:
        """Whether it had ended by itself with an error, and not by a signal, when `stop` was called."""
        return (self._child.status or 0) > 0

    async def _read_log(self, reader: LogReader) -> None:
        with suppress(ConnectionError):
            async for line in self._child.reader:
                try:
                    entry = json.loads(line)
                    entry["event"], entry["level"]
                except (ValueError, TypeError, KeyError):
                    print(line.decode(errors="replace"), end="", file=sys.stderr, flush=True)
                else:
                    reader(entry)
