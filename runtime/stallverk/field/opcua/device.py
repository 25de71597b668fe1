"""An OPC UA server, as an I/O map describes it."""

from __future__ import annotations

import base64
import re
import uuid
from collections.abc import Hashable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, count
from typing import Any, NamedTuple
from urllib.parse import unquote, urlsplit

from stallverk.documents import BadValue, Problems, Text
from stallverk.documents.shapes import DURATION, TEXT, Scalar, choice, key
from stallverk.opcua.login import Login, SecretShape, SecretSpec, SecuritySpec
from stallverk.system.units import MILLISECOND, SECOND

from ..protocol import HEARTBEAT_ADVICE, AddressRequest, FieldProtocol, Skeleton
from ..resolver import parse_host
from ..wiring import Device, DeviceSpec, Wire

_PARTS = r"(?:(?i:bit) *([0-9]{1,3}) +of +)?(?:(?i:element) *([0-9]{1,5}) +of +)?"
_NODE = re.compile(_PARTS + r"(?:ns=([0-9]{1,5});|nsu=([^;]+);)?([isgb])=(.+)", re.DOTALL)
_HIGHEST_BIT = 63
_EXAMPLES = "write ns=2;i=17, nsu=urn:plc;s=Point1.Plus, element 3 of ns=2;s=Inputs or bit 3 of ns=2;s=Word"
_STANDARD_PORT = 4840
_DEFAULT_INTERVAL = 20 * MILLISECOND
_SHORTEST_DEFAULT_TIMEOUT = 2 * SECOND


class NodeAddress(NamedTuple):
    """A node or a part of one. `namespace` is an index or a URI; `identifier` is such as s=Point1."""

    namespace: int | str
    identifier: str
    element: int | None = None
    bit: int | None = None

    @property
    def node(self) -> NodeAddress:
        """The whole node that this is a part of."""
        return NodeAddress(self.namespace, self.identifier)

    def __str__(self) -> str:
        parts = "".join(
            f"{w} {n} of " for w, n in (("bit", self.bit), ("element", self.element)) if n is not None
        )
        return (
            f"{parts}{'ns' if isinstance(self.namespace, int) else 'nsu'}={self.namespace};{self.identifier}"
        )


def parse_node(text: str) -> NodeAddress:
    """Read an address. A part stands before its node, since a NodeId can hold brackets and full stops."""
    if not (match := _NODE.fullmatch(text)):
        raise BadValue(f"bad NodeId '{text}'", _EXAMPLES)
    bit, element, index, uri, kind, identifier = match.groups()
    if int(bit or 0) > _HIGHEST_BIT:
        raise BadValue(f"bad address '{text}': a number has the bits 0 to {_HIGHEST_BIT} at most")
    if int(index or 0) > 0xFFFF:
        raise BadValue(f"bad NodeId '{text}': a namespace index goes up to 65535")
    try:
        if kind == "i":
            identifier = str(int.from_bytes(int(identifier).to_bytes(4)))
        elif kind == "g":
            identifier = str(uuid.UUID(identifier))
        elif kind == "b":
            base64.b64decode(identifier, validate=True)
    except (ValueError, OverflowError):
        wanted = {"i": "a number of 32 bits", "g": "a GUID", "b": "Base64"}[kind]
        raise BadValue(f"bad NodeId '{text}': what follows {kind}= must be {wanted}", _EXAMPLES) from None
    parts = (None if number is None else int(number) for number in (element, bit))
    return NodeAddress(unquote(uri) if uri else int(index or 0), f"{kind}={identifier}", *parts)


class Url(NamedTuple):
    text: str
    host: str
    port: int


def parse_url(text: str) -> Url:
    try:
        parts = urlsplit(text)
        host, port = parts.hostname, _STANDARD_PORT if parts.port is None else parts.port
    except ValueError:
        host = None
    if "@" in text:
        raise BadValue("a URL cannot hold a user or a password", "use the keys 'user' and 'password'")
    if not host or not port or parts.scheme != "opc.tcp":
        raise BadValue(f"bad OPC UA address '{text}'", "write it as opc.tcp://192.168.0.10:4840")
    return url_of(parse_host(host), port, parts.path.rstrip("/"))


def url_of(host: str, port: int, path: str = "") -> Url:
    return Url(f"opc.tcp://{f'[{host}]' if ':' in host else host}:{port}{path}", host, port)


@dataclass(frozen=True, kw_only=True, eq=False)
class OpcUaDevice(Device[NodeAddress]):
    url: Url
    interval: int
    timeout: int
    login: Login

    @property
    def endpoint(self) -> str:
        return self.url.text

    @property
    def bus(self) -> str:
        return url_of("127.0.0.1" if self.url.host == "localhost" else self.url.host, self.url.port).text

    @property
    def place_on_bus(self) -> str:
        return urlsplit(self.url.text).path

    def written_address(self, text: str) -> NodeAddress | None:
        with suppress(BadValue):
            return parse_node(text)
        return None


