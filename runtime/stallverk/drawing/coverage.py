"""Mark on a circuit's drawing what the scenarios have left unused."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import Protocol
from xml.etree.ElementTree import Element

from stallverk.circuits import Relay

from .markup import add

_KEY = (
    "A contact decides when it alone makes the difference to its relay. One in a solid red frame never "
    "has. One in a dashed yellow frame has decided only while closed, so that a weld would have gone "
    "unnoticed, or only while open. A red coil has never moved."
)
_DECIDED = {
    frozenset[bool](): ("unused", "has never decided"),
    frozenset([True]): ("half-used", "has decided only while closed"),
    frozenset([False]): ("half-used", "has decided only while open"),
    frozenset([True, False]): ("used", "has decided both open and closed"),
}


class CoverageMarks(Protocol):
    def summary(self) -> Sequence[str]: ...

    def has_moved(self, contact: str) -> bool: ...

    def decisions(self, relay: Relay) -> Sequence[Collection[bool]]:
        """For each contact of its feeds, left to right: whether it was closed when it decided."""


def add_coverage_key(body: Element, marks: CoverageMarks) -> None:
    add(body, "h2", "", "Coverage")
    for line in (*marks.summary(), _KEY):
        add(body, "p", "", line)


def mark_circuit(drawing: Element, relay: Relay, marks: CoverageMarks) -> None:
    contacts = drawing.findall(".//*[@data-contact]")
    for contact, decided in zip(contacts, marks.decisions(relay), strict=True):
        kind, words = _DECIDED[frozenset(decided)]
        contact.set("class", f"contact {kind}")
        for title in contact.findall("title"):
            title.text = f"{title.text}; {words}"
    for coil in drawing.findall(".//*[@data-coil]"):
        coil.set("class", f"coil {'used' if marks.has_moved(coil.attrib['data-coil']) else 'unused'}")
