"""The state in which a run starts, and what people are told of it."""

from __future__ import annotations

from collections.abc import Set

from stallverk.circuits import COLD, Network, contacts_of
from stallverk.engine import Engine

from .reports import Reports
from .retained import LoadedState


def restored_engine(network: Network, wired: Set[str], found: LoadedState | None, is_warm: bool) -> Engine:
    if found is None or (up := found.up) is None:
        return Engine(network, {} if is_warm else None)
    retained = {rung.contact: rung.contact in up for rung in network.rungs if rung.retained}
    engine = Engine(network, retained)
    for name in network.switches:
        engine.set(network.numbers[name], name in up and name not in wired)
    if found.carried and found.carried.needs_start_up_lock:
        engine.set(network.numbers[COLD], True)
        # Logic that starts cold does not wait for the relays that repeat its locks.
        engine.settle(
            rung for rung in network.rungs if _only_reads(set(contacts_of(rung.feed)), retained.keys())
        )
    return engine


def _only_reads(contacts: Set[str], allowed: Set[str]) -> bool:
    return bool(contacts) and contacts <= allowed


def tell_of_start(found: LoadedState, engine: Engine, reports: Reports) -> None:
    if found.up is None:
        if engine.is_up(COLD):
            reports.add("warning", "cold start", f"cold start: {found.cause}", cause=found.cause)
    elif not (carried := found.carried):
        reports.add("info", "warm start", "the saved state is restored", up=len(found.up))
    else:
        kept = sorted(carried.kept)
        sentence = (
            f"the logic has changed, and the state is carried over; kept: {', '.join(kept) or 'nothing else'}"
        )
        reports.add(
            "info", "warm start", sentence, up=len(found.up), cause="the logic has changed", kept=kept
        )
        for label, cause in sorted(carried.doubted.items()):
            reports.add("warning", "state in doubt", f"{label} is kept, but {cause}", what=label, cause=cause)
        if carried.needs_start_up_lock and not any(COLD in contacts_of(r.feed) for r in engine.network.rungs):
            sentence = f"this logic has no start-up lock, since no circuit reads {COLD}"
            reports.add("warning", "no start-up lock", sentence)
    for label, cause in sorted(found.dropped.items()):
        sentence = f"the state of {label} was dropped after an edit: {cause}"
        reports.add("warning", "state dropped", sentence, what=label, cause=cause)
        reports.raise_alarm("dropped", label, "warning", sentence)
