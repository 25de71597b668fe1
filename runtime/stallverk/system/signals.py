"""The signals that ask a process to stop."""

from __future__ import annotations

import asyncio
import signal
from collections.abc import Callable


def on_stop_signal(stop: Callable[[str], object]) -> None:
    """Call `stop` in the running loop, with the signal's name, at the first of them.

    The handlers stay to the very end, so that a second Ctrl-C cannot cut a safe write short.
    """
    loop, is_told = asyncio.get_running_loop(), False

    def handle(number: int, _frame: object) -> None:
        nonlocal is_told
        if not is_told and not loop.is_closed():
            is_told = True
            loop.call_soon_threadsafe(stop, signal.Signals(number).name)

    for name in ("SIGTERM", "SIGINT", "SIGQUIT", "SIGHUP"):
        number = getattr(signal, name, None)
        if number and (name != "SIGHUP" or signal.getsignal(number) != signal.SIG_IGN):  # as under nohup
            signal.signal(number, handle)
