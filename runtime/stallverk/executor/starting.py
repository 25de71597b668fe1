"""The state in which a run starts, and what people are told of it."""

from __future__ import annotations

from collections.abc import Set

from stallverk.circuits import COLD, Network, contacts_of
from stallverk.engine import Engine
from stallverk.field.wire_terminals import WireTerminals, exchanged_wires
from stallverk.station.latches import Carried

from .reports import Reports
from .retained import LoadedState

_DOUBTED = "{} is kept, but {}"
_DROPPED = "the state of {} was dropped after an edit: {}"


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


def with_wiring_checked(found: LoadedState, old: WireTerminals, new: WireTerminals) -> LoadedState:
    """Put in doubt what guards wires that have changed places, and make alarms of all that is not sure."""
    if found.up is None:
        return found
    latches, carried = found.latches, found.carried
    if doubted := latches.exchanged_under(found.up, exchanged_wires(old, new)):
        carried = carried or Carried(kept=set(latches.labels(found.up)))
        carried.doubted |= doubted
        carried.kept -= doubted.keys()
    alarms = dict(found.alarms)
    if carried:
        alarms |= {label: _DOUBTED.format(label, cause) for label, cause in carried.doubted.items()}
        alarms |= {label: _DROPPED.format(label, cause) for label, cause in carried.dropped.items()}
    for name in (found.up & new.keys()) - latches.marks.keys() if old else ():
        if old.get(name) != new[name]:
            alarms[name] = f"the switch {name} was on, and now follows another wire"
    return found._replace(carried=carried, alarms=alarms)


def tell_of_start(found: LoadedState, engine: Engine, reports: Reports) -> None:
    if found.up is None:
        if engine.is_up(COLD):
            reports.add("warning", "cold start", f"cold start: {found.cause}", cause=found.cause)
    elif not (carried := found.carried):
        reports.add("info", "warm start", "the saved state is restored", up=len(found.up))
    else:
        kept, cause = sorted(carried.kept), "the logic or the wiring has changed"
        sentence = f"{cause}, and the state is carried over; kept: {', '.join(kept) or 'nothing else'}"
        reports.add("info", "warm start", sentence, up=len(found.up), cause=cause, kept=kept)
        for event, causes in (("state in doubt", carried.doubted), ("state dropped", carried.dropped)):
            for label, cause in sorted(causes.items()):
                reports.add("warning", event, found.alarms[label], what=label, cause=cause)
        if carried.needs_start_up_lock and not any(COLD in contacts_of(r.feed) for r in engine.network.rungs):
            sentence = f"this logic has no start-up lock, since no circuit reads {COLD}"
            reports.add("warning", "no start-up lock", sentence)
    for label, sentence in sorted(found.alarms.items()):
        if not found.carried or label not in {**found.carried.doubted, **found.carried.dropped}:
            reports.add("warning", "edit alarm", sentence, what=label, text=sentence)
        reports.raise_alarm("edit", label, "warning", sentence)
