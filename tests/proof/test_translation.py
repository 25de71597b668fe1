"""The graph that is proved does what the engine does."""

import asyncio
import math
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import stallverk
from stallverk.circuits import COLD, Claim, Element, Network, Previous, Relay, all_of, any_of, negate, valid
from stallverk.documents import Place, Source
from stallverk.engine import Engine
from stallverk.proof.checker import ModelChecker
from stallverk.proof.model import ProofModel
from stallverk.proof.replay import EngineReplay
from stallverk.proof.timers import Timing
from stallverk.proof.translation import Translation, timers_of
from stallverk.system.units import MILLISECOND

HERE = Place(Source("random"))
SCAN = 10 * MILLISECOND
SEEDS = st.integers(0, 2**32)


def random_network(chance):
    kinds = {f"R{n}": chance.choice(["plain", "plain", "latching", "three-position"]) for n in range(6)}
    relays = [
        c for name, kind in kinds.items() for c in ([f"{name}+", f"{name}-"] if "-" in kind else [name])
    ]
    contacts = [*relays, "I", "J", "I.valid", "B", "S", COLD]

    def circuit(depth=2, looks_back=False):
        if not depth or chance.random() < 0.3:
            term = chance.choice(contacts)
        else:
            term = chance.choice([all_of, any_of])([circuit(depth - 1, looks_back) for _ in range(2)])
        term = Previous(term) if looks_back and chance.random() < 0.4 else term
        return negate(term) if chance.random() < 0.4 else term

    def relay(name, kind):
        if kind == "plain":
            pick, drop = (chance.choice([0, 0, 4, 10, 20, 25, 40, 70]) * MILLISECOND for _ in range(2))
            more = {"feeds": (circuit(),), "pick_delay": pick, "drop_delay": drop}
        else:
            more = {"feeds": (circuit(), circuit())}
        return Relay(
            name=name, place=HERE, kind=kind, initial="-" not in kind and chance.random() < 0.3, **more
        )

    def elements(*names):
        return {name: Element(name=name, place=HERE) for name in names}

    wired = tuple(relay(name, kind) for name, kind in kinds.items())
    claims = tuple(Claim(f"claim {n}", circuit(looks_back=True), HERE) for n in range(2))
    return Network(SCAN, elements("I", "J"), elements("B"), elements("S"), wired, {}, claims)


def random_run(chance, network, length, flips=0.15):
    """For each scan: how the station is restarted before it, and the terminals that are true."""
    terminals = [name for name in network.terminals if name != COLD]
    true = {name for name in terminals if name.endswith((".valid", ".clear", ".at_plus"))}
    for _ in range(length):
        true = true ^ {name for name in terminals if chance.random() < flips}
        yield chance.choices(["", "warm", "cold"], [40, 2, 1])[0], true


def on_engine(network, run):
    """For each scan: every contact's state, and the relays whose timers ran out."""
    engine = Engine(network)
    for number, (restart, true) in enumerate(run):
        if restart and number:
            engine = Engine(network, engine.retained() if restart == "warm" else None)
        for name in network.terminals[1:]:
            engine.set(network.numbers[name], name in true)
        now = number * network.scan
        due = {network.contacts[relay] for relay, deadline in engine.deadlines.items() if deadline <= now}
        engine.scan(now)
        yield list(engine.values), due


def translate(network, timing):
    return Translation(ProofModel(network, cold_restarts=True), network.contacts, timing)


def frame(translation, restart, true):
    restarts = {"": [], "warm": [translation.warm], "cold": [translation.cold]}[restart]
    return {*restarts, *(translation.terminals[name] for name in true)}


def in_graph(translation, network, frames):
    outputs = [translation.allowed, *(translation.values[contact] for contact in network.contacts)]
    return [
        (bool(allowed), list(map(bool, values)))
        for allowed, *values in translation.aig.cone(outputs).run(frames)
    ]


def every_timer(network):
    return frozenset(timer for rung in network.rungs for timer in timers_of(rung, network.scan))


