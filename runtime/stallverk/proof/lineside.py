"""What can be seen at the lineside, in terms of a layout's field inputs and outputs alone."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from stallverk.circuits import COLD, Expr, all_of, any_of, negate, valid
from stallverk.layout import Piece, Signal, opposite
from stallverk.signalling import PointContacts, SectionContacts, SignalContacts, main_aspects
from stallverk.signalling.signal.contacts import dwarf_aspects

from .model import ProofModel
from .ways import Way, positions


def aspects(signal: Signal, shunting: bool) -> list[str]:
    """The outputs that let a train, or a shunting movement, pass the signal on a route."""
    own = SignalContacts(signal.name)
    return [own.shunt, own.caution] * signal.governs_shunting if shunting else main_aspects(signal)


def every_aspect(signal: Signal) -> list[str]:
    return [*main_aspects(signal), *dwarf_aspects(signal)]


def drives(point: Piece) -> list[str]:
    """The outputs that let a point move."""
    own = PointContacts(point.name)
    return [own.unlocked] if point.by_hand else [own.to_plus, own.to_minus]


def off(outputs: Iterable[str]) -> Expr:
    """The circuit for: these outputs are off, and their devices have acknowledged that."""
    return all_of(term for output in outputs for term in (negate(output), valid(output)))


def at_rest(point: Piece) -> Expr:
    return all_of([off(drives(point)), PointContacts(point.name).secured if point.by_hand else True])


def detected(points: Mapping[str, str]) -> Expr:
    return all_of(
        term
        for name, side in points.items()
        for term in (PointContacts(name).at(side), negate(PointContacts(name).at(opposite(side))))
    )


def clear(sections: Iterable[str]) -> Expr:
    return all_of(SectionContacts(section).clear for section in sections)


def held_while_stale(
    model: ProofModel, name: str, now: Expr, outputs: Iterable[str], until: Expr = False
) -> str:
    """`now`, or what it was when a device stopped acknowledging these outputs: it may have kept them."""
    unanswered = negate(all_of(map(valid, outputs)))
    return model.watch(any_of([now, all_of([name, unanswered, negate(until)])]), name)


def watch_aspects(model: ProofModel, way: Way, number: int) -> tuple[str, str]:
    """Two contacts: the way's signal is cleared with the points leading this way, and it may still be."""
    outputs = aspects(way.start, way.shunting)
    cleared = model.watch(all_of([any_of(outputs), detected(positions(way.legs))]))
    return cleared, held_while_stale(model, f"lit#{number}", cleared, outputs, until=COLD)
