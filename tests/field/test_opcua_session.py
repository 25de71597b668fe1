"""The worker's session, in this process, against asyncua's server, which ignores an array's index."""

import asyncio
import socket
import time

import pytest
import pytest_asyncio
from asyncua import Server, ua
from asyncua.common.utils import ServiceError
from asyncua.server.internal_session import InternalSession

from stallverk.field.opcua.device import parse_node
from stallverk.field.opcua.session import Session
from stallverk.opcua.login import Login
from support.driving import drive
from support.ports import reserved_port
from support.running import eventually

pytestmark = pytest.mark.asyncio(loop_scope="module")
NAMES = [f"b{number}" for number in range(30)]


@pytest_asyncio.fixture(scope="module", loop_scope="module")
async def server():
    server = Server()
    await server.init()
    server.set_endpoint(f"opc.tcp://127.0.0.1:{reserved_port()}")
    server.set_security_policy([ua.SecurityPolicyType.NoSecurity])
    for name, value in {**dict.fromkeys(NAMES, False), "array": [False] * 3, "text": "on"}.items():
        node = await server.nodes.objects.add_variable(f"ns=1;s={name}", name, value, datatype=ua.NodeId(24))
        await node.set_writable()
    async with server:
        yield server


@pytest_asyncio.fixture(loop_scope="module")
async def connect(server):
    sessions = []
    for name, value in {**dict.fromkeys(NAMES, False), "array": [False, False, True]}.items():
        await server.get_node(f"ns=1;s={name}").write_value(value)

    async def connect(read=(), written=()):
        wires = [[parse_node(text.replace("s=", "ns=1;s=")) for text in side] for side in (read, written)]
        sessions.append(Session(server.endpoint.geturl(), 30, 10**9, Login(), *wires, len(written)))
        assert await sessions[-1].carry_out("connect") == {}
        return sessions[-1]

    yield connect
    for session in sessions:
        await session.carry_out("close")


def value(server, name):
    return server.read_attribute_value(ua.NodeId(name, 1)).Value.Value


@pytest.mark.parametrize("is_whole_refused", [True, False])
async def test_limits_that_are_not_stated_are_found_by_halving(
    server, connect, monkeypatch, is_whole_refused
):
    too_many = ua.StatusCode(ua.StatusCodes.BadTooManyOperations)

    def limit(service, nodes, refusal):
        plain = getattr(InternalSession, service)

        async def limited(self, parameters):
            asked = getattr(parameters, nodes)
            if is_whole_refused and len(asked) > 7:
                raise ServiceError(too_many.value)
            setattr(parameters, nodes, asked[:7])
            return await plain(self, parameters) + [refusal] * len(asked[7:])

        monkeypatch.setattr(InternalSession, service, limited)

    wires = [f"s={name}" for name in NAMES]
    limit("read", "NodesToRead", ua.DataValue(StatusCode=too_many))
    limit("write", "NodesToWrite", too_many)
    session = await connect(wires, wires)
    assert await session.carry_out("write", "3fffffff", "20000005", None) == {"faults": []}
    assert await session.carry_out("read") == {"up": "20000005", "faults": []}


async def test_a_server_that_refuses_even_one_node_or_miscounts_is_given_up(connect, monkeypatch):
    async def refuse(self, parameters):
        raise ServiceError(ua.StatusCodes.BadTooManyOperations)

    async def miscount(self, parameters):
        return [ua.DataValue(True)]

    sessions = [await connect(["s=b0", "s=b1"]) for _ in range(2)]
    causes = ["the server answered BadTooManyOperations", "the server gave 1 results for 2 nodes"]
    for session, read, cause in zip(sessions, (refuse, miscount), causes, strict=True):
        monkeypatch.setattr(InternalSession, "read", read)
        assert await session.carry_out("read") == {"broken": cause}


async def test_an_array_is_written_whole_where_the_server_ignores_the_index(server, connect):
    session = await connect(written=["element 1 of s=array", "element 3 of s=array"])
    answer = await session.carry_out("write", "3", "1", None)
    assert answer == {"faults": [(1, "the array has 3 elements, counted from 0")]}
    assert value(server, "array") == [False, True, True]


async def test_an_array_is_written_whole_where_the_server_refuses_the_index(server, connect, monkeypatch):
    read, write = InternalSession.read, InternalSession.write

    async def read_element(self, parameters):
        results = zip(parameters.NodesToRead, await read(self, parameters), strict=True)
        return [ua.DataValue([False]) if asked.IndexRange else result for asked, result in results]

    async def write_whole(self, parameters):
        if parameters.NodesToWrite[0].IndexRange:
            return [ua.StatusCode(ua.StatusCodes.BadWriteNotSupported)]
        return await write(self, parameters)

    monkeypatch.setattr(InternalSession, "read", read_element)
    monkeypatch.setattr(InternalSession, "write", write_whole)
    session = await connect(written=["element 0 of s=array"])
    assert await session.carry_out("write", "1", "1", None) == {"faults": []}
    assert value(server, "array") == [True, False, True]


