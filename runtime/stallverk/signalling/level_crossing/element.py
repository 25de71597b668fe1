"""The indications, commands and simulated barriers of a level crossing."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence

from stallverk.circuits import Network, any_of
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
    same_words,
)
from ..meanings import Meaning
from .contacts import LevelCrossingContacts
from .wiring import wire_level_crossing

_STATE = Enumeration("LevelCrossingState", ("open", "closing", "closed"))
_FAILURE = AlarmType(
    "LevelCrossingAlarmType", "Barriers have failed, or there is an obstacle between them.", 800
)


class LevelCrossingKind(ElementKind):
    contacts = (LevelCrossingContacts,)
    key, noun = "road", "level crossing"
    folder, folder_description = "LevelCrossings", "The level crossings."
    type_name, type_description = "LevelCrossingType", "A level crossing with barriers."
    attributes = {
        "State": Attribute("How it stands to the road.", _STATE),
        "Local": Attribute("Under local control."),
        "RaisePermitted": Attribute("The switch that lets Raise act is on."),
        "Failed": Attribute(
            "Its barriers are not down although they should be, or it is barred until reset."
        ),
    }
    safe_state = SafeState.of(
        "SafeState",
        "LevelCrossingSafeState",
        "open closing closed failed",
        ("failed", {"failed": "true"}),
        *same_words("state", _STATE.words),
    )
    commands = {
        "Lower": CommandRule("lower", "Lower the barriers.", "lowered"),
        "Raise": CommandRule(
            "raise", "Raise the barriers. It needs PermitRaise.", "not lowered", "raise_refused"
        ),
        "PermitRaise": CommandRule("raise_permit", "Let Raise act.", "raise_permit", position=True),
        "ForbidRaise": CommandRule(
            "raise_permit", "Keep Raise from acting.", "not raise_permit", position=False
        ),
        "GiveLocal": CommandRule("local", "Give the barriers to local control.", "at_site"),
        "TakeBack": CommandRule("central", "Take the barriers back.", "not at_site"),
        "LocalLower": CommandRule("local_lower", "Lower the barriers on site.", "lowered", needs="at_site"),
        "LocalRaise": CommandRule(
            "local_raise", "Raise the barriers on site.", "not lowered", needs="at_site and may_rise"
        ),
        "Reset": CommandRule(
            "reset",
            "Put it back in use after a false report of down.",
            "not false_down",
            precaution="Make sure that the barriers and the contact that proves them down have been "
            "inspected on site, and found sound.",
        ),
    }
    alarms = {
        LevelCrossingContacts.false_down.name: _FAILURE,
        LevelCrossingContacts.not_down.name: _FAILURE,
        LevelCrossingContacts.obstructed.name: _FAILURE,
        LevelCrossingContacts.not_up.name: _FAILURE._replace(severity=500),
    }
    buttons = (
        PanelButton("Lower", "lower"),
        PanelButton("Permit raising", "raise_permit", switch="permit to raise"),
        PanelButton("Raise", "raise"),
        PanelButton("Take back", "central", {"local": [True]}),
        PanelButton("Give local", "local", hidden={"local": [True]}),
        PanelButton("Reset", "reset", disabled={"barred": [False]}),
    )

    def wire(self, context: WiringContext) -> None:
        for road in context.layout.level_crossings.values():
            wire_level_crossing(context, road)

    def meanings(self, context: WiringContext) -> Iterator[Meaning]:
        return (Meaning(road.name, sorted(road.tracks)) for road in context.layout.level_crossings.values())

    def elements(self, layout: Layout, routes: Sequence[Route]) -> Iterator[PanelElement]:
        for name, road in layout.level_crossings.items():
            yield PanelElement(name, road.description or f"level crossing {name}")

    def indications(self, layout: Layout, routes: Sequence[Route]) -> Iterator[Indication]:
        for own in _crossings(layout):
            show = IndicationsOf(self.folder, own.prefix)
            yield show.word("State", {"open": own.open, "closed": own.down}, "closing")
            yield show.flag("Local", own.at_site)
            yield show.flag("RaisePermitted", own.raise_permit)
            yield show.flag("Failed", any_of([own.false_down, own.not_down]))

    def lamps(self, layout: Layout, routes: Sequence[Route]) -> Iterator[Indication]:
        yield from super().lamps(layout, routes)
        for own in _crossings(layout):
            show = IndicationsOf(self.key, own.prefix)
            yield show.flag("barred", own.false_down)
            if layout.level_crossings[own.prefix].obstacle:
                yield show.flag("obstructed", own.obstructed)

    def countdowns(self, layout: Layout, routes: Sequence[Route]) -> Iterable[tuple[str, str]]:
        lit = (name for name, road in layout.level_crossings.items() if road.lights)
        return ((LevelCrossingContacts(name).open, f"Road warning at {name}") for name in lit)

    def hand_written_lamps(self, plan: Layout, network: Network, field: Network) -> Iterator[Indication]:
        for own in _crossings(plan):
            if own.down in network.inputs:
                yield IndicationsOf(self.key, own.prefix).word("state", {"closed": own.down}, "open")

    def beside_track(self, plan: Layout) -> Iterable[tuple[str, str, str]]:
        return (
            (r.name, r.description, LevelCrossingContacts(r.name).open) for r in plan.level_crossings.values()
        )

    def field_groups(self, layout: Layout) -> Iterable[tuple[str, str]]:
        for name, road in layout.level_crossings.items():
            yield "field-barriers", name
            yield from [("field-barriers-up", name)] * road.up_proving
            yield from [("field-obstacle-detector", name)] * road.obstacle

    def field_faults(self, plan: Layout, inputs: Collection[str]) -> Iterable[FieldFault]:
        for own in _crossings(plan):
            yield FieldFault(own.prefix, "barriers", [own.down])
            yield FieldFault(own.prefix, "false “down”", [own.down], True, ("Give a {}", "End the {}"))
            yield FieldFault(
                own.prefix, "obstacle", [own.unobstructed], False, ("Place an {}", "Remove the {}")
            )

    def feedback(self, layout: Layout, network: Network) -> Mapping[str, tuple[str, bool]]:
        answers = {own.down: (own.open, False) for own in _crossings(layout)}
        return answers | {own.up: (own.open, True) for own in _crossings(layout) if own.up in network.inputs}

    def enabling_buttons(self, layout: Layout) -> Iterable[str]:
        return (own.lower for own in _crossings(layout))


def _crossings(plan: Layout) -> Iterator[LevelCrossingContacts]:
    return map(LevelCrossingContacts, plan.level_crossings)
