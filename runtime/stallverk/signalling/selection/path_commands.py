"""The buttons that a panel presses to have the relays of `paths` set several routes, whole or not at all."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from stallverk.circuits import Network, all_of, any_of
from stallverk.layout import Route

from ..commands import ElementCommand
from .contacts import EXECUTE_CONTACTS, LegContacts, SelectionContacts


class PathCommands(NamedTuple):
    #: The relay that is up while anything is selected.
    selecting: str
    #: The entrance, and then the end of each route. Each is done when the selection has come that far.
    selections: Sequence[ElementCommand]
    execution: ElementCommand


def path_commands(routes: Sequence[Route], element: str, network: Network) -> PathCommands | None:
    """For routes that follow each other. None if the station's relays cannot select them as a path."""
    first, own = routes[0], [LegContacts(route.name) for route in routes]
    selected = [first.start.name, *(route.name for route in routes)]
    selections = [
        ElementCommand(
            element,
            f"select {name}",
            SelectionContacts(name).select,
            all_of(SelectionContacts(each).selected for each in selected[: number + 1]),
        )
        for number, name in enumerate([first.start.name, *(route.to for route in routes)])
    ]
    execution = ElementCommand(
        element,
        f"execute {first.kind}",
        EXECUTE_CONTACTS.named(first.kind),
        all_of(any_of([route.going, route.linked]) for route in own),
        refusals=(EXECUTE_CONTACTS.named("path_refused"), *(route.named("refused") for route in own)),
        waiting=own[0].named("path_waiting"),
        stored=own[0].linked,
    )
    selecting = EXECUTE_CONTACTS.named("active")
    needed = [selecting, *(c for step in (*selections, execution) for c in (step.control, *step.contacts))]
    is_there = all(contact in network.numbers for contact in needed)
    return PathCommands(selecting, selections, execution) if is_there else None
