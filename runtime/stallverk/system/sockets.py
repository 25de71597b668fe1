"""What clients and servers of every protocol need of sockets."""

from __future__ import annotations

import errno
import hashlib
import os
import socket
import struct
from contextlib import suppress

from .units import MILLISECOND

#: Beyond this many, a server cuts off the client that has been quiet for longest.
MOST_CLIENTS = 8

_RESET_ON_CLOSE = struct.pack("ii", 1, 0)
_CREDENTIALS = struct.Struct("iII")
_SIOCGIFADDR = 0x8915
_MOST_MILLISECONDS = (1 << 31) - 1


def format_socket(host: str, port: int) -> str:
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


def cause_of(error: OSError) -> str:
    text = os.strerror(error.errno) if error.errno and error.errno > 0 else error.strerror or str(error)
    return text[:1].lower() + text[1:]


def drop_late_writes(connection: socket.socket, limit: int) -> None:
    """Have the kernel give up what the device has not taken, when the socket closes or after `limit`.

    It would go on sending for minutes, even after this process has ended. A write that was under way when
    a cable was pulled would then arrive when the cable is back, after the newer ones.
    """
    connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, _RESET_ON_CLOSE)
    if hasattr(socket, "TCP_USER_TIMEOUT"):
        milliseconds = min(-(-limit // MILLISECOND), _MOST_MILLISECONDS)
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_USER_TIMEOUT, milliseconds)


def cannot_listen(host: str, port: int, error: OSError) -> str:
    return f"cannot listen on port {port} of {host}: {cause_of(error)}"


def user_of_peer(connection: socket.socket) -> int:
    """The uid at the other end of a Unix socket, as the kernel tells it."""
    _, user, _ = _CREDENTIALS.unpack(
        connection.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, _CREDENTIALS.size)
    )
    return int(user)


def is_trusted_peer(connection: socket.socket) -> bool:
    """Whether root or our own user is at the other end of a Unix socket."""
    return user_of_peer(connection) in (0, os.geteuid())


def _mark_address(name: str) -> str:
    return f"\0stallverk device {hashlib.sha256(name.encode(errors='replace')).hexdigest()}"


def claim(name: str) -> socket.socket | None:
    """Take a mark on this machine: an abstract socket, which ends with its process. None if it is taken.

    Only Linux has such names; elsewhere nothing is marked.
    """
    mark = socket.socket(socket.AF_UNIX, socket.SOCK_STREAM)
    try:
        mark.bind(_mark_address(name))
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            mark.close()
            return None
    return mark


def connect_to_mark(name: str) -> socket.socket | None:
    """A connection to the process that listens on a mark, if there is one. It never waits."""
    connection = socket.socket(socket.AF_UNIX, socket.SOCK_STREAM)
    connection.setblocking(False)
    # A holder that is stopped lets its queue fill up, and is a holder all the same.
    if connection.connect_ex(_mark_address(name)) in (0, errno.EAGAIN):
        return connection
    connection.close()
    return None


def interface_addresses() -> list[str]:
    """This machine's IPv4 addresses, found without asking DNS."""
    import fcntl

    addresses = []
    with socket.socket() as probe:
        for _, interface in socket.if_nameindex():
            with suppress(OSError):
                reply = fcntl.ioctl(probe, _SIOCGIFADDR, struct.pack("256s", interface.encode()))
                addresses.append(socket.inet_ntoa(reply[20:24]))
    return addresses
