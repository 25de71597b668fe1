"""The text of an I/O map as it was saved, and where each of its entries starts and ends.

`documents` normalises what it reads, and keeps no ends. An edit needs both the original and the ends.
"""

from __future__ import annotations

import codecs
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import yaml

from stallverk.documents.tree import YamlLoader, with_plain_spaces

#: Replace the text from one offset to another.
TextEdit = tuple[int, int, str]

LINE_BREAK = re.compile("\r\n|[\r\n\x85\u2028\u2029]")
_ENCODINGS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)


@dataclass
class YamlSpan:
    """A YAML node, by its offsets in the text. `kind` is text, block, flow, list or alias."""

    kind: str
    start: int
    end: int
    value: str = ""
    entries: dict[str, YamlEntry] = field(default_factory=dict)


class YamlEntry(NamedTuple):
    key: YamlSpan
    value: YamlSpan


def spans_of(text: str) -> YamlSpan:
    """The tree of a text. Aliases are not followed. Raises `yaml.YAMLError`."""
    starts = [0, *(found.end() for found in LINE_BREAK.finditer(text)), len(text)]
    plain = with_plain_spaces(text.replace("\r\n", " \n").replace("\r", "\n"))
    events = yaml.parse(plain, YamlLoader)

    def offset(mark: Any) -> int:
        return int(starts[mark.line] + mark.column)

    def span(event: Any) -> YamlSpan:
        start, end = offset(event.start_mark), offset(event.end_mark)
        if isinstance(event, yaml.ScalarEvent):
            end = start + len(text[start:end].rstrip())  # a folded text takes its last line break
            return YamlSpan("text", start, end, unicodedata.normalize("NFC", event.value))
        if not isinstance(event, yaml.CollectionStartEvent):
            return YamlSpan("alias", start, end)
        parts = []
        while not isinstance(inner := next(events), yaml.CollectionEndEvent):
            parts.append(span(inner))
        end = offset(inner.end_mark) if event.flow_style else parts[-1].end
        if isinstance(event, yaml.SequenceStartEvent):
            return YamlSpan("list", start, end)
        entries = {k.value: YamlEntry(k, v) for k, v in zip(parts[::2], parts[1::2], strict=True)}
        return YamlSpan("flow" if event.flow_style else "block", start, end, entries=entries)

    first = next((event for event in events if isinstance(event, yaml.NodeEvent)), None)
    return span(first) if first else YamlSpan("text", 0, 0)


class MapText:
    """A map's text, which gives back the bytes that it was made from, but for the edits."""

    def __init__(self, data: bytes) -> None:
        self.encoding = _encoding(data)
        whole = data.decode(self.encoding)
        self._head = whole[: len(whole) - len(whole.lstrip("\ufeff"))]
        self._tail = "\x1a" if whole.endswith("\x1a") else ""
        self.text = whole.removeprefix(self._head).removesuffix(self._tail)
        self.newline = found[0] if (found := re.search("\r\n|\r|\n", self.text)) else "\n"
        self.edit([])

    def edit(self, edits: Iterable[TextEdit]) -> None:
        """Make edits that do not overlap. Those at one offset come out in the order given."""
        parts, done = [], 0
        for start, end, text in sorted(edits, key=lambda edit: edit[:2]):
            parts += [self.text[done:start], text]
            done = end
        self.text = "".join([*parts, self.text[done:]])
        devices = spans_of(self.text).entries.get("devices")
        self.devices = devices.value.entries if devices else {}

    def to_bytes(self) -> bytes:
        return f"{self._head}{self.text}{self._tail}".encode(self.encoding, "replace")

    def line_start(self, offset: int) -> int:
        while offset and self.text[offset - 1] not in "\r\n":
            offset -= 1
        return offset

    def line_end(self, offset: int) -> int:
        """The offset of the line's break."""
        found = LINE_BREAK.search(self.text, offset)
        return found.start() if found else len(self.text)

    def before(self, offset: int) -> str:
        """What precedes an offset on its line."""
        return self.text[self.line_start(offset) : offset]

    def indent(self, offset: int) -> str:
        line = self.text[self.line_start(offset) : self.line_end(offset)]
        return line[: len(line) - len(line.lstrip())]

    def device_at(self, offset: int) -> str | None:
        """The last device that is named before an offset."""
        return next((name for name, d in reversed(self.devices.items()) if d.key.start <= offset), None)


def _encoding(data: bytes) -> str:
    """The encoding that `documents` reads it in, as a codec that keeps a byte order mark."""
    for mark, encoding in _ENCODINGS:
        if data.startswith(mark):
            return encoding
    if b"\0" in data[:2]:
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"
