"""The demo: this process is the field and the operator, and its child is an ordinary `stallverk run`."""

from __future__ import annotations

import asyncio
import socket
import tempfile
import time
from importlib import import_module
from pathlib import Path
from typing import Any

from stallverk.documents import BadValue, format_duration, printable
from stallverk.field import load_map, loopback_map
from stallverk.panel.modbus.register_list import update_list
from stallverk.panel.modbus.settings import ModbusSettings
from stallverk.simulation import Scenario, ScenarioFailed, SimulatedField
from stallverk.station import Station
from stallverk.system.signals import on_stop_signal
from stallverk.system.units import SECOND

from .child import StationProcess
from .live_field import live_field
from .tour import find_tour


def free_port(preferred: int = 0) -> int:
    try:
        with socket.create_server(("127.0.0.1", preferred)) as probe:
            return int(probe.getsockname()[1])
    except OSError:
        if not preferred:
            raise
        return free_port()


def worth_telling(entry: dict[str, Any]) -> str:
    """What the demo prints of an entry in a station's log, if anything."""
    if entry["event"] in ("notice", "alarm"):
        return str(entry["text"])
    if entry["event"] == "outputs safe" or entry["level"] == "error":
        facts = [str(entry[key]) for key in ("device", "invariant", "cause", "exception") if key in entry]
        return ": ".join([entry["event"], *facts])
    return ""


class Demo:
    def __init__(self, station: Station, opcua: str, web: str, *, tour: bool, once: bool) -> None:
        self._station = station
        self._opcua = opcua
        self._web = web
        #: Without a register list, it gets a new one.
        self.modbus = ModbusSettings()
        self._tour = find_tour(station) if tour else None
        self._once = once
        self._began = time.monotonic()
        self._listening = asyncio.Event()
        self._stop = asyncio.Event()

    async def run(self) -> int:
        """Run until a signal, or the end of the tour if `once`. Returns the exit status."""
        on_stop_signal(lambda _: self._stop.set())
        with tempfile.TemporaryDirectory(prefix="stallverk-") as folder:
            return await self._run_in(Path(folder))

    async def _run_in(self, folder: Path) -> int:
        port, map_file, control = free_port(), folder / "map.yaml", f"{folder}/field"
        map_file.write_text(loopback_map(self._station.network, port, self._patience()), encoding="utf-8")
        async with live_field(self._station, load_map(map_file, self._station.network), control) as field:
            self._greet(port, [f"OPC UA panel     {self._opcua}", f"browser panel    http://{self._web}/"])
            options = ["--io", str(map_file), "--opcua", self._opcua, "--web", self._web]
            options += self._modbus_options(self._station, folder)
            child = await StationProcess.start(
                self._station, [*options, "--warm", "--field-control", control], self._hear
            )
            try:
                toured = await self._attend(field, [child.log])
            finally:
                status = await child.stop()
            return status or int(not toured)

    def _modbus_options(self, station: Station, folder: Path) -> list[str]:
        registers = self.modbus.registers
        if self.modbus.address and not registers:
            update_list(Path(registers := f"{folder}/registers.csv"), station)
        options = ["--modbus", self.modbus.address, "--modbus-registers", registers]
        return options + ["--modbus-commands"] * self.modbus.takes_commands

    def _patience(self) -> str:
        """The field shares a machine with a browser, and a stall of it would drop every signal."""
        return f"stale_after: {format_duration(max(2 * SECOND, 3 * self._station.network.scan))}"

    def _greet(self, field_port: int, addresses: list[str]) -> None:
        print(f"Stallverk demo of {self._station.name}. Not certified for railways that carry people.")
        if self.modbus.address:
            registers = self.modbus.registers or "a new list from 'stallverk export registers'"
            addresses = [
                *addresses,
                f"Modbus panel     {self.modbus.address}, with the addresses of {registers}",
            ]
        for line in (f"simulated field  Modbus TCP, 127.0.0.1:{field_port}", *addresses):
            print(f"  {line}")
        print("Ctrl-C stops it.\n", flush=True)

    async def _attend(self, field: SimulatedField, endings: list[asyncio.Task[None]]) -> bool:
        """Play the tour, and wait for a reason to stop. False if the tour failed."""
        play = asyncio.create_task(self._play(field))
        stopped = asyncio.create_task(self._stop.wait())
        try:
            await asyncio.wait(
                [*endings, stopped, *([play] if self._once else [])], return_when="FIRST_COMPLETED"
            )
            return not play.done() or play.result()
        finally:
            play.cancel()
            stopped.cancel()
            await asyncio.wait([play], timeout=1)

    def _hear(self, entry: dict[str, Any]) -> None:
        if entry["event"] == "panel listening" and entry.get("url") == self._opcua:
            self._listening.set()
        elif text := worth_telling(entry):
            self._say(f"    {text}")

    async def _play(self, field: SimulatedField) -> bool:
        """Returns whether the tour, if there is one, went as written."""
        # In a thread: asyncua takes a second to load, and the field must go on answering.
        await asyncio.to_thread(import_module, f"{__package__}.remote")
        from asyncua.ua.uaerrors import UaError

        await self._listening.wait()
        is_sound = True
        try:
            if self._tour:
                await self._guide(self._tour, field)
        except (ScenarioFailed, UaError, OSError, BadValue) as failure:
            self._say("The tour stops here:")
            print(failure, flush=True)
            is_sound = False
        if not self._once:
            self._say("The station keeps running, and is yours to work.")
        return is_sound

    async def _guide(self, tour: Scenario, field: SimulatedField) -> None:
        from .remote import remote_rig

        async with remote_rig(self._station, self._opcua, field) as rig:
            await rig.wait_until_scanning()
            await rig.run(tour, self._say)

    def _say(self, text: str) -> None:
        print(f"{time.monotonic() - self._began:6.1f} s  {printable(text)}", flush=True)
