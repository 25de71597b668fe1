"""`stallverk run` as a real process, and ways to wait for what it does."""

import asyncio
import inspect
import json
import os
import signal
import socket
import subprocess
import threading
import time
from contextlib import suppress
from pathlib import Path

from . import STALLVERK

PATIENCE = float(os.environ.get("STALLVERK_PATIENCE", "60"))


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def until(condition):
    """Wait for a true result, and return it."""
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.005)
    return result


async def eventually(condition):
    """`until` for a running loop. The condition may return an awaitable."""
    deadline = time.monotonic() + PATIENCE
    while True:
        result = condition()
        if result := await result if inspect.isawaitable(result) else result:
            return result
        assert time.monotonic() < deadline, "it never happened"
        await asyncio.sleep(0.005)


def is_alive(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


class Running:
    """The process, in a group of its own, with its log parsed as it comes."""

    def __init__(self, station, io_map, *options, program=STALLVERK):
        command = [*program, "run", station, "--io", io_map, *options]
        self.process = subprocess.Popen(
            list(map(str, command)), stderr=subprocess.PIPE, start_new_session=True
        )
        self.lines = []
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()
        print(*self.lines, sep="")

    def _read(self):
        with self.process.stderr as stream:
            for line in stream:
                self.lines.append(line.decode())

    def logged(self, event):
        return [entry for entry in map(json.loads, self.lines[:]) if entry["event"] == event]

    def wait_for(self, event, count=1):
        def seen():
            assert self._reader.is_alive() or len(self.logged(event)) >= count, "the process ended"
            return self.logged(event)[count - 1 :]

        return until(seen)[0]

    @property
    def panel_pid(self):
        self.wait_for("panel starting")
        return self.logged("panel starting")[-1]["pid"]

    def stop(self, number=signal.SIGTERM):
        """Signal the whole group, as a terminal does, and return the exit status."""
        with suppress(ProcessLookupError):
            os.killpg(self.process.pid, number)
        return self.wait()

    def wait(self):
        status = self.process.wait(PATIENCE)
        self._reader.join(PATIENCE)
        return status
