"""A station's relays, without what depends only on the number and the order of its routes.

That is the chain of queues in which requests take turns, and the numbers of one signal's overlaps.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

from stallverk.circuits import Expr, Relay, contacts_of, substitute
from stallverk.signalling.context import WiringContext
from stallverk.station import Station

from .facts import FactChange, differences
from .version import StationPart, is_built_in, parts_of, prefixes
from .written import relay_facts

_QUEUE_GROUPS = ("route-queue", "route-grant")


class StationLogic:
    """The relays of one version in scan order, and whom each belongs to."""

    def __init__(self, station: Station) -> None:
        self.station, self.parts = station, parts_of(station)
        self.routes = {part.prefix + route.name for part in self.parts for route in part.station.routes}
        self._owners = {part.prefix + name for part in self.parts for name in part.owners}
        self._overlaps = {old: new for part in self.parts for old, new in _overlap_names(part)}
        self._queues = {name: value for part in self.parts for name, value in self._queue_contacts(part)}
        self.relays = {
            (name := self._renamed(relay.name)): replace(
                relay, name=name, feeds=tuple(substitute(feed, self._contact) for feed in relay.feeds)
            )
            for relay in station.network.relays
            if relay.name not in self._queues
        }
        self.relay_of = {contact: relay for relay in self.relays.values() for contact in relay.contacts}
        self.written = {
            part.prefix + relay.name
            for part in self.parts
            for relay in part.station.network.relays
            if part.is_written(relay.name)
        }
        #: The relays that gather every select button, and that nothing but a selection passes through.
        self.selection = tuple(f"{part.prefix}execute." for part in self.parts if part.station.layout)

    def owner(self, contact: str) -> str:
        """The element or route that a contact is named after, if any."""
        return next((prefix for prefix in prefixes(contact) if prefix in self._owners), "")

    def reads(self, relay: Relay) -> list[str]:
        return list(dict.fromkeys(contact for feed in relay.feeds for contact in contacts_of(feed)))

    @cached_property
    def readers(self) -> dict[str, list[Relay]]:
        readers = defaultdict(list)
        for relay in self.relays.values():
            for contact in self.reads(relay):
                readers[contact].append(relay)
        return dict(readers)

    @cached_property
    def by_user(self) -> set[tuple[str, str]]:
        """Each generated relay and contact that the user has connected: in a condition, or in a group."""
        pairs = set()
        for part in self.parts:
            for name, formula in part.file.conditions.items():
                pairs |= {(self._renamed(part.prefix + name), part.prefix + c) for c in formula.contacts}
            specs = (spec for group in part.groups.values() for spec in group.relays.values())
            feeds = (feed for s in specs for feed in (s.coil, s.pick, s.drop, s.plus, s.minus) if feed)
            named = {contact for feed in feeds for contact in feed.contacts}
            for relay in (relay for relay in part.station.network.relays if not is_built_in(relay)):
                pairs |= {
                    (part.prefix + relay.name, part.prefix + c) for c in self.reads(relay) if c in named
                }
        return {(relay, self._renamed(contact)) for relay, contact in pairs}

    def _contact(self, contact: str) -> Expr:
        return self._queues[contact] if contact in self._queues else self._renamed(contact)

    def _renamed(self, contact: str) -> str:
        for prefix in prefixes(contact) if self._overlaps else ():
            if prefix in self._overlaps:
                return self._overlaps[prefix] + contact.removeprefix(prefix)
        return contact

    def _queue_contacts(self, part: StationPart) -> list[tuple[str, bool]]:
        """The contacts of the queues, as a lone request finds them. None if the user has a hand in them."""
        network = part.station.network
        lone = {f"{route.name}.turn_taken": False for route in part.station.routes}
        lone |= {
            relay.name: relay.name.endswith(".served")
            for relay in network.relays
            if relay.name.startswith("station.queue") and is_built_in(relay)
        }
        used = {*part.file.conditions, *(c for f in part.file.conditions.values() for c in f.contacts)}
        used.update(c for relay in network.relays if not is_built_in(relay) for c in self.reads(relay))
        if any(group in part.groups for group in _QUEUE_GROUPS) or not used.isdisjoint(lone):
            return []
        return [(part.prefix + name, value) for name, value in lone.items()]


def _overlap_names(part: StationPart) -> Iterator[tuple[str, str]]:
    """For a signal with several overlaps, each one's prefix and a name that key order leaves alone."""
    if layout := part.station.layout:
        overlaps = WiringContext(layout, part.routes).overlaps
        signals = [overlap.signal for overlap in overlaps]
        for overlap, (prefix, routes) in overlaps.items():
            if signals.count(overlap.signal) > 1:
                first = min(route.name for route in routes).replace(".", "_")
                yield part.prefix + prefix, f"{part.prefix}{overlap.signal}.overlap({first})"


def relay_differences(old: StationLogic, new: StationLogic) -> list[FactChange]:
    """Every relay that works differently, generated or not."""

    def behaviour(logic: StationLogic, other: StationLogic, name: str) -> Relay:
        relay = logic.relays[name]
        if name.startswith(logic.selection) and is_built_in(relay):  # one more select button is not news

            def shared(contact: str) -> Expr:
                is_new = contact in logic.relay_of and contact not in other.relay_of
                return False if is_new and contact not in logic.written else contact

            return replace(relay, feeds=tuple(substitute(feed, shared) for feed in relay.feeds))
        return relay

    def essence(relay: Relay | None) -> object:
        return relay and (relay.kind, relay.feeds, relay.pick_delay, relay.drop_delay, relay.initial)

    names = [n for n in new.relays | old.relays if essence(old.relays.get(n)) != essence(new.relays.get(n))]
    return differences(
        {("relay", name): relay_facts(behaviour(old, new, name)) for name in names if name in old.relays},
        {("relay", name): relay_facts(behaviour(new, old, name)) for name in names if name in new.relays},
    )


def order_differences(old: StationLogic, new: StationLogic) -> list[FactChange]:
    """The relays that see another relay a scan earlier or later than they did, by the user's own order."""
    before, after = ({name: at for at, name in enumerate(logic.relays)} for logic in (old, new))

    def is_users(logic: StationLogic, one: Relay, other: Relay) -> bool:
        if (
            one.name in logic.written
            or other.name in logic.written
            or (one.name, other.name) in logic.by_user
        ):
            return True
        is_one_element = logic.owner(one.name) == logic.owner(other.name)
        return is_one_element and not is_built_in(one) and not is_built_in(other)

    found = []
    for name, relay in new.relays.items():
        if name not in old.relays:
            continue
        details = {}
        for contact in sorted(set(new.reads(relay)).intersection(old.reads(old.relays[name]))):
            if (other := new.relay_of.get(contact)) and other.name in before:
                is_after = after[other.name] < after[name]
                if is_after != (before[other.name] < before[name]) and (
                    is_users(new, relay, other) or is_users(old, old.relays[name], old.relays[other.name])
                ):
                    when = "in the same scan" if is_after else "a scan later"
                    details[other.name] = f"it now sees {other.name} {when}"
        if details:
            found.append(FactChange("changed", "scan order of", name, details))
    return found
