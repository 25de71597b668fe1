"""A passing loop with trains, a signaller and an inspector, for a real `stallverk run` to be abused on.

The inspector sees only the terminals of the devices, the trains, and the state file. Every lock has
a lamp. A green signal is a promise that the locks of its route stay lit until a train reaches them,
or until it has been cancelled for the release time; a block is a promise until it is lifted.
"""

import asyncio
import json
import math
import random
import sys
import time
from collections import Counter
from contextlib import AsyncExitStack, asynccontextmanager

import stallverk
from stallverk.documents import bundled
from stallverk.field import load_map, serve_field
from stallverk.layout import TrackEnd
from stallverk.simulation import SimulatedField, Train

from . import STALLVERK
from .cables import Cable
from .ports import reserved_port
from .running import Running

RELEASE = 1.5
STALE_AFTER = 0.4
WATCHDOG = 0.5
#: A green may outlast its conditions until its inputs are stale, and then until its watchdog expires.
LONGEST_WRONG_GREEN = STALE_AFTER + WATCHDOG + 0.1

_TICK = 0.01
_BLOCKS = {"101.blocked": ("101.block", "101.unblock"), "E2.barred": ("E2.stop", "E2.resume")}
_IN_FLIGHT = 2
_SPARE = "inputs: [spare.in]\nrelays: {spare: {coil: spare.in, lamp: white}, "
_RULES = f"""  rules:
    release_delay: 200ms
    manual_release: {RELEASE}s
    overlap_release: 1s
    startup_lock: 1s
"""

#: Run in the station's process: each sync takes a while, and the wall clock leaps by up to a year.
_UNKIND_MACHINE = """
import os, random, time
sync, clock = os.fsync, time.time
os.fsync = lambda descriptor: (time.sleep(random.uniform(0, 0.02)), sync(descriptor))[1]
time.time = lambda: clock() + random.Random(int(time.monotonic() / 0.7)).uniform(-3e7, 3e7)
"""


def _map(station, lamps, ports, with_opcua):
    def wires(names, table):
        return {name: f"{table} {number}" for number, name in enumerate(names)}

    network = station.network
    buttons = [name for name in network.buttons if name.endswith((".set", ".cancel"))]
    detection = [name for name in network.inputs if ".at_" in name]
    motors = [name for name in network.outputs if ".to_" in name]
    sections = wires([name for name in network.inputs if name not in detection], "discrete")
    sections["T101.clear"] = {"at": sections["T101.clear"], "complement": "discrete 20"}
    signals = {
        "watchdog": {"profile": "wago-750", "time": f"{WATCHDOG}s"},
        "read_back": True,
        "read_back_offset": 0x200,
        "inputs": wires([*buttons, *(name for pair in _BLOCKS.values() for name in pair)], "discrete"),
        "outputs": wires([*(name for name in network.outputs if name not in motors), *lamps], "coil"),
    }
    track = {"framing": "rtu", "debounce": "40ms", "inputs": sections}
    points = {"heartbeat": "coil 9", "inputs": wires(detection, "discrete"), "outputs": wires(motors, "coil")}
    devices = {
        name: {"protocol": "modbus-tcp", "host": "127.0.0.1", "port": ports[name], **keys}
        for name, keys in {"signals": signals, "track": track, "points": points}.items()
    }
    if with_opcua:
        devices["points"] = {
            "protocol": "opcua",
            "url": f"opc.tcp://127.0.0.1:{ports['points']}",
            "interval": "40ms",
            "heartbeat": "nsu=urn:plc;s=Heartbeat",
            "inputs": {name: f"nsu=urn:plc;s={name}" for name in detection},
            "outputs": {name: f"nsu=urn:plc;s={name}" for name in motors},
        }
    return json.dumps({"devices": {n: {**d, "stale_after": f"{STALE_AFTER}s"} for n, d in devices.items()}})


