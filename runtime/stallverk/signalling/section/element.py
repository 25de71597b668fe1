"""The indications of a section."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Sequence

from stallverk.circuits import Network, negate
from stallverk.layout import Layout, Route

from ..context import WiringContext
from ..indications import Indication, IndicationsOf
from ..kind import Attribute, ElementKind, FieldFault, PanelElement
from .contacts import SectionContacts
from .wiring import wire_section


class SectionKind(ElementKind):
    contacts = (SectionContacts,)
    key = "section"
    folder, folder_description = "Sections", "The track circuits."
    type_name, type_description = "SectionType", "A track circuit."
    attributes = {
        "Occupied": Attribute("Not clear."),
        "Locked": Attribute("Locked in a route."),
        "Overlap": Attribute("Locked in an overlap."),
    }

    def wire(self, context: WiringContext) -> None:
        for name in context.layout.sections:
            wire_section(context, name)

    def elements(self, layout: Layout, routes: Sequence[Route]) -> Iterator[PanelElement]:
        for name, pieces in layout.sections.items():
            tracks = [piece.description for piece in pieces if piece.kind == "track" and piece.description]
            yield PanelElement(name, "; ".join(tracks) or f"section {name}")

    def indications(self, layout: Layout, routes: Sequence[Route]) -> Iterator[Indication]:
        for name in layout.sections:
            own, show = SectionContacts(name), IndicationsOf(self.folder, name)
            yield show.flag("Occupied", negate(own.clear))
            yield show.flag("Locked", own.routed)
            yield show.flag("Overlap", own.overlapped)

    def lamps(self, layout: Layout, routes: Sequence[Route]) -> Iterator[Indication]:
        return map(self._lamp, layout.sections)

    def hand_written_lamps(self, plan: Layout, network: Network, field: Network) -> Iterator[Indication]:
        return (self._lamp(name) for name in plan.sections if SectionContacts(name).clear in network.numbers)

    def _lamp(self, name: str) -> Indication:
        return IndicationsOf(self.key, name).word("track", {"clear": SectionContacts(name).clear}, "occupied")

    def field_faults(self, plan: Layout, inputs: Collection[str]) -> Iterable[FieldFault]:
        return (FieldFault(name, "track circuit", [SectionContacts(name).clear]) for name in plan.sections)
