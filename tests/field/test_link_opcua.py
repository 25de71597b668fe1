"""A link carried by OPC UA. Each end takes seconds to start, so a test tries several things."""

import asyncio
import os
import signal
import time
from contextlib import asynccontextmanager, suppress
from pathlib import Path

import pytest
import yaml
from asyncua import Client, ua

from stallverk.field.link.frame import unpack
from stallverk.field.opcua.channel import Channel
from stallverk.opcua.login import Login
from stallverk.system.sockets import MOST_CLIENTS
from support.cables import Cable
from support.devices import FakeDevice
from support.keys import make_keys
from support.links import AGE, End
from support.node import SCRIPTS, node_environment
from support.ports import reserved_port
from support.running import Running, eventually, is_alive, until


@pytest.fixture(scope="module")
def keys(tmp_path_factory):
    return make_keys(tmp_path_factory.mktemp("keys"), "A", "B", "stranger")


def secured(keys, name, peer, **more):
    files = {"certificate": f"{name}.pem", "private_key": f"{name}.key", "server_certificate": f"{peer}.der"}
    password = {"file": str(keys / "key password")}
    return {"security": "basic256sha256", "key_password": password, **more} | {
        key: str(keys / file) for key, file in files.items()
    }


@asynccontextmanager
async def pair(folder, keys_of_a=(), keys_of_b=()):
    """A reads B through a cable, and B reads A directly."""
    ports = reserved_port(), reserved_port()
    async with (
        Cable(ports[1]) as cable,
        End(folder, "A", "B", ports[0], cable.port, transport="opcua", **dict(keys_of_a)).running() as a,
        End(folder, "B", "A", ports[1], ports[0], transport="opcua", **dict(keys_of_b)).running() as b,
    ):
        yield a, b, cable


def worker_of(end):
    return end.driver._carrier._worker.child.pid


def url_of(end):
    return f"opc.tcp://127.0.0.1:{end.driver.device.listen[1]}"


async def test_every_fault_is_a_broken_wire_and_none_lets_an_old_value_through(tmp_path):
    async with pair(tmp_path) as (a, b, cable):
        await eventually(lambda: a.seen and b.seen)
        a.driver.set_output("said", False)
        await eventually(lambda: (a.seen, b.seen) == (True, False))

        async def breaks(cause=""):
            began = time.monotonic()
            await eventually(lambda: a.seen is None and cause in a.cause)
            assert max(at for at, seen in a.history if seen) <= began + AGE + 0.011

        b.is_frozen = True  # its server goes on answering
        await breaks("the life sign of B stands still")
        b.is_frozen = False
        await eventually(lambda: a.seen)
        for cable.fault in ("hang", "reset", "garbage"):
            await breaks()
            await eventually(lambda: b.cause == "A does not echo our life sign")
            cable.fault = None
            await eventually(lambda: a.seen)
        os.kill(stopped := worker_of(b), signal.SIGSTOP)
        await breaks()
        os.kill(stopped, signal.SIGKILL)
        await eventually(lambda: a.seen and worker_of(b) != stopped)
        workers = worker_of(a), worker_of(b)
    assert not any(map(is_alive, workers))


async def test_any_client_can_read_an_open_link_and_none_can_change_or_crowd_it(tmp_path):
    environment = node_environment()
    async with pair(tmp_path) as (a, b, _):
        await eventually(lambda: a.seen and b.seen)
        command = ["node", SCRIPTS / "neighbour.js", url_of(a), tmp_path / "pki"]
        node = await asyncio.create_subprocess_exec(*command, stdout=asyncio.subprocess.PIPE, env=environment)
        frame = unpack(bytes.fromhex((await node.communicate())[0].decode()))
        assert (frame.sender, frame.receiver, frame.values) == ("A", "B", 1)

        async with Client(url_of(a), timeout=30) as client:
            node = client.get_node("ns=2;s=Frame")
            assert node in await client.nodes.objects.get_children()
            for change in (
                node.write_value(b"SV"),
                client.delete_nodes([node]),
                client.nodes.objects.add_variable(2, "other", 1),
                client.create_subscription(1, None),
            ):
                with pytest.raises(ua.uaerrors.BadServiceUnsupported):
                    await change
            with pytest.raises(ua.uaerrors.BadTooManySessions):
                await client.create_session()

        for sent in (b"GET / HTTP/1.1\r\n\r\n" * 5000, b"HELF\xff\xff\xff\x7f" + bytes(1 << 17)):
            reader, writer = await asyncio.open_connection(*a.driver.device.listen)
            writer.write(sent)
            with suppress(ConnectionError):
                assert await reader.read(1) == b""
            writer.close()
        left = [await asyncio.open_connection(*a.driver.device.listen) for _ in range(3 * MOST_CLIENTS)]
        await eventually(lambda: 0 < sum(not reader.at_eof() for reader, _ in left) < MOST_CLIENTS)
        await eventually(lambda: b.seen)
        for _, writer in left:
            writer.close()