class Campaign:
    """`faults` has what the inspector found, and `counts` how much there was to inspect."""

    def __init__(self, folder, seed):
        self.chance = random.Random(seed)
        self.state = folder / "state"
        self.station_file, self.map_file = folder / "loop.yaml", folder / "map.yaml"
        text = (bundled("stations") / "passing-loop.yaml").read_text(encoding="utf-8")
        text = text.replace("  rules:\n", _RULES)
        self.station_file.write_text(
            f"{text}scan: 20ms\nrelays: {{alive: true}}\nfield: {{throw_time: 150ms}}\n"
        )
        self.station = stallverk.load(self.station_file)
        self.lamps = [
            "alive",
            *_BLOCKS,
            *(name for name in self.station.network.relay_of if name.endswith(".locked")),
        ]
        self.field = SimulatedField(self.station)
        self.faults, self.counts = [], Counter()
        self.longest_wrong_green = 0.0
        self.running = None
        #: The field's time, which stands still while this process is held up.
        self.now = 0.0
        self.outputs = {}
        self._pressed_until = {}
        self._commanded = set()
        self._lifted = {}
        self._promises = {}
        self._greens = {}

    @asynccontextmanager
    async def served(self, with_opcua=False):
        ports = {name: reserved_port() for name in ("signals", "track", "points")}
        async with AsyncExitStack() as stack:
            self.map_file.write_text(_map(self.station, self.lamps, ports, with_opcua))
            await stack.enter_async_context(serve_field(load_map(self.map_file, self.station.network), self))
            self.cables = {name: await stack.enter_async_context(Cable(port)) for name, port in ports.items()}
            ports = {name: cable.port for name, cable in self.cables.items()}
            self.map_file.write_text(_map(self.station, self.lamps, ports, with_opcua))
            group = await stack.enter_async_context(asyncio.TaskGroup())
            for work in (self._keep_time(), self._work_the_traffic()):
                stack.callback(group.create_task(work).cancel)
            stack.callback(self.kill)
            yield self

    def start(self, *options, sabotage=""):
        code = f"{_UNKIND_MACHINE}\n{sabotage}\nfrom stallverk.cli import main; main()"
        self._commanded = {button for button, until in self._pressed_until.items() if until > self.now}
        options = ["--state", self.state, *(options or ["--opcua", "off"])]
        self.running = Running(
            self.station_file, self.map_file, *options, program=[sys.executable, "-c", code]
        )
        return self.running

    async def reload(self):
        """Add or remove a relay that renumbers the others and has a wire, and start `stallverk reload`."""
        text, devices = self.station_file.read_text(), json.loads(self.map_file.read_text())["devices"]
        if "spare" in text:
            text = text.replace(_SPARE, "relays: {")
            del devices["track"]["inputs"]["spare.in"]
        else:
            text = text.replace("relays: {", _SPARE)
            devices["track"]["inputs"]["spare.in"] = devices["track"]["inputs"]["West.clear"]
        self.station_file.write_text(text)
        self.map_file.write_text(json.dumps({"devices": devices}))
        return await asyncio.create_subprocess_exec(*STALLVERK, "reload", "--state", self.state)

    def kill(self):
        if self.running:
            self.running.process.kill()
            self.running.process.wait()

    # What the devices ask.

    def read(self, name):
        return self._pressed_until.get(name, 0) > self.now or self.field.read(name)

    def write(self, name, value):
        before, self.outputs[name] = self.outputs.get(name, False), value
        element, _, part = name.rpartition(".")
        if name not in self.lamps:
            self.field.write(name, value)
        if value == before:
            return
        if part == "proceed":
            self._cleared(element) if value else self._greens.pop(element, None)
        elif value and name in _BLOCKS:
            self._promise(name, _BLOCKS[name][1], 0, None)
        elif value and part.startswith("to_"):
            self.counts["throws"] += 1
            section = f"T{element}"
            locked = [lamp for lamp in self._standing() if f".{section}." in lamp]
            if self.field.machines[element].lies != part[3:] and (
                locked or not self.field.read(f"{section}.clear")
            ):
                self._find(f"{name} started while the point was occupied or locked by {locked}")

    # The inspector.

    def _find(self, fault):
        self.faults.append(f"{self.now:.2f} s: {fault}")

    def _is_sound(self, route):
        lies = {point: self.field.machines[point].lies for point in route.points}
        return lies == route.points and all(self.field.read(f"{section}.clear") for section in route.sections)

    def _cleared(self, signal):
        self.counts["greens"] += 1
        routes = [
            route for route in self.station.routes if route.start.name == signal and self._is_sound(route)
        ]
        if not routes:
            return self._find(f"{signal} cleared without a route that is set and clear")
        (route,) = routes
        if f"{route.name}.set" not in self._commanded:
            self._find(f"{signal} cleared without a command since the start")
        for other, _ in self._greens.values():
            if set(other.sections) & set(route.sections):
                self._find(f"{signal} cleared against {other.name}")
        self._greens[signal] = (route, None)
        for section in route.sections:
            self._promise(f"{route.name}.{section}.locked", f"{signal}.cancel", RELEASE, section)
        return None

    def _promise(self, lamp, lifted_by, delay, section):
        # A press from just before may still have been on its way.
        now = time.monotonic()
        recent = [when for when in self._lifted.get(lifted_by, ()) if when > now - _IN_FLIGHT]
        until = recent[0] + delay if recent else math.inf
        self._promises[lamp] = [lifted_by, delay, section, until]
        if until > now:
            self.counts["promises"] += 1
            saved = self.state / "state.json"
            if not saved.exists() or lamp not in json.loads(saved.read_text())["up"]:
                self._find(f"an output relied on {lamp} before it was on disk")

    def _standing(self):
        for lamp, (_, _, section, until) in list(self._promises.items()):
            if until <= time.monotonic() or (section and not self.field.read(f"{section}.clear")):
                del self._promises[lamp]
        return list(self._promises)

    @property
    def promised(self):
        return len(self._standing())

    def _inspect(self):
        for lamp in self._standing():
            if self.outputs.get("alive") and not self.outputs.get(lamp):
                self._find(f"{lamp} was lost")
                del self._promises[lamp]
        for signal, (route, since) in list(self._greens.items()):
            if since is None and not self._is_sound(route):
                self._greens[signal] = (route, self.now)
            elif since is not None:
                self.longest_wrong_green = max(self.longest_wrong_green, self.now - since)
                if self.now - since > LONGEST_WRONG_GREEN:
                    self._find(f"{signal} stayed green behind a train")
                    del self._greens[signal]
        while self.field.accidents:
            self._find(self.field.accidents.pop())

    async def _keep_time(self):
        while True:
            before = time.monotonic()
            await asyncio.sleep(_TICK)
            self.now += min(time.monotonic() - before, 3 * _TICK)
            self.field.advance(round(self.now * 1e9))
            self._inspect()

    # The signaller, who presses at random but in favour of the trains.

    def _press(self, button):
        self._pressed_until[button] = self.now + 0.08
        self._commanded.add(button)
        # The station times a release by the real clock, which goes on while the field's stands still.
        now = time.monotonic()
        self._lifted[button] = [*self._lifted.get(button, ())[-20:], now]
        for promise in self._promises.values():
            if promise[0] == button:
                promise[3] = min(promise[3], now + promise[1])

    async def _work_the_traffic(self):
        traffic, chance, routes = self.field.traffic, self.chance, self.station.routes
        is_eastbound = False
        while True:
            await asyncio.sleep(0.1)
            if not traffic.trains or (len(traffic.trains) == 1 and chance.random() < 0.01):
                is_eastbound ^= not traffic.trains
                self.counts["trains"] += 1
                train = Train(f"train {self.counts['trains']}", speed=900, braking=1e9)
                traffic.enter(train, TrackEnd("West", "a") if is_eastbound else TrackEnd("East", "b"))
            luck = chance.random()
            if luck < 0.6:
                onward = [route for route in routes if (route.start.name[0] in "AE") == is_eastbound]
                waiting = {train.front for train in traffic.trains.values()}
                wanted = [route for route in onward if route.start.at in waiting]
                among = wanted if wanted and luck < 0.5 else onward if luck < 0.58 else routes
                self._press(f"{chance.choice(among).name}.set")
            elif luck < 0.8:
                lit = [r for r in routes if any(self.outputs.get(f"{r.name}.{s}.locked") for s in r.sections)]
                idle = [route for route in lit if route.start.name not in self._greens or luck < 0.63]
                if idle and self.outputs.get("alive"):
                    self._press(f"{chance.choice(idle).start.name}.cancel")
            elif luck < 0.83:
                lamp = chance.choice(list(_BLOCKS))
                self._press(_BLOCKS[lamp][bool(self.outputs.get(lamp))])
