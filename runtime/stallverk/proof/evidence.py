"""Time relays as evidence that time has passed, in a station that may have a fault.

The train model takes some relays for clocks. With a fault, such a relay may have been fed too soon or not at
all, so its feed is held against the facts. Without faults, nothing here adds to a model.
"""

from __future__ import annotations

from stallverk.circuits import Expr, Previous, Relay, all_of, any_of, negate

from .model import ProofModel, feed_contact

#: In a network with faults to switch on: one of them has begun.
FAULTY = "fault#begun"


def ran_out(model: ProofModel, timer: Relay, too_soon: Expr, name: str) -> Expr:
    """The timer has run out, and no fault has fed it while it was `too_soon`."""
    if FAULTY not in model.station.numbers:
        return timer.name
    name, fed = f"early#{timer.name}#{name}", feed_contact(timer.name)
    # A restart begins the time anew, and ends `previous` too.
    model.watch_station(all_of([fed, Previous(any_of([all_of([FAULTY, fed, too_soon]), name]))]), name)
    model.suggest(negate(name))
    return all_of([timer.name, negate(name)])


def should_have_run_out(model: ProofModel, timer: Relay, meant: Expr) -> Expr:
    """The timer has run out, or would have if a fault had not cut its feed while `meant` was true."""
    if FAULTY not in model.station.numbers:
        return timer.name
    name, is_cut = f"late#{timer.name}", all_of([FAULTY, negate(feed_contact(timer.name))])
    model.watch_station(all_of([meant, any_of([is_cut, name])]), name)
    model.suggest(negate(name))
    return any_of([timer.name, all_of([name, model.timer(meant, timer.pick_delay)])])
