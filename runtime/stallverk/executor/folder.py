"""The state folder, which belongs to one running station at a time."""

from __future__ import annotations

import itertools
import os
import time
from contextlib import suppress
from pathlib import Path

from stallverk.documents import BadValue
from stallverk.system.files import lock, sync_folder

# A process that has just been killed may take a moment to let go.
_SECONDS_TO_WAIT = 1.0


def take_folder(path: Path) -> int:
    """Make and lock it. The lock lasts while the returned descriptor is open. Raises `BadValue`."""
    try:
        missing = [folder for folder in (path, *path.parents) if not folder.exists()]
        path.mkdir(parents=True, exist_ok=True)
        for folder in missing:
            sync_folder(folder.parent)
        descriptor = os.open(path, os.O_RDONLY | os.O_DIRECTORY)
    except OSError as error:
        cause = "it is not a folder" if isinstance(error, FileExistsError) else str(error.strerror).lower()
        raise BadValue(f"the state folder {path} cannot be used: {cause}") from None
    try:
        if not os.access(path, os.W_OK | os.X_OK):
            raise BadValue(f"the state folder {path} cannot be written to")
        _lock(descriptor, path)
    except BadValue:
        os.close(descriptor)
        raise
    return descriptor


def _lock(descriptor: int, path: Path) -> None:
    deadline = time.monotonic() + _SECONDS_TO_WAIT
    while True:
        try:
            return lock(descriptor, waits=False)
        except BlockingIOError:
            if time.monotonic() > deadline:
                hint = "stop it first, or give each station a folder of its own"
                raise BadValue(
                    f"the state folder {path} is in use by another running station", hint
                ) from None
            time.sleep(0.02)
        except OSError as error:
            raise BadValue(f"the state folder {path} cannot be locked: {error.strerror}") from None


def name_aside(path: Path) -> Path:
    """A name for an old version of a file, which nothing will use again."""
    stamp = time.strftime("%Y%m%dT%H%M%SZ", time.gmtime())
    names = (f"{path.stem}.{stamp}{f'-{n}' if n else ''}.old{path.suffix}" for n in itertools.count())
    return next(candidate for candidate in map(path.with_name, names) if not os.path.lexists(candidate))


def keep_aside(path: Path, *companions: str) -> Path:
    """Move a file out of the way. `companions` are endings of files that go with it."""
    kept = name_aside(path)
    for ending in companions:
        with suppress(FileNotFoundError):
            os.rename(f"{path}{ending}", f"{kept}{ending}")
    path.rename(kept)
    return kept
