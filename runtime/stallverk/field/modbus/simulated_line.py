"""The far end of a serial line, for simulated devices."""

from __future__ import annotations

import asyncio
import os
import tty
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress

from pymodbus.framer import FramerRTU
from pymodbus.pdu import DecodePDU

from stallverk.documents import DocumentError
from stallverk.system.sockets import cause_of

from ..faults import DeviceFault
from .framing import RTU_OVERHEAD
from .serial_line import ModbusRtuDevice
from .serial_port import open_port

# Where a request says how much data follows. The others have fixed lengths.
_COUNT_AT = {15: 6, 16: 6, 23: 10}
_LENGTHS = {22: 10}
_SHORTEST = 8

#: Is given a unit and a request. It returns the answer, or None for silence.
Answerer = Callable[[int, bytes], bytes | None]


class RtuResponder:
    """Turns the bytes of a line into those that its units send back."""

    def __init__(self, answer: Answerer) -> None:
        self._answer = answer
        self._framer = FramerRTU(DecodePDU(is_server=True))
        self._received = b""

    def respond(self, data: bytes) -> bytes:
        rest, frames = self._received + data, b""
        while len(rest) >= _SHORTEST:
            at = _COUNT_AT.get(rest[1])
            length = (
                _LENGTHS.get(rest[1], _SHORTEST) if at is None else at + RTU_OVERHEAD + sum(rest[at : at + 1])
            )
            if len(rest) < length:
                break
            if not FramerRTU.check_CRC(rest[: length - 2], int.from_bytes(rest[length - 2 : length])):
                rest = rest[1:]
                continue
            if answer := self._answer(rest[0], rest[1 : length - 2]):
                frames += self._framer.encode(answer, rest[0], 0)
            rest = rest[length:]
        self._received = rest
        return frames


@contextmanager
def serve_line(device: ModbusRtuDevice, answer: Answerer) -> Iterator[None]:
    """Answer on the device's port. If there is none, a pseudo-terminal is made and linked there."""
    loop, responder, path = asyncio.get_running_loop(), RtuResponder(answer), device.line.port

    def read() -> None:
        try:
            if not (data := os.read(descriptor, 4096)):
                raise EOFError
            os.write(descriptor, responder.respond(data))
        except BlockingIOError:
            pass
        except (OSError, EOFError):
            loop.remove_reader(descriptor)

    with ExitStack() as stack:
        try:
            if os.path.exists(path):
                if _is_our_link(path):
                    raise DeviceFault(f"{path} is served by another simulated field")
                descriptor = stack.enter_context(open_port(device.line)).fileno()
            else:
                descriptor = stack.enter_context(_pseudo_terminal(path))
        except (DeviceFault, OSError) as error:
            cause = f"{path} cannot be made: {cause_of(error)}" if isinstance(error, OSError) else error
            hint = "give it a 'port' that does not exist yet, such as line.tty beside the map"
            raise DocumentError.at(device.place, f"cannot serve {device.name}: {cause}", hint) from None
        loop.add_reader(descriptor, read)
        stack.callback(loop.remove_reader, descriptor)
        yield


def _is_our_link(path: str) -> bool:
    return os.path.islink(path) and os.readlink(path).startswith("/proc/")


@contextmanager
def _pseudo_terminal(path: str) -> Iterator[int]:
    if path.startswith("/dev/") and not path.startswith("/dev/shm/"):
        raise DeviceFault(f"there is no {path}")
    ours, theirs = os.openpty()
    try:
        tty.setraw(theirs)
        os.set_blocking(ours, False)
        if _is_our_link(path):
            os.unlink(path)
        # Through our own descriptor, so that a link left by a kill never leads to someone else's terminal.
        os.symlink(f"/proc/{os.getpid()}/fd/{theirs}", path)
        try:
            yield ours
        finally:
            with suppress(OSError):
                os.unlink(path)
    finally:
        os.close(ours)
        os.close(theirs)
