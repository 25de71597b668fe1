"""Where a network comes from, as far as that decides whether state which was saved for another still fits."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable
from typing import NamedTuple

from stallverk.signalling import Meaning


class Provenance(NamedTuple):
    #: A digest of the text of the station's files.
    source: str = ""
    #: The version of the standard groups, or nothing if it uses none.
    standard: str = ""
    #: The relays that come from standard groups.
    generated: frozenset[str] = frozenset()
    meanings: tuple[Meaning, ...] = ()


#: For a network alone. All its relays count as hand-written.
NO_PROVENANCE = Provenance()


def digest_of(parts: Iterable[object]) -> str:
    text = "\0".join(map(str, parts))
    return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()[:16]
