"""Find the cases in which a proof would be vacuous, because the station can do nothing."""

from __future__ import annotations

from .aig import FALSE, TRUE
from .checker import ModelChecker
from .model import ProofModel
from .timers import Timing
from .translation import Translation, timers_of

CONTRADICTION = "nothing satisfies the assumptions, so a proof would be empty"

_SCANS = 20
_SECONDS = 20


async def check_assumptions(model: ProofModel, checker: ModelChecker, warnings: list[str]) -> bool:
    """Whether any run satisfies the station's assumptions. It must be able to go on, with no restart."""
    claims = model.station.assumptions
    if not claims:
        return True
    # Timers that were free to run out early, or never, could satisfy what no real run does.
    timers = (timer for rung in model.sliced([]).rungs for timer in timers_of(rung, model.station.scan))
    translation = Translation(model, [], Timing(counted=frozenset(timers)))
    aig = translation.aig
    old_enough = TRUE
    for _ in range(_SCANS):
        old_enough = aig.latch(old_enough)

    async def impossible(contacts: list[str]) -> bool | None:
        """Whether no run satisfies these assumptions. None if there was no time to tell."""
        holding = aig.so_far(aig.all([translation.warm ^ 1, *(translation.values[c] for c in contacts)]))
        cone = aig.cone([aig.both(holding, old_enough)])
        if cone.outputs == [FALSE]:
            return True
        found = await checker.search(cone, _SECONDS, _SCANS + 1)
        return False if found.frames else found.proved or found.cleared > _SCANS or None

    named = dict(zip(model.assumptions, claims, strict=False))
    conflicting = list(named)
    empty = await impossible(conflicting)
    if empty is None:
        warnings.append(
            f"{claims[0].place}: warning: no run was found in time that satisfies the assumptions"
        )
    if not empty:
        return True
    for contact in named:
        others = [other for other in conflicting if other != contact]
        conflicting = others if await impossible(others) else conflicting
    names = " and ".join(f"'{named[contact].name}'" for contact in conflicting)
    what = f"the assumptions {names} together" if conflicting[1:] else f"the assumption {names}"
    warnings.append(
        f"{named[conflicting[0]].place}: warning: nothing satisfies {what} for {_SCANS} scans in a row"
    )
    return False


async def idle_outputs(model: ProofModel, checker: ModelChecker, warnings: list[str]) -> None:
    """Warn of outputs that never pick, as far as induction over all the relays that never do can show."""
    outputs = model.station.outputs
    if not outputs:
        return
    translation = Translation(model, outputs, Timing())
    aig, contacts = translation.aig, [rung.contact for rung in translation.network.rungs]
    idle = await checker.induct(
        aig.cone([aig.both(translation.allowed, translation.values[c]) for c in contacts])
    )
    given = ", given the assumptions" if model.assumptions else ""
    for name, is_idle in zip(contacts, idle, strict=True):
        if is_idle and name in outputs:
            warnings.append(f"{outputs[name].place}: warning: the output {name} can never pick{given}")
