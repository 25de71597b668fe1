"""What a station tells a proof: the operating rules that it relies on, and its known weaknesses."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

from stallverk.circuits import FORMULA, Expr, Formula, Network, is_hidden
from stallverk.circuits.parser import FormulaShape
from stallverk.documents import Place, Problems, Text
from stallverk.documents.shapes import TEXT, ListOf, MapOf, Record, RecordOf, key
from stallverk.layout import Layout, TrackEnd


@dataclass(kw_only=True)
class StopSpec(Record):
    unless: Formula | None = key(FORMULA, "What lets a train run on without stopping.", None)


@dataclass(kw_only=True)
class DeclarationSpec(Record):
    reason: str = key(TEXT, "Why it is so, and what keeps trains safe instead.")
    assume: Formula | None = key(FormulaShape(may_look_back=True), "What is taken never to be false.", None)
    stops: dict[Text, StopSpec] = key(
        MapOf(RecordOf(StopSpec, short="unless"), keys=TEXT, listable=True),
        "Ends of track at which trains stop with no signal, and go on by order.",
        factory=dict,
    )
    properties: list[Text] = key(
        ListOf(TEXT), "Properties that are not claimed; * is any text.", factory=list
    )


DECLARATIONS = MapOf(RecordOf(DeclarationSpec), keys=TEXT)


@dataclass(frozen=True)
class Declaration:
    """An operating rule or a weakness. Either narrows what is proved of the plan, and nothing enforces it."""

    name: str
    is_weakness: bool
    reason: str
    assumption: Expr
    #: Each with the circuit that lets a train run on.
    stops: Mapping[TrackEnd, Expr]
    properties: tuple[Text, ...]
    place: Place


def train_in(section: str) -> str:
    return f"train.in.{section}"


def train_before(signal: str) -> str:
    """A train has seen the signal clear, and has neither passed it nor stopped."""
    return f"train.before.{signal}"


def train_past(signal: str) -> str:
    """A train has passed the signal, and has neither stopped nor passed the next."""
    return f"train.past.{signal}"


def blades(point: str, side: str) -> str:
    return f"blades.{point}.{side}"


def facts_of_the_railway(plan: Layout, stops: Iterable[str] = ()) -> list[str]:
    """What an assumption may speak of besides the station's contacts. A stopping place counts as a signal."""
    signals = [*(signal.name for signal in plan.signal_at.values()), *stops]
    return [
        *map(train_in, plan.sections),
        *(fact(signal) for signal in signals for fact in (train_before, train_past)),
        *(blades(point, side) for point in plan.points for side in ("plus", "minus")),
    ]


def read_declarations(
    specs: Mapping[Text, DeclarationSpec],
    is_weakness: bool,
    plan: Layout,
    network: Network,
    problems: Problems,
) -> Iterator[Declaration]:
    contacts = dict.fromkeys(name for name in network.contacts if not is_hidden(name)) if specs else {}
    places = [
        plan.spelling(plan.ends[end]) for spec in specs.values() for end in spec.stops if end in plan.ends
    ]

    def circuit(formula: Formula | None, known: Mapping[str, None], otherwise: bool) -> Expr:
        for name in formula.contacts if formula else ():
            if formula and name not in known:
                problems.unknown(formula.place_of(name), "contact", name, known)
        return formula.expr if formula else otherwise

    for name, spec in specs.items():
        if not spec.reason.strip():
            problems.error(spec.place_of("reason"), f"'{name}' has no reason")
        if not (spec.assume or spec.stops or spec.properties):
            problems.error(name.place, f"'{name}' declares nothing", "add 'assume', 'stops' or 'properties'")
        stops = {
            end: circuit(stop.unless, contacts, False)
            for written, stop in spec.stops.items()
            if (end := _stopping_place(written, plan, problems))
        }
        assumption = circuit(spec.assume, contacts | dict.fromkeys(facts_of_the_railway(plan, places)), True)
        reason = " ".join(spec.reason.split())
        yield Declaration(
            str(name), is_weakness, reason, assumption, stops, tuple(spec.properties), name.place
        )


def _stopping_place(written: Text, plan: Layout, problems: Problems) -> TrackEnd | None:
    if (end := plan.ends.get(written)) is None:
        problems.unknown(written.place, "end", written, plan.ends)
    elif end in plan.signal_at:
        problems.error(written.place, f"the signal {plan.signal_at[end].name} stands at {written} already")
    elif plan.section_beyond(end) == plan.section_behind(end):
        problems.error(written.place, f"{written} is inside a section", "trains stop where two sections meet")
    else:
        return end
    return None
