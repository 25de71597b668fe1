"""Simulated OPC UA devices: asyncua speaks the protocol, and a model has the values."""

from __future__ import annotations

import asyncio
import gc
import hmac
import logging
from collections.abc import AsyncIterator, Iterable
from contextlib import AsyncExitStack, asynccontextmanager, suppress
from datetime import UTC
from functools import partial
from typing import Any

from asyncua import ua
from asyncua.crypto.permission_rules import User, UserRole
from asyncua.server.server import Server
from asyncua.server.user_managers import UserManager

from stallverk.documents import BadValue, DocumentError
from stallverk.opcua.address_space import serve_elements
from stallverk.opcua.client import UaStatusCodeError
from stallverk.system.sockets import cause_of

from ..terminals import Terminals, input_level
from ..wiring import FieldModel, Wire
from .device import NodeAddress, OpcUaDevice
from .nodes import BadPart, level_of, node_id, with_level

_SECONDS_BETWEEN_SAMPLES = 0.005
_HIGHEST_INDEX = 255


class _Users(UserManager):
    """Whoever the map logs in as."""

    def __init__(self, devices: Iterable[OpcUaDevice]) -> None:
        self._passwords: dict[str, str] = {}
        for device in devices:
            try:
                self._passwords[device.login.user] = (
                    secret.read() if (secret := device.login.password) else ""
                )
            except BadValue as error:
                raise DocumentError.at(device.place, f"cannot serve {device.name}: {error}") from None

    def get_user(
        self, iserver: Any, username: str | None = None, password: str | None = None, certificate: Any = None
    ) -> User | None:
        known = self._passwords.get(username or "")
        is_right = known is not None and hmac.compare_digest(known.encode(), (password or "").encode())
        return User(role=UserRole.User) if is_right else None


class _Plc:
    """The devices at one address."""

    def __init__(self, devices: list[OpcUaDevice], model: FieldModel) -> None:
        self._devices, self._model = devices, model
        self._server = Server(user_manager=_Users(devices))
        self._inputs: list[tuple[ua.NodeId, Wire[NodeAddress]]] = []
        self._levels: dict[str, bool] = {}
        self.terminals: list[Terminals] = []

    async def start(self, stack: AsyncExitStack) -> None:
        server, first = self._server, self._devices[0]
        await server.init()
        server.set_endpoint(first.url.text)
        server.set_server_name("Stallverk's simulated field")
        server.set_security_policy([ua.SecurityPolicyType.NoSecurity])
        await self._add_nodes(stack)
        await self._sample()
        try:
            await server.start()
        except OSError as error:
            hint = "stop the program that has the port, or give the device a free address on this machine"
            message = f"cannot serve {first.name} at {first.endpoint}: {cause_of(error)}"
            raise DocumentError.at(first.place, message, hint) from None
        stack.push_async_callback(server.stop)
        stack.callback(asyncio.create_task(self._keep_sampling()).cancel)

    async def _add_nodes(self, stack: AsyncExitStack) -> None:
        server = self._server
        wires = [wire for device in self._devices for wire in (*device.read, *device.written)]
        indexes = [wire.address.namespace for wire in wires if isinstance(wire.address.namespace, int)]
        for index in range(2, min(max(indexes, default=0), _HIGHEST_INDEX) + 1):
            await server.register_namespace(f"urn:stallverk:field:{index}")
        together: dict[NodeAddress, list[Wire[NodeAddress]]] = {}
        for wire in wires:
            together.setdefault(wire.address.node, []).append(wire)
        nodes: dict[NodeAddress, ua.NodeId] = {}
        for address, (wire, *others) in together.items():
            namespace = address.namespace
            index = namespace if isinstance(namespace, int) else await server.register_namespace(namespace)
            node = nodes[address] = node_id(address.identifier, index)
            name = ua.QualifiedName(wire.label if wire.address == address else address.identifier[2:], index)
            try:
                await server.nodes.objects.add_variable(
                    node, name, _blank([w.address for w in (wire, *others)])
                )
            except UaStatusCodeError:
                raise DocumentError.at(wire.place, f"cannot serve {address}: the node is taken") from None
        outputs: dict[ua.NodeId, list[tuple[Terminals, Wire[NodeAddress]]]] = {}
        for device in self._devices:
            self._inputs += [(nodes[wire.address.node], wire) for wire in device.read]
            self.terminals.append(terminals := Terminals(device, self._model))
            stack.callback(terminals.close)
            for wire in device.written:
                outputs.setdefault(nodes[wire.address.node], []).append((terminals, wire))
        for node, on_node in outputs.items():
            await server.get_node(node).set_writable()
            server.set_attribute_value_setter(node, partial(_written, on_node))
        serve_elements(server)

    async def _keep_sampling(self) -> None:
        while True:
            await asyncio.sleep(_SECONDS_BETWEEN_SAMPLES)
            # A client that subscribes asks for nothing, so its connection is the only sign of it.
            for terminals in self.terminals if self._server.iserver.asyncio_transports else ():
                terminals.note_contact()
            await self._sample()

    async def _sample(self) -> None:
        """Written, and not computed on demand, so that subscriptions see them too."""
        for node, wire in self._inputs:
            if (level := input_level(self._model, wire)) != self._levels.get(wire.name):
                self._levels[wire.name], now = level, ua.DateTime.now(UTC)
                changed = with_level(wire.address, self._server.read_attribute_value(node), level).Value
                value = ua.DataValue(changed, SourceTimestamp=now, ServerTimestamp=now)
                await self._server.write_attribute_value(node, value)


def _blank(addresses: list[NodeAddress]) -> ua.Variant:
    """The smallest value that has all these parts, with each of them off."""
    value: Any = False
    kind = ua.VariantType.Boolean
    if bits := [address.bit for address in addresses if address.bit is not None]:
        value, kind = 0, ua.VariantType[f"UInt{next(size for size in (16, 32, 64) if max(bits) < size)}"]
    if elements := [address.element for address in addresses if address.element is not None]:
        value = [value] * max(2, max(elements) + 1)
    return ua.Variant(value, kind)


def _written(
    wires: list[tuple[Terminals, Wire[NodeAddress]]], node: Any, attribute: Any, value: ua.DataValue
) -> None:
    node.attributes[attribute].value = value
    for terminals, wire in wires:
        with suppress(BadPart):
            terminals.write(wire, level_of(wire.address, value))


@asynccontextmanager
async def serve(devices: Iterable[OpcUaDevice], model: FieldModel) -> AsyncIterator[list[Terminals]]:
    logging.getLogger("asyncua").setLevel(logging.CRITICAL)  # it logs what is raised here
    ports: dict[tuple[str, int], list[OpcUaDevice]] = {}
    for device in devices:
        if device.login.policy != "none":
            hint = "it does not have the server's private key; use a map without 'security'"
            raise DocumentError.at(device.place, f"the simulated field cannot serve {device.name}", hint)
        ports.setdefault((device.url.host, device.url.port), []).append(device)
    async with AsyncExitStack() as stack:
        served: list[Terminals] = []
        gc.disable()  # collecting while address spaces are built takes long, and finds nothing
        try:
            for together in ports.values():
                await (plc := _Plc(together, model)).start(stack)
                served += plc.terminals
        finally:
            gc.freeze()
            gc.enable()
        yield served
