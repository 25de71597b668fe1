"""Whether a signal can still be cleared from the state in which a run has left the station."""

from __future__ import annotations

import time
from dataclasses import replace

from stallverk.circuits import COLD, Expr, Network, negate, substitute, valid

from .checker import CheckerAnswer, ModelChecker
from .model import ObservedNetwork, ProofModel
from .replay import EngineReplay
from .timers import Timing
from .translation import Translation
from .wandering import RandomAction, Wanderer

_SECONDS = 4
_SECONDS_TO_SHORTEN = 20


async def can_clear_after(
    replay: EngineReplay, station: Network, cleared: Expr, checker: ModelChecker
) -> CheckerAnswer:
    """`proved` means never: not with any inputs, ordinary commands and delays."""
    model = ProofModel(_resumed(station, replay))
    never = model.watch(negate(cleared))
    translation = Translation(model, [never], Timing())
    cone = translation.aig.cone([translation.broken(never)])
    answer = await checker.search(cone, _SECONDS / 2, depth=25)
    return answer if answer.frames else await checker.decide(cone, _SECONDS)


async def shortened(
    actions: list[RandomAction], wanderer: Wanderer, station: Network, cleared: Expr, checker: ModelChecker
) -> EngineReplay:
    """A run that jams the signal, with as many of these actions left out as there is time to try."""
    end, size = time.monotonic() + _SECONDS_TO_SHORTEN, len(actions)
    while size := size // 2:
        for start in reversed(range(0, len(actions), size)):
            if time.monotonic() < end:
                replay, _ = wanderer.play(fewer := actions[:start] + actions[start + size :])
                if not replay.ended and (await can_clear_after(replay, station, cleared, checker)).proved:
                    actions = fewer
    return wanderer.play(actions)[0]


def _resumed(station: Network, replay: EngineReplay) -> ObservedNetwork:
    """The station with that state as its first. Its devices all answer, and a restart changes nothing."""
    engine = replay.engine
    fixed = dict.fromkeys(map(valid, [*station.inputs, *station.outputs]), True) | {COLD: False}
    rungs = (
        replace(
            rung,
            feed=substitute(rung.feed, lambda contact: fixed.get(contact, contact)),
            initial=engine.is_up(rung.contact) if rung.contact in engine.network.numbers else rung.initial,
            retained=True,
        )
        for rung in station.rungs
    )
    elements = station.inputs, station.buttons, station.switches
    return ObservedNetwork(
        station.scan, *elements, (), station.outputs, assumptions=station.assumptions, given=tuple(rungs)
    )
