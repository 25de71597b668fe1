"""The keys with which circuits and relay groups are written."""

from __future__ import annotations

from dataclasses import dataclass

from stallverk.documents import Text
from stallverk.documents.shapes import (
    BOOLEAN,
    NAME,
    TEXT,
    ListOf,
    MapOf,
    Record,
    RecordOf,
    choice,
    format_version,
    key,
)

from .parser import FORMULA, Formula, FormulaShape

CLAIMS = MapOf(FormulaShape(may_look_back=True), keys=TEXT)


@dataclass(kw_only=True)
class ElementSpec(Record):
    description: str = key(TEXT, "What it is for.", "")
    up: str = key(TEXT, "What it means when up, in refusals and explanations.", "")
    down: str = key(TEXT, "What it means when down, in refusals and explanations.", "")


@dataclass(kw_only=True)
class ButtonSpec(ElementSpec):
    emergency: bool = key(
        BOOLEAN, "It overrides a protection: panels confirm it, and proofs leave it out.", False
    )


@dataclass(kw_only=True)
class RelaySpec(ElementSpec):
    """One entry under `relays`: a relay or, with `group`, a whole relay group."""

    coil: Formula | None = key(FORMULA, "The feed of a plain relay.", None)
    pick: Formula | None = key(FORMULA, "The feed that picks a latching relay.", None)
    drop: Formula | None = key(FORMULA, "The feed that drops a latching relay; it wins over pick.", None)
    plus: Formula | None = key(FORMULA, "The feed that puts a three-position relay to plus.", None)
    minus: Formula | None = key(FORMULA, "The feed that puts a three-position relay to minus.", None)
    pick_delay: Text | None = key(TEXT, "How long the feed must be unbroken before it picks.", None)
    drop_delay: Text | None = key(TEXT, "How long the feed must be broken before it drops.", None)
    initial: bool = key(BOOLEAN, "Whether it starts picked.", False)
    carry_over: bool = key(BOOLEAN, "Whether a latching relay keeps its state over an edit.", True)
    lamp: str = key(choice("white", "red", "green", "yellow"), "Show it as a lamp on the panel.", "")
    notice: str = key(choice("event", "alarm"), "Report its `up` text when it picks.", "")
    because: Formula | None = key(FORMULA, "The notice adds why this circuit is open.", None)
    group: Text | None = key(NAME, "The relay group to put here, with this entry's name as prefix.", None)
    with_: dict[Text, Text] = key(MapOf(TEXT), "The group's parameters.", factory=dict)
    title: str = key(TEXT, "What to call this instance of the group in messages.", "")


RELAYS = MapOf(RecordOf(RelaySpec, short="coil"))
_ELEMENTS = MapOf(RecordOf(ElementSpec, short="description"), listable=True)
_BUTTONS = MapOf(RecordOf(ButtonSpec, short="description"), listable=True)


@dataclass(kw_only=True)
class Circuits(Record):
    """What both a station and a relay group are made of."""

    description: str = key(TEXT, "What it is.", "")
    inputs: dict[Text, ElementSpec] = key(_ELEMENTS, "From the field. False is the safe state.", factory=dict)
    buttons: dict[Text, ButtonSpec] = key(_BUTTONS, "Controls that spring back.", factory=dict)
    switches: dict[Text, ElementSpec] = key(_ELEMENTS, "Controls that stay where they are put.", factory=dict)
    relays: dict[Text, RelaySpec] = key(RELAYS, "Relays and relay groups, in scan order.", factory=dict)
    outputs: dict[Text, ElementSpec] = key(_ELEMENTS, "Relays that an I/O map must connect.", factory=dict)
    invariants: dict[Text, Formula] = key(CLAIMS, "What is true after every scan.", factory=dict)
    assumptions: dict[Text, Formula] = key(CLAIMS, "What a proof may take for granted.", factory=dict)


@dataclass(kw_only=True)
class ParameterSpec(Record):
    description: str = key(TEXT, "What it is for.", "")
    default: Text | None = key(TEXT, "Its value if an instance gives none.", None)


@dataclass(kw_only=True)
class Group(Circuits):
    parameters: dict[Text, ParameterSpec] = key(
        MapOf(RecordOf(ParameterSpec, short="description"), listable=True),
        "Circuits, names or durations that each instance supplies.",
        factory=dict,
    )


@dataclass(kw_only=True)
class GroupFile(Record):
    format: int = key(format_version(1), "The version of the file format.", 1)
    include: list[Text] = key(ListOf(TEXT), "Files of relay groups: paths or bundled names.", factory=list)
    groups: dict[Text, Group] = key(MapOf(RecordOf(Group)), "Reusable circuits.", factory=dict)
