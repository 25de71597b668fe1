"""A Modbus RTU device on a serial line, as an I/O map describes it."""

from __future__ import annotations

import os
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from stallverk.documents import BadValue, Problems, Text, format_duration
from stallverk.documents.shapes import Scalar, choice, integer, key
from stallverk.system.units import MILLISECOND, SECOND

from ..protocol import FieldProtocol, Skeleton
from ..wiring import Device
from .addresses import parse_address
from .device import WATCHDOG_ADVICE, ModbusDevice, ModbusSpec, free_address
from .free_addresses import overlap

_STANDARD_BAUD = 19200
# At the standard speed or above. It is longer in proportion on a slower line.
_DEFAULT_STALE_AFTER = 500 * MILLISECOND
# The standard's least silence between two frames, however quick the line is.
_SHORTEST_GAP = 1_750_000
# A round of the line, a lost frame and a dead unit must all fit in `stale_after`.
_ROUNDS_IN_STALE_AFTER = 2


class SerialLine(NamedTuple):
    port: str
    baud: int
    parity: str
    stop_bits: int
    #: Whether the adapter hears its own frames, or None to find it out.
    echo: bool | None

    def time_of(self, characters: int) -> int:
        return characters * (9 + (self.parity != "none") + self.stop_bits) * SECOND // self.baud

    @property
    def gap(self) -> int:
        """The silence that ends a frame: three and a half characters."""
        return max(self.time_of(7) // 2, _SHORTEST_GAP)


@dataclass(frozen=True, kw_only=True, eq=False)
class ModbusRtuDevice(ModbusDevice):
    line: SerialLine

    @cached_property
    def bus(self) -> str:
        """The port with symbolic links followed, so that all its names are one line."""
        return os.path.realpath(self.line.port)

    @property
    def bus_names(self) -> tuple[str, ...]:
        """The port as written too, since a symbolic link leads nowhere while the adapter is unplugged."""
        return tuple({self.line.port: None, self.bus: None})

    @property
    def endpoint(self) -> str:
        return f"{self.line.port} unit {self.unit}"

    def time_of(self, characters: int) -> int:
        return self.line.time_of(characters)


def _port(text: Text) -> Text:
    if not text or text.isdecimal() or "\0" in text:
        raise BadValue(f"bad serial port '{text}'", "write its path, such as /dev/ttyUSB0")
    return text


@dataclass(kw_only=True)
class ModbusRtuSpec(ModbusSpec):
    port: Text = key(Scalar("a serial port", _port), "The path of the serial port, such as /dev/ttyUSB0.")
    baud: int = key(integer(300, 4_000_000), "The speed of the line.", _STANDARD_BAUD)
    parity: str = key(choice("even", "odd", "none"), "The parity of the line.", "even")
    stop_bits: int = key(integer(1, 2), "The stop bits of the line.", 1)

    def device(self, name: Text, scan: int, problems: Problems) -> ModbusRtuDevice:
        port = os.path.normpath(Path(self.place.source.name).absolute().parent / self.port)
        line = SerialLine(port, self.baud, self.parity, self.stop_bits, self.echo)
        default = max(_DEFAULT_STALE_AFTER * -(-_STANDARD_BAUD // self.baud), 3 * scan)
        spec = replace(self, stale_after=default) if self.stale_after is None else self
        device = ModbusRtuDevice(**spec.modbus_fields(name, scan, problems), is_rtu=True, line=line)
        self.check(device, name, problems)
        return device


def check_serial_lines(devices: Iterable[Device[Any]], _network: object, problems: Problems) -> None:
    """Check that the entries on one port agree about the line, and that it is quick enough for them."""
    lines: dict[str, list[ModbusRtuDevice]] = {}
    for device in devices:
        if isinstance(device, ModbusRtuDevice):
            lines.setdefault(device.bus, []).append(device)
    for first, *others in lines.values():
        for device in others:
            for setting, ours, theirs in list(zip(SerialLine._fields, device.line, first.line, strict=True))[
                1:
            ]:
                if ours != theirs:
                    message = f"{device.name} is on the line of {first.name}, but has another '{setting}'"
                    problems.error(device.place, message, "the entries on one port must say the same of it")
        needed = sum(map(_shortest_round, (first, *others))) // MILLISECOND * MILLISECOND
        strictest = min((first, *others), key=lambda device: device.stale_after)
        if _ROUNDS_IN_STALE_AFTER * needed > strictest.stale_after:
            problems.warn(
                strictest.place,
                f"a round of {first.line.port} takes at least {format_duration(needed)}, "
                f"which is over half the stale_after of {strictest.name}",
                "raise stale_after or baud, or wire neighbouring addresses so that fewer requests are needed",
            )


def _shortest_round(device: ModbusRtuDevice) -> int:
    from .blocks import plan_reads, plan_writes
    from .framing import RTU_OVERHEAD, answer_length

    reads = plan_reads([*device.read, *device.read_back_wires], device.limits)
    writes = plan_writes(device.written, device.limits, device.mask_write)
    return sum(
        device.time_of(len(request) + answer_length(request) + 2 * RTU_OVERHEAD)
        + device.line.gap
        + max(device.line.gap, device.pause)
        for request in (*(block.request for block in reads), *(block.request for block in writes))
    )


_PORT = "port: line.tty    # the simulated field makes this; an adapter is under /dev/serial/by-id"
_KEYS = (_PORT, "baud: 19200", "parity: even", "unit: 1", *WATCHDOG_ADVICE)
MODBUS_RTU = FieldProtocol(
    "modbus-rtu",
    ModbusRtuSpec,
    __package__,
    Skeleton(_KEYS, "discrete {number}", "coil {number}"),
    check_serial_lines,
    parse_address=parse_address,
    overlap=overlap,
    free_address=free_address,
)
