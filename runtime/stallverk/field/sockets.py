"""What clients and servers of every protocol need of sockets."""

from __future__ import annotations

import os
import socket
import struct

from stallverk.documents import MILLISECOND

from .resolver import cause_of

#: Beyond this many, a server cuts off the client that has been quiet for longest.
MOST_CLIENTS = 8

_RESET_ON_CLOSE = struct.pack("ii", 1, 0)
_CREDENTIALS = struct.Struct("iII")
_MOST_MILLISECONDS = (1 << 31) - 1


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
