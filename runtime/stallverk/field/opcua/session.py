"""One session with a server, by asyncua's client. Wires are known by their places in the driver's lists."""

from __future__ import annotations

import time
from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any

from asyncua import ua
from asyncua.ua.attribute_ids import AttributeIds
from asyncua.ua.object_ids import ObjectIds

from stallverk.opcua.login import Login
from stallverk.system.sockets import drop_late_writes

from ..driver import set_bits
from ..faults import Unconfirmed
from .batches import Batches
from .channel import Channel, Reply
from .device import NodeAddress
from .nodes import SURVEYED, BadPart, Node, bare, level_of, node_id, unfitness, value_of, with_level

_SECONDS_BETWEEN_SURVEYS = 2.0
_SERVER_FACTS = (
    ObjectIds.Server_NamespaceArray,
    ObjectIds.Server_ServerCapabilities_OperationLimits_MaxNodesPerRead,
    ObjectIds.Server_ServerCapabilities_OperationLimits_MaxNodesPerWrite,
)
_BARE = {level: bare(level) for level in (False, True)}
_REFUSALS_OF_AN_ELEMENT = (
    "BadWriteNotSupported",
    "BadIndexRangeInvalid",
    "BadNotSupported",
    "BadNotImplemented",
)
_SHARED_ARRAY = (
    "the server only writes the array whole, and it holds inputs too; give the outputs one of their own"
)

#: A write, and the wires that it carries.
_Write = tuple[ua.WriteValue, Node, list[int]]


def _question(
    node: ua.NodeId, attribute: int = AttributeIds.Value, elements: str | None = None
) -> ua.ReadValueId:
    return ua.ReadValueId(
        NodeId=node, AttributeId=ua.UInt32(attribute), IndexRange=elements and ua.String(elements)
    )


def _write_of(node: Node, value: ua.DataValue, element: int | None = None) -> ua.WriteValue:
    elements = None if element is None else ua.String(str(element))
    return ua.WriteValue(node.id, ua.UInt32(AttributeIds.Value), IndexRange=elements, Value=value)


class _Wires:
    """The nodes of the wires that are fit for use, and what is wrong with the others."""

    def __init__(self, addresses: list[list[Any]], is_written: bool) -> None:
        self.addresses = [NodeAddress(*address) for address in addresses]
        self.is_written = is_written
        self.nodes: dict[ua.NodeId, Node] = {}
        self.faults: dict[int, str] = {}


