"""The list of the kinds of element, and what is gathered from all of them."""

from __future__ import annotations

import inspect
from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path

from stallverk.circuits import Compiler, Network
from stallverk.circuits.library import read_group_file
from stallverk.circuits.syntax import Group
from stallverk.documents import Problems
from stallverk.layout import Layout, Route

from .area.element import AreaKind
from .commands import ElementCommand
from .contacts import Contacts
from .context import WiringContext
from .kind import ElementKind
from .level_crossing.element import LevelCrossingKind
from .line_block.element import LineKind
from .meanings import Meaning
from .point.element import PointKind
from .route.element import RouteKind
from .section.element import SectionKind
from .selection.element import SelectionKind
from .signal.element import SignalKind
from .station.element import StationKind

#: Within a stage, groups are scanned in this order. A new kind goes last, so that networks stay as they are.
ELEMENT_KINDS = (
    StationKind(),
    SelectionKind(),
    SectionKind(),
    PointKind(),
    SignalKind(),
    RouteKind(),
    LevelCrossingKind(),
    AreaKind(),
    LineKind(),
)


@cache
def groups_of(kind: ElementKind) -> dict[str, Group]:
    problems = Problems()
    file = read_group_file(Path(inspect.getfile(type(kind))).with_name("groups.yaml"), problems)
    problems.raise_errors()
    assert file
    return dict(file.groups.items())


def standard_groups() -> dict[str, Group]:
    return {name: group for kind in ELEMENT_KINDS for name, group in groups_of(kind).items()}


def wire_interlocking(layout: Layout, routes: Sequence[Route], compiler: Compiler) -> None:
    context = WiringContext(layout, routes)
    for kind in ELEMENT_KINDS:
        kind.wire(context)
    context.instances.compile(compiler)


def layout_meanings(layout: Layout, routes: Sequence[Route]) -> tuple[Meaning, ...]:
    context = WiringContext(layout, routes)
    return tuple(meaning for kind in ELEMENT_KINDS for meaning in kind.meanings(context))


def documented_contacts() -> set[str]:
    """The last parts of the names that every release keeps."""
    listed = (contact for kind in ELEMENT_KINDS for each in kind.contacts for contact in each.listed())
    return {contact.name for contact in listed if not contact.optional}


def field_equipment(layout: Layout) -> list[tuple[str, str]]:
    """The simulated equipment that answers the interlocking's outputs: each group and prefix."""
    groups = (group for kind in ELEMENT_KINDS for group in kind.field_groups(layout))
    return sorted(groups, key=lambda group: (group[0] == "field-lamp", group[0]))  # the released scan order


def layout_commands(layout: Layout, routes: Sequence[Route], network: Network) -> Iterator[ElementCommand]:
    """Every element's commands, as far as the network has their buttons and switches."""
    for kind in ELEMENT_KINDS:
        for element in kind.elements(layout, routes):
            path, contacts = kind.path(element.name), Contacts(element.name)
            for name, rule in kind.commands.items():
                controls = network.buttons if rule.position is None else network.switches
                if contacts.named(rule.control) in controls:
                    yield rule.command(path, name, contacts)
