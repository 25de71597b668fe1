"""A real `stallverk run`, against a field that this process serves over loopback, with trains moving."""

from __future__ import annotations

import asyncio
import gc
import json
import logging
import os
import random
import subprocess
import sys
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path

from asyncua import Client
from railway import write_line
from report import duration, figure, percentile, row

import stallverk
from stallverk.field import load_map
from stallverk.layout import TrackEnd
from stallverk.rig.demo import free_port
from stallverk.rig.live_field import live_field
from stallverk.simulation import SimulatedField, Train

SECONDS = float(os.environ.get("BENCH_SECONDS", "30"))
_STALLVERK = [sys.executable, "-m", "stallverk"]
_BYSTANDER = [sys.executable, str(Path(__file__).with_name("bystanders.py"))]
_PUBLISHING = 0.02
_RELOADS = 10


def _write_station(folder: Path, loops: int, bits: int) -> Path:
    """A line whose routes stay set. `probe.green` repeats a track circuit, and spares make up the bits."""
    path = write_line(folder, loops)
    station, network = json.loads(path.read_text()), stallverk.load(path).network
    names = [
        "probe",
        *(f"spare{n}" for n in range((bits - len(network.inputs) - len(network.outputs)) // 2 - 1)),
    ]
    station["layout"]["rules"]["unattended"] = True
    station["inputs"] = [f"{name}.clear" for name in names]
    station["relays"] = {f"{name}.green": f"{name}.clear" for name in names}
    station["outputs"] = list(station["relays"])
    path = folder / f"rig-{loops}.yaml"
    path.write_text(json.dumps(station))
    return path


def _write_map(folder: Path, station: stallverk.Station, devices: int, protocol: str) -> Path:
    entries = {}
    for number in range(devices):
        inputs, outputs = (
            list(names)[number::devices] for names in (station.network.inputs, station.network.outputs)
        )
        if protocol == "opcua":
            entry = {"url": f"opc.tcp://127.0.0.1:{free_port()}"}
            entry |= {
                "inputs": {n: f"ns=2;s={n}" for n in inputs},
                "outputs": {n: f"ns=2;s={n}" for n in outputs},
            }
        else:
            entry = {"host": "127.0.0.1", "port": free_port()}
            entry["inputs"] = {name: f"discrete {at}" for at, name in enumerate(inputs)}
            entry["outputs"] = {name: f"coil {at}" for at, name in enumerate(outputs)}
        entries[f"rack{number}"] = {"protocol": protocol, "stale_after": "2s", "watchdog": "none", **entry}
    path = folder / "map.yaml"
    path.write_text(json.dumps({"devices": entries}))
    return path


class Bench:
    def __init__(self, station: stallverk.Station, field: SimulatedField, url: str) -> None:
        self.station, self.field, self.url = station, field, url
        self.events: dict[str, tuple[float, dict[str, object]]] = {}
        self.process: asyncio.subprocess.Process
        self.began = time.monotonic()

    async def follow_log(self) -> None:
        async for line in self.process.stderr:
            entry = json.loads(line)
            self.events.setdefault(entry["event"], (time.monotonic() - self.began, entry))
            assert entry["level"] != "error", entry

    async def wait_for(self, event: str) -> float:
        async with asyncio.timeout(300):
            while event not in self.events:
                await asyncio.sleep(0.01)
        return self.events[event][0]

    def usage(self) -> tuple[float, float]:
        """The executor's processor seconds, and its resident megabytes."""
        fields = Path(f"/proc/{self.process.pid}/stat").read_text().rpartition(")")[2].split()
        ticks, pages = int(fields[11]) + int(fields[12]), int(fields[21])
        return ticks / os.sysconf("SC_CLK_TCK"), pages * os.sysconf("SC_PAGE_SIZE") / 1e6

    async def start_trains(self, client: Client, loops: int) -> None:
        await client.get_node("ns=2;s=Switches/station.unattended").write_value(True)
        for route in self.station.routes:
            if route.start.at.side == "b" and "minus" not in route.points.values():
                await client.get_node(f"ns=2;s=Buttons/{route.name}.store").write_value(True)
        for number in range(0, loops, 3):
            self.field.traffic.place(Train(str(number), 200, 400), TrackEnd(f"L{number}", "b"))

    async def probe(self, client: Client) -> tuple[list[float], list[float]]:
        """Drop a track circuit at random moments. Gives the times to the output, and on to a client."""
        written, shown, write = asyncio.Queue(), asyncio.Queue(), self.field.write

        def timed_write(name: str, value: bool) -> None:
            if name == "probe.green" and not value:
                written.put_nowait(time.monotonic())
            write(name, value)

        class Hmi:
            def datachange_notification(self, _node: object, value: bool, data: object) -> None:
                if value is False:
                    shown.put_nowait(time.time() - data.monitored_item.Value.SourceTimestamp.timestamp())

        self.field.write = timed_write
        subscription = await client.create_subscription(_PUBLISHING * 1000, Hmi())
        await subscription.subscribe_data_change(client.get_node("ns=2;s=Relays/probe.green"), queuesize=100)
        reactions, end = [], time.monotonic() + SECONDS
        while time.monotonic() < end:
            while not self.field.read("probe.green"):
                await asyncio.sleep(0.005)
            await asyncio.sleep(random.uniform(0.01, 0.03))
            dropped = time.monotonic()
            self.field.force("probe.clear", False)
            reactions.append(await asyncio.wait_for(written.get(), 10) - dropped)
            self.field.force("probe.clear", None)
        return reactions, [shown.get_nowait() for _ in range(shown.qsize())]


@asynccontextmanager
async def _running(station: stallverk.Station, io_map: Path, *options: str) -> AsyncIterator[Bench]:
    logging.disable(logging.ERROR)
    async with live_field(station, load_map(io_map, station.network)) as field:
        gc.collect()
        gc.freeze()  # or this process's collections would be counted against the executor
        bench = Bench(station, field, f"opc.tcp://127.0.0.1:{free_port()}")
        command = [*_STALLVERK, "run", station.path, "--io", io_map, "--opcua", bench.url, "--warm", *options]
        bench.process = await asyncio.create_subprocess_exec(
            *map(str, command), stderr=subprocess.PIPE, limit=1 << 22
        )
        log = asyncio.create_task(bench.follow_log())
        try:
            await bench.wait_for("panel listening")
            await bench.wait_for("scanning")
            yield bench
        finally:
            bench.process.terminate()
            await log
            await bench.process.wait()


async def _lateness(bench: Bench, sleeper: asyncio.subprocess.Process) -> tuple[list[float], list[float]]:
    """Both loops' median and 99th percentile. The executor's cover its whole run, from the start."""
    stopped = bench.events["stopped"][1]
    ours = [stopped[f"lateness_{which}_ms"] / 1000 for which in ("p50", "p99")]
    return ours, json.loads((await sleeper.communicate())[0])


def _sleeper() -> object:
    return asyncio.create_subprocess_exec(*_BYSTANDER, "sleep", str(SECONDS), stdout=subprocess.PIPE)


def _lateness_row(what: str, ours: float, theirs: float, allowed: float) -> None:
    result, target = (
        f"{duration(abs(ours - theirs))} {'more' if ours > theirs else 'less'}",
        f"within {duration(allowed)}",
    )
    row(what, duration(ours), f"sleep loop, {duration(theirs)}", result, target, ours - theirs <= allowed)


def _p99_row(what: str, samples: list[float], limit: float) -> None:
    p99 = percentile(samples, 0.99)
    row(f"{what}, p99 of {len(samples):,}", duration(p99), target=duration(limit), met=p99 <= limit)


async def small_station(folder: Path) -> None:
    helps = []
    for _ in range(5):
        began = time.monotonic()
        subprocess.run([*_STALLVERK, "--help"], check=True, capture_output=True)
        helps.append(time.monotonic() - began)
    row(
        "`stallverk --help`, median of 5",
        duration(sorted(helps)[2]),
        target="0.3 s",
        met=sorted(helps)[2] <= 0.3,
    )
    station = stallverk.load("passing-loop")
    async with _running(station, _write_map(folder, station, 1, "modbus-tcp")) as bench:
        sleeper, (before, _) = await _sleeper(), bench.usage()
        async with Client(bench.url) as client:
            for route in ("A-E1", "E1-East.b"):
                await client.get_node(f"ns=2;s=Buttons/{route}.set").write_value(True)
        bench.field.traffic.enter(Train("train", speed=200), TrackEnd("West", "a"))
        await asyncio.sleep(SECONDS)
        after, memory = bench.usage()
    first, share = bench.events["scanning"][0], 100 * (after - before) / SECONDS
    row("first scan after `run passing-loop`", duration(first), target="1.5 s", met=first <= 1.5)
    row("its executor's memory", f"{figure(memory)} MB", target="80 MB", met=memory <= 80)
    row("its executor's processor use", f"{figure(share)}% of a core", target="10%", met=share <= 10)
    ours, theirs = await _lateness(bench, sleeper)
    _lateness_row("lateness of its 10 ms cycle, p50", ours[0], theirs[0], 0.0003)
    _lateness_row("the same, p99", ours[1], theirs[1], 0.001)


async def reaction(folder: Path) -> None:
    station = stallverk.load(_write_station(folder, 4, 0))
    for protocol, name, limit in (("modbus-tcp", "Modbus TCP", 0.02), ("opcua", "OPC UA", 0.05)):
        async with (
            _running(station, _write_map(folder, station, 1, protocol)) as bench,
            Client(bench.url) as client,
        ):
            await bench.start_trains(client, 4)
            reactions, shown = await bench.probe(client)
        _p99_row(f"track circuit to output, at the device, over {name}", reactions, limit)
        if protocol == "modbus-tcp":
            _p99_row("relay change to an OPC UA client that publishes every 20 ms", shown, _PUBLISHING + 0.02)


async def under_load(folder: Path) -> None:
    station = stallverk.load(_write_station(folder, 12, 4000))
    io_map = _write_map(folder, station, 8, "modbus-tcp")
    async with _running(station, io_map, "--state", str(folder / "state")) as bench:
        async with Client(bench.url, timeout=60) as client:
            await bench.start_trains(client, 12)
        command = [*_BYSTANDER, "subscribe", bench.url, "5000"]
        clients = [await asyncio.create_subprocess_exec(*command, stdout=subprocess.PIPE) for _ in range(2)]
        sleeper = await _sleeper()
        await asyncio.sleep(SECONDS)
        for client in clients:
            client.terminate()
        rounds = sum([(await client.communicate())[0].count(b"\n") for client in clients])
    assert rounds, "the clients never subscribed"
    ours, theirs = await _lateness(bench, sleeper)
    what = (
        f"lateness, p99, with 8 devices, 4,000 bits, the journal, and {rounds} subscriptions to 5,000 nodes"
    )
    _lateness_row(what, ours[1], theirs[1], 0.002)
    stopped, relays = bench.events["stopped"][1], len(station.network.relays)
    times = [duration(stopped[f"scan_time_{which}_ms"] / 1000) for which in ("p50", "p99")]
    row(f"its whole scan of {relays:,} relays, with I/O, publishing and journal: p50, p99", ", ".join(times))


async def reloads(folder: Path) -> None:
    for loops in (1, 12):
        station = stallverk.load(_write_station(folder, loops, 0))
        io_map, state = _write_map(folder, station, 1, "modbus-tcp"), str(folder / f"state{loops}")
        text, times, sizes = json.loads(station.path.read_text()), [], []
        async with _running(station, io_map, "--state", state) as bench:
            async with Client(bench.url, timeout=60) as client:
                await bench.start_trains(client, loops)
            for number in range(_RELOADS):
                relays = {**text["relays"], f"lamp{number}": {"coil": "probe.clear", "lamp": "white"}}
                station.path.write_text(json.dumps({**text, "relays": relays}))
                began, command = time.monotonic(), [*_STALLVERK, "reload", "--state", state]
                reload = await asyncio.create_subprocess_exec(*command, stdout=subprocess.DEVNULL)
                assert await reload.wait() == 0
                times.append(time.monotonic() - began)
                sizes.append(bench.usage()[1])
        what = f"`reload` under traffic, {len(station.network.relays):,} relays, median of {_RELOADS}"
        row(what, duration(percentile(times, 0.5)))
        row("the latest that any scan began", duration(bench.events["stopped"][1]["lateness_max_ms"] / 1000))
        row(
            "the executor's memory after the third and the last",
            f"{figure(sizes[2])} MB, {figure(sizes[-1])} MB",
        )
