"""YAML as a tree of text that knows where it stands.

No scalar is ever converted here: `NO`, `on`, `010` and `1.10` stay as typed, and the shape that
reads a value decides what it means. The tree is built from the C parser's events, so that the
limits apply before the memory is spent.
"""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any, TypeAlias

import yaml

from .files import read_source
from .memory import without_collection
from .problems import DocumentError, Place, Problems, Source

MOST_NESTING = 64
MOST_ENTRIES = 1_000_000
MOST_ALIASED_VALUES = 1_000_000
LONGEST_VALUE = 1_000_000

# An alias of a long circuit is as much work as many short values. This many characters count as one.
_TEXT_IN_VALUE = 10
_STARTS_ENTRY = ("\n", ",", "[", "{", "- ", "? ")
# What word processors and web pages put in place of a space.
_ODD_SPACES = "\u00a0\u2007\u2009\u202f"
_IDLE_TABS = re.compile(r"^ *+\t[ \t]*+(?=#|$)", re.MULTILINE)
_DECIMALS = re.compile(r"[0-9]+ ?[^\W\d]*")

YamlLoader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_USE_WORDS = "in a circuit, write 'not', 'and' and 'or'; put other text in quotes"


class Text(str):
    """A string that remembers its place."""

    __slots__ = ("place",)
    place: Place

    @classmethod
    def at(cls, value: str, place: Place) -> Text:
        text = cls(value)
        text.place = place
        return text

    def place_of(self, offset: int, length: int) -> Place:
        """The place of a part, though quotes and folded lines have moved it."""
        part = self[offset : offset + length]
        source, first, column, _ = self.place
        to_skip = self.count(part, 0, offset)
        for line in range(first, len(source.lines) + 1) if part and first else ():
            row = source.lines[line - 1]
            found = row.find(part, column - 1 if line == first else 0)
            while found >= 0 and to_skip:
                to_skip -= 1
                found = row.find(part, found + length)
            if found >= 0:
                return Place(source, line, found + 1, length)
        return self.place


class Items(list["Node"]):
    """A YAML sequence."""

    __slots__ = ("place",)
    place: Place


class Table(dict[Text, "Node"]):
    """A YAML mapping, in written order."""

    __slots__ = ("place",)
    place: Place

    def find(self, key: str) -> Node | None:
        return self.get(Text(key))


Node: TypeAlias = Text | Items | Table


def read_yaml(path: Path, problems: Problems) -> Node:
    return parse_yaml(read_source(path), problems)


def parse_yaml(source: Source, problems: Problems) -> Node:
    """Parse YAML. Duplicate keys go to `problems`; text that is not YAML at all raises `DocumentError`."""
    if sum(map(source.text.count, _STARTS_ENTRY)) > MOST_ENTRIES:
        message = f"the file has more than the limit of {MOST_ENTRIES:,} lines and entries"
        raise DocumentError.at(Place(source), message)
    try:
        with without_collection():
            return _YamlTreeBuilder(source, problems).document()
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(source, error) from None
    except yaml.reader.ReaderError as error:
        place = source.place_at(max(0, source.text.find(chr(error.character))))
        raise DocumentError.at(place, f"control character U+{error.character:04X} in the text") from None


def with_plain_spaces(text: str) -> str:
    """The text with unusual spaces made plain.

    Nothing moves, so places still hold. A tab that indents a key is left to be refused.
    """
    for space in _ODD_SPACES:
        text = text.replace(space, " ")
    return _IDLE_TABS.sub(lambda tabs: " " * len(tabs[0]), text) if "\t" in text else text


def _syntax_error(source: Source, error: yaml.MarkedYAMLError) -> DocumentError:
    mark = error.problem_mark or error.context_mark
    line = min(mark.line + 1, len(source.lines)) if mark else 0
    place = Place(source, line, mark.column + 1 if mark else 1)
    row = source.lines[line - 1]
    if "\t" in row[: len(row) - len(row.lstrip())]:
        return DocumentError.at(place, "a tab in the indentation", "YAML is indented with spaces")
    hint = ""
    if "mapping values" in str(error.problem):
        hint = "check the indentation, or put text that holds ': ' in quotes"
    elif "expected ':'" in str(error.problem) and error.context_mark:
        place = Place(source, error.context_mark.line + 1, error.context_mark.column + 1)
        hint = "write 'key: value', with a space after the colon"
    elif row.startswith("```"):
        hint = "remove the lines of ``` round the text"
    elif "escape" in str(error.problem) or "hexdecimal" in str(error.problem):
        hint = "put text that holds a backslash in single quotes"
    elif row[place.column - 1 : place.column] == "\t":
        return DocumentError.at(place, "a tab where YAML takes none", "use a space")
    elif "nesting depth" in str(error.problem):
        return DocumentError.at(place, f"nested deeper than the limit of {MOST_NESTING} levels")
    elif error.context and error.context_mark:
        hint = f"{error.context} that starts on line {error.context_mark.line + 1}"
    return DocumentError.at(place, f"not valid YAML: {error.problem}", hint)


