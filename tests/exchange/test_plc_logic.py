"""The exported logic, run by a PLC of the tests' own beside the engine."""

import json
from dataclasses import replace
from itertools import pairwise
from random import Random

import pytest

import stallverk
from stallverk.circuits import valid
from stallverk.engine import Engine
from stallverk.exchange.plc import plcopen_xml, structured_text, translate
from stallverk.system.units import MILLISECOND, SECOND
from support import EXAMPLE, ROOT
from support.awkward import as_file, awkward_station
from support.plc import Plc, read_ladder, read_structured_text

FORMATS = {
    "st": lambda program: read_structured_text(structured_text(program)),
    "plcopen": lambda program: read_ladder(plcopen_xml(program)),
}
both_formats = pytest.mark.parametrize("form", FORMATS)


class Pair:
    """An engine and a PLC that are given the same, and compared after every scan."""

    def __init__(self, station, form, program=None):
        self.network, program = station.network, program or translate(station)
        self.plc, self.names = Plc(FORMATS[form](program)), program.identifiers
        self.engine, self.now, self.tripped, self.moved = Engine(self.network), 0, False, set()

    def set(self, name, value):
        self.engine.set(self.network.numbers[name], value)
        self.plc[self.names[name]] = value

    def restart(self, warm):
        switches = {name: self.engine.is_up(name) and warm for name in self.network.switches}
        self.engine, self.tripped = Engine(self.network, self.engine.retained() if warm else None), False
        for name, value in switches.items():
            self.engine.set(self.network.numbers[name], value)
        self.plc.restart(warm)

    def scan(self, gap):
        network, engine, plc = self.network, self.engine, self.plc
        self.moved.update(network.contacts[contact] for contact in engine.scan(self.now))
        plc.scan(self.now)
        self.now += gap
        found = {name: plc[identifier] for name, identifier in self.names.items()}
        found |= {name: found[name] and found[valid(name)] for name in network.inputs}
        assert found == {name: engine.is_up(name) for name in self.names}
        self.tripped |= bool(engine.violated)
        assert plc["runtime_tripped"] == self.tripped
        for name in network.outputs:
            expected = network.relay_of[name].lamp == "red" if self.tripped else engine.is_up(name)
            assert plc[f"out{self.names[name][3:]}"] == expected

    def follow(self, other):
        """Take the terminals of a simulation."""
        for name in self.network.terminals[1:]:
            self.set(name, other[name])


def work_at_random(pair, seed, scans):
    chance, terminals = Random(seed), pair.network.terminals[1:]
    for _ in range(scans):
        if chance.random() < 0.02:
            pair.restart(warm=chance.random() < 0.7)
        for name in chance.sample(terminals, chance.choice([0, 0, 0, 1, 4])):
            pair.set(name, chance.random() < (0.85 if name.endswith(".valid") else 0.5))
        pair.scan(pair.network.scan * chance.choice([1, 1, 1, 2]))


@both_formats
@pytest.mark.parametrize("seed", range(12))
def test_random_circuits_with_awkward_names_equal_the_engine(load, form, seed):
    pair = Pair(load(as_file(awkward_station(seed))), form)
    work_at_random(pair, seed, 400)
    assert len(pair.moved & pair.network.relay_of.keys()) > 5


