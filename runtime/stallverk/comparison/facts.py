"""Facts about named things, and the differences between two sets of them.

Everything that is compared is first put in this one form, in words, and without what does not matter.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from stallverk.circuits import And, Expr, Not, Or, Previous, render

#: A value, or a set of values whose order does not matter.
Fact = str | frozenset[str]
#: By a thing's noun and name, its facts by their labels. An empty fact is the same as none.
Facts = dict[tuple[str, str], dict[str, Fact]]


class FactChange(NamedTuple):
    """A thing that is added, removed or changed. `details` has a sentence for each label concerned."""

    verb: str
    noun: str
    name: str
    details: Mapping[str, str]

    @property
    def subject(self) -> str:
        return f"{self.noun} {self.name}".strip()


def differences(old: Facts, new: Facts) -> list[FactChange]:
    return list(_differences(old, new))


def _differences(old: Facts, new: Facts) -> Iterator[FactChange]:
    for key in {**new, **old}:
        if key not in old or key not in new:
            facts = new[key] if key in new else old[key]
            details = {label: f"{label}: {_said(fact)}" for label, fact in facts.items() if fact}
            yield FactChange("added" if key in new else "removed", *key, details)
        elif old[key] != new[key]:
            pairs = {
                label: (old[key].get(label, ""), new[key].get(label, "")) for label in new[key] | old[key]
            }
            details = {
                label: f"{label}: {_change(a, b)}"
                for label, (a, b) in pairs.items()
                if (a or "") != (b or "")
            }
            if details:
                yield FactChange("changed", *key, details)


def _said(fact: Fact) -> str:
    return (fact if isinstance(fact, str) else ", ".join(sorted(fact))) or "none"


def _change(old: Fact, new: Fact) -> str:
    if {old, new} == {"", "yes"}:
        return f"{old or 'no'} -> {new or 'no'}"
    if isinstance(old, str) or isinstance(new, str):
        return f"{_said(old)} -> {_said(new)}"
    parts = (("no longer", old - new), ("now also" if old else "now", new - old))
    return "; ".join(f"{words} {_said(items)}" for words, items in parts if items)


def circuit_text(expr: Expr) -> str:
    """A circuit as text that does not depend on the order of its contacts."""
    return render(_sorted(expr))


def _sorted(expr: Expr) -> Expr:
    if isinstance(expr, And | Or):
        return type(expr)(tuple(sorted(set(map(_sorted, expr.terms)), key=render)))
    return type(expr)(_sorted(expr.term)) if isinstance(expr, Not | Previous) else expr


def yes(value: object) -> str:
    return "yes" if value else ""
