"""All that the page needs to know of a station and that does not change while it runs."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

from stallverk.circuits import Element, Relay
from stallverk.drawing import as_text, draw_plan
from stallverk.explain import subjects
from stallverk.layout import Layout
from stallverk.signalling import ELEMENT_KINDS, STATION_CONTACTS, RouteContacts
from stallverk.signalling.route.lamps import strokes_of
from stallverk.signalling.selection.contacts import is_selection_button
from stallverk.station import Station
from stallverk.system.units import SECOND

from ..commands import button_commands
from ..emergency import LATEST_CONFIRMATION, SOONEST_CONFIRMATION, overrides

# Shorter timers are over before anyone could read them.
_SHORTEST_COUNTDOWN = 5 * SECOND

Json = dict[str, Any]


def describe_station(station: Station, wired: Mapping[str, str]) -> Json:
    plan, askable = station.plan, subjects(station)
    return {
        "name": station.name,
        "description": station.description,
        "plan": as_text(draw_plan(plan)) if plan else "",
        "generated": station.layout is not None,
        "elements": list(_elements(plan, {kind: set(names) for kind, names in askable.items()}))
        if plan
        else [],
        "routes": [
            {
                "name": route.name,
                "kind": route.kind,
                "from": route.start.name,
                "to": route.to,
                "toKind": "signal" if route.end_signal else "end",
                "normal": route.is_normal,
                "legs": [name for leg in route.path for name in strokes_of(leg)],
                "release": _release_time(station, route.name),
            }
            for route in station.routes
        ],
        "controls": _controls(station),
        "buttons": {kind.key: [b._asdict() for b in kind.buttons] for kind in ELEMENT_KINDS if kind.buttons},
        "emergency": _emergency_commands(station),
        "confirmation": {"soonest": SOONEST_CONFIRMATION, "latest": LATEST_CONFIRMATION},
        "faults": _faults(station),
        "allStop": STATION_CONTACTS.stop,
        "desk": _desk(station, wired),
        "countdowns": dict(_countdowns(station)),
        "wired": [name for name in station.network.switches if name in wired],
        "inputs": list(station.network.inputs),
        "machines": station.equipment.points,
        "entries": list(plan.line_ends) if plan else [],
    }


def _release_time(station: Station, route: str) -> float:
    timer = station.network.relay_of.get(RouteContacts(route).expired)
    return timer.pick_delay / SECOND if timer else 0


def _emergency_commands(station: Station) -> dict[str, str]:
    """By button, what it overrides."""
    network, commands = station.network, button_commands(station)
    return {button: overrides(network, commands[button], "\n\n") for button in network.emergency_buttons}


def _controls(station: Station) -> Json:
    """By `kind/name`, the full names of an element's buttons and switches."""
    kinds = {kind.folder: kind for kind in ELEMENT_KINDS}
    controls: defaultdict[str, Json] = defaultdict(dict)
    for command in station.commands:
        folder, _, name = command.element.partition("/")
        if (kind := kinds[folder]).key:
            controls[f"{kind.key}/{name}"][kind.commands[command.name].control] = command.control
    return controls


def _faults(station: Station) -> Json:
    """By `kind/name`, the parts of an element that can fail in the simulated field."""
    known = station.network.inputs
    faults: defaultdict[str, list[Json]] = defaultdict(list)
    for kind in ELEMENT_KINDS:
        for fault in kind.field_faults(station.plan, known) if station.plan else ():
            if inputs := [name for name in fault.inputs if name in known]:
                labels = [label.format(fault.part) for label in fault.labels]
                faults[f"{kind.key}/{fault.element}"].append(
                    {"inputs": inputs, "held": fault.held_at, "labels": labels}
                )
    return faults


def _elements(plan: Layout, askable: Mapping[str, set[str]]) -> Iterator[Json]:
    def element(kind: str, name: str, description: str, **more: object) -> Json:
        return {"kind": kind, "name": name, "description": description, **more}

    for name, signal in plan.signals.items():
        why = ["signal", name] if name in askable["signal"] else None
        yield element("signal", name, signal.description, type=signal.kind, why=why)
    for name, piece in plan.pieces.items():
        why = ["point", name] if name in askable["point"] else ["section", piece.section]
        facts = {"type": piece.kind, "section": piece.section, "hand": piece.by_hand, "length": piece.length}
        yield element("point" if piece.moves else "track", name, piece.description, why=why, **facts)
    for kind in ELEMENT_KINDS:
        for name, description, relay in kind.beside_track(plan):
            why = ["contact", relay] if relay in askable["contact"] else None
            yield element(kind.key, name, description, noun=kind.noun or kind.key, why=why)
    for name, end in plan.ends.items():
        if isinstance(beyond := plan.joins[end], str):
            yield element("end", name, "", type=beyond)


def _desk(station: Station, wired: Mapping[str, str]) -> list[Json]:
    """The buttons, keys and lamps that are not worked on the plan, grouped by the prefix of their names."""
    network, layout = station.network, station.layout
    # A station's own button may have the name of an emergency command.
    commands = (c for c in station.commands if not c.precaution or network.buttons[c.control].emergency)
    on_plan = {command.control for command in commands} - {STATION_CONTACTS.unattended}
    lamps: list[Element] = [relay for relay in network.relays if relay.lamp]
    if layout:
        lamps = [relay for relay in lamps if relay.name.partition(".")[0] not in layout.signals]
        if layout.rules.selection:
            on_plan.update(filter(is_selection_button, network.buttons))
    elif not lamps:
        lamps = [network.relay_of[name] for name in network.outputs]

    groups: defaultdict[str, list[Json]] = defaultdict(list)
    for kind, elements in (
        ("lamp", lamps),
        ("button", network.buttons.values()),
        ("key", network.switches.values()),
    ):
        for element in elements:
            for contact in element.contacts if isinstance(element, Relay) else [element.name]:
                if contact not in on_plan:
                    prefix, _, label = contact.partition(".")
                    groups[prefix if label else ""].append(
                        {
                            "kind": kind,
                            "contact": contact,
                            "label": label or contact,
                            "description": element.description or element.up,
                            "colour": (element.lamp or "white") if isinstance(element, Relay) else "",
                            "wired": kind == "key" and contact in wired,
                        }
                    )
    return [
        {"name": name, "items": items} for name, items in sorted(groups.items(), key=lambda g: g[0] != "")
    ]


def _countdowns(station: Station) -> Iterator[tuple[str, Json]]:
    """The timers that a signaller waits for. A layout's others, such as a motor's, only supervise."""
    labels: dict[str, str] = {}
    layout = station.layout
    supervising: list[str] = []
    if layout:
        for kind in ELEMENT_KINDS:
            labels.update(kind.countdowns(layout, station.routes))
            supervising += [*kind.supervising, *(c.name for c in kind.contacts[0].listed() if c.supervises)]
    endings = tuple(f".{name}" for name in supervising)
    # An emergency release also cancels the route, so both of its timers run.
    yields_to = {own.expired: own.forced for own in (RouteContacts(route.name) for route in station.routes)}
    for relay in station.network.relays:
        delay = max(relay.pick_delay, relay.drop_delay)
        if relay.name in labels or (delay >= _SHORTEST_COUNTDOWN and not relay.name.endswith(endings)):
            label = labels.get(relay.name) or relay.description or relay.name
            yield (
                relay.name,
                {"label": label, "seconds": delay / SECOND, "yieldsTo": yields_to.get(relay.name)},
            )
