"""All that the page needs to know of a station and that does not change while it runs."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

from stallverk.circuits import Element, Relay
from stallverk.drawing import as_text, draw_plan
from stallverk.layout import LINE, Layout
from stallverk.station import Station
from stallverk.station.questions import subjects
from stallverk.system.units import SECOND

from ..commands import layout_commands
from .lamps import strokes_of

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
        "desk": _desk(station, wired),
        "countdowns": dict(_countdowns(station)),
        "wired": [name for name in station.network.switches if name in wired],
        "inputs": list(station.network.inputs),
        "machines": station.equipment.points,
        "entries": [name for name, end in plan.ends.items() if plan.links[end] == LINE] if plan else [],
    }


def _release_time(station: Station, route: str) -> float:
    return station.network.relay_of[f"{route}.expired"].pick_delay / SECOND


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
    for kind, table, relay in (("road", plan.level_crossings, "open"), ("area", plan.areas, "possible")):
        for name, thing in table.items():
            why = ["contact", f"{name}.{relay}"] if f"{name}.{relay}" in askable["contact"] else None
            yield element(kind, name, thing.description, why=why)
    for name, end in plan.ends.items():
        if isinstance(beyond := plan.links[end], str):
            yield element("end", name, "", type=beyond)


def _desk(station: Station, wired: Mapping[str, str]) -> list[Json]:
    """The buttons, keys and lamps that are not worked on the plan, grouped by the prefix of their names."""
    network, layout = station.network, station.layout
    on_plan = {command.control for command in layout_commands(station)} - {"station.unattended"}
    lamps: list[Element] = [relay for relay in network.relays if relay.lamp]
    if layout:
        lamps = [relay for relay in lamps if relay.name.partition(".")[0] not in layout.signals]
        if layout.rules.selection:
            on_plan.update(n for n in network.buttons if n.startswith("execute.") or n.endswith(".select"))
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
    """The timers that a signaller waits for. A layout's others, such as a motor's, only guard."""
    labels, layout = {}, station.layout
    if layout:
        labels["station.started"] = "Start-up lock"
        for route in station.routes:
            labels[f"{route.name}.expired"] = f"Release of {route.name}"
            labels[f"{route.name}.stopped"] = f"Overlap of {route.name}"
        labels |= {f"{name}.taken_back": f"Taking back {name}" for name in layout.points}
        labels |= {f"{name}.returned": f"Taking back {name}" for name in layout.areas}
    for relay in station.network.relays:
        delay = max(relay.pick_delay, relay.drop_delay)
        is_guard = layout and relay.name.endswith((".timed_out", ".vacated"))
        if relay.name in labels or (delay >= _SHORTEST_COUNTDOWN and not is_guard):
            label = labels.get(relay.name) or relay.description or relay.name
            yield relay.name, {"label": label, "seconds": delay / SECOND}
