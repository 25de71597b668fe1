"""IEC 61131-3 identifiers for a station's names.

Each begins with a prefix for its kind. That keeps it from beginning with a digit and from being any
compiler's keyword, so no list of keywords is needed.
"""

from __future__ import annotations

import hashlib
import re
import unicodedata
from collections import Counter
from collections.abc import Mapping

_LONGEST = 50
_DIGEST = 4
_LETTERS = {"å": "aa", "ä": "ae", "æ": "ae", "ö": "oe", "ø": "oe", "ü": "ue", "ß": "ss"}
_SPELLED = str.maketrans(_LETTERS | {c.upper(): s.title() for c, s in _LETTERS.items() if c != "ß"})


def assign_identifiers(prefixes: Mapping[str, str]) -> dict[str, str]:
    """For each name, an identifier with the given prefix that differs from all others in more than case.

    Names that would share one all get a digest of their own spelling. Numbering them instead would let an
    edit of the station hand one contact's identifier, with its wiring and its retained state, to another.
    """
    plain = {name: f"{prefix}_{_spelled(name)}".rstrip("_") for name, prefix in prefixes.items()}
    found = {
        name: text if len(text) <= _LONGEST else _with_digest(text, name, _DIGEST)
        for name, text in plain.items()
    }
    digits = _DIGEST
    while True:
        users = Counter(text.lower() for text in found.values())
        if len(users) == len(found):
            return found
        for name, text in found.items():
            if users[text.lower()] > 1:
                found[name] = _with_digest(plain[name], name, digits)
        digits += _DIGEST


def _spelled(name: str) -> str:
    # A hyphen inside a name only joins its parts, as in the route A-E2.
    text = re.sub(r"(?<!\w)-|-(?!\w)", "_minus_", name).replace("+", "_plus_")
    text = unicodedata.normalize("NFKD", unicodedata.normalize("NFC", text).translate(_SPELLED))
    text = "".join(c if c.isascii() else f"u{ord(c):04x}" for c in text if not unicodedata.combining(c))
    return "_".join(re.findall(r"[A-Za-z0-9]+", text))


def _with_digest(text: str, name: str, digits: int) -> str:
    digest = hashlib.sha256(name.encode()).hexdigest()[:digits]
    return f"{text[: _LONGEST - digits - 1].rstrip('_')}_{digest}"
