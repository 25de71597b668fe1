"""The indications of a line end and its line block. `LineBlockWiring` wires these apart from the stages."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from stallverk.circuits import any_of, negate
from stallverk.layout import Layout, Route

from ..context import WiringContext
from ..indications import Indication, IndicationsOf
from ..kind import Attribute, ElementKind, PanelElement, SafeState, constant
from ..meanings import Meaning
from ..route.contacts import lock
from ..section.contacts import SectionContacts
from .contacts import LineBlockContacts, PostSignalContacts


class LineKind(ElementKind):
    contacts = (LineBlockContacts, PostSignalContacts)
    folder, folder_description = "Lines", "The ends where a line goes on."
    type_name, type_description = "LineType", "An end of the layout where a line goes on."
    attributes = {
        "Section": constant("The last section before the line."),
        "Occupied": Attribute("That section is not clear."),
        "Departure": Attribute("A train route out to the line is locked."),
        "Arrival": Attribute("The line block is turned for arrival.", optional=True),
        "Permits": Attribute("The line block lets a train leave.", optional=True),
        "LinkLost": Attribute("The neighbouring station is not heard.", optional=True),
    }
    safe_state = SafeState.of(
        "State",
        "LineState",
        "occupied clear departure arrival barred link_lost",
        ("occupied", {"occupied": "true"}),
        ("link_lost", {"linklost": "true"}),
        ("departure", {"departure": "true"}),
        ("arrival", {"arrival": "true"}),
        ("barred", {"permits": "false"}),
        ("clear", {"occupied": "false"}),
    )

    def meanings(self, context: WiringContext) -> Iterator[Meaning]:
        for block in context.layout.line_blocks.values():
            yield Meaning(block.name, (block.type, str(block.at), block.entry, block.sections))

    def elements(self, layout: Layout, routes: Sequence[Route]) -> Iterator[PanelElement]:
        for name, end in layout.line_ends.items():
            yield PanelElement(name, f"the line beyond {name}", {"Section": layout.section_behind(end)})

    def indications(self, layout: Layout, routes: Sequence[Route]) -> Iterator[Indication]:
        for name, end in layout.line_ends.items():
            show = IndicationsOf(self.folder, name)
            leaving = (route for route in routes if route.end == end and route.kind == "train")
            yield show.flag("Occupied", negate(SectionContacts(layout.section_behind(end)).clear))
            yield show.flag("Departure", any_of(lock(route, route.sections[-1]) for route in leaving))
        for name, block in layout.line_blocks.items():
            own, show = LineBlockContacts(name), IndicationsOf(self.folder, layout.spelling(block.at))
            yield show.flag("Arrival", own.arrival)
            yield show.flag("Permits", own.permits)
            yield show.flag("LinkLost", own.link_lost)