@pytest.mark.parametrize(
    ("station", "form"),
    [
        ("passing-loop", "st"),
        ("passing-loop", "plcopen"),
        ("sj-1942", "st"),
        ("dsb-1953", "plcopen"),
        (ROOT / "stations" / "line-block-2c.yaml", "st"),
    ],
)
def test_a_bundled_station_with_its_field_equals_the_engine(station, form):
    station, chance = stallverk.load(station), Random(1)
    pair, sim = Pair(station, form), stallverk.Simulation(station, field=True)
    controls = [*station.network.buttons, *station.network.switches]
    for scan in range(500):
        if scan % 170 == 169:
            pair.restart(warm=True)
        if scan % 5 == 0:
            pressed = chance.choice(controls)
            sim[pressed] = not sim[pressed]
        elif scan % 5 == 2 and pressed in station.network.buttons:
            sim[pressed] = False
        pair.follow(sim)
        sim.advance(0.5)
        pair.scan(SECOND // 2)
    assert len(pair.moved & pair.network.relay_of.keys()) > len(pair.network.relay_of) / 4


@both_formats
def test_a_delay_that_is_one_scan_too_long_is_noticed(load, form):
    station = load("{switches: [a], relays: {R: {coil: a, pick_delay: 30ms, drop_delay: 20ms}}}")
    program = translate(station)
    rungs = tuple(replace(rung, delay=rung.delay + 10 * MILLISECOND) for rung in program.rungs)
    pair = Pair(station, form, replace(program, rungs=rungs))
    pair.set("a", True)
    for _ in range(3):
        pair.scan(10 * MILLISECOND)
    with pytest.raises(AssertionError):
        pair.scan(10 * MILLISECOND)


@both_formats
def test_long_and_deep_circuits_are_split_and_keep_their_meaning(load, form):
    names = [f"s{n}" for n in range(40)]
    deep = "s0"
    for n in range(1, 40):
        deep = f"(s{n} or {deep})" if n % 2 else f"(not s{n} and {deep})"
    relays = {
        "series": " and ".join(f"not {name}" for name in names * 30),
        "parallel": " or ".join(names * 2),
        "paths": " and ".join(f"(not s{n} or not s{n + 1})" for n in range(39)),
        "deep": deep,
    }
    pair = Pair(load(json.dumps({"switches": names, "relays": relays})), form)
    assert max(statement.count("v[") for statement in pair.plc.source.statements) < 1000
    for chosen in [[], *([name] for name in names), *pairwise(names), []]:
        for name in names:
            pair.set(name, name in chosen)
        pair.scan(10 * MILLISECOND)
    assert pair.moved >= relays.keys()


@both_formats
def test_only_latching_relays_switches_and_the_start_are_retained(load, form):
    source = FORMATS[form](translate(load(EXAMPLE)))
    retained = {name for name, variable in source.declared.items() if variable.retained}
    assert retained == {"REL_FREE", "SW_K15", "RUNTIME_STARTED"}
    assert (source.names, source.interval) == (("interlocking", "inst", "res", "cfg"), 10 * MILLISECOND)
    assert not any(variable.address for variable in source.declared.values())


@both_formats
def test_a_restart_is_cold_unless_retained_state_survived(load, form):
    plc = Plc(FORMATS[form](translate(load(EXAMPLE))))
    seen = []
    for restart in (None, None, "warm", None, "cold", "warm", "cold", None):
        if restart:
            plc.restart(warm=restart == "warm")
        plc.scan(0)
        seen.append(plc["runtime_cold"])
    assert seen == [True, False, False, False, True, False, True, False]


@both_formats
def test_an_input_counts_only_while_it_is_valid_and_is_not_overwritten(load, form):
    plc = Plc(FORMATS[form](translate(load("{inputs: [a], relays: {R: a}, outputs: [R]}"))))
    plc["in_a"] = True
    plc.scan(0)
    assert not plc["out_R"]
    plc["in_a_valid"] = True
    plc.scan(1)
    assert plc["out_R"]


@both_formats
def test_a_false_invariant_holds_the_outputs_safe_from_that_scan_until_a_restart(load, form):
    station = load("""
        switches: [go, bad]
        relays: {green: go, red: {coil: not go, lamp: red}}
        outputs: [green, red]
        invariants: {sound: not bad}
    """)
    plc, seen = Plc(FORMATS[form](translate(station))), []
    assert (plc["out_green"], plc["out_red"]) == (False, True)
    plc["sw_go"] = True
    for scan, is_bad in enumerate([False, True, False, False]):
        if scan == 3:
            plc.restart(warm=True)
        plc["sw_bad"] = is_bad
        plc.scan(scan)
        seen.append((plc["rel_green"], plc["out_green"], plc["out_red"]))
    assert seen == [(True, True, False), (True, False, True), (True, False, True), (True, True, False)]
