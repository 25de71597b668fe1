"""Find the places that a station's own assumptions shut out, so that nothing is called proved there."""

from __future__ import annotations

from typing import NamedTuple

from stallverk.circuits import any_of

from .checker import ModelChecker
from .facts import holds_train
from .model import ProofModel
from .subject import Subject
from .timers import Timing
from .trains import Trains
from .translation import Translation


class Witness(NamedTuple):
    """A contact that is up when something happens in a section; without that, its properties say nothing."""

    section: str
    contact: str
    #: What the assumptions do if it is never up.
    words: str


def add_witnesses(model: ProofModel, subject: Subject, trains: Trains) -> list[Witness]:
    found = []
    for section in subject.plan.sections:
        found.append(Witness(section, model.watch(holds_train(section)), "keep every vehicle out of it"))
        if over := trains.over[section]:
            signalled = model.watch(any_of(journey.ahead[place] for journey, place in over))
            found.append(Witness(section, signalled, "let no train be signalled into it"))
    return found


async def excluded(model: ProofModel, witnesses: list[Witness], checker: ModelChecker) -> dict[str, str]:
    """By section: what the declared assumptions do to it, as far as induction can show."""
    translation = Translation(model, [witness.contact for witness in witnesses], Timing())
    aig, values = translation.aig, translation.values
    own = set(model.declared)
    inherent = aig.so_far(aig.all(values[contact] for contact in model.assumptions if contact not in own))
    # That other relays never pick can be what makes it inductive.
    contacts = [*(witness.contact for witness in witnesses), *(r.contact for r in translation.network.rungs)]
    never, anyway = [
        await checker.induct(aig.cone([aig.both(allowed, values[contact]) for contact in contacts]))
        for allowed in (translation.allowed, inherent)
    ]
    found = zip(witnesses, never, anyway, strict=False)
    return {w.section: w.words for w, is_out, is_anyway in reversed(list(found)) if is_out and not is_anyway}
