"""The indications and commands of a route."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from stallverk.circuits import all_of, any_of, negate
from stallverk.layout import Layout, Route

from ..commands import CommandRule
from ..context import WiringContext
from ..indications import Indication, IndicationsOf
from ..kind import (
    Attribute,
    ElementKind,
    Enumeration,
    PanelButton,
    PanelElement,
    SafeState,
    constant,
    same_words,
)
from ..meanings import Meaning
from ..selection.contacts import SelectionContacts
from ..selection.element import SELECTED
from .contacts import OverlapWayContacts, RouteContacts, RouteStepContacts
from .lamps import emergency_lamps, entrance_lamps, track_bands
from .meanings import route_meanings
from .overlaps import wire_overlap, wire_swings
from .proving import wire_proving
from .release import RouteRelease, wire_arrivals
from .requests import wire_queues, wire_request

_STATE = Enumeration("RouteState", ("free", "stored", "setting", "locked", "releasing", "cancelling"))


class RouteKind(ElementKind):
    contacts = (RouteContacts, RouteStepContacts, OverlapWayContacts)
    key = "route"
    folder, folder_description = "Routes", "The routes."
    type_name, type_description = "RouteType", "A route."
    attributes = {
        "Kind": constant("train or shunt."),
        "From": constant("The signal at its start."),
        "To": constant("The signal or the end of track where it ends."),
        "State": Attribute("How far it is set or released.", _STATE),
        "Available": Attribute("It could be set now."),
        "Stored": Attribute("It will be set as soon as it can."),
        "FlankMissing": Attribute("It is set, but a flank is not protected."),
        "ReleaseIn": Attribute("Seconds until a cancelled route is released, or else 0.", int),
        "Selected": SELECTED,
        "EmergencyReleaseIn": Attribute("Seconds until an emergency release frees it, or else 0.", int),
        "OnSight": Attribute("It is locked and detected for a train that is talked past its signal."),
    }
    safe_state = SafeState.of(
        "SafeState", "RouteSafeState", " ".join(_STATE.words), *same_words("state", _STATE.words)
    )
    commands = {
        "Set": CommandRule("set", "Set it now, or clear its signal again.", "granted or renewed", "refused"),
        "Store": CommandRule(
            "store", "Set it as soon as possible.", "granted or stored", waiting="waiting", stored="stored"
        ),
        "Release": CommandRule(
            "release",
            "Release all of it after a time, whatever the track shows.",
            "releasing",
            "release_refused",
            precaution="Its points can then be thrown, even ahead of a train. Make sure that every train "
            "in it or approaching it stands still, and that its driver knows not to move. If the signal's "
            "device is lost, make sure that the signal is dark or covered.",
        ),
        "EmergencyLock": CommandRule(
            "emergency_lock",
            "Lock it, with no proceed aspect, over occupied sections.",
            "on_sight",
            "refused",
            precaution="Make sure that no vehicle is in the route, its overlap or its flanks, wherever they "
            "do not show clear. Talk the train past its signal, to run on sight, only when the "
            "route is shown locked and detected for that.",
        ),
    }
    buttons = (
        PanelButton("Lock on sight", "emergency_lock", disabled={"state": ["releasing", "cancelling"]}),
        PanelButton("Release", "release", disabled={"state": ["free", "stored"], "emergency": ["release"]}),
    )

    def wire(self, context: WiringContext) -> None:
        for route in context.routes:
            wire_request(context, route)
            RouteRelease(context, route).wire()
            wire_proving(context, route)
        wire_queues(context)
        for overlap in context.overlaps:
            wire_overlap(context, overlap)
        wire_swings(context)
        wire_arrivals(context)

    def meanings(self, context: WiringContext) -> Iterator[Meaning]:
        return route_meanings(context)

    def elements(self, layout: Layout, routes: Sequence[Route]) -> Iterator[PanelElement]:
        for route in routes:
            description = f"{route.kind} route from {route.start.name} to {route.to}"
            constants = {"Kind": route.kind, "From": route.start.name, "To": route.to}
            own = RouteContacts(route.name)
            timers = {"ReleaseIn": own.expired, "EmergencyReleaseIn": own.forced}
            yield PanelElement(route.name, description, constants, timers)

    def indications(self, layout: Layout, routes: Sequence[Route]) -> Iterator[Indication]:
        for route in routes:
            own, show = RouteContacts(route.name), IndicationsOf(self.folder, route.name)
            entered = any_of([negate(own.intact), own.at(route.sections[0]).reached])
            state = {
                "cancelling": own.cancelling,
                "releasing": all_of([own.busy, entered]),
                "locked": all_of([own.busy, any_of([own.safe, own.cleared])]),
                "setting": own.busy,
                "stored": own.stored,
            }
            yield show.word("State", state, "free")
            yield show.flag("Available", own.possible)
            yield show.flag("Stored", own.stored)
            yield show.flag("FlankMissing", all_of([own.intact, negate(own.flank_protected)]))
            yield show.flag("OnSight", own.may_talk_past)
            if layout.rules.selection and route.is_normal:
                yield show.flag("Selected", SelectionContacts(route.name).selected)

    def lamps(self, layout: Layout, routes: Sequence[Route]) -> Iterator[Indication]:
        yield from super().lamps(layout, routes)
        yield from track_bands(layout, routes)
        yield from entrance_lamps(layout, routes)
        yield from emergency_lamps(routes)

    def countdowns(self, layout: Layout, routes: Sequence[Route]) -> Iterator[tuple[str, str]]:
        yield from super().countdowns(layout, routes)
        for route in routes:
            yield f"{route.sections[-1]}.{route.to}.arrival.halted", f"Train stopping at {route.to}"
