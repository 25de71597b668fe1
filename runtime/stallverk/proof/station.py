"""Prove all that is claimed of a station."""

from __future__ import annotations

import asyncio
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from stallverk.circuits import evaluate, negate
from stallverk.layout import Hazard, Layout, Route
from stallverk.station import Station

from .checker import CheckerError, ModelChecker
from .counterexample import unreachable_scenario
from .lemmas import Lemmas
from .model import KINDS, ProofModel, Property
from .prover import PropertyResult, Prover, Verdict
from .safety import Safety
from .trains import Trains
from .vacuity import CONTRADICTION, check_assumptions, idle_outputs
from .ways import find_ways
from .witness import SimulatedOperator, clears, field_at_rest

_STILL_OPEN = "it was still open when the proof ended"


@dataclass
class ProofReport:
    """The outcome of a proof.

    `results` has every property, in a fixed order. One that is still open is undecided.
    """

    results: dict[Property, PropertyResult]
    warnings: list[str] = field(default_factory=list)
    #: What no verdict covers.
    left_out: list[str] = field(default_factory=list)

    def having(self, verdict: Verdict) -> list[PropertyResult]:
        return [result for result in self.results.values() if result.verdict == verdict]

    @property
    def verdict(self) -> Verdict:
        return (
            "violated" if self.having("violated") else "undecided" if self.having("undecided") else "proved"
        )


class Proof:
    """The proof of one station: its properties, and the run that decides them."""

    def __init__(self, station: Station, only: Sequence[str] = ()) -> None:
        """With `only`, the properties that are of one of these kinds, or have one of these in their names."""
        self._station = station
        self._model = model = ProofModel(station.network, racing=station.counted)
        for claim, contact in zip(model.station.invariants, model.station.invariant_contacts, strict=True):
            model.properties.append(Property(claim.name, "invariant", contact))
        self._models = [model]
        self._routes: dict[Property, Route] = {}
        if station.layout:
            self._add_layout(station.layout)
        every = [*(each for model in self._models for each in model.properties), *self._routes]
        wanted = [
            p for p in every if not only or any(t == p.kind or (t not in KINDS and t in p.name) for t in only)
        ]
        self.report = ProofReport(
            {each: PropertyResult(each, "undecided", _STILL_OPEN) for each in wanted},
            [str(warning) for warning in station.warnings if isinstance(warning, Hazard)],
        )
        if buttons := dict.fromkeys(name.rpartition(".")[2] for name in station.network.emergency_buttons):
            self.report.left_out.append(
                f"emergency commands, which are taken never to be given: {', '.join(buttons)}"
            )

    def _add_layout(self, layout: Layout) -> None:
        model, routes = self._model, self._station.routes
        ways = find_ways(layout, routes)
        safety = Safety(model, layout, ways)
        safety.claim()
        Lemmas(model, layout, routes).of_aspects(safety)
        for route in routes:
            never = model.watch(negate(clears(route)))
            self._routes[Property(f"route {route.name} can clear its signal", "route", never)] = route

        # Apart, so that what is assumed of trains weakens nothing else.
        with_trains = ProofModel(model.station, cold_restarts=True)
        trains = Trains(with_trains, layout, ways)
        trains.claim()
        Lemmas(with_trains, layout, routes).of_trains(trains)
        self._models.append(with_trains)
        for each in self._models:
            each.resting.update(field_at_rest(layout, model.station.inputs))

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
        try:
            async with asyncio.timeout(timeout):
                await self._run(checker, time.monotonic() + timeout, note)
        except* TimeoutError:
            pass
        except* CheckerError as failures:
            failure: Exception = failures
            while isinstance(failure, ExceptionGroup):
                failure = failure.exceptions[0]
            self.report.warnings.append(f"warning: the proof ended early, because {failure}")
        return self.report

    async def _run(
        self, checker: ModelChecker, deadline: float, note: Callable[[PropertyResult], None]
    ) -> None:
        model, report = self._model, self.report
        if not await check_assumptions(model, checker, report.warnings):
            for each in list(report.results):
                note(PropertyResult(each, "undecided", CONTRADICTION))
            return
        async with asyncio.TaskGroup() as tasks:
            for part in reversed(self._models):
                if wanted := [p for p in part.properties if p in report.results]:
                    tasks.create_task(Prover(part, checker, deadline, note).prove(wanted))
            if layout := self._station.layout:
                tasks.create_task(self._show_routes(layout, checker, deadline, note))
            else:
                tasks.create_task(idle_outputs(model, checker, report.warnings))

    async def _show_routes(
        self, layout: Layout, checker: ModelChecker, deadline: float, note: Callable[[PropertyResult], None]
    ) -> None:
        model = self._model
        routes = {each: route for each, route in self._routes.items() if each in self.report.results}
        if not routes:
            return
        operator = SimulatedOperator(model, layout, deadline)
        unshown = []
        for each, route in routes.items():
            operator.set_route(route)
            if not operator.replay.ended and evaluate(clears(route), operator.replay.engine.is_up):
                note(PropertyResult(each, "proved"))
            else:
                unshown.append(each)
            operator.cancel(route)
            await asyncio.sleep(0)

        def invert(never: PropertyResult) -> None:
            """Report the opposite of the verdict on "the signal never clears"."""
            each, route = never.property, routes[never.property]
            if never.verdict == "violated":
                note(PropertyResult(each, "proved"))
            elif never.verdict == "proved":
                attempt = SimulatedOperator(model, layout, deadline)
                attempt.set_route(route)
                # An attempt that the assumptions cut short would go well as a scenario, which has none.
                tried = attempt.replay
                counterexample = (
                    None if tried.ended else unreachable_scenario(model, each, tried.moments, clears(route))
                )
                given = " that the assumptions allow" if model.assumptions else ""
                note(
                    PropertyResult(
                        each, "violated", f"no sequence of inputs{given} clears it", counterexample
                    )
                )

        if unshown:
            await Prover(model, checker, deadline, invert).prove(unshown)
