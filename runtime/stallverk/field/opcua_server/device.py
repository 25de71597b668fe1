"""A PLC under test that is an OPC UA server, as an I/O map describes it."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, fields
from typing import Any

from stallverk.documents import Problems, Text

from ..opcua.device import NodeAddress, OpcUaDevice, OpcUaSpec, check_shared_nodes, free_address, parse_node
from ..protocol import FieldProtocol, Skeleton
from ..wiring import Device, mirrored_wires


@dataclass(frozen=True, kw_only=True, eq=False)
class OpcUaServerDevice(Device[NodeAddress]):
    """The interlocking's own nodes. `client` is the same server as the field's driver sees it."""

    client: OpcUaDevice

    @property
    def endpoint(self) -> str:
        return self.client.endpoint


@dataclass(kw_only=True)
class OpcUaServerSpec(OpcUaSpec):
    def device(self, name: Text, scan: int, problems: Problems) -> OpcUaServerDevice:  # type: ignore[override]
        if self.read_back:
            problems.error(
                self.place_of("read_back"), "the field only reads the outputs, so none is read back"
            )
        written = super().device(name, scan, problems)
        client = OpcUaDevice(
            **mirrored_wires(written, "opcua"),
            url=written.url,
            interval=written.interval,
            timeout=written.timeout,
            login=written.login,
        )
        return OpcUaServerDevice(**{f.name: getattr(written, f.name) for f in fields(Device)}, client=client)

    def warn_if_unguarded(self, name: Text, advice: str, problems: Problems) -> None:
        """Its outputs drive nothing but the simulation."""


def check_servers(devices: Iterable[Device[Any]], network: object, problems: Problems) -> None:
    clients = [device.client for device in devices if isinstance(device, OpcUaServerDevice)]
    check_shared_nodes(clients, network, problems, written="input")


OPCUA_SERVER = FieldProtocol(
    "opcua-server",
    OpcUaServerSpec,
    __package__,
    Skeleton(["url: opc.tcp://127.0.0.1:4841    # the PLC under test"], "ns=2;s={name}", "ns=2;s={name}"),
    check_servers,
    is_for_field_only=True,
    parse_address=parse_node,
    free_address=free_address,
)
