"""asyncua's private names: only the package `opcua` uses them, and the installed version has them all."""

import ast
import inspect
import pkgutil
import re
from importlib.metadata import version
from pathlib import Path

import asyncua
import pytest

from support import ROOT

SOURCE = ROOT / "runtime" / "stallverk"
#: What is used or overridden, by its owner under `asyncua`.
PRIVATE = {
    "ua.uaerrors._base": "UaError UaStatusCodeError",
    "client.client:Client": """_activate_with_credentials _policy_ids _server_nonce _start_renew_loop
        _try_resume_persisted_session""",
    "server.address_space:AddressSpace": "_nodes",
    "server.server:Server": "_policies _setup_server_nodes",
}
OWNED = [(owner, name) for owner, names in PRIVATE.items() for name in names.split()]


@pytest.mark.parametrize(("owner", "name"), OWNED)
def test_asyncua_still_has_each_private_name_that_we_use(owner, name):
    moved = f"asyncua {version('asyncua')} has moved or renamed {owner}.{name}; mend stallverk.opcua"
    try:
        found = pkgutil.resolve_name(f"asyncua.{owner}")
    except (ImportError, AttributeError):
        pytest.fail(moved)
    assert hasattr(found, name) or re.search(rf"self\.{name}\b[^=\n]* = ", inspect.getsource(found)), moved


def private_names(path):
    """Those that a module uses without defining them, or defines in place of asyncua's."""
    text = path.read_text(encoding="utf-8")
    if "asyncua" not in text:
        return set()
    names = set(re.findall(r"asyncua[\w.]*\.(_\w+)", text))
    for node in ast.walk(tree := ast.parse(text)):
        if isinstance(node, ast.Attribute) and ast.unparse(node.value) not in ("self", "cls"):
            names.add(node.attr)
    for owner in (node for node in ast.walk(tree) if isinstance(node, ast.ClassDef)):
        for base in (BASES[name] for name in map(ast.unparse, owner.bases) if name in BASES):
            names |= set(re.findall(r"\b_\w+", ast.unparse(owner))) & base
    return {name for name in names if name in THEIRS or name == "_base"}


def _of_asyncua():
    """For each of its classes, the private names that it defines."""
    classes = {}
    for folder in ("client", "server"):
        for path in (Path(asyncua.__file__).parent / folder).glob("*.py"):
            text = path.read_text(encoding="utf-8")
            for name, body in re.findall(r"^class (\w+)(.*?)(?=^class |\Z)", text, re.M | re.S):
                classes[name] = set(re.findall(r"(?:self\.|def )(_[a-z]\w*)", body))
    return classes


BASES = _of_asyncua()
THEIRS = set().union(*BASES.values())


def test_only_the_opcua_package_uses_them_and_the_list_above_is_whole():
    used = {path: names for path in SOURCE.rglob("*.py") if (names := private_names(path))}
    assert {path.parent for path in used} == {SOURCE / "opcua"}
    assert set().union(*used.values()) == {name for _, name in OWNED if name[0] == "_"} | {"_base"}
