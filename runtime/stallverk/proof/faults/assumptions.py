"""The proof's models of a station that may have faults, with assumptions that no fault can hide behind.

An assumption that a fault makes false would take every run with that fault out of the proof. So one that
reads relays excludes a run only if it is false of healthy relays too, and a rule that speaks of trains ends
once a faulty signal invites a train to break it.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path

from stallverk.circuits import Expr, Network, Relay, all_of, any_of, contacts_of, negate, substitute
from stallverk.circuits.faults import Fault, FaultInjector
from stallverk.layout import Signal
from stallverk.station import Line, Station
from stallverk.station.declarations import train_before, train_past

from ..evidence import FAULTY
from ..lineside import aspects
from ..model import ProofModel
from ..obligations import Obligations, obligations_of


def healthy(contact: str) -> str:
    """The contact of a copy of the relay, in a copy of the logic that has no fault."""
    return f"healthy#{contact}"


def faulty_obligations(station: Station, faults: Mapping[Path, Iterable[Fault]]) -> list[Obligations]:
    """`faults` has those of the station and, for a line, those of each station in it."""
    faulty, rules = _with_switches(station, faults[station.path])
    rules_of = {station.path: rules}
    if isinstance(faulty, Line):
        made: dict[Path, Station] = {}
        for path, each in {one.station.path: one.station for one in faulty.members}.items():
            made[path], rules_of[path] = _with_switches(each, faults[path])
        members = tuple(replace(one, station=made[one.station.path]) for one in faulty.members)
        faulty = replace(faulty, members=members)
    parts = obligations_of(faulty)
    for part in parts:
        for model in part.models:
            for number, rule in enumerate(rules_of[part.station.path]):
                _assume_of_trains(model, rule, _signals_in(rule, part.station), f"lapsed#{number}")
    return parts


def _with_switches(station: Station, faults: Iterable[Fault]) -> tuple[Station, list[Expr]]:
    """Also gives the rules that speak of signalled trains, which the station no longer has."""
    old = station.network
    injector = FaultInjector(old, {fault: fault.switch for fault in faults})

    def lenient(expr: Expr) -> Expr:
        copy = as_healthy(expr, old)
        return expr if copy == expr else any_of([injector.as_judged(expr), all_of([FAULTY, copy])])

    assumed = [*(claim.expr for claim in old.assumptions), *(d.assumption for d in station.declarations)]
    network = injector.network(keep_timers=True)
    network = replace(
        network,
        relays=(*network.relays, *_healthy_relays(old, assumed)),
        assumptions=tuple(replace(claim, expr=lenient(claim.expr)) for claim in old.assumptions),
        fault_switches=(*network.fault_switches, FAULTY),
    )
    declarations, rules = [], []
    for declared in station.declarations:
        assumption = lenient(declared.assumption)
        if _signals_in(assumption, station):
            rules.append(assumption)
            assumption = True
        stops = {end: injector.as_judged(unless) for end, unless in declared.stops.items()}
        declarations.append(replace(declared, assumption=assumption, stops=stops))
    return replace(station, network=network, declarations=tuple(declarations)), rules


def as_healthy(expr: Expr, network: Network) -> Expr:
    return substitute(expr, lambda name: healthy(name) if name in network.relay_of else name)


def _healthy_relays(network: Network, circuits: Iterable[Expr]) -> list[Relay]:
    needed: set[str] = set()
    waiting = list(circuits)
    while waiting:
        for relay in filter(None, map(network.relay_of.get, contacts_of(waiting.pop()))):
            if relay.name not in needed:
                needed.add(relay.name)
                waiting += relay.feeds
    return [
        replace(relay, name=healthy(relay.name), feeds=tuple(as_healthy(f, network) for f in relay.feeds))
        for relay in network.relays
        if relay.name in needed
    ]


def _signals_in(rule: Expr, station: Station) -> list[Signal]:
    read = set(contacts_of(rule))
    signals = station.plan.signal_at.values() if station.plan else ()
    return [signal for signal in signals if read & {train_before(signal.name), train_past(signal.name)}]


def _assume_of_trains(model: ProofModel, rule: Expr, signals: Iterable[Signal], lapsed: str) -> None:
    known = model.station.numbers
    if not all(name in known or model.is_defined(name) for name in contacts_of(rule)):
        return

    def meant(given: Mapping[str, bool]) -> Expr:
        def contact(name: str) -> Expr:
            return given.get(name, name if name in known else model.meant(name))

        # What was so in the scan before is past, and is not supposed otherwise.
        return substitute(_with_memories(rule, model), contact)

    invitations = []
    for signal in signals:
        before = train_before(signal.name)
        with_train, without = (
            meant(dict.fromkeys([before, train_past(signal.name)], is_there)) for is_there in (True, False)
        )
        # If the rule is broken with a train that had its signal already, then people have broken it.
        blameless = any_of([meant({}), negate(model.before(before))])
        shown = model.meant(any_of(aspects(signal, False)))
        invitations.append(all_of([FAULTY, shown, blameless, without, negate(with_train)]))
    model.watch_station(any_of([lapsed, *invitations]), lapsed)
    model.assume_of_station(any_of([meant({}), lapsed]))


def _with_memories(rule: Expr, model: ProofModel) -> Expr:
    def remember(term: Expr) -> Expr:
        known = model.station.numbers
        return model.before_in_station(substitute(term, lambda c: c if c in known else model.meant(c)))

    return substitute(rule, str, remember)
