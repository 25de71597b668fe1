"""Selection as a kind of element. The elements that can be selected show that themselves."""

from __future__ import annotations

from ..context import WiringContext
from ..kind import Attribute, ElementKind
from .contacts import ExecuteContacts, LegContacts, SelectionContacts
from .wiring import wire_selection

SELECTED = Attribute("Selected, for an execute button to act on.", optional=True)


class SelectionKind(ElementKind):
    contacts = (SelectionContacts, LegContacts, ExecuteContacts)

    def wire(self, context: WiringContext) -> None:
        if context.rules.selection:
            wire_selection(context)
