"""What a verdict rests on, and what it leaves out, at this station."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from stallverk.circuits import render
from stallverk.documents import format_duration
from stallverk.layout.hazard import listed
from stallverk.station.declarations import Declaration

from .aspects import greens_needed, has_proved_greens
from .binding import Binding
from .entries import line_entries, open_entries
from .obligations import Obligations
from .subject import Subject


@dataclass
class Coverage:
    """Sentences for people. The names of the fields are keys of `prove --json`."""

    operating_rules: list[str] = field(default_factory=list)
    weaknesses: list[str] = field(default_factory=list)
    assumed: list[str] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    #: What was only tried, and so is not proved.
    searched: list[str] = field(default_factory=list)

    def lines(self) -> Iterator[tuple[str, str]]:
        labels = ("rule", "weakness", "assumed", "left out", "searched")
        for label, texts in zip(labels, vars(self).values(), strict=True):
            yield from ((label, text) for text in texts)


def coverage_of(parts: Sequence[Obligations]) -> Coverage:
    #: By kind and sentence: the stations of a line that it is about.
    found: dict[tuple[str, str], list[str]] = {}
    for part in parts:
        for entry in _sentences(part):
            found.setdefault(entry, []).extend(part.members)
    coverage, everyone = Coverage(), sum(len(part.members) for part in parts)
    for (kind, text), members in found.items():
        getattr(coverage, kind).append(
            f"{', '.join(members)}: {text}" if 0 < len(members) < everyone else text
        )
    return coverage


def _sentences(part: Obligations) -> Iterator[tuple[str, str]]:
    station, subject = part.station, part.subject
    for declared in station.declarations:
        yield "weaknesses" if declared.is_weakness else "operating_rules", _declared(part, declared)
    if not part.members:
        yield from (
            ("assumed", f"{claim.name}: {render(claim.expr)}") for claim in station.network.assumptions
        )
        if buttons := dict.fromkeys(name.rpartition(".")[2] for name in station.network.emergency_buttons):
            yield "left_out", f"emergency commands, which are taken never to be given: {', '.join(buttons)}"
    if subject:
        yield from (("assumed", text) for text in _assumed(subject))
        yield from (("left_out", text) for text in _left_out(subject))
        yield from (
            ("left_out", text) for text in (_left_out_by_hand(subject, part.binding) if part.binding else ())
        )
    elif station.plan:
        yield "left_out", "the track and its trains: only the invariants are proved"


def _declared(part: Obligations, declared: Declaration) -> str:
    effects = [f"It assumes {render(declared.assumption)}."] * (declared.assumption is not True)
    if declared.stops and part.station.plan:
        effects.append(f"Trains stop at {', '.join(map(part.station.plan.spelling, declared.stops))}.")
    if declared.properties:
        effects.append(f"Not claimed: {'; '.join(declared.properties)}.")
    return " ".join([f"{declared.name}: {declared.reason.rstrip('.')}.", *effects])


def _assumed(subject: Subject) -> Iterator[str]:
    rules = subject.plan.rules
    if delay := subject.release_delay:
        yield f"dips and losses of shunt last under {format_duration(delay)}, and no point moves by itself"
    else:
        yield "track circuits never dip or lose shunt, and no point moves by itself"
    stops = f"a train passes its signal or stops within {format_duration(rules.manual_release)} of its drop"
    if any(way.overruns for way in subject.ways):
        stops += "; and stops in its last section within the overlap's time"
    yield stops
    if rules.approach_locking:
        yield "a train sees a signal only from the track that approach locking watches"
    yield "nothing runs or is shunted unsignalled into the way of a signalled train"


def _left_out(subject: Subject) -> Iterator[str]:
    plan = subject.plan
    used = {section for way in subject.ways for section in way.sections}
    entries = [entry for entry in open_entries(plan) if used.intersection(entry.sections)]
    for entry in (entry for entry in entries if not entry.has_signal):
        yield f"the unsignalled entry by {entry.end}, whose trains may hit any in {listed(entry.sections)}"
    if signalled := [section for entry in entries if entry.has_signal for section in entry.sections]:
        yield f"a train from the line that meets a departure in {listed(signalled)}: there is no line block"
    for entry in (entry for entry in line_entries(plan) if entry.roads):
        yield f"the road {listed(entry.roads)} for trains from {entry.end}, which reach it before any signal"
    yield from _left_out_of_aspects(subject)
    if subject.is_generated and (inferred := [s for s in plan.sections if plan.detection(s) == "none"]):
        yield f"undetected track that is wrongly reported clear: {listed(inferred)}"
    if any(way.shunting for way in subject.ways):
        but = "" if subject.is_generated else ", unless a dwarf with routes of its own shows them clear track"
        yield f"shunting movements as trains{but}: only their signals and points are proved"
    if plan.rules.dwarfs_at_rest == "free" and subject.is_generated:
        yield "movements past a dwarf that is not in use: nothing is locked for them"
    ending = [way for way in subject.ways if way.last and not way.shunting]
    if bare := [way.start.name for way in ending if not way.overruns]:
        yield f"an overrun at the end of a way from {listed(bare)}, which has no overlap"
    if exposed := [
        way.start.name
        for way in subject.ways
        if not way.has_flanks(plan) and any(leg.position for leg in way.legs)
    ]:
        yield f"the flanks of ways from {listed(exposed)}, for which no protection is asked"
    if waiting := [
        road.name for way in subject.ways if subject.stays_set(way) for road in plan.roads_over(way.legs)
    ]:
        yield f"the road {listed(waiting)} for a train that passes its signal at stop, if its route stays set"


def _left_out_of_aspects(subject: Subject) -> Iterator[str]:
    inputs = subject.station.network.inputs
    starts = [way.start for way in subject.ways if not way.shunting and greens_needed(way) > 1]
    if single := [signal.name for signal in starts if signal.greens == 1]:
        yield f"the speed over points at minus from {listed(single)}, which can show only one green"
    if unproved := [s.name for s in starts if s.greens > 1 and not has_proved_greens(s, inputs)]:
        yield f"a failed second green at {listed(unproved)}, which has no input green2.alight"


def _left_out_by_hand(subject: Subject, binding: Binding) -> Iterator[str]:
    plan = subject.plan
    if unseen := [section for section in plan.sections if not binding.is_detected(section)]:
        yield f"undetected track, where only trains that were signalled there count: {listed(unseen)}"
    if free := [point for point in plan.points if binding.is_free(point)]:
        yield f"movements over points that nothing locks: {listed(free)}"
    if delayed := binding.delayed():
        yield f"the delays of {listed(delayed)} in the field, which is taken to act at once"
    yield "output devices that stop answering, and a loss of the retained state in mid-run"
