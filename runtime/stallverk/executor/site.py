"""A site file: what `stallverk run` is told on one machine, kept where a service can read it."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path

from stallverk.documents import BadValue, Problems, bundled_names, read_yaml
from stallverk.documents.shapes import (
    BOOLEAN,
    TEXT,
    ListOf,
    Record,
    RecordOf,
    Scalar,
    format_version,
    integer,
    key,
)

from .journal.recorder import DEFAULT_SIZE, SMALLEST_SIZE

_SIZE = re.compile(r"([0-9]{1,6})\s*([mg])i?b")


def parse_size(text: str) -> int:
    match = _SIZE.fullmatch(text.strip().lower())
    size = int(match[1]) << (20 if match[2] == "m" else 30) if match else 0
    if size < SMALLEST_SIZE:
        raise BadValue(f"bad size '{text}'", "write a whole number of MB or GB, such as 256MB")
    return size


@dataclass(kw_only=True)
class Site(Record):
    format: int = key(format_version(1), "The version of the file format.", 1)
    station: str = key(TEXT, "The station: a file or a bundled name.")
    io: str = key(TEXT, "The I/O map: a file or a bundled name.")
    state: str = key(TEXT, "The folder for the retained state and the journal.", "")
    journal_size: int = key(Scalar("a size", parse_size), "The most that the journal takes.", DEFAULT_SIZE)
    opcua: str | None = key(TEXT, "Where the OPC UA panel listens, or off.", None)
    web: str = key(TEXT, "Where the browser panel listens.", "")
    metrics: str = key(TEXT, "Where /health and /metrics are served.", "")
    modbus: str = key(TEXT, "Where the Modbus panel listens.", "")
    modbus_registers: str = key(TEXT, "The Modbus panel's register list.", "")
    modbus_allow: list[str] = key(ListOf(TEXT), "The only addresses that may connect to it.", factory=list)
    modbus_commands: bool = key(BOOLEAN, "Let the Modbus panel take commands.", False)
    access: str = key(TEXT, "The folder of accounts and certificates.", "")
    open_lab: bool = key(BOOLEAN, "Listen beyond loopback without accounts or encryption.", False)
    priority: int = key(integer(0, 99), "The scan's real-time priority; 0 for none.", 0)


SITE_FILE = RecordOf(Site)


def load_site(path: Path) -> Site:
    """Load a site file. Its paths are taken from its own folder. Raises `DocumentError`."""
    problems = Problems()
    site = SITE_FILE.read(read_yaml(path, problems), problems)
    problems.raise_errors()
    assert site is not None
    for name in ("station", "io", "state", "access", "modbus_registers"):
        given, folder = str(getattr(site, name)), {"station": "stations", "io": "io_maps"}.get(name)
        is_bundled = folder and given in bundled_names(folder) and not (path.parent / given).is_file()
        setattr(site, name, str(path.parent / given) if given and not is_bundled else given)
    return site
