import random
import re

import pytest

from stallverk.simulation import Simulation
from stallverk.simulation.usage import RelayUsage
from stallverk.station.faults import single_faults, with_fault
from support import cli

STATION = """
format: 1
inputs: [T.clear]
buttons: [Ag, Ar, spare]
relays:
  HA: (Ag or HA) and not (Ar or not T.clear)
  Sp: {pick: HA, drop: spare}
  Idle: spare and Ar
outputs: [HA]
"""


def test_the_terminal_and_the_drawings_show_what_was_left_unused(write, tmp_path):
    scenario = write("steps: [press: Ag, expect: HA, press: Ar, expect: not HA]", "one.yaml")
    run = cli("test", write(STATION), scenario, "--coverage", "--drawings", tmp_path / "book.html")
    assert run.stdout.splitlines()[1:-2] == [
        "relays that never moved:",
        "  Idle",
        "contacts that never decided:",
        "  in Idle: Ar",
        "contacts that decided only while closed, so that a weld would go unnoticed:",
        "  in HA: T.clear",
        "relays: 2 of 3 (66%) have moved",
        "contacts: 7 of 8 (87%) have decided, and 4 of 8 (50%) both open and closed",
    ]
    book = (tmp_path / "book.html").read_text(encoding="utf-8")
    marks = re.findall(r'class="(?:contact|coil) ([\w-]+)" data-(?:contact|coil)="([\w.]+)"', book)
    assert [name for mark, name in marks if mark == "unused"] == ["Ar", "Idle"]
    assert [name for mark, name in marks if mark == "half-used"] == ["T.clear", "spare", "spare"]


@pytest.mark.parametrize("seed", range(12))
def test_a_contact_has_decided_exactly_if_its_fault_would_have_moved_its_relay(load, seed):
    chance = random.Random(seed)
    names = ["a", "b", "c", "P", "L", "M+", "M-", "Q"]

    def circuit(depth=2):
        if not depth or chance.random() < 0.2:
            return chance.choice(["", "not "]) + chance.choice(names)
        joined = chance.choice([" and ", " or "]).join(circuit(depth - 1) for _ in range(2))
        return f"{chance.choice(['', '', 'not '])}({joined})"

    station = load(
        "format: 1\nswitches: [a, b, c]\nrelays:\n"
        f"  P: {circuit()}\n  L: {{pick: {circuit()}, drop: {circuit()}}}\n"
        f"  M: {{plus: {circuit()}, minus: {circuit()}}}\n  Q: {circuit()}\noutputs: [Q]\n"
    )
    moves = [(chance.choice("abc"), chance.random() < 0.5, chance.randint(1, 4)) for _ in range(8)]

    def states(simulation):
        seen = []
        for name, value, scans in moves:
            simulation[name] = value
            for _ in range(scans):
                simulation.scan()
                seen.append([simulation[contact] for contact in names])
        return seen

    usage = RelayUsage(station.network)
    sound = states(usage.simulate(station))
    faults = [fault for fault in single_faults(station) if fault.relay]
    felt = [states(Simulation(with_fault(station, fault))) != sound for fault in faults]
    decided = [each for relay in station.network.relays for each in usage.decisions(relay)]
    assert felt == [is_closed in each for each in decided for is_closed in (False, True)]
