"""Small seeded stations that have every kind of equipment, for tests that run a whole test plan."""

import random

import stallverk
from stallverk.documents import DocumentError

from .random_layouts import random_layout, write_layout


def equipped_station(folder, seed):
    """Each change to a random layout is kept if the station still loads."""
    chance = random.Random(f"equipped {seed}")
    layout = random_layout(seed, rows=2, columns=chance.randint(2, 3))

    def load():
        return stallverk.load(write_layout(folder, layout, f"equipped-{seed}"))

    def change(table, key, value):
        before = dict(table)
        table[key] = value
        try:
            load()
        except DocumentError:
            table.clear()
            table.update(before)

    rules, tracks, signals = layout["rules"], layout["tracks"], layout["signals"]
    options = ("unattended", "selection", "stop_switch", "approach_locking")
    rules |= {name: chance.random() < 0.3 for name in options}
    rules["dwarfs_at_rest"] = chance.choice(["stop", "stop", "free"])
    if chance.random() < 0.3:
        times = ("overlap_release", "manual_release", "shunt_release", "local_release", "startup_lock")
        rules |= {name: chance.choice(["1s", "5s", "12s", "90s"]) for name in times}
        rules["release_delay"] = chance.choice(["200ms", "2s", "5s"])
    for spec in signals.values():
        if spec["kind"] != "dwarf":
            spec |= {"announces": chance.random() < 0.3, "greens": chance.randint(1, 3)}
    for spec in (*layout["derailers"].values(), *layout["points"].values()):
        if chance.random() < 0.2:
            change(spec, "drive", "hand")
    for name in chance.sample(list(tracks), 3):
        change(tracks[name], "detection", chance.choice(["none", "axle_counter", "track_circuit"]))
    for name in chance.sample(list(signals), min(len(signals), chance.choice([0, 0, 2, 4]))):
        change(signals[name], "kind", "block")
    if not layout["level_crossings"] and chance.random() < 0.5:
        road = {
            "tracks": chance.choice(list(tracks)),
            "control": chance.choice(["route", "central", "automatic"]),
        }
        road |= {key: chance.random() < 0.4 for key in ("lights", "up_proving", "obstacle")}
        road["approach"] = chance.sample(list(tracks), chance.randint(0, 1))
        change(layout["level_crossings"], "V", road)
    lines = [end for pair in layout["links"].items() if "line" in pair for end in pair if end != "line"]
    if chance.random() < 0.3:
        block = {"at": chance.choice(lines), "type": chance.choice(["1", "2a", "2b", "2c"])}
        change(layout, "line_blocks", {"line": block})
    return load()
