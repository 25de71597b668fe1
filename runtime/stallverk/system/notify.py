"""Tell a service manager that scans are running, by systemd's notify protocol."""

from __future__ import annotations

import os
import socket

import structlog

from .units import SECOND

# The manager's timeout covers this many life signs, so that one which is lost or late does no harm.
_SIGNS_IN_A_TIMEOUT = 4


class Notifier:
    """Speaks to the service manager.

    Without a manager it does nothing. The variables are removed, so that no child can speak for us.
    """

    def __init__(self) -> None:
        address = os.environ.pop("NOTIFY_SOCKET", "")
        timeout, pid = os.environ.pop("WATCHDOG_USEC", ""), os.environ.pop("WATCHDOG_PID", "")
        self._address = f"\0{address[1:]}" if address.startswith("@") else address
        self._socket: socket.socket | None = None
        if address:
            self._socket = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
            self._socket.setblocking(False)
        is_watched = timeout.isdecimal() and pid in ("", str(os.getpid()))
        self._between_signs = int(timeout) * 1000 // _SIGNS_IN_A_TIMEOUT if is_watched else 0
        self._due = 0
        self._status = ""
        self._has_failed = False

    @property
    def is_wanted(self) -> bool:
        return self._socket is not None

    def is_due(self, now: int) -> bool:
        return now >= self._due

    def scanned(self, now: int, status: str) -> None:
        """Give a life sign. Only a scan calls this, so a process that does not scan is restarted."""
        lines = [] if self._status else ["READY=1"]
        lines += [] if status == self._status else [f"STATUS={' '.join(status.split())}"]
        lines += ["WATCHDOG=1"] if self._between_signs else []
        if not lines or self._send(*lines):
            self._status, self._due = status, now + min(self._between_signs or SECOND, SECOND)

    def stopping(self) -> None:
        self._send("STOPPING=1", "STATUS=writing the outputs safe")

    def _send(self, *lines: str) -> bool:
        try:
            if self._socket:
                self._socket.sendto("\n".join(lines).encode(errors="replace"), self._address)
        except OSError as error:
            if not self._has_failed:
                structlog.get_logger().warning("service manager not reached", cause=str(error))
            self._has_failed = True
            return False
        return True
