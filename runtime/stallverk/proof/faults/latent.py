"""Whether anything would reveal a fault: the station runs beside a healthy copy, and the two are compared."""

from __future__ import annotations

import random
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from stallverk.circuits import COLD, Expr, Rung, all_of, any_of, negate, substitute, valid
from stallverk.circuits.faults import Fault, FaultInjector
from stallverk.station import Line, Station
from stallverk.station.lines.prefixing import circuit

from ..checker import ModelChecker
from ..model import ProofModel, Property
from ..translation import RunScan
from ..witness import field_at_rest
from .assumptions import healthy
from .models import BEGINS, FaultModels, due, without_delays
from .results import FaultResult
from .search import FaultSearch, JobQueue

_SCANS = 60
#: Random runs go on until so many in a row have revealed next to nothing new.
_IDLE_RUNS = 12


class LatentSearch(FaultSearch):
    """Here a fault "breaks" the model by showing."""

    stage = 1

    def __init__(
        self, station: Station, results: Mapping[Fault, FaultResult], checker: ModelChecker, jobs: JobQueue
    ) -> None:
        faults = list(results)
        super().__init__(
            FaultModels(_compared(station, faults), station.network, faults), faults, checker, jobs
        )
        self._station, self._results = station, results

    async def prepare(self) -> None:
        chance, idle = random.Random(0), 0
        while idle < _IDLE_RUNS and self.still_open():
            revealed = await self.try_run(list(self._random_run(chance)))
            idle = 0 if revealed > len(self.still_open()) / 100 else idle + 1

    def _random_run(self, chance: random.Random) -> Iterator[RunScan]:
        """Each terminal leaves its state at rest now and then, more often in some runs than in others."""
        station, model = self._station, self.models.whole
        network = station.network
        resting = model.resting | (field_at_rest(station.plan, network.inputs) if station.plan else set())
        names = [name for name in (*network.terminals, *model.choices) if name != COLD]
        rates = {name: chance.choice([0, 0.02, 0.1, 0.5]) for name in names}
        rates |= dict.fromkeys(map(valid, [*network.inputs, *network.outputs]), chance.choice([0, 0.01]))
        rates |= dict.fromkeys(model.choices, chance.choice([0.1, 0.5]))
        moved: set[str] = set()
        for _ in range(_SCANS):
            moved ^= {name for name in names if chance.random() < (0.3 if name in moved else rates[name] / 3)}
            yield RunScan(frozenset(resting ^ moved | {BEGINS}))

    def is_wanted(self, fault: Fault) -> bool:
        return not self._results[fault].broken and not self._results[fault].doubt

    def note_proved(self, fault: Fault) -> None:
        self._results[fault].shows = False

    def note_undecided(self, fault: Fault, reason: str) -> None:
        self._results[fault].shows = None

    def confirm(self, fault: Fault, run: Sequence[RunScan]) -> bool:
        self._results[fault].shows = True
        return True


def _visible(station: Station) -> Iterator[Expr]:
    """Outputs, lamps, notices, and what the panels show of a layout."""
    yield from station.network.outputs
    yield from (c for relay in station.network.relays if relay.lamp or relay.notice for c in relay.contacts)
    yield from (expr for indication in station.indications for expr, _ in indication.cases)
    for member in station.members if isinstance(station, Line) else ():
        yield from (circuit(member, expr) for each in member.station.indications for expr, _ in each.cases)


def _compared(station: Station, faults: Sequence[Fault]) -> ProofModel:
    """A model whose property is that both look alike. A timer and its copy are due in the same scans."""
    network = station.network
    injector = FaultInjector(network, {fault: fault.switch for fault in faults})
    plain = {rung.contact: rung for rung in without_delays(network.rungs)}
    faulty = replace(injector.network(keep_timers=True), assumptions=())

    def copied(expr: Expr) -> Expr:
        return substitute(expr, lambda name: healthy(name) if name in plain else name)

    def alike(expr: Expr) -> Expr:
        one, other = injector.as_read(expr), copied(expr)
        return any_of([all_of([one, other]), all_of([negate(one), negate(other)])])

    model = ProofModel(faulty)
    timers = [rung.contact for rung in network.rungs if rung.pick_delay or rung.drop_delay]
    model.choices = dict.fromkeys(map(due, timers), ("", ""))
    model.assumptions = [model.watch(copied(claim.expr)) for claim in network.assumptions]
    model.lemmas = [model.watch(alike(contact)) for contact in plain if "#" not in contact]
    same = model.watch(all_of(map(alike, dict.fromkeys(_visible(station)))))
    model.properties = [Property("nothing shows the fault", "invariant", same)]
    copies = [replace(rung, contact=healthy(name), feed=copied(rung.feed)) for name, rung in plain.items()]
    renamed = {due(f"{timer}#timer"): due(timer) for timer in timers}
    own = [
        replace(rung, feed=substitute(rung.feed, lambda name: renamed.get(name, name)))
        for rung in without_delays(model.rungs.values())
    ]
    rungs: list[Rung] = [*copies, *own]
    model.rungs = {rung.contact: rung for rung in rungs}
    return model
