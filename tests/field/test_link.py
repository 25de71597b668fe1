import asyncio
import itertools
import time
from contextlib import AsyncExitStack, suppress

import pytest
import yaml
from pymodbus.client import AsyncModbusTcpClient

import stallverk
from stallverk.field import load_map
from stallverk.field.link.modbus import REGISTERS
from stallverk.rig.line_maps import LineMaps
from stallverk.system.sockets import MOST_CLIENTS
from support import ROOT
from support.lines import PARTS
from support.links import AGE, End
from support.running import eventually, free_port

READ = bytes.fromhex("0007 0000 0006 09 04 0000 0001")
LINE = stallverk.load("line")
MAPS = LineMaps.on(LINE, itertools.count(5020))
WEST = MAPS.of_station(LINE.members[0])
TERMINUS = stallverk.load(PARTS / "terminus.yaml")


class Cable:
    """A TCP relay on loopback that can hold the answers back."""

    def __init__(self, target):
        self.port, self._target, self.delay = free_port(), target, 0

    async def carry(self, reader, writer):
        with suppress(OSError, asyncio.CancelledError):
            far_reader, far_writer = await asyncio.open_connection("127.0.0.1", self._target)
            try:
                while request := await reader.read(300):
                    far_writer.write(request)
                    answer = await far_reader.read(300)
                    await asyncio.sleep(self.delay)
                    writer.write(answer)
            finally:
                far_writer.close()
        writer.close()


@pytest.fixture
async def pair(tmp_path):
    """A reads B through a cable, and B reads A directly."""
    async with AsyncExitStack() as stack:
        ports = free_port(), free_port()
        cable = Cable(ports[1])
        stack.callback((await asyncio.start_server(cable.carry, "127.0.0.1", cable.port)).close)
        a = await stack.enter_async_context(End(tmp_path, "A", "B", ports[0], cable.port).running())
        b = await stack.enter_async_context(End(tmp_path, "B", "A", ports[1], ports[0]).running())
        await eventually(lambda: a.seen and b.seen)
        yield a, b, cable


async def test_relays_pass_both_ways(pair):
    a, b, _ = pair
    a.driver.set_output("said", False)
    await eventually(lambda: (a.seen, b.seen) == (True, False))


async def test_a_neighbour_that_answers_but_does_not_scan_is_a_broken_wire(pair):
    a, b, _ = pair
    b.is_frozen, frozen = True, time.monotonic()
    await eventually(lambda: a.cause == "the life sign of B stands still")
    assert max(at for at, seen in a.history if seen) <= frozen + AGE
    b.is_frozen = False
    await eventually(lambda: a.seen)


async def test_a_link_that_works_one_way_is_broken_at_both_ends(pair):
    a, b, cable = pair
    cable.delay = 60
    await eventually(lambda: a.seen is None and b.cause == "A does not echo our life sign")


@pytest.mark.parametrize("delay", [0.3, 0.7])
async def test_however_slow_the_link_no_value_older_than_stale_after_is_valid(pair, delay):
    a, b, cable = pair
    cable.delay = delay
    await asyncio.sleep(2 * delay)
    b.driver.set_output("said", False)
    withdrawn = time.monotonic()
    await eventually(lambda: a.history[-1][0] > withdrawn + 2 * AGE)
    assert max(at for at, seen in a.history if seen) <= withdrawn + AGE + 0.011
    # Each answer comes well within stale_after, so only the echo shows how old it is.
    assert delay < 0.5 or None in [seen for at, seen in a.history if at > withdrawn]


async def test_a_neighbour_that_restarts_at_once_still_breaks_the_wire(tmp_path):
    ports = free_port(), free_port()
    async with End(tmp_path, "A", "B", *ports).running() as a:
        second = End(tmp_path, "B", "A", *reversed(ports))
        async with End(tmp_path, "B", "A", *reversed(ports)).running():
            await eventually(lambda: a.seen)
        a.history.clear()
        async with second.running():
            await eventually(lambda: None in [seen for _, seen in a.history] and a.seen)


@pytest.mark.parametrize(
    ("name", "peer", "label", "cause"),
    [
        ("C", "A", "x", "the neighbour is 'C', not 'B'"),
        ("B", "D", "x", "B is linked to 'D', not to 'A'"),
        ("B", "A", "y", "the outputs of B do not have the labels of our inputs"),
    ],
)
async def test_a_wrong_neighbour_is_never_believed(tmp_path, name, peer, label, cause):
    ports = free_port(), free_port()
    async with (
        End(tmp_path, "A", "B", *ports).running() as a,
        End(tmp_path, name, peer, *reversed(ports), label).running(),
    ):
        await eventually(lambda: a.cause == cause and len(a.history) > 30)
        assert not any(seen for _, seen in a.history)


