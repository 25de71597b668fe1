"""A station, as the rest of the program knows it."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from stallverk.circuits import Network
from stallverk.documents import Problem
from stallverk.layout import Condition, Layout, Route
from stallverk.signalling import (
    ELEMENT_KINDS,
    STATION,
    ElementCommand,
    Indication,
    Meaning,
    layout_commands,
    layout_meanings,
)
from stallverk.signalling.migrations import is_standard, standard_version

from .declarations import Declaration
from .equipment import Equipment
from .provenance import Provenance


@dataclass(frozen=True, eq=False)
class Station:
    """A loaded station.

    Programs may rely on `name`, `description`, `path` and `warnings`. The rest is internal.

    `layout` is the track that the logic is generated from. `plan` is the track to draw and to run trains on:
    the layout, or the plan of a hand-written station.
    """

    name: str
    description: str
    path: Path
    network: Network
    warnings: tuple[Problem, ...]
    layout: Layout | None
    plan: Layout | None
    routes: tuple[Route, ...]
    equipment: Equipment
    #: A digest of the text of its files.
    source: str = field(default="", kw_only=True)
    #: What it adds by hand to a layout's logic.
    conditions: tuple[Condition, ...] = field(default=(), kw_only=True)
    replaced_groups: tuple[str, ...] = field(default=(), kw_only=True)
    declarations: tuple[Declaration, ...] = field(default=(), kw_only=True)

    @cached_property
    def provenance(self) -> Provenance:
        generated = frozenset(str(relay.name) for relay in self.network.relays if is_standard(relay))
        return Provenance(self.source, standard_version() if generated else "", generated, self.meanings)

    @property
    def meanings(self) -> tuple[Meaning, ...]:
        return layout_meanings(self.layout, self.routes) if self.layout else ()

    @cached_property
    def indications(self) -> tuple[Indication, ...]:
        """Those of a layout's elements, without those of the station as a whole."""
        kinds = (kind for kind in ELEMENT_KINDS if kind.folder != STATION)
        return (
            tuple(i for kind in kinds for i in kind.indications(self.layout, self.routes))
            if self.layout
            else ()
        )

    @cached_property
    def commands(self) -> tuple[ElementCommand, ...]:
        return tuple(layout_commands(self.layout, self.routes, self.network)) if self.layout else ()

    @property
    def counted(self) -> frozenset[str]:
        """The time relays on whose exact delays safety rests, so that a proof must keep their order."""
        return frozenset()

    @property
    def route_names(self) -> list[str]:
        return [route.name for route in self.routes]
