"""A Modbus device, as an I/O map describes it: what all have, and what one on TCP adds."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from stallverk.documents import BadValue, Problems, Text, format_duration
from stallverk.documents.shapes import BOOLEAN, DURATION, RecordOf, Scalar, choice, integer, key
from stallverk.system.sockets import format_socket
from stallverk.system.units import MILLISECOND, SECOND

from ..protocol import AddressRequest, FieldProtocol, Skeleton
from ..resolver import parse_host
from ..wiring import Device, DeviceSpec, Wire
from .addresses import Address, Area, parse_address
from .free_addresses import next_address, overlap
from .notation import warn_of_mixed_notation
from .profile import Watchdog, WatchdogSpec

# A request that is never answered holds up the next, and a device must be back within a second.
_LONGEST_DEFAULT_TIMEOUT = 750 * MILLISECOND
_LONGEST_CONNECT_DELAY = 30 * SECOND


@dataclass(frozen=True, slots=True)
class Limits:
    """The most that one request may carry, and the widest gap that a read may span."""

    read_bits: int = 2000
    read_registers: int = 125
    write_bits: int = 1968
    write_registers: int = 123
    gap: int = 32


@dataclass(frozen=True, kw_only=True, eq=False)
class ModbusDevice(Device[Address]):
    unit: int
    timeout: int
    is_timeout_stated: bool = False
    pause: int = 0
    connect_delay: int = 0
    interval: int = 0
    limits: Limits
    mask_write: bool = False
    is_rtu: bool = False
    #: With RTU framing: whether we hear our own frames, or None to find it out.
    echo: bool | None = None
    watchdog: Watchdog | None = None
    read_back_offset: int = 0
    own_connection: bool = False

    @property
    def read_back_wires(self) -> list[Wire[Address]]:
        """The outputs, at the addresses where they are read back."""
        return [
            replace(wire, address=wire.address._replace(number=wire.address.number + self.read_back_offset))
            for wire in (self.outputs if self.read_back else ())
        ]

    @property
    def place_on_bus(self) -> str:
        return str(self.unit)

    def written_address(self, text: str) -> Address | None:
        with suppress(BadValue):
            return parse_address(text)
        return None

    def terminals(self, wire: Wire[Address]) -> Iterable[Hashable]:
        return wire.address.bits

    def time_of(self, characters: int) -> int:
        """How long they take on the line, where its speed is known."""
        return 0

    @property
    def silence_to_expire(self) -> int:
        return self.watchdog.time if self.watchdog and self.watchdog.is_fed_by_any_request else 0


@dataclass(frozen=True, kw_only=True, eq=False)
class ModbusTcpDevice(ModbusDevice):
    host: str
    port: int

    @property
    def socket(self) -> str:
        return format_socket(self.host, self.port)

    @property
    def bus(self) -> str:
        return format_socket("127.0.0.1" if self.host == "localhost" else self.host, self.port)

    @property
    def endpoint(self) -> str:
        return f"{self.socket} unit {self.unit}"


_MOST = Limits()


@dataclass(kw_only=True)
class ModbusSpec(DeviceSpec):
    """The keys that every Modbus device has."""

    unit: int = key(integer(0, 255), "Its unit identifier.", 1)
    timeout: int | None = key(DURATION, "How long to wait for one answer.", None)
    pause: int = key(DURATION, "The silence after each answer.", 0)
    connect_delay: int = key(DURATION, "The silence after a connection is made.", 0)
    interval: int = key(DURATION, "The least time from one round to the next.", 0)
    echo: bool | None = key(
        BOOLEAN, "With RTU frames: whether the line returns our own. It is found out.", None
    )
    max_read_bits: int = key(integer(1, _MOST.read_bits), "The most bits in a read.", _MOST.read_bits)
    max_read_registers: int = key(
        integer(1, _MOST.read_registers), "The most registers in a read.", _MOST.read_registers
    )
    max_write_bits: int = key(
        integer(1, _MOST.write_bits), "The most coils in a write; 1 selects function 5.", _MOST.write_bits
    )
    max_write_registers: int = key(
        integer(1, _MOST.write_registers),
        "The most registers in a write; 1 selects function 6.",
        _MOST.write_registers,
    )
    max_gap: int = key(integer(0, 2000), "The most unwired addresses in a row that a read spans.", _MOST.gap)
    mask_write: bool = key(BOOLEAN, "Leave the unwired bits of a register alone, with function 22.", False)
    watchdog: WatchdogSpec | None = key(
        RecordOf(WatchdogSpec, short="profile"), "What makes its outputs fall when writes stop.", None
    )
    read_back_offset: int = key(integer(0, 0xFFFF), "How far above its address an output is read back.", 0)

    def modbus_fields(self, name: Text, scan: int, problems: Problems) -> dict[str, Any]:
        """The fields of `ModbusDevice`, but for its framing."""
        shared = self.shared(name, scan, parse_address, problems)
        stale_after = shared["stale_after"]
        if self.timeout is not None and not MILLISECOND <= self.timeout <= stale_after:
            problems.error(self.place_of("timeout"), "the timeout must be from 1ms up to stale_after")
        for key_name, duration in (("interval", self.interval), ("pause", self.pause)):
            if 2 * duration > stale_after:
                hint = f"stale_after is {format_duration(stale_after)}"
                problems.error(
                    self.place_of(key_name), f"the {key_name} must be at most half of stale_after", hint
                )
        if self.connect_delay > _LONGEST_CONNECT_DELAY:
            message = f"the connect_delay must be at most {format_duration(_LONGEST_CONNECT_DELAY)}"
            problems.error(self.place_of("connect_delay"), message, "the first scan waits for it")
        most = (self.max_read_bits, self.max_read_registers, self.max_write_bits, self.max_write_registers)
        return shared | {
            "unit": self.unit,
            "timeout": self.timeout or min(stale_after, _LONGEST_DEFAULT_TIMEOUT),
            "is_timeout_stated": self.timeout is not None,
            "echo": self.echo,
            "pause": self.pause,
            "connect_delay": self.connect_delay,
            "interval": self.interval,
            "limits": Limits(*most, self.max_gap),
            "mask_write": self.mask_write,
            "watchdog": self.watchdog.watchdog(stale_after, problems) if self.watchdog else None,
            "read_back_offset": self.read_back_offset,
        }

    def check(self, device: ModbusDevice, name: Text, problems: Problems) -> None:
        if device.is_rtu and not self.unit:
            problems.error(self.place_of("unit"), "with RTU framing, unit 0 is a broadcast and never answers")
        if "echo" in self.places and not device.is_rtu:
            problems.error(self.place_of("echo"), "echo needs 'framing: rtu'")
        if "read_back_offset" in self.places and not self.read_back:
            problems.error(self.place_of("read_back_offset"), "read_back_offset needs 'read_back: true'")
        self.warn_if_unguarded(name, "give it a 'watchdog' or a 'heartbeat'", problems)
        _check_guards(device, problems)
        _check_outputs(device, problems)
        warn_of_mixed_notation(self, problems)


@dataclass(kw_only=True)
class ModbusTcpSpec(ModbusSpec):
    host: str = key(Scalar("a host", parse_host), "The device's IP address or host name.")
    port: int = key(integer(1, 65535), "Its TCP port.", 502)
    framing: str = key(choice("tcp", "rtu"), "rtu for the frames of a serial line, carried over TCP.", "tcp")
    own_connection: bool = key(BOOLEAN, "Share no connection with other entries at its host and port.", False)

    def device(self, name: Text, scan: int, problems: Problems) -> ModbusTcpDevice:
        device = ModbusTcpDevice(
            **self.modbus_fields(name, scan, problems),
            host=self.host,
            port=self.port,
            is_rtu=self.framing == "rtu",
            own_connection=self.own_connection,
        )
        self.check(device, name, problems)
        if device.is_rtu and self.own_connection:
            hint = "two connections would take each other's answers"
            problems.error(
                self.place_of("own_connection"), "with RTU framing, the connection is shared", hint
            )
        if self.watchdog and device.silence_to_expire and device.outputs and not device.heartbeat:
            hint = "add a 'heartbeat'"
            if self.watchdog.profile == "generic":
                hint += (
                    ", or 'fed_by: writes' under 'watchdog' if the device's manual says that only writes do"
                )
            message = (
                f"any client can feed the watchdog of {name}, and so keep its outputs on if Stallverk dies"
            )
            problems.warn(self.place_of("watchdog"), message, hint)
        return device


def check_shared_registers(devices: Iterable[Device[Any]], _network: object, problems: Problems) -> None:
    """An entry that writes a register whole clears the bits that another entry has in it."""
    owners: dict[Hashable, tuple[ModbusDevice, Wire[Address]]] = {}
    for device in (device for device in devices if isinstance(device, ModbusDevice)):
        for wire in device.written:
            first, other = owners.setdefault((device.hardware, wire.address[:2]), (device, wire))
            is_one_address = wire.address.mask & other.address.mask  # which has an error of its own
            if first is not device and not (first.mask_write and device.mask_write) and not is_one_address:
                message = f"{wire.label} shares a register with {other.label} of {first.name}"
                hint = "each entry would overwrite the other; put them in one, or give both mask_write"
                problems.error(wire.place, message, hint)


def _check_outputs(device: ModbusDevice, problems: Problems) -> None:
    written: dict[tuple[Area, int], int] = {}
    for wire in device.written:
        area, number, _ = wire.address
        if area.is_writable:
            touched = wire.address.mask if device.mask_write else 0xFFFF
            written[area, number] = written.get((area, number), 0) | touched
        else:
            message = f"the output {wire.label} is at {wire.address}, which cannot be written"
            problems.error(wire.place, message, "use a coil or a holding register")
    for wire in device.read:
        area, number, _ = wire.address
        if written.get((area, number), 0) & wire.address.mask:
            hint = "unless the device keeps the two apart, the input reads back what was written"
            problems.warn(
                wire.place, f"outputs are written over the input {wire.label} at {wire.address}", hint
            )


def _check_guards(device: ModbusDevice, problems: Problems) -> None:
    for wire in device.read_back_wires:
        if wire.address.number > 0xFFFF:
            problems.error(wire.place, f"{wire.name} would be read back beyond the end of its table")
    if (beat := device.heartbeat) and not device.mask_write and (at := beat.wire.address).bit is not None:
        # It is written after the outputs, and only if they were accepted.
        for wire in (wire for wire in device.outputs if wire.address[:2] == at[:2]):
            hint = "give it a register or a coil of its own, or use mask_write"
            problems.error(beat.wire.place, f"the heartbeat shares a register with {wire.name}", hint)
    if not (watchdog := device.watchdog):
        return
    own = {step.write[:2] for step in watchdog.profile.writes}
    for wire in device.written:
        if wire.address[:2] in own:
            problems.error(wire.place, f"{wire.address} belongs to the {watchdog.name} watchdog")
        elif watchdog.profile.outputs_fall_to == "zero" and wire.safe != wire.invert:
            message = (
                f"a {watchdog.name} watchdog writes 0, which turns {wire.name} {'off' if wire.safe else 'on'}"
            )
            wiring = "through a break contact, with" if wire.safe else "through a make contact, without"
            problems.warn(wire.place, message, f"that is not its safe value; wire it {wiring} 'invert'")


def free_address(request: AddressRequest) -> Address | None:
    """An address that no wire has, and that is neither a watchdog's nor one where an output is read back."""
    reserved: list[Address] = []
    offset = 0
    for entry in (entry for entry in request.entries if isinstance(entry, ModbusDevice)):
        if entry.read_back_offset:
            reserved += [wire.address for wire in entry.read_back_wires]
            offset = entry.read_back_offset if entry is request.device and request.is_output else offset
        if entry.watchdog:
            profile = entry.watchdog.profile
            reserved += [*(step.write for step in profile.writes), *(step.read for step in profile.check)]
    return next_address(request, Area.COIL if request.is_output else Area.DISCRETE, reserved, offset)


WATCHDOG_ADVICE = (
    "# Without one of these, outputs stay as they are if Stallverk dies:",
    "# watchdog: wago-750    # or beckhoff-bk9000, moxa-e1200, advantech-adam-6000, generic, or your own",
    "# heartbeat: coil {count}",
)
_KEYS = ("host: 127.0.0.1", "port: 5020", "unit: 1", *WATCHDOG_ADVICE)
MODBUS_TCP = FieldProtocol(
    "modbus-tcp",
    ModbusTcpSpec,
    __package__,
    Skeleton(_KEYS, "discrete {number}", "coil {number}"),
    check_shared_registers,
    parse_address=parse_address,
    overlap=overlap,
    free_address=free_address,
)
