"""Scan a network, as an IEC 61131-3 ladder is scanned, without visiting the rungs that are at rest.

A rung is due when a change of one of its contacts could move it, or its timer has run out. A contact
that closes cannot drop a relay, and one that opens cannot pick it. Each rung has a flag for being
due, and a scan is one pass over the flags, at the speed of a search for a byte. A change flags its
readers: the later ones are met in this pass, and the earlier ones, the rung itself included, in the
next. So the result is that of a full sweep.

A flagged rung costs several times as much as one in straight-line code. So when much changes at
once, as when a device is lost, the scan is a full sweep instead.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from itertools import filterfalse

from stallverk.circuits import COLD, Network, Rung, valid
from stallverk.documents.memory import without_collection

from .chatter import ChatterDetector
from .feeds import Feed, Sweep, compile_sweeps, compiled_feeds
from .timers import RelayTimers

# A sweep is the quicker once the terminals that changed are read by one rung in this many.
_SPARSEST_SWEEP = 20
# A longer sweep would take seconds to compile, and would not fit a 10 ms scan either.
_MOST_SWEPT = 30_000
_MOST_PASSES_TO_SETTLE = 12


class Engine:
    """Scans one network. Contacts are known by their numbers in the network, and time is in nanoseconds.

    Every terminal starts false, `.valid` contacts included. With `retained`, the states of latching relays by
    name, the start is warm; a relay that is not in it takes its `initial` state.
    """

    @without_collection()
    def __init__(self, network: Network, retained: Mapping[str, bool] | None = None) -> None:
        self.network = network
        numbers = network.numbers
        first = self._first_rung = len(network.terminals)
        count = len(network.contacts)
        kept = retained or {}
        #: The state of every contact. Read it freely; change it only through `set`.
        self.values = [False] * first
        self.values += [
            bool(kept.get(r.contact, r.initial)) if r.retained else r.initial for r in network.rungs
        ]
        #: The names of the invariants that are false after the last scan.
        self.violated: list[str] = []
        #: The relays found to chatter, each once, in the order found.
        self.chattering: list[str] = []

        self._timers = RelayTimers(self.values)
        compiled = compiled_feeds(network)
        self._feeds: list[Feed] = [bool] * first
        self._feeds += map(self._timers.delay, range(first, count), network.rungs, compiled.on(self.values))
        self._fronts, self._backs, self._hidden = compiled.fronts, compiled.backs, compiled.hidden
        self._invariants = {
            numbers[contact]: claim.name
            for contact, claim in zip(network.invariant_contacts, network.invariants, strict=True)
        }
        self._validity = {numbers[name]: numbers[valid(name)] for name in network.inputs}
        self._guarded = {guard: contact for contact, guard in self._validity.items()}
        self._delivered = dict.fromkeys(self._validity, False)

        self._due = bytearray(first) + bytearray([1]) * (count - first)
        # False only if no rung is due and no terminal has been driven, which makes an idle scan one test.
        self._dirty = True
        self._sampled: dict[int, bool] = {}
        self._sweeps: list[Sweep] = []
        self._read_earlier: set[int] = set()
        self._chatter = ChatterDetector()
        self._cold = numbers[COLD]
        self._was_cold = False
        self.set(self._cold, retained is None)

    @without_collection()
    def prepare_sweep(self) -> None:
        """Compile the full sweep now, which makes the worst scan shorter. It changes no result."""
        if len(self.network.rungs) <= _MOST_SWEPT:
            self._sweeps = compile_sweeps(self.network)
            for sides in (self._fronts, self._backs):
                self._read_earlier.update(c for c, readers in enumerate(sides) if readers and readers[0] <= c)

    def set(self, contact: int, value: bool) -> None:
        """Drive a terminal for the coming scans. An input is false while its `.valid` is."""
        value = bool(value)  # the scan compares by identity
        if contact in self._validity:
            self._delivered[contact] = value
            value = value and self.values[self._validity[contact]]
        elif contact in self._guarded:
            guarded = self._guarded[contact]
            self._drive(guarded, value and self._delivered[guarded])
        elif contact >= self._first_rung:
            raise ValueError(f"{self.network.contacts[contact]} is a relay; only its circuit can move it")
        self._drive(contact, value)

    def _drive(self, contact: int, value: bool) -> None:
        if self.values[contact] != value:
            self._sampled.setdefault(contact, not value)
            self.values[contact] = value
            self._dirty = True

    def scan(self, now: int) -> list[int]:
        """One scan. Returns the contacts that differ from after the last: terminals, then relays in order."""
        timers = self._timers
        if not self._dirty and now < timers.soonest:
            return []
        values, due, feeds, fronts, backs = self.values, self._due, self._feeds, self._fronts, self._backs
        if self._was_cold:
            self._drive(self._cold, False)
        self._was_cold = values[self._cold]

        changed = [contact for contact, before in self._sampled.items() if values[contact] != before]
        self._sampled.clear()
        is_driven = timers.wake(now, due) or bool(changed)

        if changed and self._sweeps and self._is_sweep_quicker(changed):
            changed += self._sweep()
        else:
            if changed:
                self._flag_readers(changed, only_earlier=False)
            find = due.find
            rung = find(1)
            while rung >= 0:
                due[rung] = 0
                if (value := feeds[rung]()) is not values[rung]:
                    values[rung] = value
                    changed.append(rung)
                    # As `_flag_readers` does, but without a call: most of a scan's time is spent here.
                    for reader in fronts[rung]:
                        if values[reader] is not value:
                            due[reader] = 1
                    for reader in backs[rung]:
                        if values[reader] is value:
                            due[reader] = 1
                rung = find(1, rung + 1)
        self._dirty = self._was_cold or 1 in due

        if self._hidden and not self._hidden.isdisjoint(changed):
            for contact in filter(self._invariants.__contains__, changed):
                (self.violated.remove if values[contact] else self.violated.append)(self._invariants[contact])
            changed = list(filterfalse(self._hidden.__contains__, changed))
        if offenders := self._chatter.after_scan(changed, is_driven):
            self.chattering += [self.network.contacts[contact] for contact in offenders]
        return changed

    def _flag_readers(self, contacts: Iterable[int], only_earlier: bool) -> None:
        values, due, fronts, backs, last = self.values, self._due, self._fronts, self._backs, len(self._due)
        for contact in contacts:
            value, last = values[contact], contact if only_earlier else last
            for reader in fronts[contact]:
                if reader > last:
                    break
                if values[reader] is not value:
                    due[reader] = 1
            for reader in backs[contact]:
                if reader > last:
                    break
                if values[reader] is value:
                    due[reader] = 1

    def _is_sweep_quicker(self, contacts: list[int]) -> bool:
        readers = sum([len(self._fronts[contact]) + len(self._backs[contact]) for contact in contacts])
        return readers * _SPARSEST_SWEEP > len(self._due)

    def _sweep(self) -> list[int]:
        changed: list[int] = []
        for sweep in self._sweeps:
            sweep(self.values, self._feeds, changed.append)
        self._due[:] = bytes(len(self._due))
        self._flag_readers(self._read_earlier.intersection(changed), only_earlier=True)
        return changed

    def next_due(self, now: int) -> int | None:
        """The earliest time, from `now` on, at which a scan could change anything without a new input."""
        if self._dirty:
            return now
        soonest = self._timers.next_deadline()
        return None if soonest is None else max(now, soonest)

    @property
    def deadlines(self) -> Mapping[int, int]:
        """For each relay whose timer is running, when it will change."""
        return self._timers.deadlines

    def resume(self, contact: int, value: bool, deadline: int | None) -> None:
        """Before the first scan, put a relay in a recorded state, with its timer if that was running."""
        self.values[contact] = bool(value)
        if deadline is not None:
            self._timers.start(contact, deadline)

    def settle(self, rungs: Iterable[Rung]) -> None:
        """Before the first scan, let the plain ones of these rungs follow their feeds, and no others."""
        left_out = set(self.network.invariant_contacts)
        plain = (
            r for r in rungs if not (r.retained or r.pick_delay or r.drop_delay or r.contact in left_out)
        )
        values, feeds, contacts = self.values, self._feeds, [self.network.numbers[r.contact] for r in plain]
        for _ in range(_MOST_PASSES_TO_SETTLE):
            is_moving = False
            for contact in contacts:
                if (value := feeds[contact]()) is not values[contact]:
                    values[contact], is_moving = value, True
            if not is_moving:
                return

    def is_up(self, contact: str) -> bool:
        return self.values[self.network.numbers[contact]]

    def retained(self) -> dict[str, bool]:
        """What a warm start needs: the state of every latching relay."""
        return {rung.contact: self.is_up(rung.contact) for rung in self.network.rungs if rung.retained}
