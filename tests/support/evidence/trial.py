"""The campaign on every mutant of one station, and the proof's word on those that have an accident."""

from collections import Counter, defaultdict
from dataclasses import dataclass

from ..operation import Duty, Verdict
from ..operation.manuals import MANUALS
from ..proving import prove
from .shadow import Shadow
from .witness import Witness, record

#: By rank: which part of the allowance of shifts it may fill.
_SHARE = (1, 1, 3, 8)


@dataclass
class Outcome:
    """What the campaign made of one mutant."""

    #: In how many shifts its outputs differed from the original's, and how many of those it worked.
    differing: int = 0
    worked: int = 0
    #: The text of its first accident, the seed of that shift, and the property that the shift breaks.
    accident: str = ""
    seed: int | None = None
    breaks: str | None = None


def proof_verdict(station, timeout=300):
    """The verdict on the plan's safety properties, and the property that it rests on."""
    for kind in ("layout", "trains"):
        report = prove(station, kind, timeout=timeout, first=True)
        if report.verdict != "proved":
            return report.verdict, report.having(report.verdict)[0].property.name
    return "proved", ""


class Trial:
    def __init__(self, mutants, chosen, shifts):
        """The original works this many shifts, with the chosen mutants beside it. Raises `Verdict`."""
        self._mutants, self._manual = mutants, MANUALS[mutants.original.name]
        self.witness = Witness(mutants)
        #: What happened in the original's shifts, and in those that the mutants worked.
        self.original_counts, self.mutant_counts = Counter(), Counter()
        #: By mutant: the shifts in which it differs, each after its rank. Rank 0 is the likeliest to do harm.
        self._differing = defaultdict(list)
        shadow = Shadow(mutants, chosen)
        for seed in range(shifts):
            shadow.follow(duty := Duty(mutants.original, self._manual, seed))
            duty.work()
            shadow.catch_up(duty.shift.sim.now)
            self.original_counts += duty.shift.counts
            for lane, mutant in enumerate(chosen, 1):
                if shadow.differ >> lane & 1:
                    signs = shadow.allow_more, shadow.endanger, shadow.endanger_first
                    rank = sum(not lanes >> lane & 1 for lanes in signs)
                    self._differing[mutant].append((rank, seed))

    def outcome(self, mutant, most):
        """Have it work the shifts in which it differs: up to `most`, and fewer if it only allows less."""
        ranked = sorted(self._differing[mutant])
        seeds = [seed for n, (rank, seed) in enumerate(ranked) if n < max(most // _SHARE[rank], 1)]
        outcome, station = Outcome(len(ranked)), seeds and self._mutants.without(mutant)
        for seed in seeds:
            outcome.worked += 1
            duty = Duty(station, self._manual, seed)
            if accident := _accident(duty):
                scans = record(again := Duty(station, self._manual, seed))
                assert _accident(again) == accident
                outcome.accident, outcome.seed = accident, seed
                outcome.breaks = self.witness.broken(mutant, scans)
            self.mutant_counts += duty.shift.counts
            if accident:
                break
        return outcome


def _accident(duty):
    try:
        duty.work()
    except Verdict as verdict:
        return str(verdict)
    return ""
