"""Child processes: a Python module with a socket to its parent, which ends when the parent does.

They keep large libraries and their pauses out of the executor's process. This module is also what a
child starts in.
"""

from __future__ import annotations

import asyncio
import os
import runpy
import signal
import socket
import subprocess
import sys
from collections.abc import AsyncIterator, Awaitable, Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass

_PR_SET_PDEATHSIG = 1


@dataclass
class Child:
    """A running child, and the parent's end of its socket."""

    pid: int
    reader: asyncio.StreamReader
    writer: asyncio.StreamWriter
    #: Its exit status, once it has ended.
    status: int | None = None


@asynccontextmanager
async def child_process(
    module: str,
    arguments: Sequence[str] = (),
    *,
    longest_line: int = 1 << 16,
    seconds_to_stop: float = 0,
    sends_stderr: bool = False,
) -> AsyncIterator[Child]:
    """Run a module while the block lasts.

    It is then killed, or first given `seconds_to_stop` after a SIGTERM. With `sends_stderr`, its standard
    error is the socket.
    """
    # Starting a process blocks, so a thread does it. That thread must last, because the child asks
    # the kernel to end it when the thread that started it ends.
    thread = ThreadPoolExecutor(1, "child")
    ours, theirs = socket.socketpair()
    ending = signal.SIGTERM if seconds_to_stop else signal.SIGKILL
    command = [sys.executable, "-P", "-m", __name__, str(os.getpid()), str(ending), module, *arguments]
    child = None
    with theirs:
        reader, writer = await asyncio.open_connection(sock=ours, limit=longest_line)
        starting = thread.submit(_spawn, command, theirs, sends_stderr)
        try:
            child = Child((await asyncio.wrap_future(starting)).pid, reader, writer)
            theirs.close()
            yield child
        finally:
            stopping = thread.submit(
                lambda: None if starting.cancelled() else _stop(starting.result(), seconds_to_stop)
            )
            thread.shutdown(wait=False)
            try:
                status = await asyncio.shield(asyncio.wrap_future(stopping))
            finally:
                writer.transport.abort()
            if child:
                child.status = status
            with suppress(OSError):  # left uncollected, a reset would surface later as an internal error
                await writer.wait_closed()


async def keep_running(run: Callable[[], Awaitable[bool]], first_delay: float, longest_delay: float) -> None:
    """Run something anew whenever it ends. It returns whether it had started; if not, the delay doubles."""
    delay = first_delay
    while True:
        if await run():
            delay = first_delay
        await asyncio.sleep(delay)
        delay = min(2 * delay, longest_delay)


def socket_to_parent() -> socket.socket:
    """In a child: its end of the socket."""
    return socket.socket(fileno=os.dup(sys.stdin.fileno()))


def _spawn(command: list[str], connection: socket.socket, sends_stderr: bool) -> subprocess.Popen[bytes]:
    """The child has a session of its own, so that Ctrl-C reaches only the parent, which then ends it."""
    return subprocess.Popen(
        command,
        stdin=connection.fileno(),
        stdout=subprocess.DEVNULL,
        stderr=connection.fileno() if sends_stderr else None,
        start_new_session=True,
        env={**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)},
    )


def _stop(process: subprocess.Popen[bytes], seconds: float) -> int:
    if seconds:
        process.terminate()
        with suppress(subprocess.TimeoutExpired):
            process.wait(seconds)
    process.kill()
    return process.wait()


def _start_as_child() -> None:
    import ctypes

    parent, ending, module = sys.argv[1:4]
    # The end of the socket ends a child too, but only the kernel can end one that is stopped or busy.
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, ctypes.c_ulong(int(ending)))
    if os.getppid() == int(parent):
        del sys.argv[1:4]
        runpy.run_module(module, run_name="__main__", alter_sys=True)


if __name__ == "__main__":
    _start_as_child()
