"""What a station serves to its neighbour. It is always read whole."""

from __future__ import annotations

import hashlib
import struct
from collections.abc import Iterable
from typing import NamedTuple

VERSION = 1
NAME_BYTES = 32
MOST_WIRES = 64

_MAGIC = b"SV"
_LAYOUT = struct.Struct(f">2sH{NAME_BYTES}s{NAME_BYTES}s6Q")
SIZE = _LAYOUT.size


class BadFrame(Exception):
    """The text is the cause, in words for the log."""


class Frame(NamedTuple):
    """What one end of a link serves.

    `run` is drawn at random at each start. `sign` is the life sign: nanoseconds from then to the scan.

    The echo is the neighbour's own run and life sign, as they were known before the scan that gave `values`.
    """

    sender: str
    receiver: str
    wires: int
    run: int
    sign: int = 0
    echoed_run: int = 0
    echoed_sign: int = 0
    values: int = 0

    def pack(self) -> bytes:
        return _LAYOUT.pack(_MAGIC, VERSION, self.sender.encode(), self.receiver.encode(), *self[2:])


def unpack(data: bytes) -> Frame:
    if len(data) != SIZE or not data.startswith(_MAGIC):
        raise BadFrame("the answer is not from a station's link")
    _, version, sender, receiver, *numbers = _LAYOUT.unpack(data)
    if version != VERSION:
        raise BadFrame(f"the neighbour's link has version {version}, and ours has {VERSION}")
    sender, receiver = (name.rstrip(b"\0").decode(errors="replace") for name in (sender, receiver))
    return Frame(sender, receiver, *numbers)


def digest(labels: Iterable[str]) -> int:
    """Bit n of the values is the nth label in sorted order, so both sides must have the same labels."""
    return int.from_bytes(hashlib.sha256("\n".join(sorted(set(labels))).encode()).digest()[:8])
