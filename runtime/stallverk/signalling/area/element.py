"""The indications and commands of a free-shunting area."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from stallverk.layout import Layout, Route

from ..commands import CommandRule
from ..context import WiringContext
from ..indications import Indication, IndicationsOf
from ..kind import Attribute, ElementKind, Enumeration, PanelButton, PanelElement, SafeState, same_words
from ..meanings import Meaning
from ..selection.contacts import SelectionContacts
from .contacts import AreaContacts
from .wiring import wire_area

_STATE = Enumeration("AreaState", ("central", "stored", "shunting", "returning"))


class AreaKind(ElementKind):
    contacts = (AreaContacts,)
    key = "area"
    folder, folder_description = "Areas", "The free-shunting areas."
    type_name, type_description = "AreaType", "A free-shunting area."
    attributes = {"State": Attribute("Who works it.", _STATE)}
    safe_state = SafeState.of(
        "SafeState", "AreaSafeState", " ".join(_STATE.words), *same_words("state", _STATE.words)
    )
    commands = {
        "Free": CommandRule("free", "Give it to free shunting.", "given", "refused"),
        "Store": CommandRule(
            "store",
            "Give it to free shunting as soon as possible.",
            "given or stored",
            waiting="waiting",
            stored="stored",
        ),
        "TakeBack": CommandRule("cancel", "Take it back.", "returning or not given"),
    }
    buttons = (
        PanelButton("Free shunting", "free", {"state": ["central"]}),
        PanelButton("Store", "store", {"state": ["central"]}),
        PanelButton("Cancel", "cancel", {"state": ["stored"]}),
        PanelButton(
            "Take back", "cancel", {"state": ["shunting", "returning"]}, disabled={"state": ["returning"]}
        ),
    )

    def wire(self, context: WiringContext) -> None:
        for area in context.layout.areas.values():
            wire_area(context, area)

    def meanings(self, context: WiringContext) -> Iterator[Meaning]:
        return (Meaning(area.name, sorted(area.sections)) for area in context.layout.areas.values())

    def elements(self, layout: Layout, routes: Sequence[Route]) -> Iterator[PanelElement]:
        return (PanelElement(name, area.description or f"area {name}") for name, area in layout.areas.items())

    def indications(self, layout: Layout, routes: Sequence[Route]) -> Iterator[Indication]:
        for own in map(AreaContacts, layout.areas):
            cases = {"returning": own.returning, "shunting": own.given, "stored": own.stored}
            yield IndicationsOf(self.folder, own.prefix).word("State", cases, "central")

    def lamps(self, layout: Layout, routes: Sequence[Route]) -> Iterator[Indication]:
        yield from super().lamps(layout, routes)
        for name in layout.areas if layout.rules.selection else ():
            yield IndicationsOf(self.key, name).flag("selected", SelectionContacts(name).selected)

    def enabling_buttons(self, layout: Layout) -> Iterable[str]:
        return (AreaContacts(name).cancel for name in layout.areas)

    def beside_track(self, plan: Layout) -> Iterable[tuple[str, str, str]]:
        return ((name, area.description, AreaContacts(name).possible) for name, area in plan.areas.items())
