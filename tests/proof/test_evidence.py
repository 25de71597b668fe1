"""The proof of hand-written logic against simulated trains. benchmarks/evidence.py tries every contact."""

import random
from functools import cache

import pytest

import stallverk
from support.evidence import Mutants, Trial, proof_verdict
from support.operation import Duty, Verdict
from support.operation.manuals import MANUALS
from support.proving import prove

mutants_of = cache(Mutants)


def without(name, *texts):
    mutants = mutants_of(name)
    by_text = {str(mutant): mutant for mutant in mutants.all}
    return mutants.without(*(by_text[text] for text in texts))


def accident(station, seeds):
    for seed in seeds:
        try:
            Duty(station, MANUALS[station.name], seed).work()
        except Verdict as verdict:
            return str(verdict)
    return ""


def edited(tmp_path, name, old, new):
    text = stallverk.load(name).path.read_text(encoding="utf-8")
    assert text.count(old) == 1
    (path := tmp_path / f"{name}.yaml").write_text(text.replace(old, new), encoding="utf-8")
    return stallverk.load(path)


@pytest.mark.parametrize("name", MANUALS)
def test_trains_get_through_a_historical_station_with_no_accident(name):
    station, trains = stallverk.load(name), 0
    for seed in range(12):
        duty = Duty(station, MANUALS[name], seed)
        duty.work()
        trains += duty.shift.counts["trains signalled"]
    assert trains >= 10


@pytest.mark.parametrize(
    ("mutant", "old", "new"),
    [
        ("HA without 'Spb' (7)", "unattended and Spb and not uA", "unattended and not uA"),
        ("HA without 'Sfa' (9)", "(Sfa or loop)", "loop"),
        ("3 route_locked without 'not Spa' (2)", "K15 or not Spa or not Spb", "K15 or not Spb"),
    ],
)
def test_a_mutant_is_what_an_edit_of_the_file_gives(tmp_path, mutant, old, new):
    expected = edited(tmp_path, "sj-1942", old, new)
    assert without("sj-1942", mutant).network.fingerprint == expected.network.fingerprint


def test_without_the_bar_on_the_main_track_trains_collide_and_the_proof_says_so(tmp_path):
    station = edited(tmp_path, "sj-1942", " and (Sfa or loop)", "")
    assert accident(station, range(200)).startswith("collision")
    report = prove(station, "no train from A runs into one from B in section Main")
    assert report.verdict == "violated"


def test_no_mutant_of_a_sample_has_an_accident_and_is_proved():
    mutants = mutants_of("dsb-1954")
    sample = random.Random(0).sample(mutants.all, 40)
    trial = Trial(mutants, sample, shifts=40)
    outcomes = {mutant: trial.outcome(mutant, most=4) for mutant in sample}
    unsafe = [mutant for mutant, outcome in outcomes.items() if outcome.accident]
    assert len(unsafe) >= 4
    assert any(outcomes[mutant].breaks for mutant in unsafe)
    assert not [str(mutant) for mutant in unsafe if proof_verdict(mutants.without(mutant))[0] != "violated"]


@pytest.mark.parametrize(
    ("name", "mutant"),
    [
        ("sj-1942", "unattended pick without 'not K15' (2)"),
        ("dsb-1954", "unlocked without 'A.udkørsel' (2)"),
        ("dsb-1954", "dsb-entry/gennemkørsel without 'line.clear' (6)"),
    ],
)
def test_no_declaration_hides_a_fault_that_its_reason_does_not_excuse(name, mutant):
    assert proof_verdict(without(name, mutant))[0] == "violated"


def test_an_engine_from_a_dwarf_is_followed_as_a_train(tmp_path):
    rule = "not (F3.free and train.in.Lok and (train.past.D6 or train.past.D16))"
    station = edited(tmp_path, "bergslagen-1939", rule, '"true"')
    assert prove(station, "point 28 never moves under or ahead of a train", first=True).verdict == "violated"
