"""Whether a fault breaks any property of one model."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from stallverk.circuits.faults import Fault
from stallverk.signalling import SectionContacts
from stallverk.station import Station

from ..checker import ModelChecker
from ..counterexample import reported_contacts
from ..model import ProofModel
from ..replay import EngineReplay
from ..translation import RunScan
from .models import ALL_HELD, FaultModels
from .results import FaultResult
from .scenario import describe_fault
from .search import FaultSearch, JobQueue


@dataclass(frozen=True)
class FaultTarget:
    """A station, with its faults in its own names. In a line, each stands for one in every such member."""

    station: Station
    results: Mapping[Fault, Sequence[FaultResult]]
    is_member: bool = False


class SafetySearch(FaultSearch):
    """`seconds` is the time for the proof without a fault."""

    def __init__(
        self,
        target: FaultTarget,
        model: ProofModel,
        checker: ModelChecker,
        jobs: JobQueue,
        seconds: float,
        warnings: list[str],
    ) -> None:
        faults = list(target.results)
        super().__init__(FaultModels(model, target.station.network, faults), faults, checker, jobs)
        self._target, self._seconds, self._warnings = target, seconds, warnings

    async def prepare(self) -> None:
        models = self.models
        results = await self.prove(models.having([]), models.claimed, self._seconds)
        verdicts = {
            each: results[each].verdict if each in results else "undecided" for each in models.claimed
        }
        models.claimed = [each for each, verdict in verdicts.items() if verdict == "proved"]
        for each, verdict in verdicts.items():
            if verdict != "proved":
                text = f"'{each.name}' is {verdict} even without a fault"
                self._warnings.append(f"warning: {text}, so no fault that bears on it is called safe")
                self._doubt(each.contact, f"it bears on a property that cannot judge it: {text}")
        layout = self._target.station.layout
        for section in layout.sections if layout and models.claimed else ():
            if layout and layout.detection(section) == "none":
                reason = f"it bears on whether {section} counts as clear, and nothing else says if it is"
                self._doubt(SectionContacts(section).clear, reason)

    def _doubt(self, contact: str, reason: str) -> None:
        bearing = self.models.influences([contact])
        for fault in self._target.results:
            if fault.switch in bearing:
                self.note_undecided(fault, reason)

    def is_wanted(self, fault: Fault) -> bool:
        return not all(result.broken for result in self._target.results[fault])

    def note_proved(self, fault: Fault) -> None:
        for result in self._target.results[fault]:
            result.unproved -= 1

    def note_undecided(self, fault: Fault, reason: str) -> None:
        for result in self._target.results[fault]:
            result.doubt = result.doubt or reason

    def confirm(self, fault: Fault, run: Sequence[RunScan]) -> bool:
        model, claimed = self.models.having([fault]), self.models.claimed
        reported = {contact for each in claimed for contact in reported_contacts(model, each)}
        replay = EngineReplay(model, ALL_HELD.contact, math.inf, reported)
        if not replay.play(run):
            return False
        broken = next(each for each in claimed if not replay.engine.is_up(each.contact))
        if not (counterexample := describe_fault(model, fault, broken, replay.moments)):
            return False
        for result in self._target.results[fault]:
            if not result.broken:
                result.broken, result.counterexample = broken.name, counterexample
                result.station = str(self._target.station.path) if self._target.is_member else ""
        return True
