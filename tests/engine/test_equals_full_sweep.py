import json
from random import Random

from hypothesis import given, settings
from hypothesis import strategies as st

import stallverk
from stallverk.engine import Engine
from stallverk.system.units import MILLISECOND
from support.sweep import Sweep

TERMINALS = ["a", "b", "c", "a.valid", "b.valid", "press"]
DELAYS = st.sampled_from(["0ms", "0ms", "5ms", "10ms", "30ms", "45ms"])


@st.composite
def stations(draw):
    kinds = draw(
        st.lists(st.sampled_from(["plain", "timed", "timed", "latch", "polar"]), min_size=1, max_size=8)
    )
    contacts = [*TERMINALS, "runtime.cold"]
    contacts += [
        f"R{n}{side}" for n, kind in enumerate(kinds) for side in ("+-" if kind == "polar" else [""])
    ] * 2

    def circuits(*forms):
        def joined(parts):
            return st.builds(
                str.format, st.sampled_from(["({} and {})", "({} or {})", "not {}", *forms]), parts, parts
            )

        return st.recursive(st.sampled_from([*contacts, "true"]), joined, max_leaves=4)

    keys = {
        "plain": {"coil": circuits(), "initial": st.booleans()},
        "timed": {"coil": circuits(), "initial": st.booleans(), "pick_delay": DELAYS, "drop_delay": DELAYS},
        "latch": {"pick": circuits(), "drop": circuits(), "initial": st.booleans()},
        "polar": {"plus": circuits(), "minus": circuits()},
    }
    relays = {f"R{n}": draw(st.fixed_dictionaries(keys[kind])) for n, kind in enumerate(kinds)}
    invariants = {f"I{n}": draw(circuits("previous({})", "previous({})")) for n in range(2)}
    inputs = {"inputs": ["a", "b"], "switches": ["c"], "buttons": ["press"]}
    return {**inputs, "relays": relays, "invariants": invariants}


CHANGES = st.lists(st.tuples(st.sampled_from(TERMINALS), st.booleans()), max_size=3)


def load(folder, station):
    (folder / "s.yaml").write_text(json.dumps(station))
    return stallverk.load(folder / "s.yaml")


@settings(max_examples=250)
@given(
    stations(),
    st.lists(st.tuples(CHANGES, st.lists(st.integers(1, 25), min_size=1, max_size=6)), max_size=15),
)
def test_the_engine_equals_a_full_sweep_on_an_uneven_clock(tmp_path, station, script):
    network = load(tmp_path, station).network
    for may_sweep in (False, True):
        follow(network, script, may_sweep)


def follow(network, script, may_sweep):
    engine, sweep, now = Engine(network), Sweep(network), 0
    if may_sweep:
        engine.prepare_sweep()
    before = dict.fromkeys(network.terminals, False) | sweep.state
    for changes, gaps in script:
        for name, value in changes:
            engine.set(network.numbers[name], value)
            sweep.driven[name] = value
        for gap in gaps:
            changed, violated = engine.scan(now), sweep.scan(now)
            assert {name: engine.is_up(name) for name in sweep.state} == sweep.state
            assert set(engine.violated) == violated
            moved = [name for name in sweep.state if sweep.state[name] != before[name]]
            assert sorted(network.contacts[contact] for contact in changed) == sorted(moved)
            before, now = sweep.state, now + gap * MILLISECOND


def test_an_engine_that_may_sweep_gives_the_same_changes_in_the_same_order_on_a_real_station():
    network, chance = stallverk.load("passing-loop").network, Random(1)
    plain, quick = Engine(network, {}), Engine(network, {})
    quick.prepare_sweep()
    sweep, swept = quick._sweep, []
    quick._sweep = lambda: swept.append(None) or sweep()
    for scan in range(2000):
        for name in chance.sample(network.terminals[1:], chance.choice([0, 0, 1, 1, 45])):
            value = chance.random() < (0.1 if name in network.buttons else 0.9)
            for engine in (plain, quick):
                engine.set(network.numbers[name], value)
        now = scan * 500 * MILLISECOND
        assert (quick.scan(now), quick.next_due(now)) == (plain.scan(now), plain.next_due(now))
    assert 100 < len(swept) < 1000


@settings(max_examples=120)
@given(stations(), st.lists(st.tuples(CHANGES, st.integers(1, 15)), max_size=10))
def test_skipping_idle_scans_equals_a_full_sweep(tmp_path, station, script):
    loaded = load(tmp_path, station)
    sim, sweep, scans, violated = stallverk.Simulation(loaded), Sweep(loaded.network), 0, set()
    sweep.driven |= {"a.valid": True, "b.valid": True}
    for changes, count in script:
        for name, value in changes:
            sim[name] = sweep.driven[name] = value
        sim.advance(count / 100)
        for _ in range(count):
            violated |= sweep.scan(scans * 10 * MILLISECOND)
            scans += 1
        assert {name: sim[name] for name in sweep.state} == sweep.state
        assert (sim.time, set(sim.violations)) == (scans / 100, violated)
