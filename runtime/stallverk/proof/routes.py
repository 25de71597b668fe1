"""Show that signals can clear, so that a station is not safe merely by doing nothing.

A state from which one can never clear again leads only to other such states. So one long run of random
working, after which it clears, shows that no state on the way was one.
"""

from __future__ import annotations

import asyncio
from collections.abc import Callable, Sequence

from stallverk.layout.hazard import listed

from .checker import ModelChecker
from .counterexample import Counterexample, steps_of, unreachable_scenario
from .jams import can_clear_after, shortened
from .model import ProofModel, Property
from .obligations import Obligations
from .prover import PropertyResult, Prover
from .replay import EngineReplay
from .wandering import Wanderer
from .witness import SimulatedOperator


class RouteProver:
    """Generated routes are set on the engine. What is not shown so is left to the model checker."""

    def __init__(
        self,
        part: Obligations,
        checker: ModelChecker,
        deadline: float,
        note: Callable[[PropertyResult], None],
    ) -> None:
        self._part, self._clearings, self._layout = part, part.clearings, part.station.layout
        self._checker, self._deadline, self._note = checker, deadline, note
        #: Those that have been shown to clear at some time, but not after the random run.
        self._doubtful: list[Property] = []

    async def prove(self, properties: Sequence[Property]) -> str:
        """Returns what was searched for jams, in words."""
        subject, network = self._part.subject, self._part.station.network
        assert subject
        model = self._clearings[properties[0]].model
        wanderer = Wanderer(model if self._layout else ProofModel(network), subject, self._deadline)
        actions, replay = wanderer.wander()
        unshown = await self._set_routes(properties, replay, self._proved)
        if unshown := await self._set_routes(unshown, None, self._doubtful.append):
            await Prover(model, self._checker, self._deadline, self._invert).prove(unshown)
        if self._doubtful and self._layout:
            replay, _ = wanderer.play(actions)
        unsettled = []
        for each in self._doubtful:
            cleared = self._clearings[each].cleared
            answer = await can_clear_after(replay, network, cleared, self._checker)
            if answer.proved:
                self._jammed(each, await shortened(actions, wanderer, network, cleared, self._checker))
            else:
                self._proved(each)
                unsettled += [] if answer.frames else [each.name]
        searched = (
            "that no state without faults jams a route, signal or motor for ever: "
            f"tried for the states of one random run of {len(actions)} commands and movements"
        )
        return f"{searched}, with no answer to '{listed(unsettled)}'" if unsettled else searched

    async def _set_routes(
        self, properties: Sequence[Property], run: EngineReplay | None, cleared: Callable[[Property], None]
    ) -> list[Property]:
        """After this run, or from rest. Returns those that did not clear."""
        if not properties or not self._layout:
            return list(properties)
        operator = SimulatedOperator(self._clearings[properties[0]].model, self._layout, self._deadline, run)
        unshown = []
        for each in properties:
            if (route := self._clearings[each].route) and operator.can_set(route):
                cleared(each)
            else:
                unshown.append(each)
            await asyncio.sleep(0)
        return unshown

    def _proved(self, each: Property) -> None:
        self._note(PropertyResult(each, "proved"))

    def _jammed(self, each: Property, run: EngineReplay) -> None:
        steps = steps_of(ProofModel(self._part.station.network, resting=set(run.moments[0].true)), each, run)
        attempt = self._attempt(each, run)
        reason = "after these steps, no inputs and no ordinary commands can bring that about again"
        self._note(
            PropertyResult(
                each, "violated", reason, Counterexample(steps, attempt.scenario if attempt else "")
            )
        )

    def _attempt(self, each: Property, run: EngineReplay | None) -> Counterexample | None:
        clearing = self._clearings[each]
        if not self._layout or not clearing.route:
            return None
        operator = SimulatedOperator(clearing.model, self._layout, self._deadline, run)
        operator.set_route(clearing.route)
        # An attempt that the assumptions cut short would go well as a scenario, which has none.
        if operator.replay.ended:
            return None
        return unreachable_scenario(clearing.model, each, operator.replay.moments, clearing.cleared)

    def _invert(self, never: PropertyResult) -> None:
        """Report the opposite of the verdict on "the signal never clears"."""
        each = never.property
        if never.verdict == "violated":
            self._doubtful.append(each)
        elif never.verdict == "proved":
            given = " that the assumptions allow" if self._clearings[each].model.assumptions else ""
            reason = f"no sequence of inputs{given} {'clears' if ' can clear' in each.name else 'drives'} it"
            self._note(PropertyResult(each, "violated", reason, self._attempt(each, None)))
