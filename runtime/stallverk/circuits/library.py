"""Collect the relay groups of a file and of the files that it includes."""

from __future__ import annotations

from pathlib import Path

from stallverk.documents import (
    DocumentError,
    Node,
    Place,
    Problems,
    Text,
    beside,
    bundled,
    bundled_names,
    parse_yaml,
    read_source,
)
from stallverk.documents.shapes import RecordOf

from .expander import MOST_CONTACTS
from .syntax import Group, GroupFile

_BUNDLED = "stations/groups"
GROUP_FILE = RecordOf(GroupFile)


def read_circuits(path: Path, problems: Problems) -> Node:
    """The tree of a file that holds circuits. Counting their words is far quicker than parsing them."""
    source = read_source(path)
    if sum(map(source.text.lower().count, (" and ", " or "))) > MOST_CONTACTS:
        raise DocumentError.at(Place(source), f"there are more contacts than the limit of {MOST_CONTACTS:,}")
    return parse_yaml(source, problems)


def read_group_file(path: Path, problems: Problems) -> GroupFile | None:
    try:
        return GROUP_FILE.read(read_circuits(path, problems), problems)
    except DocumentError as error:
        problems.add(*error.problems)
        return None


def collect_groups(first: GroupFile, path: Path, problems: Problems) -> dict[Text, Group]:
    """The groups of a file and of all that it includes. Each file is read once."""
    groups: dict[Text, Group] = {}
    names: dict[str, Text] = {}
    seen = {path.resolve()}
    waiting = [(first, path)]
    for file, where in waiting:
        for name, group in file.groups.items():
            if name in names:
                problems.error(name.place, f"duplicate group '{name}'", f"it is also at {names[name].place}")
            names.setdefault(name, name)
            groups.setdefault(name, group)
        for include in file.include:
            found = _locate(include, where.parent, problems)
            if found and found.resolve() not in seen:
                seen.add(found.resolve())
                if included := read_group_file(found, problems):
                    waiting.append((included, found))
    return groups


def _locate(include: Text, folder: Path, problems: Problems) -> Path | None:
    if found := beside(folder, include):
        return found
    names = bundled_names(_BUNDLED)
    if include in names:
        return bundled(_BUNDLED) / f"{include}.yaml"
    nearby = [path.name for path in folder.glob("*.yaml")]
    hint = problems.suggestion(include, [*names, *nearby])
    problems.error(include.place, f"no file '{include}' to include", hint)
    return None
