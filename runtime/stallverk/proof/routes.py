"""Show that signals can clear, so that a station is not safe merely by doing nothing."""

from __future__ import annotations

import asyncio
from collections.abc import Callable, Sequence

from .checker import ModelChecker
from .counterexample import unreachable_scenario
from .model import Property
from .obligations import Obligations
from .prover import PropertyResult, Prover
from .witness import SimulatedOperator, clears


class RouteProver:
    """Generated routes are set on the engine. What is not shown so is left to the model checker."""

    def __init__(
        self,
        part: Obligations,
        checker: ModelChecker,
        deadline: float,
        note: Callable[[PropertyResult], None],
    ) -> None:
        self._clearings, self._layout = part.clearings, part.station.layout
        self._checker, self._deadline, self._note = checker, deadline, note

    async def prove(self, properties: Sequence[Property]) -> None:
        if not properties:
            return
        model = self._clearings[properties[0]].model
        operator = self._layout and SimulatedOperator(model, self._layout, self._deadline)
        unshown = []
        for each in properties:
            route = self._clearings[each].route
            if operator and route and operator.can_set(route):
                self._note(PropertyResult(each, "proved"))
            else:
                unshown.append(each)
            await asyncio.sleep(0)
        if unshown:
            await Prover(model, self._checker, self._deadline, self._invert).prove(unshown)

    def _invert(self, never: PropertyResult) -> None:
        """Report the opposite of the verdict on "the signal never clears"."""
        each, clearing = never.property, self._clearings[never.property]
        if never.verdict == "violated":
            self._note(PropertyResult(each, "proved"))
        elif never.verdict == "proved":
            model, counterexample = clearing.model, None
            if self._layout and clearing.route:
                attempt = SimulatedOperator(model, self._layout, self._deadline)
                attempt.set_route(clearing.route)
                # An attempt that the assumptions cut short would go well as a scenario, which has none.
                if not attempt.replay.ended:
                    counterexample = unreachable_scenario(
                        model, each, attempt.replay.moments, clears(clearing.route)
                    )
            given = " that the assumptions allow" if model.assumptions else ""
            self._note(
                PropertyResult(each, "violated", f"no sequence of inputs{given} clears it", counterexample)
            )