@pytest.mark.parametrize("more", [{}, {"security": "aes256-sha256-rsapss", "mode": "sign"}])
async def test_a_secured_link_is_served_to_the_neighbour_alone(tmp_path, keys, more):
    async with pair(tmp_path, secured(keys, "A", "B", **more), secured(keys, "B", "A", **more)) as (a, b, _):
        await eventually(lambda: a.seen and b.seen)
        login = b.driver.device.server.login
        stranger = login._replace(
            certificate=str(keys / "stranger.pem"), private_key=str(keys / "stranger.key")
        )
        for wrong, refusal in ((stranger, "BadCertificateUntrusted"), (Login(), "BadSecurityPolicyRejected")):
            with pytest.raises(ua.UaStatusCodeError, match=refusal):
                await Channel(url_of(a), 30, wrong).open()


async def test_a_neighbour_with_the_right_name_and_the_wrong_key_is_never_believed(tmp_path, keys):
    async with pair(tmp_path, secured(keys, "A", "B"), secured(keys, "stranger", "A")) as (a, b, _):
        await eventually(lambda: "no secure session" in a.cause and "BadCertificateUntrusted" in b.cause)
        assert not any(seen for end in (a, b) for _, seen in end.history)


async def test_what_keeps_an_end_from_serving_is_named(tmp_path, keys):
    ports, password = (reserved_port(), reserved_port()), tmp_path / "password"
    password.write_text("wrong")
    keys_of_a = secured(keys, "A", "B", key_password={"file": str(password)})
    squatter = await asyncio.start_server(lambda _, writer: writer.close(), "127.0.0.1", ports[0])
    async with End(tmp_path, "A", "B", *ports, transport="opcua", **keys_of_a).running() as a:
        await eventually(lambda: "key_password does not fit" in a.cause)
        password.write_text("hemlig")
        await eventually(
            lambda: a.cause == f"cannot listen on port {ports[0]} of 127.0.0.1: address already in use"
        )
        squatter.close()
        await eventually(lambda: a.cause == "connection refused")


def test_two_running_stations_pass_a_relay_and_lose_it_when_one_dies(write, keys):
    station = write("inputs: [near, far]\nrelays: {sent: near, lamp: far}\noutputs: [sent, lamp]")
    ports = {"A": reserved_port(), "B": reserved_port()}

    def start(name, peer, rack):
        field = {"protocol": "modbus-tcp", "host": "127.0.0.1", "port": rack.port, "stale_after": "5s"}
        field |= {"watchdog": "none", "inputs": {"near": "discrete 0"}, "outputs": {"lamp": "coil 0"}}
        link = {"protocol": "link", "transport": "opcua", "identity": name, "peer": peer, "stale_after": "5s"}
        link |= {"host": "127.0.0.1", "port": ports[peer], "listen_port": ports[name]}
        link |= {"inputs": {"far": "x"}, "outputs": {"sent": "x"}, **secured(keys, name, peer)}
        io_map = write(yaml.safe_dump({"devices": {"rack": field, "link": link}}), f"{name}.yaml")
        return Running(station, io_map, "--opcua", "off")

    with FakeDevice() as west, FakeDevice() as east, start("A", "B", west) as a:
        east.discrete[0] = 1
        with start("B", "A", east) as b:
            until(lambda: west.coils[0])
            assert "cryptography" not in Path(f"/proc/{a.process.pid}/maps").read_text()
            children = Path(f"/proc/{b.process.pid}").glob("task/*/children")
            (worker,) = [int(pid) for file in children for pid in file.read_text().split()]
        until(lambda: not west.coils[0] and not is_alive(worker))
        with start("B", "A", east) as b:
            until(lambda: west.coils[0])
            lapses = len(a.logged("device stale"))
            assert b.stop() == 0
            until(lambda: not west.coils[0])
            assert len(a.logged("device stale")) == lapses, "its last values should have been fetched"
