"""A station's network and plan, with a prefix on every name."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import reduce
from typing import TypeVar

from stallverk.circuits import COLD, Claim, Element, Expr, Network, substitute
from stallverk.layout import Layout

from .members import Facing, Member

E = TypeVar("E", bound=Element)


def circuit(member: Member, expr: Expr) -> Expr:
    return substitute(expr, lambda contact: contact if contact == COLD else member.named(contact))


def network_of(member: Member, network: Network) -> Network:
    def said(text: str) -> str:
        return f"{member.name}: {text}" if text else ""

    def element(old: E) -> E:
        name = member.named(old.name)
        return replace(
            old, name=name, description=said(old.description), up=said(old.up), down=said(old.down)
        )

    def table(elements: Mapping[str, Element]) -> dict[str, Element]:
        return {new.name: new for new in map(element, elements.values())}

    def claims(old: Iterable[Claim]) -> tuple[Claim, ...]:
        return tuple(Claim(said(claim.name), circuit(member, claim.expr), claim.place) for claim in old)

    relays = tuple(
        replace(
            element(relay),
            feeds=tuple(circuit(member, feed) for feed in relay.feeds),
            because=circuit(member, relay.because),
        )
        for relay in network.relays
    )
    return Network(
        network.scan,
        table(network.inputs),
        table(network.buttons),
        table(network.switches),
        relays,
        table(network.outputs),
        claims(network.invariants),
        claims(network.assumptions),
    )


def merged(networks: Sequence[Network]) -> Network:
    return Network(
        networks[0].scan,
        {name: element for each in networks for name, element in each.inputs.items()},
        {name: element for each in networks for name, element in each.buttons.items()},
        {name: element for each in networks for name, element in each.switches.items()},
        tuple(relay for each in networks for relay in each.relays),
        {name: element for each in networks for name, element in each.outputs.items()},
        tuple(claim for each in networks for claim in each.invariants),
        tuple(claim for each in networks for claim in each.assumptions),
    )


def joined_plan(members: Sequence[Member], facing: Facing) -> Layout:
    """The plan of a whole line. It has no coordinates, as each station's are its own."""
    plan = reduce(Layout.merged, (member.plan.renamed(member.named) for member in members))
    ends = {side: side.block.at.renamed(side.member.named) for side in facing}
    return replace(plan, joins={**plan.joins, **{ends[one]: ends[other] for one, other in facing.items()}})