@dataclass(kw_only=True)
class OpcUaSpec(SecuritySpec, DeviceSpec):
    url: Url = key(Scalar("an OPC UA address", parse_url), "The server, as opc.tcp://HOST:PORT.")
    interval: int = key(DURATION, "The least time between two reads.", _DEFAULT_INTERVAL)
    timeout: int | None = key(DURATION, "How long to wait for one answer before connecting anew.", None)
    watchdog: str | None = key(choice("none"), "Says that it is meant to have no heartbeat.", None)
    user: str = key(TEXT, "The user's name. Without it the session is anonymous.", "")
    password: SecretSpec | None = key(SecretShape(), "The user's password.", None)

    def device(self, name: Text, scan: int, problems: Problems) -> OpcUaDevice:
        shared = self.shared(name, scan, parse_node, problems)
        stale_after = shared["stale_after"]
        if "interval" in self.places and 2 * self.interval > stale_after:
            problems.error(self.place_of("interval"), "the interval must be at most half of stale_after")
        if self.timeout is not None and self.timeout < MILLISECOND:
            problems.error(self.place_of("timeout"), "the timeout must be at least 1ms")
        self.warn_if_unguarded(name, "give it a 'heartbeat' that its program watches", problems)
        self._check_user(problems)
        login = self.login(problems)._replace(
            user=str(self.user), password=self._secret(self.password, problems)
        )
        timeout = self.timeout or max(stale_after, _SHORTEST_DEFAULT_TIMEOUT)
        interval = min(self.interval, stale_after // 2)
        return OpcUaDevice(**shared, url=self.url, interval=interval, timeout=timeout, login=login)

    def _check_user(self, problems: Problems) -> None:
        if ("password" in self.places) != bool(self.user):
            place = self.place_of("user" if self.user else "password")
            problems.error(place, "'user' and 'password' go together")
        elif self.password and self.security == "none":
            hint = "whoever answers at the address learns it; add 'security'"
            problems.warn(
                self.password.place, "the password goes to a server that is not authenticated", hint
            )


def check_shared_nodes(
    devices: Iterable[Device[Any]], _network: object, problems: Problems, written: str = "output"
) -> None:
    """Writing a part of a node may mean writing the whole back, which can undo others' changes."""
    servers = [device for device in devices if isinstance(device, OpcUaDevice)]
    first: dict[Hashable, Wire[NodeAddress]] = {}
    writers: dict[Hashable, tuple[OpcUaDevice, Wire[NodeAddress]]] = {}
    for device in servers:
        for wire in device.written:
            writers.setdefault((device.hardware, wire.address.node), (device, wire))
    for device in servers:
        for wire, is_input in (*((w, True) for w in device.read), *((w, False) for w in device.written)):
            address, node = wire.address, (device.hardware, wire.address.node)
            is_input_bit = is_input and address.bit is not None
            other = first.setdefault(node, wire)
            writer, output = writers.get(node, (device, wire))
            if [part is None for part in address[2:]] != [part is None for part in other.address[2:]]:
                problems.error(
                    wire.place, f"{wire.label} and {other.label} take {address.node} for different types"
                )
            elif address != address.node and output is not wire and (writer is not device or is_input_bit):
                hint = f"writing that could undo a change of this; give the {written}s a node of their own"
                problems.error(
                    wire.place, f"{wire.label} shares a node with the {written} {output.label}", hint
                )


def free_address(request: AddressRequest) -> NodeAddress:
    """The next element or bit of the model's node, or else a node that is named as the model's is."""
    like, model = request.model or ("", NodeAddress(2, "s="))
    used: list[NodeAddress] = [*request.own, *request.others]
    parts = [address for address in used if address.node == model.node]
    if model.bit is not None:
        bit = 1 + max(part.bit or 0 for part in parts if part.element == model.element)
        # The map does not say how wide the number is, so a bit is added only in a byte that is in use.
        if bit % 8:
            return model._replace(bit=bit)
    if model.element is not None:
        element = 1 + max(part.element or 0 for part in parts)
        return model._replace(element=element, bit=None if model.bit is None else 0)
    head, tail = "s=", ""
    if like and model.identifier.startswith("s=") and model.identifier[2:].endswith(like):
        head = model.identifier.removesuffix(like)
    elif quoted := re.fullmatch(r'(s=.*")[^"]+"', model.identifier):
        head, tail = quoted[1], '"'
    names = chain([request.name], (f"{request.name}_{number}" for number in count(2)))
    # A namespace may be given by its index in one address and by its URI in another.
    taken = {address.identifier for address in used}
    return NodeAddress(model.namespace, next(i for n in names if (i := f"{head}{n}{tail}") not in taken))


_KEYS = ("url: opc.tcp://127.0.0.1:4841", HEARTBEAT_ADVICE, "# heartbeat: ns=2;s=Heartbeat")
OPCUA = FieldProtocol(
    "opcua",
    OpcUaSpec,
    __package__,
    Skeleton(_KEYS, "ns=2;s={name}", "ns=2;s={name}"),
    check_shared_nodes,
    parse_address=parse_node,
    free_address=free_address,
)
