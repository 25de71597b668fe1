"""What lies between the stations of a line, and what can go wrong there, as relays and switches.

A proof takes every switch to be free in every scan. So a wire can be false at any time, and true at
any time up to `link_age` after it was last sent so. That covers every pattern of delay, loss and
reordering in which no value is older than `link_age`.
"""

from __future__ import annotations

from dataclasses import replace

from stallverk.circuits import Element, Expr, Network, Previous, Relay, all_of, any_of, negate, valid
from stallverk.signalling.line_block.contacts import WIRES, LinkModelContacts

from .members import Member, Side


def power_cut(member: Member) -> str:
    return member.named("power_cut")


def with_power_supply(member: Member, network: Network) -> Network:
    """The network, with a switch that cuts its power.

    In a cut no coil is fed: latching relays hold, and the others drop, as they do in a restart.
    """
    cut = power_cut(member)
    switch = Element(
        name=cut,
        place=member.name.place,
        description=f"fault: {member.name} has no power",
        up=f"{member.name} has no power",
    )
    return replace(
        network,
        switches={**network.switches, cut: switch},
        relays=tuple(
            replace(relay, feeds=tuple(all_of([negate(cut), feed]) for feed in relay.feeds))
            for relay in network.relays
        ),
        invariants=tuple(
            replace(claim, expr=any_of([cut, Previous(cut), claim.expr])) for claim in network.invariants
        ),
        assumptions=tuple(replace(claim, expr=any_of([cut, claim.expr])) for claim in network.assumptions),
    )


def timers_of_link(side: Side) -> list[str]:
    """The delays of the wires into the side, and its guard against them."""
    return [side.contacts.guard, *map(LinkModelContacts(side.name).recent, WIRES)]


def link_into(side: Side, far: Side | None, scan: int) -> Network:
    """Relays in place of the side's line inputs. They are scanned first, so a value takes a scan at least."""
    place, name = side.member.name.place, side.name
    model = LinkModelContacts(name)
    switches: dict[str, Element] = {}
    relays: list[Relay] = []

    def switch(contact: str, meaning: str) -> str:
        element = Element(name=contact, place=place, description=f"fault: {meaning}", up=meaning)
        switches[element.name] = element
        return element.name

    def relay(contact: str, feed: Expr, drop_delay: int = 0, down: str = "") -> str:
        relays.append(
            Relay(name=contact, place=place, kind="plain", feeds=(feed,), drop_delay=drop_delay, down=down)
        )
        return contact

    def arriving(wire: str, sent: Expr) -> Expr:
        return any_of([sent, all_of([slow, relay(model.recent(wire), sent, side.block.link_age)])])

    alive: Expr = False
    if far:
        broken = switch(model.link_broken, f"nothing arrives at {name}")
        slow = switch(model.link_slow, f"values at {name} are as old as they may be")
        alive = all_of([negate(broken), arriving("life", negate(power_cut(far.member)))])
    for wire in WIRES:
        contact = side.contacts.received(wire)
        feed: Expr = relay(valid(contact), alive, down=f"{name} has no link to its neighbour")
        if far:
            lost = switch(model.lost(wire), f"the wire {wire} does not arrive at {name}")
            feed = all_of([feed, negate(lost), arriving(wire, far.contacts.sent(wire))])
        relay(contact, feed)
    for wire in WIRES:
        relay(valid(side.contacts.sent(wire)), alive)
    return Network(scan, {}, {}, switches, tuple(relays), {})
