"""The circuit book: one HTML file with the track plan and every circuit, to print or to click through."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from xml.etree.ElementTree import Element, tostring

from stallverk import circuits
from stallverk.circuits import Relay, contacts_of
from stallverk.station import Station

from .circuit import CircuitDrawer
from .coverage import CoverageMarks, add_coverage_key, mark_circuit
from .markup import add, stylesheet

_KEY = (
    "Each circuit runs from + down to its coil, and is drawn in the normal state: tracks clear, points at "
    "plus, signals at stop. A contact is a cross-stroke. It ends at the line if it is closed in that state, "
    "and crosses the line if it is open. The arrow shows whether its relay is then up or down. An arrow on a "
    "double bar is a latching relay; on a knob, a button or switch; on a square, an input from the field. "
    "The number before a circuit is that by which other circuits refer to it."
)


def write_book(
    station: Station,
    plan: Element | None,
    is_up: Callable[[str], bool],
    relays: Sequence[Relay],
    marks: CoverageMarks | None = None,
) -> str:
    """The circuit book as HTML.

    `is_up` gives the normal state. A contact is a hyperlink if its relay is among `relays`.
    """
    network = station.network
    numbers = {contact: number for number, relay in enumerate(relays, 1) for contact in relay.contacts}
    readers: defaultdict[str, set[int]] = defaultdict(set)
    for number, relay in enumerate(relays, 1):
        for contact in (contact for feed in relay.feeds for contact in contacts_of(feed)):
            readers[contact].add(number)

    page = Element("html", lang="en")
    head = add(page, "head")
    add(head, "meta", charset="utf-8")
    add(head, "title", "", f"{station.name}: circuit book")
    add(head, "style", "", stylesheet())
    body = add(page, "body", "book")
    add(body, "h1", "", station.name)
    add(body, "p", "", station.description)
    add(body, "p", "", f"{len(relays)} of {len(network.relays)} relays. Logic {network.fingerprint[:12]}.")
    if plan is not None:
        body.append(plan)
    add(body, "p", "", _KEY)
    if marks:
        add_coverage_key(body, marks)

    def references(parent: Element, lead: str, to: set[int]) -> None:
        if to:
            line = add(parent, "p", "references", lead)
            for number in sorted(to):
                add(line, "a", "", str(number), href=f"#c{number}").tail = " "

    drawings = CircuitDrawer(
        network, is_up, lambda contact: f"#c{numbers[contact]}" if contact in numbers else ""
    )
    sheets = add(body, "main")
    for number, relay in enumerate(relays, 1):
        sheet = add(sheets, "section", id=f"c{number}")
        add(sheet, "h2", "", f"{number}  {relay.name}")
        add(sheet, "p", "", meaning(relay))
        sheet.append(drawings.draw(relay))
        if marks:
            mark_circuit(sheet, relay, marks)
        used = {numbers[c] for feed in relay.feeds for c in contacts_of(feed) if c in numbers}
        references(sheet, "Uses contacts of: ", used - {number})
        references(sheet, "Has contacts in: ", set().union(*(readers[contact] for contact in relay.contacts)))

    add(body, "h2", "index", "Index")
    index = add(body, "ul", "index")
    for number, relay in sorted(enumerate(relays, 1), key=lambda entry: entry[1].name.casefold()):
        add(add(index, "li"), "a", "", f"{relay.name} {number}", href=f"#c{number}")
    return f"<!doctype html>\n{tostring(page, encoding='unicode', method='html')}\n"


def meaning(element: circuits.Element) -> str:
    states = [f"{state}: {words}" for state, words in (("up", element.up), ("down", element.down)) if words]
    return "; ".join(filter(None, [element.description, *states]))
