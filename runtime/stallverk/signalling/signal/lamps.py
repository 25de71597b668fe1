"""What the browser shows of a signal whose logic is written by hand."""

from __future__ import annotations

from collections.abc import Iterator

from stallverk.circuits import Expr, Network, all_of, contacts_of
from stallverk.layout import Signal

from ..indications import Indication, IndicationsOf
from .contacts import SignalContacts


def hand_written_aspects(
    signal: Signal, show: IndicationsOf, network: Network, field: Network
) -> Iterator[Indication]:
    """An aspect is a relay with its usual name, in the station or in its simulated field."""

    def shown(name: str) -> Expr:
        if (contact := SignalContacts(signal.name).named(name)) in network.relay_of:
            return contact
        relay = field.relay_of.get(contact)
        if relay and relay.kind == "plain" and all(c in network.numbers for c in contacts_of(relay.feeds[0])):
            return relay.feeds[0]
        return False

    announced = {word: shown(word) for word in ("expect_reduced", "expect_proceed")}
    aspects = {word: shown(word) for word in ("short", "reduced", "proceed", "shunt", "caution", "unused")}
    for word, lamp in (("short", "green3"), ("reduced", "green2")):
        if aspects[word] is False:
            aspects[word] = all_of([aspects["proceed"], shown(lamp)])
    lamps = {"aspect": (announced, "expect_stop") if signal.kind == "distant" else (aspects, "stop")}
    if signal.announces:
        lamps["announces"] = announced, "expect_stop"
    for name, (cases, otherwise) in lamps.items():
        if any(expr is not False for expr in cases.values()):
            yield show.word(name, cases, otherwise)
