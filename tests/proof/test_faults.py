"""The proof finds faults in the relay groups and in the control table."""

from dataclasses import replace

import pytest

import stallverk
from stallverk.layout import derive_routes
from stallverk.station import loader
from support.mutants import YARD, Mutant, judge, mutants, mutated
from support.proving import failure, prove, unproved

# Whether these are safe rests on races of several delays with a dip, which the proof does not decide in
# minutes. Those that matter are tried below, together with the contact that stands in for them.
UNDECIDED = {
    ("route-prove/wanted", "section/clear"),
    ("route-passage/passed", "route-passage/reached"),
    ("route-cancel/watching", "route-cleared/cleared"),
    ("route-overlap/overlap", "section/clear"),
}
SAMPLE = [
    mutant
    for number, mutant in enumerate(mutants())
    if (mutant.change == "removed" or number % 10 == 1) and mutant[:2] not in UNDECIDED
]


@pytest.fixture(scope="module")
def yard():
    return stallverk.load(YARD)


@pytest.mark.parametrize("mutant", SAMPLE, ids=str)
def test_a_faulty_contact_is_caught_or_listed_as_redundant(yard, mutant):
    faulty = mutated(yard, mutant)
    report = judge(faulty)
    assert report.verdict == ("proved" if mutant.excuse else "violated")
    assert all(failure(faulty, result) for result in report.having("violated"))


def test_two_contacts_that_excuse_each_other_cannot_both_go(yard):
    faulty = yard
    for relay in ("route-prove/safe", "route-prove/wanted"):
        faulty = mutated(faulty, Mutant(relay, "section/clear", "removed"))
    report = prove(faulty, "signal E shows proceed only over clear track", "no collision in section West")
    assert [result.verdict for result in report.results.values()] == ["violated"] * 2
    for result in report.results.values():
        assert ".proceed" in failure(faulty, result)
        assert failure(yard, result) is None


def test_an_overlap_needs_one_of_its_two_signs_that_the_train_has_left(yard):
    faulty = yard
    for contact in ("route-overlap/run_through", "section/clear"):
        faulty = mutated(faulty, Mutant("route-overlap/overlap", contact, "removed"))
    assert prove(faulty, "signalled at A keeps its overlap").verdict == "violated"


@pytest.mark.parametrize(
    ("relay", "contact"),
    [("route-lock/locked", "route-passage/passed"), ("route-passage/passed", "route-passage/reached")],
)
def test_a_release_needs_the_order_of_a_passage_or_the_sign_that_it_was_a_train(yard, relay, contact):
    faulty = mutated(yard, Mutant(relay, contact, "removed"))
    faulty = mutated(faulty, Mutant("route-lock/locked", "route-first-section/real", "removed"))
    assert prove(faulty, "trains", first=True).verdict == "violated"


def test_the_train_model_alone_sees_a_route_released_ahead_of_its_train(yard):
    faulty = mutated(yard, Mutant("route-cancel/prompt", "route-cleared/cleared", "removed"))
    names = [
        "point 1 never moves under or ahead of a train",
        "no train runs through point 1",
        "collision in section T1",
    ]
    assert [result.verdict for result in prove(faulty, *names).results.values()] == ["violated"] * 3
    assert unproved(prove(faulty, "signal A shows")) == {}


def test_a_manual_release_that_is_quicker_than_the_rule_stops_no_train(yard):
    relays = [
        replace(r, pick_delay=r.pick_delay // 2) if r.name == "E-West.a.expired" else r
        for r in yard.network.relays
    ]
    faulty = replace(yard, network=replace(yard.network, relays=tuple(relays)))
    assert prove(faulty, "point 1 never moves").verdict == "violated"


def without(kind):
    return lambda route: replace(route, flank=tuple(p for p in route.flank if p.kind != kind))


def short_overlap(route):
    return replace(route, overlap=replace(route.overlap, ways=tuple(way[:1] for way in route.overlap.ways)))


def wrong_flank(route):
    return replace(route, flank=tuple(replace(p, state="plus") if p.name == "5" else p for p in route.flank))


def wrong_position(route):
    return replace(route, path=(route.path[0]._replace(position="minus"), *route.path[1:]))


@pytest.mark.parametrize(
    ("name", "fault", "broken"),
    [
        (
            "E-West.a",
            lambda route: replace(route, path=route.path[:-1]),
            "E shows proceed only over clear track",
        ),
        (
            "E-West.a",
            lambda route: replace(route, path=route.path[1:], flank=()),
            "E shows proceed only over detected",
        ),
        ("E-West.a", wrong_position, "E shows proceed only over detected"),
        ("A-C", lambda route: replace(route, overlap=None), "A shows proceed only with its overlap"),
        ("A-C", short_overlap, "A shows proceed only with its overlap"),
        ("C-East.b", without("point"), "C shows proceed only with its flanks"),
        ("C-East.b", wrong_flank, "C shows proceed only with its flanks"),
        ("E-West.a", without("signal"), "E shows proceed only with its flanks"),
    ],
)
def test_a_wrong_control_table_is_caught(monkeypatch, name, fault, broken):
    def derive(layout, problems):
        return tuple(
            fault(route) if route.name == name else route for route in derive_routes(layout, problems)
        )

    monkeypatch.setattr(loader, "derive_routes", derive)
    faulty = stallverk.load(YARD)
    (result,) = prove(faulty, broken).results.values()
    assert result.verdict == "violated"
    assert failure(faulty, result)
