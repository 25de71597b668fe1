"""A journal as text, as CSV and as a value change dump; and times as people write them."""

from __future__ import annotations

import time
from collections.abc import Iterable, Mapping
from datetime import datetime
from itertools import chain
from typing import TextIO

from stallverk.documents import BadValue, parse_duration, printable
from stallverk.documents.csv_text import write_csv as write_rows
from stallverk.system.units import SECOND

from .reader import Change, Entry

KINDS = (
    "input",
    "button",
    "switch",
    "relay",
    "command",
    "emergency",
    "force",
    "alarm",
    "message",
    "start",
    "reload",
    "stop",
)

_WORDS = {"relay": ("down", "up"), "alarm": ("cleared", "raised"), "button": ("released", "pressed")}
_VCD_SYMBOLS = [chr(code) for code in range(33, 127) if chr(code) not in "$#"]


def parse_time(text: str) -> float:
    """A date and time, a time of today, or a duration that is counted back from now."""
    try:
        today = f"{datetime.now():%Y-%m-%d} " if text[2:3] == ":" else ""
        return datetime.fromisoformat(today + text).timestamp()
    except (ValueError, OverflowError, OSError):
        pass
    try:
        return time.time() - parse_duration(text) / SECOND
    except BadValue:
        hint = "write 2026-03-01T14:30, or 14:30 for today, or 10min for ten minutes ago"
        raise BadValue(f"bad time '{text}'", hint) from None


def stamp(when: float) -> str:
    return datetime.fromtimestamp(when).astimezone().isoformat(timespec="milliseconds")


def write_text(entries: Iterable[Entry], out: TextIO) -> None:
    for entry in entries:
        value = "" if entry.value is None else _WORDS.get(entry.kind, ("off", "on"))[entry.value]
        rest = [entry.name, value, f"by {entry.who}" if entry.who else "", entry.text]
        head = [stamp(entry.time), f"{entry.run}:{entry.scan}".rjust(10), entry.kind.ljust(7)]
        line = "  ".join(filter(None, [*head, *rest]))
        print(printable(line), file=out)


def write_csv(entries: Iterable[Entry], out: TextIO) -> None:
    write_rows(out, [["time", "run", "scan", "kind", "name", "value", "who", "text"]])
    for e in entries:
        value = "" if e.value is None else int(e.value)
        write_rows(out, [[stamp(e.time), e.run, e.scan, e.kind, e.name, value, e.who, e.text]])


def write_vcd(
    initial: Mapping[str, bool | None], changes: Iterable[Change], start: float | None, out: TextIO
) -> None:
    """Time 0 is `start`, or the first change. A dump cannot go back, so a clock that did is closed up."""
    changes = iter(changes)
    first = next(changes, None)
    provenance = start if start is not None else first.time if first else time.time()
    codes = {name: _vcd_code(number) for number, name in enumerate(initial)}
    out.write(f"$date {stamp(provenance)} $end\n$timescale 1us $end\n$scope module station $end\n")
    out.writelines(f"$var wire 1 {code} {_vcd_name(name)} $end\n" for name, code in codes.items())
    out.write("$upscope $end\n$enddefinitions $end\n#0\n$dumpvars\n")
    out.writelines(
        f"{'x' if value is None else int(value)}{codes[name]}\n" for name, value in initial.items()
    )
    out.write("$end\n")
    step, written = None, 0
    for change in chain([first], changes) if first else ():
        if change.step != step:
            step, since = change.step, round((change.time - provenance) * 1e6)
            if since <= written:
                provenance, since = change.time - (written + 1) / 1e6, written + 1
            written = since
            out.write(f"#{written}\n")
        out.write(f"{int(change.value)}{codes[change.name]}\n")


def _vcd_code(number: int) -> str:
    rest, digit = divmod(number, len(_VCD_SYMBOLS))
    return _VCD_SYMBOLS[digit] + (_vcd_code(rest) if rest else "")


def _vcd_name(name: str) -> str:
    """Verilog's escape makes any run of characters one name."""
    return name if name.isascii() and name.isidentifier() else f"\\{name}"
