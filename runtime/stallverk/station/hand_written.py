"""What a station file adds by hand to generated logic."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from stallverk.circuits import Formula, Network, Relay, contacts_of, render
from stallverk.circuits.syntax import Circuits
from stallverk.documents import Text, format_duration
from stallverk.layout.conditions import Condition

_FEEDS = {"plain": ("",), "latching": ("pick ", "drop "), "three-position": ("plus ", "minus ")}


def written_relays(file: Circuits, network: Network) -> dict[str, Relay]:
    """The relays under `relays`, and those of the groups that are put there, by contact."""
    if not file.relays:
        return {}
    instances = {str(name) for name, spec in file.relays.items() if spec.group}

    def is_written(name: str) -> bool:
        return name in file.relays or any(name[:at] in instances for at, c in enumerate(name) if c == ".")

    return {contact: relay for contact, relay in network.relay_of.items() if is_written(relay.name)}


def describe_conditions(conditions: Mapping[Text, Formula], written: Mapping[str, Relay]) -> list[Condition]:
    """Each condition on a generated relay, in words, with the hand-written relays behind it."""
    return [
        Condition(str(name), render(formula.expr), _behind(contacts_of(formula.expr), written))
        for name, formula in conditions.items()
        if name not in written
    ]


def _behind(contacts: Iterable[str], written: Mapping[str, Relay]) -> dict[str, str]:
    circuits: dict[str, str] = {}
    waiting = list(contacts)
    for contact in waiting:
        if (relay := written.get(contact)) and relay.name not in circuits:
            circuits[str(relay.name)] = _circuit(relay)
            waiting += [each for feed in relay.feeds for each in contacts_of(feed)]
    return circuits


def _circuit(relay: Relay) -> str:
    feeds = [f"{label}{render(feed)}" for label, feed in zip(_FEEDS[relay.kind], relay.feeds, strict=True)]
    delays = {"pick_delay": relay.pick_delay, "drop_delay": relay.drop_delay}
    return ", ".join([*feeds, *(f"{key} {format_duration(time)}" for key, time in delays.items() if time)])
