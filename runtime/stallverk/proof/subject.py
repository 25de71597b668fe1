"""What a station's circuits are held against: its track, with the ways over it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

from stallverk.circuits import Expr
from stallverk.documents import DocumentError, Problems
from stallverk.layout import Layout, Route, Signal, derive_routes
from stallverk.station import Station

from .ways import Way, find_ways


@dataclass(frozen=True, eq=False)
class Subject:
    """A station that has a layout or a plan."""

    station: Station
    #: With a main signal at each declared stopping place.
    plan: Layout
    #: By the name of such a signal: the circuit that clears it.
    stops: dict[str, Expr]
    #: Only for the exceptions that the station declares under `routes`, unless its logic is generated.
    routes: tuple[Route, ...]

    @property
    def is_generated(self) -> bool:
        return self.station.layout is not None

    @cached_property
    def ways(self) -> list[Way]:
        ways = find_ways(self.plan, self.routes)
        return [way for way in ways if self.stops.get(way.start.name) is not False]

    def stays_set(self, way: Way) -> bool:
        """Whether its generated route can stay set, and so leave a road open until a train is near."""
        return self.is_generated and (self.plan.rules.unattended or way.start.kind == "block")

    @cached_property
    def release_delay(self) -> int:
        """How long a dip or a loss of shunt may last. Hand-written logic must claim to withstand any."""
        rules = self.plan.rules
        return rules.release_delay if self.is_generated or "release_delay" in rules.places else 0


def subject_of(station: Station, problems: Problems) -> Subject:
    plan = station.plan
    assert plan
    if station.layout:
        return Subject(station, plan, {}, station.routes)
    signals, stops = dict(plan.signals), {}
    for declared in station.declarations:
        for end, running_on in declared.stops.items():
            name = plan.spelling(end)
            signals[name] = Signal(name, "main", end, declared.place, overlap=plan.rules.overlap)
            stops[name] = running_on
    plan = replace(plan, signals=signals)
    try:
        routes = derive_routes(plan, problems)
    except DocumentError as error:
        problems.add(*error.problems)
        routes = ()
    return Subject(station, plan, stops, routes)
