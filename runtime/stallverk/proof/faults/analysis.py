"""Try every single fault of a station against all that is proved of it."""

from __future__ import annotations

import asyncio
from collections.abc import Iterator, Sequence
from pathlib import Path

from stallverk.circuits.faults import Fault, faults_of
from stallverk.station import Line, Station
from stallverk.station.faults import single_faults

from ..checker import ModelChecker, ending_early
from ..coverage import coverage_of
from ..obligations import obligations_of
from ..vacuity import CONTRADICTION, check_assumptions
from .assumptions import faulty_obligations
from .latent import LatentSearch
from .results import FaultReport, FaultResult
from .safety import FaultTarget, SafetySearch
from .search import JobQueue

_ASSUMED = "there is one fault at a time, which may begin before any scan and then stays"
_LEFT_OUT = "faults of the field that no input shows, and delays that become shorter or longer"


class FaultAnalysis:
    """The single faults of one station, and the run that decides them."""

    def __init__(self, station: Station, only: Sequence[str] = ()) -> None:
        """With `only`, the faults that have one of these texts in their names, as in `HA stuck up`."""
        self._station = station
        self._healthy = parts = obligations_of(station)
        #: Whether there is any property that a fault could break.
        self.has_properties = any(model.properties for part in parts for model in part.models)
        faults = [f for f in single_faults(station) if not only or any(text in str(f) for text in only)]
        self.report = FaultReport(
            {fault: FaultResult(fault, unproved=1) for fault in faults},
            list(dict.fromkeys(warning for part in parts for warning in part.warnings)),
            coverage_of(parts),
        )
        self.report.coverage.assumed.append(_ASSUMED)
        self.report.coverage.left_out.append(_LEFT_OUT)

    async def run(self, timeout: float, latent: bool = True) -> FaultReport:
        """Decide the faults. `report` is true at every moment. Raises `CheckerError` without ABC."""
        checker = ModelChecker()
        async with ending_early(timeout, "analysis", self.report.warnings):
            await self._run(checker, timeout, latent)
        return self.report

    async def _run(self, checker: ModelChecker, timeout: float, latent: bool) -> None:
        report, jobs = self.report, JobQueue()
        for part in self._healthy:
            if not await check_assumptions(part.models[0], checker, report.warnings):
                for result in report.results.values():
                    result.doubt = CONTRADICTION
                return
        targets = {target.station.path: target for target in self._targets()}
        for part in faulty_obligations(self._station, {path: t.results for path, t in targets.items()}):
            target = targets[part.station.path]
            for model in (model for model in part.models if model.properties and target.results):
                SafetySearch(target, model, checker, jobs, timeout / 3, report.warnings)
                for result in (result for results in target.results.values() for result in results):
                    result.unproved += 1
                await asyncio.sleep(0)
        for result in report.results.values():
            result.unproved -= 1
        if latent:
            LatentSearch(self._station, report.results, checker, jobs)
        await jobs.run(checker.cores)

    def _targets(self) -> Iterator[FaultTarget]:
        station, results = self._station, self.report.results
        yield FaultTarget(station, {fault: [result] for fault, result in results.items()})
        members = station.members if isinstance(station, Line) else ()
        found: dict[Path, dict[Fault, list[FaultResult]]] = {one.station.path: {} for one in members}
        for one in members:
            for fault in faults_of(one.station.network):
                if result := results.get(fault.renamed(one.named)):
                    found[one.station.path].setdefault(fault, []).append(result)
        for path, each in {one.station.path: one.station for one in members}.items():
            yield FaultTarget(each, found[path], is_member=True)


def unsafe_faults(station: Station, only: Sequence[str] = (), timeout: float = 600) -> list[Fault]:
    """The faults that are shown to be unsafe in that time. `station.faults.with_fault` takes each."""
    report = asyncio.run(FaultAnalysis(station, only).run(timeout, latent=False))
    return [result.fault for result in report.having("unsafe")]
