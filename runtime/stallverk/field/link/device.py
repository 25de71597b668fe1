"""A link to a neighbouring station, as an I/O map describes it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from stallverk.circuits import Network
from stallverk.documents import BadValue, Problems, Text, check_name, format_duration
from stallverk.documents.shapes import Scalar, choice, integer, key
from stallverk.layout.syntax import LINK_AGE
from stallverk.opcua.login import SecuritySpec
from stallverk.signalling.line_block.contacts import WIRES, LineBlockContacts

from ..modbus.device import ModbusTcpDevice, ModbusTcpSpec
from ..opcua.device import OpcUaDevice, OpcUaSpec, url_of
from ..protocol import AddressRequest, FieldProtocol
from ..resolver import parse_host, parse_own_address
from ..wiring import Device, DeviceSpec
from .frame import MOST_WIRES, NAME_BYTES

# A life sign waits for a poll and a scan at the far end, and its echo for a poll and a scan here.
SCANS_FOR_AN_ECHO = 5
_READS_IN_AN_AGE = 20


@dataclass(frozen=True, kw_only=True, eq=False)
class LinkDevice(Device[str]):
    """A wire's address is its label. `server` is the neighbour's side of the link."""

    identity: str
    peer: str
    listen: tuple[str, int]
    server: ModbusTcpDevice | OpcUaDevice

    @property
    def endpoint(self) -> str:
        server = self.server
        return f"{self.peer} at {server.socket if isinstance(server, ModbusTcpDevice) else server.endpoint}"


def _label(text: Text) -> str:
    check_name(text)
    return str(text)


def _identity(text: Text) -> str:
    if len(_label(text).encode()) > NAME_BYTES:
        raise BadValue(f"'{text}' is too long", f"an identity has at most {NAME_BYTES} bytes in UTF-8")
    return str(text)


_IDENTITY = Scalar("an identity", _identity)


@dataclass(kw_only=True)
class LinkSpec(SecuritySpec, DeviceSpec):
    identity: str = key(_IDENTITY, "What this end of the link is called, such as Middle.west.")
    peer: str = key(_IDENTITY, "The identity of the other end.")
    host: str = key(Scalar("a host", parse_host), "The neighbour's IP address or host name.")
    port: int = key(integer(1, 65535), "The neighbour's listen_port.")
    listen_host: str = key(
        Scalar("an address", parse_own_address), "Where our relays are served.", "127.0.0.1"
    )
    listen_port: int = key(integer(1, 65535), "The port on which our relays are served.")
    transport: str = key(
        choice("modbus-tcp", "opcua"), "What carries it; the same at both ends.", "modbus-tcp"
    )

    def device(self, name: Text, scan: int, problems: Problems) -> LinkDevice:
        for record, strays in (
            (self, {"debounce", "heartbeat", "read_back"}),
            *((wire, set(wire.places) - {"at", "description"}) for wire in self.inputs.values()),
            *((wire, set(wire.places) - {"at", "description"}) for wire in self.outputs.values()),
        ):
            for stray in strays & record.places.keys():
                hint = "a link carries relays as they are, and a broken one makes them all false"
                problems.error(record.places[stray], f"a link cannot have '{stray}'", hint)
        if self.identity == self.peer:
            problems.error(self.place_of("peer"), "the two ends of a link need different identities")
        for side, wires in (("inputs", self.inputs), ("outputs", self.outputs)):
            if len(wires) > MOST_WIRES:
                problems.error(self.place_of(side), f"a link has at most {MOST_WIRES} {side}")
        age = max(LINK_AGE, SCANS_FOR_AN_ECHO * scan) if self.stale_after is None else self.stale_after
        if scan < age < SCANS_FOR_AN_ECHO * scan:
            message = f"an echo can take {SCANS_FOR_AN_ECHO} scans, so this link will often be stale"
            problems.warn(self.place_of("stale_after"), message, "raise stale_after and link_age")
        return LinkDevice(
            **replace(self, stale_after=age).shared(name, scan, _label, problems),
            identity=self.identity,
            peer=self.peer,
            listen=(self.listen_host, self.listen_port),
            server=self._neighbour(name, scan, age, problems),
        )

    def _neighbour(
        self, name: Text, scan: int, age: int, problems: Problems
    ) -> ModbusTcpDevice | OpcUaDevice:
        both: dict[str, Any] = {
            "place": self.place,
            "places": {},
            "protocol": self.transport,
            "stale_after": age,
        }
        if self.transport == "opcua":
            server = OpcUaSpec(**both, url=url_of(self.host, self.port)).device(name, scan, Problems())
            interval = min(server.interval, age // _READS_IN_AN_AGE)
            return replace(server, interval=interval, login=self.login(problems))
        for stray in self.security_keys:
            problems.error(
                self.places[stray], f"Modbus TCP has no '{stray}'", "add 'transport: opcua' at both ends"
            )
        return ModbusTcpSpec(**both, host=self.host, port=self.port).device(name, scan, Problems())


def check_links(devices: Sequence[Device[Any]], network: Network | None, problems: Problems) -> None:
    """A line block is safe only if its wires are not crossed, and no value outlives its guard."""
    if network is None:
        return
    listening: dict[tuple[str, int], Device[Any]] = {}
    carriers: dict[str, Device[Any]] = {}
    for device in devices:
        is_link = isinstance(device, LinkDevice)
        if (
            isinstance(device, LinkDevice)
            and (other := listening.setdefault(device.listen, device)) != device
        ):
            problems.error(device.place, f"{other.name} and {device.name} have the same listen_port")
        reported: set[str] = set()
        for wire in (*device.inputs, *device.outputs):
            end, _, relay = wire.name.rpartition(".")
            label, _, way = relay.partition("_")
            guard = network.relay_of.get(LineBlockContacts(end).guard)
            if not guard or label not in WIRES or way not in ("in", "out"):
                continue
            if is_link and wire.address != label:
                problems.error(wire.place, f"{wire.name} must have the label '{label}'")
            if end in reported:
                continue
            if (first := carriers.setdefault(end, device)) is not device and (
                is_link or isinstance(first, LinkDevice)
            ):
                reported.add(end)
                problems.error(wire.place, f"the wires of {end} must all be on one link", f"see {first.name}")
            elif way == "in" and device.stale_after > (age := guard.pick_delay - network.scan):
                reported.add(end)
                (problems.error if is_link else problems.warn)(
                    device.place,
                    f"values from {device.name} may be {format_duration(device.stale_after)} old, "
                    f"but the link_age of {end} is {format_duration(age)}",
                    "both ends could then clear together: lower stale_after, or raise link_age",
                )


def free_label(request: AddressRequest) -> str | None:
    """A link takes a new wire only if that belongs to a line block which it already carries."""
    end, _, relay = request.name.rpartition(".")
    label, _, way = relay.partition("_")
    carries = any(w.name.rpartition(".")[0] == end for w in (*request.device.inputs, *request.device.outputs))
    is_block_wire = label in WIRES and way == ("out" if request.is_output else "in")
    return label if carries and is_block_wire and label not in request.own else None


LINK = FieldProtocol(
    "link",
    LinkSpec,
    __package__,
    check=check_links,
    joins_stations=True,
    parse_address=_label,
    free_address=free_label,
)
