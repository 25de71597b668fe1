"""Seeded random layouts: parallel lines with crossovers, diamonds, slips, signals and loops."""

import itertools
import json
import random


def random_layout(seed, rows=None, columns=None, signal_share=0.6):
    """The `layout:` of a station file, as data."""
    chance = random.Random(seed)
    rows, columns = rows or chance.randint(2, 4), columns or chance.randint(3, 6)
    kinds = ("tracks", "points", "derailers", "crossings", "slips", "links", "signals", "level_crossings")
    layout = {kind: {} for kind in kinds}
    links, numbers = layout["links"], itertools.count(1)

    def track(row):
        name = f"T{next(numbers)}"
        layout["tracks"][name] = {"length": chance.choice([60, 150, 300])}
        join(row, f"{name}.a", f"{name}.b")
        return name

    def join(row, near, far):
        links[near] = open_ends[row]
        open_ends[row] = far

    def signal(at, kinds=("main", "main", "combined", "dwarf")):
        spec = {"at": at, "kind": chance.choice(kinds)}
        if spec["kind"] != "dwarf" and chance.random() < 0.2:
            spec |= {"greens": 2, "lamp_proving": True}
        layout["signals"][f"S{next(numbers)}"] = spec

    def connect(upper, lower):
        number, kind = next(numbers), chance.choice(["crossover"] * 4 + ["crossing", "double", "single"])
        if kind != "crossover":
            name = f"X{number}"
            layout["crossings" if kind == "crossing" else "slips"][name] = (
                {} if kind == "crossing" else {"kind": kind}
            )
            join(upper, f"{name}.a1", f"{name}.b2")
            join(lower, f"{name}.a2", f"{name}.b1")
            return
        facing, trailing = f"P{number}", f"Q{number}"
        layout["points"][facing] = {"pair": trailing} if chance.random() < 0.4 else {}
        layout["points"][trailing] = {"section": facing} if chance.random() < 0.2 else {}
        one, other = chance.sample([upper, lower], 2)
        join(one, f"{facing}.toe", f"{facing}.plus")
        join(other, f"{trailing}.plus", f"{trailing}.toe")
        links[f"{facing}.minus"] = f"{trailing}.minus"

    open_ends = ["line" if row == 0 else chance.choice(["line", "buffer"]) for row in range(rows)]
    for row in range(rows):
        signal(f"{track(row)}.b", ["main", "combined"])
    for column in range(columns):
        for upper in range(chance.randint(0, 1) if rows > 2 else 0, rows - 1, 2):
            connect(upper, upper + 1)
        for row in range(rows):
            if chance.random() < 0.08:
                name = f"D{next(numbers)}"
                layout["derailers"][name] = {}
                join(row, f"{name}.a", f"{name}.b")
            name = track(row)
            if column == columns - 1:
                signal(f"{name}.a", ["main", "combined"])
                continue
            for side in "ab":
                if chance.random() < signal_share:
                    signal(f"{name}.{side}")
            if chance.random() < 0.08:
                layout["level_crossings"][f"V{next(numbers)}"] = {"tracks": name}
    if chance.random() < 0.25:
        name = track(0)
        signal(f"{name}.a", ["main"])
        signal(f"{name}.b", ["main"])
        links[open_ends.pop(0)] = open_ends.pop(0)
    links.update({end: chance.choice(["line", "line", "buffer"]) for end in open_ends})
    layout["rules"] = {
        "overlap": chance.choice(["none", "full", "100"]),
        "flank": chance.choice(["none", "full", "full"]),
        "alternatives": 2,
    }
    return layout


def busy_layout(seed):
    """A small random layout with long sections, block signals, roads, dead-end platforms and options."""
    chance = random.Random(f"busy {seed}")
    layout = random_layout(seed, rows=chance.randint(2, 3), columns=chance.randint(3, 4))
    tracks, links, signals = layout["tracks"], layout["links"], layout["signals"]
    outer = {end: beyond for end, beyond in links.items() if beyond in ("line", "buffer")}
    for name, track in tracks.items():
        if chance.random() < 0.3:
            track["length"] = chance.choice([1500, 2000])
        elif not outer.keys() & {f"{name}.a", f"{name}.b"} and chance.random() < 0.15:
            layout["level_crossings"][f"V{name}"] = {"tracks": name}
    roads = {road["tracks"]: name for name, road in layout["level_crossings"].items()}
    layout["level_crossings"] = {
        name: {"tracks": track, "control": chance.choice(["route", "route", "central", "automatic"])}
        | {key: chance.random() < 0.3 for key in ("lights", "up_proving", "obstacle")}
        for track, name in roads.items()
    }
    lines = [end for end, beyond in outer.items() if beyond == "line"]
    if len(lines) > 2 and chance.random() < 0.6:
        tracks["Block"] = {"length": 1500}
        links |= {"Block.a": "line", chance.choice(lines): "Block.b"}
        signals["SBlock"] = {"at": "Block.b", "kind": "block"}
    for number, end in enumerate(end for end, beyond in outer.items() if beyond == "buffer"):
        # A siding leaves the track between a platform and its starting signal.
        point, platform, siding = (f"{name}{number}" for name in ("R", "Platform", "Siding"))
        tracks |= {end.partition(".")[0]: {"length": 60}, platform: {"length": 100}, siding: {"length": 60}}
        layout["points"][point] = {}
        links |= {end: f"{point}.toe", f"{point}.plus": f"{platform}.a", f"{point}.minus": f"{siding}.a"}
        links |= {f"{platform}.b": "buffer", f"{siding}.b": "buffer"}
        signals[f"S{siding}"] = {"at": f"{siding}.a", "kind": "dwarf"}
    options = ("selection", "unattended", "stop_switch", "approach_locking")
    layout["rules"] |= {"speed": 100} | {name: chance.random() < 0.35 for name in options}
    return layout


def write_layout(folder, layout, name="random"):
    path = folder / f"{name}.yaml"
    path.write_text(json.dumps({"format": 1, "layout": layout}, indent=1))
    return path