@settings(max_examples=150)
@given(SEEDS)
def test_with_counted_timers_every_contact_agrees_after_every_scan(seed):
    chance = random.Random(seed)
    network = random_network(chance)
    run = list(random_run(chance, network, 50))
    translation = translate(network, Timing(counted=every_timer(network)))
    frames = [frame(translation, *scan) for scan in run]
    assert in_graph(translation, network, frames) == [(True, values) for values, _ in on_engine(network, run)]


@settings(max_examples=150)
@given(SEEDS, st.booleans())
def test_free_and_ordered_timers_allow_every_run_of_the_engine(seed, ordered):
    chance = random.Random(seed)
    network = random_network(chance)
    run = list(random_run(chance, network, 50))
    translation = translate(network, Timing(ordered=every_timer(network) if ordered else frozenset()))
    # After the terminals and the two restarts, the graph has one input for each timer.
    choices = dict(zip(translation.timers, translation.aig.inputs[len(network.terminals) + 1 :], strict=True))
    real = list(on_engine(network, run))
    frames = [
        frame(translation, *scan) | {choice for timer, choice in choices.items() if timer.contact in due}
        for scan, (_, due) in zip(run, real, strict=True)
    ]
    assert in_graph(translation, network, frames) == [(True, values) for values, _ in real]


@settings(max_examples=150)
@given(SEEDS)
def test_every_allowed_leap_in_time_ends_where_the_engine_does(seed):
    chance = random.Random(seed)
    network = random_network(chance)
    translation = translate(network, Timing(counted=every_timer(network), leaps=True))
    bits = translation.aig.inputs[len(network.terminals) + 1 :]
    frames = []
    for scan in random_run(chance, network, 20, flips=0.05):
        frames.append(frame(translation, *scan))
        leaping = [*frames[:-1], frames[-1] | {bit for bit in bits if chance.random() < 0.4}]
        if translation.aig.cone([translation.allowed]).run(leaping)[-1] == [1]:
            frames = leaping
    replay = EngineReplay(translation.model, None, math.inf, network.contacts)
    replay.play(translation.scans(frames))
    assert in_graph(translation, network, frames)[-1] == (True, replay.engine.values)


@pytest.mark.parametrize("seed", range(12))
def test_abc_reads_the_graph_that_was_written(seed):
    """Asked for a state that the engine reached, ABC finds a run, and that run leads the engine there."""
    chance = random.Random(seed)
    network = random_network(chance)
    goal, _ = list(on_engine(network, random_run(chance, network, 12)))[-1]
    translation = translate(network, Timing(counted=every_timer(network)))
    states = zip(network.contacts, goal, strict=True)
    there = translation.aig.all(translation.values[contact] ^ (not up) for contact, up in states)
    answer = asyncio.run(ModelChecker().search(translation.aig.cone([there]), 100))
    run = [(scan.restart, scan.true) for scan in translation.scans(answer.frames)]
    assert list(on_engine(network, run))[-1][0] == goal


def test_a_generated_interlocking_agrees_while_it_sets_routes(load):
    text = stallverk.load("passing-loop").path.read_text(encoding="utf-8")
    times = "".join(f"    {rule}: 30ms\n" for rule in ("startup_lock", "release_delay", "manual_release"))
    network = load(text.replace("  rules:\n", f"  rules:\n{times}")).network
    chance = random.Random(1)
    healthy = {valid(name) for name in (*network.inputs, *network.outputs)} | {"101.at_plus", "102.at_plus"}
    run = []
    for restart, _ in random_run(chance, network, 600):
        clear = {name for name in network.inputs if name.endswith(".clear") and chance.random() < 0.95}
        pressed = {
            name for name in network.buttons if name.endswith((".set", ".cancel")) and chance.random() < 0.05
        }
        run.append((restart, healthy | clear | pressed))
    translation = translate(network, Timing(counted=every_timer(network)))
    real = [values for values, _ in on_engine(network, run)]
    assert any(values[network.numbers["A.proceed"]] for values in real)
    assert in_graph(translation, network, [frame(translation, *s) for s in run]) == [(True, v) for v in real]
