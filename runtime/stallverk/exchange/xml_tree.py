"""XML as a tree of elements that know where they stand.

Prefixes and namespaces are dropped, because every railML version has its own. No entity is ever
expanded and nothing outside the file is opened.
"""

from __future__ import annotations

import codecs
import math
import re
import unicodedata
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from xml.sax import ContentHandler, SAXParseException
from xml.sax.xmlreader import AttributesImpl, Locator

from defusedxml import DefusedXmlException
from defusedxml.expatreader import create_parser

from stallverk.documents import DocumentError, Place, Source, read_bytes
from stallverk.documents.files import decode

MOST_ELEMENTS = 500_000
MOST_ATTRIBUTES = 2_000_000
MOST_NESTING = 100

_DECLARED = re.compile(rb"""\s*<\?xml[^>]{0,100}encoding\s*=\s*["']([\w.-]{1,40})["']""")
_DECLARATION = re.compile(r"\A\s*<\?xml\s[^>]*\?>")
_DOCTYPE = re.compile(r"<!DOCTYPE[^>\[]{0,1000}([>\[]?)")
_TAG = re.compile(r"<(?:[\w.-]++:)?([\w.-]++)")
_LARGEST_NUMBER = 1e9


@dataclass(eq=False, slots=True)
class XmlElement:
    """An XML element, with its place in the file."""

    tag: str
    attributes: dict[str, str]
    place: Place
    children: list[XmlElement] = field(default_factory=list)

    def __getitem__(self, attribute: str) -> str:
        return self.attributes.get(attribute, "")

    def number(self, attribute: str) -> float | None:
        if not (text := self[attribute]):
            return None
        try:
            value = float(text if re.fullmatch(r"[0-9]{1,3},[0-9]{3}", text) else text.replace(",", "."))
        except ValueError:
            value = math.nan
        if not abs(value) <= _LARGEST_NUMBER:
            message = f"the {attribute} of this {self.tag} is '{text}', which is not a usable number"
            raise DocumentError.at(self.place, message, "write it like 1250.5")
        return value

    def all(self, *tags: str) -> Iterator[XmlElement]:
        """The elements below this one, in written order; those with one of the tags, if any are given."""
        waiting = self.children[::-1]
        while waiting:
            element = waiting.pop()
            if not tags or element.tag in tags:
                yield element
            waiting += element.children[::-1]

    def child(self, *tags: str) -> XmlElement | None:
        return next((child for child in self.children if child.tag in tags), None)

    def of(self, tag: str, attribute: str = "ref") -> str:
        """An attribute of the first child with this tag."""
        child = self.child(tag)
        return child[attribute] if child else ""


def read_xml(path: Path, counted: Collection[str], most_counted: int, called: str) -> XmlElement:
    """Read an XML file.

    There may be `most_counted` elements with the tags `counted`. Limits apply before any parsing.
    """
    source = _source(path)
    text = source.text
    # A file past the limit of elements is not searched to its end.
    tags = islice(_TAG.finditer(text), MOST_ELEMENTS)
    starts = (tag for tag in tags if tag[1] in counted)
    for count, most, what in (
        (text.count("<") - text.count("</"), MOST_ELEMENTS, "elements"),
        (text.count("="), MOST_ATTRIBUTES, "attributes"),
        (sum(1 for _ in islice(starts, most_counted + 1)), most_counted, called),
    ):
        if count > most:
            message = f"the file has more than the limit of {most:,} {what}"
            raise DocumentError.at(Place(source), message, "export one station, without the timetable")
    if not text.lstrip().startswith("<"):
        hint = "unpack it first" if text.startswith("PK") else "a railML file starts with '<'"
        raise DocumentError.at(Place(Source(source.name)), "this is not an XML file", hint)
    if (doctype := _DOCTYPE.search(text)) and doctype[1] != ">":
        raise DocumentError.at(
            source.place_at(doctype.start()),
            "the file declares XML entities or defaults, and the limit is none",
            "remove the DOCTYPE: railML needs none",
        )
    # The text is decoded already, and people put blank lines before the declaration.
    for prologue in (_DECLARATION, _DOCTYPE):
        text = prologue.sub(lambda match: re.sub(r"[^\n]", " ", match[0]), text, count=1)
    parser = create_parser(forbid_dtd=True)
    builder = _XmlTreeBuilder(source, parser)
    parser.setContentHandler(builder)
    try:
        parser.feed(text)
        parser.close()
    except SAXParseException as error:
        place = Place(source, error.getLineNumber() or 0, (error.getColumnNumber() or 0) + 1)
        raise DocumentError.at(place, f"not valid XML: {error.getMessage()}") from None
    except DefusedXmlException:
        raise DocumentError.at(builder.place(), "a second DOCTYPE", "remove it: railML needs none") from None
    return builder.open[0].children[0]


def _source(path: Path) -> Source:
    data = read_bytes(path)
    if declared := _DECLARED.match(data[:1000]):
        # Programs often declare UTF-16 or UTF-8 and write something else, but mean a code page.
        try:
            encoding = codecs.lookup(declared[1].decode()).name
            if encoding.startswith(("iso8859", "cp", "mac", "koi")) and not _is_utf8(data):
                data = data.decode(encoding).encode()
        except (LookupError, UnicodeError):
            message = f"the file is not in the encoding '{declared[1].decode()}' that it declares"
            raise DocumentError.at(Place(Source(str(path)), 1), message, "save it as UTF-8") from None
    return decode(data, str(path))


def _is_utf8(data: bytes) -> bool:
    return data.decode("utf-8", "ignore").encode() == data


class _XmlTreeBuilder(ContentHandler):
    def __init__(self, source: Source, locator: Locator) -> None:
        super().__init__()
        self._source = source
        self._position = locator
        self.open = [XmlElement("", {}, Place(source))]

    def place(self, length: int = 1) -> Place:
        at = self._position
        return Place(self._source, at.getLineNumber() or 0, (at.getColumnNumber() or 0) + 1, length)

    def startElement(self, name: str, attrs: AttributesImpl) -> None:
        place = self.place(len(name) + 1)
        if len(self.open) > MOST_NESTING:
            raise DocumentError.at(place, f"nested deeper than the limit of {MOST_NESTING} levels")
        values = {key.rpartition(":")[2]: _tidy(value) for key, value in attrs.items()}
        element = XmlElement(name.rpartition(":")[2], values, place)
        self.open[-1].children.append(element)
        self.open.append(element)

    def endElement(self, name: str) -> None:
        self.open.pop()


def _tidy(value: str) -> str:
    return unicodedata.normalize("NFC", value.strip()[:1000])
