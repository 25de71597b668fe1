"""Rules for the source as a whole."""

import ast
import graphlib
from collections import defaultdict

import grimp

from support import ROOT

SOURCE = ROOT / "runtime" / "stallverk"


def test_no_modules_import_each_other_in_a_circle():
    """Imports inside functions, and those for types alone, count too."""
    graph = grimp.build_graph("stallverk", cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    assert len(list(graphlib.TopologicalSorter(imports).static_order())) == len(imports)


def test_no_class_name_is_used_twice():
    files = defaultdict(list)
    for path in SOURCE.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ClassDef):
                files[node.name.lstrip("_")].append(str(path.relative_to(SOURCE)))
    assert {name: found for name, found in files.items() if len(found) > 1} == {}
