"""How state that an earlier release saved is brought to today's standard groups.

A change of the standard groups or of their wiring adds one entry to `MIGRATIONS`, an empty one if no
latching relay is affected. Entries are never changed or removed.
"""

from __future__ import annotations

import hashlib
import inspect
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import NamedTuple

from stallverk.circuits import Element, render

from .kinds import ELEMENT_KINDS, standard_groups


class Migration(NamedTuple):
    """One step. Relays go by the last part of their names, such as `blocked`."""

    #: For a latching relay that is renamed, split or removed: those that take its state.
    becomes: Mapping[str, tuple[str, ...]] = {}
    #: New latching relays that take their initial state.
    added: tuple[str, ...] = ()


MIGRATIONS = [
    Migration(added=("trailed", "false_down", "inbound", "stood", "on_sight", "unswept", "occupied"))
]

#: The version behind a state file or a journal that names none.
FIRST_VERSION = "0-e388fdfa7a3e"

_FILES = {str(Path(inspect.getfile(type(kind))).with_name("groups.yaml")) for kind in ELEMENT_KINDS}


def is_standard(element: Element) -> bool:
    """Whether it comes from a standard group, and not from the user's files."""
    return element.place.source.name in _FILES


@cache
def standard_version() -> str:
    """The number of migrations, and a digest of the standard groups' circuits."""
    digest = hashlib.sha256()
    for group in standard_groups().values():
        for name, r in group.relays.items():
            feeds = [feed and render(feed.expr) for feed in (r.coil, r.pick, r.drop, r.plus, r.minus)]
            digest.update(";".join(map(str, [name, *feeds, r.pick_delay, r.drop_delay, r.initial])).encode())
    return f"{len(MIGRATIONS)}-{digest.hexdigest()[:12]}"


def migrated(name: str, version: str) -> list[str]:
    """Today's names for a standard latching relay that was saved under this version."""
    prefix, dot, own = name.rpartition(".")
    names = [own]
    for migration in _since(version):
        names = [new for old in names for new in migration.becomes.get(old, (old,))]
    return [f"{prefix}{dot}{new}" for new in names]


def added_since(version: str) -> set[str]:
    """The last parts of the names of the standard latching relays that this version had no state for."""
    added: set[str] = set()
    for migration in _since(version):
        added = {new for old in added for new in migration.becomes.get(old, (old,))} | set(migration.added)
    return added


def is_later(version: str) -> bool:
    """Whether it is that of a later release, whose relays this one cannot know."""
    return _number(version) > len(MIGRATIONS)


def _since(version: str) -> list[Migration]:
    return MIGRATIONS[_number(version) :]


def _number(version: str) -> int:
    return int(version.partition("-")[0])
