"""Stations with one fault in their standard relay groups.

A fault is made in the compiled network, so it reaches the contacts that the wiring passes to a group
as well as those written in it. It is made in every instance of the group, as an edit of the group is.
"""

from dataclasses import replace
from functools import cache
from typing import NamedTuple

import yaml

from stallverk.circuits import And, Not, Or, all_of, any_of, contacts_of, negate, substitute
from stallverk.signalling import standard_groups

from . import ROOT
from .proving import prove

YARD = ROOT / "tests/proof/yard.yaml"


class Mutant(NamedTuple):
    """`relay` and `contact` are each a group's name and a name in it. `change` is removed or inverted."""

    relay: str
    contact: str
    change: str
    duty: str = ""
    #: Why the station is safe in spite of it, if it is.
    excuse: str = ""

    def __str__(self):
        return f"{self.relay}: {self.contact} {self.change}"


def mutants():
    duties = yaml.safe_load((ROOT / "tests/proof/safety_contacts.yaml").read_text(encoding="utf-8"))
    return [
        Mutant(relay, contact, change, duty, (excuses or {}).get(change, ""))
        for duty, relays in duties.items()
        for relay, contacts in relays.items()
        for contact, excuses in contacts.items()
        for change in ("removed", "inverted")
    ]


def judge(station, timeout=200):
    """The proof's report. Only a station that is safe is asked whether its signals can clear."""
    report = prove(station, "layout", "trains", timeout=timeout, first=True)
    return prove(station, "route", timeout=timeout, first=True) if report.verdict == "proved" else report


@cache
def _roles():
    return {
        local.place: f"{name}/{local}"
        for name, group in standard_groups().items()
        for local in (*group.inputs, *group.buttons, *group.switches, *group.relays)
    }


def _role(network, contact):
    element = network.element(contact)
    return element and _roles().get(element.place)


def mutated(station, mutant):
    network = station.network

    def is_hit(term):
        contact = term.term if isinstance(term, Not) else term
        return isinstance(contact, str) and _role(network, contact) == mutant.contact

    def changed(expr):
        """None is a circuit of which nothing is left."""
        if is_hit(expr):
            return negate(expr) if mutant.change == "inverted" else None
        if isinstance(expr, Not):
            return None if (inner := changed(expr.term)) is None else negate(inner)
        if isinstance(expr, And | Or):
            terms = [term for term in map(changed, expr.terms) if term is not None]
            return (all_of if isinstance(expr, And) else any_of)(terms) if terms else None
        return expr

    instances = [relay for relay in network.relays if _role(network, relay.name) == mutant.relay]

    def rewired(relay):
        if _role(network, relay.name) != mutant.relay:
            return relay
        # The proof gives no emergency command, and such a contact would be all that is left of a branch.
        ordinary = [substitute(feed, lambda c: not c.endswith(".urgent") and c) for feed in relay.feeds]
        if not any(is_hit(contact) for feed in ordinary for contact in contacts_of(feed)):
            return relay
        feeds = [changed(feed) for feed in ordinary]
        # A coil with no contact left is wired straight to the supply, unless its contacts were in parallel.
        bare = [not any(isinstance(r.feeds[n], Or) for r in instances) for n in range(len(feeds))]
        return replace(
            relay, feeds=tuple(b if feed is None else feed for feed, b in zip(feeds, bare, strict=True))
        )

    faulty = replace(network, relays=tuple(map(rewired, network.relays)))
    assert faulty.fingerprint != network.fingerprint, f"there is no such contact: {mutant}"
    return replace(station, network=faulty)
