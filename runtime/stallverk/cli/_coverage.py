"""Show the coverage of the scenarios that `test` has run."""

from __future__ import annotations

from pathlib import Path

from stallverk.documents.files import write_whole
from stallverk.drawing import draw_plan, write_book
from stallverk.simulation.normal import normal_state
from stallverk.simulation.usage import RelayUsage
from stallverk.station import Station

_MOST_LISTED = 40


def show_coverage(station: Station, usage: RelayUsage, drawings: Path | None) -> None:
    def by_relay(decided: set[bool]) -> list[str]:
        found = usage.contacts_where(decided.__eq__)
        return [f"in {relay}: {', '.join(contacts)}" for relay, contacts in found.items()]

    lists = {
        "relays that never moved": usage.still_relays(),
        "contacts that never decided": by_relay(set()),
        "contacts that decided only while closed, so that a weld would go unnoticed": by_relay({True}),
    }
    for title, lines in lists.items():
        if lines:
            print(f"{title}:", *lines[:_MOST_LISTED], sep="\n  ")
        if more := len(lines[_MOST_LISTED:]):
            print(f"  and {more} more relays{'' if drawings else '; --drawings FILE shows all'}")
    print(*usage.summary(), sep="\n")
    if drawings:
        plan = draw_plan(station.plan) if station.plan else None
        book = write_book(station, plan, normal_state(station), station.network.relays, usage)
        write_whole(drawings, book.encode())
        print(f"{drawings}: the circuits, with their coverage")
