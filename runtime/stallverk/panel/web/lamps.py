"""The lamps of the browser panel.

A lamp's path is `kind/name/attribute`, and the page sets that attribute on that part of the plan.
"""

from __future__ import annotations

from collections.abc import Iterator

from stallverk.signalling import ELEMENT_KINDS, Indication, IndicationsOf
from stallverk.station import Station


def contact_lamp(contact: str) -> Indication:
    return IndicationsOf("contact", contact).flag("up", contact)


def lamps(station: Station) -> Iterator[Indication]:
    """A lamp is left out if a group that replaces a standard one lacks its contacts."""
    numbers = station.network.numbers
    return (lamp for lamp in _declared(station) if all(contact in numbers for contact in lamp.contacts))


def _declared(station: Station) -> Iterator[Indication]:
    for kind in ELEMENT_KINDS:
        if station.layout:
            yield from kind.lamps(station.layout, station.routes)
        elif station.plan:
            yield from kind.hand_written_lamps(station.plan, station.network, station.equipment.network)
