"""A PLC that is master, as an I/O map describes it. It writes our inputs, and reads our outputs."""

from __future__ import annotations

import ipaddress
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import Any

from stallverk.documents import Problems, Text
from stallverk.documents.shapes import ListOf, Scalar, choice, integer, key
from stallverk.system.sockets import format_socket

from ..modbus.addresses import Address, Area, parse_address
from ..modbus.free_addresses import next_address, overlap
from ..modbus.notation import warn_of_mixed_notation
from ..protocol import HEARTBEAT_ADVICE, AddressRequest, FieldProtocol, Skeleton
from ..resolver import parse_own_address
from ..wiring import Device, DeviceSpec, Wire

_ADDRESS = Scalar("an IP address", parse_own_address)


@dataclass(frozen=True, kw_only=True, eq=False)
class MasterDevice(Device[Address]):
    """A PLC that is master. We listen for it at `host` and `port`. Without a `unit`, it may name any."""

    host: str
    port: int
    unit: int | None
    masters: frozenset[str]

    @property
    def bus(self) -> str:
        return f"server on {format_socket(self.host, self.port)}"

    @property
    def place_on_bus(self) -> str:
        return str(self.unit)

    @property
    def endpoint(self) -> str:
        return self.bus if self.unit is None else f"{self.bus} unit {self.unit}"

    def terminals(self, wire: Wire[Address]) -> Iterable[Hashable]:
        return wire.address.bits


@dataclass(kw_only=True)
class MasterSpec(DeviceSpec):
    host: str = key(_ADDRESS, "The address of this machine to listen on.", "127.0.0.1")
    port: int = key(integer(1, 65535), "The port to listen on.", 502)
    unit: int | None = key(integer(0, 255), "The unit to answer as. Without it, any.", None)
    master: list[str] = key(ListOf(_ADDRESS), "The only addresses that may connect.", factory=list)
    watchdog: str | None = key(choice("none"), "Says that it is meant to have no heartbeat.", None)

    def device(self, name: Text, scan: int, problems: Problems) -> MasterDevice:
        device = MasterDevice(
            **self.shared(name, scan, parse_address, problems),
            host=self.host,
            port=self.port,
            unit=self.unit,
            masters=frozenset(self.master),
        )
        if self.read_back:
            problems.error(
                self.place_of("read_back"), "a master cannot be read back", "wire an input instead"
            )
        if not self.master and not ipaddress.ip_address(self.host).is_loopback:
            message = f"anyone who can reach this machine can write the inputs of {name}"
            problems.warn(self.place_of("host"), message, "give the PLC's address as 'master'")
        self.warn_if_unguarded(name, "give it a 'heartbeat' that its program watches", problems)
        warn_of_mixed_notation(self, problems)
        outputs = {wire.address[:2]: wire for wire in device.written}
        for wire in device.read:
            if not wire.address.area.is_writable:
                message = f"the input {wire.label} is at {wire.address}, which a master cannot write"
                problems.error(wire.place, message, "use a coil or a holding register")
            elif other := outputs.get(wire.address[:2]):
                message = (
                    f"the input {wire.label} shares {wire.address._replace(bit=None)} with {other.label}"
                )
                problems.error(wire.place, message, "a master may write inputs and nothing else")
        return device


def check_masters(devices: Iterable[Device[Any]], _network: object, problems: Problems) -> None:
    """Check that entries on one port can share a server, which tells them apart by their units."""
    ports: dict[int, list[MasterDevice]] = {}
    for device in (device for device in devices if isinstance(device, MasterDevice)):
        for other in ports.setdefault(device.port, []):
            clash = f"{device.name} and {other.name} listen on one port"
            if other.host != device.host:
                if any(ipaddress.ip_address(each.host).is_unspecified for each in (device, other)):
                    problems.error(device.place, clash, "give them the same 'host', or two ports")
            elif None in (device.unit, other.unit) or device.unit == other.unit:
                problems.error(device.place, clash, "give each a 'unit' of its own")
            elif device.masters != other.masters:
                problems.error(device.place, clash, "give them the same 'master'")
        ports[device.port].append(device)


def free_address(request: AddressRequest) -> Address | None:
    return next_address(request, Area.DISCRETE if request.is_output else Area.COIL)


_HOST = "host: 127.0.0.1    # where Stallverk listens; for a PLC, this machine's address"
_KEYS = (_HOST, "port: 5020", "# master: 192.168.0.20", HEARTBEAT_ADVICE, "# heartbeat: discrete {count}")
MODBUS_SERVER = FieldProtocol(
    "modbus-server",
    MasterSpec,
    __package__,
    Skeleton(_KEYS, "coil {number}", "discrete {number}"),
    check_masters,
    parse_address=parse_address,
    overlap=overlap,
    free_address=free_address,
)
