"""Indications: the values that a panel shows, each read straight off relay contacts."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from stallverk.circuits import Expr, all_of, contacts_of, evaluate, negate


@dataclass(frozen=True)
class Indication:
    """One shown value, at `folder/element/name`: that of the first case that holds, or else `otherwise`.

    It is not to be trusted while an input in its cases, or one in `inputs`, is stale.
    """

    folder: str
    element: str
    name: str
    cases: tuple[tuple[Expr, str | bool], ...]
    otherwise: str | bool
    inputs: tuple[str, ...] = ()

    @property
    def path(self) -> str:
        return f"{self.folder}/{self.element}/{self.name}"

    @property
    def contacts(self) -> tuple[str, ...]:
        read = (contact for expr, _ in self.cases for contact in contacts_of(expr))
        return tuple(dict.fromkeys([*read, *self.inputs]))

    def value(self, is_up: Callable[[str], bool]) -> str | bool:
        return next((value for expr, value in self.cases if evaluate(expr, is_up)), self.otherwise)

    def showing(self, text: str) -> Expr:
        """The circuit that is closed while the value, in lower case, is this text."""
        earlier: list[Expr] = []
        for expr, value in self.cases:
            if str(value).lower() == text:
                return all_of([*earlier, expr])
            earlier.append(negate(expr))
        return all_of([*earlier, str(self.otherwise).lower() == text])


@dataclass(frozen=True)
class IndicationsOf:
    """Makes the indications of one element."""

    folder: str
    element: str

    def flag(self, name: str, expr: Expr, *inputs: str) -> Indication:
        return Indication(self.folder, self.element, name, ((expr, True),), False, inputs)

    def word(self, name: str, cases: Mapping[str, Expr], otherwise: str, *inputs: str) -> Indication:
        ordered = tuple((expr, word) for word, expr in cases.items())
        return Indication(self.folder, self.element, name, ordered, otherwise, inputs)
