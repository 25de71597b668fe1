"""Typed lists of the contacts that code outside this package may use.

Each kind of element has a subclass of `Contacts`, with one `Contact` for each name:
`RouteContacts("A-B").possible` is "A-B.possible". Every other relay of a group is the group's own affair.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self, overload

from stallverk.circuits import Expr, any_of


@dataclass
class Contact:
    """One entry of a list. Read from an instance of the list, it is the contact's full name."""

    #: Its name in the relay group. The default is the attribute's name.
    name: str = ""
    #: Whether a group that replaces a standard one may leave it out. Its users must then cope without it.
    optional: bool = False
    #: Whether it must be an output, and so have a `.valid` contact.
    output: bool = False
    #: For a timer that a signaller waits for: the label of its countdown, with {} for the element's name.
    countdown: str = ""
    #: Whether it is a timer that only supervises, and so gets no countdown however long it is.
    supervises: bool = False

    def __set_name__(self, _: type, name: str) -> None:
        self.name = self.name or name

    @overload
    def __get__(self, contacts: None, _: type) -> Self: ...
    @overload
    def __get__(self, contacts: Contacts, _: type) -> str: ...
    def __get__(self, contacts: Contacts | None, _: type) -> Self | str:
        return self if contacts is None else f"{contacts.prefix}.{self.name}"

    def owner(self, contact: str) -> str:
        """The element's name, if `contact` is this contact of some element. Otherwise empty."""
        return contact.removesuffix(suffix) if contact.endswith(suffix := f".{self.name}") else ""

    def owners(self, contacts: Iterable[str]) -> list[str]:
        """The elements that have this contact among `contacts`."""
        return list(filter(None, map(self.owner, contacts)))


class Contacts:
    """The listed contacts of one element, whose name is their prefix."""

    def __init__(self, prefix: str) -> None:
        self.prefix = prefix

    def named(self, name: str) -> str:
        return f"{self.prefix}.{name}"

    @classmethod
    def listed(cls) -> list[Contact]:
        return [entry for entry in vars(cls).values() if isinstance(entry, Contact)]


def each(names: Iterable[str], relay: str) -> list[Expr]:
    """The same contact of several elements."""
    return [f"{name}.{relay}" for name in names]


def unless(excuse: Expr, terms: Iterable[Expr]) -> list[Expr]:
    """Terms that an excuse bridges, each by itself: a refusal then names the term, and never the excuse."""
    return [any_of([term, excuse]) for term in terms]
