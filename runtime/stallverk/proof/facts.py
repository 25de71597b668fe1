"""The facts of the railway in a model, and what track circuits make of them.

A track circuit may dip with no train on it, or lose the shunt of one, for less than the release delay.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from stallverk.circuits import COLD, Expr, Network, Relay, all_of, any_of, contacts_of, negate, valid
from stallverk.signalling import SectionContacts
from stallverk.station.declarations import train_in

from .evidence import should_have_run_out
from .model import ProofModel, feed_contact, implies

#: Through how many relays a timer is searched for the track circuits that feed it.
_DEPTH = 2


def holds_train(section: str) -> str:
    return f"train#{section}"


def blades_at(point: str, side: str) -> str:
    return f"blades#{side}#{point}"


def disturbed(section: str) -> str:
    """Its track circuit shows the opposite of the truth."""
    return f"disturbed#{section}"


def outlasts(timer: str, section: str) -> str:
    """The timer has been fed at some time when the section was not disturbed, and ever since."""
    return f"outlasts#{timer}#{section}"


def add_trains(model: ProofModel, sections: Iterable[str]) -> None:
    """Let the checker choose which of these sections hold a train."""
    for section in sections:
        train, clear = holds_train(section), SectionContacts(section).clear
        model.choices[train] = f"a train enters {section}", f"{section} is left clear"
        model.define(train_in(section), train)
        if clear in model.station.inputs:
            model.delivered[clear] = negate(train)


def add_disturbances(model: ProofModel, sections: Iterable[str], delay: int) -> None:
    timers = _timers_by_input(model.station, delay)
    for section in sections:
        own, train, wrong = SectionContacts(section), holds_train(section), disturbed(section)
        if own.clear not in model.delivered:
            continue
        model.choices[wrong] = (
            f"the track circuit of {section} is wrong for a moment",
            f"that of {section} is right",
        )
        model.delivered[own.clear] = any_of([all_of([train, wrong]), all_of([negate(train), negate(wrong)])])
        was_there, was_wrong = model.before(train), model.before(wrong)
        unchanged = all_of([implies(train, was_there), implies(was_there, train)])
        model.assume(implies(any_of([wrong, was_wrong]), unchanged))
        # Shunt is lost only under a vehicle that has been detected: for the delay, where a relay times that.
        dwelt = model.station.relay_of.get(own.dwelt)
        seen = negate(own.clear)
        if dwelt and dwelt.pick_delay <= delay:
            seen = should_have_run_out(model, dwelt, all_of([seen, valid(own.clear)]))
        model.assume(implies(all_of([wrong, train, negate(was_wrong)]), model.before_in_station(seen)))
        model.assume(negate(any_of([model.timer(wrong, delay), all_of([wrong, COLD])])))
        # That says it all, but only once timers are kept in order. These consequences spare a proof that.
        for timer in timers.get(own.clear, ()):
            older = outlasts(timer.name, section)
            model.watch_station(all_of([feed_contact(timer.name), any_of([negate(wrong), older])]), older)
            model.assume_of_station(implies(all_of([wrong, timer.name]), older))


def _timers_by_input(network: Network, delay: int) -> dict[str, list[Relay]]:
    found: dict[str, list[Relay]] = {}
    for relay in network.relays:
        if relay.kind == "plain" and relay.pick_delay >= delay and not relay.drop_delay and not relay.notice:
            for contact in dict.fromkeys(_read(network, relay.feeds[0], _DEPTH)):
                found.setdefault(contact, []).append(relay)
    return found


def _read(network: Network, expr: Expr, depth: int) -> Iterator[str]:
    for contact in dict.fromkeys(contacts_of(expr)):
        relay = network.relay_of.get(contact)
        if relay is None:
            yield contact
        elif depth and relay.kind == "plain" and not relay.pick_delay:
            yield from _read(network, relay.feeds[0], depth - 1)
