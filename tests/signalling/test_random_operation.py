"""A careless operator, faults and trains on random layouts, judged by a monitor that knows only the track."""

import os
import random
from collections import Counter

import pytest

import stallverk
from stallverk.layout import LINE
from stallverk.simulation import Train
from stallverk.system.units import SECOND
from support.monitor import Monitor
from support.random_layouts import random_layout, write_layout

SEEDS = range(int(os.environ.get("STALLVERK_SEEDS", "12")))


class Shift:
    def __init__(self, station, seed):
        self.chance = random.Random(seed)
        self.station, self.plan = station, station.layout
        self.sim = stallverk.Simulation(station, field=True)
        self.traffic = self.sim.field.traffic
        self.monitor = Monitor(self.sim)
        self.counts = Counter()
        self.repairs = []

    def run(self, seconds):
        def judge():
            self.monitor.check()
            self.counts["signals"] += bool(self.monitor.paths)

        self.sim.run(round(seconds * SECOND), judge)

    def press(self, *buttons):
        for value in (True, False):
            for button in buttons:
                self.sim[button] = value
            self.run(0.01)

    def work(self, actions, faults):
        choices = [self.help_a_train] * 6 + [self.send_a_train, self.tidy]
        choices += [
            *[self.press_anything] * 4,
            self.break_something,
            self.mend,
            self.mend,
            self.restart,
        ] * faults
        for _ in range(actions):
            self.chance.choice(choices)()
            self.run(self.chance.choice([0.01, 0.05, 1, 4, 15]))

    def help_a_train(self):
        if self.traffic.trains:
            train = self.chance.choice(list(self.traffic.trains.values()))
            kind = "shunt" if train.shunting else "train"
            routes = [r for r in self.station.routes if r.start.at == train.front and r.kind == kind]
            free = [route for route in routes if self.sim[f"{route.name}.possible"]]
            if routes:
                self.press(f"{self.chance.choice(free or routes).name}.set")

    def press_anything(self):
        routes = [f"{route.name}.{how}" for route in self.station.routes for how in ("set", "store")]
        points = [f"{point}.{side}" for point in self.plan.points for side in ("plus", "minus")]
        signals = [f"{signal}.{how}" for signal in self.plan.signals for how in ("cancel", "resume")]
        self.press(*(self.chance.choice(kind) for kind in (routes, routes, points, signals) if kind))

    def send_a_train(self):
        """As a line block would: only into a section that is clear, with nothing signalled towards it."""
        end = self.chance.choice([end for end, joined in self.plan.joins.items() if joined == LINE])
        section = self.plan.section_behind(end)
        quiet = self.sim[f"{section}.vacated"] and not self.sim[f"{section}.routed"]
        if quiet and len(self.traffic.trains) < 3:
            self.counts["sent"] += 1
            name, shunting = f"train {self.counts['sent']}", self.chance.random() < 0.2
            self.traffic.enter(Train(name, self.chance.choice([20, 55]), 100, shunting), end)

    def tidy(self):
        """Cancel what no train needs, and take away a train that has nowhere to go."""
        wanted = {train.front for train in self.traffic.trains.values()}
        self.press(*(f"{s.name}.cancel" for s in self.plan.signal_at.values() if s.at not in wanted))
        for train in list(self.traffic.trains.values()):
            if not train.moving and not any(route.start.at == train.front for route in self.station.routes):
                self.counts["arrived"] += 1
                self.traffic.remove(train)
            elif not train.moving and self.chance.random() < 0.1:
                self.traffic.remove(train)

    def break_something(self):
        field, network = self.sim.field, self.station.network
        name, point = self.chance.choice(list(network.inputs)), self.chance.choice([*self.plan.points, None])
        fault = self.chance.choice(["open", "stale", "jam", "double"])
        if fault == "open" or (fault == "double" and point and field.machines[point].lies):
            for wire in [name] if fault == "open" else [f"{point}.at_plus", f"{point}.at_minus"]:
                field.force(wire, fault == "double")
                self.repairs.append(lambda wire=wire: field.force(wire, None))
        elif fault == "stale":
            self.sim[f"{name}.valid"] = False
            self.repairs.append(lambda: self.sim.__setitem__(f"{name}.valid", True))
        elif point:
            field.machines[point].jam(True)
            self.repairs.append(lambda: field.machines[point].jam(False))
        if fault == "double":
            # With one of the two wires then broken, the other would be a lie that no logic can see.
            self.run(self.chance.choice([0.01, 3]))
            self.mend()

    def mend(self):
        while self.repairs:
            self.repairs.pop()()

    def restart(self):
        if self.chance.random() < 0.2:
            self.sim.restart(warm=self.chance.random() < 0.8)


