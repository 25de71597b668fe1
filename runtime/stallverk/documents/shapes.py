"""What a file's values must look like, declared once for both reading and JSON Schema.

A shape reads a node. If the node is wrong, the shape reports why and returns None, and the list,
mapping or record around it carries on without that entry. Later stages thus get to find their own
errors in the same run.
"""

from __future__ import annotations

import dataclasses
import math
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import MISSING, dataclass
from typing import Any, Generic, Protocol, TypeVar

from .problems import Place, Problems, suggest
from .tree import Items, Node, Table, Text
from .values import BadValue, check_name, parse_duration

T = TypeVar("T")
T_co = TypeVar("T_co", covariant=True)
Schema = dict[str, Any]

# A key with this prefix is the user's own, such as a home for anchors.
_OWN_KEY = "x-"
_GLUED = re.compile(r"[\w.+-]+:[^\s/]")
_ADD_SPACE = "write 'key: value', with a space after the colon"


class Shape(Protocol[T_co]):
    """Reads one kind of value from a node, and gives its JSON Schema."""

    def read(self, node: Node, problems: Problems) -> T_co | None: ...

    def schema(self) -> Schema: ...


def _is_empty(node: Node) -> bool:
    return isinstance(node, Text) and node in ("", "~", "null", "Null", "NULL")


def _mismatch(node: Node, wanted: str, problems: Problems) -> None:
    found = "a list" if isinstance(node, Items) else "a mapping" if isinstance(node, Table) else f"'{node}'"
    hint = _ADD_SPACE if isinstance(node, Text) and _GLUED.match(node) else ""
    problems.error(node.place, f"expected {wanted}, but found {found if node != '' else 'nothing'}", hint)


def _unknown_key(name: Text, value: Node, known: Iterable[str], problems: Problems) -> None:
    if _GLUED.match(name):
        problems.error(name.place, f"unknown key '{name}'", _ADD_SPACE)
    elif value == "" and " " in name:
        problems.error(
            name.place, f"unknown key '{name}'", "inside braces, put text that holds a comma in quotes"
        )
    else:
        problems.unknown(name.place, "key", name, known)


@dataclass(frozen=True)
class Scalar(Generic[T]):
    """One piece of text, turned into a value by `parse`, which raises `BadValue`."""

    what: str
    parse: Callable[[Text], T]
    json: Mapping[str, Any] | None = None

    def read(self, node: Node, problems: Problems) -> T | None:
        if not isinstance(node, Text):
            _mismatch(node, self.what, problems)
            return None
        try:
            return self.parse(node)
        except BadValue as error:
            problems.error(node.place, error.message, error.hint)
            return None

    def schema(self) -> Schema:
        # An editor's YAML parser takes names such as 101 and NO for numbers and Booleans.
        return dict(self.json or {"type": ["string", "number", "boolean"]})


def _name(text: Text) -> Text:
    check_name(text)
    return text


def _boolean(text: Text) -> bool:
    word = text.lower()
    if word not in ("true", "yes", "on", "false", "no", "off"):
        raise BadValue(f"expected true or false, but found '{text}'")
    return word in ("true", "yes", "on")


TEXT: Scalar[Text] = Scalar("text", lambda text: text)
NAME = Scalar("a name", _name)
BOOLEAN = Scalar("true or false", _boolean, {"type": "boolean"})
DURATION = Scalar("a duration", parse_duration, {"type": "string", "examples": ["250ms", "1.5s", "1min"]})


def integer(least: int, most: int) -> Scalar[int]:
    def parse(text: Text) -> int:
        try:
            value = int(text, 16 if text.lower().startswith("0x") else 10)
        except ValueError:
            value = least - 1
        if not least <= value <= most:
            raise BadValue(f"expected a whole number from {least} to {most}, but found '{text}'")
        return value

    return Scalar("a whole number", parse, {"type": "integer", "minimum": least, "maximum": most})


def number(least: float, most: float) -> Scalar[float]:
    def parse(text: Text) -> float:
        try:
            value = float(re.sub(r",(?=[0-9]{1,2}$)", ".", text))
        except ValueError:
            value = math.nan
        if not least <= value <= most:
            raise BadValue(f"expected a number from {least:g} to {most:g}, but found '{text}'")
        return value

    return Scalar("a number", parse, {"type": "number", "minimum": least, "maximum": most})


def choice(*words: str) -> Scalar[str]:
    def parse(text: Text) -> str:
        if text.lower() not in words:
            raise BadValue(f"'{text}' is not one of {', '.join(words)}", suggest(text, words))
        return text.lower()

    return Scalar(" or ".join(words), parse, {"enum": list(words)})


