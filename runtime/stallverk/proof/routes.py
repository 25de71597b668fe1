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
        self._jammed: dict[Property, Counterexample] = {}

    async def prove(self, properties: Sequence[Property]) -> str:
        """Returns what was searched for jams, in words."""
        subject, network = self._part.subject, self._part.station.network
        assert subject
        model = self._clearings[properties[0]].model
        wanderer = Wanderer(model if self._layout else ProofModel(network), subject, self._deadline)
        actions, replay = wanderer.wander()
        unshown = await self._set_routes(properties, replay)
        if unshown and self._layout:
            replay, _ = wanderer.play(actions)
        unsettled = []
        for each in unshown:
            cleared = self._clearings[each].cleared
            answer = await can_clear_after(replay, network, cleared, self._checker)
            if not answer.proved and not answer.frames:
                unsettled.append(each.name)
            # One that can never clear at all is not jammed by anything.
            elif answer.proved and not await self._is_dead(each, wanderer):
                run = await shortened(actions, wanderer, network, cleared, self._checker)
                self._jammed[each] = self._jam(each, run)
        if unshown := await self._set_routes(unshown, None):
            await Prover(model, self._checker, self._deadline, self._invert).prove(unshown)
        searched = (
            "that no state without faults keeps a signal at stop for ever: "
            f"tried for the states of one random run of {len(actions)} commands and movements"
        )
        return f"{searched}, with no answer to '{listed(unsettled)}'" if unsettled else searched

    async def _is_dead(self, each: Property, wanderer: Wanderer) -> bool:
        network, cleared = self._part.station.network, self._clearings[each].cleared
        return (await can_clear_after(wanderer.play([])[0], network, cleared, self._checker)).proved

    async def _set_routes(self, properties: Sequence[Property], run: EngineReplay | None) -> list[Property]:
        """After this run, or from rest. Returns those that did not clear."""
        if not properties or not self._layout:
            return list(properties)
        operator = SimulatedOperator(self._clearings[properties[0]].model, self._layout, self._deadline, run)
        unshown = []
        for each in properties:
            if (route := self._clearings[each].route) and operator.can_set(route):
                self._has_cleared(each)
            else:
                unshown.append(each)
            await asyncio.sleep(0)
        return unshown

    def _has_cleared(self, each: Property) -> None:
        if each in self._jammed:
            reason = "after these steps, no inputs and no ordinary commands can clear it again"
            self._note(PropertyResult(each, "violated", reason, self._jammed[each]))
        else:
            self._note(PropertyResult(each, "proved"))

    def _jam(self, each: Property, run: EngineReplay) -> Counterexample:
        steps = steps_of(self._clearings[each].model, each, run)
        attempt = self._attempt(each, run)
        return Counterexample(steps, attempt.scenario if attempt else "")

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
            self._has_cleared(each)
        elif never.verdict == "proved":
            given = " that the assumptions allow" if self._clearings[each].model.assumptions else ""
            reason = f"no sequence of inputs{given} clears it"
            self._note(PropertyResult(each, "violated", reason, self._attempt(each, None)))
