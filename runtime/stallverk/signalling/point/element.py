"""The indications, commands and alarms of a point or derailer."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Sequence

from stallverk.circuits import Network, all_of, any_of, negate
from stallverk.layout import Layout, Route

from ..commands import CommandRule
from ..context import WiringContext
from ..indications import Indication, IndicationsOf
from ..kind import (
    AlarmType,
    Attribute,
    ElementKind,
    Enumeration,
    FieldFault,
    PanelButton,
    PanelElement,
    SafeState,
    constant,
    same_words,
)
from ..meanings import Meaning, facts_of_piece
from ..selection.contacts import SelectionContacts
from ..selection.element import SELECTED
from .contacts import PointContacts
from .wiring import wire_point

_POSITION = Enumeration("PointPosition", ("undetected", "plus", "minus", "moving"))
_CONTROL = Enumeration("PointControl", ("central", "stored", "local", "returning"))
_DETECTION = AlarmType(
    "PointDetectionAlarmType", "A point is out of detection, or did not finish its throw.", 700
)
_TRAILED = AlarmType(
    "PointTrailedAlarmType", "A point has been trailed, or has moved without a command.", 900
)
_LOCAL = {"control": ["local"]}
_BEFORE_A_THROW = (
    "Make sure that no vehicle is on the point or moving towards it, and that nobody is working at it."
)


class PointKind(ElementKind):
    contacts = (PointContacts,)
    key = "point"
    folder, folder_description = "Points", "The points and derailers."
    type_name, type_description = "PointType", "A point or a derailer. A derailer is on the rail at plus."
    attributes = {
        "Kind": constant("point or derailer."),
        "Section": constant("The section that it lies in."),
        "Position": Attribute("How it is detected.", _POSITION),
        "Locked": Attribute("Held by a route, a flank or an overlap."),
        "Blocked": Attribute("Blocked against throwing."),
        "Control": Attribute("Who may throw it.", _CONTROL),
        "Selected": SELECTED,
        "Trailed": Attribute(
            "It has been trailed or has moved without a command, and is barred until reset."
        ),
    }
    safe_state = SafeState.of(
        "State",
        "PointState",
        "undetected trailed moving plus minus locked_plus locked_minus",
        ("trailed", {"trailed": "true"}),
        ("locked_plus", {"position": "plus", "locked": "true"}),
        ("locked_minus", {"position": "minus", "locked": "true"}),
        *same_words("position", _POSITION.words),
    )
    commands = {
        "Plus": CommandRule("plus", "Throw it to plus.", "lies_plus", "throw_refused"),
        "Minus": CommandRule("minus", "Throw it to minus.", "lies_minus", "throw_refused"),
        "Block": CommandRule("block", "Block it against throwing.", "blocked"),
        "Unblock": CommandRule("unblock", "Lift the block.", "not blocked"),
        "GiveLocal": CommandRule("local", "Give it to local operation.", "handed_over", "local_refused"),
        "StoreLocal": CommandRule(
            "store_local",
            "Give it to local operation as soon as possible.",
            "handed_over or local_stored",
            waiting="local_waiting",
            stored="local_stored",
        ),
        "TakeBack": CommandRule(
            "central", "Take it back from local operation.", "taking_back or not handed_over"
        ),
        "LocalPlus": CommandRule("local_plus", "Throw it to plus on site.", "lies_plus", needs="permitted"),
        "LocalMinus": CommandRule(
            "local_minus", "Throw it to minus on site.", "lies_minus", needs="permitted"
        ),
        "EmergencyPlus": CommandRule(
            "emergency_plus",
            "Throw it to plus although its section is occupied.",
            "lies_plus",
            "force_refused",
            precaution=_BEFORE_A_THROW,
        ),
        "EmergencyMinus": CommandRule(
            "emergency_minus",
            "Throw it to minus although its section is occupied.",
            "lies_minus",
            "force_refused",
            precaution=_BEFORE_A_THROW,
        ),
        "Reset": CommandRule(
            "reset",
            "Put it back in use after it has been trailed.",
            "not trailed",
            precaution="Make sure that its blades, rods and locks have been inspected on site, and found "
            "sound.",
        ),
    }
    buttons = (
        PanelButton("Throw to plus", "plus", hidden=_LOCAL, disabled={"position": ["plus"]}),
        PanelButton("Throw to minus", "minus", hidden=_LOCAL, disabled={"position": ["minus"]}),
        PanelButton("Throw to plus on site", "local_plus", _LOCAL, disabled={"position": ["plus"]}),
        PanelButton("Throw to minus on site", "local_minus", _LOCAL, disabled={"position": ["minus"]}),
        PanelButton("Unblock", "unblock", {"blocked": [True]}),
        PanelButton("Block", "block", hidden={"blocked": [True]}),
        PanelButton("Store local", "store_local", {"control": ["central"], "locked": [True]}),
        PanelButton("Give local", "local", {"control": ["central"], "locked": [False]}),
        PanelButton("Cancel stored local", "central", {"control": ["stored"]}),
        PanelButton("Take back", "central", _LOCAL),
        PanelButton("Throw to plus", "emergency_plus", disabled={"position": ["plus"]}),
        PanelButton("Throw to minus", "emergency_minus", disabled={"position": ["minus"]}),
        PanelButton("Reset", "reset", disabled={"trailed": [False]}),
    )
    alarms = {
        PointContacts.undetected.name: _DETECTION,
        PointContacts.throw_failed.name: _DETECTION,
        PointContacts.trailed.name: _TRAILED,
    }

    def wire(self, context: WiringContext) -> None:
        for point in context.layout.points.values():
            wire_point(context, point)

    def meanings(self, context: WiringContext) -> Iterator[Meaning]:
        for name, point in context.layout.points.items():
            yield Meaning(name, facts_of_piece(point), holds=(name,))
            yield Meaning(PointContacts(name).blocked, point.section, holds=(name,), is_block=True)

    def elements(self, layout: Layout, routes: Sequence[Route]) -> Iterator[PanelElement]:
        for name, point in layout.points.items():
            description = point.description or f"{point.kind} {name}"
            yield PanelElement(name, description, {"Kind": point.kind, "Section": point.section})

    def indications(self, layout: Layout, routes: Sequence[Route]) -> Iterator[Indication]:
        for name, point in layout.points.items():
            own, show = PointContacts(name), IndicationsOf(self.folder, name)
            position = {"moving": own.moving, "plus": own.in_plus, "minus": own.in_minus}
            yield show.word("Position", position, "undetected", own.at_plus, own.at_minus)
            unit = map(PointContacts, point.unit)
            locks = (any_of([p.held_plus, p.held_minus, p.overlap_plus, p.overlap_minus]) for p in unit)
            yield show.flag("Locked", any_of(locks))
            yield show.flag("Blocked", own.blocked)
            yield show.flag("Trailed", own.trailed)
            control = {"returning": own.taking_back, "local": own.given, "stored": own.local_stored}
            yield show.word("Control", control, "central")
            if layout.rules.selection:
                yield show.flag("Selected", SelectionContacts(name).selected)

    def hand_written_lamps(self, plan: Layout, network: Network, field: Network) -> Iterator[Indication]:
        for name in plan.points:
            own = PointContacts(name)
            known = {side: own.at(side) for side in ("plus", "minus") if own.at(side) in network.inputs}
            motor = any_of(output for output in (own.to_plus, own.to_minus) if output in network.numbers)
            both_or_neither = any_of([all_of(known.values()), all_of(map(negate, known.values()))])
            cases = {"moving": motor, "undetected": len(known) == 2 and both_or_neither, **known}
            if known:
                yield IndicationsOf(self.key, name).word("position", cases, "unproved")

    def enabling_buttons(self, layout: Layout) -> Iterable[str]:
        return (button for own in map(PointContacts, layout.points) for button in (own.unblock, own.central))

    def field_groups(self, layout: Layout) -> Iterable[tuple[str, str]]:
        return (("field-lock", point.name) for point in layout.points.values() if point.by_hand)

    def field_faults(self, plan: Layout, inputs: Collection[str]) -> Iterable[FieldFault]:
        points = map(PointContacts, plan.points)
        return (FieldFault(own.prefix, "detection", [own.at_plus, own.at_minus]) for own in points)
