"""Turn a group's formulas and durations into those of one instance, and keep track of every use."""

from __future__ import annotations

from collections.abc import Collection
from itertools import chain

from stallverk.documents import BadValue, DocumentError, Place, Problems, Text, parse_duration

from .expressions import And, Expr, Or, contacts_of, substitute
from .parser import FORMULA, Formula
from .scope import Scope, TextArgument

MOST_CONTACTS = 5_000_000
MOST_CONTACTS_IN_CIRCUIT = 50_000
MOST_DEPTH = 160


class Expander:
    """Expands formulas, and holds the limits on their size."""

    def __init__(self, problems: Problems) -> None:
        self._problems = problems
        self._uses: list[tuple[Formula, Scope, str]] = []
        self._contacts = 0

    def circuit(self, formula: Formula, scope: Scope, owner: str) -> Expr:
        """Expand a formula in a scope. `owner` finishes the sentence "unknown contact 'X' in ..."."""
        expr, size, _ = self._expand(formula, scope, owner)
        self._contacts += size
        if self._contacts > MOST_CONTACTS:
            raise _too_large(formula.text.place, f"the circuits expand past {MOST_CONTACTS:,} contacts")
        return expr

    def _expand(self, formula: Formula, scope: Scope, owner: str) -> tuple[Expr, int, int]:
        self._uses.append((formula, scope, owner))
        size, depth = len(formula.contacts), 0
        if not scope.prefix:
            return formula.expr, size, _depth(formula.expr)
        for name in formula.contacts:
            if name in scope.arguments:
                _, inner_size, inner_depth = self._argument(name, scope, formula, owner)
                size, depth = size + inner_size, max(depth, inner_depth)
        if size > MOST_CONTACTS_IN_CIRCUIT:
            raise _too_large(
                formula.text.place, f"{owner} expands past {MOST_CONTACTS_IN_CIRCUIT:,} contacts"
            )
        if depth and (depth := depth + _depth(formula.expr)) > MOST_DEPTH:
            raise _too_large(formula.text.place, f"{owner} expands past {MOST_DEPTH} levels of brackets")
        expanded = scope.expanded
        expr = substitute(formula.expr, lambda n: expanded[n][0] if n in expanded else scope.contact(n))
        return expr, size, depth or _depth(formula.expr)

    def _argument(self, name: str, scope: Scope, user: Formula, owner: str) -> tuple[Expr, int, int]:
        if name not in scope.expanded:
            argument = scope.arguments[name]
            result: tuple[Expr, int, int] = False, 0, 0
            if isinstance(argument, TextArgument):
                if formula := FORMULA.read(argument.text, self._problems):
                    result = self._expand(formula, argument.scope, f"the parameter {name} of {scope.prefix}")
            elif isinstance(argument, bool) or not isinstance(argument, int):
                result = argument, sum(1 for _ in contacts_of(argument)), _depth(argument)
            else:
                self._problems.error(
                    user.place_of(name), f"'{name}' is a duration, not a contact, in {owner}"
                )
            scope.expanded[name] = result
        return scope.expanded[name]

    def duration(self, text: Text | None, scope: Scope) -> int:
        if text is None:
            return 0
        argument = scope.arguments.get(text)
        if isinstance(argument, TextArgument):
            return self.duration(argument.text, argument.scope)
        if type(argument) is int:
            return argument
        try:
            return parse_duration(text)
        except BadValue as error:
            self._problems.error(text.place, error.message, error.hint)
            return 0

    def report_unknown(self, known: Collection[str], ignored: tuple[str, ...]) -> None:
        """Report each contact that is used and not known, except those under an `ignored` prefix."""
        reported: set[tuple[Place, str]] = set()
        for formula, scope, owner in self._uses:
            for name in formula.contacts:
                if name in scope.arguments or (contact := scope.contact(name)) in known:
                    continue
                if contact.startswith(ignored) or (formula.text.place, name) in reported:
                    continue
                reported.add((formula.text.place, name))
                place = formula.place_of(name)
                if f"{contact}+" in known and f"{contact}-" in known:
                    hint = f"a three-position relay has the contacts {name}+ and {name}-"
                    self._problems.error(place, f"unknown contact '{contact}' in {owner}", hint)
                else:
                    nearby = known if contact != name else chain(scope.own, scope.arguments, known)
                    self._problems.unknown(place, "contact", contact, nearby, f"in {owner}")


def _depth(expr: Expr) -> int:
    if isinstance(expr, str | bool):
        return 0
    return 1 + (max(map(_depth, expr.terms)) if isinstance(expr, And | Or) else _depth(expr.term))


def _too_large(place: Place, what: str) -> DocumentError:
    return DocumentError.at(place, f"{what}, which is the limit", "give the repeated part a relay of its own")
