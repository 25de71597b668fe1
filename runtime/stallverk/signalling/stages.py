"""Collect the instances of relay groups, and give them to the compiler in scan order."""

from __future__ import annotations

from enum import IntEnum, auto

from stallverk.circuits import Compiler
from stallverk.circuits.scope import Argument
from stallverk.documents import Place


class Stage(IntEnum):
    """The scan order. A command is judged by the locks of the scan before, and a signal by this scan's."""

    COUNT = auto()  # axle counters
    SENSE = auto()  # inputs and commands
    WATCH = auto()  # each section, by the locks of the scan before
    SELECT = auto()
    COMMAND = auto()  # commands that a selection can give
    STATE = auto()  # each point, likewise
    JUDGE = auto()  # pairs and overlaps, likewise
    LEG = auto()  # the routes of a selected path
    LEG_TURN = auto()
    REQUEST = auto()
    GRANT = auto()
    PATH = auto()  # selected paths, as a whole
    LAY = auto()  # which way a granted route's overlap lies
    THROW = auto()
    LOCK = auto()  # each route: cancellation, passage, locks
    SIGNAL_HOLD = auto()
    OVERLAP = auto()
    HOLD = auto()  # what the locks mean for each section and point
    AREA = auto()
    PERMIT = auto()  # local operation, barriers
    PROTECT = auto()
    PROVE_OVERLAP = auto()
    PROVE = auto()
    SHOW = auto()  # main signals
    CLEARED = auto()  # train routes
    SHOW_DWARF = auto()
    SHUNT_CLEARED = auto()
    REPEAT = auto()  # distant signals


# Stage, group, prefix, title, arguments, and the place in the layout that it comes from.
_Instance = tuple[Stage, str, str, str, dict[str, Argument], Place]


class GroupInstances:
    """The relay groups of a layout. Within a stage, they stay in the order in which they were added."""

    def __init__(self) -> None:
        self._groups: list[_Instance] = []

    def at(self, prefix: str, title: str, place: Place) -> ElementGroups:
        return ElementGroups(self._groups, prefix, title, place)

    def compile(self, compiler: Compiler) -> None:
        compiler.entries_with((group, place) for _, group, *_, place in self._groups)
        for _, group, prefix, title, arguments, place in sorted(self._groups, key=lambda entry: entry[0]):
            compiler.wire(group, prefix, title, arguments, place)


class ElementGroups:
    """The groups of one element, which share its name as their prefix."""

    def __init__(self, groups: list[_Instance], prefix: str, title: str, place: Place) -> None:
        self._groups = groups
        self._prefix = prefix
        self._title = title
        self._place = place

    def add(self, stage: Stage, group: str, /, **arguments: Argument) -> None:
        self._groups.append((stage, group, self._prefix, self._title, arguments, self._place))