async def test_an_array_that_holds_inputs_is_never_written_whole(server, connect):
    session = await connect(["element 2 of s=array"], ["element 0 of s=array"])
    ((_, fault),) = (await session.carry_out("write", "1", "1", None))["faults"]
    assert ("it holds inputs too" in fault, value(server, "array")) == (True, [False, False, True])


async def test_a_value_of_the_wrong_kind_is_no_input(connect):
    session = await connect(
        ["s=text", "bit 0 of s=b0", "element 0 of s=b1", "s=array", "bit 0 of element 2 of s=array"]
    )
    answer = await session.carry_out("read")
    assert (answer["up"], [index for index, _ in answer["faults"]]) == ("0", [0, 1, 2, 3, 4])


async def test_a_write_that_has_waited_too_long_is_not_sent(server, connect):
    session = await connect(written=["s=b0"])
    assert await session.carry_out("write", "1", "1", time.monotonic_ns() - 1) == {"late": True}
    assert value(server, "b0") is False


async def test_an_array_that_the_server_cuts_to_one_element_is_restored(server, connect, monkeypatch):
    read = InternalSession.read

    async def read_element(self, parameters):
        results = zip(parameters.NodesToRead, await read(self, parameters), strict=True)
        return [ua.DataValue([False]) if asked.IndexRange else result for asked, result in results]

    monkeypatch.setattr(InternalSession, "read", read_element)
    session = await connect(written=["element 0 of s=array", "element 1 of s=array"])
    assert await session.carry_out("write", "3", "2", None) == {"faults": []}
    assert value(server, "array") == [False, True, True]
    await session.carry_out("close")
    assert await session.carry_out("connect") == {}
    assert await session.carry_out("write", "3", "0", None) == {"faults": []}
    assert value(server, "array") == [False, False, True]


async def test_the_heartbeat_waits_for_a_plc_that_takes_writes_in_with_its_cycle(server, write, monkeypatch):
    plain, pending, seen = InternalSession.write, {}, []

    async def acknowledge(self, parameters):
        pending.update({item.NodeId: (self, item) for item in parameters.NodesToWrite})
        return [ua.StatusCode()] * len(parameters.NodesToWrite)

    monkeypatch.setattr(InternalSession, "write", acknowledge)
    keys = "stale_after: 2s, heartbeat: {at: ns=1;s=b0, timeout: 20s}, outputs: {x: ns=1;s=b1}"
    async with drive(
        write(f"devices: {{d: {{protocol: opcua, url: '{server.endpoint.geturl()}', {keys}}}}}")
    ) as driver:
        driver.is_scanning = True
        await eventually(lambda: ua.NodeId("b0", 1) in pending)
        for _ in range(8):
            taken = dict(pending)
            for session, item in taken.values():
                await plain(session, ua.WriteParameters([item]))
            seen.append(value(server, "b0"))
            await eventually(lambda: pending[ua.NodeId("b0", 1)][1].Value.Value.Value != seen[-1])
            await asyncio.sleep(0.15)
    assert seen == [False, True] * 4


async def test_a_refused_write_is_a_fault_of_its_wire(connect, monkeypatch):
    async def refuse(_self, parameters):
        return [ua.StatusCode(ua.StatusCodes.BadNotWritable)] * len(parameters.NodesToWrite)

    session = await connect(written=["s=b0", "s=b1"])
    monkeypatch.setattr(InternalSession, "write", refuse)
    assert await session.carry_out("write", "2", "2", None) == {"faults": [(1, "BadNotWritable")]}


async def test_outputs_are_read_back_from_the_server(server, connect):
    session = await connect(written=["s=b0", "s=b1"])
    await server.get_node("ns=1;s=b1").write_value(True)
    assert await session.carry_out("read back") == {"up": "2", "faults": []}


async def test_the_kernel_gives_up_a_write_that_cannot_be_delivered_in_time(connect):
    connection = (await connect(written=["s=b0"]))._channel.client.uaclient.protocol.transport
    assert 0 < connection.get_extra_info("socket").getsockopt(socket.SOL_TCP, socket.TCP_USER_TIMEOUT) <= 1000


async def test_a_server_is_not_trusted_without_an_answer_though_it_has_no_usable_node(connect, monkeypatch):
    async def fail(_self, _parameters):
        raise ServiceError(ua.StatusCodes.BadInternalError)

    session = await connect(read=["s=missing"])
    monkeypatch.setattr(InternalSession, "read", fail)
    assert "broken" in await session.carry_out("read")


async def test_a_cut_array_is_restored_without_our_old_outputs(server, connect, monkeypatch):
    read, write, written = InternalSession.read, InternalSession.write, []

    async def read_element(self, parameters):
        results = zip(parameters.NodesToRead, await read(self, parameters), strict=True)
        return [ua.DataValue([False]) if asked.IndexRange else result for asked, result in results]

    async def record(self, parameters):
        written.extend(each.Value.Value.Value for each in parameters.NodesToWrite)
        return await write(self, parameters)

    await server.get_node("ns=1;s=array").write_value([True, False, True])
    monkeypatch.setattr(InternalSession, "read", read_element)
    monkeypatch.setattr(InternalSession, "write", record)
    await (await connect(written=["element 0 of s=array"])).carry_out("write", "1", "0", None)
    assert written == [[False], [False, False, True], [False, False, True]]
