"""How large each relay group grows, reckoned before anything is expanded.

A few lines can ask for billions of relays, so the limits are held against these figures.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from stallverk.documents import Problems, Text

from .parser import Formula, words_of
from .syntax import Circuits, Group, RelaySpec

MOST_GROUP_NESTING = 20

# Every instance has its own copy of a description. This many characters count as one entry.
_TEXT_IN_ENTRY = 500


@dataclass
class Size:
    """The size of an expanded group.

    `entries` are names of any kind. `uses` says how often the circuit of each parameter is copied.
    """

    entries: int = 0
    contacts: int = 0
    depth: int = 0
    uses: Counter[str] = field(default_factory=Counter)

    def add_instance(
        self, spec: RelaySpec, group: Group, inner: Size, parameters: Mapping[Text, object]
    ) -> None:
        self.entries += inner.entries
        self.contacts += inner.contacts
        self.depth = max(self.depth, inner.depth)
        for name, copies in inner.uses.items():
            given = spec.with_.get(Text(name))
            for word in words_of(given or group.parameters[Text(name)].default or ""):
                if given and word in parameters:
                    self.uses[word] += copies
                else:
                    self.contacts += copies


def measure_groups(groups: Mapping[str, Group], problems: Problems) -> dict[str, Size]:
    """The size of each group. Groups that cannot be expanded are reported and left out."""
    sizes: dict[str, Size | None] = {}
    too_deep = f"groups are nested deeper than the limit of {MOST_GROUP_NESTING}"

    def measure(name: str, path: tuple[str, ...]) -> Size | None:
        if name not in sizes:
            group = groups[name]
            size, is_sound = _own_size(group), True
            for spec in group.relays.values():
                if spec.group and (inner := follow(spec.group, (*path, name))):
                    size.add_instance(spec, groups[spec.group], inner, group.parameters)
                elif spec.group:
                    is_sound = False
            size.depth += 1
            sizes[name] = size if is_sound else None
        return sizes[name]

    def follow(use: Text, path: tuple[str, ...]) -> Size | None:
        if use not in groups:
            problems.unknown(use.place, "group", use, groups)
        elif use in path:
            cycle = " -> ".join([*path[path.index(use) :], use])
            problems.error(use.place, f"recursive group '{use}': {cycle}", "a group cannot contain itself")
        elif len(path) >= MOST_GROUP_NESTING or (
            (size := measure(use, path)) and size.depth >= MOST_GROUP_NESTING
        ):
            problems.error(use.place, too_deep)
        else:
            return size
        return None

    return {name: size for name in groups if (size := measure(name, ()))}


def _own_size(group: Group) -> Size:
    kinds = (group.inputs, group.buttons, group.switches, group.outputs, group.relays)
    elements = [spec for specs in kinds for spec in specs.values()]
    claims = [*group.invariants, *group.assumptions]
    text = sum(len(spec.description) + len(spec.up) + len(spec.down) for spec in elements) + sum(
        map(len, claims)
    )
    size = Size(len(elements) + len(claims) + len(group.parameters) + text // _TEXT_IN_ENTRY)
    for formula in _formulas(group):
        size.uses.update(name for name in formula.contacts if name in group.parameters)
        size.contacts += len(formula.contacts)
    size.contacts -= size.uses.total()
    return size


def _formulas(circuits: Circuits) -> Iterator[Formula]:
    for spec in circuits.relays.values():
        yield from filter(None, (spec.coil, spec.pick, spec.drop, spec.plus, spec.minus, spec.because))
    yield from (*circuits.invariants.values(), *circuits.assumptions.values())
