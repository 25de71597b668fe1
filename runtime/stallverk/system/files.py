"""Locks on files and folders, and making a folder's entries last."""

from __future__ import annotations

import os
from pathlib import Path


def lock(descriptor: int, waits: bool) -> None:
    """Lock it until it is closed. Without `waits`, raises `BlockingIOError` if another process has it."""
    import fcntl

    fcntl.flock(descriptor, fcntl.LOCK_EX | (0 if waits else fcntl.LOCK_NB))


def sync_folder(folder: Path) -> None:
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
