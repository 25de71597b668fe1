"""What a name means inside one instance of a relay group.

In this order: a parameter; `parameter.rest`, if that parameter was given a name; `self.rest`,
under the instance's prefix; one of the group's own names, under the prefix; a name of the station.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TypeAlias

from stallverk.documents import Text

from .expressions import Expr
from .network import valid
from .syntax import Circuits


@dataclass(frozen=True)
class TextArgument:
    """An argument as text. It becomes a circuit, a name or a duration where the group uses it."""

    text: Text
    scope: Scope


# Wiring that is generated passes circuits and nanoseconds; a file passes text.
Argument: TypeAlias = Expr | int | TextArgument


@dataclass(eq=False)
class Scope:
    """One instance of a relay group: its prefix, its own names and its arguments."""

    prefix: str = ""
    title: str = ""
    own: frozenset[str] = frozenset()
    instances: tuple[str, ...] = ()
    arguments: Mapping[str, Argument] = field(default_factory=dict)
    # The parameters already expanded, each with its number of contacts and its depth of brackets.
    expanded: dict[str, tuple[Expr, int, int]] = field(default_factory=dict)

    def declared(self, name: str) -> str:
        return f"{self.prefix}.{name}" if self.prefix else str(name)

    def phrase(self, text: str) -> str:
        return f"{self.title} {text}" if self.title and text else str(text)

    def contact(self, name: str) -> str:
        """The station-wide name of a contact that is not itself a parameter."""
        if not self.prefix:
            return str(name)
        if name in self.own or name.startswith(self.instances):
            return self.declared(name)
        head, dot, rest = name.partition(".")
        if head == "self":
            return self.prefix + dot + rest
        if head not in self.arguments and head[-1:] in ("+", "-"):
            head, dot, rest = head[:-1], head[-1], dot + rest
        argument = self.arguments.get(head)
        if isinstance(argument, TextArgument):
            return argument.scope.contact(argument.text + dot + rest)
        return argument + dot + rest if isinstance(argument, str) else str(name)


def own_names(group: Circuits) -> tuple[frozenset[str], tuple[str, ...]]:
    """The contacts that a group declares, and the prefixes of the groups inside it."""
    names: set[str] = {*group.inputs, *group.buttons, *group.switches, *group.relays}
    names.update(map(valid, [*group.inputs, *group.outputs]))
    for name, spec in group.relays.items():
        if "plus" in spec.places or "minus" in spec.places:
            names.update((f"{name}+", f"{name}-"))
    return frozenset(names), tuple(f"{name}." for name, spec in group.relays.items() if spec.group)
