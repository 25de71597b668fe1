"""A station that is reloaded at random moments does exactly what its twin does, which never is."""

import os
import random

import pytest

import stallverk
from stallverk.documents import bundled
from stallverk.executor.changeover import Changeover
from stallverk.executor.journal import Journal
from stallverk.executor.journal.replay import replay
from stallverk.executor.rereading import Compiled
from stallverk.executor.retained import StateWriter
from stallverk.field import load_map, loopback_map
from stallverk.field.rewiring import plan_devices
from support.bench import Bench

SEEDS = int(os.environ.get("STALLVERK_SEEDS", "1"))


def compiled(folder, text):
    (folder / "station.yaml").write_text(text, encoding="utf-8")
    station = stallverk.load(folder / "station.yaml")
    (folder / "map.yaml").write_text(
        loopback_map(station.network, 1, "stale_after: 1h").replace("watchdog: {", "# ")
    )
    io_map = load_map(folder / "map.yaml", station.network)
    return station, Compiled(station.name, station.network, station.provenance, io_map, b"", [])


def reload(bench, files):
    executor = bench.executor
    changeover = Changeover(executor.engine.network, files)
    plan = plan_devices(executor.image.drivers, files.io_map.devices)
    successor = changeover.try_out(executor, plan, executor.scanned_at)
    executor.change_over(successor, changeover.latches, changeover.notices, plan, "tester")


@pytest.mark.parametrize("seed", range(SEEDS))
@pytest.mark.parametrize("name", ["passing-loop", "sj-1942", "dsb-1953"])
def test_a_reload_changes_nothing_outside_the_edit(tmp_path, monkeypatch, name, seed):
    # The outputs' wait for the disk would differ between the two.
    monkeypatch.setattr(StateWriter, "saved", property(lambda w: w.version, lambda *_: None), raising=False)
    monkeypatch.setattr(StateWriter, "_save_versions", lambda _: None)
    text = (bundled("stations") / f"{name}.yaml").read_text(encoding="utf-8")
    station, plain = compiled(tmp_path, text)
    more = "relays:\n  spare: {coil: not runtime.cold, lamp: white}\n"
    edited = compiled(
        tmp_path, text.replace("\nrelays:\n", f"\n{more}") if "\nrelays:\n" in text else text + more
    )[1]
    chance, network, reloads, moved = random.Random(seed), station.network, 0, set()
    visible = [*network.terminals, *network.relay_of]
    with (
        Bench(station, tmp_path / "state", plain.io_map, is_warm=True) as one,
        Bench(station, tmp_path / "twin", plain.io_map, is_warm=True) as twin,
    ):
        twin.now = one.now
        sound = {each: not each.endswith("minus") for each in network.inputs}
        for bench in (one, twin):
            bench.drivers[0].deliver(dict(sound))
        for step in range(400):
            luck, scans, leap = chance.random(), chance.choice([1, 2, 15]), chance.choice([0, 0, 10**8])
            track, button = chance.choice(list(sound)), chance.choice(list(network.buttons))
            for bench in (one, twin):
                if luck < 0.3:
                    bench.drivers[0].deliver({**sound, track: sound[track] != (luck < 0.1)})
                elif step:
                    bench.executor.controls.command(button, True, bench.now)
                    bench.executor.controls.command(button, luck > 0.9, bench.now)
                bench.scan(scans, leap)
            assert [each for each in visible if one[each] != twin[each]] == []
            assert one.written == twin.written
            moved.update(each for each, value in one.written.items() if value)
            if step % 25 == 24 and one.executor.is_at_rest and not one.executor.violated:
                reload(one, [edited, plain][reloads % 2])
                reloads += 1
    assert (reloads > 3, len(moved) > 1) == (True, True)
    with Journal(tmp_path / "state") as journal:
        outcome = replay(journal, network)
    assert (outcome.difference, len(outcome.runs)) == (None, reloads + 1)
