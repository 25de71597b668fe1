"""Read files as people save them, keep file:line:column, and report errors."""

from .files import beside, bundled, bundled_names, find, read_bytes, read_source
from .problems import DocumentError, Place, Problem, Problems, Source, printable, suggest
from .tree import Items, Node, Table, Text, parse_yaml, read_yaml
from .values import BadValue, as_yaml, check_name, format_duration, parse_duration

__all__ = [
    "BadValue",
    "DocumentError",
    "Items",
    "Node",
    "Place",
    "Problem",
    "Problems",
    "Source",
    "Table",
    "Text",
    "as_yaml",
    "beside",
    "bundled",
    "bundled_names",
    "check_name",
    "find",
    "format_duration",
    "parse_duration",
    "parse_yaml",
    "printable",
    "read_bytes",
    "read_source",
    "read_yaml",
    "suggest",
]
