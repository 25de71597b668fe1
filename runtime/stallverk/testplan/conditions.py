"""Meet a station's hand-written conditions, and break them.

The control table gives a condition's circuit, and not what it means. So this is the one place where a plan
consults the station's own logic: it tries the test with settings of the station's own inputs and switches.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, combinations, islice

from stallverk.circuits import any_of
from stallverk.documents import Source
from stallverk.layout import Condition, Route
from stallverk.layout.conditions import ConditionIndex
from stallverk.signalling.migrations import is_standard
from stallverk.simulation import ScenarioFailed, load_scenarios, run_in_virtual_time
from stallverk.station import Station

from .table import aspect, at_stop
from .tester import Tester

_MOST_SETTINGS = 32
_CONTACT = re.compile(r"[^\s(),]+")


def _read_by(conditions: Iterable[Condition]) -> list[str]:
    circuits = (text for each in conditions for text in (each.circuit, *each.relays.values()))
    return list(dict.fromkeys(name for circuit in circuits for name in _CONTACT.findall(circuit)))


class StationConditions:
    """Finds the conditions that bear on a test, and the settings that might meet them."""

    def __init__(self, station: Station) -> None:
        assert station.layout
        self._station = station
        self._index = ConditionIndex(station.layout, station.routes, station.conditions)
        terminals = {**station.network.inputs, **station.network.switches}
        self._own = {name for name, terminal in terminals.items() if not is_standard(terminal)}
        self._latest: dict[str, bool] = {}
        relays = (station.network.relay_of.get(name) for each in station.conditions for name in each.relays)
        #: How long the hand-written relays behind conditions may take to follow a setting.
        self.delay = sum(max(r.pick_delay, r.drop_delay) for r in dict.fromkeys(relays) if r)

    def on(self, elements: Iterable[str]) -> list[Condition]:
        names = list(elements)
        return self._index.on([*names, *(f"{name}.overlap" for name in names)])

    def terminals(self, conditions: Iterable[Condition]) -> list[str]:
        """The station's own inputs and switches that these conditions read."""
        return [name for name in _read_by(conditions) if name in self._own]

    def excuse_failure(self, conditions: Sequence[Condition]) -> bool:
        """Whether a test may fail on sound logic because of these. If not, it is kept so that it fails.

        A condition may withhold a route, or wait for something of the station's own. One that only takes a
        lamp from an aspect, say, is a fault, and so may a replaced group be.
        """
        station, network = self._station, self._station.network
        read = filter(None, map(network.element, _read_by(conditions)))
        on_routes = (each.relay.rpartition(".")[0] in station.route_names for each in conditions)
        return not station.replaced_groups and (any(on_routes) or not all(map(is_standard, read)))

    def settings(self, conditions: Iterable[Condition]) -> Iterator[dict[str, bool]]:
        """First what has worked before, and otherwise all on. Then ever more changes to that."""
        names = self.terminals(conditions)
        changes = chain.from_iterable(combinations(names, count) for count in range(len(names) + 1))
        for changed in islice(changes, _MOST_SETTINGS):
            yield {name: self._latest.get(name, True) != (name in changed) for name in names}

    def passes(self, text: str, setting: Mapping[str, bool]) -> bool:
        (scenario,) = load_scenarios(self._station, [Source("trial", text)])
        try:
            run_in_virtual_time(self._station, scenario)
        except ScenarioFailed:
            return False
        self._latest.update(setting)
        return True


def condition_stops(t: Tester, route: Route, name: str) -> None:
    t.set_route(route)
    t.say(f"Turn {name} {'off' if t.held[name] else 'on'}.")
    with t.forced({name: not t.held[name]}):
        t.expect(at_stop(route.start), within=t.reaction, stays=t.glance)


def condition_refuses(t: Tester, route: Route, name: str) -> None:
    t.prepare(route)
    t.say(f"Turn {name} {'off' if t.held[name] else 'on'}, and ask for the route.")
    with t.forced({name: not t.held[name]}):
        t.wait(t.glance)
        t.refused([route])
        t.expect(at_stop(route.start), stays=t.clearing_time(route))
        t.press(f"{route.start.name}.cancel")
    t.wait(t.glance)
    t.set_route(route)


def condition_keeps_aspect(t: Tester, route: Route, name: str) -> None:
    t.set_route(route)
    t.say(f"Turn {name} {'off' if t.held[name] else 'on'}. The signal shows the route's own aspect, or stop.")
    with t.forced({name: not t.held[name]}):
        t.wait(t.reaction)
        t.stays(any_of([aspect(route), at_stop(route.start)]))
