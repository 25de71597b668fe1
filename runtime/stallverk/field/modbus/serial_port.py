"""A serial port, read and written without blocking. pyserial sets it up."""

from __future__ import annotations

import asyncio
import errno
import fcntl
import os
import socket
import stat
import termios
import threading
from concurrent.futures import Future
from contextlib import suppress

import serial

from stallverk.system.sockets import cause_of

from ..faults import DeviceFault
from .serial_line import SerialLine
from .transport import Loser, Receiver, claim_line

_PARITIES = {"none": serial.PARITY_NONE, "even": serial.PARITY_EVEN, "odd": serial.PARITY_ODD}
_PSEUDO_TERMINALS = range(136, 144)  # their major device numbers on Linux
_HINTS = {
    errno.ENOENT: "there is no such port; is the adapter plugged in?",
    errno.EACCES: "this user may not open it; the group dialout usually may",
    errno.EWOULDBLOCK: "another program has it open",
    errno.EBUSY: "another program has it open",
}


def open_port(line: SerialLine) -> serial.Serial:
    """Open and lock it. This can block. Raises `DeviceFault`."""
    try:
        status = os.stat(line.port)
        if not stat.S_ISCHR(status.st_mode):
            raise DeviceFault(f"{line.port} is not a serial port")
        # A pseudo-terminal has no parity, and refuses to be given one.
        parity = "none" if os.major(status.st_rdev) in _PSEUDO_TERMINALS else line.parity
        port = serial.Serial(
            line.port, line.baud, parity=_PARITIES[parity], stopbits=line.stop_bits, timeout=0, exclusive=True
        )
    except (OSError, ValueError, termios.error) as error:
        number = getattr(error, "errno", None)
        cause = _HINTS.get(number, cause_of(error)) if isinstance(error, OSError) and number else str(error)
        raise DeviceFault(f"{line.port} cannot be opened: {cause}") from None
    with suppress(OSError, ValueError, NotImplementedError):  # or a USB adapter keeps each answer for 16 ms
        port.set_low_latency_mode(True)
    return port


def _close_port(port: serial.Serial) -> None:
    with suppress(OSError, termios.error):
        port.reset_output_buffer()  # or closing would wait for it, and send an old image
    with suppress(OSError):
        port.close()


def _close_if_opened(opened: Future[serial.Serial]) -> None:
    if not opened.cancelled() and not opened.exception():
        _close_port(opened.result())


class SerialTransport:
    """Opening and closing a USB adapter can hang, so threads that nothing joins do both."""

    def __init__(self, line: SerialLine, gives_way: bool) -> None:
        self._line, self._gives_way = line, gives_way
        self._mark: socket.socket | None = None
        self._port: serial.Serial | None = None
        self._closing: threading.Thread | None = None

    async def open(self, receive: Receiver, lose: Loser) -> None:
        opened: Future[serial.Serial] = Future()
        threading.Thread(target=self._open, args=(opened, self._closing), daemon=True).start()
        try:
            self._port = await asyncio.wrap_future(opened)
        except asyncio.CancelledError:
            opened.add_done_callback(_close_if_opened)
            raise
        if self._gives_way:
            self._mark = claim_line(os.path.realpath(self._line.port), gives_way=True)
            fcntl.flock(self._port.fileno(), fcntl.LOCK_UN)
        asyncio.get_running_loop().add_reader(self._port.fileno(), self._read, receive, lose)

    def _open(self, opened: Future[serial.Serial], closing: threading.Thread | None) -> None:
        if closing:
            closing.join()
        if opened.set_running_or_notify_cancel():
            try:
                opened.set_result(open_port(self._line))
            except Exception as error:
                opened.set_exception(error)

    def _read(self, receive: Receiver, lose: Loser) -> None:
        assert self._port
        try:
            data = os.read(self._port.fileno(), 4096)
        except BlockingIOError:
            return
        except OSError:
            data = b""
        if data:
            receive(data)
        else:
            lose(f"{self._line.port} has gone; was the adapter unplugged?")

    def write(self, frame: bytes) -> None:
        assert self._port
        try:
            if os.write(self._port.fileno(), frame) < len(frame):
                raise BlockingIOError
        except OSError as error:
            cause = "it takes no more data" if isinstance(error, BlockingIOError) else cause_of(error)
            raise DeviceFault(f"{self._line.port} cannot be written: {cause}") from None

    def close(self) -> None:
        if self._mark:
            self._mark.close()
        if port := self._port:
            self._port = None
            asyncio.get_running_loop().remove_reader(port.fileno())
            self._closing = threading.Thread(target=_close_port, args=(port,), daemon=True)
            self._closing.start()
