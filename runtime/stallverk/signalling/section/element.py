"""The indications, commands and alarms of a section."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Sequence

from stallverk.circuits import Expr, Network, all_of, negate
from stallverk.layout import Layout, Route

from ..commands import CommandRule
from ..context import WiringContext
from ..indications import Indication, IndicationsOf
from ..kind import (
    AlarmType,
    Attribute,
    ElementKind,
    FieldFault,
    PanelButton,
    PanelElement,
    SafeState,
    same_words,
)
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
        "Unswept": Attribute("Its axle counter has been reset, and no train has swept it.", optional=True),
    }
    safe_state = SafeState.of(
        "State",
        "SectionState",
        "occupied clear locked overlap",
        ("occupied", {"occupied": "true"}),
        ("locked", {"locked": "true"}),
        ("overlap", {"overlap": "true"}),
        ("clear", {"occupied": "false"}),
        *same_words("track", ("occupied", "clear")),
    )
    commands = {
        "ResetCounter": CommandRule(
            "reset_counter",
            "Reset its axle counter. A train must then sweep it.",
            "zeroing",
            "counter_refused",
            precaution="Make sure that no vehicle is in the section, and that the last train left it "
            "complete.",
        ),
        "ReportClear": CommandRule(
            "report_clear", "Report that no vehicle is in this undetected track.", "clear", "report_refused"
        ),
    }
    buttons = (
        PanelButton("Report clear", "report_clear", disabled={"track": ["clear"]}),
        PanelButton("Reset axle counter", "reset_counter", disabled={"track": ["clear"]}),
    )
    supervising = ("swept", "stayed")
    alarms = {
        SectionContacts.intruded.name: AlarmType(
            "IntrusionAlarmType", "Something without a route has occupied track ahead of a train.", 1000
        ),
        SectionContacts.stranded.name: AlarmType(
            "StrandedTrainAlarmType", "A train waits at a signal that unattended working does not clear.", 600
        ),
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
            yield show.flag("Occupied", negate(_clear(layout, name)))
            yield show.flag("Locked", own.routed)
            yield show.flag("Overlap", own.overlapped)
            if layout.detection(name) == "axle_counter":
                yield show.flag("Unswept", own.unswept)

    def lamps(self, layout: Layout, routes: Sequence[Route]) -> Iterator[Indication]:
        for name in layout.sections:
            own, show = SectionContacts(name), IndicationsOf(self.key, name)
            yield self._lamp(name, _clear(layout, name))
            yield show.flag("intruded", own.intruded)
            if layout.detection(name) == "axle_counter":
                yield show.flag("unswept", own.unswept)
            elif layout.detection(name) == "none":
                yield show.flag("unreported", negate(own.clear))

    def hand_written_lamps(self, plan: Layout, network: Network, field: Network) -> Iterator[Indication]:
        sections = map(SectionContacts, plan.sections)
        return (self._lamp(own.prefix, own.clear) for own in sections if own.clear in network.numbers)

    def _lamp(self, name: str, clear: Expr) -> Indication:
        return IndicationsOf(self.key, name).word("track", {"clear": clear}, "occupied")

    def enabling_buttons(self, layout: Layout) -> Iterable[str]:
        return (SectionContacts(name).report_clear for name in layout.sections)

    def field_faults(self, plan: Layout, inputs: Collection[str]) -> Iterable[FieldFault]:
        return (FieldFault(name, "track circuit", [SectionContacts(name).clear]) for name in plan.sections)


def _clear(layout: Layout, section: str) -> Expr:
    own = SectionContacts(section)
    return all_of([own.clear, layout.detection(section) != "axle_counter" or negate(own.unswept)])
