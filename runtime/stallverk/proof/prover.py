"""Decide a model's properties.

First all are tried together by induction, with the lemmas. What is left is searched in groups, which
are halved and given more time for as long as they stay open, so that a hard property holds up no
easy one. A counterexample is played on the engine; if it fails there, its timers are refined.
"""

from __future__ import annotations

import asyncio
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from stallverk.documents import format_duration

from .aig import FALSE, Frames
from .checker import CheckerAnswer, ModelChecker, is_small
from .counterexample import Counterexample, describe_counterexample, reported_contacts
from .model import ProofModel, Property
from .replay import EngineReplay
from .shortening import shorten
from .timers import SHORT, Timer, Timing
from .translation import RunScan, Translation

Verdict = Literal["proved", "violated", "undecided"]

_FIRST_SECONDS = 2
#: For properties that all hold for the same reasons, which halving their group would have to find anew.
_FIRST_SECONDS_TOGETHER = 60
_FIRST_DEPTH = 12


@dataclass(frozen=True)
class PropertyResult:
    """A property's verdict, with the counterexample if it is violated."""

    property: Property
    verdict: Verdict
    reason: str = ""
    counterexample: Counterexample | None = None
    run: Sequence[RunScan] = ()


class Prover:
    """Decides the properties of one model.

    Each result goes to `report` as it is found. A later one replaces one that was undecided.
    """

    def __init__(
        self,
        model: ProofModel,
        checker: ModelChecker,
        deadline: float,
        report: Callable[[PropertyResult], None],
    ) -> None:
        self._model = model
        self._checker = checker
        self._deadline = deadline
        self._report = report
        self._lemmas: list[str] = []

    async def prove(self, properties: Sequence[Property]) -> None:
        # A property that is not asked for can be what makes the others inductive.
        asked = set(properties)
        helpers = self._model.properties if self._model.lemmas else []
        lemmas = [*self._model.lemmas, *(each.contact for each in helpers if each not in asked)]
        contacts = [*lemmas, *(each.contact for each in properties)]
        free = Translation(self._model, contacts, Timing())
        held = await self._checker.induct(free.aig.cone([free.broken(contact) for contact in contacts]))
        known = {contact for contact, holds in zip(contacts, held, strict=True) if holds}
        self._lemmas = [contact for contact in lemmas if contact in known]
        for each in properties:
            if each.contact in known:
                self._report(PropertyResult(each, "proved"))
        rest = [each for each in properties if each.contact not in known]
        is_unaided = not self._model.lemmas and any(each.kind == "trains" for each in rest)
        first, seconds = free, _FIRST_SECONDS_TOGETHER if is_unaided else _FIRST_SECONDS
        if racing := frozenset(timer for timer in free.timers if timer.contact in self._model.racing):
            first = Translation(self._model, contacts, Timing(ordered=racing, ties=False))
            seconds = _FIRST_SECONDS_TOGETHER
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self._decide(first, rest, seconds, tasks))

    def _proved(self, each: Property, timing: Timing) -> None:
        period = format_duration(self._model.station.scan)
        reason = f"it rests on the delays, with a scan every {period}" if timing != Timing() else ""
        self._report(PropertyResult(each, "proved", reason))

    async def _decide(
        self, first: Translation, group: list[Property], seconds: float, tasks: asyncio.TaskGroup
    ) -> None:
        while group:
            answer = await self._check(first, group, seconds)
            if answer.proved:
                for each in group:
                    self._proved(each, first.timing)
                return
            if answer.frames:
                outputs = first.aig.cone([first.broken(each.contact) for each in group]).run(answer.frames)
                broken = [each for each, *values in zip(group, *outputs, strict=True) if any(values)]
                for each in broken:
                    tasks.create_task(self._follow_up(each, first, answer.frames))
                group = [each for each in group if each not in broken]
                if broken:
                    continue
            seconds *= 2
            tasks.create_task(self._decide(first, group[1::2], seconds, tasks))
            group = group[::2]

    async def _check(
        self, translation: Translation, group: list[Property], seconds: float, to_prove: bool = True
    ) -> CheckerAnswer:
        aig = translation.aig
        broken = aig.any(translation.broken(each.contact) for each in group)
        if broken == FALSE:
            return CheckerAnswer(proved=to_prove)
        # Runs in which a proved lemma is false do not exist, and need not be ruled out again.
        lemmas = aig.all(translation.values[c] for c in self._lemmas if c in translation.values)
        helped = aig.cone([aig.both(broken, aig.so_far(lemmas))])
        depth = _FIRST_DEPTH if to_prove and seconds in (_FIRST_SECONDS, _FIRST_SECONDS_TOGETHER) else 0
        searching = _FIRST_SECONDS if depth else seconds
        answer = await self._checker.search(helped, searching / 2 if to_prove else seconds, depth)
        if answer.frames or not to_prove:
            return CheckerAnswer(frames=answer.frames)
        if self._lemmas:
            answer = await self._checker.decide_locally(helped, 2 * seconds)
            if answer.proved or answer.frames or depth:
                return answer
        # On a large station they cost a proof more than they save.
        return await self._checker.decide(
            helped if is_small(helped, seconds) else aig.cone([broken]), seconds
        )

    async def _follow_up(self, each: Property, first: Translation, frames: Frames) -> None:
        suspects: set[Timer] = set()
        if time.monotonic() > self._deadline or self._confirm(each, first, frames, suspects):
            return
        self._report(
            PropertyResult(
                each, "undecided", "no counterexample found so far is possible with the real delays"
            )
        )
        translations: dict[Timing, Translation] = {}
        spent = {first.timing}
        seconds = _FIRST_SECONDS
        while time.monotonic() < self._deadline and (
            timings := [t for t in _refinements(suspects, first.timing.ordered) if t not in spent]
        ):
            for timing in timings:
                if timing not in translations:
                    translations[timing] = Translation(self._model, [each.contact], timing)
                answer = await self._check(translations[timing], [each], seconds, not timing.paced)
                if answer.proved:
                    self._proved(each, timing)
                    return
                if answer.frames:
                    count = len(suspects)
                    if self._confirm(each, translations[timing], answer.frames, suspects):
                        return
                    spent.add(timing)
                    if len(suspects) > count:
                        break
            else:
                seconds *= 2

    def _confirm(
        self, each: Property, translation: Translation, frames: Frames, suspects: set[Timer]
    ) -> bool:
        """Whether the run breaks the property on the engine. If not, the timers in it become suspects."""
        model = self._model
        resting = {translation.terminals[name] for name in model.resting - model.delivered.keys()}
        cone = translation.aig.cone([translation.broken(each.contact)])
        run = translation.scans(shorten(cone, translation.plain(frames), resting, self._deadline))
        replay = self._replay(each)
        if replay.play(run):
            # A refined run may disturb inputs only so that their timers need not be waited for.
            free = [name for name in model.station.inputs if name not in model.delivered]
            for name in free if translation.timing != Timing() else ():
                simpler = [replace(s, true=s.true - {name} | model.resting & {name}) for s in run]
                if simpler != run and (other := self._replay(each)).play(simpler):
                    run, replay = simpler, other
            self._report(
                PropertyResult(each, "violated", "", describe_counterexample(model, each, replay), run)
            )
            return True
        involved = replay.timed & {rung.contact for rung in model.sliced([each.contact]).rungs}
        suspects.update(timer for scan in run for timer in scan.awaited)
        suspects.update(timer for timer in translation.timers if timer.contact in involved)
        return False

    def _replay(self, each: Property) -> EngineReplay:
        return EngineReplay(self._model, each.contact, self._deadline, reported_contacts(self._model, each))


def _refinements(suspects: set[Timer], racing: frozenset[Timer]) -> Iterator[Timing]:
    """The more exact timings to try, the cheapest first."""
    every = frozenset(suspects)
    short = frozenset(timer for timer in every if timer.scans <= SHORT)
    yield Timing(counted=short, ordered=every | racing if every != short else racing)
    if every != short:
        yield Timing(counted=short, paced=True)
        yield Timing(counted=every, leaps=True)
        yield Timing(counted=every)
