"""Answer "why?" about a signal, point, section, route or relay, in the station's own words."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from copy import copy

from stallverk.circuits import Network, contacts_of, evaluate
from stallverk.documents import BadValue, format_duration, suggest
from stallverk.layout import Signal
from stallverk.signalling import PointContacts, RouteContacts, SectionContacts
from stallverk.station import Station

from .answers import Explanation, LatestMove, Reason
from .history import ContactHistory, Move
from .obstacles import Obstacle, Obstacles
from .reasons import deciding_contacts, describe
from .subjects import KINDS, aspect_contacts, subjects

_DEEPEST = 60
_MOST_IN_BRIEF = 3


def _brief(reason: Reason) -> Reason:
    """A reason cut down for a long list: only its first causes, and nothing behind them."""
    because = [Reason(cause.text, cause.contact) for cause in reason.because[:_MOST_IN_BRIEF]]
    if more := len(reason.because[_MOST_IN_BRIEF:]):
        because.append(Reason(f"and {more} more"))
    return Reason(reason.text, reason.contact, because)


class Explainer:
    """Answers questions about one moment. It copies that moment, so it can be asked in another thread.

    `timers` gives the seconds that are left of each running timer, by contact. With `every_relay`, an
    answer names also the relays on the way that have no words of their own.
    """

    def __init__(
        self,
        station: Station,
        history: ContactHistory,
        timers: Mapping[str, float],
        every_relay: bool = False,
    ) -> None:
        self._station, self._timers, self._every_relay = station, dict(timers), every_relay
        self._history = copy(history)
        self._history.values, self._history.moves = list(history.values), dict(history.moves)
        self._network: Network = station.network
        self._is_up = self._history.is_up
        self._obstacles = Obstacles(self._network, history.feeds, self._is_up, self._timers)

    def ask(self, name: str, kind: str = "") -> Explanation:
        """Raises `BadValue` if the station has no such thing."""
        known = {k: names for k, names in subjects(self._station).items() if kind in ("", k)}
        match next((k for k in KINDS if name in known.get(k, ())), None):
            case "signal":
                assert self._station.plan
                return self._signal(self._station.plan.signals[name])
            case "route":
                return Explanation(self._route(name), self._changes([RouteContacts(name).intact]))
            case "point":
                return self._point(name)
            case "section":
                return self._section(name)
            case "contact":
                return self._contact(name)
        hint = suggest(name, (other for names in known.values() for other in names))
        what = kind or "signal, route, point, relay, input or section"
        raise BadValue(f"{self._station.name} has no {what} '{name}'", hint)

    def _contact(self, name: str) -> Explanation:
        if name in self._network.numbers:
            reason = self._reason(name)
            if reason.because and self._is_up(name):
                reason.text += "; the least that would drop it is a change in this"
            return Explanation(reason, self._changes([name]))
        sides = [f"{name}+", f"{name}-"]
        held = [side for side in sides if self._is_up(side)]
        text = f"{name} is {f'at {held[0][-1]}' if held else 'in the middle'}"
        return Explanation(
            Reason(text, "", [self._reason(side) for side in held or sides]), self._changes(sides)
        )

    def _signal(self, signal: Signal) -> Explanation:
        name, is_up = signal.name, self._is_up
        aspects = aspect_contacts(self._station, name)
        if aspects[0] not in self._network.relay_of:
            return self._hand_written_signal(name, aspects[0])
        changes = self._changes(aspects)
        if shown := next(filter(is_up, aspects), None):
            return Explanation(
                Reason(f"signal {name} shows {shown.rpartition('.')[2].replace('_', ' ')}", shown), changes
            )
        if signal.kind == "distant":
            ahead = (
                self._signal(self._station.plan.signals[signal.repeats]).reason
                if self._station.plan
                else None
            )
            return Explanation(
                Reason(f"signal {name} shows expect stop", aspects[0], [ahead] if ahead else []), changes
            )
        routes = [RouteContacts(route.name) for route in self._station.routes if route.start is signal]
        standing = [route.prefix for route in routes if is_up(route.busy) or is_up(route.stored)]
        if not routes or any(is_up(route.lit) for route in routes):
            because = self._behind(aspects[0])
        elif standing:
            because = [self._route(route) for route in standing]
        else:
            normal = [
                route.name for route in self._station.routes if route.start is signal and route.is_normal
            ]
            because = [
                Reason(f"no route is set from {name}", "", [_brief(self._route(route)) for route in normal])
            ]
        return Explanation(Reason(f"signal {name} is at stop", aspects[0], because), changes)

    def _hand_written_signal(self, name: str, aspect: str) -> Explanation:
        """Explain a hand-written signal, by the lamps that feed its `proceed` relay in the field."""
        feed = self._station.equipment.network.relay_of[aspect].feeds[0]
        lamps = [contact for contact in contacts_of(feed) if contact in self._network.numbers]
        if lamps != list(contacts_of(feed)) or not lamps:
            raise BadValue(f"the aspect of {name} is made in the field", "ask about one of its relays")
        if evaluate(feed, self._is_up):
            return Explanation(Reason(f"signal {name} shows proceed", lamps[0]), self._changes(lamps[:1]))
        open_lamps = [self._obstacles.of(lamp) for lamp in deciding_contacts(feed, self._is_up)]
        reason = Reason(f"signal {name} is at stop", lamps[0], list(self._reasons_for(open_lamps, set(), 0)))
        return Explanation(reason, self._changes(lamps[:1]))

    def _route(self, name: str) -> Reason:
        own, is_up = RouteContacts(name), self._is_up

        def state(words: str, contact: str, is_traced: bool = True) -> Reason:
            return Reason(f"route {name} {words}", contact, self._behind(contact) if is_traced else [])

        if is_up(own.cancelling):
            return state("is being cancelled", own.released)
        if is_up(own.lit):
            return state("is set and proved", own.lit, is_traced=False)
        if is_up(own.intact):
            return state("is set, but does not clear its signal", own.lit)
        if is_up(own.busy):
            sections = next(route.sections for route in self._station.routes if route.name == name)
            locks = [*(own.at(section).locked for section in sections), own.overlap]
            rest = [lock for lock in locks if lock in self._network.numbers and is_up(lock)]
            return Reason(f"route {name} is partly released", own.busy, [self._reason(c) for c in rest[:1]])
        if is_up(own.possible):
            return state("can be set", own.possible, is_traced=False)
        return state("is stored, and waits" if is_up(own.stored) else "cannot be set", own.possible)

    def _point(self, name: str) -> Explanation:
        own, known = PointContacts(name), self._network.numbers
        lies = (
            "lies at plus"
            if self._is_up(own.in_plus)
            else "lies at minus"
            if self._is_up(own.in_minus)
            else ""
        )
        text, has_motor = f"point {name} {lies or 'is not detected'}", own.to_plus in known
        free, changes = own.free if has_motor else own.permitted, self._changes([own.in_plus, own.in_minus])
        if free not in known:
            return Explanation(Reason(text), changes)
        is_free = self._is_up(free)
        text += (
            f", and {'can' if is_free else 'cannot'} be thrown" if has_motor else ", and is worked by hand"
        )
        return Explanation(Reason(text, free, [] if is_free else self._behind(free)), changes)

    def _section(self, name: str) -> Explanation:
        own = SectionContacts(name)
        if own.clear not in self._network.numbers:
            return Explanation(Reason(f"section {name} has no track circuit"), [])
        holders = [self._route(route) for route in self._holders(name)]
        if self._station.layout and self._is_up(own.overlapped):
            holders.append(self._reason(own.overlapped))
        return Explanation(Reason(self._words(own.clear), own.clear, holders), self._changes([own.clear]))

    def _holders(self, section: str) -> list[str]:
        over = (route.name for route in self._station.routes if section in route.sections)
        return [route for route in over if self._is_up(RouteContacts(route).at(section).locked)]

    # From obstacles and moves to words.

    def _reason(self, contact: str) -> Reason:
        """A contact's state, with each deciding contact of its own circuit."""
        behind, seen = self._obstacles.of(contact).behind, {contact}
        seen.update(obstacle.contact for obstacle in behind)
        because = [
            Reason(self._words(o.contact), o.contact, list(self._reasons_for(o.behind, seen, 1)))
            for o in behind
        ]
        return Reason(self._words(contact), contact, because)

    def _behind(self, contact: str) -> list[Reason]:
        return list(self._reasons_for(self._obstacles.of(contact).behind, {contact}, 0))

    def _reasons_for(self, obstacles: Iterable[Obstacle], seen: set[str], depth: int) -> Iterator[Reason]:
        for obstacle in obstacles:
            if (contact := obstacle.contact) in seen:
                continue
            seen.add(contact)
            because = list(self._reasons_for(obstacle.behind, seen, depth + 1)) if depth < _DEEPEST else []
            if (
                obstacle.behind
                and depth < _DEEPEST
                and not self._is_worth_naming(contact, self._is_up(contact))
            ):
                yield from because
            else:
                yield Reason(self._words(contact), contact, because)

    def _is_worth_naming(self, contact: str, up: bool) -> bool:
        relay = self._network.relay_of.get(contact)
        if relay is None or self._every_relay:
            return True
        delay = relay.pick_delay or relay.drop_delay
        return bool((relay.up if up else relay.down) or relay.description or delay)

    def _words(self, contact: str) -> str:
        words, relay, up = (
            describe(self._network, contact, self._is_up),
            self._network.relay_of.get(contact),
            self._is_up(contact),
        )
        verb = "drops" if up else "picks"
        if up and (section := SectionContacts.routed.owner(contact)) and (holders := self._holders(section)):
            return f"{words}: {', '.join(holders)}"
        if contact in self._timers:
            return f"{words}, and {verb} in {math.ceil(self._timers[contact])} s when its timer runs out"
        if relay and (delay := relay.drop_delay if up else relay.pick_delay):
            event = "opens" if up else "closes"
            return f"{words}, and {verb} only {format_duration(delay)} after its circuit {event}"
        return words

    def _changes(self, contacts: list[str]) -> list[LatestMove]:
        """The latest pick and the latest drop among these contacts, newest first."""
        latest = []
        for up in (True, False):
            moves = [self._history.moves[key] for c in contacts if (key := (c, up)) in self._history.moves]
            latest += sorted(moves, key=lambda move: move.serial)[-1:]
        return [self._change(move) for move in sorted(latest, key=lambda move: -move.serial)]

    def _change(self, last: Move) -> LatestMove:
        def words(move: Move) -> str:
            return describe(self._network, move.contact, lambda contact: move.up or contact != move.contact)

        def is_shown(move: Move) -> bool:
            """An input that fell with its device says nothing about the field."""
            if move is last or not move.cause:
                return True
            return move.contact not in self._network.inputs and self._is_worth_naming(move.contact, move.up)

        named = list(filter(is_shown, last.chain()))
        verbs = ("dropped", "picked") if last.contact in self._network.relay_of else ("went off", "came on")
        steps = [(move.time, words(move), move.contact) for move in reversed(named)]
        return LatestMove(f"{last.contact} {verbs[last.up]}", last.time, steps if last.cause else [])
