"""Every contact that is written in a station's files, and the station without it.

A contact in parallel is cut out, and any other is bridged. One in a relay group goes from every instance.
The files are compiled once, with a switch at each contact that removes it.
"""

import tempfile
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import yaml

import stallverk
from stallverk.circuits import And, Not, Or, all_of, any_of, contacts_of, negate, parse, render, substitute
from stallverk.documents import Text, bundled

_FEEDS = ("coil", "pick", "drop", "plus", "minus")


class Mutant(NamedTuple):
    #: The switch that removes the contact.
    switch: str
    #: The relay or argument, and which of its contacts it is, counted from 1.
    circuit: str
    position: int
    contact: str

    def __str__(self):
        return f"{self.circuit} without '{self.contact}' ({self.position})"


def _read(path):
    return yaml.load(path.read_text(encoding="utf-8"), yaml.BaseLoader)


def _groups(file):
    groups = dict(file.get("groups", {}))
    for name in file.get("include", ()):
        groups |= _groups(_read(bundled("stations/groups") / f"{name}.yaml"))
    return groups


def _rewritten(expr, change, bridged=True):
    """With `change(contact, bridged)` for each front or back contact, from left to right."""
    if isinstance(expr, And | Or):
        in_series = isinstance(expr, And)
        return (all_of if in_series else any_of)([_rewritten(term, change, in_series) for term in expr.terms])
    if isinstance(expr, Not) and not isinstance(expr.term, str):
        return negate(_rewritten(expr.term, change))
    return expr if isinstance(expr, bool) else change(expr, bridged)


class Mutants:
    """The mutants of a station. None has the author's invariants."""

    def __init__(self, name):
        station = stallverk.load(name)
        self.original = replace(station, network=replace(station.network, invariants=()))
        self._place, self._found = station.network.relays[0].place, []
        file = _read(station.path)
        self._groups = _groups(file)
        self._add_switches(file["relays"])
        file |= {"include": [], "groups": self._groups}
        file["switches"] = file.get("switches", {}) | {mutant.switch: "cut" for mutant in self._found}
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / station.path.name
            path.write_text(yaml.safe_dump(file, sort_keys=False), encoding="utf-8")
            network = replace(stallverk.load(path).network, invariants=())
        #: The station with all the switches.
        self.switched = replace(station, network=network)
        self._switches = {mutant.switch for mutant in self._found}
        self._reads = [{c for feed in relay.feeds for c in contacts_of(feed)} for relay in network.relays]
        wired = set().union(*self._reads)
        self.all = [mutant for mutant in self._found if mutant.switch in wired]
        intact = replace(network, relays=tuple(self._set(relay, ()) for relay in network.relays))
        assert intact.fingerprint == station.network.fingerprint

    def without(self, *mutants):
        switches, network = {mutant.switch for mutant in mutants}, self.original.network
        relays = zip(network.relays, self.switched.network.relays, self._reads, strict=True)
        changed = (
            replace(relay, feeds=self._set(switched, switches).feeds) if switches & reads else relay
            for relay, switched, reads in relays
        )
        return replace(self.original, network=replace(network, relays=tuple(changed)))

    def _set(self, relay, on):
        feeds = (substitute(feed, lambda c: c in on if c in self._switches else c) for feed in relay.feeds)
        return replace(relay, feeds=tuple(feeds))

    def _parse(self, text):
        return parse(Text.at(text, self._place)).expr

    def _circuits(self, relays):
        """Each as its name, the mapping and key that hold its text, and whether a lone contact is bridged."""
        for name, written in relays.items():
            spec = relays[name] = {"coil": written} if isinstance(written, str) else written
            for key in (key for key in _FEEDS if key in spec):
                yield name + f" {key}" * (key != "coil"), spec, key, True
            for key in spec.get("with", ()):
                if (bridged := self._first_use(spec["group"], key)) is not None:
                    yield f"{name} {key}", spec["with"], key, bridged

    def _first_use(self, group, parameter):
        """What value removes a parameter from its group. None if it is a name or a time, and no circuit."""
        uses = []

        def note(contact, bridged):
            if parameter in (contact, negate(contact)):
                uses.append(bridged == (contact == parameter))
            return contact

        for _, holder, key, bridged in self._circuits(self._groups[group]["relays"]):
            _rewritten(self._parse(holder[key]), note, bridged)
        return uses[0] if uses else None

    def _add_switches(self, relays):
        owners = [("", relays)]
        for _, own in owners:
            used = dict.fromkeys(
                spec["group"] for spec in own.values() if isinstance(spec, dict) and "group" in spec
            )
            owners += [(f"{g}/", self._groups[g]["relays"]) for g in used if f"{g}/" not in dict(owners)]
        circuits = [(prefix + name, *rest) for prefix, own in owners for name, *rest in self._circuits(own)]
        for name, holder, key, bridged in circuits:
            holder[key] = render(self._with_switches(name, self._parse(holder[key]), bridged))

    def _with_switches(self, circuit, expr, lone_is_bridged):
        first = len(self._found)

        def switched(contact, bridged):
            count = len(self._found)
            self._found.append(Mutant(switch := f"cut{count}", circuit, count - first + 1, render(contact)))
            return any_of([contact, switch]) if bridged else all_of([contact, negate(switch)])

        return _rewritten(expr, switched, lone_is_bridged)
