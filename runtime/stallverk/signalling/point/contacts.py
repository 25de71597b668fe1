"""The contacts of a point or derailer that other packages may use."""

from __future__ import annotations

from collections.abc import Iterable

from stallverk.circuits import Expr, all_of

from ..contacts import Contact, Contacts


class PointContacts(Contacts):
    """A motor has `to_plus` and `to_minus`. A hand-worked point has `unlocked` and `secured`."""

    at_plus = Contact()
    at_minus = Contact()
    secured = Contact()
    to_plus = Contact(output=True)
    to_minus = Contact(output=True)
    unlocked = Contact(output=True)
    in_plus = Contact()
    in_minus = Contact()
    detected_plus = Contact()
    detected_minus = Contact()
    moving = Contact()
    held_plus = Contact()
    held_minus = Contact()
    overlap_plus = Contact()
    overlap_minus = Contact()
    blocked = Contact()
    given = Contact()
    local_stored = Contact()
    taking_back = Contact()
    trailed = Contact()
    unblock = Contact(optional=True)
    local = Contact(optional=True)
    central = Contact(optional=True)
    free = Contact(optional=True)
    permitted = Contact(optional=True)
    local_plus = Contact(optional=True)
    local_minus = Contact(optional=True)
    undetected = Contact(optional=True)
    throw_failed = Contact(optional=True)
    taken_back = Contact(optional=True, countdown="Taking back {}")
    vouched = Contact(optional=True, supervises=True)
    timed_out = Contact(optional=True, supervises=True)

    def at(self, side: str) -> str:
        """The detection input for plus or minus."""
        return self.at_plus if side == "plus" else self.at_minus

    def to(self, side: str) -> str:
        """The motor output for plus or minus."""
        return self.to_plus if side == "plus" else self.to_minus


def detected_at_rest(points: Iterable[tuple[str, str]]) -> Expr:
    """The circuit that is closed while each point is detected in its position, and is not driven."""
    return all_of(f"{name}.detected_{position}" for name, position in dict.fromkeys(points))
