"""Working with failed equipment, in Chromium. The tests share one station."""

import re

import pytest
from playwright.sync_api import expect

from support.browser import Served, button, choose, page_at, part
from support.degraded import HALT


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    (path := tmp_path_factory.mktemp("station") / "halt.yaml").write_text(HALT)
    with Served(path) as served:
        yield served


@pytest.fixture
def page(browser, served):
    with page_at(browser, served.url) as page:
        expect(part(page, "point", "101")).to_have_attribute("data-position", re.compile("plus|minus"))
        yield page


def give(page, name, precaution):
    button(page, f"{name}…").click()
    expect(page.locator("#confirm.emergency")).to_contain_text(precaution)
    button(page, "Give the command").click()
    expect(page.locator("#outcome")).to_have_text(f"{name}: accepted")


def says(page, words):
    expect(page.locator("#chosen .state")).to_contain_text(words)


def test_a_train_is_talked_over_a_failed_section_and_its_route_released(page):
    choose(page, "point", "101")
    button(page, "Fail track circuit").click()
    for side in ("minus", "plus"):
        give(page, f"point 101, throw to {side}", "no vehicle is on the point")
        says(page, side)
    choose(page, "signal", "A")
    expect(button(page, "route A-1.b, release…")).to_be_disabled()
    give(page, "route A-1.b, lock on sight", "no vehicle is in the route")
    expect(part(page, "signal", "A")).to_have_attribute("data-emergency", "on_sight")
    says(page, "stop · locked and detected for a train on sight")
    expect(page.locator("#plan [data-exit]")).to_have_count(0)
    button(page, "Cancel route…").click()
    expect(page.locator("#confirm")).to_contain_text("The track under and ahead of it stays locked")
    button(page, "Go back").click()
    give(page, "route A-1.b, release", "stands still")
    expect(page.locator(".countdown")).to_have_text([re.compile(r"Emergency release of A-1.b[1-3] s")])
    expect(page.locator("#plan [data-band]")).to_have_count(0)
    expect(button(page, "route A-1.b, release…").locator(".count")).to_have_text("1")
    choose(page, "point", "101")
    button(page, "Mend track circuit").click()


def test_a_trailed_point_is_shown_until_it_is_reset(page):
    choose(page, "point", "101")
    expect(button(page, "point 101, reset…")).to_be_disabled()
    button(page, "Trail").click()
    says(page, "trailed")
    expect(page.locator("#alarms")).to_contain_text("point 101 has been trailed")
    give(page, "point 101, reset", "inspected on site")
    expect(page.locator("#plan [data-trailed]")).to_have_count(0)


def test_a_crossing_shows_a_false_down_until_it_is_reset_and_an_obstacle_while_it_lasts(page):
    choose(page, "road", "Road")
    button(page, "Give a false “down”").click()
    says(page, "failed, and barred until reset")
    button(page, "End the false “down”").click()
    give(page, "level crossing Road, reset", "inspected on site")
    expect(page.locator("#plan [data-failed]")).to_have_count(0)
    button(page, "Lower").click()
    button(page, "Place an obstacle").click()
    says(page, "closed · obstacle")
    button(page, "Remove the obstacle").click()
    expect(page.locator("#plan [data-obstructed]")).to_have_count(0)


def test_undetected_track_is_reported_clear_without_a_question(page, served):
    choose(page, "track", "Siding")
    served.field(set={"2.clear": False})
    says(page, "not reported clear")
    served.field(release=["2.clear"])
    expect(page.locator("#plan [data-piece='2']")).to_have_attribute("data-track", "clear")
    button(page, "Report clear").click()
    expect(page.locator("#chosen .state")).to_have_text("clear")


def test_a_hand_written_emergency_button_asks_on_the_desk_and_in_the_relay_room(page, served):
    sealed = page.locator("#desk .sealed")
    sealed.dblclick()
    expect(page.locator("#confirm")).to_contain_text("Bridge the <b>gate</b> contact.")
    page.keyboard.press("Enter")
    expect(page.locator("#outcome")).to_have_text("press bypass: not given")
    page.goto(f"{served.url}/#relay/bypass")
    give(page, "press bypass", "counted and journalled")
    page.goto(f"{served.url}/#panel")
    expect(sealed.locator(".count")).to_have_text("1")
    page.get_by_role("tab", name="Counters").click()
    total, *each = map(int, page.locator("#counters .count").all_inner_texts())
    assert total == sum(each) >= 1
    expect(page.locator("#events .warning").first).to_contain_text(f"emergency command {total}: bypass")


def test_a_reset_axle_counter_is_shown_as_unswept(page):
    choose(page, "track", "1")
    button(page, "Fail track circuit").click()
    give(page, "section 1, reset axle counter", "no vehicle is in the section")
    says(page, "not swept since its reset")
    expect(page.locator("#plan [data-piece='1']")).to_have_attribute("data-unswept", "true")
