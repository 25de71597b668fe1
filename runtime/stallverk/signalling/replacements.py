"""Check that a user's version of a standard group still has the contacts that others use."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence

from stallverk.circuits import Network, contacts_of, valid
from stallverk.circuits.scope import own_names
from stallverk.documents import Problems, Text
from stallverk.layout import Layout, Route

from .kind import ElementKind
from .kinds import ELEMENT_KINDS, groups_of, layout_commands


def required_contacts(kind: ElementKind) -> set[str]:
    """The names that a group of this kind must keep, if the standard one has them."""
    listed = [contact for contacts in kind.contacts for contact in contacts.listed() if not contact.optional]
    return {*(c.name for c in listed), *(valid(c.name) for c in listed if c.output)}


def check_replacements(
    own_groups: Collection[Text],
    wired: Iterable[tuple[str, str]],
    networks: tuple[Network, Network],
    layout: Layout | None,
    routes: Sequence[Route],
    problems: Problems,
) -> None:
    """Report each contact that is gone, and that its element's list, a circuit or a panel needs.

    `wired` has each instance's group and prefix, and `networks` are the station's and its field's. It is the
    network that must have the contact, so a user may move a relay from one group to another.
    """
    kinds = {name: kind for kind in ELEMENT_KINDS for name in groups_of(kind)}
    replaced = [name for name in own_groups if name in kinds]
    if not replaced:
        return
    existing, read = networks[0].numbers, _contacts_read(networks, layout, routes)
    prefixes: dict[str, list[str]] = {}
    for group, prefix in wired:
        prefixes.setdefault(group, []).append(prefix)
    for group in replaced:
        kind, lacking = kinds[group], set[str]()
        required = required_contacts(kind)
        for name in sorted(name.removeprefix("self.") for name in own_names(groups_of(kind)[group])[0]):
            gone = (
                full for prefix in prefixes.get(group, ()) if (full := f"{prefix}.{name}") not in existing
            )
            needed = next((contact for contact in gone if name in required or contact in read), "")
            # The `.valid` contact of one that is already reported is no further error.
            if needed and name not in map(valid, lacking):
                lacking.add(name)
                hint = f"it replaces a standard group, and {needed} is used outside it"
                problems.error(group.place, f"the group {group} lacks the contact '{name}'", hint)


def _contacts_read(networks: Sequence[Network], layout: Layout | None, routes: Sequence[Route]) -> set[str]:
    relays = (relay for network in networks for relay in network.relays)
    read = {c for relay in relays for feed in (*relay.feeds, relay.because) for c in contacts_of(feed)}
    read.update(networks[0].outputs)
    if layout:
        read.update(c for kind in ELEMENT_KINDS for i in kind.indications(layout, routes) for c in i.contacts)
        read.update(c for command in layout_commands(layout, routes, networks[0]) for c in command.contacts)
    return read
