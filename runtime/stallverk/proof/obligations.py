"""What is to be proved of a station, and in which models."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from pathlib import Path

from stallverk.circuits import Expr, any_of, contacts_of, negate, substitute
from stallverk.documents import Problem, Problems
from stallverk.layout import Hazard, Route
from stallverk.signalling import PointContacts
from stallverk.station import Line, Station

from .accidents import Accidents
from .aspects import claim_aspects
from .binding import Binding
from .exclusions import Witness, add_witnesses
from .lemmas import Lemmas
from .lineside import aspects
from .model import ProofModel, Property
from .safety import Safety
from .subject import Subject, subject_of
from .trains import Trains
from .witness import clears, field_at_rest


@dataclass(frozen=True)
class Clearing:
    """A signal must be able to clear, or a hand-written motor to run. Its property's contact says never."""

    model: ProofModel
    #: In the station's own contacts.
    cleared: Expr
    route: Route | None = None


@dataclass(eq=False)
class Obligations:
    """The properties of one station. The first model has its invariants."""

    station: Station
    #: Inside a line: the stations that are this one.
    members: tuple[str, ...] = ()
    #: None without a plan, or with one that cannot be bound.
    subject: Subject | None = None
    binding: Binding | None = None
    models: list[ProofModel] = field(default_factory=list)
    clearings: dict[Property, Clearing] = field(default_factory=dict)
    #: In the last model.
    witnesses: list[Witness] = field(default_factory=list)
    #: By declaration: the properties that it waives.
    waived: dict[str, list[str]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    @property
    def prefix(self) -> str:
        """What the names of its properties begin with."""
        return f"{', '.join(self.members)}: " * bool(self.members)

    @property
    def properties(self) -> list[Property]:
        return [*(each for model in self.models for each in model.properties), *self.clearings]


def obligations_of(station: Station) -> list[Obligations]:
    """One entry for the station and, if it is a line, one for each different station in it."""
    if not isinstance(station, Line):
        return [_of_station(station)]
    files: defaultdict[Path, list[str]] = defaultdict(list)
    stations = {member.station.path: member.station for member in station.members}
    for member in station.members:
        files[member.station.path].append(str(member.name))
    whole = Obligations(station, models=[_with_invariants(station)])
    return [whole, *(_of_station(stations[path], tuple(names)) for path, names in files.items())]


def _with_invariants(station: Station) -> ProofModel:
    network = station.network
    model = ProofModel(network, racing=station.counted)
    for claim, contact in zip(network.invariants, network.invariant_contacts, strict=True):
        model.properties.append(Property(claim.name, "invariant", contact))
    return model


def _of_station(station: Station, members: tuple[str, ...] = ()) -> Obligations:
    # A line has its stations' invariants among its own.
    found = Obligations(
        station, members, models=[ProofModel(station.network) if members else _with_invariants(station)]
    )
    problems: list[Problem] = [warning for warning in station.warnings if isinstance(warning, Hazard)]
    if station.plan:
        problems += _add_plan(found)
    found.warnings = list(map(str, problems))
    if prefix := found.prefix:
        for model in found.models:
            model.properties = [replace(each, name=prefix + each.name) for each in model.properties]
        found.clearings = {
            replace(each, name=prefix + each.name): how for each, how in found.clearings.items()
        }
    return found


def _add_plan(found: Obligations) -> list[Problem]:
    station, problems = found.station, Problems()
    subject = subject_of(station, problems)
    binding = None if subject.is_generated else Binding(subject)
    unproved = [
        replace(problem, message=f"the plan is not proved, as {problem.message}", is_warning=True)
        for problem in problems
        if not problem.is_warning
    ]
    if unproved or (binding and binding.missing):
        return [*unproved, *(binding.missing if binding else ())]
    found.subject, found.binding = subject, binding

    # Apart, so that what is assumed for one kind of property weakens no other.
    lineside = ProofModel(station.network) if binding or station.declarations else found.models[0]
    with_trains = ProofModel(station.network, cold_restarts=subject.is_generated)
    found.models = list(dict.fromkeys([*found.models, lineside, with_trains]))
    for model in (lineside, with_trains):
        if binding:
            binding.apply(model)
        else:
            model.resting.update(field_at_rest(subject.plan, station.network.inputs))

    safety = Safety(lineside, subject)
    safety.claim()
    claim_aspects(lineside, subject.plan, subject.ways, subject.is_generated)
    unseen = [section for section in subject.plan.sections if binding and not binding.is_detected(section)]
    trains = Trains(with_trains, subject, unseen)
    Accidents(with_trains, subject, trains).claim()
    if subject.is_generated:
        Lemmas(lineside, subject.plan, subject.routes).of_aspects(safety)
        Lemmas(with_trains, subject.plan, subject.routes).of_trains(trains)
    for model in (lineside, with_trains):
        _assume_declared(model, station)
    if with_trains.declared:
        found.witnesses = add_witnesses(with_trains, subject, trains)
    _add_clearings(found, subject, lineside if subject.is_generated else with_trains)
    return _waive(found)


def _assume_declared(model: ProofModel, station: Station) -> None:
    """Each assumption whose facts of the railway the model has."""
    known = station.network.numbers
    for declared in station.declarations:
        if all(name in known or model.is_defined(name) for name in contacts_of(declared.assumption)):
            meant = substitute(
                declared.assumption,
                lambda name: name if name in known else model.meant(name),
                model.before_in_station,
            )
            model.assume_of_station(meant)
            model.declared.append(model.assumptions[-1])


def _add_clearings(found: Obligations, subject: Subject, model: ProofModel) -> None:
    def add(name: str, cleared: Expr, route: Route | None = None) -> None:
        own = found.binding.of_outputs(cleared) if found.binding else cleared
        if own is not False:
            found.clearings[Property(name, "route", model.watch(negate(cleared)))] = Clearing(
                model, own, route
            )

    if subject.is_generated:
        for route in subject.routes:
            add(f"route {route.name} can clear its signal", clears(route), route)
        return
    for signal in dict.fromkeys(way.start for way in subject.ways):
        add(f"signal {signal.name} can clear", any_of([*aspects(signal, False), *aspects(signal, True)]))
    for point in (point for point in subject.plan.points.values() if not point.by_hand):
        for side in ("plus", "minus"):
            add(f"{point.kind} {point.name} can be driven to {side}", PointContacts(point.name).to(side))


def _waive(found: Obligations) -> list[Problem]:
    unmatched = []
    for declared in found.station.declarations:
        for pattern in declared.properties:
            glob = pattern.replace("[", "[[]").replace("?", "[?]")
            named = {
                each for each in found.properties if each.kind != "invariant" and fnmatchcase(each.name, glob)
            }
            found.waived.setdefault(declared.name, []).extend(sorted(each.name for each in named))
            found.clearings = {each: how for each, how in found.clearings.items() if each not in named}
            for model in found.models:
                model.properties = [each for each in model.properties if each not in named]
            if not named:
                message = f"no property that is left is called '{pattern}'"
                unmatched.append(
                    Problem(pattern.place, message, "'stallverk prove' lists them", is_warning=True)
                )
    return unmatched
