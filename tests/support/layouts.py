"""Small layouts that several tests adjust."""

import copy
import json

JUNCTION = {
    "tracks": {"West": {}, "1": {"length": 650}, "2": {}},
    "points": {"101": {"section": "T101"}},
    "links": {
        "West.a": "line",
        "West.b": "101.toe",
        "101.plus": "1.a",
        "101.minus": "2.a",
        "1.b": "buffer",
        "2.b": "buffer",
    },
    "signals": {"A": {"at": "West.b"}},
    "rules": {"overlap": "none", "flank": "none"},
}


def station_text(layout, **parts):
    return json.dumps({"format": 1, "layout": layout, **parts}, indent=1)


def changed(layout, **parts):
    """A copy with entries added or replaced. None removes one."""
    result = copy.deepcopy(layout)
    for part, entries in parts.items():
        result[part] = {
            name: value for name, value in (result.get(part, {}) | entries).items() if value is not None
        }
    return result


def chains(*lines, **parts):
    """Links from text such as 'line W 1.toe': ends in pairs, where a bare name is a track run from a to b."""
    layout = {"tracks": {}, "links": {}}
    for line in lines:
        ends = []
        for word in line.split():
            if "." in word or word in ("line", "buffer"):
                ends.append(word)
            else:
                layout["tracks"][word] = {}
                ends += [f"{word}.a", f"{word}.b"]
        for pair in zip(ends[::2], ends[1::2], strict=True):
            one, other = sorted(pair, key=lambda end: "." not in end)
            layout["links"][one] = other
    return changed(layout, **parts)


LOOP = chains(
    "line West 101.toe 101.plus 1 102.plus 102.toe East line",
    "101.minus 2 102.minus",
    tracks={"1": {"length": 450}, "2": {"length": 450}},
    points={name: {"section": f"T{name}", "length": 100} for name in ("101", "102")},
    signals={"A": "West.b", "B": "East.a", "E1": "1.b", "E2": "2.b", "W1": "1.a", "W2": "2.a"},
    rules={"overlap": 100},
)


def passing_loop(**parts):
    """A sound loop, of which `check` has nothing to say."""
    lengths = {"West": 1500, "1": 450, "2": 450, "East": 1500}
    ends = {"A": "West.b", "B": "East.a", "E1": "1.b", "E2": "2.b", "W1": "1.a", "W2": "2.a"}
    layout = chains(
        "line West P1.toe P1.plus 1 P2.plus P2.toe East line",
        "P1.minus 2 P2.minus",
        tracks={name: {"length": length} for name, length in lengths.items()},
        points={"P1": {"length": 100}, "P2": {"length": 100}},
        signals={name: {"at": at, "greens": 2} for name, at in ends.items()},
        rules={"overlap": 100},
    )
    return changed(layout, **parts)


def run_over(sim, *sections):
    """Occupy each section in turn, and clear the one before, as a short train does."""
    for before, section in zip((None, *sections), sections, strict=False):
        for name, is_clear in ((section, False), (before, before != section)):
            if name:
                sim[f"{name}.clear"] = is_clear
                sim.advance(0.5)