def format_version(newest: int) -> Scalar[int]:
    def parse(text: Text) -> int:
        if text not in map(str, range(1, newest + 1)):
            raise BadValue(f"unknown format '{text}'", f"this release of Stallverk reads format {newest}")
        return int(text)

    return Scalar("a format number", parse, {"enum": list(range(1, newest + 1))})


@dataclass(frozen=True)
class ListOf(Generic[T]):
    """A list. A single value may stand for a list of one."""

    item: Shape[T]

    def read(self, node: Node, problems: Problems) -> list[T] | None:
        if isinstance(node, Table):
            _mismatch(node, "a list", problems)
            return None
        nodes = node if isinstance(node, Items) else [] if _is_empty(node) else [node]
        return [value for item in nodes if (value := self.item.read(item, problems)) is not None]

    def schema(self) -> Schema:
        item = self.item.schema()
        return {"anyOf": [{"type": ["array", "null"], "items": item}, item]}


@dataclass(frozen=True)
class MapOf(Generic[T]):
    """A mapping in written order. With `listable`, a list of names stands for names with empty values."""

    value: Shape[T]
    keys: Shape[Text] = NAME
    listable: bool = False

    def read(self, node: Node, problems: Problems) -> dict[Text, T] | None:
        if _is_empty(node):
            return {}
        if self.listable and isinstance(node, Items):
            node = _list_as_table(node, problems)
        if not isinstance(node, Table):
            _mismatch(node, "a list or a mapping" if self.listable else "a mapping", problems)
            return None
        entries = {}
        for key, item in node.items():
            name, value = self.keys.read(key, problems), self.value.read(item, problems)
            if name is not None and value is not None:
                entries[name] = value
        return entries

    def schema(self) -> Schema:
        mapping = {"type": ["object", "null"], "additionalProperties": self.value.schema()}
        listed = {"type": "array", "items": {"anyOf": [self.keys.schema(), mapping]}}
        return {"anyOf": [mapping, listed]} if self.listable else mapping


def _list_as_table(items: Items, problems: Problems) -> Table:
    table = Table()
    for item in items:
        if isinstance(item, Items):
            _mismatch(item, "a name", problems)
            continue
        for name, value in item.items() if isinstance(item, Table) else [(item, Text.at("", item.place))]:
            if name in table:
                problems.error(name.place, f"duplicate name '{name}' in the list", "remove one of them")
            table.setdefault(name, value)
    return table


@dataclass(kw_only=True)
class Record:
    """Base of the dataclasses that `RecordOf` fills. `places` has the keys that were written."""

    place: Place
    places: dict[str, Place]

    def place_of(self, key: str) -> Place:
        return self.places.get(key, self.place)


def key(shape: Shape[Any], doc: str, default: Any = MISSING, *, factory: Any = MISSING) -> Any:
    """A record's field. Without a default it is required. A field `from_` is the key `from`."""
    return dataclasses.field(default=default, default_factory=factory, metadata={"shape": shape, "doc": doc})


R = TypeVar("R", bound=Record)


class RecordOf(Generic[R]):
    """A mapping with fixed keys. With `short`, a bare value stands for that one key."""

    def __init__(self, record: type[R], short: str = "") -> None:
        self._record = record
        self._short = short
        self._fields = {f.name.rstrip("_"): f for f in dataclasses.fields(record) if f.metadata}
        self._required = [
            name for name, f in self._fields.items() if f.default is MISSING and f.default_factory is MISSING
        ]

    def read(self, node: Node, problems: Problems) -> R | None:
        if isinstance(node, Table):
            entries = list(node.items())
        elif node == "" or (not self._short and _is_empty(node)):
            entries = []
        elif self._short:
            entries = [(Text.at(self._short, node.place), node)]
        else:
            _mismatch(node, "a mapping", problems)
            return None
        values: dict[str, Any] = {}
        places: dict[str, Place] = {}
        for name, item in entries:
            if (field := self._fields.get(name)) is None:
                if not name.startswith(_OWN_KEY):
                    _unknown_key(name, item, self._fields, problems)
                continue
            places[name] = item.place
            if (value := field.metadata["shape"].read(item, problems)) is not None:
                values[field.name] = value
        lacking = [name for name in self._required if self._fields[name].name not in values]
        for lost in lacking:
            if lost not in places:
                problems.error(node.place, f"the key '{lost}' is missing", self._fields[lost].metadata["doc"])
        return None if lacking else self._record(place=node.place, places=places, **values)

    def schema(self) -> Schema:
        full: Schema = {
            "type": "object" if self._required else ["object", "null"],
            "properties": {
                name: {"description": f.metadata["doc"], **f.metadata["shape"].schema()}
                for name, f in self._fields.items()
            },
            "required": self._required,
            "patternProperties": {f"^{_OWN_KEY}": {}},
            "additionalProperties": False,
        }
        return (
            {"anyOf": [full, self._fields[self._short].metadata["shape"].schema()]} if self._short else full
        )
