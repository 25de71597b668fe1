"""The list of what an import left out, guessed or changed."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection

from .xml_tree import XmlElement


class ImportNotes:
    """The notes of one import. Each note is a phrase and the things that it applies to."""

    def __init__(self) -> None:
        self._headings: dict[str, dict[str, dict[str, None]]] = {"Guessed": {}, "Changed": {}, "Left out": {}}

    def guessed(self, phrase: str, *things: str) -> None:
        self._add("Guessed", phrase, things)

    def changed(self, phrase: str, *things: str) -> None:
        self._add("Changed", phrase, things)

    def left_out(self, phrase: str, *things: str) -> None:
        self._add("Left out", phrase, things)

    def _add(self, heading: str, phrase: str, things: tuple[str, ...]) -> None:
        self._headings[heading].setdefault(phrase, {}).update(dict.fromkeys(things))

    def unread(self, root: XmlElement, read: Collection[str], opened: Collection[str]) -> None:
        """Count every element that no reader looks at. Those `opened` are read in part."""
        counts: Counter[str] = Counter()
        waiting = root.children[::-1]
        while waiting:
            element = waiting.pop()
            if element.tag in opened or (element.tag not in read and _only_groups(element)):
                waiting += element.children[::-1]
            elif element.tag not in read:
                counts[element.tag] += 1
        if counts:
            self.left_out("elements that are not imported", *(f"{n} {tag}" for tag, n in counts.items()))

    def sections(self) -> dict[str, list[str]]:
        return {
            heading: [
                f"{phrase}: {', '.join(things)}" if things else phrase for phrase, things in notes.items()
            ]
            for heading, notes in self._headings.items()
            if notes
        }


def _only_groups(element: XmlElement) -> bool:
    return not element.attributes and all(child.attributes or child.children for child in element.children)
