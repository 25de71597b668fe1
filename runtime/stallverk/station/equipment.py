"""The description of a station's simulated field. None of it is part of the interlocking.

Tracks, point machines and signals come from the layout or plan, under their usual names. All other
equipment is a small relay network of its own: its contacts are the station's outputs, and a relay
that has the name of an input drives that input.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from stallverk.circuits import Compiler, Network
from stallverk.circuits.syntax import RELAYS, Circuits, ElementSpec, Group, RelaySpec
from stallverk.documents import Place, Problems, Text
from stallverk.documents.shapes import DURATION, Record, key
from stallverk.layout import Layout
from stallverk.signalling import PointContacts, SectionContacts, SignalContacts
from stallverk.system.units import SECOND


@dataclass(kw_only=True)
class FieldSpec(Record):
    throw_time: int = key(DURATION, "How long a simulated point machine takes.", 3 * SECOND)
    relays: dict[Text, RelaySpec] = key(
        RELAYS, "Simulated equipment, as relays that drive inputs.", factory=dict
    )


@dataclass(frozen=True)
class Equipment:
    """What a station's simulated field consists of.

    Without a layout or plan, sections and points are recognised by their inputs' names.
    """

    sections: tuple[str, ...]
    points: tuple[str, ...]
    throw_time: int
    network: Network


def describe_equipment(
    spec: FieldSpec,
    station: Network,
    plan: Layout | None,
    standard: list[tuple[str, str]],
    groups: Mapping[str, Group],
    problems: Problems,
) -> Equipment:
    sections = tuple(
        dict.fromkeys([*(plan.sections if plan else ()), *SectionContacts.clear.owners(station.inputs)])
    )
    points = tuple(
        dict.fromkeys([*(plan.points if plan else ()), *PointContacts.at_plus.owners(station.inputs)])
    )
    contacts = [*station.outputs, *(SectionContacts(name).clear for name in sections)]
    contacts += [c for point in map(PointContacts, points) for c in (point.at_plus, point.at_minus)]

    place: Place = spec.place
    given = {
        Text.at(name, place): ElementSpec(place=place, places={})
        for name in contacts
        if name not in spec.relays
    }
    compiler = Compiler(groups, station.scan, problems)
    for group, prefix in standard:
        compiler.wire(group, prefix, "", {}, place)
    compiler.write(Circuits(place=place, places={}, switches=given, relays=spec.relays))
    read = [*station.inputs, *station.buttons, *station.switches]
    read += [
        c for point in map(PointContacts, points) for c in (point.to_plus, point.to_minus, point.unlocked)
    ]
    read += [aspect for name in (plan.signals if plan else ()) for aspect in SignalContacts(name).passable]
    return Equipment(sections, points, spec.throw_time, compiler.finish(also_read=read))
