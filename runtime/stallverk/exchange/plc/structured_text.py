"""A PLC program as IEC 61131-3 Structured Text, in what its second and third editions share."""

from __future__ import annotations

import re
from collections.abc import Iterator
from textwrap import wrap

from stallverk.circuits import And, Expr, Not, Or

from .feeds import with_short_feeds
from .program import (
    CONFIGURATION,
    INSTANCE,
    PROGRAM,
    RESOURCE,
    TASK,
    PlcProgram,
    PlcRung,
    PlcVariable,
    one_line,
    time_literal,
)

_WIDTH = 110
# Between the two characters of anything that opens or closes a comment, in any dialect.
_INSIDE_DELIMITER = re.compile(r"(?<=[(/])(?=\*)|(?<=\*)(?=[)/])")


def structured_text(program: PlcProgram) -> str:
    program = with_short_feeds(program)
    lines = [*map(_comment, program.heading), "", f"PROGRAM {PROGRAM}"]
    for block in program.blocks():
        lines += [f"  {block[0].section}{' RETAIN' * block[0].retained}", *map(_declaration, block)]
        lines.append("  END_VAR")
    for rung in program.rungs:
        lines += _statements(rung)
    lines += [
        "END_PROGRAM",
        "",
        f"CONFIGURATION {CONFIGURATION}",
        f"  RESOURCE {RESOURCE} ON PLC",
        f"    TASK {TASK}(INTERVAL := {time_literal(program.scan)}, PRIORITY := 0);",
        f"    PROGRAM {INSTANCE} WITH {TASK} : {PROGRAM};",
        "  END_RESOURCE",
        "END_CONFIGURATION",
    ]
    return "\n".join(lines) + "\n"


def _declaration(variable: PlcVariable) -> str:
    address = f" AT {variable.address}" if variable.address else ""
    comment = f" {_comment(variable.comment)}" if variable.comment else ""
    return f"    {variable.identifier}{address} : {variable.type}{' := TRUE' * variable.initial};{comment}"


def _statements(rung: PlcRung) -> Iterator[str]:
    if rung.comment:
        yield from ("", f"  {_comment(rung.comment)}")
    value = _expression(rung.feed)
    if rung.timer:
        yield from _wrapped(f"{rung.timer}(IN := {value}, PT := {time_literal(rung.delay)});")
        value = f"{rung.timer}.Q"
    yield from _wrapped(f"{rung.coil} := {value};")


def _wrapped(statement: str) -> list[str]:
    return wrap(statement, _WIDTH, initial_indent="  ", subsequent_indent=" " * 6, break_long_words=False)


def _expression(expr: Expr) -> str:
    if isinstance(expr, And | Or):
        terms = (f"({_expression(t)})" if isinstance(t, And | Or) else _expression(t) for t in expr.terms)
        return (" AND " if isinstance(expr, And) else " OR ").join(terms)
    if isinstance(expr, Not):
        return f"NOT {expr.term}"
    return str(expr).upper() if isinstance(expr, bool) else str(expr)


def _comment(text: str) -> str:
    return f"(* {_INSIDE_DELIMITER.sub(' ', one_line(text))} *)"
