"""What can be asked about in a station."""

from __future__ import annotations

from collections.abc import Iterable

from stallverk.circuits import contacts_of, is_hidden
from stallverk.signalling import PointContacts, RouteContacts, SectionContacts, SignalContacts
from stallverk.station import Station

#: The kinds of subject, in the order in which a name is looked up if no kind is given.
KINDS = ("signal", "route", "point", "contact", "section")


def subjects(station: Station) -> dict[str, Iterable[str]]:
    """The names that can be asked about, by kind."""
    network, plan = station.network, station.plan
    return {
        "signal": [name for name in plan.signals if aspect_contacts(station, name)] if plan else (),
        "route": [route.name for route in station.routes],
        "point": station.layout.points if station.layout else (),
        "contact": [*(c for c in network.contacts if not is_hidden(c)), *(r.name for r in network.relays)],
        "section": station.equipment.sections,
    }


def aspect_contacts(station: Station, signal: str) -> list[str]:
    """The station's relays that let movements past a signal: its own, or those that the field reads."""
    network, field = station.network, station.equipment.network
    own = SignalContacts(signal)
    names = [*own.passable, own.expect_proceed, own.expect_reduced]
    return [name for name in names if name in network.relay_of or name in field.relay_of]


def contacts_explained(station: Station, name: str) -> list[str]:
    """The contacts whose latest move an answer about this name may tell of."""
    point = PointContacts(name)
    own = [name, f"{name}+", f"{name}-", point.in_plus, point.in_minus]
    own += [RouteContacts(name).intact, SectionContacts(name).clear]
    for aspect in aspect_contacts(station, name):
        in_field = station.equipment.network.relay_of.get(aspect)
        own += contacts_of(in_field.feeds[0]) if in_field else [aspect]
    return [contact for contact in own if contact in station.network.numbers]
