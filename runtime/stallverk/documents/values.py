"""Names and durations, which are the same in every kind of file."""

from __future__ import annotations

import re
import unicodedata
from fractions import Fraction

from stallverk.system.units import MILLISECOND, SECOND

KEYWORDS = frozenset({"and", "or", "not", "true", "false"})

_LONGEST_NAME = 200
_NAME = re.compile(r"[\w.+-]+")
_PLAIN = re.compile(r"[^\W\d_][\w.+-]*|[\w.+-]+\.(?:[ab][12]?|toe|plus|minus)")
_YAML_WORDS = frozenset({"y", "n", "yes", "no", "on", "off", "true", "false", "null"})
_UNITS = {
    **dict.fromkeys(("us", "µs", "μs"), 1_000),
    **dict.fromkeys(("ms", "msec", "millisecond", "milliseconds"), MILLISECOND),
    **dict.fromkeys(("s", "sec", "secs", "sek", "second", "seconds"), SECOND),
    **dict.fromkeys(("min", "mins", "minute", "minutes"), 60 * SECOND),
    **dict.fromkeys(("h", "hour", "hours"), 3600 * SECOND),
}
_DURATION = re.compile(r"([0-9]{1,15}(?:[.,][0-9]{1,15})?|[.,][0-9]{1,15})\s*([^\W\d]*)")
_LONGEST_DURATION = 1000 * _UNITS["h"]


class BadValue(ValueError):
    """Text that cannot mean what it should. Whoever knows its place reports it."""

    def __init__(self, message: str, hint: str = "") -> None:
        super().__init__(f"{message}; {hint}" if hint else message)
        self.message = message
        self.hint = hint


def check_name(text: str) -> None:
    if not text:
        raise BadValue("a name is missing here")
    if len(text) > _LONGEST_NAME:
        raise BadValue(f"a name is longer than the limit of {_LONGEST_NAME} characters")
    if text.lower() in KEYWORDS:
        raise BadValue(f"'{text}' is a word of the circuit language, and cannot be a name")
    if not _NAME.fullmatch(text):
        for character in text:
            # Some scripts write their vowels as marks, which `\w` leaves out.
            if not _NAME.match(character) and not unicodedata.category(character).startswith("M"):
                raise BadValue(
                    f"{character!r} cannot be part of the name '{text}'", "use letters, digits and _ . + -"
                )


def as_yaml(text: str) -> str:
    """The text as a YAML scalar, in quotes unless every YAML reader takes it for text as it is."""
    is_plain = _PLAIN.fullmatch(text) and text.lower() not in _YAML_WORDS
    escaped = (c if c.isprintable() and c not in '"\\' else f"\\U{ord(c):08X}" for c in text)
    return text if is_plain else f'"{"".join(escaped)}"'


def parse_duration(text: str) -> int:
    """A duration in nanoseconds. A decimal comma is taken, except where it could part thousands."""
    match = _DURATION.fullmatch(text.strip())
    if not match:
        raise BadValue(f"bad duration '{text}'", "write a number and a unit, such as 250ms, 1.5s or 1min")
    number, unit = match[1], match[2].lower()
    if not unit:
        raise BadValue(f"bad duration '{text}': it has no unit", f"write {number}s or {number}ms")
    if unit not in _UNITS:
        raise BadValue(f"bad duration '{text}': unknown unit '{match[2]}'", "use ms, s, min or h")
    if re.fullmatch(r"[1-9][0-9]{0,2},[0-9]{3}", number):
        whole, decimal = number.replace(",", ""), number.replace(",", ".")
        raise BadValue(f"ambiguous duration '{text}'", f"write {whole}{unit} or {decimal}{unit}")
    nanoseconds = round(Fraction(number.replace(",", ".")) * _UNITS[unit])
    if not nanoseconds and number.strip("0.,"):
        raise BadValue(f"the duration '{text}' is shorter than a nanosecond", "write 0s for no time")
    if nanoseconds > _LONGEST_DURATION:
        raise BadValue(f"the duration '{text}' is longer than the limit of 1000h")
    return nanoseconds


def format_duration(nanoseconds: int) -> str:
    """The text that `parse_duration` reads back to the same value."""
    unit = "s" if nanoseconds >= SECOND or not nanoseconds else "ms"
    whole, part = divmod(nanoseconds, _UNITS[unit])
    digits = len(str(_UNITS[unit])) - 1
    return f"{whole}.{part:0{digits}}".rstrip("0").rstrip(".") + unit
