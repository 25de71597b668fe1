"""What must hold between the stations of a line, in terms of signals, route locks and track circuits.

Nothing here reads a relay of the line block, and nothing is assumed of trains. One that enters a block
on a signal's authority is taken to be in it until all its sections, on both sides, are clear at once.
"""

from __future__ import annotations

from stallverk.circuits import Claim, Expr, Network, Relay, all_of, any_of, negate
from stallverk.layout import Route
from stallverk.signalling import RouteContacts, SectionContacts, lock, main_aspects
from stallverk.signalling.line_block.contacts import LinkModelContacts, PostSignalContacts
from stallverk.signalling.line_block.wiring import POST, exits
from stallverk.signalling.point.contacts import detected_at_rest

from .members import Facing, Side, stretches
from .prefixing import circuit


def _exits(side: Side) -> list[Route]:
    return exits(side.block, side.member.station.routes)


def _signalled(side: Side) -> Expr:
    """A signal on this side lets a movement into the block."""
    plan = side.member.plan
    if side.block.type == POST:
        signal = next(name for name in plan.signals if name != side.block.entry)
        return PostSignalContacts(side.member.named(signal)).proceed
    shown = (
        all_of(
            [
                any_of(main_aspects(r.start)) if r.kind == "train" else RouteContacts(r.name).lit,
                detected_at_rest(r.points.items()),
            ]
        )
        for r in _exits(side)
    )
    return circuit(side.member, any_of(shown))


def _authorised(side: Side) -> Expr:
    """A signal on this side lets a movement into the block, or did so and a train may still be coming."""
    held = (all_of([RouteContacts(r.name).cleared, lock(r, r.sections[-1])]) for r in _exits(side))
    return any_of([_signalled(side), circuit(side.member, any_of(held))])


def _clear(side: Side) -> Expr:
    return circuit(side.member, all_of(SectionContacts(name).clear for name in side.block.sections))


def block_claims(facing: Facing, scan: int) -> Network:
    """The invariants between stations, and the relays that they need.

    Those relays are scanned first: they see the track circuits of this scan and the signals of the last.
    """
    relays: list[Relay] = []
    claims: list[Claim] = []

    def never(name: str, side: Side, *terms: Expr) -> None:
        claims.append(Claim(name, negate(all_of(terms)), side.member.name.place))

    def not_opposed(one: Side, other: Side) -> None:
        name = f"{one.name} and {other.name} never both show proceed"
        never(name, one, _signalled(one), _signalled(other))

    done: set[Side] = set()
    for one, other in facing.items():
        if other in done:
            continue
        done.add(one)
        block, taken = f"between {one.name} and {other.name}", LinkModelContacts(one.name).train_in_block
        enters = any_of(all_of([_authorised(side), negate(_clear(side))]) for side in (one, other))
        relays.append(
            Relay(
                name=taken,
                place=one.member.name.place,
                kind="latching",
                feeds=(enters, all_of([_clear(one), _clear(other)])),
                up=f"a train is {block}",
            )
        )
        not_opposed(one, other)
        never(
            f"no train is signalled into the occupied block {block}",
            one,
            taken,
            any_of([_signalled(one), _signalled(other)]),
        )
        if (one.block.type, other.block.type) != (POST, POST):
            name = f"no train is signalled against one that may still be leaving, {block}"
            never(name, one, _authorised(one), _authorised(other))
    for one, other in stretches(facing):
        if facing[one] is not other:
            not_opposed(one, other)
    return Network(scan, {}, {}, {}, tuple(relays), {}, tuple(claims))
