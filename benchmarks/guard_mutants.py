"""Take each guard out of the field and executor code with mutmut, and list those that no test misses.

    python benchmarks/guard_mutants.py FOLDER [MUTANT PATTERN]...

FOLDER is for scratch, and keeps the results between runs. A guard is the condition of an `if`, a term of
an `and` or an `or`, or a statement that is a call. mutmut's own changes of numbers and texts are left out.
"""

from __future__ import annotations

import os
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path

import libcst as cst
from mutmut.mutation import mutators

ROOT = Path(__file__).resolve().parents[1]
GUARDED = [
    *(
        f"executor/{name}"
        for name in ("controls", "cycle", "forces", "image", "inputs", "outputs", "wired_controls")
    ),
    *(f"field/{name}" for name in ("driver", "freshness", "heartbeat", "read_back", "link/driver")),
    *(
        f"field/modbus/{name}"
        for name in ("blocks", "bus", "driver", "framing", "listener", "schedule", "watchdog")
    ),
    *(f"field/opcua/{name}" for name in ("batches", "driver", "nodes", "session")),
    "field/modbus_server/driver",
]
# mutmut sees only what runs in the test's own process.
TESTS = [
    *(
        f"executor/test_{name}"
        for name in ("controls", "inputs", "outputs", "publisher", "retained", "wired_controls")
    ),
    *(
        f"field/test_{name}"
        for name in (
            "blocks",
            "bus",
            "framing",
            "guards",
            "life_signs",
            "modbus_guards",
            "modbus_server",
            "opcua_session",
            "opcua_guards",
            "link_guards",
        )
    ),
]


def never(node: cst.If) -> Iterator[cst.If]:
    if not any(isinstance(part, cst.NamedExpr) for part in _parts(node.test)):
        yield node.with_changes(test=cst.Name("False"))


def one_term(node: cst.BooleanOperation) -> Iterator[cst.BaseExpression]:
    for kept, lost in ((node.left, node.right), (node.right, node.left)):
        if not any(isinstance(part, cst.NamedExpr) for part in _parts(lost)):
            yield kept.with_changes(lpar=[cst.LeftParen()], rpar=[cst.RightParen()])


def no_call(node: cst.Expr) -> Iterator[cst.Pass]:
    if isinstance(node.value, cst.Call | cst.Await):
        yield cst.Pass()


def _parts(node: cst.CSTNode) -> Iterator[cst.CSTNode]:
    yield node
    for child in node.children:
        yield from _parts(child)


def main() -> None:
    folder = Path(sys.argv[1])
    for name, to in (
        ("runtime", "src"),
        ("tests", "tests"),
        ("stations", "stations"),
        ("io_maps", "io_maps"),
    ):
        ignored = shutil.ignore_patterns("__pycache__", "node_modules")
        shutil.copytree(ROOT / name, folder / to, ignore=ignored, dirs_exist_ok=True)
    (folder / "pyproject.toml").write_text(
        f"""{(ROOT / "pyproject.toml").read_text()}
[tool.mutmut]
source_paths = ["src"]
only_mutate = {[f"src/stallverk/{name}.py" for name in GUARDED]}
also_copy = ["stations", "io_maps"]
pytest_add_cli_args_test_selection = {[f"tests/{name}.py" for name in TESTS]}
timeout_multiplier = 3.0
timeout_constant = 3.0
"""
    )
    os.chdir(folder)
    os.environ |= {"STALLVERK_PATIENCE": "8", "STALLVERK_SEEDS": "3"}
    mutators.mutation_operators[:] = [
        (cst.If, "keyword", never),
        (cst.BooleanOperation, "keyword", one_term),
        (cst.Expr, "keyword", no_call),
    ]
    from mutmut.__main__ import cli

    cli(["run", *sys.argv[2:]], standalone_mode=False)
    cli(["results"], standalone_mode=False)


if __name__ == "__main__":
    main()
