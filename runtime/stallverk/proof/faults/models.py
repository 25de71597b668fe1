"""From one model that has a switch for every fault, the models in which only a few can happen."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from copy import copy
from dataclasses import replace

from stallverk.circuits import Expr, Network, Rung, all_of, any_of, contacts_of, negate, substitute
from stallverk.circuits.faults import Fault

from ..evidence import FAULTY
from ..model import ProofModel, Property
from ..translation import RunScan

#: The checker's choice of the moment. Which fault it is, it chooses in binary in that scan.
BEGINS = "fault#begins"
_BIT = "fault#bit#"

ALL_HELD = Property("every property holds", "invariant", "held#all")


def due(timer: str) -> str:
    """In a model without delays: the choice that lets this timer run out."""
    return f"due#{timer}"


class FaultModels:
    """`whole` has the faults' switches as terminals. `network` is the station without them."""

    def __init__(self, whole: ProofModel, network: Network, faults: Iterable[Fault]) -> None:
        self.whole = whole
        self._network = network
        self._switches = switches = {fault.switch for fault in faults}
        self._rungs = dict(whole.rungs)
        self._readers: defaultdict[str, set[str]] = defaultdict(set)
        for rung in whole.rungs.values():
            if read := switches.intersection(contacts_of(rung.feed)):
                self._rungs[rung.contact] = self._only(rung, ())
                for switch in read:
                    self._readers[switch].add(rung.contact)
        #: The properties that a fault must not break.
        self.claimed: list[Property] = list(whole.properties)
        #: Contacts that are up after every scan without a fault, and may be so with one.
        self.lemmas: list[str] = list(whole.lemmas)

    def _only(self, rung: Rung, kept: Collection[str]) -> Rung:
        feed = substitute(rung.feed, lambda name: (name in kept or name not in self._switches) and name)
        return replace(rung, feed=feed)

    def influences(self, contacts: Iterable[str]) -> set[str]:
        """The switches of the faults that can have a bearing on these contacts."""
        model = copy(self.whole)
        model.assumptions = []
        needed = model.sliced(contacts).rungs
        return self._switches.intersection(name for rung in needed for name in contacts_of(rung.feed))

    def having(self, faults: Sequence[Fault]) -> ProofModel:
        """The model in which one of these may begin, before any scan, and then stays."""
        bits = [f"{_BIT}{place}" for place in range(max(len(faults) - 1, 0).bit_length())]
        chosen = [f"{bit}#chosen" for bit in bits]
        first = [
            Rung(kept, any_of([all_of([FAULTY, kept]), all_of([negate(FAULTY), bit])]), retained=True)
            for bit, kept in zip(bits, chosen, strict=True)
        ]
        first.append(Rung(FAULTY, any_of([FAULTY, BEGINS]), retained=True))
        for number, fault in enumerate(faults):
            code = (bit if number >> place & 1 else negate(bit) for place, bit in enumerate(chosen))
            first.append(Rung(fault.switch, all_of([FAULTY, *code])))
        kept = {fault.switch for fault in faults}
        touched = {contact for switch in kept for contact in self._readers[switch]}
        rungs = self._rungs | {contact: self._only(self.whole.rungs[contact], kept) for contact in touched}
        model = self._model([*first, *rungs.values()], [BEGINS, *bits])
        model.lasting = model.lasting | {FAULTY, *chosen}
        return model

    def with_switches(self) -> ProofModel:
        """The model without delays, in which every fault is a choice."""
        rungs = self.whole.rungs.values()
        dues = [due(rung.contact) for rung in rungs if rung.pick_delay or rung.drop_delay]
        return self._model(without_delays(rungs), [FAULTY, *self._switches, *dues])

    def _model(self, rungs: Iterable[Rung], choices: Iterable[str]) -> ProofModel:
        model = copy(self.whole)
        held = [each.contact for each in self.claimed]
        model.station, model.lemmas = self._network, [*self.lemmas, *held]
        model.choices = model.choices | dict.fromkeys(choices, ("", ""))
        model.rungs = {rung.contact: rung for rung in (*rungs, Rung(ALL_HELD.contact, all_of(held)))}
        return model


def chosen_in(run: Sequence[RunScan], faults: Sequence[Fault]) -> tuple[Fault | None, list[RunScan]]:
    """Which of these faults a run of their model has, and the run for the model of that fault alone."""
    start = next((scan.true for scan in run if BEGINS in scan.true), None)
    number = sum(1 << int(name.removeprefix(_BIT)) for name in start or () if name.startswith(_BIT))
    alone, begun = [], set[str]()
    for scan in run:
        begun |= scan.true & {BEGINS}
        alone.append(replace(scan, true=frozenset(n for n in scan.true if not n.startswith(_BIT)) | begun))
    return faults[number] if start and number < len(faults) else None, alone


def without_delays(rungs: Iterable[Rung]) -> Iterator[Rung]:
    """Each timer runs out when it is `due`, in any scan after its first."""
    for rung in rungs:
        if not rung.pick_delay and not rung.drop_delay:
            yield rung
            continue
        up = rung.contact
        fed, picking, dropping = (f"{up}#{part}" for part in ("feed", "picking", "dropping"))
        picks: Expr = not rung.pick_delay or all_of([picking, due(up)])
        drops: Expr = not rung.drop_delay or all_of([dropping, due(up)])
        yield Rung(fed, rung.feed)
        feed = any_of([all_of([fed, any_of([up, picks])]), all_of([up, negate(drops)])])
        yield replace(rung, feed=feed, pick_delay=0, drop_delay=0)
        yield Rung(picking, all_of([fed, negate(up)]))
        yield Rung(dropping, all_of([negate(fed), up]))
