"""A group that replaces a standard one either lacks a contact that is reported, or works everywhere."""

import re
from functools import cache

import pytest

import stallverk
from stallverk.signalling import ELEMENT_KINDS
from stallverk.signalling.kinds import groups_of
from stallverk.signalling.replacements import required_contacts
from support import ROOT
from support.replacements import (
    EVERY_ELEMENT,
    STATIONS,
    names_in,
    renamed,
    use_everywhere,
    with_group,
    written_groups,
)


@pytest.fixture(scope="module")
def station_with(tmp_path_factory):
    """The text of the first station that uses a standard group."""

    @cache
    def places(text):
        (path := tmp_path_factory.mktemp("plain") / "station.yaml").write_text(text, encoding="utf-8")
        station = stallverk.load(path)
        networks = station.network, station.equipment.network
        return {e.place for n in networks for e in (*n.relays, *n.inputs.values(), *n.switches.values())}

    def station_with(name):
        group = stallverk.signalling.standard_groups()[name]
        own = {local.place for local in (*group.relays, *group.inputs, *group.switches)}
        return next(text for text in STATIONS if own & places(text))

    return station_with


@pytest.mark.parametrize("group", written_groups())
def test_a_renamed_contact_is_an_error_at_its_group_or_harms_nothing(load, station_with, tmp_path, group):
    load(with_group(station_with(group), group, written_groups()[group])[0])
    for name in names_in(group):
        text, line = with_group(station_with(group), group, renamed(group, name))
        try:
            station = load(text)
        except stallverk.DocumentError as error:
            own = [p.message for p in error.problems if p.place.line == line]
            expected = rf"the group {group} lacks the contact '{re.escape(name)}(\.valid|[+-])?'"
            assert any(re.fullmatch(expected, message) for message in own), str(error)  # noqa: PT017
            continue
        use_everywhere(station)
        if blocks := list(station.plan.line_blocks):
            joins = f"{{A.{blocks[-1]}: B.{blocks[0]}}}"
            line = f"format: 1\nline: {{stations: {{A: station.yaml, B: station.yaml}}, joins: {joins}}}\n"
            (tmp_path / "line.yaml").write_text(line, encoding="utf-8")
            use_everywhere(stallverk.load(tmp_path / "line.yaml"))


def test_a_contact_that_only_the_panels_read_is_reported_once_for_all_routes(errors):
    text, line = with_group(EVERY_ELEMENT, "route-prove", renamed("route-prove", "flank_protected"))
    message = "the group route-prove lacks the contact 'flank_protected'"
    hint = "it replaces a standard group, and A-B.flank_protected is used outside it"
    assert errors(text) == [(line, 3, message, hint)]


def test_a_contact_may_come_from_somewhere_else(load):
    text, _ = with_group(EVERY_ELEMENT, "level-crossing", renamed("level-crossing", "at_site"))
    use_everywhere(load(text + "relays: {V.at_site: V.renamed}\n"))


def test_what_only_a_command_needs_may_go_with_its_button(load):
    group = {"inputs": ["down"], "switches": ["raise_permit"], "outputs": ["open"], "parameters": ["called"]}
    group["relays"] = {"open": "not called", "secured": "down and not open", "at_site": False}
    use_everywhere(load(with_group(EVERY_ELEMENT, "level-crossing", group)[0]))


@pytest.mark.parametrize("kind", ELEMENT_KINDS, ids=lambda kind: type(kind).__name__)
def test_the_standard_groups_have_every_listed_contact(kind):
    declared = {name for group in groups_of(kind) for name in names_in(group)}
    assert {contact.name for contacts in kind.contacts for contact in contacts.listed()} <= declared


def test_the_manual_lists_what_each_group_must_keep():
    manual = (ROOT / "docs/signalling.md").read_text(encoding="utf-8").partition("## Replacing a group")[2]
    rows = re.findall(r"^\| `([\w-]+)` \| (.*) \|$", manual, re.MULTILINE)
    kept = {
        group: required_contacts(kind).intersection(names_in(group))
        for kind in ELEMENT_KINDS
        for group in groups_of(kind)
        if not group.startswith("field-")
    }
    listed = {group: set(re.findall(r"`(.*?)`", names)) for group, names in rows}
    assert listed == {group: names for group, names in kept.items() if names}


@pytest.mark.parametrize(
    "file", sorted((ROOT / "tests/released/3846c7b/groups").iterdir()), ids=lambda p: p.stem
)
def test_a_station_that_has_copied_the_first_releases_groups_still_loads_and_works(load, file):
    station = load(f"{EVERY_ELEMENT}include: [{file}]\n")
    use_everywhere(station)
    sim = stallverk.Simulation(station, field=True, warm=True)
    sim.advance(3)
    sim.press("A-B.set")
    sim.advance(10)
    assert sim["A.proceed"]


def test_a_station_keeps_a_name_that_the_standard_groups_have_taken_since(load):
    own = "buttons: [A-B.release]\nrelays: {P.trailed: {coil: A-B.release, lamp: red}}\n"
    station = load(EVERY_ELEMENT + own)
    assert "the layout has a P.trailed too, which is called P.trailed.standard here" in str(station.warnings)
    use_everywhere(station)
    sim = stallverk.Simulation(station, field=True, warm=True)
    sim.advance(3)
    sim["A-B.release"] = True
    sim.press("A-B.set")
    sim.advance(10)
    assert (sim["P.trailed"], sim["A.proceed"]) == (True, True)
    sim["P.at_plus"], sim["P.at_minus"] = False, True
    sim.press("A-B.release.standard")
    assert (sim["P.trailed.standard"], sim["A-B.releasing"]) == (True, True)
