"""The facts about the circuits that a user has written, and about inputs, outputs and their wires."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import fields
from typing import Any

from stallverk.circuits import Formula, Network, Relay
from stallverk.circuits.syntax import Group, RelaySpec
from stallverk.documents import format_duration
from stallverk.field import IoMap
from stallverk.field.modbus.device import ModbusDevice
from stallverk.field.modbus.serial_line import ModbusRtuDevice
from stallverk.field.wiring import Device
from stallverk.signalling import standard_groups

from .facts import Fact, Facts, circuit_text, yes
from .version import StationPart, is_built_in

_FEEDS = {"plain": ("coil",), "latching": ("pick", "drop"), "three-position": ("plus", "minus")}
_TEXTS = ("description", "up", "down", "title")
_DURATIONS = ("stale_after", "timeout", "pause", "connect_delay", "interval")


def _duration(nanoseconds: int) -> str:
    return format_duration(nanoseconds) if nanoseconds else ""


def relay_facts(relay: Relay) -> dict[str, Fact]:
    """What decides a relay's state."""
    return {
        **dict(zip(_FEEDS[relay.kind], map(circuit_text, relay.feeds), strict=True)),
        "pick_delay": _duration(relay.pick_delay),
        "drop_delay": _duration(relay.drop_delay),
        "initial": yes(relay.initial),
    }


def circuit_facts(parts: Sequence[StationPart]) -> Facts:
    facts: Facts = {}
    for part in parts:
        prefix, network, equipment = part.prefix, part.station.network, part.station.equipment
        facts["scan", prefix[:-1]] = {"period": format_duration(network.scan)}
        for name, formula in part.file.conditions.items():
            facts["condition on", prefix + name] = {"circuit": circuit_text(formula.expr)}
        for relay in (relay for relay in network.relays if part.is_written(relay.name)):
            facts["relay", prefix + relay.name] = relay_facts(relay) | {
                "lamp": relay.lamp,
                "notice": relay.notice,
                "carry_over": "" if relay.carry_over else "false",
            }
        for noun, claims in (("invariant", network.invariants), ("assumption", network.assumptions)):
            for claim in (claim for claim in claims if not is_built_in(claim)):
                facts[noun, f"'{prefix}{claim.name}'"] = {"circuit": circuit_text(claim.expr)}
        for declared in part.station.declarations:
            facts["weakness" if declared.is_weakness else "operating rule", f"'{prefix}{declared.name}'"] = {
                "assume": circuit_text(declared.assumption),
                "stops": frozenset(
                    f"{end.piece}.{end.side} {circuit_text(on)}" for end, on in declared.stops.items()
                ),
                "properties": frozenset(map(str, declared.properties)),
            }
        for title, group in standard_groups().items() if part.is_generated else ():
            facts["standard group", prefix + title] = _group_facts(part.groups.get(title, group), group)
        facts["simulated field", prefix[:-1]] = {"throw_time": format_duration(equipment.throw_time)}
        for relay in (relay for relay in equipment.network.relays if not is_built_in(relay)):
            facts["simulated relay", prefix + relay.name] = relay_facts(relay)
    return facts


def _group_facts(group: Group, standard: Group) -> dict[str, Fact]:
    facts: dict[str, Fact] = {"version": "standard" if group is standard else "the station's own"}
    for key in ("inputs", "buttons", "switches", "outputs"):
        facts[key] = frozenset(getattr(group, key))
    facts |= {f"default of {name}": spec.default or "" for name, spec in group.parameters.items()}
    for name, spec in group.relays.items():
        for key in (f.name for f in fields(RelaySpec) if f.metadata and f.name not in _TEXTS):
            value = getattr(spec, key)
            if isinstance(value, dict):
                value = ", ".join(sorted(f"{parameter}: {text}" for parameter, text in value.items()))
            text = circuit_text(value.expr) if isinstance(value, Formula) else str(value or "")
            facts[f"{key.rstrip('_')} of {name}"] = yes(value) if isinstance(value, bool) else text
    return facts


def terminal_facts(network: Network) -> Facts:
    kinds = {
        "input": network.inputs,
        "output": network.outputs,
        "button": network.buttons,
        "switch": network.switches,
    }
    return {(noun, name): {} for noun, names in kinds.items() for name in names}


def wiring_facts(io_map: IoMap | None) -> Facts:
    facts: Facts = {}
    for device in io_map.devices if io_map else ():
        facts["device", device.name] = _device_facts(device)
        for wire in (*device.inputs, *device.outputs):
            facts["wire", wire.name] = {
                "at": f"{device.name} {wire.address}",
                "invert": yes(wire.invert),
                "safe": yes(wire.safe),
                "debounce": _duration(wire.debounce),
                "complement": str(wire.complement.address) if wire.complement else "",
                "discrepancy": _duration(wire.discrepancy) if wire.complement else "",
            }
    return facts


def _device_facts(device: Device[Any]) -> dict[str, Fact]:
    """Its settings. A log-in is left out, since it holds secrets."""
    facts: dict[str, Fact] = {"protocol": device.protocol, "at": device.endpoint}
    for name in (
        f.name for f in fields(device) if f.name not in ("name", "description", "host", "port", "unit")
    ):
        value = getattr(device, name)
        if name in _DURATIONS:
            facts[name] = _duration(value)
        elif isinstance(value, bool) and name != "is_timeout_stated":
            facts[name] = yes(value)
        elif type(value) in (int, str, frozenset):
            facts[name] = value if isinstance(value, frozenset) else str(value or "")
    if beat := device.heartbeat:
        every, timeout = _duration(beat.every), _duration(beat.timeout)
        facts["heartbeat"] = f"{beat.wire.address} every {every}, timeout {timeout}"
    if isinstance(device, ModbusDevice) and device.watchdog:
        facts["watchdog"] = f"{device.watchdog.name} {_duration(device.watchdog.time)}".strip()
    if isinstance(device, ModbusRtuDevice):
        facts["line"] = (
            f"{device.line.baud} baud, parity {device.line.parity}, stop bits {device.line.stop_bits}"
        )
    return facts
