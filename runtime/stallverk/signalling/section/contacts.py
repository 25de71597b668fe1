"""The contacts of a section that other packages may use."""

from __future__ import annotations

from collections.abc import Iterable

from stallverk.circuits import Expr, negate

from ..contacts import Contact, Contacts


class SectionContacts(Contacts):
    clear = Contact()
    routed = Contact()
    overlapped = Contact()
    vacated = Contact(optional=True, supervises=True)
    dwelt = Contact(optional=True, supervises=True)
    standing = Contact(optional=True)
    intruded = Contact(optional=True)
    stranded = Contact(optional=True, supervises=True)
    unswept = Contact(optional=True)
    zeroing = Contact(optional=True)
    report_clear = Contact(optional=True)


def unoccupied(sections: Iterable[str]) -> list[Expr]:
    """The terms for: they are clear, and that is no loss of shunt under a vehicle."""
    return [term for section in sections for term in (f"{section}.clear", negate(f"{section}.seems_clear"))]
