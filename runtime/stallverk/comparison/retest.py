"""Which routes need testing again, and why.

Every route reaches every other through the locks on the track that they share, so following a change to
the end would list them all. A change is therefore followed through the circuits until it reaches a route.
From there it goes on to another route only through a contact that the user has put there.
"""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Iterable, Iterator, Mapping

from stallverk.layout import Layout, Route, sections_of

from .logic import StationLogic
from .version import StationPart

#: By contact, the reason why it may move differently.
Causes = Mapping[str, str]


class RetestList:
    """The routes of the new version that the changes reach."""

    def __init__(self, old: StationLogic, new: StationLogic) -> None:
        self._old, self._new = old, new
        self._reasons: dict[str, dict[str, None]] = {}
        #: The outputs that may behave differently.
        self.outputs: dict[str, None] = {}
        self._workers: defaultdict[str, list[str]] = defaultdict(list)
        self._users: defaultdict[str, list[str]] = defaultdict(list)
        self._contacts: defaultdict[str, list[str]] = defaultdict(list)
        for part in new.parts:
            for route in part.routes:
                assert part.station.plan
                name = part.prefix + route.name
                self._reasons[name] = {}
                for element in dict.fromkeys(_worked(part.station.plan, route)):
                    self._workers[part.prefix + element].append(name)
                for element in dict.fromkeys(_used(part.station.plan, route)):
                    self._users[part.prefix + element].append(name)
        for contact in new.relay_of:
            if owner := self._route_of(contact):
                self._contacts[owner].append(contact)

    @property
    def routes(self) -> dict[str, list[str]]:
        return {route: list(reasons) for route, reasons in self._reasons.items() if reasons}

    @property
    def total(self) -> int:
        return len(self._reasons)

    def add(self, routes: Iterable[str], reason: str) -> None:
        for route in (route for route in routes if route in self._reasons):
            self._reasons[route][reason] = None

    def add_station(self, prefix: str, reason: str) -> None:
        self.add((route for route in self._reasons if route.startswith(prefix)), reason)

    def add_element(self, name: str, reason: str) -> None:
        self.add(self._users[name], reason)

    def follow(self, causes: Causes, only_unlisted: bool = False) -> None:
        """List the routes that these contacts reach, each for the nearest cause."""
        found: dict[str, str] = {}
        direct = self._reach(causes, set(causes))
        for contact, reason in direct.items():
            for route in self._routes_at(contact, contact in causes):
                found.setdefault(route, reason)
        self.outputs |= dict.fromkeys(c for c in direct if c in self._new.station.network.outputs)
        spread: set[str] = set()
        while fresh := [route for route in found if route not in spread]:
            spread.update(fresh)
            onward = self._through_users_contacts(fresh)
            for contact, reason in self._reach(onward, set()).items():
                if route := self._route_of(contact):
                    found.setdefault(route, reason)
        for route, reason in found.items():
            if not (only_unlisted and self._reasons.get(route)):
                self.add([route], reason)

    def _route_of(self, contact: str) -> str:
        """The route that the layout has generated a relay for."""
        relay, owner = self._new.relay_of.get(contact), self._new.owner(contact)
        return owner if owner in self._new.routes and not (relay and relay.name in self._new.written) else ""

    def _reach(self, causes: Causes, changed: set[str]) -> dict[str, str]:
        """What these contacts can move. A route's relay ends the search, unless it has itself `changed`."""
        reached, waiting = dict(causes), deque(causes)
        while waiting:
            contact = waiting.popleft()
            if contact in changed or contact not in self._new.relay_of or not self._route_of(contact):
                for onward in self._moved_by(contact):
                    if onward not in reached:
                        reached[onward] = reached[contact]
                        waiting.append(onward)
        return reached

    def _moved_by(self, contact: str) -> Iterator[str]:
        new = self._new
        for relay in new.readers.get(contact, ()):
            is_gathered = relay.name.startswith(new.selection) and not contact.startswith(new.selection)
            if not is_gathered or self._is_users(relay.name, contact):
                yield from relay.contacts

    def _is_users(self, relay: str, contact: str) -> bool:
        return relay in self._new.written or (relay, contact) in self._new.by_user

    def _through_users_contacts(self, routes: Iterable[str]) -> dict[str, str]:
        """The relays in which the user has put a contact that these routes move."""
        causes = {c: f"it depends on route {route}" for route in routes for c in self._contacts[route]}
        return {
            onward: reason
            for contact, reason in self._reach(causes, set(causes)).items()
            if contact in causes or not self._route_of(contact)
            for relay in self._new.readers.get(contact, ())
            if self._is_users(relay.name, contact)
            for onward in relay.contacts
        }

    def _routes_at(self, contact: str, is_changed: bool) -> Iterator[str]:
        """The routes that a contact belongs to, or whose signals and points it works."""
        if route := self._route_of(contact):
            yield route
        for logic in (self._new, self._old) if is_changed else (self._new,):
            is_output = contact in logic.station.network.outputs
            if is_changed or is_output:
                owner = logic.owner(contact)
                yield from [owner] if owner in logic.routes else self._workers[owner]
            if is_output and contact in logic.relay_of and logic.relay_of[contact].name in logic.written:
                yield from self._shown_by(logic, contact)

    def _shown_by(self, logic: StationLogic, output: str) -> Iterator[str]:
        """The routes that a hand-written output can be about."""
        for part in (part for part in self._new.parts if output.startswith(part.prefix)):
            if not part.station.layout:
                yield from self._in_doubt(part, output)
                return
        read = [output]
        for contact in read:
            if (relay := logic.relay_of.get(contact)) and relay.name in logic.written:
                read += [c for c in logic.reads(relay) if c not in read]
            else:
                owner = logic.owner(contact)
                yield from [owner] if owner in logic.routes else self._workers[owner]

    def _in_doubt(self, part: StationPart, output: str) -> list[str]:
        """A plan's routes: all if the output is of no element, or else those whose signal has no output."""
        owners = set(map(self._new.owner, self._new.station.network.outputs))
        is_unowned = not self._new.owner(output)
        return [
            part.prefix + r.name
            for r in part.routes
            if is_unowned or part.prefix + r.start.name not in owners
        ]


def _worked(plan: Layout, route: Route) -> Iterator[str]:
    """The elements that a route locks or clears."""
    yield route.start.name
    yield from (signal.name for signal in route.dwarfs_passed(plan))
    yield from (signal.name for signal in plan.signals.values() if signal.repeats == route.start.name)
    legs = [*route.path, *(leg for way in (route.overlap.ways if route.overlap else ()) for leg in way)]
    yield from sections_of(legs)
    yield from (mate for leg in legs for mate in leg.piece.unit)
    yield from (point.name for point in route.protections("point"))
    tracks = {leg.piece.name for leg in legs}
    yield from (road.name for road in plan.level_crossings.values() if tracks.intersection(road.tracks))
    for block in plan.line_blocks.values():
        if block.entry == route.start.name or set(block.sections).intersection(route.sections):
            yield block.name


def _used(plan: Layout, route: Route) -> Iterator[str]:
    """The elements that a route's test takes in."""
    yield from _worked(plan, route)
    yield from (
        leg.piece.name for way in (route.path, *(route.overlap.ways if route.overlap else ())) for leg in way
    )
    yield from (protection.name for protection in route.flank)
    yield from (plan.area_of[section].name for section in route.sections if section in plan.area_of)
    yield route.to
