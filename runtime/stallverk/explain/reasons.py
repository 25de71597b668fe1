"""Say why a circuit is open, in the station's own words."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from stallverk.circuits import And, Expr, Network, Not, Or, evaluate, valid

_DEEPEST = 12


def deciding_contacts(expr: Expr, is_up: Callable[[str], bool]) -> list[str]:
    """The contacts that would have to move, at the least, for the circuit to change.

    For an open circuit: every open contact in series, and of parallel branches the one with fewest.
    """

    def walk(term: Expr) -> list[str] | None:
        if isinstance(term, str):
            return [term]
        if isinstance(term, Not):
            return walk(term.term)
        if not isinstance(term, And | Or):
            return None
        value = evaluate(term, is_up)
        parts = [walk(part) or [] for part in term.terms if evaluate(part, is_up) == value]
        needs_all = isinstance(term, And) != value
        return [contact for part in parts for contact in part] if needs_all else min(parts, key=len)

    return list(dict.fromkeys(walk(expr) or []))


def reasons(network: Network, expr: Expr, is_up: Callable[[str], bool]) -> list[str]:
    """Why `expr` is as it is: traced back through relays until a contact has words of its own."""
    found: dict[str, None] = {}
    seen: set[str] = set()

    def trace(contacts: Iterable[str], depth: int) -> None:
        for contact in contacts:
            if contact in seen:
                continue
            seen.add(contact)
            relay = network.relay_of.get(contact)
            up = is_up(contact)
            if (
                relay
                and relay.kind == "plain"
                and not (relay.up if up else relay.down)
                and depth < _DEEPEST
                and evaluate(relay.feeds[0], is_up) == up
                and (behind := [c for c in deciding_contacts(relay.feeds[0], is_up) if c != contact])
            ):
                trace(behind, depth + 1)
            else:
                found[describe(network, contact, is_up)] = None

    trace(deciding_contacts(expr, is_up), 0)
    return list(found)


def describe(network: Network, contact: str, is_up: Callable[[str], bool]) -> str:
    """One contact's state, as a phrase."""
    up = is_up(contact)
    element = network.element(contact)
    if contact in network.inputs and not is_up(valid(contact)):
        return describe(network, valid(contact), is_up)
    if element is None:
        if contact.endswith(".valid"):
            return f"the device of {contact.removesuffix('.valid')} is {'' if up else 'not '}answering"
        return f"{contact} is {'up' if up else 'down'}"
    if phrase := element.up if up else element.down:
        return phrase
    states = ("up", "down")
    if contact in network.buttons:
        states = ("pressed", "not pressed")
    elif contact not in network.relay_of:
        states = ("on", "off")
    return f"{contact}{f' ({element.description})' if element.description else ''} is {states[not up]}"
