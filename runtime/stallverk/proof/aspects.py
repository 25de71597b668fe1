"""What a signal's lamps say must be true of its way and of the next signal."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence

from stallverk.circuits import Expr, all_of, any_of, negate
from stallverk.layout import LINE, Layout, Signal
from stallverk.signalling import SignalContacts

from .lineside import detected
from .model import ProofModel, implies
from .ways import Way, positions


def claim_aspects(model: ProofModel, plan: Layout, ways: Sequence[Way], is_generated: bool) -> None:
    for signal in plan.signals.values():
        own = [way for way in ways if way.start is signal and not way.shunting]
        if signal.kind == "distant":
            _announcement(model, signal, [(True, plan.signals[signal.repeats])])
        elif signal.governs_trains:
            _greens(model, signal, own)
            if signal.lamp_proving and is_generated:
                _red(model, signal)
            if signal.announces:
                # What a line block says of the next signal is the line's affair.
                ahead = [
                    (_shown(way), way.last)
                    for way in own
                    if way.last or plan.joins[way.legs[-1].far_end] == LINE
                ]
                _announcement(model, signal, ahead)


def _shown(way: Way) -> Expr:
    return all_of([SignalContacts(way.start.name).proceed, detected(positions(way.legs))])


def has_proved_greens(signal: Signal, inputs: Collection[str]) -> bool:
    return all(SignalContacts(signal.name).green(n).alight in inputs for n in range(2, signal.greens + 1))


def greens_needed(way: Way) -> int:
    """Fewer greens mean a higher speed."""
    diverges = any(leg.piece.kind == "point" and leg.position == "minus" for leg in way.legs)
    declared = way.route.exception.greens if way.route else None
    return declared or 1 + diverges


def _greens(model: ProofModel, signal: Signal, ways: Sequence[Way]) -> None:
    own = SignalContacts(signal.name)

    def alight(number: int) -> Expr:
        lamp = own.green(number)
        return all_of([lamp.lamp, lamp.alight not in model.station.inputs or lamp.alight])

    further = ((way, range(2, min(greens_needed(way), signal.greens) + 1)) for way in ways)
    needs = (implies(_shown(way), all_of(map(alight, numbers))) for way, numbers in further)
    name = f"signal {signal.name} shows no faster aspect than its way allows"
    name += ", whichever lamp fails" * has_proved_greens(signal, model.station.inputs)
    model.claim(name, "layout", all_of(needs), [own.proceed])


def _red(model: ProofModel, signal: Signal) -> None:
    own = SignalContacts(signal.name)
    green = all_of([own.proceed, own.green(1).lamp, own.green(1).alight])
    model.claim(f"signal {signal.name} is never left dark", "layout", any_of([own.red.lamp, green]), None)


def _announcement(model: ProofModel, signal: Signal, ahead: Iterable[tuple[Expr, Signal | None]]) -> None:
    """`ahead` has each signal that can come next, and the circuit for that. None is the line."""
    own = SignalContacts(signal.name)
    clear: list[Expr] = []
    fast: list[Expr] = []
    for leads_there, following in ahead:
        next_one = SignalContacts(following.name) if following else None
        clear.append(all_of([leads_there, next_one.proceed if next_one else True]))
        reduced = next_one.green(2).lamp if next_one and following and following.greens > 1 else False
        fast.append(all_of([clear[-1], negate(reduced)]))
    model.claim(
        f"signal {signal.name} announces no more than the next signal shows",
        "layout",
        all_of([implies(own.expect_proceed, any_of(fast)), implies(own.expect_reduced, any_of(clear))]),
        [own.expect_proceed, own.expect_reduced],
    )
