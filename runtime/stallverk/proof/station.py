"""Prove all that is claimed of a station."""

from __future__ import annotations

import asyncio
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from stallverk.station import Station

from .checker import ModelChecker, ending_early
from .coverage import Coverage, coverage_of
from .exclusions import excluded
from .model import Property
from .obligations import Obligations, obligations_of
from .prover import PropertyResult, Prover, Verdict
from .routes import RouteProver
from .vacuity import CONTRADICTION, check_assumptions, idle_outputs

_STILL_OPEN = "it was still open when the proof ended"


@dataclass
class ProofReport:
    """The outcome of a proof.

    `results` has every property, in a fixed order. One that is still open is undecided.
    """

    results: dict[Property, PropertyResult]
    warnings: list[str] = field(default_factory=list)
    coverage: Coverage = field(default_factory=Coverage)

    def having(self, verdict: Verdict) -> list[PropertyResult]:
        return [result for result in self.results.values() if result.verdict == verdict]

    @property
    def verdict(self) -> Verdict:
        is_open = self.having("undecided") or not self.results
        return "violated" if self.having("violated") else "undecided" if is_open else "proved"


class Proof:
    """The proof of one station: its properties, and the run that decides them."""

    def __init__(self, station: Station, only: Sequence[str] = ()) -> None:
        """With `only`, the properties that are of one of these kinds, or have one of these in their names."""
        self._parts = obligations_of(station)
        self._models = [model for part in self._parts for model in part.models]
        every = [each for part in self._parts for each in part.properties]
        wanted = [each for each in every if not only or any(map(each.is_selected_by, only))]
        self.report = ProofReport(
            {each: PropertyResult(each, "undecided", _STILL_OPEN) for each in wanted},
            list(dict.fromkeys(warning for part in self._parts for warning in part.warnings)),
            coverage_of(self._parts),
        )

    async def run(
        self, timeout: float, progress: Callable[[PropertyResult], None] = lambda _: None
    ) -> ProofReport:
        """Decide the properties.

        `progress` is told of each property as it is decided. Raises `CheckerError` without ABC.
        """

        def note(result: PropertyResult) -> None:
            self.report.results[result.property] = result
            if result.verdict != "undecided":
                progress(result)

        checker = ModelChecker()
        async with ending_early(timeout, "proof", self.report.warnings), asyncio.TaskGroup() as tasks:
            for part in self._parts:
                tasks.create_task(self._run(part, checker, time.monotonic() + timeout, note))
        return self.report

    async def _run(
        self,
        part: Obligations,
        checker: ModelChecker,
        deadline: float,
        note: Callable[[PropertyResult], None],
    ) -> None:
        report = self.report
        if not (wanted := [each for each in part.properties if each in report.results]):
            return
        if not await check_assumptions(part.models[0], checker, report.warnings):
            for each in wanted:
                note(PropertyResult(each, "undecided", CONTRADICTION))
            return

        shut_out = await excluded(part.models[-1], part.witnesses, checker) if part.witnesses else {}
        for section, words in shut_out.items():
            report.coverage.left_out.append(f"{part.prefix}section {section}: the assumptions {words}")
        for each in wanted:
            if each.section in shut_out:
                del report.results[each]

        def note_own(result: PropertyResult) -> None:
            if part.members and result.counterexample:
                # Its steps are in the names of one station, which a scenario of the line could not use.
                reason = f"to get this as a scenario, prove {part.station.path.name} by itself"
                result = replace(
                    result, reason=reason, counterexample=replace(result.counterexample, scenario="")
                )
            note(result)

        async def prove_routes(clearings: list[Property]) -> None:
            searched = await RouteProver(part, checker, deadline, note_own).prove(clearings)
            if searched not in report.coverage.searched:
                report.coverage.searched.append(searched)

        async with asyncio.TaskGroup() as tasks:
            for model in reversed(part.models):
                if own := [each for each in model.properties if each in report.results]:
                    tasks.create_task(Prover(model, checker, deadline, note_own).prove(own))
            if clearings := [each for each in part.clearings if each in report.results]:
                tasks.create_task(prove_routes(clearings))
            if not part.station.layout and not part.members:
                tasks.create_task(idle_outputs(part.models[0], checker, report.warnings))
