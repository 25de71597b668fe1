"""The standard signalling of a layout, with one folder for each kind of element.

A folder has the relay groups (`groups.yaml`), their wiring (`wiring.py`), the contacts that other packages
may use (`contacts.py`), and the indications and commands (`element.py`). The wiring decides only which
contact goes to which parameter, and none of it runs once the network is compiled. No other package spells
the name of a standard relay.
"""

from .area.contacts import AreaContacts
from .commands import ElementCommand
from .indications import Indication, IndicationsOf
from .kind import UNKNOWN, AlarmType, Attribute, ElementKind, Enumeration
from .kinds import (
    ELEMENT_KINDS,
    documented_contacts,
    field_equipment,
    layout_commands,
    layout_meanings,
    standard_groups,
    wire_interlocking,
)
from .meanings import Meaning
from .point.contacts import PointContacts
from .replacements import check_replacements
from .route.contacts import RouteContacts, lock
from .section.contacts import SectionContacts
from .signal.contacts import LampContacts, SignalContacts, main_aspects
from .station.contacts import STATION_CONTACTS
from .station.element import STATION

__all__ = [
    "ELEMENT_KINDS",
    "STATION",
    "STATION_CONTACTS",
    "UNKNOWN",
    "AlarmType",
    "AreaContacts",
    "Attribute",
    "ElementCommand",
    "ElementKind",
    "Enumeration",
    "Indication",
    "IndicationsOf",
    "LampContacts",
    "Meaning",
    "PointContacts",
    "RouteContacts",
    "SectionContacts",
    "SignalContacts",
    "check_replacements",
    "documented_contacts",
    "field_equipment",
    "layout_commands",
    "layout_meanings",
    "lock",
    "main_aspects",
    "standard_groups",
    "wire_interlocking",
]
