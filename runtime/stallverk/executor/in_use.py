"""What a reload would change while it is in use. Each function gives the reasons to refuse, in words."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Set

from stallverk.circuits import And, Expr, Or, Rung, contacts_of, evaluate, valid
from stallverk.engine import Engine
from stallverk.field.rewiring import DevicePlan
from stallverk.field.wire_terminals import WireTerminals, abandoned_outputs, exchanged_wires, moved_wires
from stallverk.signalling import STATION_CONTACTS
from stallverk.station.latches import Latches, element_of

from .interlocking import Interlocking


def relays_in_use(
    old: Interlocking,
    latches: Latches,
    up: Set[str],
    rungs: Mapping[str, Rung],
    changed: Mapping[str, Rung | None],
) -> Iterator[str]:
    """`rungs` are the running ones, and `changed` has the new rung of each that differs or is gone."""
    engine, generated = old.engine, latches.provenance.generated
    owners = latches.owners(up)
    for name, new in changed.items():
        rung = rungs[name]
        if engine.network.numbers[name] in engine.deadlines:
            yield f"{name} has changed, and its timer is running"
        elif (owner := element_of(name, owners)) and (new.pick_delay if new else 0) < rung.pick_delay:
            yield f"{owners[owner]} is in use, and the time of {name} is shorter"
        elif (
            name not in generated
            and not rung.retained
            and engine.is_up(name)
            and name in contacts_of(rung.feed)
        ):
            yield f"{name} is holding itself up, and has changed"
    # Barriers and line blocks have outputs that are on at rest. The trial answers for those.
    seen: set[str] = set()
    for name in old.outputs.active() if changed else ():
        if (relay := engine.network.relay_of[name]).lamp or relay.name not in generated:
            for holder in sorted(changed.keys() & _holding(name, rungs, engine.is_up, seen)):
                through = "its circuit" if holder == name else f"the circuit of {holder}"
                yield f"{name} is on, and {through} has changed"


def wires_in_use(
    old: Interlocking, latches: Latches, up: Set[str], terminals: WireTerminals, plan: DevicePlan
) -> Iterator[str]:
    """`terminals` are those of the new map."""
    active, held = old.outputs.active(), latches.held_by(up)
    ended = {w.name: d.device.name for d in plan.ended for w in (*d.device.inputs, *d.device.outputs)}
    kept = {wire.name for wire in plan.kept_wires}
    for name in (name for name in old.terminals if name not in kept):
        change = f"{ended[name]} must be connected anew" if name in ended else "its wire has changed"
        if name in active:
            yield f"{name} is not at its safe value, and {change}"
        elif element := element_of(name, held):
            yield f"{held[element]} needs {name}, and {change}"
    for name in abandoned_outputs(old.terminals, terminals):
        if old.outputs.may_be_on(name):
            yield f"{name} may still be on at its device, and its wire has changed"
    for label, cause in latches.exchanged_under(up, exchanged_wires(old.terminals, terminals)).items():
        yield f"{label} is in use, and {cause}"
    for name in sorted(moved_wires(old.terminals, terminals) | (terminals.keys() - old.terminals.keys())):
        if worked := _how_it_is_worked(name, old.engine):
            yield f"{worked}, and its wire has changed"


def _how_it_is_worked(name: str, engine: Engine) -> str:
    if name in engine.network.switches and engine.is_up(name):
        return f"the switch {name} is on"
    if name in engine.network.buttons and engine.is_up(name):
        return f"the button {name} is held"
    is_stop = name in engine.network.inputs and f".{name}".endswith(f".{STATION_CONTACTS.go}")
    return (
        f"the stop switch {name} is open"
        if is_stop and engine.is_up(valid(name)) > engine.is_up(name)
        else ""
    )


def _holding(name: str, rungs: Mapping[str, Rung], is_up: Callable[[str], bool], seen: set[str]) -> Set[str]:
    """The relays whose front contacts carry the current of this one, and of those in turn, if it is up."""
    found: set[str] = set()
    terms: list[Expr] = [name]
    while terms:
        term = terms.pop()
        if isinstance(term, And | Or) and evaluate(term, is_up):
            terms += term.terms
        elif isinstance(term, str) and term in rungs and term not in seen and is_up(term):
            seen.add(term)
            found.add(term)
            terms.append(rungs[term].feed)
    return found
