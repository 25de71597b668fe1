"""Small stations that use every standard group, and versions of those groups with one name changed."""

import copy
import math
import re
from contextlib import suppress
from functools import cache
from importlib.resources import files

import yaml

from stallverk.circuits import contacts_of
from stallverk.documents import BadValue
from stallverk.engine import Engine
from stallverk.explain import subjects
from stallverk.panel.commands import button_commands
from stallverk.panel.opcua.catalogue import station_model
from stallverk.panel.web.description import describe_station
from stallverk.panel.web.lamps import lamps
from stallverk.proof import Proof
from stallverk.proof.witness import SimulatedOperator
from stallverk.simulation.recording import simulate_steps

from .lines import PARTS

EVERY_ELEMENT = """\
format: 1
scan: 100ms
layout:
  tracks: [Far, West, Main, Middle, East, Siding]
  points: [P]
  derailers: {Sp: {drive: hand}}
  links: {Far.a: line, Far.b: West.a, West.b: P.toe, P.plus: Main.a, Main.b: Middle.a, Middle.b: East.a,
    East.b: line, P.minus: Sp.a, Sp.b: Siding.a, Siding.b: buffer}
  signals:
    F: {at: Far.b, kind: distant}
    A: {at: West.b, greens: 2}
    D: {at: Main.b, kind: dwarf}
    B: {at: Middle.b, kind: block, lamp_proving: true}
    S: {at: Siding.a, kind: dwarf}
  level_crossings: {V: Main}
  areas: {Yard: [Siding]}
  rules: {selection: true, unattended: true, stop_switch: true}
"""
_FURTHER_EQUIPMENT = """\
format: 1
scan: 100ms
layout:
  tracks: {Far: {length: 400}, West: {detection: axle_counter}, Near: {}, Bay: {}, Stub: {detection: none}}
  points: [P]
  links: {Far.a: line, Far.b: West.a, West.b: Near.a, Near.b: P.toe, P.plus: Bay.a, Bay.b: buffer,
    P.minus: Stub.a, Stub.b: buffer}
  signals: {X: {at: Far.b, kind: block}, A: West.b, W: Near.a}
  level_crossings: {V: {tracks: West, lights: true, up_proving: true, obstacle: true}}
  rules: {approach_locking: true}
"""
_JUNCTION = """\
format: 1
scan: 100ms
layout:
  tracks: [Far, West, Branch, East]
  points: [P]
  links: {Far.a: line, Far.b: West.a, West.b: P.plus, Branch.a: line, Branch.b: P.minus,
    P.toe: East.a, East.b: line}
  signals: {X: {at: Far.b, kind: block}, A: West.b, B: Branch.b}
"""
_CROSSOVER = """\
format: 1
scan: 100ms
layout:
  tracks: [W1, W2, E1, E2]
  points: {P: {pair: Q}, Q: {}}
  links: {W1.a: line, W1.b: P.toe, P.plus: E1.a, E1.b: line, P.minus: Q.minus,
    W2.a: line, W2.b: Q.plus, Q.toe: E2.a, E2.b: line}
  signals: {A: W1.b}
"""
_PARTS = ("end-1", "end-2a", "loop", "post")
#: The text of each station, the simplest first.
STATIONS = [
    _JUNCTION,
    _FURTHER_EQUIPMENT,
    EVERY_ELEMENT,
    *((PARTS / f"{part}.yaml").read_text(encoding="utf-8") for part in _PARTS),
    _CROSSOVER,
]

_DECLARING = ("inputs", "buttons", "switches", "relays")
_FEEDS = ("coil", "pick", "drop", "plus", "minus", "because")


@cache
def written_groups():
    """The standard groups as plain data."""
    folders = (folder for folder in files("stallverk.signalling").iterdir() if folder.is_dir())
    found = (file for folder in folders for file in folder.iterdir() if file.name.endswith(".yaml"))
    tables = (yaml.safe_load(file.read_text(encoding="utf-8"))["groups"] for file in found)
    return dict(sorted(entry for table in tables for entry in table.items()))


def names_in(group):
    return [name for key in _DECLARING for name in written_groups()[group].get(key, ())]


def renamed(group, old):
    """The group, with another name for one input, button, switch or relay throughout."""
    word = re.compile(rf"(?<![^\s(]){re.escape(old)}(?=(\.valid|[+-])?([\s)]|$))")

    def text(value):
        return word.sub("renamed", value) if isinstance(value, str) else value

    def relay(spec):
        return (
            {k: text(v) if k in _FEEDS else v for k, v in spec.items()} if type(spec) is dict else text(spec)
        )

    result = copy.deepcopy(written_groups()[group])
    for key in result.keys() & {*_DECLARING, "outputs"}:
        if isinstance(result[key], list):
            result[key] = list(map(text, result[key]))
        else:
            result[key] = {text(n): relay(s) if key == "relays" else s for n, s in result[key].items()}
    return result


def with_group(station, name, group):
    """The station's text with the group added, and the line of the group's name."""
    added = yaml.safe_dump({"groups": {name: group}}, allow_unicode=True, sort_keys=False)
    return station + added, station.count("\n") + 2


def use_everywhere(station):
    """Do with it what the panels, `why`, a proof and a simulation do. Raises if a contact is missing."""
    known = station.network.numbers
    for node in station_model(station, {}, {}).nodes.values():
        for contact in getattr(node.source, "contacts", ()):
            known[contact]
    describe_station(station, {})
    read = [expr for lamp in lamps(station) for expr, _ in lamp.cases]
    read += [expr for command in button_commands(station).values() for expr in (command.done, command.needs)]
    for expr in read:
        for contact in contacts_of(expr):
            known[contact]

    route = station.routes[0] if station.routes else None
    setting = [f"set_route: {route.name}", "wait: 10s"] if route else []
    cancelling = [f"press: {b}" for b in station.network.buttons if b.endswith(".cancel")]
    for steps in ([], setting, setting + cancelling):
        explainer = simulate_steps(station, None, steps)[0].explainer()
        for kind, names in subjects(station).items():
            for name in names if kind != "contact" else ():
                with suppress(BadValue):
                    explainer.ask(name, kind)

    proof = Proof(station)
    for model in proof._models:
        Engine(model.sliced(model.rungs))
    if route:
        SimulatedOperator(proof._models[0], station.layout, math.inf).set_route(route)