@pytest.mark.parametrize("seed", SEEDS)
def test_random_operation_is_safe_and_gets_trains_through(tmp_path, seed):
    station = stallverk.load(write_layout(tmp_path, random_layout(seed)))
    shift = Shift(station, seed)
    shift.work(600, faults=True)
    shift.mend()
    shift.press(*(f"{signal}.cancel" for signal in station.layout.signals))
    shift.work(400, faults=False)
    assert shift.counts["signals"]
    assert shift.traffic.departed + shift.counts["arrived"]
    assert not [notice for notice in shift.sim.notices if "chatters" in notice]

    # From whatever state that left, every route can be cancelled.
    for _ in range(3):
        shift.press(*(f"{signal}.cancel" for signal in station.layout.signals))
        shift.run(61)
    assert not [route.name for route in station.routes if shift.sim[f"{route.name}.busy"]]


@pytest.mark.parametrize("seed", SEEDS[:6])
def test_each_route_clears_and_is_released_by_its_train(tmp_path, seed):
    station = stallverk.load(write_layout(tmp_path, random_layout(seed, columns=3)))
    shift = Shift(station, seed)
    shift.run(61)
    for route in station.routes:
        shift.press(f"{route.name}.set")
        shift.run(12)
        assert shift.sim[f"{route.start.name}.{'proceed' if route.kind == 'train' else 'shunt'}"], route.name
        train = Train("train", 20, 100, route.kind == "shunt")
        shift.traffic.place(train, route.start.at)
        shift.run(200)
        assert not shift.sim[f"{route.name}.busy"], route.name
        if shift.traffic.trains:
            shift.traffic.remove(train)
        shift.run(3)


@pytest.mark.parametrize("seed", SEEDS[:6])
def test_two_routes_lock_together_unless_the_control_table_says_they_conflict(tmp_path, seed):
    station = stallverk.load(write_layout(tmp_path, random_layout(seed, columns=3)))
    rows = stallverk.layout.control_table(station.layout, station.routes)
    chance, sim = random.Random(seed), stallverk.Simulation(station, field=True, warm=True)
    for first in chance.sample(rows, min(len(rows), 25)):
        sim.press(f"{first['name']}.set")
        sim.advance(4)
        possible = {row["name"] for row in rows if sim[f"{row['name']}.possible"]}
        assert possible == {row["name"] for row in rows} - {first["name"], *first["conflicts"]}, first["name"]
        sim.press(f"{first['from']}.cancel")
        sim.advance(61)


@pytest.mark.parametrize(
    ("group", "relay", "contact", "verdict"),
    [
        ("route-prove", "safe", " and clear", "occupied"),
        ("route-prove", "safe", " and points", "does not lie right"),
        ("point-motor-state", "idle", "section.clear and ", "starts under a vehicle"),
    ],
)
def test_the_monitor_notices_a_missing_contact(tmp_path, monkeypatch, group, relay, contact, verdict):
    spec = stallverk.signalling.standard_groups()[group].relays[relay]
    text = stallverk.documents.Text.at(spec.coil.text.replace(contact, "", 1), spec.place)
    monkeypatch.setattr(spec, "coil", stallverk.circuits.parse(text))
    if contact == " and clear":  # an occupied path also spends the command, which must go too
        spec = stallverk.signalling.standard_groups()[group].relays["wanted"]
        text = stallverk.documents.Text.at(spec.coil.text.replace(" and not spent", ""), spec.place)
        monkeypatch.setattr(spec, "coil", stallverk.circuits.parse(text))

    def work():
        for seed in range(12):
            Shift(stallverk.load(write_layout(tmp_path, random_layout(seed))), seed).work(600, faults=True)

    with pytest.raises(AssertionError, match=verdict):
        work()
