"""A PLC program, in the terms that Structured Text and ladder share."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import groupby
from typing import Literal

from stallverk.circuits import Expr
from stallverk.documents import format_duration
from stallverk.system.units import MILLISECOND, SECOND

PROGRAM, INSTANCE, TASK, RESOURCE, CONFIGURATION = "interlocking", "inst", "scan", "res", "cfg"
#: Stands near the start of every exported program.
MARK = "Exported by Stallverk. The next export replaces this file."

VariableSection = Literal["VAR_INPUT", "VAR_OUTPUT", "VAR"]


@dataclass(frozen=True, slots=True)
class PlcVariable:
    identifier: str
    comment: str = ""
    section: VariableSection = "VAR"
    type: Literal["BOOL", "TON"] = "BOOL"
    initial: bool = False
    retained: bool = False
    address: str = ""


@dataclass(frozen=True, slots=True)
class PlcRung:
    """A coil that follows its feed, through the TON instance `timer` if it has one.

    The feed's contacts are identifiers, and only a single contact is ever negated.
    """

    coil: str
    feed: Expr
    comment: str = ""
    timer: str = ""
    delay: int = 0


@dataclass(frozen=True)
class PlcProgram:
    """Durations are in nanoseconds. Comments are the user's text, which each format must make harmless."""

    name: str
    heading: tuple[str, ...]
    scan: int
    variables: tuple[PlcVariable, ...]
    rungs: tuple[PlcRung, ...]
    #: For each of the station's contacts, its variable.
    identifiers: Mapping[str, str]
    #: For each of the station's inputs, controls and outputs, its address. Empty unless they are located.
    addresses: Mapping[str, str]

    def blocks(self) -> list[list[PlcVariable]]:
        """The variables in groups that can each be declared together, the program's interface first."""

        def kind(variable: PlcVariable) -> tuple[bool, int, bool, str]:
            section = ("VAR_INPUT", "VAR_OUTPUT", "VAR").index(variable.section)
            return not variable.address, section, variable.retained, variable.type

        return [list(block) for _, block in groupby(sorted(self.variables, key=kind), kind)]


def time_literal(nanoseconds: int) -> str:
    """A TIME literal, without a fraction if it can be, since some compilers take none."""
    if nanoseconds % SECOND and not nanoseconds % MILLISECOND:
        return f"T#{nanoseconds // MILLISECOND}ms"
    return f"T#{format_duration(nanoseconds)}"


def one_line(text: str) -> str:
    """The text without line breaks, and without the control characters that could hide or reorder it."""
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())
