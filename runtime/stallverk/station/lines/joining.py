"""A line as one station: each member's own network under its prefix, and the links between them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from stallverk.circuits import valid
from stallverk.documents import Problems
from stallverk.signalling import Meaning
from stallverk.signalling.line_block.contacts import WIRES, LineBlockContacts

from ..equipment import Equipment
from ..model import Station
from ..provenance import digest_of
from .claims import block_claims
from .faults import link_into, power_cut, timers_of_link, with_power_supply
from .members import Facing, Member, Side
from .prefixing import joined_plan, merged, network_of
from .syntax import LineSpec


@dataclass(frozen=True, eq=False)
class Line(Station):
    """Several stations as one. To the rest of the program it is a hand-written station with a plan."""

    members: tuple[Member, ...]
    facing: Facing
    separate: bool

    @property
    def counted(self) -> frozenset[str]:
        return frozenset(relay for side in self.facing for relay in timers_of_link(side))

    @property
    def meanings(self) -> tuple[Meaning, ...]:
        return tuple(each.renamed(one.named) for one in self.members for each in one.station.meanings)

    @property
    def route_names(self) -> list[str]:
        return [member.named(name) for member in self.members for name in member.station.route_names]


def join_stations(
    name: str,
    description: str,
    path: Path,
    spec: LineSpec,
    members: Sequence[Member],
    facing: Facing,
    problems: Problems,
) -> Line:
    scan = members[0].station.network.scan
    joined = {side.name: side for side in facing}
    sides = [
        joined.get(member.named(block.name)) or Side(member, block)
        for member in members
        for block in member.plan.line_blocks.values()
    ]
    added = [*(link_into(side, facing.get(side), scan) for side in sides), block_claims(facing, scan)]
    own = [with_power_supply(member, network_of(member, member.station.network)) for member in members]
    network = merged([*added, *own])
    wires = {
        c
        for side in sides
        for wire in WIRES
        for c in (side.contacts.received(wire), side.contacts.sent(wire))
    }
    receiving = {LineBlockContacts(side).arrival for side in spec.receiving}
    network = replace(
        network,
        inputs={name: element for name, element in network.inputs.items() if name not in wires},
        outputs={name: element for name, element in network.outputs.items() if name not in wires},
        relays=tuple(replace(r, initial=True) if r.name in receiving else r for r in network.relays),
    )
    _check_names(members, set(merged(added).contacts) - wires - set(map(valid, wires)), problems)
    parts = [(member, member.station.equipment) for member in members]
    equipment = Equipment(
        tuple(member.named(section) for member, part in parts for section in part.sections),
        tuple(member.named(point) for member, part in parts for point in part.points),
        max(part.throw_time for _, part in parts),
        merged([network_of(member, part.network) for member, part in parts]),
    )
    warnings = tuple(problem for problem in problems if problem.is_warning)
    plan = joined_plan(members, facing)
    return Line(
        name,
        description,
        path,
        network,
        warnings,
        None,
        plan,
        (),
        equipment,
        tuple(members),
        facing,
        spec.separate,
        source=digest_of([spec.place.source.text, *(member.station.source for member in members)]),
    )


def _check_names(members: Sequence[Member], added: set[str], problems: Problems) -> None:
    for member in members:
        for name in map(member.named, member.station.network.contacts):
            if name in added or name == power_cut(member):
                hint = f"give it another name in {member.station.path.name}"
                problems.error(member.name.place, f"the line needs the name '{name}' for itself", hint)
