"""The edits of a map's text: mark a wire as gone, take a mark away, and add wires.

A mark is the wire's own lines, each made a comment. It is all that remembers the address.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import yaml

from .map_text import LINE_BREAK, MapText, TextEdit, YamlEntry, YamlSpan, spans_of

_GOES_ON = "# gone: "
_MARK = re.compile(
    r"(?<![^\r\n])([^\S\r\n]*)# gone (input|output): ([^\r\n]*(?:[\r\n]+[^\S\r\n]*# gone:[^\r\n]*)*)"
)
_FURTHER_MARKS = re.compile(r"(?:[\r\n]+[^\S\r\n]*# gone(?: input| output)?:[^\r\n]*)*")
_COMMA = re.compile(r"(?:\s|#[^\r\n]*+)*+,")


class CannotEdit(Exception):
    """The text at an offset is written in a way that no edit can follow."""

    def __init__(self, offset: int, message: str, hint: str) -> None:
        super().__init__(message)
        self.offset, self.message, self.hint = offset, message, hint


class GoneMark(NamedTuple):
    """A wire that is marked as gone. `text` is what it was, and `addresses` has its complement too."""

    device: str
    side: str
    name: str
    addresses: list[str]
    start: int
    end: int
    indent: str
    text: str


def mark_for(side: str) -> str:
    return f"# gone {side}: "


def read_marks(file: MapText) -> list[GoneMark]:
    marks = []
    for found in _MARK.finditer(file.text):
        indent, side, text = found[1], found[2], re.sub(r"(?<=[\r\n])([^\S\r\n]*)# gone: ?", r"\1", found[3])
        device = file.device_at(found.start())
        table = _table(file, device, side) if device else None
        try:
            is_flow = table and table.value.kind == "flow"
            [(name, entry)] = spans_of(f"{{{text}\n}}" if is_flow else indent + text).entries.items()
        except (yaml.YAMLError, ValueError):
            device = None
        if device is None:
            hint = f"write '{mark_for(side)}NAME: ADDRESS' under its device, or delete it to free the address"
            raise CannotEdit(found.end(1), "this mark cannot be read", hint)
        keys = entry.value.entries
        at = [keys[key].value for key in ("at", "complement") if key in keys] or [entry.value]
        marks.append(GoneMark(device, side, name, [a.value for a in at], *found.span(), indent, text))
    return marks


def mark_gone(file: MapText, device: str, side: str, name: str) -> TextEdit:
    table = _table(file, device, side)
    if not table or name not in table.value.entries:
        raise _through_alias(file, device, side)
    key, value = table.value.entries[name]
    end, indent = value.end, file.indent(key.start)
    if table.value.kind == "flow" and (comma := _COMMA.match(file.text, end)):
        end = comma.end()
    rest = file.text[end : file.line_end(end)]
    is_last_on_line = not rest.strip() or rest.lstrip().startswith("#")
    end += len(rest) if is_last_on_line else 0
    lead = ""
    if file.before(key.start).strip():
        indent += "  "
        lead = file.newline + indent
    own = file.text[key.start : end]
    own = re.sub(rf"([\r\n] {{0,{len(indent)}}}+)(?![\r\n])", lambda found: found[1] + _GOES_ON, own)
    return key.start, end, f"{lead}{mark_for(side)}{own}{'' if is_last_on_line else file.newline + indent}"


def unmark(file: MapText, mark: GoneMark) -> TextEdit:
    """Make a mark a wire again, where it stands."""
    table = _table(file, mark.device, mark.side)
    if not table or table.value.kind != "flow":
        return mark.start, mark.end, mark.indent + mark.text
    entry = next(iter(spans_of(f"{{{mark.text}\n}}").entries.values()))
    end = entry.value.end - 1
    comma = "" if _COMMA.match(mark.text, end) else ","
    earlier = [e.value.end for e in table.value.entries.values() if e.key.start < mark.start]
    lead = ", " if earlier and not _COMMA.match(file.text, earlier[-1]) else ""
    return mark.start, mark.end, f"{mark.indent}{lead}{mark.text[:end]}{comma}{mark.text[end:]}"


def make_table(file: MapText, device: str, side: str) -> Iterator[TextEdit]:
    """Give a device an `inputs` or `outputs` that entries can be added to, if it has none."""
    if device not in file.devices or (keys := file.devices[device].value).kind == "alias":
        raise _through_alias(file, device, side)
    empty = " {}" if keys.kind == "flow" else ""
    if not (table := _table(file, device, side)):
        yield from _append(file, file.devices[device], [(f"{side}s:{empty}", "")], "")
    elif table.value.kind == "alias":
        raise _through_alias(file, device, side)
    elif table.value.kind == "text":  # nothing, or a word for nothing
        yield table.value.start, table.value.end, empty


def add_entries(
    file: MapText, device: str, side: str, entries: Sequence[tuple[str, str]]
) -> Iterator[TextEdit]:
    """Add entries, each with its comment, to a table that `make_table` has seen to."""
    table = _table(file, device, side)
    assert table
    own, outer = file.indent(table.key.start), file.indent(file.devices[device].key.start)
    marked = (m.indent for m in read_marks(file) if (m.device, m.side) == (device, side))
    return _append(file, table, entries, next(marked, own + (own.removeprefix(outer) or "  ")))


def _append(
    file: MapText, table: YamlEntry, entries: Sequence[tuple[str, str]], indent: str
) -> Iterator[TextEdit]:
    span = table.value
    last = next(reversed(span.entries.values()), None)
    if last and not file.before(last.key.start).strip():
        indent = file.indent(last.key.start)

    def lines(comma: str) -> str:
        bare = ((f"{text}{comma}", comment) for text, comment in entries)
        return "".join(f"{file.newline}{indent}{f'{t:38}  # {c}' if c else t}" for t, c in bare)

    if span.kind != "flow":
        marks = _FURTHER_MARKS.match(file.text, file.line_end(span.end))
        assert marks
        yield marks.end(), marks.end(), lines("")
        return
    if last and not _COMMA.match(file.text, last.value.end):
        yield last.value.end, last.value.end, ","
    yield _before_brace(file, span, lines(","), f"{' ' if last else ''}{', '.join(t for t, _ in entries)}")


def _before_brace(file: MapText, span: YamlSpan, as_lines: str, inline: str) -> TextEdit:
    brace = span.end - 1
    if file.before(brace).strip():
        at = brace - len(file.before(brace)) + len(file.before(brace).rstrip())
        return at, at, inline
    at = list(LINE_BREAK.finditer(file.text, span.start, brace))[-1].start()
    return at, at, as_lines


def _table(file: MapText, device: str, side: str) -> YamlEntry | None:
    return file.devices[device].value.entries.get(f"{side}s") if device in file.devices else None


def _through_alias(file: MapText, device: str, side: str) -> CannotEdit:
    offset = file.devices[device].key.start if device in file.devices else 0
    message = f"the {side}s of {device} come through a YAML alias, and cannot be edited"
    return CannotEdit(offset, message, "write them out under the device")
