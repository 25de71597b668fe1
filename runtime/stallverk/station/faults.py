"""The single faults of a station, and the station with some of them."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from stallverk.circuits.faults import Fault, FaultInjector, faults_of

from .lines import Line
from .model import Station


def single_faults(station: Station) -> list[Fault]:
    """Of a line: those of its stations. What it adds to them stands for links and power, and is no relay."""
    if isinstance(station, Line):
        return [f.renamed(one.named) for one in station.members for f in faults_of(one.station.network)]
    return list(faults_of(station.network))


def with_fault(station: Station, fault: Fault) -> Station:
    """The station with one of its `single_faults` from the start, to simulate or to run scenarios on."""
    return replace(station, network=FaultInjector(station.network, {fault: True}).network())


def with_fault_switches(station: Station, faults: Iterable[Fault]) -> Station:
    """The station with a terminal for each of these faults, which is called as its `switch` says."""
    if not (switches := {fault: fault.switch for fault in faults}):
        return station
    return replace(station, network=FaultInjector(station.network, switches).network())
