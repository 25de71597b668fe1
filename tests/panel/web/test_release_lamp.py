"""A signal's lamp `release` says what `cancel` would do, and only awaited timers count down."""

import pytest

import stallverk
from stallverk.documents import bundled
from stallverk.panel.web.description import describe_station
from stallverk.panel.web.lamps import lamps
from support.bench import Bench
from support.degraded import HALT

LOOP = (bundled("stations") / "passing-loop.yaml").read_text(encoding="utf-8")


@pytest.fixture
def loop(load):
    def loop(rules=""):
        station = load(LOOP.replace("  rules:\n", f"  rules:\n    release_delay: 50ms\n{rules}"))
        bench = Bench(station, is_warm=True)
        bench.rest()
        bench.scan(20)
        shown = {lamp.path: lamp for lamp in lamps(station)}
        bench.lamp = lambda signal: (
            bench.scan(20) or shown[f"signal/{signal}/release"].value(bench.__getitem__)
        )
        return bench

    return loop


def test_a_stored_route_goes_with_one_that_no_train_is_using(loop):
    bench = loop()
    bench.press("A-E1.set")
    bench.press("A-E2.store")
    assert (bench.lamp("A"), bench["A-E2.stored"]) == ("timed", True)
    bench.press("A.cancel")
    assert (bench.lamp("A"), bench["A-E2.stored"]) == ("running", False)


def test_what_is_stored_goes_first_while_a_train_approaches_and_a_cleared_route_takes_its_time(loop):
    bench, said = loop(), []
    bench["West.clear"] = False
    for button in ("A-E1.set", "A-E2.store", "A.cancel", "A.cancel"):
        bench.press(button)
        said.append((bench.lamp("A"), bench["A.proceed"]))
    assert said == [("timed", True), ("stored", True), ("timed", True), ("running", False)]


def test_a_route_that_has_not_cleared_goes_at_once(loop):
    bench = loop()
    bench.press("A-E2.set")  # its points never arrive
    assert bench.lamp("A") == "now"
    bench.press("A.cancel")
    assert (bench.lamp("A"), bench["A-E2.busy"]) == ("", False)


def test_a_route_with_a_vehicle_in_it_is_not_promised(loop):
    bench = loop()
    bench.press("A-E1.set")
    bench["T101.clear"] = False
    assert bench.lamp("A") == "occupied"
    bench.press("A.cancel")
    bench.scan(5, jitter=600 * 10**9)
    assert bench["A-E1.1.locked"]


@pytest.mark.parametrize(("is_approached", "word"), [(False, "now"), (True, "timed")])
def test_approach_locking_is_prompt_only_if_no_train_can_have_seen_the_signal(loop, is_approached, word):
    bench = loop("    approach_locking: true\n")
    bench.press("E1-East.b.set")
    bench["1.clear"] = not is_approached
    assert (bench.lamp("E1"), bench["E1.proceed"]) == (word, True)
    bench.press("E1.cancel")
    bench.scan(5)
    assert bench["E1-East.b.busy"] == is_approached


def test_timers_that_only_supervise_get_no_countdown_however_long_they_are(load):
    slow = "release_delay: 9s\n    lamp_timeout: 9s\n    selection: true\n    unattended: true"
    text = HALT.replace("release_delay: 50ms", slow).replace(
        "A: {at: West.b", "A: {lamp_proving: true, at: West.b"
    )
    countdowns = describe_station(load(text.replace("lights: true", "lights: true, up_proving: true")), {})[
        "countdowns"
    ]
    timers = {name.rpartition(".")[2] for name in countdowns}
    assert timers - {"halted"} == {"started", "expired", "forced", "taken_back", "open"}
    assert countdowns["Road.open"]["label"] == "Road warning at Road"


def test_the_arrival_timer_says_where_the_train_is_to_stop():
    countdowns = describe_station(stallverk.load("passing-loop"), {})["countdowns"]
    assert countdowns["1.E1.arrival.halted"]["label"] == "Train stopping at E1"


def test_a_stations_own_button_stays_on_the_desk_though_it_has_an_emergency_commands_name(load):
    described = describe_station(load(f"{LOOP}buttons: [A-E1.release]\nrelays: {{X: A-E1.release}}\n"), {})
    on_desk = {item["contact"] for group in described["desk"] for item in group["items"]}
    assert on_desk == {"A-E1.release", "A-E1.release.standard"}
    assert on_desk & described["emergency"].keys() == {"A-E1.release.standard"}
