"""What the commands that run the model checker share."""

from __future__ import annotations

import sys
from collections.abc import Callable, Coroutine
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ._common import refuse

if TYPE_CHECKING:
    from stallverk.proof.coverage import Coverage

TimeoutOption = Annotated[
    float, typer.Option(metavar="SECONDS", help="What is still open after this long is undecided.")
]

_PROGRESS_EVERY = 5


def check_timeout(timeout: float) -> None:
    if not 0 < timeout < float("inf"):
        refuse("--timeout must be a number of seconds above zero")


def run_with_progress(work: Coroutine[Any, Any, object], tally: Callable[[], str]) -> None:
    """Ctrl-C stops the work and its model checkers, so that the caller can report what there is."""
    import asyncio
    import signal

    from stallverk.proof import CheckerError

    async def watch() -> None:
        running = asyncio.create_task(work)
        for number in (signal.SIGINT, signal.SIGTERM) if sys.platform != "win32" else ():
            asyncio.get_running_loop().add_signal_handler(number, running.cancel)
        while not (await asyncio.wait([running], timeout=_PROGRESS_EVERY))[0]:
            print(f"working: {tally()} so far", file=sys.stderr, flush=True)
        if not running.cancelled():
            running.result()

    try:
        asyncio.run(watch())
    except CheckerError as error:
        refuse(str(error))


def print_coverage(coverage: Coverage) -> None:
    import textwrap

    for label, text in coverage.lines():
        print(textwrap.fill(text, 110, initial_indent=f"{label:10} ", subsequent_indent=" " * 13))
