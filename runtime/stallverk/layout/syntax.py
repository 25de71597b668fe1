"""The keys with which a layout is written."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass

from stallverk.documents import BadValue, Text, check_name
from stallverk.documents.shapes import (
    BOOLEAN,
    DURATION,
    NAME,
    TEXT,
    ListOf,
    MapOf,
    Record,
    RecordOf,
    Scalar,
    choice,
    integer,
    key,
    number,
)
from stallverk.system.units import MILLISECOND, SECOND

_METRES = re.compile(r"([0-9]{1,7}(?:\.[0-9]{1,9}|,[0-9]{1,2})?)\s*m?")
_OFF = ("none", "false", "no", "off")
_ON = ("full", "true", "yes", "on")


def _metres(text: Text) -> float:
    match = _METRES.fullmatch(text)
    if not match or not (metres := float(match[1].replace(",", "."))):
        raise BadValue(f"bad length '{text}'", "write metres above zero, such as 650 or 12.5")
    return metres


def _overlap(text: Text) -> float:
    if text.lower() in (*_OFF, "0", "0m"):
        return 0
    if text.lower() in _ON:
        return math.inf
    try:
        return _metres(text)
    except BadValue:
        raise BadValue(f"bad overlap '{text}'", "write none, full, or a length in metres") from None


def _flank(text: Text) -> bool:
    if text.lower() not in _OFF + _ON:
        raise BadValue(f"bad flank protection '{text}'", "write none or full")
    return text.lower() in _ON


def _route_key(text: Text) -> Text:
    try:
        check_name(text.replace("*", "_").replace("?", "_"))
    except BadValue as error:
        if "*" not in text and "?" not in text:
            raise
        hint = "write a name, with * for any characters and ? for one"
        raise BadValue(f"bad pattern '{text}'", hint) from error
    return text


LENGTH = Scalar("a length in metres", _metres)
POSITION = choice("plus", "minus")
_OVERLAP = Scalar("none, full or a length", _overlap)
_FLANK = Scalar("none or full", _flank)
_GREENS = integer(1, 3)
_SPEED = number(1, 500)


@dataclass(kw_only=True)
class PieceSpec(Record):
    description: str = key(TEXT, "What it is.", "")
    section: Text | None = key(NAME, "Its track circuit. The default has its own name.", None)
    detection: str = key(
        choice("track_circuit", "axle_counter", "none"), "What detects trains in its section.", ""
    )
    length: float | None = key(LENGTH, "Its length in metres.", None)
    speed: float | None = key(_SPEED, "Its highest speed in km/h. The default is the rule.", None)
    xy: list[float] = key(
        ListOf(number(-1e7, 1e7)), "Where its middle is drawn: x right, y down.", factory=list
    )


@dataclass(kw_only=True)
class TrackSpec(PieceSpec):
    one_way: str = key(choice("a-b", "b-a"), "The only direction in which trains run on it.", "")


@dataclass(kw_only=True)
class PointSpec(PieceSpec):
    drive: str = key(choice("motor", "hand"), "A motor, or by hand with an electric lock.", "motor")
    pair: Text | None = key(NAME, "The point or derailer that is always thrown with it.", None)


@dataclass(kw_only=True)
class SlipSpec(PieceSpec):
    kind: str = key(choice("double", "single"), "A single slip has the curve from a1 to b2 only.", "double")


@dataclass(kw_only=True)
class SignalSpec(Record):
    at: Text = key(TEXT, "The end by which the movements that it governs leave, such as West.b.")
    description: str = key(TEXT, "What it is.", "")
    kind: str = key(choice("main", "dwarf", "combined", "distant", "block"), "What it governs.", "main")
    greens: int = key(_GREENS, "How many green lamps it has.", 1)
    lamp_proving: bool | None = key(BOOLEAN, "Whether its lamps are proved. The default is the rule.", None)
    announces: bool = key(BOOLEAN, "Whether it also shows the next main signal's aspect.", False)
    overlap: float | None = key(_OVERLAP, "The overlap beyond it. The default is the rule.", None)


@dataclass(kw_only=True)
class ApproachSpec(Record):
    section: Text = key(NAME, "A section in which a train lowers the barriers.")
    points: dict[Text, str] = key(MapOf(POSITION), "How points must lie to lead it there.", factory=dict)


@dataclass(kw_only=True)
class LevelCrossingSpec(Record):
    tracks: list[Text] = key(ListOf(NAME), "The tracks that the road crosses.")
    description: str = key(TEXT, "What it is.", "")
    control: str = key(choice("route", "central", "automatic"), "What lowers the barriers.", "route")
    approach: list[ApproachSpec] = key(
        ListOf(RecordOf(ApproachSpec, short="section")), "Where else a train lowers them.", factory=list
    )
    lights: bool = key(BOOLEAN, "It has road lights, and so the output dark.", False)
    warning_time: int = key(DURATION, "How long the lights show before the barriers fall.", 10 * SECOND)
    up_proving: bool = key(BOOLEAN, "It has the input up, for barriers that are fully raised.", False)
    obstacle: bool = key(BOOLEAN, "It has the input unobstructed, from an obstacle detector.", False)


@dataclass(kw_only=True)
class AreaSpec(Record):
    sections: list[Text] = key(ListOf(NAME), "The sections of the free-shunting area.")
    description: str = key(TEXT, "What it is.", "")


@dataclass(kw_only=True)
class RouteSpec(Record):
    name: Text | None = key(NAME, "The name to use in place of the derived one.", None)
    forbid: bool = key(BOOLEAN, "Leave the route out.", False)
    overlap: float | None = key(_OVERLAP, "Its overlap. The default is its end signal's.", None)
    flank: bool | None = key(_FLANK, "Its flank protection. The default is the rule.", None)
    greens: int | None = key(_GREENS, "One green for line speed, two for reduced, three if short.", None)
    points: dict[Text, str] = key(MapOf(POSITION), "Further points that it throws and locks.", factory=dict)
    clear: list[Text] = key(ListOf(NAME), "Further sections that must be clear.", factory=list)


LINK_AGE = 500 * MILLISECOND
LINK_AGE_DOC = "How old a value from the neighbour may be. It sets the guard against both ends clearing."


@dataclass(kw_only=True)
class LineBlockSpec(Record):
    at: Text = key(TEXT, "The end that is linked to line, such as East.b.")
    description: str = key(TEXT, "What it is.", "")
    type: str = key(choice("1", "2a", "2b", "2c"), "How the direction is turned.", "2c")
    link_age: int = key(DURATION, LINK_AGE_DOC, LINK_AGE)
    turning_time: int = key(DURATION, "Types 2a and 2b: how long SpV holds for a turn.", 10 * SECOND)


@dataclass(kw_only=True)
class Rules(Record):
    overlap: float = key(_OVERLAP, "none, full (to the next main signal), or metres.", math.inf)
    flank: bool = key(_FLANK, "none or full.", True)
    alternatives: int | None = key(integer(0, 50), "The most alternatives to keep to a normal route.", None)
    speed: float | None = key(_SPEED, "The line speed in km/h.", None)
    reduced_speed: float = key(_SPEED, "The speed in km/h that two or three greens allow.", 40)
    approach_locking: bool = key(BOOLEAN, "Cancel at once if no train can have seen the signal.", False)
    startup_lock: int = key(
        DURATION, "How long all is locked after a start with no saved state.", 60 * SECOND
    )
    release_delay: int = key(DURATION, "How long a section must be clear to release.", 2 * SECOND)
    overlap_release: int = key(
        DURATION,
        "From entering the last section to the overlap's release.",
        60 * SECOND,
    )
    manual_release: int = key(DURATION, "From cancelling a train route to its release.", 60 * SECOND)
    shunt_release: int = key(DURATION, "From cancelling a shunt route to its release.", 30 * SECOND)
    emergency_release: int | None = key(
        DURATION, "How long an emergency release takes. The default is manual_release.", None
    )
    area_release: int = key(DURATION, "How long it takes to take an area back.", 30 * SECOND)
    local_release: int = key(DURATION, "How long it takes to take a point back.", 20 * SECOND)
    motor_timeout: int = key(DURATION, "When a point motor that has not finished is cut off.", 15 * SECOND)
    barrier_timeout: int = key(DURATION, "How long barriers may take to fall or rise.", 30 * SECOND)
    stranded_after: int = key(DURATION, "How long a train may wait in unattended working.", 300 * SECOND)
    lamp_timeout: int = key(DURATION, "How long a proved lamp may take to light.", 500 * MILLISECOND)
    selection_timeout: int = key(DURATION, "How long a selection waits for an execute button.", 10 * SECOND)
    lamp_proving: bool = key(BOOLEAN, "Prove the lamps of main signals.", False)
    selection: bool = key(BOOLEAN, "Add select and execute buttons.", False)
    unattended: bool = key(BOOLEAN, "Add the switch station.unattended.", False)
    stop_switch: bool = key(BOOLEAN, "Add the normally closed input station.go.", False)
    dwarfs_at_rest: str = key(choice("stop", "free"), "What a dwarf shows with no route near it.", "stop")


_PIECES = MapOf(RecordOf(PieceSpec), listable=True)
_POINTS = MapOf(RecordOf(PointSpec), listable=True)


@dataclass(kw_only=True)
class LayoutSpec(Record):
    tracks: dict[Text, TrackSpec] = key(
        MapOf(RecordOf(TrackSpec), listable=True), "Plain track, with ends a and b.", factory=dict
    )
    points: dict[Text, PointSpec] = key(_POINTS, "Points, with ends toe, plus and minus.", factory=dict)
    derailers: dict[Text, PointSpec] = key(_POINTS, "Ends a and b. Plus is on the rail.", factory=dict)
    crossings: dict[Text, PieceSpec] = key(_PIECES, "Diamonds: a1 leads to b1, a2 to b2.", factory=dict)
    slips: dict[Text, SlipSpec] = key(
        MapOf(RecordOf(SlipSpec), listable=True), "Slips, with the ends of a crossing.", factory=dict
    )
    links: dict[Text, Text] = key(MapOf(TEXT, keys=TEXT), "Each end to an end, line or buffer.", factory=dict)
    signals: dict[Text, SignalSpec] = key(MapOf(RecordOf(SignalSpec, short="at")), "Signals.", factory=dict)
    level_crossings: dict[Text, LevelCrossingSpec] = key(
        MapOf(RecordOf(LevelCrossingSpec, short="tracks")), "Roads with barriers.", factory=dict
    )
    areas: dict[Text, AreaSpec] = key(
        MapOf(RecordOf(AreaSpec, short="sections")), "Free-shunting areas.", factory=dict
    )
    routes: dict[Text, RouteSpec] = key(
        MapOf(RecordOf(RouteSpec), keys=Scalar("a name or a pattern", _route_key)),
        "Exceptions, by derived name or by a pattern such as A-Y*.",
        factory=dict,
    )
    line_blocks: dict[Text, LineBlockSpec] = key(
        MapOf(RecordOf(LineBlockSpec, short="at")), "Line block towards neighbours.", factory=dict
    )
    through: list[Text] = key(
        ListOf(NAME), "The two line blocks between which an unattended station passes trains.", factory=list
    )
    rules: Rules | None = key(RecordOf(Rules), "The station's rules and times.", None)
