"""Find the faults that break a model's properties, and prove that the others do not.

Faults that keep the healthy station's inductive invariant are done with first. The rest go to the prover in
groups, in which the checker picks the fault. Each counterexample is then tried on all that are still open.
"""

from __future__ import annotations

import asyncio
import time
from abc import ABC, abstractmethod
from collections.abc import Awaitable, Callable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property, partial
from heapq import heappop, heappush
from itertools import count

from stallverk.circuits.faults import Fault

from ..checker import ModelChecker
from ..model import ProofModel, Property
from ..prover import PropertyResult, Prover
from ..translation import RunScan
from .models import ALL_HELD, FaultModels, chosen_in
from .sifting import ParallelRuns, inductive, keeping

_SIFTED_TOGETHER = 128
_PROVED_TOGETHER = 16
_FIRST_SECONDS = 8


class JobQueue:
    """Jobs that may add further jobs. Those of the lowest rank are done first."""

    def __init__(self) -> None:
        self._heap: list[tuple[tuple[float, ...], int, Callable[[], Awaitable[None]]]] = []
        self._numbers = count()

    def add(self, rank: tuple[float, ...], job: Callable[[], Awaitable[None]]) -> None:
        heappush(self._heap, (rank, next(self._numbers), job))

    async def run(self, at_once: int) -> None:
        async def next_job(job: Callable[[], Awaitable[None]]) -> None:
            await job()

        running: set[asyncio.Task[None]] = set()
        async with asyncio.TaskGroup() as tasks:
            while self._heap or running:
                while self._heap and len(running) < at_once:
                    running.add(tasks.create_task(next_job(heappop(self._heap)[2])))
                _, running = await asyncio.wait(running, return_when=asyncio.FIRST_COMPLETED)


class FaultSearch(ABC):
    """The search in one model. A subclass says what its findings mean."""

    #: Stage 1 begins once stage 0 has tried every fault twice, and then stays one attempt behind.
    stage = 0

    def __init__(self, models: FaultModels, faults: Sequence[Fault], checker: ModelChecker, jobs: JobQueue):
        self.models, self.checker, self._jobs = models, checker, jobs
        #: Each with its place among all, as a fraction, so that all models work on the same faults.
        self._open = {fault: place / len(faults) for place, fault in enumerate(faults)}
        jobs.add((self.stage or -2, self.stage), self._begin)

    @abstractmethod
    async def prepare(self) -> None:
        """Leave in `models.claimed` only what holds without a fault."""

    @abstractmethod
    def is_wanted(self, fault: Fault) -> bool:
        """Whether anything found here could still change its result."""

    @abstractmethod
    def note_proved(self, fault: Fault) -> None: ...

    @abstractmethod
    def note_undecided(self, fault: Fault, reason: str) -> None: ...

    @abstractmethod
    def confirm(self, fault: Fault, run: Sequence[RunScan]) -> bool:
        """Whether the run, which breaks a property if delays are not kept, settles the fault."""

    def still_open(self, faults: Sequence[Fault] | None = None) -> list[Fault]:
        return [
            f for f in (self._open if faults is None else faults) if f in self._open and self.is_wanted(f)
        ]

    async def prove(
        self, model: ProofModel, properties: Sequence[Property], seconds: float
    ) -> dict[Property, PropertyResult]:
        """A property that the time was too short for has no result."""
        results: dict[Property, PropertyResult] = {}
        deadline = time.monotonic() + seconds
        prover = Prover(model, self.checker, deadline, lambda found: results.update({found.property: found}))
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                await prover.prove(properties)
        is_late = time.monotonic() >= deadline
        return {each: found for each, found in results.items() if found.verdict != "undecided" or not is_late}

    async def try_run(self, run: Sequence[RunScan]) -> int:
        """Settle every open fault that this run can. Returns how many those are."""
        before = len(self._open)
        for fault in self._parallel.breaking(run, self.still_open()):
            if self.still_open([fault]) and self.confirm(fault, run):
                del self._open[fault]
            await asyncio.sleep(0)
        return before - len(self._open)

    @cached_property
    def _parallel(self) -> ParallelRuns:
        return ParallelRuns(self.models)

    async def _begin(self) -> None:
        await self.prepare()
        models = self.models
        claimed = [each.contact for each in models.claimed]
        # A fault that bears only on an assumption can let in runs that the healthy station has not.
        bearing = models.influences([*claimed, *models.whole.assumptions] if claimed else [])
        self._proved([fault for fault in self._open if fault.switch not in bearing])
        invariant = await inductive(models, self.checker) if self._open else []
        if set(claimed).issubset(invariant):
            for batch in _batches(list(self._open), _SIFTED_TOGETHER):
                self._add(-1, batch, partial(self._sift, invariant, batch))
        else:
            self._add_groups(0, list(self._open), _PROVED_TOGETHER)

    def _add(self, attempt: int, faults: Sequence[Fault], job: Callable[[], Awaitable[None]]) -> None:
        self._jobs.add((attempt + self.stage, self.stage, self._open[faults[0]]), job)

    def _add_groups(self, attempt: int, faults: Sequence[Fault], size: int) -> None:
        for group in _batches(self.still_open(faults), size):
            self._add(attempt, group, partial(self._decide, group, attempt))

    def _proved(self, faults: Sequence[Fault]) -> None:
        for fault in self.still_open(faults):
            del self._open[fault]
            self.note_proved(fault)

    async def _sift(self, invariant: Sequence[str], batch: Sequence[Fault]) -> None:
        if batch := self.still_open(batch):
            self._proved(await keeping(self.models, invariant, batch, self.checker))
            # Each of the rest breaks other lemmas, so a group of them would be left with too few.
            self._add_groups(0, batch, 1)

    async def _decide(self, group: Sequence[Fault], attempt: int) -> None:
        if not (group := self.still_open(group)):
            return
        results = await self.prove(self.models.having(group), [ALL_HELD], _FIRST_SECONDS * 2**attempt)
        result = results.get(ALL_HELD)
        if result and result.verdict == "proved":
            self._proved(group)
            return
        if result and result.verdict == "violated":
            fault, run = chosen_in(result.run, group)
            if fault and self.still_open([fault]) and self.confirm(fault, run):
                del self._open[fault]
            await self.try_run(run)
            if self.still_open(group) != group:
                self._add_groups(attempt, group, len(group))
                return
        if result and len(group) == 1 and self._open.pop(group[0], None) is not None:
            self.note_undecided(group[0], result.reason or "no scenario was found that shows it")
        self._add_groups(attempt + 1, group, 1)


def _batches(faults: Sequence[Fault], size: int) -> Iterator[Sequence[Fault]]:
    return (faults[start : start + size] for start in range(0, len(faults), size))
