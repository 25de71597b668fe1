"""What a link needs of a protocol. It only moves frames: their age is known by the echo in them."""

from __future__ import annotations

from typing import Protocol

from .frame import Frame


class Carrier(Protocol):
    def offer(self, frame: Frame) -> None:
        """Serve this from now on. It never waits."""

    async def fetch(self) -> bytes:
        """What the neighbour serves. Raises `DeviceFault`."""

    async def pause(self) -> None:
        """Wait after a fault, until it is worth another try."""

    async def wait_until_read(self) -> None:
        """Wait until the frame last offered has been fetched. Raises `DeviceFault`."""

    async def close(self) -> None:
        """Stop serving, and give up the connection."""
