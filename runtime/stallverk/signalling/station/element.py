"""The indications and commands of the station as a whole."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from stallverk.circuits import negate
from stallverk.layout import Layout, Route

from ..commands import CommandRule
from ..context import WiringContext
from ..indications import Indication, IndicationsOf
from ..kind import Attribute, ElementKind, PanelElement
from .contacts import STATION_CONTACTS, StationContacts
from .wiring import wire_station

#: The station's path on the OPC UA panel. There is only one, so it has no folder above it.
STATION = "Station"


class StationKind(ElementKind):
    contacts = (StationContacts,)
    folder = STATION
    type_name = "StationType"
    type_description = "The station as a whole. Its result is that of the latest command to any element."
    attributes = {
        "StartupLock": Attribute("No route can be set yet: earlier locks may be missing.", optional=True),
        "AllStopped": Attribute("Every signal is held at stop.", optional=True),
        "Unattended": Attribute("Routes stay set, and their signals work by themselves.", optional=True),
    }
    commands = {
        "StopAll": CommandRule("stop", "Hold every signal at stop.", "stop", position=True),
        "ResumeAll": CommandRule(
            "stop", "Let signals clear again, each on a command.", "not stop", position=False
        ),
        "Leave": CommandRule("unattended", "Begin unattended working.", "unattended", position=True),
        "Attend": CommandRule("unattended", "End unattended working.", "not unattended", position=False),
    }

    def wire(self, context: WiringContext) -> None:
        wire_station(context)

    def path(self, name: str) -> str:
        return STATION

    def elements(self, layout: Layout, routes: Sequence[Route]) -> Iterator[PanelElement]:
        yield PanelElement(STATION_CONTACTS.prefix, "")

    def indications(self, layout: Layout, routes: Sequence[Route]) -> Iterator[Indication]:
        own, show = STATION_CONTACTS, IndicationsOf(self.folder, STATION_CONTACTS.prefix)
        yield show.flag("StartupLock", own.starting)
        yield show.flag("AllStopped", negate(own.running), *[own.go] * layout.rules.stop_switch)
        if layout.rules.unattended:
            yield show.flag("Unattended", own.unattended)

    def field_groups(self, layout: Layout) -> Iterable[tuple[str, str]]:
        return [("field-stop-switch", STATION_CONTACTS.prefix)] * layout.rules.stop_switch
