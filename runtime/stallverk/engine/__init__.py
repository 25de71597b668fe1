"""Scan a network. There is no I/O, no clock and no asyncio here: the caller brings inputs and time."""

from .scanner import Engine

__all__ = ["Engine"]
