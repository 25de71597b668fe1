"""Feeds in a form that a ladder can draw and that PLC tools can take."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from math import prod

from stallverk.circuits import And, Expr, Not, Or, all_of, any_of, contacts_of, negate

from .program import PlcProgram, PlcRung, PlcVariable

# Compilers recurse once for each contact in series, and Beremiz follows every path through a rung.
_MOST_CONTACTS = 32
_MOST_PATHS = 64
_ON = "runtime_on"

#: Gives a part of a feed a coil of its own, and returns the contact to put in its place.
_SetAside = Callable[[Expr], str]


def with_back_contacts(expr: Expr, is_front: bool = True) -> Expr:
    """The same feed with every `not` moved onto single contacts."""
    if isinstance(expr, Not):
        return with_back_contacts(expr.term, not is_front)
    if isinstance(expr, And | Or):
        join = all_of if isinstance(expr, And) == is_front else any_of
        return join([with_back_contacts(term, is_front) for term in expr.terms])
    return expr if is_front else negate(expr)


def with_short_feeds(program: PlcProgram) -> PlcProgram:
    return _reshaped(program, _within_limits)


def with_ladder_feeds(program: PlcProgram) -> PlcProgram:
    """The same program with short feeds, no open circuit, and only branches that Beremiz can compile.

    Its generator fails on a branch inside a branch, and on a lone contact beside a longer branch where both
    start at the rail. A contact that is always closed takes those off the rail.
    """

    def reshape(expr: Expr, set_aside: _SetAside) -> Expr:
        expr = _within_limits(_without_inner_branches(expr, set_aside), set_aside)
        first = expr.terms[0] if isinstance(expr, And) else expr
        if isinstance(first, Or) and len({isinstance(term, And) for term in first.terms}) > 1:
            return all_of([_ON, expr])
        return Not(_ON) if expr is False else expr

    variables = (*program.variables, PlcVariable(_ON, "Always true"))
    return _reshaped(
        replace(program, variables=variables, rungs=(PlcRung(_ON, True), *program.rungs)), reshape
    )


def _reshaped(program: PlcProgram, reshape: Callable[[Expr, _SetAside], Expr]) -> PlcProgram:
    variables, rungs = list(program.variables), list[PlcRung]()
    for rung in program.rungs:
        parts = _split(rung, reshape)
        variables += [PlcVariable(part.coil) for part in parts[:-1]]
        rungs += parts
    return replace(program, variables=tuple(variables), rungs=tuple(rungs))


def _split(rung: PlcRung, reshape: Callable[[Expr, _SetAside], Expr]) -> list[PlcRung]:
    """The rung, after those of its parts. Nothing that it reads moves in between."""
    rungs: list[PlcRung] = []

    def set_aside(part: Expr) -> str:
        feed = reshape(part, set_aside)
        rungs.append(PlcRung(f"part{len(rungs) + 1}_{rung.coil}", feed))
        return rungs[-1].coil

    rungs.append(replace(rung, feed=reshape(rung.feed, set_aside), comment=""))
    return [replace(rungs[0], comment=rung.comment), *rungs[1:]]


def _without_inner_branches(expr: Expr, set_aside: _SetAside, is_in_branch: bool = False) -> Expr:
    if isinstance(expr, And):
        return all_of([_without_inner_branches(term, set_aside, is_in_branch) for term in expr.terms])
    if not isinstance(expr, Or):
        return expr
    if is_in_branch:
        return set_aside(expr)
    return any_of([_without_inner_branches(term, set_aside, True) for term in expr.terms])


def _within_limits(expr: Expr, set_aside: _SetAside) -> Expr:
    if not isinstance(expr, And | Or) or _fits(expr):
        return expr
    join = all_of if isinstance(expr, And) else any_of
    parts: list[Expr] = []
    for term in expr.terms:
        if parts and _fits(joined := join([parts[-1], term])):
            parts[-1] = joined
        else:
            parts.append(term)
    return _within_limits(join([set_aside(p) if isinstance(p, And | Or) else p for p in parts]), set_aside)


def _fits(expr: Expr) -> bool:
    return sum(1 for _ in contacts_of(expr)) <= _MOST_CONTACTS and _paths(expr) <= _MOST_PATHS


def _paths(expr: Expr) -> int:
    if isinstance(expr, And):
        return prod(map(_paths, expr.terms))
    return sum(map(_paths, expr.terms)) if isinstance(expr, Or) else 1
