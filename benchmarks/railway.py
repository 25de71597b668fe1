"""What every benchmark runs: a line of passing loops, with trains moving along it."""

from __future__ import annotations

import json
import random
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

import stallverk
from stallverk.layout import TrackEnd
from stallverk.simulation import Train
from stallverk.system.units import SECOND

#: Loops and trains for about 2,000, 20,000 and 100,000 relays.
SIZES = {"2,000": (3, 2), "20,000": (31, 8), "100,000": (155, 20)}

#: For each scan with a change, its number and the terminals that were driven before it.
Trace = dict[int, list[tuple[int, bool]]]


def write_line(folder: Path, loops: int, scan: str = "10ms") -> Path:
    tracks, points, links, signals = {"L0": {"length": 900}}, {}, {"L0.a": "line"}, {}
    for n in range(1, loops + 1):
        tracks |= {f"M{n}": {"length": 500}, f"S{n}": {"length": 500}, f"L{n}": {"length": 900}}
        points |= {f"W{n}": {"length": 100}, f"E{n}": {"length": 100}}
        links |= {f"L{n - 1}.b": f"W{n}.toe", f"E{n}.toe": f"L{n}.a"}
        signals |= {f"A{n}": f"L{n - 1}.b", f"B{n}": f"L{n}.a"}
        for track, side in ((f"M{n}", "plus"), (f"S{n}", "minus")):
            links |= {f"W{n}.{side}": f"{track}.a", f"{track}.b": f"E{n}.{side}"}
            signals |= {f"{track}e": f"{track}.b", f"{track}w": f"{track}.a"}
    links[f"L{loops}.b"] = "line"
    layout = {
        "tracks": tracks,
        "points": points,
        "links": links,
        "signals": signals,
        "rules": {"overlap": 100},
    }
    path = folder / f"line-{loops}-{scan}.yaml"
    path.write_text(json.dumps({"format": 1, "scan": scan, "layout": layout}, indent=1))
    return path


class Dispatcher:
    """Keeps a number of trains running, and asks for the route ahead of each."""

    def __init__(
        self, sim: stallverk.Simulation, trains: int, entries: list[TrackEnd], only: Collection[str] = ()
    ) -> None:
        self.sim, self.trains, self.entries = sim, trains, entries
        self.traffic = sim.field.traffic
        self.chance = random.Random(1)
        self.sent = 0
        self.asked: dict[str, TrackEnd] = {}
        self.routes: dict[TrackEnd, list[str]] = {}
        for route in sim.station.routes:
            if not only or route.name in only:
                self.routes.setdefault(route.start.at, []).append(route.name)

    def send(self) -> Train:
        self.sent += 1
        return Train(f"train {self.sent}", 200, 120)

    def work(self, seconds: int, step: int = 4) -> None:
        for _ in range(seconds // step):
            entry = self.entries[self.sent % len(self.entries)]
            if len(self.traffic.trains) < self.trains:
                self.traffic.enter(self.send(), entry)
            buttons = []
            for train in self.traffic.trains.values():
                if train.front in self.routes and self.asked.get(train.name) != train.front:
                    self.asked[train.name] = train.front
                    buttons.append(f"{self.chance.choice(self.routes[train.front])}.store")
            end = self.sim.now + step * SECOND
            if buttons:
                self.sim.press(*buttons)
            self.sim.run(end - self.sim.now)
        assert not self.sim.field.accidents
        assert not self.sim.violations


@dataclass
class Recording:
    station: stallverk.Station
    trace: Trace
    scans: int
    final: list[bool]

    @property
    def changes(self) -> int:
        """Leaving out the first scan, in which every input arrives."""
        return sum(len(changes) for scan, changes in self.trace.items() if scan)


def record(path: Path, loops: int, trains: int, seconds: int) -> Recording:
    """Run the traffic once, and keep what the interlocking's terminals saw."""
    station = stallverk.load(path)
    sim, period = stallverk.Simulation(station, field=True, warm=True), station.network.scan
    engine, first_rung = sim.engine, len(station.network.terminals)
    trace: Trace = {}
    scan = engine.scan

    def recording_scan(now: int) -> list[int]:
        changed = scan(now)
        if driven := [(contact, engine.values[contact]) for contact in changed if contact < first_rung]:
            trace[now // period] = driven
        return changed

    engine.scan = recording_scan
    dispatcher = Dispatcher(sim, trains, [TrackEnd("L0", "a")])
    for number in range(trains):
        sim.field.traffic.place(dispatcher.send(), TrackEnd(f"L{number * loops // trains}", "b"))
    dispatcher.work(seconds)
    return Recording(station, trace, sim.now // period, list(engine.values))
