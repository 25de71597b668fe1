import asyncio
import pickle
import socket
import time

import pytest

import stallverk
from stallverk.documents import bundled_names
from stallverk.executor import messages
from stallverk.executor.controls import Refused
from stallverk.executor.cycle import Executor
from stallverk.executor.publisher import Publisher
from stallverk.field import IoMap
from support import EXAMPLE
from support.running import eventually


@pytest.fixture
def executor(load):
    executor = Executor(load(EXAMPLE).network, IoMap(None, ()))
    executor.state = "running"
    return executor


@pytest.fixture
async def ends(executor):
    """A publisher, its task and its transport, and the panel's reader and writer."""
    ours, theirs = [await asyncio.open_connection(sock=end) for end in socket.socketpair()]
    publisher = Publisher(executor, *ours)
    task = asyncio.create_task(publisher.serve())
    yield publisher, task, ours[1].transport, *theirs
    task.cancel()
    for _, writer in (ours, theirs):
        writer.transport.abort()


async def test_a_panel_that_does_not_read_costs_no_memory_and_catches_up(executor, ends):
    publisher, _, transport, reader, writer = ends
    writer.write(messages.encode(messages.Ready()))
    await eventually(lambda: publisher.is_ready)
    assert isinstance([await messages.from_executor(reader) for _ in range(6)][-1], messages.Snapshot)
    for _ in range(50_000):
        executor.observers[0]([1, 2, 3])
    assert transport.get_write_buffer_size() < 300_000
    executor.command("K15", True, "test", time.monotonic_ns())
    while not isinstance(message := await messages.from_executor(reader), messages.Snapshot):
        pass
    assert bytes.fromhex(message.values)[executor.engine.network.numbers["K15"]]


@pytest.mark.parametrize(
    "data",
    [
        b"\xff\xff\xff\xff",
        *map(messages.frame, [b"{", b"7", b'["Snapshot"]', b'["Command", 1, [], true, "", 0]']),
    ],
)
async def test_nonsense_from_the_panel_ends_the_link_and_nothing_else(ends, data):
    _, task, _, _, writer = ends
    writer.write(data)
    assert (await task).startswith("it sent")


async def test_a_panel_that_falls_silent_is_given_up(ends, monkeypatch):
    monkeypatch.setattr("stallverk.executor.publisher._SIGNS_OF_SILENCE", 3)
    _, task, _, _, writer = ends
    writer.write(messages.encode(messages.Ready()))
    assert await task == "it stopped answering"


@pytest.mark.parametrize(
    ("kind", "name", "value"),
    [
        ("command", "Ag", True),
        ("command", "K15", True),
        ("command", "K15", False),
        ("force", "T1.clear", True),
        ("force", "T1.clear", None),
    ],
)
def test_a_command_that_lay_waiting_is_not_acted_on(executor, kind, name, value):
    executor.forces.is_allowed, give = True, getattr(executor, kind)
    give(name, not value, "test", time.monotonic_ns() - 2 * 10**9)
    with pytest.raises(Refused, match="waited too long"):
        give(name, value, "test", time.monotonic_ns() - 4 * 10**9)
    executor.controls.before_scan(0)
    assert executor.engine.is_up(name) == (not value)


def test_a_button_may_be_let_go_however_late(executor):
    executor.command("Ag", True, "test", time.monotonic_ns())
    executor.command("Ag", False, "test", 0)
    assert [executor.controls.before_scan(0) or executor.engine.is_up("Ag") for _ in range(2)] == [
        True,
        False,
    ]


async def test_a_held_button_is_released_when_the_link_ends(executor, ends):
    _, task, _, _, writer = ends
    writer.write(messages.encode(messages.Command(0, "Ag", True, "test", time.monotonic_ns())))
    writer.close()
    await task
    states = [executor.controls.before_scan(0) or executor.engine.is_up("Ag") for _ in range(2)]
    assert states == [True, False]


@pytest.mark.parametrize("name", bundled_names("stations"))
def test_a_bundled_station_survives_the_way_to_the_panel(name):
    station = stallverk.load(name)
    assert pickle.loads(pickle.dumps(station)).network.contacts == station.network.contacts