def _with_decimals(whole: Node, rest: Node) -> Text | None:
    """A number rejoined with its decimals.

    Inside braces, YAML takes the comma of `1,5 s` to start a key `5 s` that has no value.
    """
    if not (
        isinstance(whole, Text) and isinstance(rest, Text) and whole.isdigit() and _DECIMALS.fullmatch(rest)
    ):
        return None
    source, line, column, _ = whole.place
    if (rest.place.line, rest.place.column) != (line, column + len(whole) + 1):
        return None
    return Text.at(f"{whole},{rest}", Place(source, line, column, len(whole) + 1 + len(rest)))


class _YamlTreeBuilder:
    def __init__(self, source: Source, problems: Problems) -> None:
        self._source = source
        self._problems = problems
        self._next = YamlLoader(with_plain_spaces(source.text)).get_event
        self._anchors: dict[str, tuple[Node, int]] = {}
        self._values = 0
        self._aliased = 0

    def document(self) -> Node:
        self._next()
        if isinstance(self._next(), yaml.StreamEndEvent):
            raise DocumentError.at(Place(self._source), "the file is empty")
        root = self._node(self._next(), 0)
        self._next()
        while isinstance(start := self._next(), yaml.DocumentStartEvent):
            if self._node(self._next(), 0) != "":
                self._problems.error(self._place(start), "a second document in one file", "remove the '---'")
            self._next()
        return root

    def _place(self, event: Any) -> Place:
        start, end = event.start_mark, event.end_mark
        length = end.column - start.column if end.line == start.line else 1
        return Place(self._source, start.line + 1, start.column + 1, length)

    def _node(self, event: Any, depth: int) -> Node:
        place = self._place(event)
        kind = type(event)
        if kind is yaml.AliasEvent:
            return self._alias(event.anchor, place)
        if event.tag is not None and event.tag != "tag:yaml.org,2002:str":
            self._problems.error(place, "'!' starts a YAML tag, and tags are not used", _USE_WORDS)
        before = self._values
        self._values += 1
        node: Node
        if kind is yaml.ScalarEvent:
            if len(event.value) > LONGEST_VALUE:
                raise DocumentError.at(
                    place, f"a value is longer than the limit of {LONGEST_VALUE:,} characters"
                )
            self._values += len(event.value) // _TEXT_IN_VALUE
            node = Text(event.value)
        elif depth >= MOST_NESTING:
            raise DocumentError.at(place, f"nested deeper than the limit of {MOST_NESTING} levels")
        elif kind is yaml.SequenceStartEvent:
            node = Items()
            while type(item := self._next()) is not yaml.SequenceEndEvent:
                node.append(self._node(item, depth + 1))
        else:
            node = self._table(depth + 1)
        node.place = place
        if event.anchor is not None:
            self._anchors[event.anchor] = node, self._values - before
        return node

    def _alias(self, anchor: str, place: Place) -> Node:
        if anchor not in self._anchors:
            raise DocumentError.at(place, f"no anchor '&{anchor}' is complete before this alias")
        node, size = self._anchors[anchor]
        self._values += size
        self._aliased += size
        if self._aliased > MOST_ALIASED_VALUES:
            raise DocumentError.at(place, f"aliases expand past the limit of {MOST_ALIASED_VALUES:,} values")
        return node

    def _table(self, depth: int) -> Table:
        table = Table()
        written: dict[str, Place] = {}
        last: Text | None = None
        while type(event := self._next()) is not yaml.MappingEndEvent:
            key = self._node(event, depth)
            value = self._node(self._next(), depth)
            if value == "" and last is not None and (number := _with_decimals(table[last], key)):
                table[last] = number
            elif not isinstance(key, Text):
                self._problems.error(key.place, "a key must be plain text")
            elif key == "<<":
                self._merge(table, value)
            elif key in written:
                hint = f"it is already on line {written[key].line}"
                self._problems.error(key.place, f"duplicate key '{key}'", hint)
            else:
                written[key] = key.place
                table[last := key] = value
        return table

    def _merge(self, table: Table, value: Node) -> None:
        for merged in value if isinstance(value, Items) else [value]:
            if isinstance(merged, Table):
                table.update({key: item for key, item in merged.items() if key not in table})
            else:
                self._problems.error(merged.place, "'<<' merges mappings, and this is not one")