class Session:
    def __init__(
        self,
        url: str,
        timeout: float,
        stale_after: int,
        login: list[Any],
        read: list[Any],
        written: list[Any],
        outputs: int,
    ) -> None:
        self._channel = Channel(url, timeout, Login.from_json(login))
        self._stale_after = stale_after
        self._take_wires(read, written, outputs)
        self._reads, self._writes = Batches(), Batches()
        self._next_survey = 0.0
        self._cut_arrays: set[ua.NodeId] = set()

    def _take_wires(self, read: list[Any], written: list[Any], outputs: int) -> None:
        self._inputs, self._outputs = _Wires(read, False), _Wires(written, True)
        self._output_count = outputs

    async def carry_out(self, what: str, *arguments: Any) -> Reply:
        try:
            if what == "connect":
                await self._connect()
            elif what == "rewire":
                self._take_wires(*arguments)
                await self._survey(everything=True)
            elif what == "close":
                await self._channel.client.disconnect()
            elif what == "write":
                return await self._write(*arguments)
            elif what == "read":
                return await self._values(self._inputs, range(len(self._inputs.addresses)))
            elif what == "read back":
                return await self._values(self._outputs, range(self._output_count))
            elif what == "read heartbeat":
                return await self._values(self._outputs, range(self._output_count, self._output_count + 1))
        except Unconfirmed:
            return {"late": True}
        except Exception as error:  # what a server sends can make asyncua raise almost anything
            return self._channel.give_up(error, was_open=what != "connect")
        return {}

    async def _connect(self) -> None:
        await self._channel.open()
        client = self._channel.client
        await self._survey(everything=True)
        if self._outputs.addresses and (protocol := client.uaclient.protocol) and protocol.transport:
            drop_late_writes(protocol.transport.get_extra_info("socket"), self._stale_after)

    async def _survey(self, everything: bool) -> None:
        """Namespaces move between one start of a server and the next, and nodes come with a download."""
        facts = [
            value_of(*await self._read([_question(ua.NodeId(ua.Int32(node)))])) for node in _SERVER_FACTS
        ]
        self._reads.state(facts[1])
        self._writes.state(facts[2])
        for wires in (self._inputs, self._outputs):
            indexes = range(len(wires.addresses)) if everything else wires.faults
            wires.faults, wires.nodes = {}, {} if everything else wires.nodes
            await self._survey_wires(wires, indexes, facts[0] or [])
        self._next_survey = time.monotonic() + _SECONDS_BETWEEN_SURVEYS

    async def _survey_wires(self, wires: _Wires, indexes: Iterable[int], namespaces: list[str]) -> None:
        found: dict[ua.NodeId, list[int]] = {}
        for index in indexes:
            namespace, identifier, _, _ = wires.addresses[index]
            if isinstance(namespace, int) or namespace in namespaces:
                number = namespace if isinstance(namespace, int) else namespaces.index(namespace)
                found.setdefault(node_id(identifier, number), []).append(index)
            else:
                wires.faults[index] = "the server has no such namespace"
        results = iter(await self._read([_question(node, about) for node in found for about in SURVEYED]))
        for node, on_node in found.items():
            attributes = [next(results) for _ in SURVEYED]
            for index in on_node:
                if fault := unfitness(wires.addresses[index], wires.is_written, attributes):
                    wires.faults[index] = fault
                else:
                    wires.nodes.setdefault(node, Node(node, {})).wires[index] = wires.addresses[index]
            if wires.is_written and node in wires.nodes:
                await self._survey_array(wires.nodes[node])

    async def _survey_array(self, node: Node) -> None:
        """Find out if the server takes single elements. One that ignores the index would cut the array."""
        is_of_booleans = all(
            address.element is not None and address.bit is None for address in node.wires.values()
        )
        if is_of_booleans and node.id not in self._cut_arrays:
            whole, first = map(
                value_of, await self._read([_question(node.id), _question(node.id, elements="0")])
            )
            node.takes_elements = (
                isinstance(first, list) and isinstance(whole, list) and len(first) < len(whole)
            )
            node.before_first_write = whole

    async def _survey_if_due(self) -> None:
        if (self._inputs.faults or self._outputs.faults) and time.monotonic() > self._next_survey:
            await self._survey(everything=False)

    async def _read(self, questions: Sequence[ua.ReadValueId]) -> list[ua.DataValue]:
        async def read(part: list[ua.ReadValueId]) -> list[ua.DataValue]:
            request = ua.ReadParameters(TimestampsToReturn=ua.TimestampsToReturn.Neither, NodesToRead=part)
            return await self._channel.client.uaclient.read(request)

        return await self._reads.ask(read, questions)

    async def _values(self, wires: _Wires, wanted: range) -> Reply:
        await self._survey_if_due()
        nodes = [node for node in wires.nodes.values() if any(index in wanted for index in node.wires)]
        up, faults = 0, dict(wires.faults)
        # With no node to read, the server must still show that it is there.
        questions = [_question(node.id) for node in nodes] or [
            _question(ua.NodeId(ua.Int32(_SERVER_FACTS[0])))
        ]
        for node, result in zip(nodes, await self._read(questions), strict=False):
            for index, address in node.wires.items():
                try:
                    up |= level_of(address, result) << index
                except BadPart as fault:
                    faults[index] = str(fault)
        own_faults = sorted(fault for fault in faults.items() if fault[0] in wanted)
        return {"up": f"{up % (1 << wanted.stop) >> wanted.start:x}", "faults": own_faults}

    async def _write(self, chosen: str, image: str, until: int | None) -> Reply:
        indexes = set(set_bits(int(chosen, 16)))
        faults = {index: fault for index, fault in self._outputs.faults.items() if index in indexes}
        writes = await self._plan_writes(indexes, int(image, 16), faults)
        results = await self._writes.ask(partial(self._send, until), [write for write, _, _ in writes])
        again: set[int] = set()
        for (write, node, carried), result in zip(writes, results, strict=True):
            if write.IndexRange and result.name in _REFUSALS_OF_AN_ELEMENT:
                node.takes_elements = False
                again.update(carried)
            elif not result.is_good():
                faults |= dict.fromkeys(carried, result.name)
        again |= await self._undo_cut_arrays({node for write, node, _ in writes if write.IndexRange}, until)
        if again:
            faults |= (await self._write(f"{sum(1 << index for index in again):x}", image, until))["faults"]
        await self._survey_if_due()
        return {"faults": sorted(faults.items())}

    async def _undo_cut_arrays(self, nodes: set[Node], until: int | None) -> set[int]:
        """After a first write of an element, see that the server has not taken it for the whole array.

        Returns the wires that must be written again.
        """
        unchecked, again = [node for node in nodes if node.before_first_write], set[int]()
        for node, result in zip(
            unchecked, await self._read([_question(n.id) for n in unchecked]), strict=True
        ):
            before, after = node.before_first_write, value_of(result)
            if before and isinstance(after, list) and len(after) != len(before):
                node.takes_elements = False
                self._cut_arrays.add(node.id)
                # Our own elements are put back off, since what they were is an old image.
                ours = {address.element for address in node.wires.values()}
                restored = [level and at not in ours for at, level in enumerate(before)]
                await self._send(until, [_write_of(node, bare(restored))])
                again.update(node.wires)
            node.before_first_write = None
        return again

    async def _plan_writes(self, indexes: set[int], levels: int, faults: dict[int, str]) -> list[_Write]:
        """A part of a node that cannot be written alone goes into the value that the node has just now."""
        writes: list[_Write] = []
        merged: dict[Node, list[int]] = {}
        for node in self._outputs.nodes.values():
            for index in (index for index in node.wires if index in indexes):
                address, level = node.wires[index], bool(levels >> index & 1)
                if address == address.node:
                    writes.append((_write_of(node, _BARE[level]), node, [index]))
                elif node.takes_elements:
                    writes.append((_write_of(node, bare([level]), address.element), node, [index]))
                elif node.id in self._inputs.nodes:
                    faults[index] = _SHARED_ARRAY
                else:
                    merged.setdefault(node, []).append(index)
        for node, value in zip(
            merged, await self._read([_question(node.id) for node in merged]), strict=True
        ):
            # Every wire on it is set, since a PLC may show an earlier write only after its own cycle.
            for index in node.wires:
                try:
                    value = with_level(node.wires[index], value, bool(levels >> index & 1))
                except BadPart as fault:
                    faults[index] = str(fault)
            if carried := [index for index in merged[node] if index not in faults]:
                writes.append((_write_of(node, value), node, carried))
        return writes

    async def _send(self, until: int | None, values: list[ua.WriteValue]) -> list[ua.StatusCode]:
        if until is not None and time.monotonic_ns() > until:
            raise Unconfirmed
        return await self._channel.client.uaclient.write(ua.WriteParameters(values))