async def test_a_port_that_is_taken_is_named_and_had_when_it_is_free(tmp_path):
    ports = free_port(), free_port()
    squatter = await asyncio.start_server(lambda _, writer: writer.close(), "127.0.0.1", ports[0])
    async with (
        End(tmp_path, "A", "B", *ports).running() as a,
        End(tmp_path, "B", "A", *reversed(ports)).running(),
    ):
        cause = f"cannot listen on port {ports[0]} of 127.0.0.1: address already in use"
        await eventually(lambda: a.cause == cause)
        squatter.close()
        await eventually(lambda: a.seen)


async def test_any_modbus_client_can_read_the_link_and_none_can_write_it(pair):
    a, b, _ = pair
    async with AsyncModbusTcpClient("127.0.0.1", port=a.driver.device.listen[1], timeout=30) as client:
        assert (await client.write_register(REGISTERS - 1, 0)).isError()
        assert (await client.write_coils(0, [False])).isError()
        assert (await client.read_device_information()).isError()
        assert (await client.read_input_registers(1, count=REGISTERS)).isError()
        registers = (await client.read_input_registers(0, count=REGISTERS)).registers
    assert (registers[:3], registers[-1], len(registers)) == ([0x5356, 1, 0x4100], 1, 58)
    await eventually(lambda: b.seen)


@pytest.mark.parametrize(
    "sent", [READ * 1000, b"GET / HTTP/1.1\r\n\r\n", bytes(7)], ids=["flood", "web", "empty"]
)
async def test_a_client_that_floods_or_babbles_is_cut_off_unanswered(pair, sent):
    reader, writer = await asyncio.open_connection(*pair[0].driver.device.listen)
    writer.write(sent)
    with suppress(ConnectionError):
        assert await reader.read(1) == b""
    writer.close()


async def test_requests_may_come_in_pieces_or_together(pair):
    reader, writer = await asyncio.open_connection(*pair[0].driver.device.listen)
    for piece, count in ((READ * 2 + READ[:3], 2), (READ[3:], 1)):
        writer.write(piece)
        assert (
            await reader.readexactly(11 * count) == (bytes.fromhex("0007 0000 0005 09 04 02") + b"SV") * count
        )
    writer.close()


async def test_connections_that_were_left_behind_give_way_and_the_neighbour_keeps_its_own(pair):
    a, b, _ = pair
    left = [await asyncio.open_connection(*a.driver.device.listen) for _ in range(3 * MOST_CLIENTS)]
    await eventually(lambda: sum(not reader.at_eof() for reader, _ in left) == MOST_CLIENTS - 1)
    await eventually(lambda: b.seen)
    for _, writer in left:
        writer.close()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("5022\n    stale_after: 1s", "5022\n    stale_after: 1100ms", "but the link_age of block is 1s"),
        ("plus_in: plus", "plus_in: green", "block.plus_in must have the label 'plus'"),
        ("plus_in: plus", "plus_in: {at: plus, invert: true}", "a link cannot have 'invert'"),
        ("plus_out: plus", "plus_out: {at: plus, safe: true}", "a link cannot have 'safe'"),
        ("protocol: link", "protocol: link\n    heartbeat: x", "a link cannot have 'heartbeat'"),
        ("protocol: link", "protocol: link\n    security: basic256sha256", "Modbus TCP has no 'security'"),
        ("protocol: link", "protocol: link\n    transport: opcua\n    mode: sign", "'mode' needs 'security'"),
        ("protocol: link", "protocol: link\n    transport: opc-ua", "'opc-ua' is not one of"),
        ("peer: Middle.west", "peer: West.block", "need different identities"),
        ("peer: Middle.west", "peer: " + "ö" * 17, "at most 32 bytes"),
        ("protocol: link", "protocol: link\n    listen_host: here", "bad address 'here'"),
        (
            "Yard.clear: discrete 0",
            "Yard.clear: discrete 0\n      block.plus_in: discrete 9",
            "all be on one link",
        ),
    ],
)
def test_a_mistake_in_a_link_is_named_with_its_place(tmp_path, old, new, message):
    assert old in WEST
    (tmp_path / "map.yaml").write_text(WEST.replace(old, new), encoding="utf-8")
    with pytest.raises(stallverk.DocumentError, match=r"map\.yaml:\d+:\d+") as raised:
        load_map(tmp_path / "map.yaml", TERMINUS.network)
    assert message in str(raised.value)


def test_the_bundled_maps_of_the_line_fit_each_other():
    def written(name):
        return yaml.safe_load((ROOT / "io_maps" / f"{name}.yaml").read_text(encoding="utf-8"))

    assert written("line") == yaml.safe_load(MAPS.of_field())
    for member in LINE.members:
        name = f"lines/{member.name.lower()}"
        assert written(name) == yaml.safe_load(MAPS.of_station(member))
        assert not load_map(ROOT / "io_maps" / f"{name}.yaml", member.station.network).warnings
