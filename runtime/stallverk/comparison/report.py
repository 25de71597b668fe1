"""Compare two versions of a station, and say the result in words."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from stallverk.circuits import valid
from stallverk.documents import printable
from stallverk.field import IoMap
from stallverk.station import Station

from .elements import element_facts, table_facts
from .facts import FactChange, differences
from .logic import StationLogic, order_differences, relay_differences
from .retest import RetestList
from .written import circuit_facts, terminal_facts, wiring_facts

_WIDTH = 110
_MOST_REASONS = 3
_PAST = {"added": "is new", "removed": "is removed", "changed": "has changed"}


class Comparison(NamedTuple):
    """The differences by heading, and the reasons for each route that needs testing again."""

    sections: dict[str, list[FactChange]]
    retest: dict[str, list[str]]
    route_count: int
    #: The outputs that may behave differently, where there is no layout to tie the logic to routes.
    outputs: list[str]


def compare(
    old: Station, new: Station, old_io: IoMap | None = None, new_io: IoMap | None = None
) -> Comparison:
    before, after = StationLogic(old), StationLogic(new)
    elements = differences(element_facts(old, before.parts), element_facts(new, after.parts))
    table = differences(table_facts(before.parts), table_facts(after.parts))
    written = differences(circuit_facts(before.parts), circuit_facts(after.parts))
    # A station's settings and standard groups come and go with the station itself.
    settings = ("scan", "standard group", "simulated field")
    written = [d for d in written if d.verb == "changed" or d.noun not in settings]
    terminals = differences(terminal_facts(old.network), terminal_facts(new.network))
    wiring = differences(wiring_facts(old_io), wiring_facts(new_io))
    relays, order = relay_differences(before, after), order_differences(before, after)

    retest = RetestList(before, after)
    for row in table:
        retest.add([row.name], f"its row has changed in {', '.join(row.details)}")
    for element in (element for element in elements if element.noun != "rules"):
        retest.add_element(element.name, _sentence(element))
    for scan in (d for d in written if d.noun == "scan"):
        retest.add_station(scan.name and f"{scan.name}.", "the scan period has changed")
    retest.follow(_wiring_causes(wiring, new_io))
    users, generated = _relay_causes(before, after, [*relays, *order], written)
    retest.follow(users)
    generated |= {c: _sentence(d) for d in terminals for c in (d.name, valid(d.name)) if c not in generated}
    retest.follow(generated, only_unlisted=True)

    # Generated relays follow from what is listed already. They are shown only if nothing else explains them.
    hand_written = before.written | after.written
    unexplained = [] if elements or table or written else [d for d in relays if d.name not in hand_written]
    sections = {
        "Elements": elements,
        "Control table": table,
        "Circuits": [*written, *unexplained, *order],
        "Inputs and outputs": terminals,
        "Wiring": wiring,
    }
    outputs = [] if after.routes else [name for name in new.network.outputs if name in retest.outputs]
    if not after.routes and old.network.scan != new.network.scan:
        outputs = list(new.network.outputs)
    routes = retest.routes | {row.name: ["it is new"] for row in table if row.verb == "added"}
    return Comparison({k: v for k, v in sections.items() if v}, routes, retest.total, outputs)


def _sentence(difference: FactChange) -> str:
    return f"{difference.subject} {_PAST[difference.verb]}"


def _wiring_causes(wiring: Sequence[FactChange], io_map: IoMap | None) -> dict[str, str]:
    causes = {d.name: f"the wire of {d.name} {_PAST[d.verb]}" for d in wiring if d.noun == "wire"}
    changed = {d.name: _sentence(d) for d in wiring if d.noun == "device"}
    for device in (device for device in (io_map.devices if io_map else ()) if device.name in changed):
        causes |= {wire.name: changed[device.name] for wire in (*device.inputs, *device.outputs)}
    return causes | {valid(name): reason for name, reason in causes.items()}


def _relay_causes(
    old: StationLogic, new: StationLogic, relays: Iterable[FactChange], written: Iterable[FactChange]
) -> tuple[dict[str, str], dict[str, str]]:
    """The changed contacts with their reasons: those that the user has changed, and those that follow."""
    conditions = {d.name: f"the {_sentence(d)}" for d in written if d.noun == "condition on"}
    users: dict[str, str] = {}
    generated: dict[str, str] = {}
    for change in relays:
        name, reason = change.name, _sentence(change)
        is_users = name in conditions or name in old.written or name in new.written or change.noun != "relay"
        if not is_users and change.verb == "changed" and all(k.endswith("_delay") for k in change.details):
            reason = f"the delay of {name} has changed"
        for relay in (logic.relays[name] for logic in (new, old) if name in logic.relays):
            (users if is_users else generated).update(
                dict.fromkeys(relay.contacts, conditions.get(name, reason))
            )
    return users, generated


def report_lines(comparison: Comparison) -> Iterator[str]:
    """The comparison for a terminal."""
    for heading, found in comparison.sections.items():
        yield heading
        bare: dict[tuple[str, str], list[str]] = {}
        for difference in found:
            if difference.details:
                yield printable(f"  {difference.verb} {difference.subject}")
                for detail in difference.details.values():
                    yield from _wrapped(detail, "    ")
            else:
                bare.setdefault((difference.verb, difference.noun), []).append(difference.name)
        for (verb, noun), names in bare.items():
            plural = "" if len(names) == 1 else "es" if noun.endswith("ch") else "s"
            yield from _wrapped(f"{verb} {noun}{plural} {', '.join(names)}", "  ")
        yield ""
    if comparison.outputs:
        yield "Outputs that may behave differently"
        yield from _wrapped(", ".join(comparison.outputs), "  ")
        yield ""
    if not comparison.route_count:
        yield "No routes are known. " + (
            "Test what works these outputs again." if comparison.outputs else "No output is affected."
        )
    elif not comparison.retest:
        yield "No route needs testing again."
    else:
        yield f"Routes to test again: {len(comparison.retest)} of {comparison.route_count}"
        for route, reasons in comparison.retest.items():
            more = [f"and {len(reasons) - _MOST_REASONS} more"] * (len(reasons) > _MOST_REASONS)
            yield from _wrapped(f"{route}: {'; '.join([*reasons[:_MOST_REASONS], *more])}", "  ")


def _wrapped(text: str, indent: str) -> list[str]:
    return textwrap.wrap(
        printable(text),
        _WIDTH,
        initial_indent=indent,
        subsequent_indent=f"{indent}    ",
        break_on_hyphens=False,
        break_long_words=False,
    )
