"""Two ways to deal with many faults at once: try a known run on all, and try the healthy proof on all."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from stallverk.circuits.faults import Fault

from ..aig import FALSE, TRUE, Aig, Cone
from ..checker import ModelChecker
from ..evidence import FAULTY
from ..timers import Timing
from ..translation import RunScan, Translation
from .models import ALL_HELD, BEGINS, FaultModels, due


class ParallelRuns:
    """Plays one run with each of many faults, as the lanes of one simulation. Delays are not kept."""

    def __init__(self, models: FaultModels) -> None:
        self._translation = translation = Translation(models.with_switches(), [ALL_HELD.contact], Timing())
        self._cone = translation.aig.cone([translation.broken(ALL_HELD.contact)])

    def breaking(self, run: Sequence[RunScan], faults: Sequence[Fault]) -> list[Fault]:
        """The faults with which the run breaks a property."""
        broken = 0
        for (output,) in self._cone.simulate(self._scans(run, faults), len(faults)):
            broken |= output
        return [fault for lane, fault in enumerate(faults) if broken >> lane & 1]

    def _scans(self, run: Sequence[RunScan], faults: Sequence[Fault]) -> Iterator[dict[int, int]]:
        translation, every = self._translation, (1 << len(faults)) - 1
        inputs = translation.terminals
        switched = {inputs[fault.switch]: 1 << lane for lane, fault in enumerate(faults)}
        switched[inputs[FAULTY]] = every
        for scan in run:
            names = (*scan.true, *(due(timer.contact) for timer in scan.awaited))
            true = [inputs[name] for name in names if name in inputs]
            true += [{"warm": translation.warm, "cold": translation.cold}.get(scan.restart, FALSE)]
            yield dict.fromkeys(true, every) | (switched if BEGINS in scan.true else {})


async def inductive(models: FaultModels, checker: ModelChecker) -> list[str]:
    """The lemmas and properties that hold by induction without a fault."""
    model = models.having([])
    free = Translation(model, model.lemmas, Timing())
    held = await checker.induct(free.aig.cone([free.broken(contact) for contact in model.lemmas]))
    return [contact for contact, holds in zip(model.lemmas, held, strict=True) if holds]


async def keeping(
    models: FaultModels, invariant: Sequence[str], faults: Sequence[Fault], checker: ModelChecker
) -> list[Fault]:
    """The faults with which no scan can be the first to break an invariant that holds without a fault."""
    free = Translation(models.having(faults), [*invariant, *(fault.switch for fault in faults)], Timing())
    broken = free.aig.any(map(free.broken, invariant))
    cone = free.aig.cone([broken, *(free.values[fault.switch] for fault in faults)])
    aig = Aig()
    is_first = aig.input()
    state, (was_broken, *_) = _scan(aig, cone, [aig.input() for _ in cone.latches])
    _, (is_broken, *present) = _scan(aig, cone, [aig.both(bit, is_first ^ 1) for bit in state])
    breaks = aig.both(is_broken, aig.either(is_first, was_broken ^ 1))
    kept = await checker.induct(aig.cone([aig.both(breaks, each) for each in present]))
    return [fault for fault, keeps in zip(faults, kept, strict=True) if keeps]


def _scan(aig: Aig, cone: Cone, state: list[int]) -> tuple[list[int], list[int]]:
    """Add one scan of the cone, from this state and with new inputs. Gives the next state and the outputs."""
    values = {FALSE: FALSE, TRUE: TRUE}
    for node, value in (*((n, aig.input()) for n in cone.inputs), *zip(cone.latches, state, strict=True)):
        values[node], values[node + 1] = value, value ^ 1
    for gate, one, other in cone.gates:
        values[gate] = value = aig.both(values[one], values[other])
        values[gate + 1] = value ^ 1
    return [values[bit] for bit in cone.latches.values()], [values[output] for output in cone.outputs]
