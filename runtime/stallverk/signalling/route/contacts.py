"""The contacts of a route that other packages may use."""

from __future__ import annotations

from stallverk.layout import Route

from ..contacts import Contact, Contacts


class RouteContacts(Contacts):
    set = Contact()
    possible = Contact()
    stored = Contact()
    busy = Contact()
    intact = Contact()
    overlap = Contact()
    flank_protected = Contact()
    safe = Contact()
    lit = Contact()
    cleared = Contact()
    cancelling = Contact()
    released = Contact()
    expired = Contact(countdown="Release of {}")
    stopped = Contact(optional=True, countdown="Overlap of {}")
    store = Contact(optional=True)
    asked = Contact(optional=True)
    wanted = Contact(optional=True)
    in_use = Contact()
    on_sight = Contact()
    may_talk_past = Contact()
    forced = Contact(countdown="Emergency release of {}")
    queued = Contact(optional=True)
    across = Contact(optional=True)
    came = Contact(optional=True)
    approached = Contact(optional=True)
    real = Contact(optional=True)
    urgent = Contact(optional=True)
    releasing = Contact(optional=True)
    unseen = Contact(optional=True)
    waited = Contact(optional=True, supervises=True)
    offered = Contact(optional=True, supervises=True)

    def at(self, element: str) -> RouteStepContacts:
        return RouteStepContacts(self.named(element))


class RouteStepContacts(Contacts):
    """Of a route at one of its sections or, for `passes`, at a dwarf inside it."""

    locked = Contact()
    reached = Contact()
    passes = Contact(optional=True)


class OverlapWayContacts(Contacts):
    """Of one of the ways that an overlap can lie."""

    taken = Contact(optional=True)


def overlap_way(overlap: str, number: int) -> OverlapWayContacts:
    return OverlapWayContacts(f"{overlap}.{number}")


def step(route: Route, section: str) -> str:
    """The prefix of a route's groups at one of its sections."""
    return f"{route.name}.{section}"


def lock(route: Route, section: str) -> str:
    """The relay that locks a section for a route."""
    return RouteStepContacts(step(route, section)).locked


def first_lock(route: Route) -> str:
    return lock(route, route.sections[0])
