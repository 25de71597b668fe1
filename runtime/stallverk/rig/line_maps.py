"""I/O maps for the stations of a line on one machine: one simulated field, and a link for each join."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import yaml

from stallverk.documents import format_duration
from stallverk.signalling.line_block.contacts import WIRES, LineBlockContacts
from stallverk.station import Line
from stallverk.station.lines import Member, Side

_HOST = "127.0.0.1"


@dataclass(frozen=True)
class LineMaps:
    """The field has one port, with a unit for each station. Each line block listens on a port of its own."""

    line: Line
    field_port: int
    link_ports: Mapping[str, int]

    @classmethod
    def on(cls, line: Line, ports: Iterator[int]) -> LineMaps:
        return cls(line, next(ports), {side.name: next(ports) for side in line.facing})

    def of_field(self) -> str:
        """For the joined line: what `stallverk field` serves."""
        return _text({str(m.name): self._unit(m, m.named("")) for m in self.line.members})

    def of_station(self, member: Member) -> str:
        links = {
            side.block.name: self._link(side, far)
            for side, far in self.line.facing.items()
            if side.member is member
        }
        return _text({"field": self._unit(member, ""), **links})

    def _unit(self, member: Member, prefix: str) -> dict[str, Any]:
        network, joined = member.station.network, self.line.network

        def at_field(names: Iterable[str], table: Mapping[str, object]) -> Iterator[tuple[int, str]]:
            return enumerate(name for name in names if member.named(name) in table)

        return {
            "protocol": "modbus-tcp",
            "host": _HOST,
            "port": self.field_port,
            "unit": self.line.members.index(member) + 1,
            "stale_after": format_duration(max(block.link_age for block in member.plan.line_blocks.values())),
            "watchdog": {"profile": "generic", "fed_by": "writes"},
            "inputs": {prefix + name: f"discrete {n}" for n, name in at_field(network.inputs, joined.inputs)},
            "outputs": {
                prefix + name: {"at": f"coil {n}", "safe": True}
                if network.relay_of[name].is_safe_up
                else f"coil {n}"
                for n, name in at_field(network.outputs, joined.outputs)
            },
        }

    def _link(self, side: Side, far: Side) -> dict[str, Any]:
        return {
            "protocol": "link",
            "identity": side.name,
            "listen_port": self.link_ports[side.name],
            "peer": far.name,
            "host": _HOST,
            "port": self.link_ports[far.name],
            "stale_after": format_duration(side.block.link_age),
            "inputs": {LineBlockContacts(side.block.name).received(wire): wire for wire in WIRES},
            "outputs": {LineBlockContacts(side.block.name).sent(wire): wire for wire in WIRES},
        }


def _text(devices: Mapping[str, object]) -> str:
    return yaml.safe_dump({"format": 1, "devices": devices}, sort_keys=False, allow_unicode=True)
